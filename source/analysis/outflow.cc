#include <fve/analysis/outflow.h>
#include <fve/base/threads.h>
#include <fve/discretization/face_terms.h>

namespace fve
{
  namespace
  {
    /// The results of `work(cell, face, results)` for a list of faces, in its order.
    template <typename Result, int dim, typename Work>
    std::vector<Result>
    map_faces(const Domain<dim> &domain,
              const Solution    &solution,
              const View<Face>  &faces,
              const Work        &work)
    {
      const auto map_chunk = [&](const std::size_t first, const std::size_t last) {
        std::vector<Result> results;
        CellBatch<dim>      cell(domain, solution);
        for (std::size_t f = first; f < last; ++f)
          {
            cell.reinit(faces[f].cell);
            work(cell, faces[f], results);
          }
        return results;
      };

      std::vector<Result> all;
      domain.grid.processes().fail_together([&] {
        for (const std::vector<Result> &some : map_chunks(faces.size(), 256, map_chunk))
          all.insert(all.end(), some.begin(), some.end());
      });
      return all;
    }


    /// With the flow of u_h's own flux.
    template <int dim>
    void
    add_shares(CellBatch<dim>         &cell,
               const Face             &face,
               const Rule<dim>        &rule,
               std::vector<HeldShare> &shares)
    {
      const CellSystem<dim>   flows   = flows_by_flux(cell, rule);
      const auto              values  = cell.grid.at_vertices(cell.solution.values, face.cell);
      const HangingCell<dim> *hanging = cell.grid.hanging_cell(face.cell);

      const PerVertex<dim, double> areas = tested_areas(cell, rule);

      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        if (face.has_vertex(v))
          {
            const auto add = [&](const Index node, const double weight) {
              shares.push_back(
                {&face, v, node, weight * areas[v], weight * flows.outflow(v, values)});
            };
            if (!hanging || cell.solution.method == Method::fve)
              add(cell.nodes[0][cell.grid.control_volume_of(face.cell, v)], 1);
            else
              for (unsigned int parent = 0; parent < n_vertices<dim>; ++parent)
                if (hanging->weight(v, parent) > 0)
                  add(hanging->regular_nodes[parent], hanging->weight(v, parent));
          }
    }


    /// A held point takes all that is left over at its node, unless a held face does.
    template <int dim>
    void
    add_point_outflows(const Domain<dim>   &domain,
                       const Constraints   &constraints,
                       const Solution      &solution,
                       std::vector<double> &outflows)
    {
      const Grid<dim> &grid = domain.grid;
      if (!grid.processes().any(!domain.held_points.empty()))
        return;

      Array<double> n_points = zeros(grid.positions.size()), n_faces = n_points,
                    leftovers = n_points;
      for (const HeldPoint &point : domain.held_points)
        ++n_points[grid.nodes_of(point.cell)[point.vertex]];
      for (const Face &face : domain.held_faces)
        for (const unsigned int v : vertices_of<dim>(face))
          ++n_faces[grid.nodes_of(face.cell)[v]];
      grid.sum_over_images(n_points);
      grid.sum_over_images(n_faces);

      for (std::size_t i = 0; i < solution.leftovers.size(); ++i)
        leftovers[constraints.dirichlet_values[i].first] = solution.leftovers[i];
      for (const HeldPoint &point : domain.held_points)
        if (const Index node = grid.nodes_of(point.cell)[point.vertex]; n_faces[node] == 0)
          outflows[point.part] += leftovers[node] / n_points[node];
    }
  } // namespace


  template <int dim>
  std::vector<HeldShare>
  share_leftovers(const Domain<dim> &domain,
                  const Constraints &constraints,
                  const Solution    &solution)
  {
    AssertDimension(solution.leftovers.size(), constraints.dirichlet_values.size());
    const Grid<dim>       &grid = domain.grid;
    const MethodRules<dim> rules(*domain.problem, solution.method);

    std::vector<HeldShare> shares =
      map_faces<HeldShare>(domain,
                           solution,
                           dealii::make_array_view(domain.held_faces),
                           [&](auto &cell, const Face &face, auto &all) {
                             add_shares(cell, face, rules.on_faces[face.number], all);
                           });

    // Where Dirichlet boundaries meet, each keeps its own flow and they share the remainder by
    // area. Linear solutions are then exact on every side.
    Array<double> areas = zeros(grid.positions.size()), remainders = zeros(areas.size());
    for (const HeldShare &share : shares)
      if (share.face->cell < grid.n_owned_cells())
        {
          areas[share.node] += share.area;
          remainders[share.node] -= share.flow;
        }
    grid.node_exchange.sum(areas.data());
    grid.node_exchange.sum(remainders.data());
    for (std::size_t i = 0; i < solution.leftovers.size(); ++i)
      remainders[constraints.dirichlet_values[i].first] += solution.leftovers[i];

    for (HeldShare &share : shares)
      share.flow += remainders[share.node] * share.area / areas[share.node];
    return shares;
  }


  template <int dim>
  std::vector<double>
  natural_outflows(const Domain<dim> &domain, const Solution &solution)
  {
    const MethodRules<dim> rules(*domain.problem, solution.method);
    const View<Face>       faces = domain.grid.owned(domain.natural_faces);

    const std::vector<double> flows =
      map_faces<double>(domain, solution, faces, [&](auto &cell, const Face &face, auto &all) {
        const Rule<dim>              &rule      = rules.on_faces[face.number];
        const std::vector<ValueFlow>  at_points = natural_flows(cell, face, rule);
        const Multilinear<dim, Batch> values    = cell.values();

        Batch flow = 0.;
        for (const RulePoint<dim> &q : rule.points)
          flow += at_points[q.index].of(values, q);
        all.push_back(lane_of(flow, 0));
      });

    std::vector<double> outflows(domain.boundary_parts.size());
    for (std::size_t f = 0; f < faces.size(); ++f)
      outflows[faces[f].part] += flows[f];
    return domain.grid.processes().sum(outflows);
  }


  template <int dim>
  std::vector<double>
  compute_outflows(const Domain<dim> &domain,
                   const Constraints &constraints,
                   const Solution    &solution)
  {
    std::vector<double> held(domain.boundary_parts.size());
    for (const HeldShare &share : share_leftovers(domain, constraints, solution))
      if (share.face->cell < domain.grid.n_owned_cells())
        held[share.face->part] += share.flow;
    add_point_outflows(domain, constraints, solution, held);
    held = domain.grid.processes().sum(held);

    std::vector<double> outflows = natural_outflows(domain, solution);
    for (std::size_t part = 0; part < outflows.size(); ++part)
      outflows[part] += held[part];
    return outflows;
  }


  template std::vector<HeldShare>
  share_leftovers(const Domain<2> &, const Constraints &, const Solution &);
  template std::vector<HeldShare>
  share_leftovers(const Domain<3> &, const Constraints &, const Solution &);
  template std::vector<double>
  natural_outflows(const Domain<2> &, const Solution &);
  template std::vector<double>
  natural_outflows(const Domain<3> &, const Solution &);
  template std::vector<double>
  compute_outflows(const Domain<2> &, const Constraints &, const Solution &);
  template std::vector<double>
  compute_outflows(const Domain<3> &, const Constraints &, const Solution &);
} // namespace fve
