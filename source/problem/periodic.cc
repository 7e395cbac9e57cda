#include "base/extremes.h"
#include "base/partition.h"
#include "expression/evaluate_at.h"
#include "mesh/patch_size.h"
#include "mesh/tie.h"
#include "problem/interfaces.h"
#include "problem/periodic.h"

#include <fmt/format.h>

#include <utility>

namespace fve
{
  namespace
  {
    template <int dim>
    void
    refuse_mismatch(const Problem &problem, const Boundary &boundary, const Translates<dim> &match)
    {
      const std::string both = boundary.name + " and " + problem.boundaries[boundary.partner].name;
      if (match.pairs.empty())
        boundary.partner_origin.refuse("no translation takes the faces of " + both +
                                       " to each other.\n  Name opposite sides, and mesh them "
                                       "alike (in Gmsh: Periodic Curve or Periodic Surface).");
      if (match.mismatch)
        boundary.partner_origin.refuse(
          "the faces of " + both + " do not match: the one at " + to_string(*match.mismatch) +
          " has no counterpart.\n  Mesh the two alike (in Gmsh: Periodic Curve or Periodic "
          "Surface), and let other boundaries claim the same parts of both.");
      if (problem.is_axisymmetric &&
          std::abs(match.translation[0]) > 1e-5 * norm(match.translation))
        boundary.partner_origin.refuse(
          both +
          " lie at different radii.\n  A body of revolution can repeat only along its axis, y.");
    }


    template <int dim>
    std::vector<BoundaryFace>
    owned_faces_of(const unsigned int boundary, const Domain<dim> &domain)
    {
      std::vector<BoundaryFace> faces;
      for (const Face &face : domain.grid.owned(domain.natural_faces))
        if (domain.boundary_parts[face.part].boundary == boundary)
          faces.push_back(face);
      return faces;
    }


    /// What the owner of a paired face knows of one of its nodes.
    template <int dim>
    struct SideReport
    {
      Index        tie  = 0;
      unsigned int side = 0, piece = 0;
      Index        material = 0;

      /// Of the control volume that has this share of the face.
      GlobalIndex node = 0;
      Vec<dim>    position{};
    };

    template <int dim>
    struct PairReport
    {
      unsigned int                   boundary = 0;
      std::array<SideReport<dim>, 2> sides;
    };

    /// A node that hangs on an edge is no unknown. The parent that lies as many nodes from the
    /// anchor stands for it, and the anchor for the edge's middle. So all parents get tied.
    template <int dim>
    Index
    unknown_at(const Grid<dim> &grid, const Index cell, const unsigned int i)
    {
      const HangingNode *hanging = grid.hanging_node(grid.node(cell, i));
      if (!hanging)
        return grid.node(cell, i);

      const unsigned int anchor = grid.hanging_cell(cell)->anchor, degree = grid.degree();
      unsigned int       steps = 0;
      for (int d = 0; d < dim; ++d)
        steps +=
          bit(anchor, d) ? degree - grid.lattice.place_of(i, d) : grid.lattice.place_of(i, d);
      steps %= degree;
      return hanging
        ->parents[hanging->parents[0] == grid.nodes_of(cell)[anchor] ? steps : degree - steps];
    }


    /// Also lists the local faces.
    template <int dim>
    std::vector<PairReport<dim>>
    report_pairs(const PeriodicPairs<dim> &matches, Domain<dim> &domain)
    {
      const Grid<dim> &grid = domain.grid;

      std::vector<PairReport<dim>> pairs;
      std::vector<SideReport<dim>> reports;
      for (unsigned int boundary = 0; boundary < matches.size(); ++boundary)
        for (const auto &sides : matches[boundary].pairs)
          {
            const Index                      first    = pairs.size();
            const std::vector<unsigned int> &on_first = grid.lattice.nodes_on_face(sides[0].number);
            pairs.resize(first + on_first.size(), {boundary, {}});
            for (const unsigned int s : {0, 1})
              if (const std::optional<BoundaryFace> local = local_face(grid, sides[s]))
                {
                  PerVertex<dim, unsigned int> vertices{};
                  for (unsigned int i = 0; i < n_vertices<dim - 1>; ++i)
                    vertices[sides[0].vertices[i]] =
                      vertices[sides[0].vertices[i] ^ (1U << sides[0].number / 2)] =
                        sides[s].vertices[i];

                  const Index cell = local->cell;
                  auto       &face =
                    domain.periodicity.faces.emplace_back(typename Periodicity<dim>::Face{
                      *local, s, std::vector<Index>(on_first.size())});
                  for (Index t = 0; t < on_first.size(); ++t)
                    {
                      const unsigned int i = grid.lattice.corresponding_node(vertices, on_first[t]);
                      face.ties[place_in(grid.lattice.nodes_on_face(face.number), i)] = first + t;
                      if (cell >= grid.n_owned_cells())
                        continue;

                      const Index node = unknown_at(grid, cell, i);
                      reports.push_back({first + t,
                                         s,
                                         domain.pieces[grid.lattice.patch_of(cell)],
                                         domain.cell_parts[cell],
                                         grid.point_exchange.global_index(node),
                                         grid.positions[node]});
                    }
                }
          }

      for (const SideReport<dim> &report : grid.processes().gather(reports))
        pairs[report.tie].sides[report.side] = report;
      return pairs;
    }


