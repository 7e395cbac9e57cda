#include "base/vectors.h"
#include "linear_algebra/system_matrix.h"

#include <optional>

namespace fve
{
  template <int dim>
  auto
  SystemMatrix<dim>::assemble(const Grid<dim>      &grid,
                              const Assembler<dim> &assembler,
                              Array<double>        &rhs) -> Storage
  {
    std::optional<Storage> storage;
    grid.processes().fail_together([&] {
      if (lattice_of_matrix(grid).depth == 0)
        storage.emplace(NodalMatrix(grid, assembler, rhs));
      else
        storage.emplace(PatchMatrix<dim>(grid, assembler, rhs));
    });
    grid.node_exchange.sum(rhs.data());
    return std::move(*storage);
  }


  template <int dim>
  SystemMatrix<dim>::SystemMatrix(const Grid<dim>      &grid,
                                  const Assembler<dim> &assembler,
                                  Array<double>        &rhs)
    : grid(grid)
    , storage(assemble(grid, assembler, rhs))
  {
  }


  template <int dim>
  Array<double>
  SystemMatrix<dim>::add_up(Array<double> parts) const
  {
    grid.node_exchange.sum(parts.data());
    return parts;
  }


  template <int dim>
  void
  SystemMatrix<dim>::multiply(Array<double> &y, const Array<double> &x) const
  {
    AssertDimension(x.size(), grid.positions.size());
    y.resize(x.size());
    std::visit([&](const auto &part) { part.multiply(y, x); }, storage);
    grid.node_exchange.sum(y.data());
  }


  template <int dim>
  Array<double>
  SystemMatrix<dim>::row_sums() const
  {
    return add_up(std::visit([](const auto &part) { return part.row_sums(); }, storage));
  }


  template <int dim>
  Array<double>
  SystemMatrix<dim>::row_sizes() const
  {
    return add_up(std::visit([](const auto &part) { return part.row_sizes(); }, storage));
  }


  template <int dim>
  void
  SystemMatrix<dim>::add_joints(const std::vector<CellSystem<dim>> &systems, Array<double> &rhs)
  {
    if (!grid.processes().any(!systems.empty()))
      return;

    Array<double> parts = zeros(rhs.size());
    for (std::size_t joint = 0; joint < systems.size(); ++joint)
      {
        const PerVertex<dim, Index> &nodes  = grid.joints.at(joint).nodes;
        CellSystem<dim>              system = systems[joint];
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          parts[nodes[v]] += std::exchange(system.rhs[v], 0.);

        if (auto *nodal = std::get_if<NodalMatrix>(&storage))
          nodal->template add_cell<dim>(nodes, system);
        else
          std::get<PatchMatrix<dim>>(storage).joints.push_back({grid.joints[joint], system});
      }
    add_multiple(1, add_up(std::move(parts)), rhs);
  }


  template <int dim>
  void
  SystemMatrix<dim>::add_to_diagonal(const double factor, const Array<double> &diagonal)
  {
    // The parts of a row take equal shares.
    std::visit(
      [&](auto &part) {
        Array<double> shares = part.count_parts();
        grid.point_exchange.sum(shares.data());
        for_each_index(shares.size(), [&](const std::size_t node) {
          shares[node] = factor * diagonal[node] / std::max(shares[node], 1.);
        });
        part.add_to_diagonal(shares);
      },
      storage);
  }


  template <int dim>
  void
  SystemMatrix<dim>::add(const double factor, const SystemMatrix &other)
  {
    Assert(&grid == &other.grid, dealii::ExcMessage("The matrices belong to different grids."));
    std::visit(
      [&](auto &part) { part.add(factor, std::get<std::decay_t<decltype(part)>>(other.storage)); },
      storage);
  }


  template <int dim>
  SparseRows
  SystemMatrix<dim>::rows() const
  {
    return std::visit([](const auto &part) -> SparseRows { return part.rows(); }, storage);
  }


  template <int dim>
  void
  SystemMatrix<dim>::add_diffusion(SparseRows couplings)
  {
    std::visit([&](auto &part) { part.add_diffusion(std::move(couplings)); }, storage);
  }


  template <int dim>
  std::shared_ptr<const SparseRows>
  SystemMatrix<dim>::share_rows(const std::shared_ptr<const SystemMatrix> &matrix)
  {
    if (const auto *nodal = std::get_if<NodalMatrix>(&matrix->storage))
      return {matrix, &nodal->rows()};
    return std::make_shared<const SparseRows>(matrix->rows());
  }


  template class SystemMatrix<2>;
  template class SystemMatrix<3>;
} // namespace fve
