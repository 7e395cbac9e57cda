#include <fve/output/report.h>
#include <fve/output/table.h>

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    std::string
    describe(const Boundary &boundary)
    {
      const char *conditions[] = {"Dirichlet", "Neumann", "Robin"};
      return conditions[int(boundary.condition)] +
             std::string(boundary.name == "default" ? " by default" : "") +
             (boundary.value_is_derived ? ", derived from the exact solution" : "");
    }


    std::vector<Table>
    tables_of(const std::vector<CycleResult> &cycles, const Settings &settings)
    {
      return split_table(make_table(cycles, settings.dimension), settings.refinement.adaptive);
    }


    std::string
    report_balance(const CycleResult &cycle)
    {
      const auto line = [&](const std::string &name, const auto &text_of) {
        std::string text = fmt::format("  {:<24}", name);
        for (const auto &[method, result] : cycle.methods)
          text += fmt::format(" {:>17}", text_of(method, result));
        return text + '\n';
      };
      const auto number = [](const double value) { return fmt::format("{:.9g}", value + 0.); };
      const auto total  = [](const MethodResult &result) {
        double sum = 0;
        for (const Figure &outflow : result.outflows)
          sum += outflow.value;
        return sum;
      };

      std::string text = "\nBalance on the last mesh\n" +
                         line("outflow", [](Method method, auto &) { return name_of(method); });
      const std::vector<Figure> &outflows = cycle.methods.begin()->second.outflows;
      for (std::size_t i = 0; i < outflows.size(); ++i)
        text += line(outflows[i].name,
                     [&](Method, auto &result) { return number(result.outflows[i].value); });
      text += line("total outflow", [&](Method, auto &result) { return number(total(result)); });
      if (cycle.methods.begin()->second.net_source)
        text +=
          line("net source", [&](Method, auto &result) { return number(*result.net_source); });
      return text;
    }


    std::string
    report_probes(const CycleResult &cycle)
    {
      std::string                     text;
      const std::vector<ProbeResult> &probes = cycle.methods.begin()->second.probes;
      for (std::size_t p = 0; p < probes.size(); ++p)
        {
          text += fmt::format("{}Probe {} at ({:.10g})\n",
                              p == 0 ? "\n" : "",
                              p + 1,
                              fmt::join(probes[p].point, ", "));
          for (const auto &[method, result] : cycle.methods)
            {
              const ProbeResult &probe = result.probes[p];
              text += fmt::format("  {:<9} value {:<17.10g}", name_of(method), probe.value);
              text += probe.gradient.empty() ?
                        "\n" :
                        fmt::format(" gradient ({:.7g})\n", fmt::join(probe.gradient, ", "));
            }
        }
      return text;
    }


    std::string
    report_extrapolation(const Method method, const ExtrapolatedResult &result)
    {
      const auto line = [](const std::string &name, const Extrapolation &e) {
        return e.remark.empty() ? fmt::format("  {:<32} {:>17.10g} {:>7.2f} {:>13.2e}\n",
                                              name,
                                              e.limit,
                                              e.order,
                                              e.uncertainty) :
                                  fmt::format("  {:<32} {}\n", name, e.remark);
      };

      std::string text = fmt::format("\n{:<34} {:>17} {:>7} {:>13}\n",
                                     name_of(method) + ", extrapolated",
                                     "limit",
                                     "order",
                                     "uncertainty");
      for (const auto &[name, outflow] : result.outflows)
        text += line("outflow " + name, outflow);
      for (std::size_t p = 0; p < result.probes.size(); ++p)
        text += line(fmt::format("probe {}", p + 1), result.probes[p]);
      return text;
    }


    std::string
    report_bound(const ErrorBound &bound)
    {
      const std::string size =
        fmt::format("{:.4g}", bound.estimate) +
        (std::isfinite(bound.relative) ?
           fmt::format(" ({:.3g}% of the solution's norm)", 100 * bound.relative) :
           "");
      if (bound.caveats.empty())
        return "\nFVE's energy error is at most " + size +
               ": a bound by theorem,\n  provided that no feature of the data lies unseen between "
               "the Gauss points.\n";
      return fmt::format("\nFVE's energy error is about {}: an estimate and no bound, as\n  {}.\n",
                         size,
                         fmt::join(bound.caveats, ", and\n  "));
    }
  } // namespace


  template <int dim>
  std::string
  describe(const Domain<dim> &domain, const bool is_floating)
  {
    const Problem &problem = *domain.problem;

    std::string text = fmt::format("Mesh: {:.0f} cells and {} unknowns in {}D\n",
                                   domain.grid.n_global_cells(),
                                   domain.grid.node_exchange.n_global,
                                   dim);
    for (const MaterialPart &part : domain.material_parts)
      if (part.n_cells > 0 || part.material > 0)
        text += fmt::format("  Material {:<16} {:>9.0f} cells  {}{}\n",
                            part.name,
                            part.n_cells,
                            part.material == 0 ? "as in Equation" : fmt::format("id {}", part.id),
                            problem.materials[part.material].source_is_derived ?
                              ", source derived from the exact solution" :
                              "");
    for (const BoundaryPart &part : domain.boundary_parts)
      text += fmt::format("  Boundary {:<16} {:>9.0f} faces  {}\n",
                          part.name,
                          part.n_faces,
                          describe(problem.boundaries[part.boundary]));
    for (const WellSettings &well : problem.wells)
      text += fmt::format(
        "  Well     {:<16} rate {:g} at ({:.10g})\n",
        well.name,
        well.rate,
        fmt::join(well.position.value.begin(), well.position.value.begin() + dim, ", "));
    if (is_floating)
      text += "Nothing fixes the level, so the solution is the one with zero mean.\n";
    return text;
  }


  std::string
  report_cycle(const Summary &summary, const Settings &settings)
  {
    const std::vector<CycleResult> &cycles = summary.cycles;

    const Table table = tables_of(cycles, settings)[0];
    const bool  is_new =
      cycles.size() == 1 || format_heading(tables_of({cycles.begin(), cycles.end() - 1},
                                                     settings)[0]) != format_heading(table);
    return (is_new ? '\n' + format_heading(table) : "") + format_row(table, cycles.size() - 1);
  }


  std::string
  report_end(const Summary &summary, const Settings &settings)
  {
    constexpr std::size_t most_rows = 10;
    const std::size_t     n_cycles  = summary.cycles.size();
    const CycleResult    &last      = summary.cycles.back();

    // Outflows and probes have their own reports, and the files hold their history.
    Table table = make_table(summary.cycles, settings.dimension);
    table.resize(table.size() - last.methods.begin()->second.outflows.size() -
                 last.methods.begin()->second.probes.size());

    std::string              text;
    const std::vector<Table> tables = split_table(table, settings.refinement.adaptive);
    for (std::size_t t = 1; t < tables.size(); ++t)
      {
        text += '\n' + format_heading(tables[t]);
        for (std::size_t row = n_cycles - std::min(n_cycles, most_rows); row < n_cycles; ++row)
          text += format_row(tables[t], row);
      }

    text += report_balance(last) + report_probes(last);
    for (const auto &[method, result] : summary.extrapolated)
      text += report_extrapolation(method, result);

    const std::optional<ErrorBound> &bound = last.methods.begin()->second.bound;
    text += bound ? report_bound(*bound) : "\n";
    text += "Stopped: " + summary.stop_reason + ".\n";
    if (summary.tolerance_is_met)
      text += fmt::format("The Tolerance {:g} is {}met.\n",
                          settings.refinement.tolerance,
                          *summary.tolerance_is_met ? "" : "NOT ");
    for (const auto &[cycle, offset] : summary.offsets)
      if (cycle + 1 == n_cycles)
        text += fmt::format("For single precision, ParaView gets the points less the offset "
                            "({})\nand the values less {}.\n",
                            fmt::join(offset.point, ", "),
                            offset.value);
    return text + "Results are in " + settings.output.directory + '\n';
  }


  template std::string
  describe(const Domain<2> &, bool);
  template std::string
  describe(const Domain<3> &, bool);
} // namespace fve
