#include "discretization/face_terms.h"
#include "estimate/dirichlet_places.h"
#include "estimate/equilibration.h"
#include "estimate/resistors.h"

#include <functional>
#include <utility>

namespace fve
{
  namespace
  {


    /// The flows that σ should stay near on a batch of cells, and the weights of a departure.
    template <int dim>
    struct Preference
    {
      /// The outflows of u_h's own flux, like SubCellFlows::outer.
      PerVertex<dim, Vec<dim, Batch>> outer;
      /// The mean of K's symmetric part.
      Matrix<dim, Batch> conductance;
      /// ∫c over a sub-cell where reaction dominates, and otherwise zero.
      Batch uptake;
    };


    /// Point v × dim + d is the middle of vertex v's share of its face in direction d.
    template <int dim>
    Rule<dim>
    make_share_middles()
    {
      std::vector<Vec<dim>> places;
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        for (int d = 0; d < dim; ++d)
          places.emplace_back((reference_vertex<dim>(v) + reference_centre<dim>()) * 0.5)[d] =
            bit(v, d);
      return Rule<dim>(places);
    }


    template <int dim>
    void
    find_preference(CellBatch<dim> &cells, const SubCellFlows<dim> &flows, Preference<dim> &result)
    {
      static const Rule<dim> middles = make_share_middles<dim>();
      const OwnFlux<dim>     own_flux(cells, middles);

      Matrix<dim, Batch> sum{};
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        for (int d = 0; d < dim; ++d)
          {
            const auto own     = own_flux(middles.points[v * dim + d]);
            result.outer[v][d] = own.flux[d] * (outward(v, d) / n_shares<dim>);
            sum += own.conductance;
          }
      result.conductance = symmetric_part(sum) * (1. / (dim * n_vertices<dim>));

      Batch reaction = HUGE_VAL, diffusion = HUGE_VAL;
      for (const SubCellSupply &supply : flows.supplies)
        reaction = xsimd::min(reaction, supply.least_reaction);
      for (int d = 0; d < dim; ++d)
        diffusion = xsimd::min(diffusion, result.conductance[d][d]);
      result.uptake = xsimd::select(
        reaction > dominant_reaction * diffusion, reaction * (1. / n_vertices<dim>), Batch(0.));
    }


    /// Completes the flows within a control volume. Its sub-cells form a network of resistors,
    /// through which each passes on what the preferred flows would leave it. Marks the fixed faces
    /// of the block's own cells, and lists their steps.
    template <int dim>
    struct StarProblem
    {
      void
      solve(const Star &star)
      {
        find_sides(star);
        for (const auto &[a, b] : pairs)
          if (!block.hanging[a.corner->cell] && !block.hanging[b.corner->cell])
            follow_skew(a, b);

        for (const Side &side : dirichlet_sides) // a stiff face has come with its condition's flow
          store(side, 0, [](unsigned int) { return 0; });

        network.reinit(star.last - star.first);
        unsigned int node = 0;
        for (const Corner<dim> &corner : block.corners_of(star))
          {
            network[node]             = excess_of(corner);
            network.to_ground(node++) = lane_of(preferences[corner.batch()].uptake, corner.lane());
          }
        for (const Side &side : dirichlet_sides)
          {
            network[side.node] -= side.preferred;
            network.to_ground(side.node) += side.conductance;
          }
        for (const auto &[a, b] : pairs)
          {
            const double flow = mean_flow(a, b, a.preferred, b.preferred);
            network[a.node] -= flow;
            network[b.node] += flow;
            network.between(a.node, b.node) += in_series(a, b);
          }
        leave_residual(star);
        network.solve();

        for (const Side &side : dirichlet_sides)
          store(side,
                side.preferred + side.conductance * network[side.node],
                [&](const unsigned int v) { return preferred(side, v); });
        for (const auto &[a, b] : pairs)
          {
            const double flow = mean_flow(a, b, a.preferred, b.preferred) +
                                in_series(a, b) * (network[a.node] - network[b.node]);
            store(a, b, flow);
            store(b, a, -flow);
          }
      }

      /// A corner's part of one of its cell's faces. An anchor's sub-cell and the hanging ones act
      /// as one.
      struct Side
      {
        const Corner<dim> *corner = nullptr;
        unsigned int       node = 0, d = 0;
        /// The vertices of the sub-cells that lie on it.
        unsigned int vertices  = 0;
        double       preferred = 0, conductance = 0;
        /// Its share of the two sides' conductance, if it has a partner.
        double yield = 0;

        bool
        is_single() const
        {
          return vertices == 1U << corner->vertex;
        }

