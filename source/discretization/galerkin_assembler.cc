#include "discretization/face_terms.h"
#include "discretization/galerkin_assembler.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria.h>

#include <utility>

namespace fve
{
  namespace
  {
    using namespace dealii;

    /// FEValues needs a cell of a Triangulation, and most Q1 cells are in none. So one spare cell
    /// takes each one's shape in turn.
    template <int dim>
    struct SpareCell
    {
      explicit SpareCell(const unsigned int n_points)
        : fe(1)
        , fe_values(fe, QGauss<dim>(n_points), update_values | update_gradients | update_JxW_values)
        , face_quadrature(n_points)
      {
        GridGenerator::hyper_cube(triangulation);
      }

      void
      reinit(const PerVertex<dim, Vec<dim>> &corners)
      {
        const auto cell      = triangulation.begin();
        bool       has_moved = !std::exchange(has_values, true);
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          {
            Point<dim> &vertex = cell->vertex(v);
            for (int d = 0; d < dim; ++d)
              has_moved |= std::exchange(vertex[d], corners[v][d] - corners[0][d]) !=
                           corners[v][d] - corners[0][d];
          }
        if (!has_moved)
          return;
        triangulation.signals.mesh_movement(); // or FEValues keeps the old Jacobian
        fe_values.reinit(cell);
      }

      Triangulation<dim> triangulation;
      FE_Q<dim>          fe;
      FEValues<dim>      fe_values;
      QGauss<dim - 1>    face_quadrature;
      bool               has_values = false;
    };


    template <int dim>
    Tensor<2, dim>
    tensor_of(const Tensors<dim> &tensors, const unsigned int q, const unsigned int lane)
    {
      Tensor<2, dim> tensor;
      for (int i = 0; i < dim; ++i)
        for (int j = 0; j < dim; ++j)
          tensor[i][j] = lane_of(tensors.entries[i][j][q], lane);
      return tensor;
    }


    /// The data of a batch at the Gauss points. What the problem lacks is null.
    template <int dim>
    struct Data
    {
      Data(CellBatch<dim> &cells, const Rule<dim> &rule)
        : cells(cells)
        , rule(rule)
        , diffusion(cells.linearised_diffusion(rule))
        , velocity(cells.domain.problem->has_velocity ? cells.velocity(rule) : nullptr)
      {
      }

      Tensor<1, dim>
      velocity_at(const unsigned int q, const unsigned int lane) const
      {
        Tensor<1, dim> v;
        for (int d = 0; d < dim && velocity; ++d)
          v[d] = lane_of(velocity[d * rule.points.size() + q], lane);
        return v;
      }

      double
      JxW(const FEValues<dim> &fe_values, const unsigned int q, const unsigned int lane) const
      {
        return fe_values.JxW(q) * lane_of(cells.turn_at(rule.points[q].xi), lane);
      }

      /// τ v·∇φ_i, with τ = (h / 2|v|) (coth Pe − 1 / Pe) for the cell's length h along v.
      PerVertex<dim, double>
      upwinding(const FEValues<dim> &fe_values, const unsigned int q, const unsigned int lane) const
      {
        PerVertex<dim, double> along{};
        if (!velocity || cells.domain.problem->advection == Advection::central)
          return along;

        const Tensor<1, dim> v         = velocity_at(q, lane);
        double               frequency = 0; // 2|v| / h
        for (const unsigned int i : fe_values.dof_indices())
          frequency += std::abs(along[i] = v * fe_values.shape_grad(i, q));
        if (!(frequency > 1e-150))
          return {};

        const double peclet =
          v.norm_square() / frequency /
          std::max(v * tensor_of(diffusion.tensors, q, lane) * v / v.norm_square(), 1e-300);
        const double share =
          peclet > 1e-3 ? 1 / std::tanh(peclet) - 1 / peclet : std::max(0., peclet / 3);
        for (double &weight : along)
          weight *= share / frequency;
        return along;
      }

