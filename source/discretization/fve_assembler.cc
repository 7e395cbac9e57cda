#include <fve/discretization/fve_assembler.h>

#include <utility>

namespace fve
{
  namespace
  {
    /// −∫n·A∇φ_j for each shape function φ_j, over a surface on which ξ_direction is constant.
    template <int dim>
    PerVertex<dim, Batch>
    diffusive_flux(CellBatch<dim>             &cells,
                   const Matrix<dim, Batch>   *diffusion,
                   const View<RulePoint<dim>> &surface,
                   const unsigned int          direction)
    {
      PerVertex<dim, Batch> flux;
      flux.fill(0.);
      for (const RulePoint<dim> &q : surface)
        {
          const Vec<dim, Batch> conormal =
            cells.metric(q.xi).conormal(diffusion[q.index], direction) * q.weight;
          for (unsigned int j = 0; j < n_vertices<dim>; ++j)
            flux[j] -= dot(conormal, q.shape_gradient[j]);
        }
      return flux;
    }


    /// −∮n·A∇u_h. What leaves one control volume enters its neighbour, so the scheme conserves.
    template <int dim>
    void
    add_sub_faces(CellBatch<dim> &cells, const Rule<dim> &rule, CellSystem<dim, Batch> &system)
    {
      const Matrix<dim, Batch> *diffusion = cells.diffusion(rule);
      for (const SubFace &face : sub_faces<dim>)
        {
          const auto flux = diffusive_flux(cells, diffusion, rule.part(face.index), face.direction);
          for (unsigned int j = 0; j < n_vertices<dim>; ++j)
            {
              system.matrix[face.from][j] += flux[j];
              system.matrix[face.to][j] -= flux[j];
            }
        }
    }


    /// ∫c u_h and ∫f.
    template <int dim>
    void
    add_sub_cells(CellBatch<dim> &cells, const Rule<dim> &rule, CellSystem<dim, Batch> &system)
    {
      const auto [reaction, source] = cells.reaction_and_source(rule);
      for (unsigned int i = 0; i < n_vertices<dim>; ++i)
        {
          PerVertex<dim, Batch> row     = system.matrix[i];
          Batch                 row_sum = 0., rhs = 0.;
          for (const RulePoint<dim> &q : rule.part(i))
            {
              const Batch dx = cells.determinant(q.xi) * q.weight;
              for (unsigned int j = 0; j < n_vertices<dim>; ++j)
                row[j] += reaction[q.index] * dx * q.shape[j];
              row_sum += reaction[q.index] * dx;
              rhs += source[q.index] * dx;
            }
          system.matrix[i]   = row;
          system.row_sums[i] = row_sum;
          system.rhs[i]      = rhs - row_sum * cells.domain.level;
        }
    }


    /// A Neumann or Robin condition, on each vertex's share of the face.
    template <int dim>
    void
    add_boundary_face(CellBatch<dim> &cell, const BoundaryFace &face, CellSystem<dim> &system)
    {
      const Rule<dim> &rule =
        Rules<dim>::get(cell.domain.problem->quadrature_points).on_face_shares[face.number];
      cell.reinit(face.cell);
      const std::vector<BoundaryData> &data = cell.boundary_data(face, rule);
      for (const RulePoint<dim> &q : rule.points)
        {
          const BoundaryData &condition = data[q.index];
          const double        ds        = condition.area * q.weight;
          for (unsigned int j = 0; j < n_vertices<dim>; ++j)
            system.matrix[q.sub_cell][j] += condition.transfer * ds * q.shape[j];
          system.row_sums[q.sub_cell] += condition.transfer * ds;
          system.rhs[q.sub_cell] += condition.supply(cell.domain.level) * ds;
        }
    }


    /// A hanging vertex has no control volume: its sub-cell joins the anchor's. That control volume
    /// then reaches to the faces shared with the cell's siblings. The flux there is the mean of the
    /// two sides', and each side adds its own half.
    template <int dim>
    void
    join_hanging_sub_cells(CellBatch<dim>         &cell,
                           const HangingCell<dim> &hanging,
                           CellSystem<dim>        &system)
    {
      const unsigned int anchor = hanging.anchor;
      for (unsigned int h = 0; h < n_vertices<dim>; ++h)
        if (hanging.hangs(h))
          {
            for (unsigned int j = 0; j < n_vertices<dim>; ++j)
              system.matrix[anchor][j] += std::exchange(system.matrix[h][j], 0.);
            system.row_sums[anchor] += std::exchange(system.row_sums[h], 0.);
            system.rhs[anchor] += std::exchange(system.rhs[h], 0.);
          }

      cell.reinit(hanging.cell);
      for (unsigned int d = 0; d < dim; ++d)
        if (const unsigned int beyond = anchor ^ (1U << d); hanging.hangs(beyond))
          {
            const auto outflows = face_outflows(cell, 2 * d + bit(beyond, d));
            for (unsigned int h = 0; h < n_vertices<dim>; ++h)
              if (hanging.hangs(h))
                for (unsigned int j = 0; j < n_vertices<dim>; ++j)
                  {
                    system.matrix[anchor][j] += outflows[h][j] / 2;
                    system.matrix[beyond][j] -= outflows[h][j] / 2;
                  }
          }
    }


