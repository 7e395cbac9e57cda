#include <fve/discretization/face_terms.h>
#include <fve/discretization/integrate.h>
#include <fve/estimate/bound.h>

namespace fve
{
  namespace
  {
    // On a cube of side ½: ‖v − mean‖ ≤ poincare ‖∇v‖, and on a face ‖v − mean‖ ≤ trace ‖∇v‖.
    const double poincare = 0.5 / M_PI;
    const double trace    = std::sqrt(0.5 / (M_PI * std::tanh(M_PI)));

    /// For differences of the Dirichlet values along a face. It stays within the face.
    constexpr double step = 0.003;

    template <int dim>
    unsigned int
    choose_n_points(const Domain<dim> &domain)
    {
      const unsigned int n       = domain.problem->quadrature_points;
      const double       n_cells = domain.grid.n_global_cells();
      return std::max(n + (n_cells <= 256 ? 4 : n_cells <= (dim == 2 ? 65536 : 8192) ? 1 : 0), 2U);
    }


    template <int dim>
    bool
    diffusion_jumps_within_cells(const Domain<dim> &domain)
    {
      const std::vector<Material> &materials = domain.problem->materials;
      if (!domain.grid.processes().any(std::any_of(
            materials.begin(), materials.end(), [](auto &m) { return bool(m.switches); })))
        return false;

      const Rule<dim> &rule  = Rules<dim>::get(2).on_sub_cells;
      const auto       jumps = [&](CellBatch<dim> &cells) {
        Vec<1, Batch> found{{0.}};
        const Batch  *values = nullptr;
        for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
          {
            const Datum &switches = domain.material_of(cells.cells[lane]).switches;
            if (switches &&
                (lane == 0 || &switches != &domain.material_of(cells.cells[lane - 1]).switches))
              values = cells.evaluate(switches, rule);
            for (std::size_t i = 0; i < switches.n_outputs * rule.points.size(); ++i)
              if (std::abs(lane_of(values[i] - values[i - i % rule.points.size()], lane)) > 0)
                set_lane(found[0], lane, 1);
          }
        return found;
      };
      return integrate<1>(domain, Solution(), jumps)[0] > 0;
    }
  } // namespace


  BoundSums &
  BoundSums::operator+=(const BoundSums &other)
  {
    misfit += other.misfit;
    lifting += other.lifting;
    energy += other.energy;
    defect += other.defect;
    conductance += other.conductance;
    lifts_unsymmetric |= other.lifts_unsymmetric;
    lifts_unresolved |= other.lifts_unresolved;
    has_negative_reaction |= other.has_negative_reaction;
    return *this;
  }


  template <int dim>
  Bound<dim>::Bound(const Domain<dim> &domain,
                    const Constraints &constraints,
                    const Solution    &solution)
    : domain(domain)
    , constraints(constraints)
    , solution(solution)
    , n_points(choose_n_points(domain))
    , rules(Rules<dim>::get(n_points))
    , diameter(bounding_box(domain.grid).diagonal())
  {
    for (unsigned int f = 0; f < 2 * dim; ++f)
      {
        // δ² has degree 4 even for quadratic data.
        const Rule<dim>      &on_face = Rules<dim>::get(std::max(n_points, 3U)).on_faces[f];
        std::vector<Vec<dim>> beside, behind;
        std::vector<double>   weights;
        for (const RulePoint<dim> &q : on_face.points)
          {
            beside.push_back(q.xi);
            for (unsigned int t = 1; t < dim; ++t)
              for (const double shift : {-step, step})
                beside.emplace_back(q.xi)[(f / 2 + t) % dim] += shift;
            for (const double side : {-1, 1})
              {
                behind.emplace_back(q.xi)[f / 2] = 0.5 + side / std::sqrt(12);
                weights.push_back(q.weight / 2);
              }
          }
        on_face_and_beside[f] = Rule<dim>(beside);
        behind_face[f]        = Rule<dim>(behind, weights);
      }
  }