      CellBatch<dim>          &cells;
      const Rule<dim>         &rule;
      LinearisedDiffusion<dim> diffusion;
      const Batch             *velocity;
    };


    /// Whether the cells' terms have the form (v·∇u, φ). A computed velocity needs it, as it
    /// balances on control volumes and not against shape functions.
    template <int dim>
    bool
    is_advective(const Domain<dim> &domain)
    {
      return domain.carrier || domain.problem->is_advective;
    }


    /// What the flows need besides.
    template <int dim>
    struct FlowData : Data<dim>
    {
      FlowData(CellBatch<dim> &cells, const Rule<dim> &rule)
        : Data<dim>(cells, rule)

        , supply(cells.reaction_and_source(rule))
      {
        if (cells.domain.problem->supplies_use_solution)
          {
            supply_slope = cells.slope(&Material::supply_slope, rule);
            present      = cells.values();
          }
        if (this->velocity && !is_advective(cells.domain))
          divergence = cells.evaluate(&Material::velocity_divergence, rule);
      }


      VolumeData              supply;
      const Batch            *supply_slope = nullptr;
      const Batch            *divergence   = nullptr;
      Multilinear<dim, Batch> present;
    };


    /// (A∇u, ∇φ) + (cu, φ) = (f, φ), for u − baseline.
    template <int dim>
    CellSystem<dim>
    cell_terms(const FEValues<dim> &fe_values, const FlowData<dim> &data, const unsigned int lane)
    {
      CellSystem<dim> system;
      for (const unsigned int q : fe_values.quadrature_point_indices())
        {
          const Tensor<2, dim> a  = tensor_of(data.diffusion.tensors, q, lane);
          const double         dx = data.JxW(fe_values, q, lane);

          double c = lane_of(data.supply.reaction[q], lane);
          double f = lane_of(data.supply.source[q], lane) - c * data.cells.solution.baseline;
          if (data.supply_slope)
            {
              c += lane_of(data.supply_slope[q], lane);
              f += lane_of(data.supply_slope[q] * data.present.value(data.rule.points[q].xi), lane);
            }

          const PerVertex<dim, double> upwinding = data.upwinding(fe_values, q, lane);
          for (const unsigned int i : fe_values.dof_indices())
            {
              const Tensor<1, dim> test_gradient = fe_values.shape_grad(i, q) * a * dx;
              const double         test = (fe_values.shape_value(i, q) + upwinding[i]) * dx;
              for (const unsigned int j : fe_values.dof_indices())
                system.matrix[i][j] += test_gradient * fe_values.shape_grad(j, q) +
                                       test * c * fe_values.shape_value(j, q);
              system.row_sums[i] += test * c;
              system.rhs[i] += test * f;
            }
        }
      return system;
    }


    /// ((∂A/∂u)∇u* (u − u*), ∇φ)
    template <int dim>
    void
    add_change_of_diffusion(const FEValues<dim> &fe_values,
                            const FlowData<dim> &data,
                            const unsigned int   lane,
                            CellSystem<dim>     &system)
    {
      const auto present =
        data.cells.grid.at_vertices(data.cells.solution.values, data.cells.cells[lane]);
      for (const unsigned int q : fe_values.quadrature_point_indices())
        {
          double         value = 0;
          Tensor<1, dim> gradient;
          for (const unsigned int j : fe_values.dof_indices())
            {
              value += present[j] * fe_values.shape_value(j, q);
              gradient += (present[j] - present[0]) * fe_values.shape_grad(j, q);
            }

          const Tensor<1, dim> change = tensor_of(data.diffusion.by_solution, q, lane) * gradient *
                                        data.JxW(fe_values, q, lane);
          for (const unsigned int i : fe_values.dof_indices())
            {
              const double rate = fe_values.shape_grad(i, q) * change;
              for (const unsigned int j : fe_values.dof_indices())
                system.matrix[i][j] += rate * fe_values.shape_value(j, q);
              system.row_sums[i] += rate;
              system.rhs[i] += rate * value;
            }
        }
    }


