#include "discretization/floating.h"
#include "expression/program.h"
#include "problem/evaluate_in_cell.h"
#include "problem/fields.h"
#include "study/first_mesh.h"
#include "study/setup.h"

#include <fmt/format.h>

#include <numeric>

namespace fve
{
  namespace
  {
    template <int dim>
    std::vector<bool>
    choose_elements(const Settings              &settings,
                    const Mesh<dim>             &mesh,
                    const std::vector<Vec<dim>> &centres)
    {
      Log                                       unheard;
      std::vector<std::shared_ptr<const Field>> fields;
      for (const NamedField &field : read_fields(settings.fields, mesh, mesh.make_grid(), unheard))
        fields.push_back(field.field);

      const auto &[where, origin] = settings.mesh.remove_where;
      std::vector<double> elements(centres.size());
      std::iota(elements.begin(), elements.end(), 0);
      PointValues variables{};
      variables[unsigned(Variable::element)] = elements.data();
      const std::vector<double> values =
        evaluate_at<dim>(Program(settings.graph, {*where}, dim, fields),
                         1,
                         centres.data(),
                         centres.size(),
                         nullptr,
                         {},
                         variables);

      std::vector<bool> is_removed(values.size());
      for (std::size_t e = 0; e < values.size(); ++e)
        {
          if (std::isnan(values[e]))
            origin.refuse("it is not a number at " + to_string(centres[e]) + ".");
          is_removed[e] = values[e] != 0;
        }
      if (std::count(is_removed.begin(), is_removed.end(), false) == 0)
        origin.refuse(
          "it removes every cell.\n  It is tested at the centre of each unrefined cell: "
          "correct it, or use more cells.");
      return is_removed;
    }


    /// The case whose steady state needs every piece of the mesh to be anchored, if there is one.
    const Settings *
    steady_case(const Settings &settings)
    {
      const Settings &first = settings.of_case(settings.flow.value.value_or(0));
      return !first.stores() || first.equation.starts_steady ? &first : nullptr;
    }


    /// Refuses a source or an inflow in a piece that nothing anchors.
    template <int dim>
    void
    refuse_supplies(const Domain<dim>       &domain,
                    const std::vector<bool> &is_anchored,
                    const Origin            &origin)
    {
      const Grid<dim> &grid  = domain.grid;
      const auto       check = [&](const Datum &datum, const Index cell, const Vec<dim> &point) {
        if (is_anchored[domain.pieces[grid.lattice.patch_of(cell)]])
          return;
        std::array<double, n_variables> variables{};
        variables[unsigned(Variable::time)] = domain.problem->start_time;
        if (evaluate_in_cell(datum, grid, cell, point, point, variables).back() != 0)
          origin.refuse_slip(fmt::format(
            "this cuts off the cells at {} from every Dirichlet face, Robin face and reaction, so "
                  "their source has nowhere to go.\n  Give them a condition, or remove them too.",
            to_string(point)));
      };
      grid.processes().fail_together([&] {
        for (Index cell = 0; cell < grid.n_owned_cells(); ++cell)
          {
            check(domain.material_of(cell).reaction_and_source, cell, grid.centre(cell));
            for (const unsigned int s : domain.sources_in(cell))
              if (const Datum &density = domain.problem->sources[s].density)
                check(density, cell, grid.centre(cell));
          }
        for (const Sheet<dim> &sheet : grid.owned(domain.sheets))
          if (sheet.source != invalid_index)
            check(domain.problem->sources[sheet.source].density, sheet.cell, grid.centre(sheet));
        for (const Face &face : grid.owned(domain.natural_faces))
          if (domain.boundary_of(face).condition == Condition::neumann)
            check(domain.boundary_of(face).value, face.cell, grid.centre(face));
      });
    }


    /// Whether each element is in a piece whose level nothing fixes, while another's is fixed.
    template <int dim>
    std::vector<bool>
    find_isolated_pieces(const Settings *const steady, Mesh<dim> &mesh, const Origin &removal)
    {
      const std::vector<unsigned int> pieces = mesh.element_pieces();
      std::vector<bool>               is_isolated(pieces.size());
      if (steady == nullptr || std::count(pieces.begin(), pieces.end(), 1) == 0)
        return is_isolated;

      Log        unheard;
      Grid<dim>  grid    = mesh.make_grid();
      const auto problem = std::make_shared<const Problem>(
        make_problem(*steady, read_fields(steady->fields, mesh, grid, unheard)));
      if (problem->needs_other_cases())
        return is_isolated;
      Domains<dim> domains = fit_domains(*steady, {problem}, mesh, std::move(grid));
      Domain<dim> &domain  = domains.own;
      complete(domain, domains.context);
      const std::vector<bool> is_anchored = find_anchored_pieces(domain, steady->time.start);
      if (std::count(is_anchored.begin(), is_anchored.end(), true) == 0)
        return is_isolated;

      refuse_supplies(domain, is_anchored, removal);

      // Periodic boundaries may have joined some of the mesh's pieces in the domain's.
      std::vector<double> anchors(pieces.size());
      for (Index patch = 0; patch < domain.grid.patch_exchange.n_owned; ++patch)
        anchors[domains.context.pieces[patch]] += is_anchored[domain.pieces[patch]];
      anchors = domain.grid.processes().sum(anchors);

      for (std::size_t e = 0; e < pieces.size(); ++e)
        is_isolated[e] = pieces[e] != invalid_index && anchors[pieces[e]] == 0;
      return is_isolated;
    }
  } // namespace


  template <int dim>
  Mesh<dim>
  make_first_mesh(const Settings &settings, const Processes &processes)
  {
    Mesh<dim> mesh(settings, processes, [&](const Box<dim> &plan) {
      Log                                       unheard;
      std::vector<std::shared_ptr<const Field>> fields;
      fields.reserve(settings.fields.size());
      for (const FieldSettings &field : settings.fields)
        fields.push_back(field.is_in_surfaces ? read_field(field, plan, unheard).field : nullptr);
      return fields;
    });
    if (!settings.mesh.remove_where.value)
      return mesh;

    const std::vector<Vec<dim>> centres    = mesh.element_centres();
    std::vector<bool>           is_removed = choose_elements(settings, mesh, centres);
    mesh.remove(is_removed);

    Log log;
    log.note(fmt::format("Remove where leaves out {} of the {} unrefined cells.",
                         std::count(is_removed.begin(), is_removed.end(), true),
                         is_removed.size()));

    const std::vector<bool> is_isolated =
      find_isolated_pieces(steady_case(settings), mesh, settings.mesh.remove_where.origin);
    if (const auto first = std::find(is_isolated.begin(), is_isolated.end(), true);
        first != is_isolated.end())
      {
        log.warn(settings.mesh.remove_where.origin.say(
          fmt::format("this cuts cells off from every Dirichlet face, Robin face and reaction: {} "
                      "of them, such as the one at {}.\n  Their solution is not defined, so they "
                      "are left out too. Give them a condition, or remove them.",
                      std::count(is_isolated.begin(), is_isolated.end(), true),
                      to_string(centres[first - is_isolated.begin()]))));
        for (std::size_t e = 0; e < is_removed.size(); ++e)
          is_removed[e] = is_removed[e] || is_isolated[e];
        mesh.remove(is_removed);
      }
    mesh.log().add(log);
    return mesh;
  }


  template Mesh<2>
  make_first_mesh<2>(const Settings &, const Processes &);
  template Mesh<3>
  make_first_mesh<3>(const Settings &, const Processes &);
} // namespace fve
