#include "base/partition.h"
#include "formats/text.h"
#include "problem/evaluate_in_cell.h"
#include "problem/interfaces.h"
#include "problem/stiff_faces.h"
#include "problem/where.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace fve
{
  namespace
  {
    /// By its name, by its id, or by its name in another letter case.
    std::vector<bool>
    find_material(const std::string               &name,
                  const Origin                    &origin,
                  const std::vector<MaterialPart> &parts)
    {
      const std::function<bool(const MaterialPart &)> readings[] = {
        [&](const MaterialPart &part) { return part.name == name; },
        [&](const MaterialPart &part) { return to_number(name) == part.id; },
        [&](const MaterialPart &part) { return lower_case(part.name) == lower_case(name); }};
      for (const auto &matches : readings)
        {
          std::vector<bool> found(parts.size());
          for (std::size_t p = 0; p < parts.size(); ++p)
            found[p] = parts[p].n_cells > 0 && matches(parts[p]);
          if (std::count(found.begin(), found.end(), true) > 0)
            return found;
        }

      std::vector<std::string> known;
      for (const MaterialPart &part : parts)
        if (part.n_cells > 0)
          known.push_back(part.name);
      sort_and_drop_repeats(known);
      origin.refuse(
        fmt::format("no cell is of a material \"{}\". There are: {}.\n  Use two of those.",
                    name,
                    fmt::join(known, ", ")));
    }


    /// A datum on some borders, at this share of the way from each one's centre to a vertex. Fields
    /// are read in the first material.
    template <int dim>
    std::vector<double>
    evaluate_on(const Grid<dim>             &grid,
                const Datum                 &datum,
                const std::vector<Border *> &borders,
                const double                 share  = 0,
                const unsigned int           vertex = 0)
    {
      std::vector<Vec<dim>> points, inside;
      std::vector<Index>    cells;
      for (const Border *border : borders)
        {
          const BoundaryFace &face   = border->finer_side();
          const Vec<dim>      centre = grid.centre(face);
          const Vec<dim>      corner =
            grid.positions[grid.nodes_of(face.cell)[vertices_of<dim>(face)[vertex]]];
          points.push_back(centre + (corner - centre) * share);
          inside.push_back(points.back() +
                           (grid.centre(border->sides[0].cell) - points.back()) * 1e-6);
          cells.push_back(border->sides[0].cell);
        }

      return evaluate_in_cells(datum, grid, cells, points.data(), inside.data());
    }


    /// Turns them so that the first material has the first side.
    template <int dim>
    std::vector<Border *>
    borders_between(const Interface     &interface,
                    const Domain<dim>   &domain,
                    std::vector<Border> &borders)
    {
      const auto [first, second] = materials_of(interface, domain.material_parts);

      std::vector<Border *> found;
      for (Border &border : borders)
        {
          const Index a = domain.cell_parts[border.sides[0].cell],
                      b = domain.cell_parts[border.sides[1].cell];
          if (first[b] && second[a])
            {
              std::swap(border.sides[0], border.sides[1]);
              if (border.coarser)
                border.coarser = 1 - *border.coarser;
            }
          if ((first[a] && second[b]) || (first[b] && second[a]))
            found.push_back(&border);
        }
      return found;
    }


    template <int dim>
    std::vector<Border *>
    select(const Grid<dim> &grid, const Datum &where, const std::vector<Border *> &borders)
    {
      const std::vector<double> holds = evaluate_on(grid, where, borders);

      std::vector<Border *> chosen;
      for (std::size_t b = 0; b < borders.size(); ++b)
        if (std::isnan(holds[b]))
          where.origin.refuse("it is not a number at " +
                              to_string(grid.centre(borders[b]->finer_side())) + ".");
        else if (holds[b] != 0)
          chosen.push_back(borders[b]);
      return chosen;
    }


    template <int dim>
    bool
    ends_within_faces(const Grid<dim>             &grid,
                      const Datum                 &where,
                      const std::vector<Border *> &borders)
    {
      const std::vector<double> at_centres = evaluate_on(grid, where, borders);
      for (unsigned int v = 0; v < n_vertices<dim - 1>; ++v)
        {
          const std::vector<double> at_ends = evaluate_on(grid, where, borders, 0.99, v);
          for (std::size_t b = 0; b < borders.size(); ++b)
            if ((at_ends[b] != 0) != (at_centres[b] != 0))
              return true;
        }
      return false;
    }


    /// Returns whether the resistance varies within a face.
    template <int dim>
    bool
    set_resistances(const Grid<dim>             &grid,
                    const Datum                 &resistance,
                    const std::vector<Border *> &borders)
    {
      const std::vector<double> values = evaluate_on(grid, resistance, borders);
      for (std::size_t b = 0; b < borders.size(); ++b)
        if (values[b] >= 0 && std::isfinite(values[b]))
          borders[b]->resistance = values[b];
        else
          resistance.origin.refuse(
            fmt::format("it is {:g} at {}, which is negative or not finite.\n  Give the jump of u "
                        "for a unit flux, or 0 for perfect contact.",
                        values[b],
                        to_string(grid.centre(borders[b]->finer_side()))));

      bool varies = false;
      for (unsigned int vertex = 0; vertex < n_vertices<dim - 1>; ++vertex)
        varies |= evaluate_on(grid, resistance, borders, 0.99, vertex) != values;
      return varies;
    }


    /// For each vertex of a face's cell, the other cell's vertex at its foot on the face.
    template <int dim>
    PerVertex<dim, unsigned int>
    vertices_beyond(const Grid<dim> &grid, const BoundaryFace &face, const BoundaryFace &other)
    {
      const auto own        = grid.at_vertices(grid.positions, face.cell),
                 theirs     = grid.at_vertices(grid.positions, other.cell);
      const auto candidates = vertices_of<dim>(other);

      PerVertex<dim, unsigned int> beyond{};
      for (const unsigned int v : vertices_of<dim>(face))
        beyond[v] = beyond[v ^ (1U << face.direction())] = *std::min_element(
          candidates.begin(), candidates.end(), [&](const unsigned int a, const unsigned int b) {
            return norm(theirs[a] - own[v]) < norm(theirs[b] - own[v]);
          });
      return beyond;
    }
  } // namespace


  std::array<std::vector<bool>, 2>
  materials_of(const Interface &interface, const std::vector<MaterialPart> &parts)
  {
    const auto &[names, origin] = interface.between;
    return {find_material(names[0], origin, parts), find_material(names[1], origin, parts)};
  }


  std::vector<InnerFace>
  joints_among(const std::vector<Border> &borders)
  {
    std::vector<InnerFace> joints;
    std::copy_if(borders.begin(),
                 borders.end(),
                 std::back_inserter(joints),
                 [](const Border &border) { return border.resistance > 0; });
    return joints;
  }


  template <int dim>
  void
  claim_borders(Domain<dim> &domain)
  {
    const Grid<dim>              &grid       = domain.grid;
    const Processes              &processes  = grid.processes();
    const std::vector<Interface> &interfaces = domain.problem->interfaces;
    if (interfaces.empty())
      return;

    for (const InnerFace &face : faces_between(grid, domain.cell_parts))
      domain.borders.push_back({face});

    for (Index i = 0; i < interfaces.size(); ++i)
      {
        const Interface      &interface = interfaces[i];
        std::vector<Border *> claimed   = borders_between(interface, domain, domain.borders);
        if (!processes.any(!claimed.empty()))
          interface.between.origin.refuse(
            fmt::format("the materials {} do not touch: they share no face.\n  Name two that do. "
                        "If these should, merge their nodes (Mesh/Merge nodes).",
                        fmt::join(interface.between.value, " and ")));

        bool varies = false;
        processes.fail_together([&] {
          if (interface.where)
            {
              varies  = interface.resistance && ends_within_faces(grid, interface.where, claimed);
              claimed = select(grid, interface.where, claimed);
            }
          for (Border *border : claimed)
            {
              border->interface  = i;
              border->resistance = interface.has_changing_resistance() ? 1 : 0;

              // The later material's Where has drawn the border.
              const auto material_at = [&](const unsigned int s) {
                return domain.material_parts[domain.cell_parts[border->sides[s].cell]].material;
              };
              border->area_share =
                stair_of(
                  tile_of(grid, border->finer_side()),
                  domain.problem->materials[std::max(material_at(0), material_at(1))].outlines)
                  .cosine;
            }
          if (interface.resistance && !interface.has_changing_resistance())
            varies |= set_resistances(grid, interface.resistance, claimed);
        });
        if (!processes.any(!claimed.empty()))
          interface.where.origin.refuse(
            "it matches nothing.\n  It is tested at the centre of each face between the two "
            "materials: correct it, or refine the mesh.");
        domain.resistance_varies |= processes.any(varies);
      }
    domain.has_joints = processes.any(!joints_among(domain.borders).empty());
  }


  template <int dim>
  void
  list_joints(Domain<dim> &domain, const Domain<dim> *const flow)
  {
    const auto is_crossed = [&](const BoundaryFace &face) {
      return flow ? find_face(flow->joint_faces, face) != nullptr : domain.problem->has_velocity;
    };

    Grid<dim> &grid = domain.grid;

    std::vector<std::pair<JointFace<dim>, PerVertex<dim, Index>>> joints;
    for (const Border &border : domain.borders)
      for (unsigned int s = 0; s < 2 && border.resistance > 0; ++s)
        {
          const BoundaryFace &own = border.sides[s], &other = border.sides[1 - s];
          const auto          beyond = vertices_beyond(grid, own, other);

          auto &[face, nodes] = joints.emplace_back(
            JointFace<dim>{own, border.interface, border.resistance / border.area_share, s == 0},
            grid.regular_nodes_of(own.cell));
          face.other          = other;
          face.area_share     = border.area_share;
          face.other_vertices = beyond;
          face.is_crossed     = is_crossed(own);
          for (const unsigned int i : grid.lattice.nodes_on_face(own.number))
            face.beyond.push_back(
              grid.node(other.cell, grid.lattice.corresponding_node(beyond, i)));
          for (unsigned int v = 0; v < n_vertices<dim>; ++v)
            if (!own.has_vertex(v))
              nodes[v] = grid.regular_nodes_of(other.cell)[beyond[v]];
        }
    std::stable_sort(joints.begin(), joints.end(), [](const auto &a, const auto &b) {
      return a.first.cell < b.first.cell;
    });

    for (const auto &[face, nodes] : joints)
      {
        domain.joint_faces.push_back(face);
        if (face.is_first && face.cell < grid.n_owned_cells())
          grid.joints.push_back({face, nodes});
      }
  }


  template <int dim>
  double
  resistance_at(const Domain<dim>    &domain,
                const JointFace<dim> &face,
                const Vec<dim>       &xi,
                const Surroundings   &surroundings,
                const double          u)
  {
    const Interface &interface = domain.problem->interfaces[face.interface];
    if (!interface.has_changing_resistance())
      return face.resistance;

    const Vec<dim>                  point = domain.grid.point(face.cell, xi);
    const double                    time  = surroundings.time;
    std::array<double, n_variables> variables{};
    variables[unsigned(Variable::time)]     = time;
    variables[unsigned(Variable::solution)] = u;
    const BoundaryFace first                = face.is_first ? BoundaryFace(face) : face.other;
    const Vec<dim>     inside = point + (domain.grid.centre(first.cell) - point) * 1e-6;

    // Both sides must find the same, so a coupled case counts with the mean of its two.
    std::vector<double> coupled = coupled_values(interface.resistance, surroundings, face.cell, xi);
    if (!coupled.empty())
      {
        PerVertex<dim, Vec<dim>> corners;
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          corners[v] = reference_vertex<dim>(face.other_vertices[v]);
        const std::vector<double> beyond = coupled_values(
          interface.resistance, surroundings, face.other.cell, interpolate<dim>(corners, xi));
        for (std::size_t i = 0; i < coupled.size(); ++i)
          coupled[i] = (coupled[i] + beyond[i]) / 2;
      }
    const double value = evaluate_in_cell(
      interface.resistance, domain.grid, first.cell, point, inside, variables, coupled)[0];
    if (!(value >= 0))
      interface.resistance.origin.refuse(fmt::format(
        "it is {:g} at {} and t = {:g}{}, which is negative or not a number.",
        value,
        to_string(point),
        time,
        interface.resistance.uses(Variable::solution) ? fmt::format(", where u = {:g}", u) : ""));

    // The cut stays, so a contact that becomes perfect has the resistance that rounding allows.
    const double least =
      1 / std::min(stiff_coefficient(domain, Face{first}, variables, surroundings), 1e100);
    return std::max(value, least) / face.area_share;
  }


  template double
  resistance_at(const Domain<2> &,
                const JointFace<2> &,
                const Vec<2> &,
                const Surroundings &,
                double);
  template double
  resistance_at(const Domain<3> &,
                const JointFace<3> &,
                const Vec<3> &,
                const Surroundings &,
                double);
  template void
  claim_borders(Domain<2> &);
  template void
  claim_borders(Domain<3> &);
  template void
  list_joints(Domain<2> &, const Domain<2> *);
  template void
  list_joints(Domain<3> &, const Domain<3> *);
} // namespace fve
