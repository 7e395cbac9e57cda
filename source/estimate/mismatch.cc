#include "base/basis.h"
#include "discretization/conditions.h"
#include "discretization/face_terms.h"
#include "discretization/joint_flows.h"
#include "estimate/mismatch.h"

namespace fve
{
  namespace
  {
    Mask
    only(const unsigned int lane)
    {
      return gather([&](const unsigned int l) { return l == lane; }) > Batch(0.);
    }


    Batch
    where(const Mask &holds, const Batch &value)
    {
      return xsimd::select(holds, value, Batch(0.));
    }


    template <int dim>
    Mask
    is_unsymmetric(const Matrix<dim, Batch> &k)
    {
      Mask found(false);
      for (int d = 0; d < dim; ++d)
        for (int e = 0; e < d; ++e)
          found = found | (xsimd::abs(k[d][e] - k[e][d]) > 1e-12 * (k[d][d] + k[e][e]));
      return found;
    }


    /// That of Mismatch::SubCell in the reference cell.
    template <int dim>
    double
    side_of(const Domain<dim> &domain)
    {
      return domain.grid.degree() == 1 ? 0.5 : 1;
    }

    /// Round an axis the weight is a sum of products of linear functions.
    template <int dim>
    double
    poincare_constant(const Domain<dim> &domain)
    {
      return side_of(domain) *
             std::sqrt(1 / (M_PI * M_PI) + (domain.problem->is_axisymmetric ? 1. / 6 : 0));
    }
  } // namespace


  template <int dim>
  struct Mismatch<dim>::Moments
  {
    Batch sum = 0., square = 0., measure = 0.;

    /// `flow` has the point's weight.
    void
    add(const Batch &flow, const CellBatch<dim> &cells, const RulePoint<dim> &q)
    {
      sum += flow;
      if (dim == 2 && cells.domain.problem->is_axisymmetric)
        {
          const Batch weight = cells.turn_at(q.xi) * q.weight;
          square += flow * flow / weight;
          measure += weight;
        }
      else
        {
          square += flow * flow * (1 / q.weight);
          measure += q.weight;
        }
    }

    Batch
    spread() const
    {
      return xsimd::sqrt(where(square * measure > sum * sum, square - sum * sum / measure));
    }
  };


  template <int dim>
  Mismatch<dim>::Mismatch(const Domain<dim>               &domain,
                          const Solution                  &solution,
                          const std::vector<LiftingLayer> &layers,
                          const unsigned int               n_points,
                          const bool                       keeps_points)
    : layers(layers)
    , rules(Rules<dim>::get(n_points))
    , keeps_points(keeps_points)
    , poincare(poincare_constant(domain))
    , trace(std::sqrt(domain.problem->is_axisymmetric ?
                        2 / side_of(domain) * poincare * poincare + 2 * poincare :
                        poincare / std::tanh(M_PI)))
    , reach(dim == 2 ? std::sqrt(1 + std::log(domain.grid.n_global_cells()) / 2) : 0.55)
    , cells(domain, solution)
    , one_cell(domain, solution)
    , sub_cells(domain.grid.degree() == 1 ? n_vertices<dim> : 1)
    , liftings(n_lanes, Lifting<dim>(n_points))
  {
  }


  template <int dim>
  void
  Mismatch<dim>::lift(const View<DirichletPlace> &places, const unsigned int lane)
  {
    one_cell.reinit(cells.cells[lane]);
    if (!liftings[lane].reinit(one_cell, places, layers))
      return;

    if (lifting_lanes == 0)
      {
        lifts.assign(rules.on_sub_cells.points.size(), Batch(0.));
        lift_gradients.assign(lifts.size(), {});
      }
    lifting_lanes |= 1U << lane;
    for (const RulePoint<dim> &q : rules.on_sub_cells.points)
      {
        const auto [value, gradient] = liftings[lane].in_cell(q);
        set_lane(lifts[q.index], lane, value);
        for (int d = 0; d < dim; ++d)
          set_lane(lift_gradients[q.index][d], lane, gradient[d]);
      }
  }


