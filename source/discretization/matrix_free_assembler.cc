// The two methods differ only in their rules along one direction.

#include "discretization/dual_cell.h"
#include "discretization/matrix_free_assembler.h"
#include "discretization/method_rules.h"
#include "discretization/terms.h"

namespace fve
{
  namespace
  {
    template <int dim>
    Rule<dim>
    middles_of_small_cells(const Lattice<dim> &lattice)
    {
      std::vector<Vec<dim>> middles(power(lattice.degree, dim));
      for (unsigned int m = 0; m < middles.size(); ++m)
        for (int d = 0; d < dim; ++d)
          {
            const unsigned int i = digit(m, lattice.degree, d);
            middles[m][d]        = (lattice.abscissa(i) + lattice.abscissa(i + 1)) / 2;
          }
      return Rule<dim>(middles);
    }

    /// An empty list if all are zero.
    std::vector<Batch>
    unless_zero(const Batch *first, const std::size_t n)
    {
      const bool is_zero = std::all_of(
        first, first + n, [](const Batch &value) { return xsimd::all(value == Batch(0.)); });
      return {first, is_zero ? first : first + n};
    }

    template <int dim>
    struct Worker
    {
      using Operator = MatrixFreeOperator<dim>;
      using Numbers  = typename Operator::Kernel::Numbers;

      void
      operator()(const Index first_cell, typename Operator::Terms &terms, Numbers &constants)
      {
        CellBatch<dim> &cells = form.cells;
        cells.reinit(first_cell, cells.grid.n_owned_cells());
        form.integrand(cells, integrands);

        for (unsigned int i = 0; i <= dim; ++i)
          {
            const std::size_t n = i < dim ? list_fluxes(i) : list_sinks();
            for (unsigned int c = 0; c <= dim; ++c)
              terms.coefficients[c][i] = unless_zero(&lists[c * n], n);
            constants[i] = unless_zero(&lists[(dim + 1) * n], n);
          }
        if (form.features)
          add_small_cells(terms);
      }

      /// FVE has points for each direction, and Galerkin's method the same for all.
      std::size_t
      list_fluxes(const unsigned int d)
      {
        const bool        is_fve = form.cells.solution.method == Method::fve;
        const std::size_t n      = integrands.fluxes.size() / (is_fve ? dim : 1);

        Batch *to = room_for((dim + 2) * n, lists);
        for (const RulePoint<dim> &q :
             View<RulePoint<dim>>(&integrands.flux_rule->points[is_fve ? d * n : 0], n))
          {
            const FluxSum<dim>   &flux     = integrands.fluxes[q.index];
            const Metric<dim>    &metric   = form.cells.metric(q.xi);
            const Vec<dim, Batch> conormal = metric.conormal(flux.diffusion, d),
                                  normal   = metric.normal(d);
            for (unsigned int c = 0; c < dim; ++c)
              to[c * n] = -conormal[c];
            to[dim * n]       = dot(normal, flux.rate);
            to[(dim + 1) * n] = dot(normal, flux.constant);
            ++to;
          }
        return n;
      }

      std::size_t
      list_sinks()
      {
        const std::size_t n = integrands.sinks.size();

        Batch *to = room_for((dim + 2) * n, lists);
        for (const RulePoint<dim> &q : integrands.sink_rule->points)
          {
            const SinkSum<dim> &sink   = integrands.sinks[q.index];
            const Metric<dim>  &metric = form.cells.metric(q.xi);
            for (unsigned int c = 0; c < dim; ++c)
              to[c * n] = dot(metric.normal(c), sink.advection);
            to[dim * n]       = metric.volume * sink.rate;
            to[(dim + 1) * n] = metric.volume * sink.constant;
            ++to;
          }
        return n;
      }

      void
      add_small_cells(typename Operator::Terms &terms)
      {
        CellBatch<dim>    &cells     = form.cells;
        const Tensors<dim> diffusion = cells.diffusion(middles);

        terms.conductances.reserve(middles.points.size() * dim * dim);
        for (const RulePoint<dim> &q : middles.points)
          for (const Vec<dim, Batch> &row :
               symmetric_part(conductance(cells.metric(q.xi), diffusion[q.index])).entries)
            terms.conductances.insert(
              terms.conductances.end(), row.entries.begin(), row.entries.end());

        if (cells.domain.problem->has_velocity &&
            cells.linearisation != Linearisation::diffusion_alone)
          for (const Vec<dim, Batch> &velocity :
               View<Vec<dim, Batch>>(cells.reference_velocity(middles), middles.points.size()))
            terms.velocities.insert(
              terms.velocities.end(), velocity.entries.begin(), velocity.entries.end());
      }

      WeakForm<dim>    form;
      const Rule<dim> &middles;
      Integrands<dim>  integrands{};

      /// For one integral: the factors of the gradient and of u, and the constants.
      std::vector<Batch> lists{};
    };
  } // namespace


  template <int dim>
  std::pair<std::shared_ptr<MatrixFreeOperator<dim>>, Array<double>>
  assemble_matrix_free(const WeakForm<dim> &form, const std::vector<LocalSystem> &joints)
  {
    const Grid<dim>   &grid   = form.cells.grid;
    const unsigned int degree = grid.degree(), n = form.cells.domain.quadrature_points();

    const Method   method = form.cells.solution.method;
    const LineRule across =
      (method == Method::fve ? line_rules::through_sub_cells : line_rules::gauss)(degree, n);

    // A lumped rule reads u at the nodes themselves.
    LineRule lumped = line_rules::lumped(degree);
    lumped.points   = Basis::get(degree).nodes;

    const CellKernel<dim> kernel(
      degree,
      line_rules::along_flux(degree, method == Method::fve ? degree : n),
      across,
      MethodRules<dim>(form.cells.domain, method).in_cells.is_lumped ? lumped : across);

    const Rule<dim> middles = middles_of_small_cells(grid.lattice);
    Array<double>   rhs     = zeros(grid.n_local_nodes());
    const auto      matrix =
      std::make_shared<MatrixFreeOperator<dim>>(grid, kernel, Worker<dim>{form, middles}, rhs);

    const auto add = [&](const LocalSystem &local) {
      matrix->add_local(local);
      for (unsigned int i = 0; i < local.dof_indices.size(); ++i)
        rhs[local.dof_indices[i]] += local.rhs[i];
    };
    std::for_each(joints.begin(), joints.end(), add);

    if (std::optional<Features<dim>> features = form.features)
      {
        LocalSystem local;
        for (const Index cell : features->cells_among(0, grid.n_owned_cells()))
          {
            local.reinit(grid, cell);
            features->add(cell, local);
            add(local);
          }
      }
    grid.condense(rhs);
    return {matrix, std::move(rhs)};
  }


  template std::pair<std::shared_ptr<MatrixFreeOperator<2>>, Array<double>>
  assemble_matrix_free(const WeakForm<2> &, const std::vector<LocalSystem> &);
  template std::pair<std::shared_ptr<MatrixFreeOperator<3>>, Array<double>>
  assemble_matrix_free(const WeakForm<3> &, const std::vector<LocalSystem> &);
} // namespace fve
