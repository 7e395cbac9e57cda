#include "problem/sites.h"

namespace fve
{
  template <int dim>
  std::vector<Site<dim>>
  find_sites(const Grid<dim>                      &grid,
             const Outline<dim>                   &outline,
             const std::vector<Setting<Position>> &positions)
  {
    std::vector<Vec<dim>> points;
    points.reserve(positions.size());
    for (const Setting<Position> &position : positions)
      points.push_back(to_point<dim>(position.value));

    Located<dim> located   = locate(grid, points);
    bool         has_moved = false;
    for (unsigned int p = 0; p < points.size(); ++p)
      if (!located.is_inside[p])
        {
          const std::optional<Vec<dim>> place = outline(points[p]);
          if (!place)
            {
              const Box<dim> box = bounding_box(grid);
              positions[p].origin.refuse(
                to_string(points[p]) + " lies outside the mesh, which is within " +
                to_string(box.lower) + " to " + to_string(box.upper) + ".");
            }
          has_moved = has_moved || place->entries != points[p].entries;
          points[p] = *place;
        }
    return has_moved ? locate(grid, points).sites : std::move(located.sites);
  }


  template std::vector<Site<2>>
  find_sites(const Grid<2> &, const Outline<2> &, const std::vector<Setting<Position>> &);
  template std::vector<Site<3>>
  find_sites(const Grid<3> &, const Outline<3> &, const std::vector<Setting<Position>> &);
} // namespace fve
