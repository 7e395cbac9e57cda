#include "base/vectors.h"
#include "mesh/locate.h"
#include "study/checkpoint.h"

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    [[noreturn]] void
    refuse_other(const Origin &origin, const std::string &cause)
    {
      origin.refuse(cause +
                    ".\n  Resume the case that wrote it, or run this one without --resume.");
    }


    /// Half way from each node to the mean centre of its cells, which parts the sides of a joint.
    template <int dim>
    std::vector<Vec<dim>>
    points_for_nodes(const Grid<dim> &grid)
    {
      std::array<Array<double>, dim + 1> sums;
      sums.fill(zeros(grid.positions.size()));
      for (Index cell = 0; cell < grid.n_owned_cells(); ++cell)
        {
          const Vec<dim> centre = grid.centre(cell);
          for (unsigned int i = 0; i < grid.lattice.nodes_per_cell(); ++i)
            for (int d = 0; d <= dim; ++d)
              sums[d][grid.node(cell, i)] += d < dim ? centre[d] : 1;
        }
      for (Array<double> &sum : sums)
        grid.point_exchange.sum(sum.data());

      std::vector<Vec<dim>> points(grid.point_exchange.n_owned);
      for (Index node = 0; node < points.size(); ++node)
        for (int d = 0; d < dim; ++d)
          points[node][d] = (grid.positions[node][d] + sums[d][node] / sums[dim][node]) / 2;
      return points;
    }


    /// Finds rows by their points, which may differ by rounding. They are sorted along a direction
    /// in which no mesh has its lines.
    template <int dim>
    class RowFinder
    {
    public:
      RowFinder(const std::vector<double> &rows, const std::size_t width, const double rounding)
        : rounding(rounding)
      {
        for (std::size_t first = 0; first < rows.size(); first += width)
          sorted.emplace_back(along(to_point<dim>(&rows[first])), &rows[first]);
        std::sort(sorted.begin(), sorted.end());
      }

      /// Null if none is there.
      const double *
      find(const Vec<dim> &point) const
      {
        const double                      place = along(point);
        std::pair<double, const double *> nearest{rounding, nullptr};
        for (auto row = std::partition_point(
               sorted.begin(),
               sorted.end(),
               [&](const auto &one) { return one.first < place - 2 * rounding; });
             row != sorted.end() && row->first <= place + 2 * rounding;
             ++row)
          if (const double distance = norm(to_point<dim>(row->second) - point);
              distance <= nearest.first)
            nearest = {distance, row->second};
        return nearest.second;
      }

    private:
      static double
      along(const Vec<dim> &point)
      {
        return dot(point, to_point<dim>(Position{1, M_1_PI, M_LN2}));
      }

      double                                         rounding;
      std::vector<std::pair<double, const double *>> sorted;
    };
  } // namespace


  void
  Checkpoint::refuse_unless_of(const Settings &settings) const
  {
    std::vector<Method> methods;
    for (const auto &entry : files.histories.at(""))
      methods.push_back(entry.first);
    if (methods != settings.methods)
      refuse_other(origin, "it is of a run with other Methods");
    if (start != settings.time.start)
      refuse_other(origin, fmt::format("it is of a run that starts at t = {}", start));
    if (const double time = clocks.at(methods.front()).time; time > settings.time.end.value)
      refuse_other(origin, fmt::format("it is at t = {}, which is after Time/End", time));

    auto stored = cases.begin();
    for (unsigned int c = 0; c < settings.n_cases(); ++c)
      if (const Settings &its = settings.of_case(c); !its.name.empty())
        {
          if (stored == cases.end() || (c > 0 && stored->name != its.name) ||
              (stored->runs.at(methods.front()).n_arrays > 1) != its.stores())
            refuse_other(origin, "it is of a run with other coupled cases");

          const std::vector<ObservationSettings> &observations = its.questions.observations;
          const std::vector<std::vector<double>> &computed =
            stored++->runs.at(methods.front()).computed;
          if (!std::equal(observations.begin(),
                          observations.end(),
                          computed.begin(),
                          computed.end(),
                          [](const ObservationSettings &now, const std::vector<double> &so_far) {
                            return so_far.size() <= now.measurements.size();
                          }))
            refuse_other(origin, "it is of a run with other Observations");
        }
    if (stored != cases.end())
      refuse_other(origin, "it is of a run with other coupled cases");
  }


  auto
  Checkpoint::find(const Settings &of_case, const Method method) const -> const Run *
  {
    if (of_case.name.empty())
      return nullptr;
    const auto is_wanted = [&](const Case &one) { return one.name == of_case.stored_name(); };
    return &std::find_if(cases.begin(), cases.end(), is_wanted)->runs.at(method);
  }


  template <int dim>
  void
  Checkpoint::collect(const std::size_t index, const Grid<dim> &grid)
  {
    auto &[name, runs, rows, n_values] = cases[index];

    const std::vector<Vec<dim>> points = points_for_nodes(grid);
    rows.reserve(points.size() * (dim + runs.begin()->second.stepper.nodal.size() * runs.size()));
    for (Index node = 0; node < points.size(); ++node)
      {
        rows.insert(rows.end(), points[node].entries.begin(), points[node].entries.end());
        for (const auto &[method, run] : runs)
          for (const Array<double> &array : run.stepper.nodal)
            rows.push_back(array[node]);
      }
    for (auto &[method, run] : runs)
      run.n_arrays = std::exchange(run.stepper.nodal, {}).size();
    if (grid.processes().size() > 1)
      rows = grid.processes().gather(rows);
    n_values = rows.size();
  }


  template <int dim>
  void
  Checkpoint::distribute(const std::size_t index, const Grid<dim> &grid)
  {
    std::map<Method, Run> &runs  = cases[index].runs;
    std::vector<double>   &rows  = cases[index].rows;
    std::size_t            width = dimension;
    for (auto &[method, run] : runs)
      {
        run.stepper.nodal.resize(run.n_arrays);
        width += run.n_arrays;
      }

    const auto refuse = [&](const std::string &cause) {
      refuse_other(origin, "it belongs to another mesh: " + cause);
    };
    if (dimension != dim || rows.size() != width * grid.point_exchange.n_global)
      refuse(fmt::format("it has {} nodes in {}D, and this one has {}",
                         rows.size() / width,
                         dimension,
                         grid.point_exchange.n_global));

    const Box<dim>              box    = bounding_box(grid);
    const std::vector<Vec<dim>> points = points_for_nodes(grid);
    const RowFinder<dim> finder(rows, width, 1e-11 * box.diagonal() + 1e-14 * norm(box.lower));
    std::vector<const double *> found(points.size());
    grid.processes().fail_together([&] {
      for (Index node = 0; node < points.size(); ++node)
        {
          found[node] = finder.find(points[node]);
          if (found[node] == nullptr)
            refuse("it lacks the node at " + to_string(grid.positions[node]));
        }
    });

    std::size_t column = dim;
    for (auto &[method, run] : runs)
      for (Array<double> &array : run.stepper.nodal)
        {
          array = tabulate(grid.positions.size(), [&](const std::size_t node) {
            return node < found.size() ? found[node][column] : 0;
          });
          grid.point_exchange.update_ghosts(array.data());
          ++column;
        }
    rows = {};
  }


  template void
  Checkpoint::collect(std::size_t, const Grid<2> &);
  template void
  Checkpoint::collect(std::size_t, const Grid<3> &);
  template void
  Checkpoint::distribute(std::size_t, const Grid<2> &);
  template void
  Checkpoint::distribute(std::size_t, const Grid<3> &);
} // namespace fve
