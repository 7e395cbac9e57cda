#include "base/threads.h"
#include "problem/evaluate_in_cell.h"
#include "problem/regions.h"

#include <boost/container_hash/hash.hpp>

namespace fve
{
  template <int dim>
  CellParts
  find_regions(const Domain<dim> &domain, Datum Material::*switches)
  {
    const std::vector<Material> &materials = domain.problem->materials;
    if (materials.size() == 1 && !(materials[0].*switches))
      return {};

    CellParts regions{Array<Index>(domain.grid.n_local_cells())};
    for_each_chunk(regions.entries.size(), 4096, [&](const Index first, const Index last) {
      std::vector<Index>    cells;
      std::vector<Vec<dim>> centres;
      for (Index cell = first; cell < last;)
        {
          const Material &material = domain.material_of(cell);
          const Datum    &datum    = material.*switches;
          for (cells.clear(), centres.clear();
               cell < last && &domain.material_of(cell) == &material;
               ++cell)
            {
              cells.push_back(cell);
              if (datum)
                centres.push_back(domain.grid.centre(cell));
            }

          const std::vector<double> values =
            datum ? evaluate_in_cells(datum, domain.grid, cells, centres.data()) :
                    std::vector<double>();
          for (std::size_t c = 0; c < cells.size(); ++c)
            {
              std::size_t region = &material - materials.data();
              for (unsigned int i = 0; i < datum.n_outputs; ++i)
                boost::hash_combine(region, values[c * datum.n_outputs + i]);
              regions.entries[cells[c]] = (region ^ region >> 32) % invalid_index;
            }
        }
    });
    return regions;
  }


  template CellParts
  find_regions(const Domain<2> &, Datum Material::*);
  template CellParts
  find_regions(const Domain<3> &, Datum Material::*);
} // namespace fve