  /// Most batches are plain: they have no lifting, and keep no points.
  template <int dim>
  template <bool is_plain>
  void
  Mismatch<dim>::add_misfit(const RaviartThomas<dim> &sigma)
  {
    const OwnFlux<dim> own_flux(cells, rules.on_sub_cells);
    for (unsigned int v = 0; v < sub_cells.size(); ++v)
      {
        Batch misfit = 0., energy = 0., square_resistance = 0., least_determinant = HUGE_VAL;
        for (const RulePoint<dim> &q : points_of(rules.on_sub_cells, v))
          {
            const auto               own    = own_flux(q);
            const Matrix<dim, Batch> k      = symmetric_part(own.conductance);
            const Matrix<dim, Batch> weight = inverse_of_symmetric(k);
            least_determinant               = xsimd::min(least_determinant, determinant(k));
            const Vec<dim, Batch> gap       = own.flux - sigma(q).flux;
            misfit += dot(gap, multiply(weight, gap)) * q.weight;
            energy += dot(own.gradient, multiply(own.conductance, own.gradient)) * q.weight;

            // Frobenius's norm bounds the largest eigenvalue.
            Batch square = 0.;
            for (int d = 0; d < dim; ++d)
              square += dot(weight[d], weight[d]);
            const Batch turn  = cells.turn_at(q.xi);
            square_resistance = xsimd::max(square_resistance, square * turn * turn);

            if constexpr (!is_plain)
              {
                const Vec<dim, Batch> slope =
                  lifting_lanes ? lift_gradients[q.index] : Vec<dim, Batch>{};
                const Vec<dim, Batch> flow  = multiply(own.conductance, slope);
                const Batch           share = is_cell * q.weight;

                terms.lifting += dot(slope, flow) * q.weight;
                terms.unsymmetric =
                  xsimd::select(is_unsymmetric(own.conductance), Batch(1.), terms.unsymmetric);
                if (keeps_points)
                  flux_points.push_back({gap - flow,
                                         multiply(weight, gap - flow) * share,
                                         (own.flux - flow) * share,
                                         own.gradient + slope});
              }
          }
        const Batch conductance =
          dim == 2 ? xsimd::sqrt(least_determinant) : xsimd::cbrt(least_determinant);
        sub_cells[v] = {misfit,
                        xsimd::sqrt(xsimd::sqrt(square_resistance)),
                        0.,
                        0.,
                        reach / xsimd::sqrt(conductance)};
        terms.energy += energy;
      }
  }


  template <int dim>
  void
  Mismatch<dim>::add_supply(const RaviartThomas<dim> &sigma, Mask absorbs)
  {
    const Rule<dim>               &rule = rules.on_sub_cells;
    const CellFunction<dim, Batch> u    = cells.values();
    const auto                     term = times_volume(cells, ReactionAndSource<dim>(cells, rule));

    if (xsimd::any(absorbs))
      for (const RulePoint<dim> &q : rule.points)
        absorbs = absorbs & (term(q).rate > Batch(0.));
    const bool is_plain = !xsimd::any(absorbs) && lifting_lanes == 0 && !keeps_points;

    Batch least_rate = 0.;
    for (unsigned int v = 0; v < sub_cells.size(); ++v)
      {
        Moments moments;
        Batch   size = 0.;
        for (const RulePoint<dim> &q : points_of(rule, v))
          {
            const ValueFlow sink     = term(q);
            const Batch     outflow  = sink.of(u, q);
            const Batch     residual = -outflow - sigma(q).divergence * q.weight;
            moments.add(residual, cells, q);
            size += xsimd::abs(sink.source);
            least_rate = xsimd::min(least_rate, sink.rate);
            if (is_plain)
              continue;

            const Batch gap  = where(absorbs, residual / sink.rate);
            const Batch lift = lifting_lanes ? lifts[q.index] : Batch(0.);
            terms.absorbed += gap * residual;
            terms.lifting += xsimd::abs(sink.rate) * lift * lift;
            if (keeps_points)
              sink_points.push_back({(outflow + sink.rate * lift) * is_cell,
                                     sink.rate * is_cell,
                                     gap - lift,
                                     cells.solution.baseline + u.value(q.xi) + lift});
          }
        sub_cells[v].oscillation = where(~absorbs, poincare * moments.spread());
        sub_cells[v].imbalance   = where(~absorbs, xsimd::abs(moments.sum));
        terms.source_noise += size * sub_cells[v].response;
      }
    terms.negative_reaction = where(least_rate < Batch(0.), 1.);
  }


  template <int dim>
  void
  Mismatch<dim>::add_on_share(const Moments &residual, const unsigned int vertex, const Mask &lanes)
  {
    sub_cells[vertex].oscillation += where(lanes, trace * residual.spread());
    sub_cells[vertex].imbalance += where(lanes, xsimd::abs(residual.sum));
  }