  template <int dim>
  void
  Bound<dim>::add_natural_face(CellBatch<dim>                 &cell,
                               const Face                     &face,
                               const PerVertex<dim, Vec<dim>> &outer,
                               Unresolved                     &unresolved) const
  {
    const Rule<dim>              &rule   = rules.on_face_shares[face.number];
    const std::vector<ValueFlow>  flows  = natural_flows(cell, face, rule);
    const Multilinear<dim, Batch> values = cell.values();

    for (unsigned int share = 0; share < n_vertices<dim> / 2; ++share)
      {
        const unsigned int v     = rule.part(share)[0].sub_cell;
        const double       sigma = outer[v][face.direction()] * n_vertices<dim> / 2;

        double sum = 0, square = 0;
        for (const RulePoint<dim> &q : rule.part(share))
          {
            const double gap = lane_of(flows[q.index].of(values, q), 0) / q.weight - sigma;
            sum += gap * q.weight;
            square += gap * gap * q.weight;
          }
        unresolved.oscillation[v] += trace * std::sqrt(square);
        unresolved.defect[v] += std::abs(sum);
      }
  }


  /// The energy norm of δ = g − u_h, continued into the cell so that it falls linearly to zero.
  template <int dim>
  double
  Bound<dim>::lift(CellBatch<dim> &cell, const Face &face, BoundSums &sums) const
  {
    if (!domain.boundary_of(face).value)
      return 0;

    const Rule<dim> &beside = on_face_and_beside[face.number], &behind = behind_face[face.number];
    const Batch     *g = cell.evaluate_finite(domain.boundary_of(face).value, beside);

    const Multilinear<dim, double> u(domain.grid.at_vertices(solution.values, face.cell));
    std::vector<double>            delta(beside.points.size());
    bool                           is_rounding = true;
    for (const RulePoint<dim> &q : beside.points)
      {
        const double value = lane_of(g[q.index], 0) - solution.level;
        delta[q.index]     = value - u.value(q.xi);
        is_rounding &=
          std::abs(delta[q.index]) <= 1e-15 * (std::abs(solution.level) + std::abs(value));
      }
    if (is_rounding)
      return 0;

    const Matrix<dim, Batch> *diffusion = cell.diffusion(behind);
    const Batch              *reaction  = cell.reaction_and_source(behind).reaction;
    const unsigned int        normal    = face.direction();

    double square = 0, rise = 0, size = 0;
    for (const RulePoint<dim> &q : behind.points)
      {
        const double *near = &delta[q.index / 2 * (2 * dim - 1)];
        const double  fade = face.sign() > 0 ? q.xi[normal] : 1 - q.xi[normal];

        Vec<dim, Batch> slope;
        slope[normal] = near[0] * face.sign();
        for (unsigned int t = 1; t < dim; ++t)
          slope[(normal + t) % dim] = (near[2 * t] - near[2 * t - 1]) / (2 * step) * fade;

        rise += (near[2] - near[1]) / (2 * step) * q.weight;
        size += std::abs(near[2] - near[1]) / (2 * step) * q.weight;

        const Metric<dim>    &metric   = cell.metric(q.xi);
        const Vec<dim, Batch> gradient = metric.gradient(slope);
        const Batch           density  = dot(gradient, multiply(diffusion[q.index], gradient)) +
                              xsimd::abs(reaction[q.index]) * (near[0] * fade * near[0] * fade);
        square += lane_of(density * metric.volume, 0) * q.weight;

        const Matrix<dim> a = lane_of(diffusion[q.index], 0);
        for (int i = 0; i < dim; ++i)
          for (int j = 0; j < i; ++j)
            sums.lifts_unsymmetric |= std::abs(a[i][j] - a[j][i]) > 1e-12 * (a[i][i] + a[j][j]);
      }

    // In 2D, δ is zero at both ends of the face, so its slope must add up to nothing.
    sums.lifts_unresolved |= dim == 2 && std::abs(rise) > 0.9 * size &&
                             size > 1e-9 * (std::abs(solution.level) + std::abs(u.coefficients[0]));
    return std::sqrt(square);
  }


