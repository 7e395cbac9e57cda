#include <fve/discretization/terms.h>
#include <fve/estimate/equilibration.h>

#include <bitset>

// All is done in the reference cell, where the flux is −K∇_ξ u_h with K = det J · J⁻¹ A J⁻ᵀ, and
// its norm has the weight K⁻¹. In a sub-cell, σ's component d runs linearly from the inner flow to
// the outer one. The unknowns are the increments z_d = inner_d + outer_d, which add up to the
// supply.

namespace fve
{
  namespace
  {
    constexpr double
    outward(const unsigned int vertex, const unsigned int d)
    {
      return bit(vertex, d) ? 1 : -1;
    }


    /// The misfit of a sub-cell is c + 2 g·z + z·Hz.
    template <int dim>
    struct Quadratic
    {
      Batch              c;
      Vec<dim, Batch>    g;
      Matrix<dim, Batch> h;

      Batch
      operator()(const Vec<dim, Batch> &z) const
      {
        return c + dot(z, g * 2. + multiply(h, z));
      }
    };


    /// Exact in 2D, and an upper bound in 3D (Wolkowicz and Styan).
    template <int dim>
    Batch
    largest_eigenvalue(const Matrix<dim, Batch> &m)
    {
      Batch mean = 0., deviation = 0.;
      for (int i = 0; i < dim; ++i)
        mean += m[i][i] * (1. / dim);
      for (int i = 0; i < dim; ++i)
        for (int j = 0; j < dim; ++j)
          deviation += i == j ? (m[i][i] - mean) * (m[i][i] - mean) : m[i][j] * m[i][j];
      return mean + xsimd::sqrt(deviation * ((dim - 1.) / dim));
    }


    /// Also fills in the fit's energy and resistance.
    template <int dim>
    Quadratic<dim>
    integrate_misfit(const Multilinear<dim, Batch>       &u,
                     const Diffusion<dim>                &diffusion,
                     const std::optional<Transport<dim>> &transport,
                     const View<RulePoint<dim>>          &sub_cell,
                     const Vec<dim, Batch>               &inner,
                     SubCellFit<dim>                     &fit)
    {
      constexpr double   per_area = n_vertices<dim> / 2.;
      const unsigned int vertex   = sub_cell[0].sub_cell;

      Quadratic<dim> misfit{0., {}, {}};
      misfit.g.entries.fill(0.);
      misfit.h.entries.fill(misfit.g);
      Batch energy = 0., resistance = 0.;
      for (const RulePoint<dim> &q : sub_cell)
        {
          const Matrix<dim, Batch> k        = diffusion.conductance(q);
          const Vec<dim, Batch>    gradient = u.gradient(q.xi);

          Vec<dim, Batch> gap;   // σ + K∇u_h at z = 0
          Vec<dim>        slope; // its derivative by z
          for (int d = 0; d < dim; ++d)
            {
              const Batch flux = dot(k[d], gradient);
              gap[d]           = flux - inner[d] * (outward(vertex, d) * per_area);
              if (transport)
                gap[d] -= (*transport)(q, d).of(u, q) / q.weight;
              slope[d] = (2 * q.xi[d] - 1) * per_area;
              energy += flux * gradient[d] * q.weight;
            }

          const Matrix<dim, Batch> weight   = inverse_of_symmetric(symmetric_part(k));
          const Vec<dim, Batch>    weighted = multiply(weight, gap);
          resistance                        = xsimd::max(resistance, largest_eigenvalue(weight));
          misfit.c += dot(gap, weighted) * q.weight;
          for (int d = 0; d < dim; ++d)
            {
              misfit.g[d] += weighted[d] * (slope[d] * q.weight);
              for (int e = 0; e < dim; ++e)
                misfit.h[d][e] += weight[d][e] * (slope[d] * slope[e] * q.weight);
            }
        }
      fit.energy     = energy;
      fit.resistance = resistance;
      return misfit;
    }


    /// Minimises the misfit of one sub-cell, subject to its balance.
    template <int dim>
    void
    fit_alone(const Quadratic<dim>  &misfit,
              const Vec<dim, Batch> &inner,
              const Batch           &supply,
              SubCellFit<dim>       &fit)
    {
      const Matrix<dim, Batch> inverse = inverse_of_symmetric(misfit.h);
      Vec<dim, Batch>          ones;
      ones.entries.fill(1.);
      const Vec<dim, Batch> response = multiply(inverse, ones);
      const Vec<dim, Batch> split    = response * (1. / dot(response, ones));

      // Rows add up to zero. Setting the diagonal so keeps that exact in long, thin cells.
      for (int d = 0; d < dim; ++d)
        {
          fit.compliance[d]    = inverse[d] - split * response[d];
          fit.compliance[d][d] = 0.;
          fit.compliance[d][d] = -dot(fit.compliance[d], ones);
        }
      const Vec<dim, Batch> z = split * supply - multiply(fit.compliance, misfit.g);
      fit.misfit              = misfit(z);
      fit.preferred           = z - inner;
    }


