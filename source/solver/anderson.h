#pragma once

#include "base/exchange.h"

#include <deque>
#include <functional>

namespace fve
{
  /// Anderson's acceleration of the iteration x ← x + step(x). It takes the combination of the
  /// latest iterates whose step is least.
  class Anderson
  {
  public:
    /// Collective.
    using ScalarProduct = std::function<double(const Array<double> &, const Array<double> &)>;

    Anderson(ScalarProduct product, unsigned int depth);

    /// For nodal arrays. Keeps the reference.
    Anderson(const Exchange &nodes, unsigned int depth);

    /// Moves the values on, from the step that they call for. Collective.
    void
    advance(Array<double> &values, Array<double> step);

    void
    forget();

  private:
    /// From one iterate to the next: how the step changed, and how the plain successor did.
    struct Change
    {
      Array<double> of_step, of_successor;

      /// Of `of_step` with that of each change up to this one, the latest first.
      std::vector<double> products;
    };

    /// The scalar product with each change's `of_step`, the latest first.
    std::vector<double>
    products_with(const Array<double> &vector) const;

    const ScalarProduct product;
    const unsigned int  depth;

    Array<double> last_step, last_successor;
    bool          has_last = false;

    /// The latest comes first.
    std::deque<Change> changes;
  };
} // namespace fve
