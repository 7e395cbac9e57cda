#include "analysis/results.h"
#include "base/vectors.h"
#include "discretization/assemble.h"
#include "discretization/content.h"
#include "output/matrices.h"

#include <fmt/format.h>

#include <ostream>

namespace fve
{
  namespace
  {
    struct MatrixEntry
    {
      GlobalIndex row, column;
      double      value;
    };


    /// Entries at one place, which come from several processes or periodic copies, are added up.
    void
    write_matrix(Directory                      &directory,
                 const std::string              &name,
                 const GlobalIndex               size,
                 const std::vector<MatrixEntry> &own)
    {
      std::vector<MatrixEntry> all = directory.processes.gather(own);
      directory.write(name, [&](std::ostream &out) {
        const auto place = [](const MatrixEntry &entry) {
          return std::pair(entry.row, entry.column);
        };
        std::stable_sort(all.begin(), all.end(), [&](const MatrixEntry &a, const MatrixEntry &b) {
          return place(a) < place(b);
        });
        std::vector<MatrixEntry> sums;
        for (const MatrixEntry &entry : all)
          if (!sums.empty() && place(sums.back()) == place(entry))
            sums.back().value += entry.value;
          else
            sums.push_back(entry);

        out << fmt::format(
          "%%MatrixMarket matrix coordinate real general\n{0} {0} {1}\n", size, sums.size());
        for (const auto &[row, column, value] : sums)
          out << fmt::format("{} {} {}\n", row + 1, column + 1, value);
      });
    }
  } // namespace


  template <int dim>
  void
  write_matrices(Directory &directory, const Domain<dim> &domain, const Solution &solution)
  {
    // A periodic copy's entries go to its partner's row.
    const Exchange &points = domain.grid.point_exchange, &nodes = domain.grid.node_exchange;
    Array<double>   numbers =
      tabulate(points.n_local(), [&](const Index node) { return points.global_index(node); });
    nodes.update_ghosts(numbers.data());
    const auto entries_of = [&](const SystemMatrix &matrix) {
      const SparseRows         rows = matrix.rows();
      std::vector<MatrixEntry> entries;
      for (Index row = 0; row < rows.size(); ++row)
        rows.for_each(row, [&](const Index column, const double value) {
          if (value != 0)
            entries.push_back({GlobalIndex(numbers[row]), GlobalIndex(numbers[column]), value});
        });
      return entries;
    };

    const std::string method = key_of(solution.method);
    LinearSystem      system = assemble_system(domain, solution);
    write_matrix(directory, method + "-stiffness.mtx", points.n_global, entries_of(*system.matrix));

    // The system is that for the deviations from the baseline.
    add_multiple(solution.baseline, system.matrix->row_sums(), system.rhs);
    directory.write_in_turn(method + "-rhs.mtx", [&](std::ostream &out) {
      if (directory.processes.rank() == 0)
        out << fmt::format("%%MatrixMarket matrix array real general\n{} 1\n", points.n_global);
      for (Index node = 0; node < points.n_owned; ++node)
        out << fmt::format("{}\n", node < nodes.n_owned ? system.rhs[node] : 0);
    });

    const Content            content = assemble_content(domain, solution, solution);
    std::vector<MatrixEntry> mass =
      content.mass ? entries_of(*content.mass) : std::vector<MatrixEntry>();
    for (Index node = 0; node < points.n_owned && !content.mass; ++node)
      if (content.capacities[node] != 0)
        mass.push_back(
          {GlobalIndex(numbers[node]), GlobalIndex(numbers[node]), content.capacities[node]});
    write_matrix(directory, method + "-mass.mtx", points.n_global, mass);
  }


  template void
  write_matrices(Directory &, const Domain<2> &, const Solution &);
  template void
  write_matrices(Directory &, const Domain<3> &, const Solution &);
} // namespace fve