    /// Each hanging sub-cell passes what it lacks towards the anchor, the furthest first.
    template <int dim>
    void
    balance_hanging_sub_cells(const HangingCell<dim> &cell,
                              const unsigned int      lane,
                              SubCellFlows<dim>      &flows)
    {
      for (unsigned int away = n_vertices<dim> - 1; away > 0; --away)
        if (const unsigned int h = cell.anchor ^ away; cell.hangs(h))
          {
            Batch excess = flows.supplies[h].net();
            for (int d = 0; d < dim; ++d)
              excess -= flows.inner[h][d] + flows.outer[h][d];
            for (int d = 0; d < dim; ++d)
              if (bit(away, d))
                {
                  const double flow = lane_of(flows.inner[h][d], lane) +
                                      lane_of(excess, lane) / std::bitset<dim>(away).count();
                  set_lane(flows.inner[h][d], lane, flow);
                  set_lane(flows.inner[h ^ (1U << d)][d], lane, -flow);
                }
          }
    }
  } // namespace


  template <int dim>
  void
  equilibrate(const Domain<dim>              &domain,
              const Solution                 &solution,
              const Block<dim>               &block,
              const Rule<dim>                &rule,
              std::vector<SubCellFlows<dim>> &flows,
              std::vector<CellFits<dim>>     &fits)
  {
    CellBatch<dim> cells(domain, solution);
    const auto     for_each_sub_cell = [&](const Index b, const auto &use) {
      cells.reinit(&block.cells[b * n_lanes], block.cells.size() - b * n_lanes);
      const Multilinear<dim, Batch> u = cells.function(solution.values);
      const Diffusion<dim>          diffusion(cells, rule);
      std::optional<Transport<dim>> transport;
      if (domain.problem->has_velocity)
        transport.emplace(cells, rule);
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        use(v,
            integrate_misfit(u, diffusion, transport, rule.part(v), flows[b].inner[v], fits[b][v]));
    };

    fits.resize(block.n_batches());
    for (Index b = 0; b < block.n_batches(); ++b)
      for_each_sub_cell(b, [&](const unsigned int v, const Quadratic<dim> &misfit) {
        fit_alone(misfit, flows[b].inner[v], flows[b].supplies[v].net(), fits[b][v]);
      });

    solve_star_problems(block, flows, fits);

    for (Index b = 0; b * n_lanes < block.n_own; ++b)
      {
        bool has_changed = false;
        for (Index c = b * n_lanes; c < std::min((b + 1) * n_lanes, block.n_own); ++c)
          if (block.hanging[c])
            {
              balance_hanging_sub_cells(*block.hanging[c], c % n_lanes, flows[b]);
              has_changed = true;
            }
        if (has_changed)
          for_each_sub_cell(b, [&](const unsigned int v, const Quadratic<dim> &misfit) {
            fits[b][v].misfit = misfit(flows[b].inner[v] + flows[b].outer[v]);
          });
      }
  }


  template <int dim>
  Vec<dim, Batch>
  mean_flux(const CellBatch<dim> &cells, const SubCellFlows<dim> &flows)
  {
    // σ dx = J σ_ref dξ, by the midpoint rule on each sub-cell.
    Vec<dim, Batch> integral;
    integral.entries.fill(0.);
    Batch volume = 0.;
    for (unsigned int v = 0; v < n_vertices<dim>; ++v)
      {
        const Vec<dim> middle = (reference_vertex<dim>(v) + reference_centre<dim>()) * 0.5;
        const Matrix<dim, Batch> tangents = cells.map.gradient(middle);
        volume += cells.volume(middle) * (1. / n_vertices<dim>);
        for (int d = 0; d < dim; ++d)
          integral += tangents[d] * ((flows.outer[v][d] - flows.inner[v][d]) * (outward(v, d) / 4));
      }
    return integral * (1. / volume);
  }


  template void
  equilibrate(const Domain<2> &,
              const Solution &,
              const Block<2> &,
              const Rule<2> &,
              std::vector<SubCellFlows<2>> &,
              std::vector<CellFits<2>> &);
  template void
  equilibrate(const Domain<3> &,
              const Solution &,
              const Block<3> &,
              const Rule<3> &,
              std::vector<SubCellFlows<3>> &,
              std::vector<CellFits<3>> &);
  template Vec<2, Batch>
  mean_flux(const CellBatch<2> &, const SubCellFlows<2> &);
  template Vec<3, Batch>
  mean_flux(const CellBatch<3> &, const SubCellFlows<3> &);
} // namespace fve