  /// A well's gradient has a finite norm only with a weight that vanishes there.
  template <int dim>
  double
  Bound<dim>::weight_near_wells(const Index cell) const
  {
    double distance = diameter;
    for (const Well &well : domain.problem->wells)
      if (well.rate_at(solution.time) != 0)
        {
          const Vec<dim> position = to_point<dim>(well.position.value);
          double         furthest = 0;
          for (const Vec<dim> &corner : domain.grid.at_vertices(domain.grid.positions, cell))
            furthest = std::max(furthest, norm(corner - position));
          distance = std::min(distance, furthest);
        }
    return distance == diameter ? 1 : std::pow(distance / diameter, dim - 1);
  }


  template <int dim>
  BoundSums
  Bound<dim>::measure(const Block<dim>                     &block,
                      const std::vector<SubCellFlows<dim>> &flows,
                      const std::vector<CellFits<dim>>     &fits,
                      const std::vector<double>            &residuals,
                      Array<double>                        &indicators) const
  {
    // About what a unit source in a sub-cell causes, over the root of the sub-cell's resistance.
    const double reach = dim == 2 ? std::sqrt(1 + std::log(domain.grid.n_global_cells()) / 2) : 1;

    BoundSums sums;
    for (std::size_t s = 0; s < block.stars.size(); ++s)
      for (const Corner<dim> &corner : block.corners_of(block.stars[s]))
        if (corner.cell < block.n_own && residuals[s] != 0)
          sums.defect +=
            std::abs(residuals[s]) / (block.stars[s].last - block.stars[s].first) * reach *
            std::sqrt(lane_of(fits[corner.batch()][corner.vertex].resistance, corner.lane()));

    CellBatch<dim> cells(domain, solution);
    const Index    first = block.cells[0], last = first + block.n_own;
    View<Face>     held_faces    = items_of_cells(domain.held_faces, first, last);
    View<Face>     natural_faces = items_of_cells(domain.natural_faces, first, last);
    for (Index b = 0; b * n_lanes < block.n_own; ++b)
      {
        PerVertex<dim, SubCellSupply> supplies = flows[b].supplies;
        if (n_points != domain.problem->quadrature_points)
          {
            cells.reinit(first + b * n_lanes, last);
            supplies = integrate_supplies(cells, rules.on_sub_cells);
          }

        PerVertex<dim, Batch> misfit, oscillation, root_resistance, defect;
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          {
            const SubCellSupply &used = flows[b].supplies[v];
            sums.has_negative_reaction |= xsimd::any(supplies[v].least_reaction < Batch(0.));
            misfit[v]          = xsimd::sqrt(xsimd::max(fits[b][v].misfit, Batch(0.)));
            root_resistance[v] = xsimd::sqrt(fits[b][v].resistance);
            oscillation[v]     = xsimd::sqrt(supplies[v].spread) * poincare;
            defect[v] =
              xsimd::abs(supplies[v].source - supplies[v].absorbed - (used.source - used.absorbed));
          }

        for (unsigned int lane = 0; lane < n_lanes && b * n_lanes + lane < block.n_own; ++lane)
          {
            const Index cell      = first + b * n_lanes + lane;
            const bool  has_wells = items_of_cells(domain.well_sites, cell, cell + 1).size() > 0;

            Unresolved unresolved;
            double     lifting = 0;
            for (const Face &face : take_items(held_faces, cell))
              {
                cells.reinit(cell);
                lifting += lift(cells, face, sums);
              }
            for (const Face &face : take_items(natural_faces, cell))
              {
                cells.reinit(cell);
                const Vec<n_vertices<dim>, Vec<dim, Batch>> outer{flows[b].outer};
                add_natural_face(cells, face, lane_of(outer, lane).entries, unresolved);
              }

            const double weight = weight_near_wells(cell);
            double       square = 0;
            for (unsigned int v = 0; v < n_vertices<dim>; ++v)
              {
                const double root = lane_of(root_resistance[v], lane);
                const double part =
                  lane_of(misfit[v], lane) +
                  root * (lane_of(oscillation[v], lane) + unresolved.oscillation[v]);
                square += part * part;
                sums.energy += weight * lane_of(fits[b][v].energy, lane);
                sums.conductance += 1 / (root * root);
                if (!has_wells)
                  sums.defect += reach * root * (lane_of(defect[v], lane) + unresolved.defect[v]);
              }
            sums.misfit += weight * square;
            sums.lifting += weight * lifting * lifting;
            indicators[cell] = weight * (square + lifting * lifting);
          }
      }
    return sums;
  }


