#include "discretization/face_batches.h"
#include "estimate/flux.h"
#include "estimate/lifting_layers.h"
#include "problem/evaluate_in_cell.h"

namespace fve
{
  namespace
  {
    /// A cell that takes less of the fall than this is thin.
    constexpr double least_fall = 0.1;


    /// How far the lifting of least energy falls across each cell, in each direction. It decays at
    /// the rate √((π² K_along + c) / K_across), and faster at a higher degree.
    template <int dim>
    Vec<dim, Batch>
    falls_across(CellBatch<dim> &cells)
    {
      const Rule<dim>         &centre = Rules<dim>::get(1).on_cell;
      const RulePoint<dim>    &q      = centre.points[0];
      const Matrix<dim, Batch> k      = OwnFlux<dim>(cells, centre)(q).conductance;
      const Batch              reaction =
        xsimd::abs(cells.reaction_and_source(centre).reaction[0]) * cells.volume(q.xi);
      Vec<dim, Batch> falls;
      for (int d = 0; d < dim; ++d)
        {
          const Batch along = xsimd::min(k[(d + 1) % dim][(d + 1) % dim],
                                         k[(d + dim - 1) % dim][(d + dim - 1) % dim]);
          falls[d] =
            xsimd::sqrt((std::pow(M_PI * cells.grid.degree(), 2) * along + reaction) / k[d][d]);
        }
      return falls;
    }


    /// A boundary's local faces on thin cells, where u_h misses the value.
    template <int dim>
    std::vector<Face>
    find_thin_faces(const Domain<dim> &domain, const Solution &solution, const Boundary &boundary)
    {
      std::vector<Face> faces, thin;
      std::copy_if(domain.dirichlet_faces.begin(),
                   domain.dirichlet_faces.end(),
                   std::back_inserter(faces),
                   [&](const Face &face) { return &domain.boundary_of(face) == &boundary; });

      CellBatch<dim> cells(domain, solution);
      for_each_face_batch(
        dealii::make_array_view(std::as_const(faces)), cells, [&](const Face *const *batch) {
          const Batch fall = falls_across(cells)[batch[0]->direction()];
          if (!xsimd::any(fall < Batch(least_fall)))
            return;

          const Rule<dim>               &rule   = Rules<dim>::get(2).on_faces[batch[0]->number];
          const CellFunction<dim, Batch> u      = cells.values();
          const Batch                   *g      = cells.evaluate(boundary.value, rule);
          Batch                          excess = 0.;
          for (const RulePoint<dim> &q : rule.points)
            excess = xsimd::max(excess,
                                xsimd::abs(g[q.index] - solution.baseline - u.value(q.xi)) -
                                  1e-13 * xsimd::abs(g[q.index]));
          for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
            if (lane_of(fall, lane) < least_fall && lane_of(excess, lane) > 0)
              thin.push_back(*batch[lane]);
        });
      return thin;
    }


    struct Edge
    {
      Index  a, b;
      double fall;
    };


    /// Those along which χ falls by less than 1.
    template <int dim>
    std::vector<Edge>
    list_short_edges(const Domain<dim> &domain, const Solution &solution)
    {
      std::vector<Edge> edges;
      CellBatch<dim>    cells(domain, solution);
      for (Index batch = 0; batch < domain.grid.n_local_cells(); batch += n_lanes)
        {
          cells.reinit(batch, domain.grid.n_local_cells());
          const Vec<dim, Batch> falls = falls_across(cells);
          for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
            {
              const PerVertex<dim, Index> nodes = domain.grid.nodes_of(batch + lane);
              for (int d = 0; d < dim; ++d)
                for (unsigned int v = 0; v < n_vertices<dim> && lane_of(falls[d], lane) < 1; ++v)
                  if (!bit(v, d))
                    edges.push_back({nodes[v], nodes[v ^ (1U << d)], lane_of(falls[d], lane)});
            }
        }
      return edges;
    }


    /// 1 less the shortest way from the faces, or 0.
    template <int dim>
    Array<double>
    find_cutoff(const Grid<dim> &grid, const std::vector<Face> &faces, std::vector<Edge> &edges)
    {
      Array<double> cutoff = zeros(grid.positions.size());
      for (const Face &face : faces)
        for (const unsigned int v : vertices_of<dim>(face))
          cutoff[grid.nodes_of(face.cell)[v]] = 1;

      for (bool has_risen = true; has_risen; std::reverse(edges.begin(), edges.end()))
        {
          grid.point_exchange.update_ghosts(cutoff.data());
          has_risen = false;
          for (const auto &[a, b, fall] : edges)
            for (const auto &[from, to] : {std::pair(a, b), std::pair(b, a)})
              if (cutoff[from] - fall > cutoff[to])
                {
                  cutoff[to] = cutoff[from] - fall;
                  has_risen |= to < grid.point_exchange.n_owned;
                }
          has_risen = grid.processes().any(has_risen);
        }

      for (Index cell = 0; cell < grid.n_local_cells() && grid.degree() > 1; ++cell)
        for (unsigned int i = 0; i < grid.lattice.nodes_per_cell(); ++i)
          cutoff[grid.node(cell, i)] =
            interpolate<dim>(grid.at_vertices(cutoff, cell), grid.lattice.reference_node(i));
      return cutoff;
    }
  } // namespace


  template <int dim>
  std::vector<LiftingLayer>
  find_lifting_layers(const Domain<dim> &domain, const Solution &solution)
  {
    // The formula need not be periodic, and one with a comparison may mean nothing off its faces.
    const Grid<dim> &grid = domain.grid;
    if (grid.has_periodic_copies())
      return {};

    std::vector<LiftingLayer> layers;
    std::vector<Edge>         edges;
    for (const Boundary &boundary : domain.problem->boundaries)
      if (boundary.condition == Condition::dirichlet && boundary.value &&
          !boundary.value.is_constant && !boundary.value_may_jump &&
          (boundary.value.variables & velocity_variables) == 0)
        {
          std::vector<Face> faces;
          grid.processes().fail_together(
            [&] { faces = find_thin_faces(domain, solution, boundary); });
          if (!grid.processes().any(!faces.empty()))
            continue;

          if (layers.empty())
            grid.processes().fail_together([&] { edges = list_short_edges(domain, solution); });
          layers.push_back({&boundary.value,
                            find_cutoff(grid, faces, edges),
                            evaluate_at_nodes(boundary.value, grid, solution.time)});
        }

    // Where layers meet, they share.
    for (Index node = 0; node < grid.positions.size() && !layers.empty(); ++node)
      {
        double sum = 0;
        for (const LiftingLayer &layer : layers)
          sum += layer.cutoff[node];
        for (LiftingLayer &layer : layers)
          layer.cutoff[node] /= std::max(sum, 1.);
      }
    for (LiftingLayer &layer : layers)
      {
        for (double &value : layer.interpolant)
          value = std::isfinite(value) ? value : 0;
        grid.constrain(layer.cutoff);
        grid.constrain(layer.interpolant);
      }
    return layers;
  }


  template std::vector<LiftingLayer>
  find_lifting_layers(const Domain<2> &, const Solution &);
  template std::vector<LiftingLayer>
  find_lifting_layers(const Domain<3> &, const Solution &);
} // namespace fve
