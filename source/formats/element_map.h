#pragma once

#include "formats/element_list.h"

namespace fve
{
  /// The map from a reference element through the nodes of an element, of order 1 or 2:
  ///
  ///   x(λ) = Σ_v N_v(λ) x_v + Σ_k B_k(λ) d_k
  ///
  /// N_v and B_k are the product of the λ_i that live on a node's part, scaled to 1 at the node.
  /// d_k is how far node k lies from the map through the nodes before it.
  class ElementMap
  {
  public:
    ElementMap(const ElementList &list, const Element &element);

    Position
    operator()(const Barycentric &lambda) const;

    /// The largest entry of any d_k.
    double
    deviation() const;

    /// Whether some d_k is more than rounding.
    bool
    is_curved() const;

  private:
    static constexpr unsigned int max_nodes = 27;

    const ElementType              &type;
    unsigned int                    n_nodes = 0;
    std::array<Position, max_nodes> coefficients; ///< x_v, then d_k
    std::array<double, max_nodes>   scales;
  };
} // namespace fve
