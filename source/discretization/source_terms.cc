#include "base/threads.h"
#include "discretization/carried_water.h"
#include "discretization/cell_batch.h"
#include "discretization/face_terms.h"
#include "discretization/source_terms.h"
#include "problem/sources.h"
#include "problem/wells.h"

#include <fmt/format.h>

#include <map>

namespace fve
{
  namespace
  {
    /// The integral of a datum, and that of its absolute value.
    using Integral = Vec<2>;


    template <int dim>
    std::map<unsigned int, Integral>
    integrate_in_cells(CellBatch<dim> &cells,
                       Datum Source::*member,
                       const Index    first,
                       const Index    last)
    {
      const Domain<dim> &domain = cells.domain;
      const Rule<dim>   &rule   = MethodRules<dim>(domain, cells.solution.method).in_cells;
      const auto         has_it = [&](const unsigned int source) {
        return bool(domain.problem->sources[source].*member);
      };

      std::vector<Index> chosen;
      for (Index cell = first; cell < last; ++cell)
        if (std::any_of(domain.sources_in(cell).begin(), domain.sources_in(cell).end(), has_it))
          chosen.push_back(cell);

      std::map<unsigned int, Integral> integrals;
      for (std::size_t c = 0; c < chosen.size(); c += n_lanes)
        {
          cells.reinit(&chosen[c], chosen.size() - c);
          cells.for_each_source([&](const unsigned int source, const Mask &lanes) {
            if (!has_it(source))
              return;
            const Batch *values =
              cells.evaluate(domain.problem->sources[source].*member, rule, true);
            Vec<2, Batch> sums{{0., 0.}};
            for (const RulePoint<dim> &q : rule.points)
              {
                const Batch part = xsimd::select(lanes, values[q.index] * cells.dx(q), Batch(0.));
                sums += Vec<2, Batch>{{part, xsimd::abs(part)}};
              }
            Integral &integral = integrals[source];
            for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
              integral += lane_of(sums, lane);
          });
        }
      return integrals;
    }


    /// Over each Source's cells or faces on this process.
    template <int dim>
    std::vector<Integral>
    integrate_sources(const Domain<dim> &domain, const Solution &solution, Datum Source::*member)
    {
      std::vector<Integral> integrals(domain.problem->sources.size());
      const auto            of_chunk = [&](const Index first, const Index last) {
        CellBatch<dim> cells(domain, solution);
        return integrate_in_cells(cells, member, first, last);
      };
      for (const auto &some : map_chunks(
             domain.source_sets.size() > 1 ? domain.grid.n_owned_cells() : 0, 2048, of_chunk))
        for (const auto &[source, integral] : some)
          integrals[source] += integral;

      const MethodRules<dim> rules(domain, solution.method);
      CellBatch<dim>         cell(domain, solution);
      for (const Sheet<dim> &sheet : domain.grid.owned(domain.sheets))
        if (sheet.source != invalid_index && domain.problem->sources[sheet.source].*member)
          {
            cell.reinit(sheet.cell);
            const Rule<dim> &rule = rules.on_faces[sheet.number];
            const Batch     *values =
              cell.evaluate(domain.problem->sources[sheet.source].*member, rule, true);
            for (const RulePoint<dim> &q : rule.points)
              {
                const double part =
                  sheet.share * q.weight *
                  lane_of(values[q.index] * cell.metric(q.xi).area(sheet.direction()), 0);
                integrals[sheet.source] += {{part, std::abs(part)}};
              }
          }
      return integrals;
    }


    template <int dim>
    double
    value_at(const Domain<dim> &domain, const Solution &solution, const WellSite<dim> &site)
    {
      return solution.baseline + (solution.values.empty() ?
                                    0 :
                                    domain.grid.value_at(solution.values, site.cell, site.xi));
    }


