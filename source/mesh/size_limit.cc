#include "base/array.h"
#include "base/exchange.h"
#include "base/limits.h"
#include "mesh/size_limit.h"

#include <fmt/format.h>

#include <cmath>
#include <limits>

namespace fve
{
  std::optional<std::string>
  why_too_large(const MeshSize &size, const Processes &processes)
  {
    // Somewhat under the measured peaks, so that no run that would fit is refused.
    const double bytes_per_cell        = size.dim == 2 ? 150 : 380;
    const double bytes_per_patch       = size.dim == 2 ? 300 : 1000;
    const double bytes_per_coarse_cell = size.dim == 2 ? 50 : 80;

    const double nodes  = size.cells * std::pow(size.degree, size.dim);
    const double needed = nodes * bytes_per_cell + size.patches * bytes_per_patch +
                          size.coarse_cells * bytes_per_coarse_cell * processes.size();
    const double available = processes.sum(available_memory(processes.size_on_this_machine()));

    const std::string asked = fmt::format("a mesh of {:.4g} cells", size.cells) +
                              (size.degree > 1 ? fmt::format(" of degree {}", size.degree) : "");
    if (!(needed <= available))
      return fmt::format("{} needs at least {:.3g} GB of memory, and there are {:.3g} GB",
                         asked,
                         needed / 1e9,
                         available / 1e9);

    // A process numbers the corners of its cells, its ghosts' too, in 32 bits.
    if (nodes / processes.size() * (1U << size.dim) > 0.6 * std::numeric_limits<Index>::max())
      return asked + " needs more processes";
    if (nodes > 0.45 * double(std::numeric_limits<GlobalIndex>::max()))
      return asked + " needs a deal.II with 64-bit indices";
    return std::nullopt;
  }
} // namespace fve