    /// −(u, v·∇φ), and the upwinding's part of div(vu); or (v·∇u, φ). What a computed velocity's
    /// sources add dilutes.
    template <int dim>
    void
    add_transport(const FEValues<dim> &fe_values,
                  const FlowData<dim> &data,
                  const unsigned int   lane,
                  CellSystem<dim>     &system)
    {
      const FluxField<dim> *carrier  = data.cells.domain.carrier.get();
      const double          baseline = data.cells.solution.baseline;
      const bool            advects  = is_advective(data.cells.domain);

      for (const unsigned int q : fe_values.quadrature_point_indices())
        {
          const Tensor<1, dim>         v         = data.velocity_at(q, lane);
          const double                 dx        = data.JxW(fe_values, q, lane);
          const PerVertex<dim, double> upwinding = data.upwinding(fe_values, q, lane);

          for (const unsigned int i : fe_values.dof_indices())
            {
              const double test = (upwinding[i] + (advects ? fe_values.shape_value(i, q) : 0)) * dx;
              const double rate = advects ? 0 :
                                            test * lane_of(data.divergence[q], lane) -
                                              v * fe_values.shape_grad(i, q) * dx;
              for (const unsigned int j : fe_values.dof_indices())
                system.matrix[i][j] +=
                  test * (v * fe_values.shape_grad(j, q)) + rate * fe_values.shape_value(j, q);
              system.row_sums[i] += rate;
              system.rhs[i] -= rate * baseline;
            }
        }

      for (unsigned int i = 0; i < n_vertices<dim> && carrier; ++i)
        {
          const double added = carrier->cells[data.cells.cells[lane]][i].added;
          system.matrix[i][i] += added;
          system.row_sums[i] += added;
          system.rhs[i] -= added * baseline;
        }
    }


    /// ⟨rate u, φ⟩ = ⟨supply, φ⟩, with what a given velocity carries out.
    template <int dim>
    void
    add_face_terms(SpareCell<dim>  &spare,
                   CellBatch<dim>  &cell,
                   const Face      &face,
                   const Rule<dim> &rule,
                   CellSystem<dim> &system)
    {
      // FEFaceValues keeps a cell's vertices even when told that they have moved.
      FEFaceValues<dim> fe_face_values(
        spare.fe, spare.face_quadrature, update_values | update_JxW_values | update_normal_vectors);
      fe_face_values.reinit(spare.triangulation.begin(), face.number);

      const std::vector<NaturalFlow> transfers = evaluate_condition(cell, face, rule);
      const bool   carries  = cell.domain.problem->has_velocity && !is_advective(cell.domain);
      const Batch *velocity = carries ? cell.velocity(rule) : nullptr;

      for (const unsigned int q : fe_face_values.quadrature_point_indices())
        {
          double vn = 0;
          for (int d = 0; d < dim && velocity; ++d)
            vn +=
              lane_of(velocity[d * rule.points.size() + q], 0) * fe_face_values.normal_vector(q)[d];
          const double rate   = transfers[q].rate + vn;
          const double supply = transfers[q].supply - vn * cell.solution.baseline;
          const double ds     = fe_face_values.JxW(q) * lane_of(cell.turn_at(rule.points[q].xi), 0);

          for (const unsigned int i : fe_face_values.dof_indices())
            {
              const double test = fe_face_values.shape_value(i, q) * ds;
              for (const unsigned int j : fe_face_values.dof_indices())
                system.matrix[i][j] += rate * fe_face_values.shape_value(j, q) * test;
              system.row_sums[i] += rate * test;
              system.rhs[i] += supply * test;
            }
        }
    }