  template <int dim>
  void
  Mismatch<dim>::add_natural_face(const RaviartThomas<dim> &sigma,
                                  const Face               &face,
                                  const unsigned int        lane,
                                  const bool                is_stiff)
  {
    one_cell.reinit(face.cell);
    const Rule<dim>               &rule     = rules.on_face_shares[face.number];
    const CellFunction<dim, Batch> u        = one_cell.values();
    const std::vector<ValueFlow>   given    = natural_flows(one_cell, face, rule);
    const std::vector<double>      jumps    = all_jumps_on(face);
    const Mask                     here     = only(lane);
    const double                   baseline = cells.solution.baseline;

    // On a stiff face ũ has the ambient value, and only the inflow is left of the condition.
    const std::vector<NaturalFlow> stiff =
      is_stiff ? evaluate_condition(one_cell, face, rule) : std::vector<NaturalFlow>();

    for (unsigned int share = 0; 2 * share < sub_cells.size(); ++share)
      {
        const unsigned int vertex = rule.part(share)[0].sub_cell % sub_cells.size();
        const Batch        root   = sub_cells[vertex].root_resistance;

        // As with reaction, strong transfer takes up a residual more cheaply than diffusion.
        bool absorbs = true;
        for (const RulePoint<dim> &q : points_of(rule, share))
          absorbs &=
            lane_of(given[q.index].rate * root * root - cells.turn_at(q.xi) * q.weight, lane) > 0 &&
            !cells.domain.problem->has_velocity;

        Moments moments;
        for (const RulePoint<dim> &q : points_of(rule, share))
          {
            const Batch rate     = given[q.index].rate;
            const Batch outflow  = is_stiff ? one_cell.metric(q.xi).area(face.direction()) *
                                               (-stiff[q.index].inflow * q.weight) :
                                              given[q.index].of(u, q);
            const Batch residual = sigma(q.xi).flux[face.direction()] * (face.sign() * q.weight) +
                                   jumps[q.index] - outflow;
            moments.add(residual, cells, q);

            const Batch  gap  = absorbs || is_stiff ? residual / rate : Batch(0.);
            const double lift = bit(lifting_lanes, lane) ? liftings[lane].on_face(q) : 0;
            const double felt = is_stiff ? 0 : lift;
            terms.absorbed += where(here, gap * residual);
            terms.lifting += where(here, xsimd::abs(rate) * felt * felt);
            if (!is_stiff)
              terms.source_noise +=
                where(here, xsimd::abs(rate * baseline) * sub_cells[vertex].response);
            if (keeps_points)
              sink_points.push_back({where(here, outflow + rate * felt),
                                     where(here, rate),
                                     where(here, gap - felt),
                                     baseline + u.value(q.xi) + lift,
                                     face.part});
          }
        if (!absorbs && !is_stiff)
          add_on_share(moments, vertex, here);
      }
  }


  /// It is the polynomial that brings each row what the sheet does.
  template <int dim>
  std::vector<double>
  Mismatch<dim>::jumps_on(const Sheet<dim> &sheet)
  {
    const Lattice<dim>              &lattice = cells.grid.lattice;
    const std::vector<unsigned int> &nodes   = lattice.nodes_on_face(sheet.number);
    const std::vector<double>        inflows =
      sheet_inflows(one_cell, sheet, MethodRules<dim>(cells.domain, Method::fve).on_faces);
    const auto weight_of = [&](const RulePoint<dim> &q) {
      return q.weight * (lattice.degree == 1 ? lane_of(one_cell.turn_at(q.xi), 0) : 1);
    };

    Dense products(nodes.size(), nodes.size());
    for (const RulePoint<dim> &q :
         Rules<dim>::get(lattice.degree + 2, lattice.degree).on_face_shares[sheet.number].points)
      for (std::size_t i = 0; i < nodes.size(); ++i)
        for (std::size_t j = 0; j < nodes.size(); ++j)
          products(i, j) += q.test[nodes[i]] * q.shape[nodes[j]] * weight_of(q);
    const Dense values = product(inverse(products), Dense(nodes.size(), 1, inflows.data()));

    const Rule<dim>    &rule = rules.on_face_shares[sheet.number];
    std::vector<double> jumps(rule.points.size());
    for (const RulePoint<dim> &q : rule.points)
      for (std::size_t j = 0; j < nodes.size(); ++j)
        jumps[q.index] += values(j, 0) * lattice.shape_value(nodes[j], q.xi) * weight_of(q);
    return jumps;
  }


