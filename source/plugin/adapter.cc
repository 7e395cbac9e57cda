#include <fve/mesh/placement.h>
#include <fve/plugin/adapter.h>

#include <deal.II/base/mpi.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/fe/fe_q.h>

namespace fve
{
  namespace
  {
    using namespace dealii;

    template <int dim>
    void
    check_element(const DoFHandler<dim> &dof_handler)
    {
      AssertThrow(dof_handler.has_active_dofs(), ExcMessage("fve: call distribute_dofs() first."));
      const FiniteElement<dim> &fe = dof_handler.get_fe();
      AssertThrow(dof_handler.get_fe_collection().size() == 1 &&
                    dynamic_cast<const FE_Q<dim> *>(&fe) && fe.degree == 1,
                  ExcMessage("fve needs the single element FE_Q(1), but the DoFHandler holds " +
                             fe.get_name() + "."));
      for (const auto &cell : dof_handler.cell_iterators())
        AssertThrow(!cell->has_children() || cell->n_children() == n_vertices<dim>,
                    ExcMessage("fve needs a mesh that is refined isotropically."));
    }


    /// Calls `write(point, values)` lane by lane.
    template <int dim, typename Write>
    Datum
    make_datum(const std::string &name, const unsigned int n_outputs, const Write &write)
    {
      const auto evaluate = [=](const Points &points, Batch *values) {
        for (unsigned int q = 0; q < points.size; ++q)
          for (unsigned int lane = 0; lane < n_lanes; ++lane)
            {
              Point<dim> point;
              for (int d = 0; d < dim; ++d)
                point[d] = lane_of(points.x[d * points.size + q], lane);
              std::array<double, dim * dim> outputs{};
              write(point, outputs.data());
              for (unsigned int i = 0; i < n_outputs; ++i)
                set_lane(values[i * points.size + q], lane, outputs[i]);
            }
      };
      return {evaluate, n_outputs, {"fve", name}};
    }


    template <int dim>
    Material
    make_material(const Equation<dim> &equation, const types::material_id id)
    {
      Material material;
      material.diffusion = make_datum<dim>(
        "diffusion", dim * dim, [&equation, id](const Point<dim> &point, double *values) {
          const Tensor<2, dim> a = equation.diffusion(point, id);
          for (int i = 0; i < dim * dim; ++i)
            values[i] = a[i / dim][i % dim];
        });
      material.reaction_and_source =
        make_datum<dim>("reaction", 2, [&equation, id](const Point<dim> &point, double *values) {
          values[0] = equation.reaction(point, id);
          values[1] = equation.source(point, id);
        });
      material.source_origin = {"fve", "source"};
      return material;
    }


    template <int dim>
    Boundary
    make_boundary(const Equation<dim>     &equation,
                  const types::boundary_id id,
                  const types::material_id material,
                  const bool               is_fixed)
    {
      const auto datum = [&](const std::string &name, const Coefficient<dim> &coefficient) {
        return make_datum<dim>(
          name + " on boundary " + std::to_string(id),
          1,
          [=](const Point<dim> &point, double *value) { *value = coefficient(point, material); });
      };
      AssertThrow(
        equation.neumann.count(id) + equation.robin.count(id) + equation.dirichlet.count(id) <= 1,
        ExcMessage("fve: boundary " + std::to_string(id) + " has two conditions."));

      Boundary boundary;
      if (const auto robin = equation.robin.find(id); robin != equation.robin.end())
        {
          boundary.condition = Condition::robin;
          boundary.value     = datum("the value", robin->second.value);
          boundary.transfer_coefficient =
            datum("the transfer coefficient", robin->second.transfer_coefficient);
        }
      else if (equation.dirichlet.count(id))
        {
          AssertThrow(is_fixed,
                      ExcMessage("fve: the constraints do not fix the Dirichlet boundary " +
                                 std::to_string(id) + "."));
          boundary.value = datum("the value", equation.dirichlet.at(id));
        }
      else if (const bool is_listed = equation.neumann.count(id);
               is_listed || !is_fixed || !equation.dirichlet.empty())
        {
          boundary.condition = Condition::neumann;
          boundary.value =
            datum("the inflow", is_listed ? equation.neumann.at(id) : Coefficient<dim>(0.));
        }
      return boundary;
    }


    bool
    is_fixed(const AffineConstraints<double> &constraints, const GlobalIndex dof)
    {
      return constraints.can_store_line(dof) && constraints.is_constrained(dof) &&
             constraints.get_constraint_entries(dof)->empty();
    }


    template <int dim>
    std::vector<GlobalIndex>
    find_dofs(const DoFHandler<dim> &dof_handler, const Grid<dim> &grid)
    {
      std::vector<Index> cell_of(dof_handler.get_triangulation().n_active_cells());
      for (Index cell = 0; cell < grid.patches.size(); ++cell)
        cell_of[grid.patches[cell].active_cell_index] = cell;

      std::vector<GlobalIndex> dofs(grid.positions.size());
      for (const auto &cell : dof_handler.active_cell_iterators())
        if (cell->is_locally_owned())
          for (const unsigned int v : cell->vertex_indices())
            dofs[grid.nodes_of(cell_of[cell->active_cell_index()])[v]] =
              cell->vertex_dof_index(v, 0);
      grid.node_exchange.update_ghosts_of([&](const Index node) -> auto & { return dofs[node]; });
      return dofs;
    }


