#include <fve/analysis/equilibration.h>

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
    integrate_misfit(CellBatch<dim>                &cells,
                     const Multilinear<dim, Batch> &u,
                     const Matrix<dim, Batch>      *diffusion,
                     const Span<RulePoint<dim>>    &sub_cell,
                     const Vec<dim, Batch>         &inner,
                     SubCellFit<dim>               &fit)
    {
      constexpr double   per_area = n_vertices<dim> / 2.;
      const unsigned int vertex   = sub_cell.first->sub_cell;

      Quadratic<dim> misfit{0., {}, {}};
      misfit.g.entries.fill(0.);
      misfit.h.entries.fill(misfit.g);
      Batch energy = 0., resistance = 0.;
      for (const RulePoint<dim> &q : sub_cell)
        {
          const Metric<dim>    &metric   = cells.metric(q.xi);
          const Vec<dim, Batch> gradient = u.gradient(q.xi);

          Matrix<dim, Batch> k;
          Vec<dim, Batch>    gap;   // σ + K∇u_h at z = 0
          Vec<dim>           slope; // its derivative by z
          for (int d = 0; d < dim; ++d)
            {
              k[d]             = metric.conormal(diffusion[q.index], d);
              const Batch flux = dot(k[d], gradient);
              gap[d]           = flux - inner[d] * (outward(vertex, d) * per_area);
              slope[d]         = (2 * q.xi[d] - 1) * per_area;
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


    /// Finds the pressures on the faces round a node at which the two sides' flows agree.
    template <int dim>
    class StarProblem
    {
    public:
      StarProblem(const Block<dim>               &block,
                  std::vector<SubCellFlows<dim>> &flows,
                  std::vector<CellFits<dim>>     &fits)
        : block(block)
        , all_flows(flows)
        , fits(fits)
      {
      }

      void
      solve(const Star &star)
      {
        n = star.n_faces;
        matrix.assign(n * n, 0.);
        pressures.assign(n, 0.);
        preferred.resize(star.last - star.first);
        held.clear();

        unsigned int c = 0;
        for (const Corner<dim> &corner : block.corners_of(star))
          add(corner, preferred[c++]);
        eliminate();
        c = 0;
        for (const Corner<dim> &corner : block.corners_of(star))
          if (const Vec<dim> &flows = preferred[c++]; corner.cell < block.n_own)
            store(corner, flows);
      }

    private:
      /// The sum of `values[v][d]` over the sub-cells that lie on the corner's face d.
      template <typename Values>
      static double
      sum_on_face(const unsigned int sub_cells,
                  const Corner<dim> &corner,
                  const int          d,
                  const Values      &values)
      {
        double sum = 0;
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          if (bit(sub_cells, v) && bit(v, d) == bit(corner.vertex, d))
            sum += values(v);
        return sum;
      }

      /// An anchor's sub-cell and the hanging ones act as one, with one flow through each face.
      Vec<dim>
      preferred_by_joined(const Corner<dim> &corner, const unsigned int sub_cells) const
      {
        const SubCellFlows<dim> &flows = all_flows[corner.batch()];
        const CellFits<dim>     &fit   = fits[corner.batch()];

        Vec<dim> result{};
        double   excess = 0;
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          for (int d = 0; d < dim && bit(sub_cells, v); ++d)
            if (bit(v, d) == bit(corner.vertex, d))
              result[d] += lane_of(fit[v].preferred[d], corner.lane());
            else
              excess += lane_of(fit[v].preferred[d] - flows.outer[v][d], corner.lane());
        for (int d = 0; d < dim; ++d)
          result[d] += excess / dim;
        return result;
      }

      void
      add(const Corner<dim> &corner, Vec<dim> &wanted)
      {
        const SubCellFlows<dim> &flows     = all_flows[corner.batch()];
        const SubCellFit<dim>   &fit       = fits[corner.batch()][corner.vertex];
        const unsigned int       sub_cells = sub_cells_of(block, corner), lane = corner.lane();

        wanted = sub_cells == 1U << corner.vertex ? lane_of(fit.preferred, lane) :
                                                    preferred_by_joined(corner, sub_cells);
        for (int d = 0; d < dim; ++d)
          {
            const unsigned int face = corner.faces[d];
            pressures[face] += wanted[d];
            for (int e = 0; e < dim; ++e)
              matrix[face * n + corner.faces[e]] += lane_of(fit.compliance[d][e], lane);

            if (bit(flows.dirichlet_faces[lane], face_at(corner.vertex, d)))
              held.push_back(face);
            else if (bit(flows.natural_faces[lane], face_at(corner.vertex, d)))
              pressures[face] -= sum_on_face(sub_cells, corner, d, [&](const unsigned int v) {
                return lane_of(flows.outer[v][d], lane);
              });
          }
      }

      /// Any flow may cross a Dirichlet face, so its pressure is zero. Without one, only
      /// differences of pressure matter, and the stiffest face is held.
      void
      eliminate()
      {
        if (held.empty())
          {
            held.push_back(0);
            for (unsigned int i = 1; i < n; ++i)
              if (matrix[i * n + i] > matrix[held[0] * n + held[0]])
                held[0] = i;
          }
        diagonal.resize(n);
        for (unsigned int i = 0; i < n; ++i)
          diagonal[i] = matrix[i * n + i];
        for (const unsigned int face : held)
          matrix[face * n + face] = 0;

        // LDLᵀ on the upper triangle. A pivot also vanishes where cells touch only at the node.
        for (unsigned int i = 0; i < n; ++i)
          {
            double *row = &matrix[i * n];
            row[i]      = row[i] > 1e-14 * diagonal[i] ? 1 / row[i] : 0;
            for (unsigned int j = i + 1; j < n; ++j)
              if (const double factor = row[j] * row[i]; factor != 0)
                {
                  for (unsigned int l = j; l < n; ++l)
                    matrix[j * n + l] -= factor * row[l];
                  pressures[j] -= factor * pressures[i];
                }
          }
        for (unsigned int i = n; i-- > 0;)
          {
            double sum = pressures[i];
            for (unsigned int j = i + 1; j < n; ++j)
              sum -= matrix[i * n + j] * pressures[j];
            pressures[i] = sum * matrix[i * n + i];
          }
      }

      void
      store(const Corner<dim> &corner, const Vec<dim> &wanted)
      {
        SubCellFlows<dim> &flows     = all_flows[corner.batch()];
        SubCellFit<dim>   &fit       = fits[corner.batch()][corner.vertex];
        const unsigned int sub_cells = sub_cells_of(block, corner), lane = corner.lane();

        Vec<dim> pressure;
        for (int d = 0; d < dim; ++d)
          pressure[d] = pressures[corner.faces[d]] - pressures[corner.faces[0]];
        const Vec<dim> yield = multiply(lane_of(fit.compliance, lane), pressure);
        set_lane(fit.misfit, lane, lane_of(fit.misfit, lane) + dot(pressure, yield));

        for (int d = 0; d < dim; ++d)
          if (bit(flows.natural_faces[lane], face_at(corner.vertex, d)))
            continue;
          else if (sub_cells == 1U << corner.vertex)
            set_lane(flows.outer[corner.vertex][d], lane, wanted[d] - yield[d]);
          else
            {
              // In equal parts, as a coarse neighbour's flux is even over its sub-cell's face.
              const double n_parts =
                sum_on_face(sub_cells, corner, d, [](unsigned int) { return 1; });
              for (unsigned int v = 0; v < n_vertices<dim>; ++v)
                if (bit(sub_cells, v) && bit(v, d) == bit(corner.vertex, d))
                  set_lane(flows.outer[v][d], lane, (wanted[d] - yield[d]) / n_parts);
            }
      }

      const Block<dim>               &block;
      std::vector<SubCellFlows<dim>> &all_flows;
      std::vector<CellFits<dim>>     &fits;

      unsigned int              n = 0;
      std::vector<double>       matrix, diagonal, pressures;
      std::vector<unsigned int> held;
      std::vector<Vec<dim>>     preferred;
    };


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
            Batch excess = flows.supplies[h].source - flows.supplies[h].absorbed;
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
    CellBatch<dim> cells(domain);
    const auto     for_each_sub_cell = [&](const Index b, const auto &use) {
      cells.reinit(&block.cells[b * n_lanes], block.cells.size() - b * n_lanes);
      const Multilinear<dim, Batch> u         = cells.function(solution.values);
      const Matrix<dim, Batch>     *diffusion = cells.diffusion(rule);
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        use(v, integrate_misfit(cells, u, diffusion, rule.part(v), flows[b].inner[v], fits[b][v]));
    };

    fits.resize(block.n_batches());
    for (Index b = 0; b < block.n_batches(); ++b)
      for_each_sub_cell(b, [&](const unsigned int v, const Quadratic<dim> &misfit) {
        const SubCellSupply &supply = flows[b].supplies[v];
        fit_alone(misfit, flows[b].inner[v], supply.source - supply.absorbed, fits[b][v]);
      });

    StarProblem<dim> problem(block, flows, fits);
    for (const Star &star : block.stars)
      if (!star.hangs)
        problem.solve(star);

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
        const Matrix<dim, Batch> tangents =
          cells.map.gradient((reference_vertex<dim>(v) + reference_centre<dim>()) * 0.5);
        volume += determinant(tangents) * (1. / n_vertices<dim>);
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
