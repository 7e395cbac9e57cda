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

    /// With a margin for what the cells may hold, or else for all that is near them.
    template <int dim>
    Box<dim>
    widened(Box<dim> box, const bool is_tight)
    {
      const double diagonal = box.diagonal();
      for (int d = 0; d < dim; ++d)
        {
          const double margin =
            is_tight ? 1e-6 * diagonal + 1e-14 * std::abs(box.lower[d]) : diagonal;
          box.lower[d] -= margin;
          box.upper[d] += margin;
        }
      return box;
    }


    template <int dim>
    std::vector<Candidate<dim>>
    find_candidates(const Grid<dim>                 &grid,
                    const std::vector<Vec<dim>>     &points,
                    const std::vector<unsigned int> &wanted,
                    const bool                       is_tight,
                    const Index                      first,
                    const Index                      last)
    {
      const Box<dim>            all = widened(box_round_cells(grid, first, last), is_tight);
      std::vector<unsigned int> near;
      std::copy_if(wanted.begin(),
                   wanted.end(),
                   std::back_inserter(near),
                   [&](const unsigned int p) { return all.is_within(0, points[p]); });

      std::vector<Candidate<dim>> candidates;
      for (Index cell = first; cell < last && !near.empty(); ++cell)
        {
          const auto     corners       = grid.at_vertices(grid.positions, cell);
          const Box<dim> box           = widened(Box<dim>::around(corners), is_tight);
          double         shortest_edge = HUGE_VAL;
          for (int d = 0; d < dim; ++d)
            shortest_edge = std::min(shortest_edge, norm(corners[1U << d] - corners[0]));
          for (const unsigned int p : near)
            if (box.is_within(0, points[p]))
              {
                const Nearest<dim> nearest = nearest_on_map(grid.map(cell), points[p]);
                candidates.push_back({{cell, nearest.xi, p},
                                      nearest.distance,
                                      1e-9 * shortest_edge + 1e-15 * norm(points[p])});
              }
        }
      return candidates;
    }


    /// A thin cell is near many points, so that is asked only for those that no straight cell
    /// holds.
    template <int dim>
    std::vector<Candidate<dim>>
    find_candidates(const Grid<dim> &grid, const std::vector<Vec<dim>> &points)
    {
      std::vector<Candidate<dim>> all;
      std::vector<double>         n_holders(points.size());
      for (const bool is_tight : {true, false})
        {
          std::vector<unsigned int> wanted;
          for (unsigned int p = 0; p < points.size() && !(is_tight && grid.is_curved); ++p)
            if (n_holders[p] == 0)
              wanted.push_back(p);
          for (const auto &some :
               map_chunks(wanted.empty() ? 0 : grid.n_local_cells(),
                          256,
                          [&](const Index first, const Index last) {
                            return find_candidates(grid, points, wanted, is_tight, first, last);
                          }))
            for (const Candidate<dim> &candidate : some)
              if (!is_tight || candidate.distance <= candidate.slack)
                {
                  all.push_back(candidate);
                  ++n_holders[candidate.site.point];
                }
          n_holders = grid.processes().sum(n_holders);
        }
      return all;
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

    const std::vector<Candidate<dim>> candidates = find_candidates(grid, points);

    std::vector<double> least(points.size(), HUGE_VAL);

    for (const Candidate<dim> &candidate : candidates)
      least[candidate.site.point] = std::min(least[candidate.site.point], candidate.distance);
    for (double &distance : least)
      distance = grid.processes().min(distance);

    // People type a point of a slanted side with six digits or so.
    const double typing_error = 1e-6 * bounding_box(grid).diagonal();

    Located<dim>        located;
    std::vector<double> n_sites(points.size()), n_inside(points.size());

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
  box_round_cells(const Grid<dim> &grid, const Index first, const Index last)
  {
    Box<dim> box(grid.positions[grid.node(first, 0)]);
    for (Index cell = first; cell < last; ++cell)
      for (const Index node : grid.nodes_of(cell))
        box.include(grid.positions[node]);
    return box;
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
  box_round_cells(const Grid<2> &, Index, Index);
  template Box<3>
  box_round_cells(const Grid<3> &, Index, Index);
  template Box<2>
  bounding_box(const Grid<2> &);
  template Box<3>
  bounding_box(const Grid<3> &);
} // namespace fve
