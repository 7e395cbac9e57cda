#include "base/vectors.h"
#include "mesh/locate.h"
#include "study/checkpoint.h"

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    constexpr std::size_t n_arrays = std::tuple_size_v<decltype(TimeStepper::Memory::nodal)>;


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


  template <int dim>
  void
  Checkpoint::collect(const Grid<dim> &grid)
  {
    dimension                          = dim;
    const std::vector<Vec<dim>> points = points_for_nodes(grid);
    rows.reserve(points.size() * (dim + n_arrays * runs.size()));
    for (Index node = 0; node < points.size(); ++node)
      {
        rows.insert(rows.end(), points[node].entries.begin(), points[node].entries.end());
        for (const auto &[method, run] : runs)
          for (const Array<double> &array : run.stepper.nodal)
            rows.push_back(array[node]);
      }
    for (auto &[method, run] : runs)
      run.stepper.nodal = {};
    if (grid.processes().size() > 1)
      rows = grid.processes().gather(rows);
  }


  template <int dim>
  void
  Checkpoint::distribute(const Grid<dim> &grid)
  {
    const std::size_t width  = dimension + n_arrays * runs.size();
    const auto        refuse = [&](const std::string &cause) {
      origin.refuse("it belongs to another mesh: " + cause +
                    ".\n  Resume the case that wrote it, or run this one without --resume.");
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
  Checkpoint::collect(const Grid<2> &);
  template void
  Checkpoint::collect(const Grid<3> &);
  template void
  Checkpoint::distribute(const Grid<2> &);
  template void
  Checkpoint::distribute(const Grid<3> &);
} // namespace fve