    template <typename Conditions>
    void
    check_ids(const Conditions &conditions, const std::vector<types::boundary_id> &ids)
    {
      for (const auto &condition : conditions)
        AssertThrow(
          std::binary_search(ids.begin(), ids.end(), condition.first),
          ExcMessage("fve: the mesh has no boundary " + std::to_string(condition.first) + "."));
    }
  } // namespace


  template <int dim>
  Adapter<dim>::Adapter(const DoFHandler<dim>           &dof_handler,
                        const AffineConstraints<double> &constraints,
                        const Equation<dim>             &equation)
  {
    check_element(dof_handler);
    AssertThrow(equation.quadrature_points > 0,
                ExcMessage("fve: quadrature_points must be at least 1."));

    const Grid<dim> &grid = domain.grid =
      make_grid<dim>(dof_handler.get_triangulation(), {}, place_by_refinement<dim>);
    dofs = find_dofs(dof_handler, grid);
    grid.processes().fail_together([&] {
      refuse_folded_cells(grid, {"fve", ""}, "Check the mesh.");
    });

    auto problem               = std::make_shared<Problem>();
    problem->quadrature_points = equation.quadrature_points;
    std::map<types::material_id, unsigned int> materials;
    for (const Patch &patch : grid.patches)
      {
        const auto [entry, is_new] = materials.emplace(patch.label, materials.size());
        if (is_new)
          {
            problem->materials.push_back(make_material(equation, patch.label));
            domain.material_parts.push_back({"", entry->second});
          }
        domain.cell_parts.push_back(entry->second);
      }

    // A part for each boundary id and material beside it, with the same list on all processes.
    using Key         = std::pair<types::boundary_id, types::material_id>;
    const auto key_of = [&](const BoundaryFace &face) {
      return Key(face.label, grid.patches[face.cell].label);
    };
    std::map<Key, bool> local;
    for (const BoundaryFace &face : grid.owned_boundary_faces())
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        if (face.has_vertex(v))
          local.emplace(key_of(face), true).first->second &=
            is_fixed(constraints, dofs[grid.nodes_of(face.cell)[v]]);

    std::map<Key, Index>               parts;
    std::map<types::boundary_id, bool> is_all_fixed;
    for (const auto &some :
         Utilities::MPI::all_gather(grid.processes().communicator,
                                    std::vector<std::pair<Key, bool>>(local.begin(), local.end())))
      for (const auto &[key, fixed] : some)
        {
          parts[key];
          is_all_fixed.emplace(key.first, true).first->second &= fixed;
        }
    for (auto &[key, part] : parts)
      {
        part = boundary_ids.size();
        boundary_ids.push_back(key.first);
        domain.boundary_parts.push_back({"", part});
        problem->boundaries.push_back(
          make_boundary(equation, key.first, key.second, is_all_fixed[key.first]));
      }
    for (const BoundaryFace &face : grid.boundary_faces)
      domain.face_parts.push_back(parts.at(key_of(face)));
    domain.problem = problem;

    check_ids(equation.neumann, boundary_ids);
    check_ids(equation.robin, boundary_ids);
    check_ids(equation.dirichlet, boundary_ids);
  }


  template <int dim>
  Constraints
  Adapter<dim>::dirichlet_nodes(const AffineConstraints<double> &constraints) const
  {
    const Grid<dim> &grid = domain.grid;

    Constraints result;
    result.kinds.assign(dofs.size(), NodeKind::free);
    for (const BoundaryFace &face : grid.boundary_faces)
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        if (face.has_vertex(v) && domain.is_dirichlet(face))
          result.kinds[grid.nodes_of(face.cell)[v]] = NodeKind::dirichlet;
    for (const HangingNode &hanging : grid.hanging_nodes)
      result.kinds[hanging.node] = NodeKind::hanging;

    // One node may fix the level of a problem that has only natural boundaries.
    double n_others = 0;
    bool   has_ties = false;
    for (Index node = 0; node < dofs.size(); ++node)
      if (result.kinds[node] == NodeKind::dirichlet)
        result.dirichlet_values.emplace_back(node, 0.);
      else if (result.kinds[node] == NodeKind::free && node < grid.node_exchange.n_owned &&
               constraints.is_constrained(dofs[node]))
        {
          ++n_others;
          has_ties |= !is_fixed(constraints, dofs[node]);
        }
    AssertThrow(
      !grid.processes().any(has_ties) && grid.processes().sum(n_others) <= 1,
      ExcMessage("fve: outflows and the error bound allow only the constraints of hanging nodes "
                 "and of whole "
                 "Dirichlet boundaries, and Equation::dirichlet must list all of those or none."));
    return result;
  }


  template struct Adapter<2>;
  template struct Adapter<3>;
} // namespace fve
