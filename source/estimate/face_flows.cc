// What a cell's terms leave in a node's row has to leave through the faces at that node. Each side
// of a face passes u_h's own flow, and a conductance times the potential π of the cell's row less
// the potential λ of the face's. The π follow from the balances, and the λ make the sides agree.
// They exist because the scheme's equations hold, and each involves only the cells round one node.

#include "base/partition.h"
#include "base/tensor_product.h"
#include "base/vectors.h"
#include "discretization/cell_outflows.h"
#include "discretization/dual_cell.h"
#include "discretization/face_terms.h"
#include "discretization/joint_flows.h"
#include "estimate/face_flows.h"
#include "estimate/flux.h"
#include "mesh/hanging.h"

#include <numeric>

namespace fve
{
  namespace
  {
    constexpr unsigned int most_iterations = 300;

    enum class Kind : std::uint8_t
    {
      /// Another cell is beyond it, perhaps across a periodic boundary.
      linked,

      /// Any flow may cross it.
      dirichlet,

      /// A condition, a joint or the axis gives its flow.
      fixed
    };

    /// Arrays have the entries of the faces that this process owns, and then those of each side of
    /// each owned cell. A hanging side has the entries of the coarser face.
    template <int dim>
    Exchange
    connect_sides(const Domain<dim> &domain, const std::vector<const HangingFace *> &hanging)
    {
      const Grid<dim>    &grid    = domain.grid;
      const Lattice<dim> &lattice = grid.lattice;
      const std::size_t   n       = power(lattice.degree + 1, dim - 1),
                        inner     = dim == 2 ? 0 : lattice.degree + 1;

      // Both sides name a face by its lowest inner node, and sort its nodes. On a periodic boundary
      // the ties stand for the nodes.
      std::vector<std::array<GlobalIndex, 3>> names(hanging.size(), {GlobalIndex(-1), 0, 0});
      std::vector<GlobalIndex>                ranks(hanging.size() * n);
      for_each_index(hanging.size(), [&](const std::size_t side) {
        const Index cell = side / (2 * dim), number = side % (2 * dim);

        std::array<GlobalIndex, power(highest_degree + 1, dim - 1)> keys;
        for (std::size_t i = 0; i < n; ++i)
          keys[i] = grid.point_exchange.global_index(
            hanging[side] ? hanging[side]->coarse_nodes[i] :
                            grid.node(cell, lattice.nodes_on_face(number)[i]));
        for (const auto &face : items_of_cells(domain.periodicity.faces, cell, cell + 1))
          if (face.number == number)
            {
              std::copy(face.ties.begin(), face.ties.end(), keys.begin());
              names[side][1] = 1;
            }

        for (std::size_t i = 0; i < n; ++i)
          {
            if (i >= inner && i < n - inner && i % (lattice.degree + 1) % lattice.degree != 0)
              names[side][0] = std::min(names[side][0], keys[i]);
            ranks[side * n + i] = std::count_if(
              keys.begin(), keys.begin() + n, [&](const GlobalIndex key) { return key < keys[i]; });
          }
      });

      const Exchange faces = Exchange::by_keys(grid.processes(), names);
      for (std::size_t entry = 0; entry < ranks.size(); ++entry)
        ranks[entry] += faces.global_index(faces.n_owned + entry / n) * n;
      return {grid.processes(), Index(faces.n_owned * n), std::move(ranks)};
    }

    template <int dim>
    class Equilibration
    {
    public:
      Equilibration(const Domain<dim>     &domain,
                    const Solution        &solution,
                    const StiffFaces<dim> &stiff_faces)
        : domain(domain)
        , solution(solution)
        , stiff_faces(stiff_faces)
      {
        for (const HangingFace &face : grid.owned(hanging_faces))
          hanging[face.cell * n_sides + face.number] = &face;
        exchange = connect_sides(domain, hanging);

        const Basis &basis = Basis::get(lattice.degree);
        const Dense  mass  = mass_matrix(lattice.degree);
        for (const unsigned int half : {0, 1})
          {
            to_fine[half]       = hanging_weights(lattice.degree, half)[0];
            to_coarse[half]     = transposed(to_fine[half]);
            flows_to_fine[half] = product(product(mass, to_fine[half]), inverse(mass));
            flows_to_fine[half] *= 0.5;
          }
        for (unsigned int i = 0; i < per_side; ++i)
          for (int e = 0; e < dim - 1; ++e)
            areas[i] *= basis.integrals[lattice.place_of(i, e)];
      }

