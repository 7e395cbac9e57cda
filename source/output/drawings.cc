#include "base/basis.h"
#include "base/threads.h"
#include "discretization/drive.h"
#include "discretization/method_rules.h"
#include "output/drawings.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <limits>

namespace fve
{
  namespace
  {
    /// `detail` is the smallest difference within [low, high] that should still have 4 digits.
    double
    round_offset(const double low, const double high, const double detail)
    {
      const double range = high - low, size = std::max(std::abs(low), std::abs(high));
      if (size * std::numeric_limits<float>::epsilon() < 1e-4 * detail || size < 4 * range ||
          range <= 1e-14 * size)
        return 0;
      const double unit = std::pow(10., std::ceil(std::log10(range)));
      return std::round(low / unit) * unit;
    }


    template <int dim>
    Vec<dim>
    shifted(Vec<dim> point, const Offset &offset)
    {
      for (int d = 0; d < dim; ++d)
        point[d] -= offset.point[d];
      return point;
    }

    /// The cell's own, as Drawing::Array::fill wants it.
    template <int dim>
    void
    write_plain_gradients(const Grid<dim> &grid,
                          const Solution  &solution,
                          const Index      cell,
                          double          *values)
    {
      const auto u   = grid.function(solution.values, cell);
      const auto map = grid.map(cell);
      for (unsigned int i = 0, n = grid.lattice.nodes_per_cell(); i < n; ++i)
        {
          const Vec<dim> gradient = gradient_of(u, map, grid.lattice.reference_node(i));
          for (int d = 0; d < dim; ++d)
            values[d * n + i] = gradient[d];
        }
    }


    /// The mean over each owned cell's Gauss points of a vector. `vectors_on(cells, rule)` gives
    /// what evaluates it there.
    template <int dim, typename VectorsOn>
    std::shared_ptr<Array<Vec<dim>>>
    cell_means(const Domain<dim> &domain, const Solution &solution, const VectorsOn &vectors_on)
    {
      const Rule<dim> &rule  = Rules<dim>::get(domain.grid.degree() + 1).on_cell;
      auto             means = std::make_shared<Array<Vec<dim>>>(domain.grid.n_owned_cells());

      const auto fill = [&](const Index first, const Index last) {
        CellBatch<dim> cells(domain, solution);
        for (Index batch = first; batch < last; batch += n_lanes)
          {
            cells.reinit(batch, last);
            const auto vector_at = vectors_on(cells, rule);

            Vec<dim, Batch> mean{};
            for (const RulePoint<dim> &q : rule.points)
              mean += vector_at(q) * q.weight;
            for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
              (*means)[batch + lane] = lane_of(mean, lane);
          }
      };
      domain.grid.processes().fail_together([&] { for_each_chunk(means->size(), 4096, fill); });
      return means;
    }


    template <int dim>
    auto
    velocities(CellBatch<dim> &cells, const Rule<dim> &rule)
    {
      const Batch *components = cells.domain.problem->has_velocity ? cells.velocity(rule) : nullptr;
      return [components, n = rule.points.size()](const RulePoint<dim> &q) {
        Vec<dim, Batch> v;
        for (int d = 0; d < dim; ++d)
          v[d] = components ? components[d * n + q.index] : Batch(0.);
        return v;
      };
    }


    /// v u_h − A(∇u_h − g), for runs without the conservative flux.
    template <int dim>
    auto
    plain_fluxes(CellBatch<dim> &cells, const Rule<dim> &rule)
    {
      const Drive<dim>   drive(cells);
      const Tensors<dim> diffusion = cells.diffusion(rule);
      return [&cells, diffusion, drive, v = velocities(cells, rule), u = cells.values()](
               const RulePoint<dim> &q) {
        return v(q) * (cells.solution.baseline + u.value(q.xi)) -
               multiply(diffusion[q.index],
                        cells.metric(q.xi).gradient(u.gradient(q.xi) - drive(q.xi)));
      };
    }


