#include "analysis/interface_flows.h"
#include "analysis/measure.h"
#include "analysis/quantities.h"
#include "base/threads.h"
#include "base/vectors.h"
#include "discretization/cell_batch.h"
#include "discretization/face_batches.h"
#include "discretization/source_terms.h"
#include "expression/wording.h"

#include <fmt/format.h>

#include <numeric>

namespace fve
{
  namespace
  {
    using Kind = Quantity::Kind;

    /// Null if there is none.
    template <typename Item>
    const Item *
    find_named(const std::vector<Item> &items, const std::string &name)
    {
      const auto found = std::find_if(
        items.begin(), items.end(), [&](const Item &item) { return item.name == name; });
      return found == items.end() ? nullptr : &*found;
    }

    /// The names that a quantity may be of, each with the noun for it.
    template <int dim>
    std::set<std::pair<std::string, std::string>>
    parts_for(const Kind kind, const Domain<dim> &domain)
    {
      std::set<std::pair<std::string, std::string>> parts;
      const auto                                    add = [&](const auto &items, const char *noun) {
        for (const auto &item : items)
          parts.emplace(item.name, noun);
      };
      if (kind == Kind::flow || kind == Kind::total_flow)
        {
          if (kind == Kind::flow)
            add(domain.problem->interfaces, "interface");
          for (const Bringing &bringing : domain.problem->brings)
            parts.emplace(domain.problem->source_names[bringing.line], "source");
          add(domain.problem->sources, "source");
          add(domain.problem->wells, "well");
          return parts;
        }
      for (const BoundaryPart &part : domain.boundary_parts)
        if (kind != Kind::volume && !part.is_of_source)
          parts.emplace(part.name, "boundary");
      if (kind != Kind::outflow && kind != Kind::total_outflow && kind != Kind::area)
        for (const MaterialPart &part : domain.material_parts)
          if (part.n_cells > 0)
            parts.emplace(part.name, "material");
      return parts;
    }

    /// Over the cells of the material with this name, or over all if that is empty.
    template <int dim>
    double
    integral_in_material(const Datum       &integrand,
                         const std::string &name,
                         const Domain<dim> &domain,
                         const Solution    &solution)
    {
      const Rule<dim> &rule     = Rules<dim>::get(std::max(3U, domain.quadrature_points())).on_cell;
      const auto       of_chunk = [&](const Index first, const Index last) {
        std::vector<Index> chosen;
        for (Index cell = first; cell < last; ++cell)
          if (name.empty() || domain.material_parts[domain.cell_parts[cell]].name == name)
            chosen.push_back(cell);

        CellBatch<dim> cells(domain, solution);
        double         sum = 0;
        for (std::size_t c = 0; c < chosen.size(); c += n_lanes)
          {
            cells.reinit(&chosen[c], chosen.size() - c);
            const Batch *values   = cells.evaluate(integrand, rule);
            Batch        integral = 0.;
            for (const RulePoint<dim> &q : rule.points)
              integral += cells.dx(q) * values[q.index];
            for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
              sum += lane_of(integral, lane);
          }
        return sum;
      };
      const std::vector<double> sums = map_chunks(domain.grid.n_owned_cells(), 2048, of_chunk);
      return std::accumulate(sums.begin(), sums.end(), 0.);
    }

    template <int dim>
    double
    integral_on_boundary(const Datum       &integrand,
                         const std::string &name,
                         const Domain<dim> &domain,
                         const Solution    &solution)
    {
      const auto    &rules = Rules<dim>::get(std::max(3U, domain.quadrature_points())).on_faces;
      CellBatch<dim> cells(domain, solution);
      double         sum = 0;
      for (const std::vector<Face> *faces : {&domain.dirichlet_faces, &domain.natural_faces})
        for_each_face_batch(domain.grid.owned(*faces), cells, [&](const Face *const *batch) {
          const Face &first = *batch[0];
          if (domain.boundary_parts[first.part].name != name)
            return;
          const Batch *values   = cells.evaluate(integrand, rules[first.number], true);
          Batch        integral = 0.;
          for (const RulePoint<dim> &q : rules[first.number].points)
            integral += cells.metric(q.xi).area(first.direction()) * q.weight * values[q.index];
          for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
            sum += share_of(domain.grid, *batch[lane]) * lane_of(integral, lane);
        });
      return sum;
    }

    /// Measures the parts only if they are asked for, and then once.
    template <int dim>
    struct Reader
    {
      double
      read(const Quantity &quantity, const Datum &integrand)
      {
        const std::string  &name     = quantity.part;
        const BoundaryPart *boundary = find_named(domain.boundary_parts, name);
        const bool          is_start = moment != nullptr && moment->outflows.empty();
        switch (quantity.kind)
          {
            case Kind::outflow:
              return is_start ? NAN : solution.outflows[boundary - domain.boundary_parts.data()];
            case Kind::total_outflow:
              return find_figure(moment->total_outflows, name).value();
            case Kind::flow:
              return is_start ? NAN : flow(name);
            case Kind::total_flow:
              return find_figure(moment->total_sources, name).value();
            case Kind::result:
              return coupled(quantity.item);
            case Kind::lowest:
              return name.empty() ? extremes().lowest : statistics(name, boundary).min;
            case Kind::highest:
              return name.empty() ? extremes().highest : statistics(name, boundary).max;
            case Kind::mean:
              return statistics(name, boundary).mean;
            case Kind::area:
              return statistics(name, true).measure;
            case Kind::volume:
              return statistics(name, false).measure;
            case Kind::content:
              return moment->content;
            case Kind::integral:
              return domain.grid.processes().sum(
                (boundary ? integral_on_boundary<dim> :
                            integral_in_material<dim>)(integrand, name, domain, solution));
            case Kind::at:
              return points[quantity.point].value;
          }
        return NAN;
      }

