#include "base/threads.h"
#include "mesh/locate.h"

namespace fve
{
  namespace
  {
    template <int dim>
    struct Candidate
    {
      Site<dim> site;
      double    distance = 0;
      /// How much of that may be rounding.
      double slack = 0;
    };


    template <int dim>
    bool
    is_near(const PerVertex<dim, Vec<dim>> &corners, const Vec<dim> &point)
    {
      const Box<dim> box = Box<dim>::around(corners);
      return box.is_within(box.diagonal(), point);
    }

    /// Newton's method, kept within the cell, where the Jacobian is regular.
    template <int dim>
    Nearest<dim>
    nearest_on_map(CellFunction<dim, Vec<dim>> map, const Vec<dim> &point)
    {
      map.linear.coefficients[0] -= point;
      const auto miss = [&](const Vec<dim> &xi) {
        return map.higher ? map.value(xi) - point : map.value(xi);
      };

      Vec<dim> xi = reference_centre<dim>();
      for (int step = 0; step < 30; ++step)
        {
          const Matrix<dim> tangents = map.gradient(xi);
          const Vec<dim>    previous = xi;

          xi -= multiply(cofactor(tangents), miss(xi)) * (1 / determinant(tangents));
          for (int d = 0; d < dim; ++d)
            xi[d] = std::clamp(xi[d], 0., 1.);
          if (norm(xi - previous) < 1e-14)
            break;
        }
      return {xi, norm(miss(xi))};
    }

    template <int dim>
    std::vector<Candidate<dim>>
    find_candidates(const Grid<dim>             &grid,
                    const std::vector<Vec<dim>> &points,
                    const Index                  first,
                    const Index                  last)
    {
      Box<dim> box(grid.positions[grid.nodes_of(first)[0]]);
      for (Index cell = first; cell < last; ++cell)
        for (const Index node : grid.nodes_of(cell))
          box.include(grid.positions[node]);

      std::vector<Candidate<dim>> candidates;
      for (unsigned int p = 0; p < points.size(); ++p)
        if (box.is_within(box.diagonal(), points[p]))
          for (Index cell = first; cell < last; ++cell)
            {
              const auto corners = grid.at_vertices(grid.positions, cell);
              if (const auto nearest = !is_near<dim>(corners, points[p]) ?
                                         std::nullopt :
                                         std::optional(nearest_on_map(grid.map(cell), points[p])))
                {
                  double shortest_edge = HUGE_VAL;
                  for (int d = 0; d < dim; ++d)
                    shortest_edge = std::min(shortest_edge, norm(corners[1U << d] - corners[0]));
                  candidates.push_back({{cell, nearest->xi, p},
                                        nearest->distance,
                                        1e-9 * shortest_edge + 1e-15 * norm(points[p])});
                }
            }
      return candidates;
    }
  } // namespace


  template <int dim>
  std::optional<Nearest<dim>>
  nearest_in_cell(const PerVertex<dim, Vec<dim>> &corners, const Vec<dim> &point)
  {
    if (!is_near<dim>(corners, point))
      return std::nullopt;
    return nearest_on_map<dim>({Multilinear<dim, Vec<dim>>(corners)}, point);
  }


  template <int dim>
  Located<dim>
  locate(const Grid<dim> &grid, const std::vector<Vec<dim>> &points)
  {
    if (points.empty())
      return {};

    const auto chunks = map_chunks(grid.n_local_cells(), 256, [&](Index first, Index last) {
      return find_candidates(grid, points, first, last);
    });

    std::vector<double> least(points.size(), HUGE_VAL);
    for (const auto &candidates : chunks)
      for (const Candidate<dim> &candidate : candidates)
        least[candidate.site.point] = std::min(least[candidate.site.point], candidate.distance);
    for (double &distance : least)
      distance = grid.processes().min(distance);

    // People type a point of a slanted side with six digits or so.
    const double typing_error = 1e-6 * bounding_box(grid).diagonal();

    Located<dim>        located;
    std::vector<double> n_sites(points.size()), n_inside(points.size());
    for (const auto &candidates : chunks)
      for (const auto &[site, distance, slack] : candidates)
        if (distance <= least[site.point] + slack)
          {
            located.sites.push_back(site);
            n_sites[site.point] += site.cell < grid.n_owned_cells();
            n_inside[site.point] += distance <= slack + typing_error;
          }

    n_sites = grid.processes().sum(n_sites);
    for (Site<dim> &site : located.sites)
      site.share = 1 / n_sites[site.point];
    sort_by_cell(located.sites);
    for (const double n : grid.processes().sum(n_inside))
      located.is_inside.push_back(n > 0);
    return located;
  }


  template <int dim>
  Box<dim>
  bounding_box(const Grid<dim> &grid)
  {
    Box<dim> box(Vec<dim>{});
    box.lower.entries.fill(HUGE_VAL);
    box.upper.entries.fill(-HUGE_VAL);
    for (const BoundaryFace &face : grid.owned_boundary_faces())
      {
        for (const Index node : grid.nodes_of(face.cell))
          box.include(grid.positions[node]);
        for (unsigned int i = 0; grid.is_curved && i < grid.lattice.nodes_per_cell(); ++i)
          box.include(grid.positions[grid.node(face.cell, i)]);
      }

    for (int d = 0; d < dim; ++d)
      {
        box.lower[d] = grid.processes().min(box.lower[d]);
        box.upper[d] = grid.processes().max(box.upper[d]);
      }
    return box;
  }


  template Located<2>
  locate(const Grid<2> &, const std::vector<Vec<2>> &);
  template Located<3>
  locate(const Grid<3> &, const std::vector<Vec<3>> &);
  template std::optional<Nearest<2>>
  nearest_in_cell<2>(const PerVertex<2, Vec<2>> &, const Vec<2> &);
  template std::optional<Nearest<3>>
  nearest_in_cell<3>(const PerVertex<3, Vec<3>> &, const Vec<3> &);
  template Box<2>
  bounding_box(const Grid<2> &);
  template Box<3>
  bounding_box(const Grid<3> &);
} // namespace fve