    /// At each node of each owned cell, the distance of the gradient that is drawn from the true
    /// one.
    template <int dim>
    std::shared_ptr<Array<float>>
    gradient_errors(const Domain<dim> &domain, const CycleFields<dim> &fields)
    {
      const Rule<dim>  &nodes     = rules_of(domain).at_nodes;
      const std::size_t n         = nodes.points.size();
      const auto       &recovered = fields.cells.gradients;
      auto              errors    = std::make_shared<Array<float>>(domain.grid.n_owned_cells() * n);
      for_each_chunk(domain.grid.n_owned_cells(), 1024, [&](const Index first, const Index last) {
        CellBatch<dim> cells(domain, fields.solutions.front());
        for (Index batch = first; batch < last; batch += n_lanes)
          {
            cells.reinit(batch, last);
            const CellFunction<dim, Batch> u     = cells.values();
            const Batch                   *exact = cells.evaluate(
              domain.problem->exact_and_gradient, nodes, domain.problem->exact_gradient_may_jump);
            for (const RulePoint<dim> &q : nodes.points)
              {
                Vec<dim, Batch> error = cells.metric(q.xi).gradient(u.gradient(q.xi));
                for (int d = 0; d < dim; ++d)
                  error[d] = (recovered.empty() ? error[d] : gather([&](const unsigned int lane) {
                               return recovered[cells.cells[lane]][q.index][d];
                             })) -
                             exact[(1 + d) * n + q.index];
                const Batch size = norm(error);
                for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
                  (*errors)[(batch + lane) * n + q.index] =
                    std::isfinite(lane_of(size, lane)) ? lane_of(size, lane) : NAN;
              }
          }
      });
      return errors;
    }


    /// In whose run it was found: a Flow's case is FVE's in both.
    template <int dim>
    Method
    method_of(const CycleFields<dim> &fields, const Solution &solution)
    {
      return &solution == fields.solutions.data() ? solution.method : Method::galerkin;
    }


    /// One that no array has yet.
    template <int dim>
    std::string
    free_name(std::string name, const std::string &suffix, const Drawing<dim> &drawing)
    {
      while (std::any_of(
        drawing.arrays.begin(), drawing.arrays.end(), [&](auto &a) { return a.name == name; }))
        name += suffix;
      return name;
    }


    template <int dim>
    void
    add_coupled_case(const CycleFields<dim> &fields, Drawing<dim> &drawing)
    {
      for (const Solution &solution : fields.solutions)
        drawing.add(
          free_name(fields.name + (&solution == fields.solutions.data() ? "" : "_galerkin"),
                    "_case",
                    drawing),
          [&](const Index cell, const unsigned int i) {
            return solution.baseline + solution.values[fields.domain->grid.node(cell, i)];
          });
      drawing.add(free_name(fields.name + "_flux", "_case", drawing),
                  [means = cell_means(*fields.domain, fields.solutions.front(), plain_fluxes<dim>)](
                    const Index cell, unsigned int) { return (*means)[cell]; });
    }


    template <int dim>
    void
    add_nodal_arrays(const Grid<dim>        &grid,
                     const CycleFields<dim> &fields,
                     const Offset           &offset,
                     Drawing<dim>           &drawing)
    {
      const auto add = [&](const std::string &name, const auto &at_node) {
        drawing.add(name, [&grid, at_node](const Index cell, const unsigned int i) {
          const double value = at_node(grid.node(cell, i));
          return std::isfinite(value) ? value : std::numeric_limits<double>::quiet_NaN();
        });
      };

      const Solution &first = fields.solutions.front(), &last = fields.solutions.back();
      for (const Solution &solution : fields.solutions)
        add(key_of(method_of(fields, solution)), [&](const Index node) {
          return solution.baseline - offset.value + solution.values[node];
        });
      if (fields.solutions.size() > 1)
        add("difference", [&](const Index node) {
          return first.baseline - last.baseline + first.values[node] - last.values[node];
        });
      if (fields.exact)
        {
          const Array<double> &exact = fields.exact->at_nodes;
          add("exact", [&](const Index node) { return exact[node] - offset.value; });
          add("error",
              [&](const Index node) { return first.baseline - exact[node] + first.values[node]; });
          if (fields.solutions.size() > 1)
            add("galerkin_error",
                [&](const Index node) { return last.baseline - exact[node] + last.values[node]; });
        }
    }
  } // namespace