    /// Where u is this. A screen that is dry all along has nothing to share its rate by but its
    /// length.
    template <int dim>
    double
    share_at(const Domain<dim>   &domain,
             const Solution      &solution,
             const WellSite<dim> &site,
             const double         u)
    {
      if (site.in_flow != invalid_index)
        return handover_of<dim>(solution, domain.problem->flow.value()).flux->shares[site.in_flow];
      const std::vector<double> &screens = solution.weights.screens;
      if (screens.empty() || !(screens[site.point] > 0))
        return site.share;
      return site.share *
             diffusion_at_screen(domain, domain.problem->wells[site.point], site, solution, u) /
             screens[site.point];
    }
  } // namespace


  template <int dim>
  double
  share_of_rate(const Domain<dim> &domain, const Solution &solution, const WellSite<dim> &site)
  {
    return share_at(domain, solution, site, value_at(domain, solution, site));
  }


  template <int dim>
  WellFlow
  well_flow(const Domain<dim> &domain, const Solution &solution, const WellSite<dim> &site)
  {
    const Well &well = domain.problem->wells[site.point];
    if (!domain.problem->supplies_use_solution && !domain.problem->needs_other_cases())
      return {well.rate_at(solution.time)[0] * site.share};

    const double u = value_at(domain, solution, site), share = share_at(domain, solution, site, u);
    const auto [rate, by_u] = well.rate_at(solution.time,
                                           u,
                                           solution.switch_width,
                                           coupled_values(well.rate, solution, site.cell, site.xi));

    // What one part gives up the others take, which no cell's matrix can say. So only a share's
    // damping is linearised.
    const double step = 1e-6 * solution.scale;
    const double damping =
      step > 0 ? rate * (share - share_at(domain, solution, site, u + step)) / step : 0;
    return {rate * share, (damping > 0 ? damping : 0) - by_u * share};
  }


  template <int dim>
  std::vector<CellInflow<dim>>
  list_inflows(const Domain<dim> &domain, const Solution &solution)
  {
    const MethodRules<dim> rules(domain, Method::fve);
    const auto             in_cells = [&](const Index first, const Index last) {
      std::vector<CellInflow<dim>> found;
      CellBatch<dim>               cells(domain, solution);
      for (Index batch = first; batch < last; batch += n_lanes)
        {
          cells.reinit(batch, last);
          cells.for_each_source([&](const unsigned int source, const Mask &lanes) {
            const Datum &density = domain.problem->sources[source].density;
            if (!density)
              return;
            const Batch          *values = cells.evaluate(density, rules.in_cells, true);
            PerVertex<dim, Batch> rates;
            rates.fill(0.);
            for (const RulePoint<dim> &q : rules.in_cells.points)
              rates[q.sub_cell] +=
                values[q.index] * cells.dx(q) * solution.weights.scale_of(source);
            for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
              if (lanes.get(lane))
                {
                  found.push_back({cells.cells[lane], source});
                  for (unsigned int v = 0; v < n_vertices<dim>; ++v)
                    found.back().rates[v] = lane_of(rates[v], lane);
                }
          });
        }
      return found;
    };

    std::vector<CellInflow<dim>> all;
    for (const auto &some : map_chunks(
           domain.source_sets.size() > 1 ? domain.grid.n_local_cells() : 0, 2048, in_cells))
      all.insert(all.end(), some.begin(), some.end());

    CellBatch<dim> cell(domain, solution);
    for (const Sheet<dim> &sheet : domain.sheets)
      if (sheet.source != invalid_index)
        {
          const std::vector<double> inflows = sheet_inflows(cell, sheet, rules.on_faces);
          all.push_back({sheet.cell, sheet.source});
          for (unsigned int i = 0; i < inflows.size(); ++i)
            all.back().rates[vertices_of<dim>(sheet)[i]] = inflows[i];
        }
    for (const WellSite<dim> &site : domain.well_sites)
      {
        const double inflow = well_flow(domain, solution, site).inflow;
        all.push_back({site.cell, domain.problem->wells[site.point].line});
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          all.back().rates[v] = inflow * domain.grid.lattice.shape_value(v, site.xi);
      }
    sort_by_cell(all);
    return all;
  }