    /// In the advective form the cells' terms leave out what it carries through the boundary. On
    /// a Dirichlet face or a joint that belongs to the flow through it. `water` is v·n dS at each
    /// point.
    template <int dim>
    void
    subtract_carried_flow(const std::vector<double> &water,
                          const double               baseline,
                          const Rule<dim>           &rule,
                          CellSystem<dim>           &system)
    {
      for (const RulePoint<dim> &q : rule.points)
        for (unsigned int i = 0; i < n_vertices<dim>; ++i)
          {
            const double rate = -water[q.index] * q.shape[i];
            for (unsigned int j = 0; j < n_vertices<dim>; ++j)
              system.matrix[i][j] += rate * q.shape[j];
            system.row_sums[i] += rate;
            system.rhs[i] -= rate * baseline;
          }
    }


    template <int dim>
    std::vector<double>
    water_through(CellBatch<dim> &cell, const BoundaryFace &face, const Rule<dim> &rule)
    {
      const Vec<dim, Batch> *velocity = cell.reference_velocity(rule);

      std::vector<double> water;
      water.reserve(rule.points.size());
      for (const RulePoint<dim> &q : rule.points)
        water.push_back(face.sign() * lane_of(velocity[q.index][face.direction()], 0) * q.weight);
      return water;
    }


    /// Where the velocity crosses a joint, it is that of the side upstream.
    template <int dim>
    std::vector<double>
    water_through(CellBatch<dim> &cell, const JointFace<dim> &face, const Rule<dim> &rule)
    {
      if (!face.is_crossed)
        return water_through(cell, static_cast<const BoundaryFace &>(face), rule);

      std::vector<double> water;
      water.reserve(rule.points.size());
      for (const auto &[out, in] : crossings(cell, face, rule))
        water.push_back(out - in);
      return water;
    }


    template <int dim>
    void
    add_well(const FE_Q<dim> &fe, const Site<dim> &site, const double rate, CellSystem<dim> &system)
    {
      Point<dim> xi;
      for (int d = 0; d < dim; ++d)
        xi[d] = site.xi[d];
      for (unsigned int i = 0; i < n_vertices<dim>; ++i)
        system.rhs[i] += rate * site.share * fe.shape_value(i, xi);
    }


    /// A hanging vertex's equation is shared out among its parents.
    template <int dim>
    CellSystem<dim>
    on_regular_rows(const HangingCell<dim> *hanging, const CellSystem<dim> &system)
    {
      if (!hanging)
        return system;

      CellSystem<dim> shared;
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        for (unsigned int parent = 0; parent < n_vertices<dim>; ++parent)
          shared.add_row(parent, hanging->weight(v, parent), system, v);
      return shared;
    }
  } // namespace