  template <int dim>
  ErrorBound
  Bound<dim>::finish(const BoundSums &sums, Array<double> &indicators) const
  {
    const Processes &processes = domain.grid.processes();
    const double     lifting = processes.sum(sums.lifting), defect = processes.sum(sums.defect);
    const double     square = processes.sum(sums.misfit) + lifting;
    const double     norm   = std::sqrt(processes.sum(sums.energy));

    // A constant solution has no norm, and rounding must not keep it from its Tolerance.
    const double rounding =
      1e-14 * std::abs(solution.level) * std::sqrt(processes.sum(sums.conductance));

    ErrorBound bound;
    bound.estimate = std::sqrt(square) + defect;
    bound.relative = std::max(bound.estimate, norm) <= rounding ? 0 : bound.estimate / norm;
    if (square > 0)
      for (double &indicator : indicators)
        indicator *= bound.estimate * bound.estimate / square;

    const auto &wells = domain.problem->wells;
    const bool  lifts = lifting > 1e-12 * square;
    if (std::any_of(wells.begin(), wells.end(), [&](const Well &well) {
          return well.rate_at(solution.time) != 0;
        }))
      bound.caveats.emplace_back(
        "a well's energy is infinite, so errors near wells count for less");
    if (processes.any(!domain.held_points.empty()))
      bound.caveats.emplace_back(dim == 2 ? "a held point does not bind the true solution" :
                                            "a held point or line does not bind the true solution");
    if (domain.problem->is_nonlinear())
      bound.caveats.emplace_back("the data depend on u");
    if (processes.any(sums.has_negative_reaction))
      bound.caveats.emplace_back("the reaction is negative");
    if (domain.problem->has_velocity)
      bound.caveats.emplace_back("a velocity carries u");
    else if (domain.problem->is_monotone)
      bound.caveats.emplace_back("the limiter changes the flows");
    if (constraints.dirichlet_values_jump)
      bound.caveats.emplace_back("the Dirichlet values jump, which makes the true energy infinite");
    else if (processes.any(sums.lifts_unresolved) && lifts)
      bound.caveats.emplace_back("the Dirichlet values jump or swing within a face");
    if (diffusion_jumps_within_cells(domain))
      bound.caveats.emplace_back(
        "the diffusion jumps within cells, where quadrature cannot follow it");
    if (lifts && dim == 3)
      bound.caveats.emplace_back("the mesh only approximates the Dirichlet values, in 3D");
    if (processes.any(sums.lifts_unsymmetric) && lifts)
      bound.caveats.emplace_back(
        "the mesh only approximates the Dirichlet values, and A is not symmetric");
    if (defect > 0.01 * bound.estimate && defect > 1e-7 * norm)
      bound.caveats.emplace_back(
        "the quadrature or the solver's tolerance leaves part of the data unbalanced");
    return bound;
  }


  template class Bound<2>;
  template class Bound<3>;
} // namespace fve