      Array<double>
      run(const double precision)
      {
        grid.processes().fail_together([&] {
          for_each_chunk(n_cells, 8 * n_lanes, [&](const Index first, const Index last) {
            read_cells(first, last);
          });
        });
        for (const DirichletPoint &point : domain.dirichlet_points)
          if (point.cell < n_cells)
            leaks[point.cell * n_nodes + point.node] += 1e6 * conductances[point.cell * n_sides];

        // The flows are found as if a sheet lay just inside its cell, and then it moves onto the
        // face.
        for_each_sheet_row([&](const std::size_t side, const std::size_t i, const double inflow) {
          if (kinds[side] == Kind::fixed)
            return;
          flows[side * per_side + i] += inflow;
          excesses[side / n_sides * n_nodes + lattice.nodes_on_face(side % n_sides)[i]] -= inflow;
        });

        Array<double> lambda = find_potentials(precision);
        share_out(lambda);
        find_outflows(lambda, true, flows);
        make_sides_agree();
        if (grid.processes().any(!hanging_faces.empty()))
          fit_hanging_faces();
        for_each_sheet_row([&](const std::size_t side, const std::size_t i, const double inflow) {
          flows[side * per_side + i] -= inflow;
        });
        return std::move(flows);
      }

    private:
      static constexpr std::size_t n_sides = 2 * dim;
      using OnFace                         = std::array<double, power(highest_degree + 1, dim - 1)>;

      /// What is left on a thin cell's face counts the root of this less among the gaps, and costs
      /// as much more when the cell has to carry it along itself.
      double
      largest_aspect_ratio() const
      {
        double square = 1;
        for (std::size_t cell = 0; cell < n_cells; ++cell)
          {
            Range range;
            for (std::size_t side = cell * n_sides; side < (cell + 1) * n_sides; ++side)
              if (conductances[side] > 0)
                range.include(conductances[side]);
            square = range.width() > 0 ? std::max(square, range.highest / range.lowest) : square;
          }
        return std::sqrt(grid.processes().max(square));
      }

      template <typename Visit>
      void
      for_each_sheet_row(const Visit &visit) const
      {
        const MethodRules<dim> rules(domain, Method::fve);
        CellBatch<dim>         cell(domain, solution);
        for (const Sheet<dim> &sheet : grid.owned(domain.sheets))
          {
            const std::vector<double> inflows = sheet_inflows(cell, sheet, rules.on_faces);
            for (std::size_t i = 0; i < per_side; ++i)
              visit(sheet.cell * n_sides + sheet.number, i, inflows[i]);
          }
      }

      void
      read_cells(const Index first, const Index last)
      {
        const MethodRules<dim> rules(domain, Method::fve);
        CellOutflows<dim>      outflows(domain, solution, Method::fve);
        CellBatch<dim>        &cells = outflows.cells(), cell(domain, solution);
        for (Index batch = first; batch < last; batch += n_lanes)
          {
            outflows.reinit(batch, last);
            const Stiffness<dim> stiffness(cells);
            for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
              for (std::size_t i = 0; i < n_nodes; ++i)
                {
                  excesses[(batch + lane) * n_nodes + i] = -lane_of(outflows.total(i), lane);
                  leaks[(batch + lane) * n_nodes + i] =
                    lane_of(stiffness.uptake, lane) * areas[i % per_side] *
                    Basis::get(lattice.degree).integrals[i / per_side];
                }

            for (unsigned int number = 0; number < n_sides; ++number)
              {
                const Rule<dim>         &rule = rules.on_faces[number];
                const std::vector<Batch> own  = outflows_by_flux(cells, rule);
                const std::vector<Batch> carried =
                  has_advective_weak_form(domain, Method::fve) ?
                    tested_flows(cells, rule, carried_flows(cells, rule)) :
                    std::vector<Batch>(per_side, 0.);
                for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
                  {
                    const BoundaryFace face{batch + lane, number};
                    const std::size_t  side = face.cell * n_sides + number;

                    OnFace given{};
                    for (std::size_t i = 0; i < per_side; ++i)
                      given[i] = lane_of(carried[i], lane);
                    kinds[side]        = classify(face, cell, rules, given);
                    conductances[side] = kinds[side] == Kind::fixed ?
                                           0 :
                                           lane_of(stiffness.conductance[number / 2], lane) /
                                             Basis::get(lattice.degree).integrals[0];

                    for (std::size_t i = 0; i < per_side; ++i)
                      {
                        const double flow = flows[side * per_side + i] =
                          kinds[side] == Kind::fixed ? given[i] : lane_of(own[i], lane);
                        excesses[face.cell * n_nodes + lattice.nodes_on_face(number)[i]] +=
                          given[i] - flow;
                      }
                  }
              }
          }
      }