  template <int dim>
  Assembler<dim>
  galerkin_assembler(const Domain<dim>  &domain,
                     const Solution     &solution,
                     const Linearisation linearisation)
  {
    return [&, linearisation](const Index first, const Index last, const CellSink<dim> &sink) {
      const Grid<dim>       &grid    = domain.grid;
      const Problem         &problem = *domain.problem;
      const MethodRules<dim> rules(problem, Method::galerkin);

      SpareCell<dim> spare(problem.quadrature_points);
      CellBatch<dim> cells(domain, solution, linearisation),
        single(domain, solution, linearisation);

      View<Face> faces = items_of_cells(domain.natural_faces, first, last);
      View<Face> dirichlet_faces =
        items_of_cells(domain.dirichlet_faces, first, is_advective(domain) ? last : first);
      View<JointFace<dim>> joint_faces =
        items_of_cells(domain.joint_faces, first, is_advective(domain) ? last : first);
      View<Site<dim>> wells = items_of_cells(domain.well_sites, first, last);

      for (Index batch = first; batch < last; batch += n_lanes)
        {
          cells.reinit(batch, last);
          const FlowData<dim> data(cells, rules.in_cells);

          CellSystem<dim, Batch> systems;
          for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
            {
              const Index cell = batch + lane;
              spare.reinit(grid.at_vertices(grid.positions, cell));

              CellSystem<dim> system = cell_terms(spare.fe_values, data, lane);
              if (data.diffusion.by_solution)
                add_change_of_diffusion(spare.fe_values, data, lane, system);
              if (data.velocity)
                add_transport(spare.fe_values, data, lane, system);
              for (const Face &face : take_items(faces, cell))
                {
                  single.reinit(cell);
                  add_face_terms(spare, single, face, rules.on_faces[face.number], system);
                }
              const auto subtract_carried_flows = [&](const auto &some_faces) {
                for (const auto &face : some_faces)
                  {
                    single.reinit(cell);
                    const Rule<dim> &rule = rules.on_faces[face.number];
                    subtract_carried_flow(
                      water_through(single, face, rule), solution.baseline, rule, system);
                  }
              };
              subtract_carried_flows(take_items(dirichlet_faces, cell));
              subtract_carried_flows(take_items(joint_faces, cell));
              for (const Site<dim> &site : take_items(wells, cell))
                add_well(spare.fe, site, problem.wells[site.point].rate_at(solution.time), system);

              set_lane(systems, lane, on_regular_rows(grid.hanging_cell(cell), system));
            }
          sink(batch, batch + cells.n_cells, systems);
        }
    };
  }


  template <int dim>
  Assembler<dim>
  galerkin_content_assembler(const Domain<dim> &domain,
                             const Solution    &solution,
                             const Solution    &tested_at)
  {
    return [&](const Index first, const Index last, const CellSink<dim> &sink) {
      const Grid<dim> &grid = domain.grid;
      const Rule<dim> &rule = MethodRules<dim>(*domain.problem, Method::galerkin).in_cells;

      SpareCell<dim>       spare(domain.problem->quadrature_points);
      const FEValues<dim> &fe_values = spare.fe_values;
      CellBatch<dim>       cells(domain, solution), for_tests(domain, tested_at);

      for (Index batch = first; batch < last; batch += n_lanes)
        {
          cells.reinit(batch, last);
          for_tests.reinit(batch, last);
          const Data<dim>               data(for_tests, rule);
          const ContentData             content = cells.content(rule);
          const Multilinear<dim, Batch> present = cells.values();

          CellSystem<dim, Batch> systems;
          for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
            {
              spare.reinit(grid.at_vertices(grid.positions, batch + lane));

              CellSystem<dim> system;
              for (const unsigned int q : fe_values.quadrature_point_indices())
                {
                  const double capacity = lane_of(content.capacity[q], lane);
                  const double rest     = lane_of(
                    content.amount[q] - content.capacity[q] * present.value(rule.points[q].xi),
                    lane);

                  const PerVertex<dim, double> upwinding = data.upwinding(fe_values, q, lane);
                  for (const unsigned int i : fe_values.dof_indices())
                    {
                      const double test =
                        (fe_values.shape_value(i, q) + upwinding[i]) * data.JxW(fe_values, q, lane);
                      for (const unsigned int j : fe_values.dof_indices())
                        system.matrix[i][j] += test * capacity * fe_values.shape_value(j, q);
                      system.row_sums[i] += test * capacity;
                      system.rhs[i] -= test * rest;
                    }
                }
              set_lane(systems, lane, on_regular_rows(grid.hanging_cell(batch + lane), system));
            }
          sink(batch, batch + cells.n_cells, systems);
        }
    };
  }


  template Assembler<2>
  galerkin_assembler(const Domain<2> &, const Solution &, Linearisation);
  template Assembler<3>
  galerkin_assembler(const Domain<3> &, const Solution &, Linearisation);
  template Assembler<2>
  galerkin_content_assembler(const Domain<2> &, const Solution &, const Solution &);
  template Assembler<3>
  galerkin_content_assembler(const Domain<3> &, const Solution &, const Solution &);
} // namespace fve