        /// Whether it is a whole face, with a coarser cell beyond.
        bool
        is_whole() const
        {
          return bit(vertices, corner->vertex ^ (n_vertices<dim> - 1) ^ (1U << d));
        }
      };

      double
      preferred(const Side &side, const unsigned int vertex) const
      {
        const Corner<dim> &corner = *side.corner;
        return lane_of(preferences[corner.batch()].outer[vertex][side.d], corner.lane());
      }

      double
      conductance(const Corner<dim> &corner, const unsigned int d, const unsigned int e) const
      {
        return lane_of(preferences[corner.batch()].conductance[d][e], corner.lane());
      }

      static double
      in_series(const Side &a, const Side &b)
      {
        return a.conductance * b.yield;
      }

      /// From a to b. The better conductor yields more.
      static double
      mean_flow(const Side &a, const Side &b, const double out_of_a, const double out_of_b)
      {
        return b.yield * out_of_a - a.yield * out_of_b;
      }

      Side &
      add_side(const Corner<dim> &corner, const unsigned int node, const unsigned int d)
      {
        // A flow z through one face of a sub-cell costs z² over this in misfit.
        const double each = conductance(corner, d, d) * (12. / n_vertices<dim>);

        Side &side  = sides.emplace_back();
        side.corner = &corner;
        side.node   = node;
        side.d      = d;
        for (unsigned int rest = sub_cells_of(block, corner); rest != 0; rest &= rest - 1)
          if (const unsigned int v = __builtin_ctz(rest); bit(v, d) == bit(corner.vertex, d))
            {
              side.vertices |= 1U << v;
              side.preferred += preferred(side, v);
              side.conductance += each;
            }
        return side;
      }

      /// Every other side keeps the flow that it has: the condition's, or none.
      void
      find_sides(const Star &star)
      {
        dirichlet_sides.clear();
        pairs.clear();
        waiting.assign(star.n_faces, nullptr);
        sides.clear();
        sides.reserve(dim * (star.last - star.first));

        unsigned int node = 0;
        for (const Corner<dim> &corner : block.corners_of(star))
          {
            const SubCellFlows<dim> &its = flows[corner.batch()];
            for (int d = 0; d < dim; ++d)
              if (bit(its.dirichlet_faces[corner.lane()], face_at(corner.vertex, d)))
                dirichlet_sides.emplace_back(add_side(corner, node, d));
              else if (bit(its.natural_faces[corner.lane()], face_at(corner.vertex, d)))
                fix(corner, d);
              else if (Side *&first = waiting[corner.faces[d]]; !first)
                first = &add_side(corner, node, d);
              else
                pairs.emplace_back(*std::exchange(first, nullptr), add_side(corner, node, d));
            ++node;
          }
        for (auto &[a, b] : pairs)
          {
            const double inverse = 1 / (a.conductance + b.conductance);
            a.yield              = a.conductance * inverse;
            b.yield              = b.conductance * inverse;
          }
        for (const Side *side : waiting)
          if (side)
            fix(*side->corner, side->d);
      }

      void
      fix(const Corner<dim> &corner, const unsigned int d)
      {
        if (corner.cell < block.n_own)
          flux.batches[corner.batch()].fixed_faces[corner.lane()] |= 1U
                                                                     << face_at(corner.vertex, d);
      }

      /// The direction in b's cell of the edge that has the direction e in a's.
      unsigned int
      direction_beyond(const Side &a, const Side &b, const unsigned int e) const
      {
        const unsigned int next = (b.d + 1) % dim;
        return dim == 2 || block.end_of_edge(*b.corner, next) == block.end_of_edge(*a.corner, e) ?
                 next :
                 (b.d + 2) % dim;
      }

      /// A jump of q_h·n across a face shows an error in the normal derivative. Where K is skew,
      /// that also falsifies the flows along the face, in opposite senses on its two sides. This
      /// moves flow from one side to the other, and the star at the edge's far end does the same.
      void
      follow_skew(const Side &a, const Side &b)
      {
        const Corner<dim> &here = *a.corner, &there = *b.corner;
        for (unsigned int turn = 1; turn < dim; ++turn)
          {
            const unsigned int e = (a.d + turn) % dim, f = direction_beyond(a, b, e);

            const double skew_here =
              conductance(here, e, a.d) * outward(here.vertex, e) * outward(here.vertex, a.d);
            const double skew_there =
              conductance(there, f, b.d) * outward(there.vertex, f) * outward(there.vertex, b.d);
            if (skew_here == 0 && skew_there == 0)
              continue;

            const double jump = a.preferred + preferred(a, here.vertex ^ (1U << e)) + b.preferred +
                                preferred(b, there.vertex ^ (1U << f));
            const double along_here  = conductance(here, e, e);
            const double along_there = conductance(there, f, f);
            const double across      = conductance(here, a.d, a.d) + conductance(there, b.d, b.d);
            const double flow        = (along_there * skew_here - along_here * skew_there) /
                                (4 * (along_here + along_there) * across) * jump;
            add_to_lane(flows[here.batch()].inner[here.vertex][e], here.lane(), flow);
            add_to_lane(flows[there.batch()].inner[there.vertex][f], there.lane(), -flow);
          }
      }


