#include "problem/evaluate_in_cell.h"
#include "problem/interfaces.h"
#include "problem/regions.h"
#include "problem/sheets.h"

namespace fve
{
  namespace
  {
    /// Just far enough from a point on a cell's surface that rounding leaves it inside.
    template <int dim>
    Vec<dim>
    just_inside(const Grid<dim> &grid, const Index cell, const Vec<dim> &point)
    {
      const Vec<dim> way = grid.centre(cell) - point;
      return point + way * std::clamp(1e-14 * norm(point) / norm(way), 1e-10, 1e-3);
    }


    /// Where the switches change between a cell's centre and a point on its face, if they do: a
    /// point on either side, the centre's first.
    template <int dim>
    std::optional<std::array<Vec<dim>, 2>>
    find_switch(const Domain<dim> &domain, const Index cell, const Vec<dim> &on_face)
    {
      const Datum &switches = domain.material_of(cell).exact_switches;
      const auto   at       = [&](const Vec<dim> &point) {
        return evaluate_in_cell(switches, domain.grid, cell, point, point, {});
      };
      std::array<Vec<dim>, 2> ends{domain.grid.centre(cell),
                                   just_inside(domain.grid, cell, on_face)};
      if (!switches || at(ends[0]) == at(ends[1]))
        return std::nullopt;

      const std::vector<double> in_centre = at(ends[0]);
      for (unsigned int halving = 0; halving < 30; ++halving)
        {
          const Vec<dim> middle         = (ends[0] + ends[1]) * 0.5;
          ends[at(middle) != in_centre] = middle;
        }
      return ends;
    }


    /// As in Material::exact_state.
    template <int dim>
    struct State
    {
      double   u;
      Vec<dim> gradient, conducted, velocity;
    };


    template <int dim>
    std::vector<State<dim>>
    states_in(const Domain<dim>           &domain,
              const Index                  cell,
              const std::vector<Vec<dim>> &points,
              const double                 time)
    {
      const Datum              &datum  = domain.material_of(cell).exact_state;
      const std::vector<double> values = evaluate_in_cells<dim>(
        datum, domain.grid, std::vector(points.size(), cell), points.data(), nullptr, time);
      std::vector<State<dim>> states(points.size());
      const double           *next = values.data();
      for (State<dim> &state : states)
        {
          state.u = *next++;
          for (Vec<dim> *vector : {&state.gradient, &state.conducted, &state.velocity})
            for (double &entry : vector->entries)
              entry = *next++;
        }
      return states;
    }


    template <int dim>
    double
    density_of(const Domain<dim> &domain,
               const Sheet<dim>  &sheet,
               const Vec<dim>    &point,
               const double       time,
               const State<dim>  &own,
               const State<dim>  &other,
               const Vec<dim>    &normal)
    {
      if (const JointFace<dim> *face = find_face(domain.joint_faces, sheet);
          face && sheet.is_on_joint)
        {
          // What is carried through a joint comes from upstream.
          const double out = dot(own.velocity, normal),
                       in  = std::max(-dot(other.velocity, normal), 0.);
          return dot(own.conducted, normal) +
                 (own.u - other.u) /
                   resistance_at(domain, *face, point, time, (own.u + other.u) / 2) -
                 std::min(out, 0.) * own.u - in * other.u;
        }

      Vec<dim> jump = own.conducted - other.conducted;
      if (!domain.problem->is_advective)
        jump -= own.velocity * own.u - other.velocity * other.u;

      // The face is a step of a staircase. Where u has a kink, that lies along the true normal.
      if (const Vec<dim> kink = own.gradient - other.gradient;
          sheet.across && norm(kink) > 1e-6 * norm(own.gradient))
        jump = kink * (dot(jump, kink) / dot(kink, kink));
      return sheet.share * dot(jump, normal);
    }
  } // namespace


  template <int dim>
  std::vector<Sheet<dim>>
  find_sheets(const Domain<dim> &domain)
  {
    const std::vector<Material> &materials = domain.problem->materials;
    if (std::none_of(materials.begin(), materials.end(), [](const Material &one) {
          return one.is_manufactured;
        }))
      return {};

    const auto is_derived = [&](const Index a, const Index b) {
      return domain.material_of(a).is_manufactured || domain.material_of(b).is_manufactured;
    };
    std::vector<Sheet<dim>> sheets;
    for (const JointFace<dim> &face : domain.joint_faces)
      if (is_derived(face.cell, face.other.cell))
        sheets.push_back({face, face.other.cell, 1, true});

    // A Dirichlet face takes up any jump.
    const auto is_held = [&](const BoundaryFace &side) {
      return find_face(domain.dirichlet_faces, side) != nullptr;
    };
    const CellParts regions = find_regions(domain, &Material::exact_switches);
    for (const InnerFace &face :
         regions.entries.empty() ? std::vector<InnerFace>() : faces_between(domain.grid, regions))
      {
        const Vec<dim> centre = domain.grid.centre(face.finer_side());
        for (const unsigned int s : {0, 1})
          if (const Index cell = face.sides[s].cell, beyond = face.sides[1 - s].cell;
              face.coarser != s && is_derived(cell, beyond) && !is_held(face.sides[s]))
            {
              auto across = find_switch(domain, cell, centre);
              if (!across && (across = find_switch(domain, beyond, centre)))
                std::swap((*across)[0], (*across)[1]);
              sheets.push_back({face.sides[s], beyond, face.coarser ? 1 : 0.5, false, across});
            }
      }
    sort_by_cell(sheets);
    return sheets;
  }


  template <int dim>
  std::vector<double>
  sheet_densities(const Domain<dim>           &domain,
                  const Sheet<dim>            &sheet,
                  const std::vector<Vec<dim>> &points,
                  const std::vector<Vec<dim>> &normals,
                  const double                 time)
  {
    const auto states_on = [&](const unsigned int side, const Index cell) {
      std::vector<Vec<dim>> places = points;
      for (Vec<dim> &place : places)
        place = sheet.across ? (*sheet.across)[side] : just_inside(domain.grid, cell, place);
      return states_in(domain, cell, places, time);
    };
    const std::vector<State<dim>> own   = states_on(0, sheet.cell),
                                  other = states_on(1, sheet.beyond);

    // What is left of a flux that is continuous comes from the distance between the two points.
    std::vector<double> densities(points.size());
    for (std::size_t q = 0; q < points.size(); ++q)
      if (const double density =
            density_of(domain, sheet, points[q], time, own[q], other[q], normals[q]);
          std::abs(density) > 1e-8 * std::min(norm(own[q].conducted), norm(other[q].conducted)) &&
          std::isfinite(density))
        densities[q] = density;
    return densities;
  }


  template std::vector<Sheet<2>>
  find_sheets(const Domain<2> &);
  template std::vector<Sheet<3>>
  find_sheets(const Domain<3> &);
  template std::vector<double>
  sheet_densities(const Domain<2> &,
                  const Sheet<2> &,
                  const std::vector<Vec<2>> &,
                  const std::vector<Vec<2>> &,
                  double);
  template std::vector<double>
  sheet_densities(const Domain<3> &,
                  const Sheet<3> &,
                  const std::vector<Vec<3>> &,
                  const std::vector<Vec<3>> &,
                  double);
} // namespace fve
