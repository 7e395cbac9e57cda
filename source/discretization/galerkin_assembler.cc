#include <fve/discretization/cell_batch.h>
#include <fve/discretization/galerkin_assembler.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria.h>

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
        const auto cell = triangulation.begin();
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          for (int d = 0; d < dim; ++d)
            cell->vertex(v)[d] = corners[v][d] - corners[0][d];
        triangulation.signals.mesh_movement(); // or FEValues keeps the old Jacobian
        fe_values.reinit(cell);
      }

      Triangulation<dim> triangulation;
      FE_Q<dim>          fe;
      FEValues<dim>      fe_values;
      QGauss<dim - 1>    face_quadrature;
    };


    /// (A∇u, ∇v) + (cu, v) = (f, v)
    template <int dim>
    CellSystem<dim>
    cell_terms(const FEValues<dim>      &fe_values,
               const Matrix<dim, Batch> *diffusion,
               const VolumeData         &data,
               const unsigned int        lane)
    {
      CellSystem<dim> system;
      for (const unsigned int q : fe_values.quadrature_point_indices())
        {
          Tensor<2, dim> a;
          for (int i = 0; i < dim; ++i)
            for (int j = 0; j < dim; ++j)
              a[i][j] = lane_of(diffusion[q][i][j], lane);
          const double c = lane_of(data.reaction[q], lane), f = lane_of(data.source[q], lane);

          for (const unsigned int i : fe_values.dof_indices())
            {
              for (const unsigned int j : fe_values.dof_indices())
                system.matrix[i][j] +=
                  (fe_values.shape_grad(i, q) * a * fe_values.shape_grad(j, q) +
                   c * fe_values.shape_value(i, q) * fe_values.shape_value(j, q)) *
                  fe_values.JxW(q);
              system.row_sums[i] += c * fe_values.shape_value(i, q) * fe_values.JxW(q);
              system.rhs[i] += f * fe_values.shape_value(i, q) * fe_values.JxW(q);
            }
        }
      return system;
    }


    /// ⟨transfer u, v⟩ = ⟨supply, v⟩
    template <int dim>
    void
    add_face_terms(const FEFaceValues<dim>         &fe_face_values,
                   const std::vector<BoundaryData> &data,
                   const double                     level,
                   CellSystem<dim>                 &system)
    {
      for (const unsigned int q : fe_face_values.quadrature_point_indices())
        for (const unsigned int i : fe_face_values.dof_indices())
          {
            const double test = fe_face_values.shape_value(i, q) * fe_face_values.JxW(q);
            for (const unsigned int j : fe_face_values.dof_indices())
              system.matrix[i][j] += data[q].transfer * fe_face_values.shape_value(j, q) * test;
            system.row_sums[i] += data[q].transfer * test;
            system.rhs[i] += data[q].supply(level) * test;
          }
    }
  } // namespace


  template <int dim>
  void
  assemble_galerkin(const Domain<dim>   &domain,
                    const Index          first,
                    const Index          last,
                    const CellSink<dim> &sink)
  {
    const Grid<dim>  &grid  = domain.grid;
    const Rules<dim> &rules = Rules<dim>::get(domain.problem->quadrature_points);
    SpareCell<dim>    spare(domain.problem->quadrature_points);
    CellBatch<dim>    cells(domain, Method::galerkin), single(domain, Method::galerkin);

    View<BoundaryFace> faces = items_of_cells(grid.boundary_faces, first, last);
    View<Site<dim>>    wells = items_of_cells(domain.well_sites, first, last);
    for (Index batch = first; batch < last; batch += n_lanes)
      {
        cells.reinit(batch, last);
        const Matrix<dim, Batch> *diffusion = cells.diffusion(rules.on_cell);
        const VolumeData          data      = cells.reaction_and_source(rules.on_cell);

        for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
          {
            const Index cell = batch + lane;
            spare.reinit(grid.at_vertices(grid.positions, cell));
            CellSystem<dim> system = cell_terms(spare.fe_values, diffusion, data, lane);
            for (unsigned int i = 0; i < n_vertices<dim>; ++i)
              system.rhs[i] -= system.row_sums[i] * domain.level;

            for (const BoundaryFace &face : take_items(faces, cell))
              if (!domain.is_dirichlet(face))
                {
                  single.reinit(cell);
                  // FEFaceValues keeps a cell's vertices even when told that they have moved.
                  FEFaceValues<dim> fe_face_values(
                    spare.fe, spare.face_quadrature, update_values | update_JxW_values);
                  fe_face_values.reinit(spare.triangulation.begin(), face.number);
                  add_face_terms(fe_face_values,
                                 single.boundary_data(face, rules.on_faces[face.number]),
                                 domain.level,
                                 system);
                }

            for (const Site<dim> &site : take_items(wells, cell))
              {
                Point<dim> xi;
                for (int d = 0; d < dim; ++d)
                  xi[d] = site.xi[d];
                for (unsigned int i = 0; i < n_vertices<dim>; ++i)
                  system.rhs[i] += domain.problem->wells[site.point].rate * site.share *
                                   spare.fe.shape_value(i, xi);
              }
            sink(cell, system);
          }
      }
  }


  template void
  assemble_galerkin(const Domain<2> &, Index, Index, const CellSink<2> &);
  template void
  assemble_galerkin(const Domain<3> &, Index, Index, const CellSink<3> &);
} // namespace fve