  template <int dim>
  std::vector<double>
  Mismatch<dim>::all_jumps_on(const BoundaryFace &face)
  {
    std::vector<double> sums(rules.on_face_shares[face.number].points.size());
    for (const Sheet<dim> &sheet : items_of_cells(cells.domain.sheets, face.cell, face.cell + 1))
      if (sheet.number == face.number)
        {
          const std::vector<double> jumps = jumps_on(sheet);
          std::transform(sums.begin(), sums.end(), jumps.begin(), sums.begin(), std::plus());
        }
    return sums;
  }


  template <int dim>
  void
  Mismatch<dim>::add_sheet(const Sheet<dim> &sheet, const unsigned int lane)
  {
    const Rule<dim>             &rule  = rules.on_face_shares[sheet.number];
    const std::vector<double>    jumps = jumps_on(sheet);
    const std::vector<ValueFlow> given = sheet_flows(one_cell, sheet, rule);

    // A Dirichlet face takes up whatever it brings.
    const bool is_held = find_face(cells.domain.dirichlet_faces, sheet) != nullptr;

    for (unsigned int share = 0; 2 * share < sub_cells.size(); ++share)
      {
        const unsigned int vertex = rule.part(share)[0].sub_cell % sub_cells.size();
        Moments            moments;
        for (const RulePoint<dim> &q : points_of(rule, share))
          {
            moments.add(given[q.index].source - jumps[q.index], cells, q);
            terms.source_noise +=
              where(only(lane), xsimd::abs(given[q.index].source) * sub_cells[vertex].response);
          }
        if (!is_held)
          add_on_share(moments, vertex, only(lane));
      }
  }


  /// Each side is as a Robin face with twice the conductance, on half the jump. Both have the same
  /// σ·n, so together they add R ‖σ·n − jump / R‖².
  template <int dim>
  void
  Mismatch<dim>::add_joint(const RaviartThomas<dim> &sigma,
                           const JointFace<dim>     &face,
                           const unsigned int        lane)
  {
    one_cell.reinit(face.cell);
    const Rule<dim>               &rule  = rules.on_face_shares[face.number];
    const std::vector<ValueFlow>   given = natural_flows(one_cell, face, rules.on_face_shares);
    const std::vector<double>      rates = conductances(one_cell, face, rule);
    const CellFunction<dim, Batch> u     = one_cell.values();
    const std::vector<double>      jumps = all_jumps_on(face);

    const Mask here = only(lane);
    for (const RulePoint<dim> &q : rule.points)
      {
        // A huge resistance must not magnify what rounding leaves of the cell's other flows.
        Vec<dim> within          = q.xi;
        within[face.direction()] = 0.5;
        const Batch rounding     = 1e-14 * norm(sigma(within).flux) * q.weight;

        const double rate    = 2 * rates[q.index];
        const Batch  outflow = given[q.index].of(u, q);
        const Batch  residual =
          sigma(q.xi).flux[face.direction()] * (face.sign() * q.weight) + jumps[q.index] - outflow;
        const Batch  gap  = where(xsimd::abs(residual) > rounding, residual / rate);
        const double lift = bit(lifting_lanes, lane) ? liftings[lane].on_face(q) : 0;

        terms.absorbed += where(here, gap * residual);
        terms.lifting += where(here, rate * lift * lift);
        terms.joint_lifting += where(here, rate * lift * lift);
        if (keeps_points)
          sink_points.push_back(
            {where(here, outflow), where(here, rate), where(here, gap), outflow / rate});
      }
  }


  /// The finer cell's trace is the flow that is given here.
  template <int dim>
  void
  Mismatch<dim>::add_step(const RaviartThomas<dim> &sigma, const Step<dim> &step)
  {
    const unsigned int d    = step.direction;
    const Rule<dim>   &rule = rules.on_face_shares[2 * d + bit(step.vertex, d)];

    Vec<dim> from = reference_vertex<dim>(step.vertex) * 0.5, to = from + reference_centre<dim>();
    from[d] = to[d] = bit(step.vertex, d);

    Vec<n_shares<dim>, Batch> flows;
    for (int share = 0; share < n_shares<dim>; ++share)
      flows[share] = step.flows[share] * n_shares<dim>;
    const Vec<n_shares<dim>, Batch> fine = fit_trace(cells, flows, from, to);

    Moments moments;
    for (const RulePoint<dim> &q : rule.points)
      if (q.sub_cell == step.vertex)
        {
          const Batch given = dot(fine, monomials((q.xi - from) * 2., d)) * cells.turn_at(q.xi);
          moments.add((sigma(q.xi).flux[d] - given) * q.weight, cells, q);
        }
    add_on_share(moments, step.vertex, only(step.cell - cells.cells[0]));
  }