    template <int dim>
    CellSystem<dim>
    system_of_lane(const CellSystem<dim, Batch> &systems, const unsigned int lane)
    {
      CellSystem<dim> system;
      for (unsigned int i = 0; i < n_vertices<dim>; ++i)
        {
          for (unsigned int j = 0; j < n_vertices<dim>; ++j)
            system.matrix[i][j] = lane_of(systems.matrix[i][j], lane);
          system.row_sums[i] = lane_of(systems.row_sums[i], lane);
          system.rhs[i]      = lane_of(systems.rhs[i], lane);
        }
      return system;
    }
  } // namespace


  template <int dim>
  void
  assemble_fve(const Domain<dim>   &domain,
               const Index          first,
               const Index          last,
               const CellSink<dim> &sink)
  {
    const Rules<dim> &rules = Rules<dim>::get(domain.problem->quadrature_points);
    CellBatch<dim>    cells(domain), single(domain);

    View<BoundaryFace> faces = items_of_cells(domain.grid.boundary_faces, first, last);
    View<Site<dim>>    wells = items_of_cells(domain.well_sites, first, last);
    for (Index batch = first; batch < last; batch += n_lanes)
      {
        cells.reinit(batch, last);
        CellSystem<dim, Batch> systems;
        add_sub_faces(cells, rules.on_sub_faces, systems);
        add_sub_cells(cells, rules.on_sub_cells, systems);

        for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
          {
            const Index     cell   = batch + lane;
            CellSystem<dim> system = system_of_lane(systems, lane);
            for (const BoundaryFace &face : take_items(faces, cell))
              if (!domain.is_dirichlet(face))
                add_boundary_face(single, face, system);
            for (const Site<dim> &site : take_items(wells, cell))
              for (unsigned int i = 0; i < n_vertices<dim>; ++i)
                system.rhs[i] += well_rate(domain, site, i);
            if (const HangingCell<dim> *hanging = domain.grid.hanging_cell(cell))
              join_hanging_sub_cells(single, *hanging, system);
            sink(cell, system);
          }
      }
  }


  template <int dim>
  PerVertex<dim, PerVertex<dim, double>>
  face_outflows(CellBatch<dim> &cell, const unsigned int face)
  {
    const Rule<dim> &rule =
      Rules<dim>::get(cell.domain.problem->quadrature_points).on_face_shares[face];
    const Matrix<dim, Batch> *diffusion = cell.diffusion(rule);

    PerVertex<dim, PerVertex<dim, double>> outflows{};
    for (unsigned int i = 0; i < n_vertices<dim> / 2; ++i)
      {
        const View<RulePoint<dim>> share = rule.part(i);
        const auto                 flux  = diffusive_flux(cell, diffusion, share, face / 2);
        for (unsigned int j = 0; j < n_vertices<dim>; ++j)
          outflows[share[0].sub_cell][j] = lane_of(flux[j], 0) * (face % 2 ? 1 : -1);
      }
    return outflows;
  }


  template <int dim>
  double
  well_rate(const Domain<dim> &domain, const Site<dim> &site, const unsigned int vertex)
  {
    double rate = domain.problem->wells[site.point].rate * site.share;
    for (int d = 0; d < dim; ++d)
      rate *= std::abs(site.xi[d] - 0.5) < 1e-8 ? 0.5 : (site.xi[d] > 0.5) == bit(vertex, d);
    return rate;
  }


  template void
  assemble_fve(const Domain<2> &, Index, Index, const CellSink<2> &);
  template void
  assemble_fve(const Domain<3> &, Index, Index, const CellSink<3> &);
  template PerVertex<2, PerVertex<2, double>>
  face_outflows(CellBatch<2> &, unsigned int);
  template PerVertex<3, PerVertex<3, double>>
  face_outflows(CellBatch<3> &, unsigned int);
  template double
  well_rate(const Domain<2> &, const Site<2> &, unsigned int);
  template double
  well_rate(const Domain<3> &, const Site<3> &, unsigned int);
} // namespace fve
