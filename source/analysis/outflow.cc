#include <fve/analysis/outflow.h>
#include <fve/base/threads.h>
#include <fve/discretization/cell_batch.h>

namespace fve
{
  namespace
  {
    /// What one face has of one node's test function φ: ∫φ and −∫φ n·A∇u_h.
    struct Share
    {
      Index  node = 0;
      Index  part = 0;
      double area = 0;
      double flow = 0;
    };


    struct FaceIntegrals
    {
      std::vector<double> natural_outflows;
      std::vector<Share>  shares;
    };


    template <int dim>
    void
    add_dirichlet_face(CellBatch<dim>     &cell,
                       const BoundaryFace &face,
                       const Rule<dim>    &rule,
                       const Solution     &solution,
                       std::vector<Share> &shares)
    {
      const Grid<dim>              &grid      = cell.domain.grid;
      const Multilinear<dim, Batch> u         = cell.function(solution.values);
      const Matrix<dim, Batch>     *diffusion = cell.diffusion(rule);
      const bool                    is_fve    = solution.method == Method::fve;

      PerVertex<dim, double> areas{}, flows{};
      for (const RulePoint<dim> &q : rule.points)
        {
          const Metric<dim> &metric = cell.metric(q.xi);
          const double       area   = lane_of(norm(metric.normals[face.direction()]), 0);
          const double       flow =
            -face.sign() *
            lane_of(dot(metric.conormal(diffusion[q.index], face.direction()), u.gradient(q.xi)),
                    0);
          for (unsigned int v = 0; v < n_vertices<dim>; ++v)
            {
              const double test = (is_fve ? v == q.sub_cell : q.shape[v]) * q.weight;
              areas[v] += test * area;
              flows[v] += test * flow;
            }
        }

      const HangingCell<dim> *hanging = grid.hanging_cell(face.cell);
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        if (face.has_vertex(v))
          {
            std::vector<Index> nodes{cell.nodes[0][v]};
            if (hanging && hanging->hangs(v))
              nodes = is_fve ? std::vector{cell.nodes[0][hanging->anchor]} :
                               grid.hanging_node(nodes[0])->parents;
            for (const Index node : nodes)
              shares.push_back({node,
                                cell.domain.part_of(face),
                                areas[v] / nodes.size(),
                                flows[v] / nodes.size()});
          }
    }


    template <int dim>
    FaceIntegrals
    integrate_faces(const Domain<dim>        &domain,
                    const Solution           &solution,
                    const View<BoundaryFace> &faces)
    {
      const Rules<dim> &rules = Rules<dim>::get(domain.problem->quadrature_points);
      CellBatch<dim>    cell(domain);

      FaceIntegrals result{std::vector<double>(domain.boundary_parts.size()), {}};
      for (const BoundaryFace &face : faces)
        {
          const Rule<dim> &rule =
            (solution.method == Method::fve ? rules.on_face_shares : rules.on_faces)[face.number];
          cell.reinit(face.cell);
          if (domain.is_dirichlet(face))
            add_dirichlet_face(cell, face, rule, solution, result.shares);
          else
            {
              const Multilinear<dim, double> u(domain.grid.at_vertices(solution.values, face.cell));
              const std::vector<BoundaryData> &data = cell.boundary_data(face, rule);
              for (const RulePoint<dim> &q : rule.points)
                result.natural_outflows[domain.part_of(face)] +=
                  data[q.index].outflow(solution.level, u.value(q.xi)) * q.weight;
            }
        }
      return result;
    }
  } // namespace


  template <int dim>
  std::vector<double>
  compute_outflows(const Domain<dim> &domain,
                   const Constraints &constraints,
                   const Solution    &solution)
  {
    const Grid<dim>         &grid  = domain.grid;
    const View<BoundaryFace> faces = grid.owned_boundary_faces();

    std::vector<FaceIntegrals> chunks;
    grid.processes().fail_together([&] {
      chunks = map_chunks(faces.size(), 1024, [&](const std::size_t first, const std::size_t last) {
        return integrate_faces(domain, solution, {&faces[first], last - first});
      });
    });

    // Where Dirichlet boundaries meet, each keeps its own flow and they share the remainder by
    // area. Linear solutions are then exact on every side.
    Array<double> areas = zeros(grid.positions.size()), remainders = zeros(areas.size());
    for (const FaceIntegrals &chunk : chunks)
      for (const Share &share : chunk.shares)
        {
          areas[share.node] += share.area;
          remainders[share.node] -= share.flow;
        }
    grid.node_exchange.sum(areas.data());
    grid.node_exchange.sum(remainders.data());
    for (std::size_t i = 0; i < solution.leftovers.size(); ++i)
      remainders[constraints.dirichlet_values[i].first] += solution.leftovers[i];

    std::vector<double> outflows(domain.boundary_parts.size());
    for (const FaceIntegrals &chunk : chunks)
      {
        for (std::size_t part = 0; part < outflows.size(); ++part)
          outflows[part] += chunk.natural_outflows[part];
        for (const Share &share : chunk.shares)
          outflows[share.part] +=
            share.flow + remainders[share.node] * share.area / areas[share.node];
      }
    return grid.processes().sum(outflows);
  }


  template std::vector<double>
  compute_outflows(const Domain<2> &, const Constraints &, const Solution &);
  template std::vector<double>
  compute_outflows(const Domain<3> &, const Constraints &, const Solution &);
} // namespace fve