  template <int dim>
  SourceWeights
  weigh_sources(const Domain<dim> &domain, const Solution &solution)
  {
    const Problem   &problem   = *domain.problem;
    const Processes &processes = domain.grid.processes();
    if (!problem.weighs_sources())
      return {};

    const bool    have_weights = problem.screens_follow_solutions();
    SourceWeights weights{{}, std::vector<double>(problem.wells.size())};
    for (const WellSite<dim> &site : domain.grid.owned(domain.well_sites))
      if (const Well &well = problem.wells[site.point];
          well.to.value && site.in_flow == invalid_index && have_weights)
        weights.screens[site.point] +=
          site.share *
          diffusion_at_screen(domain, well, site, solution, value_at(domain, solution, site));
    weights.screens = processes.sum(weights.screens);

    const std::vector<Integral> integrals = integrate_sources(domain, solution, &Source::shape);
    for (std::size_t s = 0; s < integrals.size(); ++s)
      {
        const Datum &shape = problem.sources[s].shape;
        const double integral =
          weights.shapes.emplace_back(shape ? processes.sum(integrals[s][0]) : 1);
        if (shape && !(std::abs(integral) > 1e-9 * processes.sum(integrals[s][1])))
          shape.origin.refuse(fmt::format(
            "it adds up to {}{}, so it cannot be scaled to the Total.\n  Give a shape that has one "
            "sign.",
            std::isfinite(integral) ? "zero" : "no number",
            shape.uses(Variable::time) ? fmt::format(" at t = {:g}", solution.time) : ""));
      }
    return weights;
  }


  template <int dim>
  std::vector<double>
  given_inflows(const Domain<dim> &domain, const Solution &solution)
  {
    std::vector<double> inflows(domain.problem->source_names.size());
    if (inflows.empty())
      return inflows;

    const std::vector<Integral> integrals = integrate_sources(domain, solution, &Source::density);
    for (unsigned int s = 0; s < integrals.size(); ++s)
      inflows[s] = integrals[s][0] * solution.weights.scale_of(s);
    domain.grid.processes().fail_together([&] {
      for (const WellSite<dim> &site : domain.grid.owned(domain.well_sites))
        inflows[domain.problem->wells[site.point].line] += well_flow(domain, solution, site).inflow;
      add_carried_inflows(domain, solution, inflows);
    });
    return domain.grid.processes().sum(inflows);
  }


  template <int dim>
  std::vector<double>
  held_inflows(const Domain<dim> &domain, const Solution &solution)
  {
    std::vector<double> inflows(domain.problem->source_names.size());
    for (std::size_t s = 0; s < domain.problem->sources.size(); ++s)
      if (const unsigned int boundary = domain.problem->sources[s].boundary; boundary > 0)
        inflows[s] = -solution.outflows[part_of_boundary(domain.boundary_parts, boundary)];
    return inflows;
  }


  template WellFlow
  well_flow(const Domain<2> &, const Solution &, const WellSite<2> &);
  template double
  share_of_rate(const Domain<2> &, const Solution &, const WellSite<2> &);
  template std::vector<CellInflow<2>>
  list_inflows(const Domain<2> &, const Solution &);
  template std::vector<CellInflow<3>>
  list_inflows(const Domain<3> &, const Solution &);
  template SourceWeights
  weigh_sources(const Domain<2> &, const Solution &);
  template std::vector<double>
  given_inflows(const Domain<2> &, const Solution &);
  template std::vector<double>
  held_inflows(const Domain<2> &, const Solution &);
  template WellFlow
  well_flow(const Domain<3> &, const Solution &, const WellSite<3> &);
  template double
  share_of_rate(const Domain<3> &, const Solution &, const WellSite<3> &);
  template SourceWeights
  weigh_sources(const Domain<3> &, const Solution &);
  template std::vector<double>
  given_inflows(const Domain<3> &, const Solution &);
  template std::vector<double>
  held_inflows(const Domain<3> &, const Solution &);
} // namespace fve