      Range
      extremes() const
      {
        const auto [lowest, highest] = range_of(solution.values, domain.grid.processes());
        return {solution.baseline + lowest, solution.baseline + highest};
      }

      double
      flow(const std::string &name)
      {
        if (find_named(domain.problem->interfaces, name) == nullptr)
          {
            if (sources.empty())
              sources = moment != nullptr ?
                          moment->sources :
                          measure_sources(domain, solution, given_inflows(domain, solution));
            return find_figure(sources, name).value();
          }
        if (interfaces.empty())
          interfaces = measure_interfaces(domain, constraints, solution);
        return find_named(interfaces, name)->flow;
      }

      PartStatistics
      statistics(const std::string &name, const bool is_boundary)
      {
        std::vector<PartStatistics> &parts = is_boundary ? boundaries : materials;
        if (parts.empty())
          parts =
            (is_boundary ? measure_boundaries<dim> : measure_materials<dim>)(domain, solution);
        if (!name.empty())
          {
            const PartStatistics *part = find_named(parts, name);
            return part ? *part : PartStatistics{name, 0, NAN, NAN, NAN};
          }

        PartStatistics whole;
        for (const PartStatistics &part : parts)
          {
            whole.measure += part.measure;
            whole.mean += (part.mean - whole.mean) * (part.measure / whole.measure);
          }
        return whole;
      }

      const Domain<dim>              &domain;
      const Constraints              &constraints;
      const Solution                 &solution;
      const std::vector<ProbeResult> &points;
      const Moment                   *moment;
      const CoupledResults           &coupled;

      std::vector<PartStatistics>  boundaries{}, materials{};
      std::vector<InterfaceResult> interfaces{};
      std::vector<Figure>          sources{};
    };
  } // namespace


  template <int dim>
  void
  check_names(const std::vector<Quantity> &quantities, const Domain<dim> &domain)
  {
    for (const Quantity &quantity : quantities)
      {
        if (quantity.part.empty())
          continue;
        std::vector<std::string> names, meanings;
        for (const auto &[name, noun] : parts_for(quantity.kind, domain))
          {
            names.push_back(name);
            if (name == quantity.part)
              meanings.push_back(noun);
          }
        if (meanings.size() > 1)
          quantity.origin.refuse(fmt::format("{} is the name of a {}.\n  Choose one of them by a "
                                             "subsection with Where and another name.",
                                             in_quotes(quantity.part),
                                             joined(meanings, " and of a ")));
        if (names.empty())
          quantity.origin.refuse(
            quantity.kind == Kind::total_flow ?
              "total_flow() is that of a Source or a Well, and the case has none.\n  For a "
              "boundary, write total_outflow()." :
              "flow() is that of an Interface, a Source or a Well, and the case has "
              "none.\n  For a boundary, write outflow().");
        if (meanings.empty())
          quantity.origin.refuse(fmt::format("{} names nothing that can stand there; the nearest "
                                             "name is {}.\n  Write one of these: {}.",
                                             in_quotes(quantity.part),
                                             in_quotes(nearest_name(quantity.part, names)),
                                             joined(names, ", ")));
      }
  }


  template <int dim>
  std::vector<double>
  read_quantities(const std::vector<Quantity>    &quantities,
                  const Domain<dim>              &domain,
                  const Constraints              &constraints,
                  const Solution                 &solution,
                  const std::vector<ProbeResult> &points,
                  const Moment                   *moment,
                  const CoupledResults           &coupled)
  {
    Reader<dim>         reader{domain, constraints, solution, points, moment, coupled};
    std::vector<double> values(quantities.size());
    for (std::size_t q = 0; q < values.size(); ++q)
      values[q] = reader.read(quantities[q], domain.problem->integrands[q]);
    return values;
  }


  template void
  check_names(const std::vector<Quantity> &, const Domain<2> &);
  template std::vector<double>
  read_quantities(const std::vector<Quantity> &,
                  const Domain<2> &,
                  const Constraints &,
                  const Solution &,
                  const std::vector<ProbeResult> &,
                  const Moment *,
                  const CoupledResults &);
  template void
  check_names(const std::vector<Quantity> &, const Domain<3> &);
  template std::vector<double>
  read_quantities(const std::vector<Quantity> &,
                  const Domain<3> &,
                  const Constraints &,
                  const Solution &,
                  const std::vector<ProbeResult> &,
                  const Moment *,
                  const CoupledResults &);
} // namespace fve
