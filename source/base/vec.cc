#include "base/vec.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace fve
{
  template <int dim>
  std::string
  to_string(const Vec<dim> &point)
  {
    return fmt::format("({:.10g})", fmt::join(point.entries, ", "));
  }

  template std::string
  to_string(const Vec<2> &);
  template std::string
  to_string(const Vec<3> &);
} // namespace fve