      /// `given` becomes what the cell's terms already let through the face.
      Kind
      classify(const BoundaryFace     &face,
               CellBatch<dim>         &cell,
               const MethodRules<dim> &rules,
               OnFace                 &given) const
      {
        const auto find = [&](const auto &faces) {
          const auto its   = items_of_cells(faces, face.cell, face.cell + 1);
          const auto found = std::find_if(
            its.begin(), its.end(), [&](const auto &one) { return one.number == face.number; });
          return found == its.end() ? nullptr : found;
        };
        const auto take = [&](const auto &its, const auto &rule_or_rules) {
          cell.reinit(face.cell);
          const std::vector<Batch> tested = tested_flows(
            cell, rules.on_faces[face.number], natural_flows(cell, its, rule_or_rules));
          std::transform(tested.begin(), tested.end(), given.begin(), [](const Batch &flow) {
            return lane_of(flow, 0);
          });
        };

        if (const Face *natural = find(domain.natural_faces))
          {
            take(*natural, rules.on_faces[face.number]);
            if (domain.boundary_of(*natural).condition == Condition::periodic)
              return Kind::linked;

            // A strong condition's flow swings along the face, and it absorbs any other.
            return stiff_faces.biot_number(cell, *natural) > 5 * std::pow(lattice.degree, 2) ?
                     Kind::dirichlet :
                     Kind::fixed;
          }
        if (const JointFace<dim> *joint = find(domain.joint_faces))
          {
            take(*joint, rules.on_faces);
            return Kind::fixed;
          }
        if (!find(domain.dirichlet_faces) && !find(domain.axis_faces))
          return Kind::linked;

        given = {};
        return find(domain.axis_faces) ? Kind::fixed : Kind::dirichlet;
      }

      /// Along each direction of a hanging side, by the matrix for its half of the coarser face.
      void
      transform(const std::size_t           side,
                const std::array<Dense, 2> &matrices,
                const double               *from,
                double                     *to) const
      {
        if (!hanging[side])
          return void(std::copy_n(from, per_side, to));

        Factors<dim - 1> factors;
        for (unsigned int e = 0; e < dim - 1; ++e)
          factors[e] = &matrices[bit(hanging[side]->anchor, e + (e >= hanging[side]->direction()))];
        contract_all<dim - 1>(factors, from, to);
      }

      double *
      on_side(Array<double> &shared, const std::size_t side) const
      {
        return &shared[exchange.n_owned + side * per_side];
      }

      const double *
      on_side(const Array<double> &shared, const std::size_t side) const
      {
        return &shared[exchange.n_owned + side * per_side];
      }

      /// Calls `work(side)` on all threads, with a cell's sides on the same one.
      template <typename Work>
      void
      for_each_side(const Work &work) const
      {
        for_each_chunk(
          kinds.size(), 256 * n_sides, [&](const std::size_t first, const std::size_t last) {
            for (std::size_t side = first; side < last; ++side)
              work(side);
          });
      }

      /// Gives the sides the entries of their faces.
      void
      share_out(Array<double> &of_faces) const
      {
        of_faces.resize(exchange.n_local());
        exchange.update_ghosts(of_faces.data());
      }

      /// For these λ; without the data, only what they change.
      void
      find_outflows(const Array<double> &lambda, const bool has_data, Array<double> &result) const
      {
        result.resize(flows.size());
        std::array<const unsigned int *, n_sides> on_face;
        for (unsigned int f = 0; f < n_sides; ++f)
          on_face[f] = lattice.nodes_on_face(f).data();


        for_each_chunk(n_cells, 256, [&](const Index first, const Index last) {
          for (std::size_t cell = first; cell < last; ++cell)
            {
              std::array<OnFace, n_sides>                        outside;
              std::array<double, power(highest_degree + 1, dim)> pi, total;
              for (std::size_t i = 0; i < n_nodes; ++i)
                {
                  pi[i]    = has_data ? excesses[cell * n_nodes + i] : 0;
                  total[i] = leaks[cell * n_nodes + i];
                }
              for (std::size_t f = 0, side = cell * n_sides; f < n_sides; ++f, ++side)
                {
                  transform(side, to_fine, on_side(lambda, side), outside[f].data());
                  const unsigned int *nodes = on_face[f];
                  for (std::size_t i = 0; i < per_side; ++i)
                    {
                      pi[nodes[i]] += conductances[side] * areas[i] * outside[f][i];
                      total[nodes[i]] += conductances[side] * areas[i];
                    }
                }
              for (std::size_t f = 0, side = cell * n_sides; f < n_sides; ++f, ++side)
                {
                  const unsigned int *nodes = on_face[f];
                  for (std::size_t i = 0, entry = side * per_side; i < per_side; ++i, ++entry)
                    result[entry] =
                      (has_data ? flows[entry] : 0) +
                      (conductances[side] > 0 ? conductances[side] * areas[i] *
                                                  (pi[nodes[i]] / total[nodes[i]] - outside[f][i]) :
                                                0);
                }
            }
        });
      }