  template <int dim>
  Offset
  choose_offset(const Grid<dim> &grid, const Solution &solution)
  {
    const auto shortest_of = [&](const Index first, const Index last) {
      double shortest = HUGE_VAL;
      for (Index cell = first; cell < last; ++cell)
        {
          const auto corners = grid.at_vertices(grid.positions, cell);
          for (int d = 0; d < dim; ++d)
            shortest = std::min(shortest, norm(corners[1U << d] - corners[0]));
        }
      return shortest;
    };
    Range edges;
    for (const double length : map_chunks(grid.n_owned_cells(), entries_per_chunk, shortest_of))
      edges.include(length);
    const double shortest_edge = grid.processes().min(edges.lowest);

    const Box<dim> box           = bounding_box(grid);
    const auto [lowest, highest] = range_of(solution.values, grid.processes());
    Offset offset{
      {}, round_offset(solution.baseline + lowest, solution.baseline + highest, highest - lowest)};
    for (int d = 0; d < dim; ++d)
      offset.point.push_back(round_offset(box.lower[d], box.upper[d], shortest_edge));
    return offset;
  }


  template <int dim>
  Drawing<dim>
  draw_solution(const Domain<dim> &domain, const CycleFields<dim> &fields, const Offset &offset)
  {
    const Grid<dim>        &grid     = domain.grid;
    const Solution         &solution = fields.solutions.front();
    const CellResults<dim> &cells    = fields.cells;

    Drawing<dim> drawing;
    drawing.n_cells  = grid.n_owned_cells();
    drawing.degree   = grid.degree();
    drawing.position = [&](const Index cell, const unsigned int i) {
      return shifted(grid.positions[grid.node(cell, i)], offset);
    };
    if (!domain.is_large() && grid.degree() == 1)
      drawing.space = &domain.space();
    add_nodal_arrays(grid, fields, offset, drawing);

    if (cells.gradients.empty())
      drawing.arrays.push_back({"gradient", dim, [&](const Index cell, double *values) {
                                  write_plain_gradients(grid, solution, cell, values);
                                }});
    else
      drawing.add("gradient",
                  [&](const Index cell, const unsigned int v) { return cells.gradients[cell][v]; });

    if (fields.exact)
      drawing.add("gradient_error",
                  [errors = gradient_errors(domain, fields),
                   n      = drawing.n_nodes()](const std::size_t cell, const unsigned int i) {
                    return (*errors)[cell * n + i];
                  });

    std::shared_ptr<Array<Vec<dim>>> plain;
    const bool                       has_bound = grid.processes().any(!cells.fluxes.empty());
    if (!has_bound)
      plain = cell_means(domain, solution, plain_fluxes<dim>);
    drawing.add("flux", [&, plain](const Index cell, unsigned int) {
      return (plain ? *plain : cells.fluxes)[cell];
    });
    if (domain.problem->has_velocity)
      drawing.add("velocity",
                  [means = cell_means(domain, solution, velocities<dim>)](
                    const Index cell, unsigned int) { return (*means)[cell]; });
    drawing.add("material", [&](const Index cell, unsigned int) {
      return domain.material_parts[domain.cell_parts[cell]].id;
    });
    if (has_bound)
      drawing.add("estimate", [&](const Index cell, unsigned int) {
        return std::sqrt(cells.indicators[cell]);
      });

    for (const CycleFields<dim> &other : fields.coupled)
      if (!other.name.empty())
        add_coupled_case(other, drawing);

    for (const NamedField &field : domain.problem->fields)
      {
        const std::string name = free_name(field.name, "_field", drawing);
        drawing.arrays.push_back(
          {name, 1, [&](const Index cell, double *values) {
             std::array<double, 3> centre{};
             std::copy_n(grid.centre(cell).entries.begin(), dim, centre.begin());
             std::fill_n(values,
                         grid.lattice.nodes_per_cell(),
                         field.field->value(centre, grid.patch_of(cell).element));
           }});
      }
    return drawing;
  }