  template <int dim>
  void
  Mismatch<dim>::reinit(const BlockFlux<dim> &block, const Index batch)
  {
    const Domain<dim>    &domain = cells.domain;
    const BatchFlux<dim> &flux   = block.batches[batch];

    const Index first = block.first + batch * n_lanes, last = std::min(first + n_lanes, block.last);
    cells.reinit(first, last);
    is_cell = gather([&](const unsigned int lane) { return lane < cells.n_cells; });

    terms = {};
    flux_points.clear();
    sink_points.clear();
    lifting_lanes = 0;

    Mask is_dirichlet(false);
    if (View<DirichletPlace> places = items_of_cells(block.dirichlet_places, first, last);
        places.size() > 0 || !layers.empty())
      for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
        {
          const View<DirichletPlace> its     = take_items(places, first + lane);
          const auto                 reaches = [&](const LiftingLayer &layer) {
            return layer.reaches(domain.grid, first + lane);
          };
          if (its.size() > 0 || std::any_of(layers.begin(), layers.end(), reaches))
            lift(its, lane);
          if (its.size() > 0)
            is_dirichlet = is_dirichlet | only(lane);
        }

    RaviartThomas<dim> sigma(cells, flux);
    sigma.tabulate(rules.on_sub_cells);
    if (lifting_lanes == 0 && !keeps_points)
      add_misfit<true>(sigma);
    else
      add_misfit<false>(sigma);
    add_supply(sigma, flux.absorbs);

    // What σ takes out of a periodic face it brings into the partner, so nothing is left there.
    for (const Face &face : items_of_cells(domain.natural_faces, first, last))
      if (domain.boundary_of(face).condition != Condition::periodic)
        {
          const unsigned int lane = face.cell - first;
          add_natural_face(sigma, face, lane, bit(flux.dirichlet_faces[lane], face.number));
        }
    for (const Face &face : items_of_cells(domain.dirichlet_faces, first, last))
      if (domain.boundary_of(face).transfer_coefficient)
        add_natural_face(sigma, face, face.cell - first, true);
    for (const JointFace<dim> &face : items_of_cells(domain.joint_faces, first, last))
      add_joint(sigma, face, face.cell - first);
    for (const Sheet<dim> &sheet : items_of_cells(domain.sheets, first, last))
      add_sheet(sheet, sheet.cell - first);
    for (const Step<dim> &step : items_of_cells(block.steps, first, last))
      add_step(sigma, step);

    // Wells, a limiter and a Flow's sinks supply sub-cells with what no point shows.
    Mask has_well(false);
    for (const Site<dim> &site : items_of_cells(domain.well_sites, first, last))
      if (!domain.problem->wells[site.point].is_idle(cells.solution.time))
        has_well = has_well | only(site.cell - first);
    const Mask balances =
      ~has_well & Mask(cells.solution.nodal_sinks.empty() && !domain.problem->is_stabilised() &&
                       !domain.problem->flow && !domain.problem->is_advective);

    for (const SubCell &sub_cell : sub_cells)
      {
        const Batch oscillation = sub_cell.root_resistance * sub_cell.oscillation;
        const Batch both        = xsimd::sqrt(xsimd::abs(sub_cell.misfit)) + oscillation;
        terms.oscillation += oscillation * oscillation;
        terms.both += both * both;
        terms.imbalance += where(balances, sub_cell.imbalance);
        terms.defect += where(balances, sub_cell.response * sub_cell.imbalance);
        if (xsimd::any(is_dirichlet))
          terms.value_noise +=
            where(is_dirichlet,
                  xsimd::pow(
                    (cells.solution.baseline + cells.values().linear.coefficients[0]) * reach, 2) /
                    (sub_cell.response * sub_cell.response));
      }

    // No way is good from a well, whose energy is infinite.
    terms.detours =
      where(~has_well & (terms.both > 4. * (terms.energy + terms.oscillation)), terms.both);
    terms.unsymmetric_lifting = terms.lifting * terms.unsymmetric;
    for (unsigned int lane = 0; lane < n_lanes; ++lane)
      if (bit(lifting_lanes, lane) && liftings[lane].is_unresolved)
        terms.unresolved_lifting += where(only(lane), terms.lifting);
    if (cells.n_cells < n_lanes)
      terms.zip(terms,
                [&](Batch &term, const Batch &) { term = where(is_cell > Batch(0.), term); });
  }


  template class Mismatch<2>;
  template class Mismatch<3>;
} // namespace fve