    /// Joints are cut between neighbouring cells alone.
    template <int dim>
    void
    refuse_joints_on(const std::vector<PairReport<dim>> &pairs, const Domain<dim> &domain)
    {
      for (const Interface &interface : domain.problem->interfaces)
        if (interface.resistance && !interface.where)
          {
            const auto [first, second] = materials_of(interface, domain.material_parts);
            for (const auto &[boundary, sides] : pairs)
              for (const unsigned int s : {0, 1})
                if (first[sides[s].material] && second[sides[1 - s].material])
                  interface.origin.refuse(
                    "its materials also meet across the periodic boundary " +
                    domain.problem->boundaries[boundary].name +
                    ", where there can be no Resistance.\n  Shift the unit cell so that its sides "
                    "lie within a material, or set Where = 1 to leave that contact perfect.");
          }
    }


    template <int dim>
    void
    join_pieces(const std::vector<PairReport<dim>> &pairs, Domain<dim> &domain)
    {
      std::vector<unsigned int> &pieces = domain.pieces;
      std::vector<unsigned int>  numbers(
        1 + domain.grid.processes().max(
              pieces.empty() ? 0 : *std::max_element(pieces.begin(), pieces.end())));

      Partition joined(numbers.size());
      for (const PairReport<dim> &pair : pairs)
        joined.unite(pair.sides[0].piece, pair.sides[1].piece);
      for (unsigned int piece = 0, n = 0; piece < numbers.size(); ++piece)
        numbers[piece] =
          joined.lowest_with(piece) == piece ? n++ : numbers[joined.lowest_with(piece)];
      for (unsigned int &piece : pieces)
        piece = numbers[piece];
    }


    /// For the ties [first, last) of one boundary.
    template <int dim, typename Tie>
    std::vector<double>
    evaluate_jumps(const Boundary &boundary, const Tie first, const Tie last, const double time)
    {
      // At this share of the way to the partner.
      const auto evaluate = [&](const double share) {
        std::vector<Vec<dim>> points;
        for (Tie tie = first; tie != last; ++tie)
          points.push_back(tie->positions[0] * (1 - share) + tie->positions[1] * share);
        return evaluate_at<dim>(
          boundary.jump.evaluate, 1, points.data(), points.size(), nullptr, time);
      };

      std::vector<double> jumps = evaluate(0);
      if (boundary.jump_is_derived)
        {
          // What a periodic solution's values differ by is rounding.
          const std::vector<double> there = evaluate(1);
          double                    size  = 0;
          for (const std::vector<double> &values : {jumps, evaluate(0.382)})
            for (const double value : values)
              size = std::max(size, std::abs(value));
          for (std::size_t i = 0; i < jumps.size(); ++i)
            jumps[i] = std::abs(jumps[i] - there[i]) < 1e-12 * size ? 0 : jumps[i] - there[i];
        }

      for (std::size_t i = 0; i < jumps.size(); ++i)
        if (!std::isfinite(jumps[i]))
          boundary.jump.origin.refuse("it is not finite at " + to_string(first[i].positions[0]) +
                                      ".");
      return jumps;
    }
  } // namespace


  template <int dim>
  unsigned int
  depth_for_periodic_faces(const Domain<dim> &domain)
  {
    const std::vector<Boundary> &boundaries = domain.problem->boundaries;

    unsigned int depth = domain.grid.lattice.depth;
    for (unsigned int b = 0; b < boundaries.size(); ++b)
      if (boundaries[b].partner != 0)
        for (const unsigned int side : {b, boundaries[b].partner})
          depth = std::min(depth, depth_that_fits(domain.grid, owned_faces_of(side, domain)));
    return depth;
  }


  template <int dim>
  PeriodicPairs<dim>
  pair_periodic_faces(const Domain<dim> &domain)
  {
    const std::vector<Boundary> &boundaries = domain.problem->boundaries;

    PeriodicPairs<dim> matches(boundaries.size());
    for (unsigned int b = 0; b < boundaries.size(); ++b)
      if (boundaries[b].partner != 0)
        {
          const std::array<unsigned int, 2>        sides{b, boundaries[b].partner};
          std::array<std::vector<BoundaryFace>, 2> faces;
          for (const unsigned int s : {0, 1})
            {
              faces[s] = owned_faces_of(sides[s], domain);
              if (!domain.grid.processes().any(!faces[s].empty()))
                boundaries[b].partner_origin.refuse(boundaries[sides[s]].name +
                                                    " has no face to tie: it lies on the axis, or "
                                                    "later subsections claim all of it.");
            }
          matches[b] = match_translates(domain.grid, faces);
        }
    return matches;
  }