  template <int dim>
  Drawing<dim>
  draw_control_volumes(const Grid<dim> &grid, const CycleFields<dim> &fields, const Offset &offset)
  {
    const unsigned int n        = grid.lattice.nodes_per_cell();
    const Solution    &solution = fields.solutions.front();

    Drawing<dim> drawing;
    drawing.n_cells  = std::size_t(grid.n_owned_cells()) * n;
    drawing.position = [&, n, &cuts = Basis::get(grid.degree()).cuts](const std::size_t  sub_cell,
                                                                      const unsigned int v) {
      Vec<dim> xi;
      for (int d = 0; d < dim; ++d)
        xi[d] = cuts[grid.lattice.place_of(sub_cell % n, d) + bit(v, d)];
      return shifted(grid.point(sub_cell / n, xi), offset);
    };

    const auto owner = [&grid, n](const std::size_t sub_cell) {
      return grid.node(sub_cell / n, sub_cell % n);
    };
    drawing.add("control_volume", [&, owner](const std::size_t s, unsigned int) {
      return grid.node_exchange.global_index(owner(s));
    });
    drawing.add("fve", [&, owner](const std::size_t s, unsigned int) {
      return solution.baseline - offset.value + solution.values[owner(s)];
    });
    drawing.add("balance",
                [&](const std::size_t s, unsigned int) { return fields.cells.balances[s]; });
    return drawing;
  }


  template <int dim>
  PointCloud<dim>
  draw_stress_points(const Processes        &processes,
                     const CycleFields<dim> &fields,
                     const Offset           &offset)
  {
    // Which points have a finite error depends on the exact solution alone.
    PointCloud<dim> cloud;
    for (const auto &[method, own] : fields.point_errors)
      {
        std::vector<PointError<dim>> points = processes.gather(own);
        std::sort(
          points.begin(), points.end(), [](const auto &a, const auto &b) { return a.key < b.key; });
        points.erase(std::unique(points.begin(),
                                 points.end(),
                                 [](const auto &a, const auto &b) { return a.key == b.key; }),
                     points.end());

        cloud.points.clear();
        cloud.names.push_back(key_of(method) + "_gradient_error");
        std::vector<double> &errors = cloud.arrays.emplace_back();
        for (const PointError<dim> &point : points)
          {
            cloud.points.push_back(shifted(point.place, offset));
            errors.push_back(point.error);
          }
      }
    return cloud;
  }


  template <int dim>
  void
  write_nodal_values(std::ostream &out, const Grid<dim> &grid, const CycleFields<dim> &fields)
  {
    if (grid.processes().rank() == 0)
      {
        out << (dim == 2 ? "x,y" : "x,y,z");
        for (const Solution &solution : fields.solutions)
          out << ',' << key_of(method_of(fields, solution));
        out << (fields.exact ? ",exact\n" : "\n");
      }

    std::vector<double> numbers;
    for (Index node = 0; node < grid.point_exchange.n_owned; ++node)
      {
        numbers.assign(grid.positions[node].entries.begin(), grid.positions[node].entries.end());
        for (const Solution &solution : fields.solutions)
          numbers.push_back(solution.baseline + solution.values[node]);
        if (fields.exact)
          numbers.push_back(fields.exact->at_nodes[node]);
        out << fmt::format("{}\n", fmt::join(numbers, ","));
      }
  }


  template Offset
  choose_offset(const Grid<2> &, const Solution &);
  template Offset
  choose_offset(const Grid<3> &, const Solution &);
  template Drawing<2>
  draw_solution(const Domain<2> &, const CycleFields<2> &, const Offset &);
  template Drawing<3>
  draw_solution(const Domain<3> &, const CycleFields<3> &, const Offset &);
  template Drawing<2>
  draw_control_volumes(const Grid<2> &, const CycleFields<2> &, const Offset &);
  template Drawing<3>
  draw_control_volumes(const Grid<3> &, const CycleFields<3> &, const Offset &);
  template PointCloud<2>
  draw_stress_points(const Processes &, const CycleFields<2> &, const Offset &);
  template PointCloud<3>
  draw_stress_points(const Processes &, const CycleFields<3> &, const Offset &);
  template void
  write_nodal_values(std::ostream &, const Grid<2> &, const CycleFields<2> &);
  template void
  write_nodal_values(std::ostream &, const Grid<3> &, const CycleFields<3> &);
} // namespace fve