      /// What has to leave through the sides that are still open, whose flows start as zero.
      double
      excess_of(const Corner<dim> &corner) const
      {
        const SubCellFlows<dim> &its = flows[corner.batch()];

        double excess = 0;
        for (unsigned int rest = sub_cells_of(block, corner); rest != 0; rest &= rest - 1)
          excess += its.excess(__builtin_ctz(rest), corner.lane());
        return excess;
      }

      /// The solver's residual stays in the sub-cells, and most of it where it does least harm.
      void
      leave_residual(const Star &star)
      {
        const Corner<dim> *corners = &block.corners[star.first];

        double residual = 0, total = 0;
        for (unsigned int node = 0; node < network.n; ++node)
          {
            if (network.to_ground(node) > 0)
              return;
            residual += network[node];
            total += conductance(corners[node], 0, 0);
          }
        const double rate = residual / total;
        for (unsigned int node = 0; node < network.n; ++node)
          network[node] -= rate * conductance(corners[node], 0, 0);
      }

      /// Gives each of the side's sub-cells its `wish`, and an equal part of the rest.
      template <typename Wish>
      void
      store(const Side &side, double flow, const Wish &wish)
      {
        auto              &outer = flows[side.corner->batch()].outer;
        const unsigned int lane  = side.corner->lane();
        if (side.is_single())
          return set_lane(outer[side.corner->vertex][side.d], lane, flow);

        PerVertex<dim, double> wishes{};
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          if (bit(side.vertices, v))
            flow -= wishes[v] = wish(v);
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          if (bit(side.vertices, v))
            set_lane(outer[v][side.d], lane, wishes[v] + flow / __builtin_popcount(side.vertices));
      }

      /// The vertex of b's cell that lies from its corner as this one does from a's.
      unsigned int
      vertex_beyond(const Side &a, const Side &b, const unsigned int vertex) const
      {
        unsigned int result = b.corner->vertex;
        for (unsigned int e = 0; e < dim; ++e)
          if (bit(vertex ^ a.corner->vertex, e))
            result ^= 1U << direction_beyond(a, b, e);
        return result;
      }

      /// What b prefers to send through the share of a's vertex.
      double
      preferred_beyond(const Side &a, const Side &b, const unsigned int vertex) const
      {
        if (!a.is_whole())
          return preferred(b, vertex_beyond(a, b, vertex));

        // The coarse shares have their middles at ¼ and ¾ of the face, and the fine ones at ⅛, ⅜.
        double flow = 0;
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          if (bit(a.vertices, v))
            {
              double weight = 1;
              for (unsigned int turn = 1; turn < dim; ++turn)
                {
                  const unsigned int e = (a.d + turn) % dim;
                  const double       t = bit(vertex ^ a.corner->vertex, e) ? 0.375 : 0.125;
                  weight *= bit(v ^ a.corner->vertex, e) ? t - 0.25 : 0.75 - t;
                }
              flow += weight * preferred(b, vertex_beyond(a, b, v));
            }
        return flow;
      }

      void
      store(const Side &a, const Side &b, const double flow)
      {
        store(a, flow, [&](const unsigned int v) {
          return mean_flow(a, b, preferred(a, v), preferred_beyond(a, b, v));
        });
        if (!a.is_whole())
          return;

        fix(*a.corner, a.d);
        fix(*b.corner, b.d);
        if (b.corner->cell >= block.n_own)
          return;

        Step<dim> step{block.cells[b.corner->cell], b.corner->vertex, b.d};
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          if (bit(a.vertices, v))
            step.flows[share_at<dim>(vertex_beyond(a, b, v), b.d)] =
              -outward(step.vertex, b.d) *
              lane_of(flows[a.corner->batch()].outer[v][a.d], a.corner->lane());
        flux.steps.push_back(step);
      }

      const Block<dim>                   &block;
      const std::vector<Preference<dim>> &preferences;
      std::vector<SubCellFlows<dim>>     &flows;
      BlockFlux<dim>                     &flux;

      /// The lists point into `sides`.
      std::vector<Side>                               sides{};
      std::vector<std::reference_wrapper<const Side>> dirichlet_sides{};
      std::vector<Side *>                             waiting{};
      std::vector<std::pair<Side &, Side &>>          pairs{};
      Resistors                                       network{};
    };