  template <int dim>
  void
  tie_periodic_faces(const PeriodicPairs<dim> &matches, Domain<dim> &domain)
  {
    const Problem &problem = *domain.problem;
    for (unsigned int b = 0; b < matches.size(); ++b)
      if (problem.boundaries[b].partner != 0)
        refuse_mismatch(problem, problem.boundaries[b], matches[b]);
    if (std::all_of(
          matches.begin(), matches.end(), [](const auto &match) { return match.pairs.empty(); }))
      return;

    const std::vector<PairReport<dim>> pairs = report_pairs(matches, domain);
    refuse_joints_on(pairs, domain);
    join_pieces(pairs, domain);

    std::vector<GlobalIndex> points;
    for (const PairReport<dim> &pair : pairs)
      for (const SideReport<dim> &side : pair.sides)
        points.push_back(side.node);
    sort_and_drop_repeats(points);

    Periodicity<dim> &periodicity = domain.periodicity;
    Partition         images(points.size());
    for (const auto &[boundary, sides] : pairs)
      {
        const Index here = place_in(points, sides[0].node), there = place_in(points, sides[1].node);
        periodicity.ties.push_back(
          {boundary, {here, there}, {sides[0].position, sides[1].position}});
        images.unite(here, there);
      }
    sort_by_cell(periodicity.faces);

    std::vector<Index> originals(points.size());
    for (Index p = 0; p < points.size(); ++p)
      originals[p] = images.lowest_with(p);
    periodicity.nodes = tie_nodes(domain.grid, points, originals);
  }


  template <int dim>
  Offsets
  find_offsets(const Domain<dim> &domain, const double time)
  {
    const std::vector<Boundary> &boundaries = domain.problem->boundaries;
    const auto &[ties, faces, nodes]        = domain.periodicity;

    Offsets             offsets;
    std::vector<double> jumps;
    for (auto first = ties.begin(), last = first; first != ties.end(); first = last)
      {
        last = std::find_if(
          first, ties.end(), [&](const auto &tie) { return tie.boundary != first->boundary; });

        Range range;
        for (const double jump :
             evaluate_jumps<dim>(boundaries[first->boundary], first, last, time))
          range.include(jumps.emplace_back(jump));
        offsets.largest   = std::max(offsets.largest, range.size());
        offsets.variation = std::max(offsets.variation, range.width());
      }

    // Each point starts as its own original, and takes a lower one from the points it is tied to.
    std::vector<Index>  originals(nodes.size());
    std::vector<double> rises(nodes.size());
    std::iota(originals.begin(), originals.end(), 0);
    for (bool has_changed = true; std::exchange(has_changed, false);)
      for (std::size_t t = 0; t < ties.size(); ++t)
        for (const unsigned int s : {0, 1})
          if (const Index to = ties[t].points[s], from = ties[t].points[1 - s];
              originals[from] < originals[to])
            {
              originals[to] = originals[from];
              rises[to]     = rises[from] + (s == 0 ? jumps[t] : -jumps[t]);
              has_changed   = true;
            }

    for (std::size_t t = 0; t < ties.size(); ++t)
      if (const double rise = rises[ties[t].points[0]] - rises[ties[t].points[1]];
          std::abs(rise - jumps[t]) > 1e-6 * offsets.largest &&
          !boundaries[ties[t].boundary].jump_is_derived)
        boundaries[ties[t].boundary].jump.origin.refuse(fmt::format(
          "it is {:g} at {}, but the other periodic boundaries that meet there make it {:g}.\n  "
          "Give each the jump of one and the same function, such as a constant.",
          jumps[t],
          to_string(ties[t].positions[0]),
          rise));

    for (Index p = 0; p < nodes.size(); ++p)
      if (nodes[p] != invalid_index && rises[p] != 0)
        offsets.at_nodes.emplace_back(nodes[p], rises[p]);
    return offsets;
  }


  template unsigned int
  depth_for_periodic_faces(const Domain<2> &);
  template unsigned int
  depth_for_periodic_faces(const Domain<3> &);
  template PeriodicPairs<2>
  pair_periodic_faces(const Domain<2> &);
  template PeriodicPairs<3>
  pair_periodic_faces(const Domain<3> &);
  template void
  tie_periodic_faces(const PeriodicPairs<2> &, Domain<2> &);
  template void
  tie_periodic_faces(const PeriodicPairs<3> &, Domain<3> &);
  template Offsets
  find_offsets(const Domain<2> &, double);
  template Offsets
  find_offsets(const Domain<3> &, double);
} // namespace fve
