#include "base/interrupt.h"
#include "base/partition.h"
#include "mesh/box_lines.h"
#include "mesh/size_limit.h"
#include "problem/cell_tree.h"
#include "problem/fields.h"
#include "problem/grid_lines.h"
#include "problem/resolution.h"
#include "study/first_mesh.h"
#include "study/follow_data.h"
#include "study/setup.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace fve
{
  namespace
  {
    /// The budgets, in cells: for grid lines, and for single cells. A mesh may always double.
    constexpr double most_for_lines = 4e6, most_for_cells = 3e5;

    /// Data that the mesh sees, but coarsely, are followed up to this size and no further.
    constexpr double most_for_detail = 5e4;

    /// A Where that is further off is as good as missed.
    constexpr double grave_misfit = 0.1;

    constexpr unsigned int most_rounds = 80;


    bool
    is_plain_box(const MeshSettings &mesh)
    {
      return mesh.file.value.empty() && mesh.generator.value.empty() && mesh.map.value.empty();
    }


    /// The cells to refine in one round.
    template <int dim>
    struct Needs
    {
      /// For data that vary along one axis, by that axis; and for the others.
      std::array<std::vector<Index>, dim + 1> cells;

      /// One of the parameters that the mesh misses altogether.
      std::optional<Origin> unseen;
      std::set<std::string> names;

      void
      add(const Origin &origin, const std::vector<Index> &more, const unsigned int coordinates = 0)
      {
        unsigned int d = 0;
        while (d < dim && coordinates != 1U << d)
          ++d;
        cells[d].insert(cells[d].end(), more.begin(), more.end());
        names.insert(origin.name);
      }
    };


    template <int dim>
    class Follower
    {
    public:
      Follower(Settings &settings, const Processes &processes, std::optional<Mesh<dim>> spare)
        : settings(settings)
        , processes(processes)
        , start{first_mesh(std::move(spare)), {}, {}, {}}
      {
        start.grid     = start.mesh.make_grid();
        start.problems = make_problems(settings, start.mesh, start.grid, start.log);
        given_cells    = given_cells > 0 ? given_cells : start.grid.n_global_cells();
      }

      Start<dim>
      run()
      {
        const double n_before = start.grid.n_global_cells();

        for (unsigned int round = 0; settings.follows_data() && refine(round == most_rounds);
             ++round)
          check_interrupt(processes);

        start.log.add(log);
        if (start.grid.n_global_cells() > n_before)
          start.log.note(fmt::format("To follow {}, the first mesh is refined from {} to {} cells.",
                                     fmt::join(followed, " and "),
                                     n_before,
                                     start.grid.n_global_cells()));
        return std::move(start);
      }

    private:
      [[noreturn]] void
      refuse(const std::string &what, const double most) const
      {
        settings.mesh.follow_data.origin.refuse(
          fmt::format("to follow {} would take more than {:.0f} cells.\n  Give a mesh that follows "
                      "it, or set Mesh/Follow data = false to sample the data on this one.",
                      what,
                      most));
      }

      double
      cells_of_box() const
      {
        double n = std::ldexp(1., int(dim * std::min(settings.mesh.refinements.value, 300U)));
        for (unsigned int d = 0; d < dim; ++d)
          n *= settings.mesh.lines[d].empty() ? settings.mesh.cells.value[d] :
                                                settings.mesh.lines[d].size() - 1;
        return n;
      }

      void
      add_lines(const unsigned int d, const std::vector<double> &more)
      {
        if (more.empty())
          return;
        std::vector<double> lines = lines_of_box(settings.mesh, d);
        lines.insert(lines.end(), more.begin(), more.end());
        std::sort(lines.begin(), lines.end());
        settings.mesh.lines[d] = std::move(lines);
      }

      Mesh<dim>
      first_mesh(std::optional<Mesh<dim>> spare)
      {
        add_missing_lines();
        if (spare && spare->serves(settings))
          return std::move(*spare);
        spare.reset();
        return make_first_mesh<dim>(settings, processes);
      }

      void
      add_missing_lines()
      {
        if (!settings.follows_data() || !is_plain_box(settings.mesh))
          return;

        // The mesh itself refuses what cannot fit.
        given_cells = cells_of_box();
        if (why_too_large({dim, given_cells, 0, 0}, processes))
          return;

        std::array<std::vector<double>, dim> missing;
        processes.fail_together([&] { missing = find_missing_lines<dim>(settings); });
        for (unsigned int d = 0; d < dim; ++d)
          {
            add_lines(d, missing[d]);
            if (missing[d].size() > 8)
              log.note(fmt::format(
                "To follow the data, {} grid lines are added in {}.", missing[d].size(), "xyz"[d]));
            else if (!missing[d].empty())
              log.note(fmt::format("To follow the data, grid lines are added at {} = {:.10g}.",
                                   "xyz"[d],
                                   fmt::join(missing[d], ", ")));
          }
        if (const double most = std::max(most_for_lines, 2 * given_cells); cells_of_box() > most)
          refuse("the places at which the data switch", most);
      }

      void
      add_needs(const Settings                       &posed,
                const std::shared_ptr<const Problem> &problem,
                Needs<dim>                           &needs)
      {
        const GridContext<dim> context = context_of(start.mesh, start.grid);
        Domain<dim>            domain  = claim_parts(problem, std::move(start.grid), context);
        const CellTree<dim>    tree(domain.grid);

        for (const Unseen<dim> &unseen : find_unseen_data(posed, domain, tree))
          {
            needs.add(unseen.origin, unseen.cells, unseen.coordinates);
            needs.unseen = unseen.origin;
            rough.insert(unseen.origin.name);
          }

        // Each global cycle that is planned halves what is left.
        const RefinementSettings &plan      = settings.refinement;
        const double              tolerance = std::ldexp(
          tolerated_misfit,
          plan.adaptive || plan.rebuilds ? 0 :
                                                        int(std::min(plan.cycles.value.value_or(1), 30U)) - 1);
        const bool is_small = domain.grid.n_global_cells() < most_for_detail;
        if (!needs.unseen && (is_small || !rough.empty()))
          for (const Unseen<dim> &datum : find_rough_data(
                 posed, domain, tree, rough.empty() ? tolerance : tolerated_misfit, rough))
            needs.add(datum.origin, datum.cells, datum.coordinates);

        if (!needs.unseen)
          for (const Misfit<dim> &misfit : find_misfits(posed, domain, tree))
            {
              const bool is_grave = misfit.share > std::clamp(tolerance, grave_misfit, 0.5);
              if (is_grave || (is_small && misfit.share > tolerance))
                needs.add(misfit.origin, misfit.cells);
              if (is_grave)
                needs.unseen = misfit.origin;
            }
        for (const NamedField &field : problem->fields)
          if (const std::vector<Index> cells =
                is_small ? cells_coarser_than(domain.grid, field) : std::vector<Index>();
              processes.any(!cells.empty()))
            needs.add(field.origin, cells);
        start.grid = std::move(domain.grid);
      }

      /// Halves the box's unrefined cells across the axis, wherever they hold one of these.
      bool
      halve_across(const unsigned int d, const std::vector<Index> &cells)
      {
        const std::vector<double> lines = lines_of_box(settings.mesh, d);
        std::vector<double>       counts(lines.size() - 1), middles;
        for (const Index cell : cells)
          ++counts[std::upper_bound(
                     lines.begin() + 1, lines.end() - 1, start.grid.centre(cell)[d]) -
                   lines.begin() - 1];
        counts = processes.sum(counts);

        for (std::size_t i = 0; i < counts.size(); ++i)
          if (counts[i] > 0 &&
              lines[i + 1] - lines[i] > 1e-10 * std::max(-lines.front(), lines.back()))
            middles.push_back((lines[i] + lines[i + 1]) / 2);
        add_lines(d, middles);
        return !middles.empty();
      }

      void
      rebuild()
      {
        start.mesh = make_first_mesh<dim>(settings, processes);
        start.grid = start.mesh.make_grid();
      }

      /// Says whether it has changed the mesh.
      bool
      refine(const bool is_last)
      {
        Needs<dim> needs;
        for (unsigned int c = 0; c < settings.n_cases() && !needs.unseen; ++c)
          add_needs(settings.of_case(c), start.problems[c], needs);
        if (needs.names.empty())
          return false;

        const double most_lined = std::max(most_for_lines, 2 * given_cells);
        if (is_plain_box(settings.mesh) && !has_hanging_nodes && !is_last)
          {
            bool has_halved = false;
            for (unsigned int d = 0; d < settings.mesh.n_straight_axes(dim); ++d)
              has_halved |= halve_across(d, needs.cells[d]);
            if (has_halved && cells_of_box() > most_lined)
              refuse(*needs.names.begin(), most_lined);
            if (has_halved)
              {
                followed.merge(needs.names);
                rebuild();
                return true;
              }
          }

        std::vector<Index> cells;
        for (const std::vector<Index> &some : needs.cells)
          cells.insert(cells.end(), some.begin(), some.end());
        sort_and_drop_repeats(cells);

        const double n_next =
          start.grid.n_global_cells() + processes.sum(cells.size()) * (n_vertices<dim> - 1);
        const std::uint64_t most_unknowns = settings.refinement.maximum_unknowns.value;
        const double        most =
          needs.unseen ?
                   std::max(most_for_cells, 2 * given_cells) :
                   std::min(most_for_detail, most_unknowns > 0 ? most_unknowns / 4. : HUGE_VAL);
        if (needs.unseen && (n_next > most || is_last))
          refuse(needs.unseen->name, most);
        if (n_next > most || is_last)
          return false;

        // The cells then have other numbers.
        if (!std::exchange(settings.mesh.refines_locally, true))
          {
            rebuild();
            return true;
          }

        cells.erase(std::remove_if(
                      cells.begin(),
                      cells.end(),
                      [&](const Index cell) { return !start.mesh.can_refine(start.grid, cell); }),
                    cells.end());
        if (!processes.any(!cells.empty()))
          return false;
        start.mesh.refine(start.grid, cells);
        start.grid = start.mesh.make_grid();
        followed.merge(needs.names);
        return has_hanging_nodes = true;
      }

      Settings       &settings;
      const Processes processes;
      Log             log;
      double          given_cells = 0;
      Start<dim>      start;


      bool has_hanging_nodes = false;

      /// The names of the data that have been found wanting, and of all that were refined for.
      std::set<std::string> rough, followed;
    };
  } // namespace


  template <int dim>
  Start<dim>
  make_start(Settings &settings, const Processes &processes, std::optional<Mesh<dim>> spare)
  {
    return Follower<dim>(settings, processes, std::move(spare)).run();
  }


  template Start<2>
  make_start<2>(Settings &, const Processes &, std::optional<Mesh<2>>);
  template Start<3>
  make_start<3>(Settings &, const Processes &, std::optional<Mesh<3>>);
} // namespace fve