      /// `write(side, entries)` gives a linked side's part of the sums, which may reuse an array.
      template <typename Write>
      Array<double>
      sum_on_faces(const Write &write, Array<double> sums = {}) const
      {
        resize_and_clear(sums, exchange.n_local());
        for_each_side([&](const std::size_t side) {
          if (kinds[side] == Kind::linked)
            write(side, on_side(sums, side));
        });
        exchange.sum(sums.data());
        return sums;
      }

      /// By how much the sides of each face disagree.
      Array<double>
      gaps_of(const Array<double> &outflows, Array<double> memory = {}) const
      {
        return sum_on_faces(
          [&](const std::size_t side, double *sums) {
            transform(side, to_coarse, &outflows[side * per_side], sums);
          },
          std::move(memory));
      }

      /// That of the sides that do not hang.
      Array<double>
      total_conductances() const
      {
        return sum_on_faces([&](const std::size_t side, double *sums) {
          for (std::size_t i = 0; i < per_side && !hanging[side]; ++i)
            sums[i] = conductances[side] * areas[i];
        });
      }

      /// By conjugate residuals, which do not mind that each node's level is free, nor what the
      /// solver has left unbalanced.
      Array<double>
      find_potentials(const double precision) const
      {
        const std::size_t n      = exchange.n_owned;
        const double      aspect = largest_aspect_ratio(), share = precision / aspect;

        Array<double> steps = sum_on_faces([&](const std::size_t side, double *sums) {
          for (std::size_t i = 0; i < per_side; ++i)
            sums[i] = conductances[side] * areas[i] / (hanging[side] ? n_vertices<dim - 1> : 1);
        });
        steps = tabulate(n, [&](const std::size_t i) { return steps[i] > 0 ? 1 / steps[i] : 0; });

        Array<double> lambda = zeros(n), direction = lambda, image = lambda,
                      z = zeros(exchange.n_local()), outflows, change;
        find_outflows(z, true, outflows);
        Array<double> gaps = gaps_of(outflows);

        double first_square = 0, previous = HUGE_VAL, length = 0;
        for (unsigned int step = 0; step < most_iterations; ++step)
          {
            const double square = sum_over(n, grid.processes(), [&](const std::size_t i) {
              lambda[i] += length * direction[i];
              gaps[i] += length * image[i];
              return (z[i] = steps[i] * gaps[i]) * gaps[i];
            });
            first_square        = std::max(first_square, square);
            if (!(square > share * share * first_square))
              break;

            share_out(z);
            find_outflows(z, false, outflows);
            change = gaps_of(outflows, std::move(change));

            const double product =
              -sum_over(n, grid.processes(), [&](const std::size_t i) { return z[i] * change[i]; });
            if (!(product > 1e-12 / (aspect * aspect) * square))
              break;
            length =
              product /
              sum_over(n, grid.processes(), [&, memory = product / previous](const std::size_t i) {
                direction[i] = z[i] + memory * direction[i];
                image[i]     = change[i] + memory * image[i];
                return steps[i] * image[i] * image[i];
              });
            previous = product;
          }
        return lambda;
      }

      /// The better conductor yields more, and a hanging side nothing.
      void
      make_sides_agree()
      {
        const Array<double> gaps = gaps_of(flows), totals = total_conductances();
        for_each_side([&](const std::size_t side) {
          for (std::size_t i = 0; i < per_side && kinds[side] == Kind::linked && !hanging[side];
               ++i)
            flows[side * per_side + i] -=
              on_side(gaps, side)[i] * conductances[side] * areas[i] / on_side(totals, side)[i];
        });
      }

