#include "mesh/patch_size.h"

#include <map>

namespace fve
{
  namespace
  {
    template <int dim>
    bool
    fill_whole_faces(const Lattice<dim>              &lattice,
                     const std::vector<BoundaryFace> &faces,
                     const unsigned int               depth)
    {
      const Index k = 1U << depth;

      // A smaller patch goes by its first cell. Only its outermost layer of cells counts.
      std::map<std::pair<Index, unsigned int>, Index> counts;
      for (const BoundaryFace &face : faces)
        {
          if ((lattice.coordinate(face.cell, face.direction()) + face.number % 2) % k != 0)
            return false;

          Index first = face.cell;
          for (int d = 0; d < dim; ++d)
            first -= lattice.coordinate(face.cell, d) % k * power(lattice.k(), d);
          ++counts[{first, face.number}];
        }
      return std::all_of(counts.begin(), counts.end(), [&](const auto &count) {
        return count.second == power(k, dim - 1);
      });
    }
  } // namespace


  double
  fewest_patches(const Settings &settings, const Processes &processes)
  {
    if (settings.mesh.refines_locally || settings.assembler == AssemblerKind::plain ||
        settings.degree.value > 1)
      return HUGE_VAL;

    double fewest = std::max(64U, 16 * processes.size());
    for (unsigned int c = 0; c < settings.n_cases(); ++c)
      {
        const Settings &its = settings.of_case(c);
        if (!its.materials.empty() || !its.graph.switches(its.equation.diffusion.value).empty())
          fewest = std::max(fewest, settings.dimension == 2 ? 2048. : 512.);
        for (const FieldSettings &field : its.fields)
          fewest = std::max(fewest, double(field.cells[0]) * field.cells[1] * field.cells[2]);
      }
    return fewest;
  }


  template <int dim>
  unsigned int
  depth_that_fits(const Grid<dim> &grid, const std::vector<BoundaryFace> &faces)
  {
    unsigned int depth = grid.lattice.depth;
    while (depth > 0 && !fill_whole_faces(grid.lattice, faces, depth))
      --depth;
    return grid.processes().min(depth);
  }


  template unsigned int
  depth_that_fits(const Grid<2> &, const std::vector<BoundaryFace> &);
  template unsigned int
  depth_that_fits(const Grid<3> &, const std::vector<BoundaryFace> &);
} // namespace fve
