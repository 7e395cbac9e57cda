#include "base/errors.h"
#include "linear_algebra/algebraic.h"

#include <cmath>

namespace fve
{
  namespace
  {
    std::vector<Index>
    list_free(const Array<NodeKind> &kinds)
    {
      std::vector<Index> nodes;
      for (Index node = 0; node < kinds.size(); ++node)
        if (kinds[node] == NodeKind::free)
          nodes.push_back(node);
      return nodes;
    }
  } // namespace


  AlgebraicSolver::AlgebraicSolver(SparseRows               rows,
                                   const Array<NodeKind>   &kinds,
                                   const Exchange          &nodes,
                                   const MakePreconditioner make)
    : n_nodes(kinds.size())
    , free_nodes(list_free(kinds))
    , unknowns(nodes.subset(free_nodes))
  {
    if (unknowns.n_global == 0)
      return;

    prepare(rows);
    // A tangent may be far from what multigrid can take, and hypre does not recover from an error.
    if (make != make_factors)
      {
        Array<double> diagonal(unknowns.n_local(), 0.);
        for (Index row = 0; row < rows.size(); ++row)
          diagonal[row] = rows.length(row) > 0 ? rows.values[rows.starts[row]] : 0;
        unknowns.sum(diagonal.data());
        if (unknowns.processes.any(!std::all_of(
              diagonal.begin(), diagonal.end(), [](const double entry) { return entry > 0; })))
          throw SolverFailure("Solver: the matrix does not suit multigrid. Set Type to auto.");
      }

    // A handful of unknowns has no coarser level.
    const bool is_tiny = unknowns.n_global < 16 * nodes.processes.size();
    preconditioner     = is_tiny ? make_factors(rows, unknowns) : make(rows, unknowns);
  }


  void
  AlgebraicSolver::prepare(SparseRows &rows)
  {
    constexpr Index    none = -1;
    std::vector<Index> unknown_at(n_nodes, none);
    for (Index i = 0; i < free_nodes.size(); ++i)
      unknown_at[free_nodes[i]] = i;

    Array<std::size_t> starts{0};
    std::size_t        n_kept = 0;
    for (const Index node : free_nodes)
      {
        for (std::size_t entry = rows.starts[node]; entry < rows.starts[node + 1]; ++entry)
          if (const Index column = unknown_at[rows.columns[entry]];
              column != none && (rows.values[entry] != 0 || rows.columns[entry] == node))
            {
              rows.columns[n_kept]  = column;
              rows.values[n_kept++] = rows.values[entry];
            }
        starts.push_back(n_kept);
      }
    rows.starts = std::move(starts);
    rows.columns.resize(n_kept);
    rows.values.resize(n_kept);

    // The libraries have absolute thresholds, so the entries are brought near 1.
    double largest = 0;
    for (const double value : rows.values)
      largest = std::max(largest, std::abs(value));
    scale = std::ldexp(1., -std::ilogb(unknowns.processes.max(largest)));
    for (double &value : rows.values)
      value *= scale;
  }


  Array<double>
  AlgebraicSolver::to_unknowns(const Array<double> &nodal) const
  {
    Array<double> result(unknowns.n_owned);
    for (Index i = 0; i < unknowns.n_owned; ++i)
      result[i] = scale * nodal[free_nodes[i]];
    return result;
  }


  void
  AlgebraicSolver::to_nodes(Array<double> values, Array<double> &nodal) const
  {
    values.resize(unknowns.n_local());
    unknowns.update_ghosts(values.data());
    nodal.assign(n_nodes, 0.);
    for (Index i = 0; i < values.size(); ++i)
      nodal[free_nodes[i]] = values[i];
  }


  void
  AlgebraicSolver::apply(Array<double> &vector) const
  {
    Array<double> result(unknowns.n_owned, 0.);
    if (preconditioner.invert)
      preconditioner.invert(result, to_unknowns(vector));
    to_nodes(std::move(result), vector);
  }


  Outcome
  AlgebraicSolver::solve(const Target &target, Array<double> &vector, const Operator &product) const
  {
    const Operator nodal_product = [&](Array<double> &y, const Array<double> &x) {
      Array<double> nodal, image;
      to_nodes(x, nodal);
      product(image, nodal);
      y = to_unknowns(image);
    };

    Array<double> values  = to_unknowns(vector);
    const Outcome outcome = bicgstab(product ? nodal_product : preconditioner.multiply,
                                     preconditioner.invert,
                                     unknowns.processes,
                                     target,
                                     values);
    to_nodes(std::move(values), vector);
    return outcome;
  }
} // namespace fve