      /// A hanging side takes the coarser one's polynomial. What that changes of its cell's balance
      /// passes to the siblings on the same face, whose changes cancel it.
      void
      fit_hanging_faces()
      {
        const Array<double> coarse = sum_on_faces([&](const std::size_t side, double *sums) {
          for (std::size_t i = 0; i < per_side && !hanging[side]; ++i)
            sums[i] = -flows[side * per_side + i];
        });
        const auto corner_of       = [&](const HangingFace &face, const unsigned int directions) {
          return place_in(lattice.nodes_on_face(face.number),
                          lattice.node_at_vertex(face.anchor ^ directions));
        };

        const Array<double> changes = sum_on_faces([&](const std::size_t side, double *sums) {
          if (double *own = &flows[side * per_side]; hanging[side])
            {
              const double before = std::accumulate(own, own + per_side, 0.);
              transform(side, flows_to_fine, on_side(coarse, side), own);
              sums[corner_of(*hanging[side], 0)] = std::accumulate(own, own + per_side, -before);
            }
        });

        for (const HangingFace &face : grid.owned(hanging_faces))
          for (unsigned int e = 0; e < dim; ++e)
            if (e != face.direction())
              {
                const double *its  = on_side(changes, face.cell * n_sides + face.number);
                const auto    drop = [&](const unsigned int from) {
                  return its[corner_of(face, from)] - its[corner_of(face, from ^ (1U << e))];
                };
                const double flow = -(3 * drop(0) + drop((n_vertices<dim> - 1) ^ (1U << e) ^
                                                         (1U << face.direction()))) /
                                    8;

                for (std::size_t i = 0; i < per_side; ++i)
                  flows[(face.cell * n_sides + 2 * e + 1 - bit(face.anchor, e)) * per_side + i] +=
                    flow * areas[i];
              }
      }

      const Domain<dim>     &domain;
      const Solution        &solution;
      const StiffFaces<dim> &stiff_faces;
      const Grid<dim>       &grid    = domain.grid;
      const Lattice<dim>     lattice = grid.lattice;
      const std::size_t      n_cells = grid.n_owned_cells(), n_nodes = lattice.nodes_per_cell(),
                        per_side = n_nodes / (lattice.degree + 1);

      /// Of each node's share of a face of the reference cell.
      std::vector<double> areas = std::vector<double>(per_side, 1.);

      const std::vector<HangingFace> hanging_faces = find_hanging_faces(grid);
      std::array<Dense, 2>           to_fine, to_coarse, flows_to_fine;
      Exchange                       exchange;

      // For each side.
      std::vector<const HangingFace *> hanging =
        std::vector<const HangingFace *>(n_cells * n_sides);
      std::vector<Kind> kinds        = std::vector<Kind>(hanging.size());
      Array<double>     conductances = Array<double>(hanging.size());

      /// For each of its nodes.
      Array<double> flows = Array<double>(hanging.size() * per_side);

      /// For each node of each cell: what `flows` leave in its row, and its tie to π = 0.
      Array<double> excesses = Array<double>(n_cells * n_nodes),
                    leaks    = Array<double>(n_cells * n_nodes);
    };
  } // namespace


  Dense
  mass_matrix(const unsigned int degree)
  {
    const LineRule rule = line_rules::through_sub_cells(degree, degree + 1);

    return product(transposed(rule.test), rule.weighted(Basis::get(degree).values(rule.points)));
  }


  template <int dim>
  Stiffness<dim>::Stiffness(CellBatch<dim> &cells)
    : uptake(HUGE_VAL)
  {
    const Rule<dim>   &rule = Rules<dim>::get(3).on_cell;
    const OwnFlux<dim> own_flux(cells, rule);
    const Batch       *reaction = cells.reaction_and_source(rule).reaction;
    for (const RulePoint<dim> &q : rule.points)
      {
        const Matrix<dim, Batch> k = own_flux(q).conductance;
        for (int d = 0; d < dim; ++d)
          conductance[d] += k[d][d] * q.weight;
        uptake = xsimd::min(uptake, reaction[q.index] * cells.volume(q.xi));
      }

    Batch least = HUGE_VAL;
    for (const Batch &entry : conductance.entries)
      least = xsimd::min(least, entry);
    uptake = xsimd::select(uptake > dominant_reaction * least, uptake, Batch(0.));
  }


  template <int dim>
  Array<double>
  find_face_flows(const Domain<dim>     &domain,
                  const Solution        &solution,
                  const StiffFaces<dim> &stiff_faces,
                  const double           precision)
  {
    return Equilibration<dim>(domain, solution, stiff_faces).run(precision);
  }


  template struct Stiffness<2>;
  template Array<double>
  find_face_flows(const Domain<2> &, const Solution &, const StiffFaces<2> &, double);
  template struct Stiffness<3>;
  template Array<double>
  find_face_flows(const Domain<3> &, const Solution &, const StiffFaces<3> &, double);
} // namespace fve