    /// Each hanging sub-cell passes what it lacks towards the anchor, the furthest first.
    template <int dim>
    void
    balance_hanging_sub_cells(const HangingCell<dim> &cell,
                              const unsigned int      lane,
                              SubCellFlows<dim>      &flows)
    {
      for (unsigned int away = n_vertices<dim> - 1; away > 0; --away)
        if (const unsigned int h = cell.anchor ^ away; cell.hangs(h))
          {
            const double part = flows.excess(h, lane) / __builtin_popcount(away);
            for (int d = 0; d < dim; ++d)
              if (bit(away, d))
                {
                  const double flow = lane_of(flows.inner[h][d], lane) + part;
                  set_lane(flows.inner[h][d], lane, flow);
                  set_lane(flows.inner[h ^ (1U << d)][d], lane, -flow);
                }
          }
    }
  } // namespace


  template <int dim>
  void
  equilibrate(const Domain<dim>              &domain,
              const Solution                 &solution,
              const Block<dim>               &block,
              std::vector<SubCellFlows<dim>> &flows,
              BlockFlux<dim>                 &flux)
  {
    thread_local std::vector<Preference<dim>> preferences;
    preferences.resize(block.n_batches());
    CellBatch<dim> cells(domain, solution);
    for (Index b = 0; b < block.n_batches(); ++b)
      {
        cells.reinit(&block.cells[b * n_lanes], block.cells.size() - b * n_lanes);
        find_preference(cells, flows[b], preferences[b]);
      }

    // The flows are found as if a sheet lay just inside its cell, and then it moves onto the face.
    const auto add_sheets = [&](const double sign, auto &batches) {
      const MethodRules<dim> rules(domain, Method::fve);
      for (Index c = 0; c < block.cells.size() && !domain.sheets.empty(); ++c)
        for (const Sheet<dim> &sheet :
             items_of_cells(domain.sheets, block.cells[c], block.cells[c] + 1))
          {
            const std::vector<double> inflows = sheet_inflows(cells, sheet, rules.on_faces);
            for (unsigned int i = 0; i < inflows.size(); ++i)
              add_to_lane(batches[c / n_lanes].outer[vertices_of<dim>(sheet)[i]][sheet.direction()],
                          c % n_lanes,
                          sign * inflows[i]);
          }
    };
    add_sheets(1, preferences);

    flux.first = block.cells[0];
    flux.last  = flux.first + block.n_own;
    flux.batches.resize((block.n_own + n_lanes - 1) / n_lanes);
    for (Index b = 0; b < flux.batches.size(); ++b)
      {
        flux.batches[b].dirichlet_faces = flows[b].dirichlet_faces;
        flux.batches[b].fixed_faces     = {};
        flux.batches[b].absorbs         = preferences[b].uptake > Batch(0.);
      }

    flux.steps.clear();
    StarProblem<dim> problem{block, preferences, flows, flux};
    for (const Star &star : block.stars)
      if (!star.hangs)
        problem.solve(star);
    std::stable_sort(flux.steps.begin(), flux.steps.end(), [](const auto &a, const auto &b) {
      return a.cell < b.cell;
    });

    for (Index c = 0; c < block.n_own; ++c)
      if (block.hanging[c] && lane_of(preferences[c / n_lanes].uptake, c % n_lanes) == 0)
        balance_hanging_sub_cells(*block.hanging[c], c % n_lanes, flows[c / n_lanes]);
    add_sheets(-1, flows);

    for (Index b = 0; b < flux.batches.size(); ++b)
      for (int d = 0; d < dim; ++d)
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          {
            auto &planes                               = flux.batches[b].flows[d];
            planes[2 * bit(v, d)][share_at<dim>(v, d)] = flows[b].outer[v][d] * outward(v, d);
            if (!bit(v, d))
              planes[1][share_at<dim>(v, d)] = flows[b].inner[v][d];
          }
    std::vector<std::uint8_t> dirichlet_faces(block.cells.size());
    for (Index c = 0; c < block.cells.size(); ++c)
      dirichlet_faces[c] = flows[c / n_lanes].dirichlet_faces[c % n_lanes];
    flux.dirichlet_places = find_dirichlet_places(domain, block, dirichlet_faces);
  }


  template void
  equilibrate(const Domain<2> &,
              const Solution &,
              const Block<2> &,
              std::vector<SubCellFlows<2>> &,
              BlockFlux<2> &);
  template void
  equilibrate(const Domain<3> &,
              const Solution &,
              const Block<3> &,
              std::vector<SubCellFlows<3>> &,
              BlockFlux<3> &);
} // namespace fve
