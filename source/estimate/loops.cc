#include "base/threads.h"
#include "estimate/loops.h"

#include <deal.II/base/mpi.h>

#include <map>
#include <numeric>

namespace fve
{
  namespace
  {
    /// A loop belongs to the lowest node of the vertex or edge from which it starts. It is named by
    /// the global indices of that node, and of those along that edge and along its axis.
    using GlobalName = std::array<std::uint64_t, 3>;

    /// For a loop that starts from the vertex itself, or that has no axis.
    constexpr unsigned int no_direction = 3;


    /// By vertex, direction of the edge from whose middle it starts, and axis: one of `cell_loops`.
    template <int dim>
    constexpr auto loops_at_vertices = [] {
      std::array<std::array<std::array<unsigned int, 3>, 4>, n_vertices<dim>> result{};
      for (unsigned int l = 0; l < n_loops<dim>; ++l)
        {
          const Loop<dim> &loop  = cell_loops<dim>[l];
          unsigned int     spans = 0, upper = 0, edge = no_direction;
          for (unsigned int d = 0; d < dim; ++d)
            {
              spans |= unsigned(loop.at[d] == 1) << d;
              upper |= unsigned(loop.at[d] == 2) << d;
              edge = loop.at[d] == 1 ? d : edge;
            }
          for (unsigned int v = 0; v < n_vertices<dim> && __builtin_popcount(spans) < 2; ++v)
            if ((v & ~spans) == upper)
              result[v][edge][loop.axis] = l;
        }
      return result;
    }();


    /// Calls `visit(number, edge, axis)` for the loops of a corner's cell that belong to its star.
    /// Their numbers are below that of the star's edges and twice its faces.
    template <int dim, typename Visit>
    void
    for_each_loop_at(const Exchange    &nodes,
                     const Block<dim>  &block,
                     const Star        &star,
                     const Corner<dim> &corner,
                     const Visit       &visit)
    {
      const GlobalIndex own = nodes.global_index(star.node);
      if (dim == 2)
        visit(0, no_direction, 2);
      for (unsigned int d = 0; d < dim; ++d)
        {
          if (dim == 3)
            visit(corner.edges[d], no_direction, d);
          if (own > nodes.global_index(block.nodes[corner.cell][corner.vertex ^ (1U << d)]))
            continue;
          if constexpr (dim == 2)
            visit(1 + corner.edges[d], d, 2);
          else
            for (const unsigned int axis : {(d + 1) % 3, (d + 2) % 3})
              visit(star.n_edges + 2 * corner.faces[3 - d - axis] +
                      (corner.edges[d] < corner.edges[axis]),
                    d,
                    axis);
        }
    }


    /// The owner of each name's first node numbers it. Writes each name's local index.
    Exchange
    make_exchange(const Exchange                &nodes,
                  const std::vector<GlobalName> &names,
                  std::vector<Index>            &indices)
    {
      const Processes &processes = nodes.processes;

      std::vector<double> ends(processes.size());
      ends[processes.rank()] = processes.sum_before(nodes.n_owned) + nodes.n_owned;
      ends                   = processes.sum(ends);
      const auto owner_of    = [&](const GlobalName &name) {
        return std::upper_bound(ends.begin(), ends.end(), double(name[0])) - ends.begin();
      };

      using dealii::Utilities::MPI::some_to_some;
      std::map<unsigned int, std::vector<GlobalName>> questions;
      for (const GlobalName &name : names)
        questions[owner_of(name)].push_back(name);

      std::map<GlobalName, std::uint64_t>                numbers;
      std::map<unsigned int, std::vector<std::uint64_t>> answers;
      for (const auto &[rank, asked] : some_to_some(processes.communicator, questions))
        for (const GlobalName &name : asked)
          answers[rank].push_back(numbers.try_emplace(name, numbers.size()).first->second);
      const std::uint64_t first = processes.sum_before(numbers.size());
      for (auto &[rank, answer] : answers)
        for (std::uint64_t &number : answer)
          number += first;
      answers = some_to_some(processes.communicator, answers);

      std::vector<GlobalIndex> ghosts;
      for (const auto &[rank, answer] : answers)
        if (rank != processes.rank())
          ghosts.insert(ghosts.end(), answer.begin(), answer.end());
      std::sort(ghosts.begin(), ghosts.end());
      ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());
      Exchange exchange(processes, numbers.size(), std::move(ghosts));

      std::vector<std::size_t> n_taken(processes.size());
      for (const GlobalName &name : names)
        indices.push_back(exchange.local_index(answers[owner_of(name)][n_taken[owner_of(name)]++]));
      return exchange;
    }


  } // namespace


  /// Lists the loops of the cells [first, last).
  template <int dim>
  struct Loops<dim>::Chunk
  {
    void
    add(const Block<dim> &block, const Star &star)
    {
      leaders.assign(star.n_edges + 2 * star.n_faces, invalid_index);
      const auto position_of = [&](const Corner<dim> &corner) {
        return block.cells[corner.cell] - first;
      };
      const auto is_inside = [&](const Corner<dim> &corner) {
        return position_of(corner) < last - first;
      };

      for (const Corner<dim> &corner : block.corners_of(star))
        if (const Index position = position_of(corner); is_inside(corner))
          for_each_loop_at(
            nodes,
            block,
            star,
            corner,
            [&](const unsigned int number, const unsigned int edge, const unsigned int axis) {
              const unsigned int loop = loops_at_vertices<dim>[corner.vertex][edge][axis];
              const Index        entry =
                (position / n_lanes * n_loops<dim> + loop) * n_lanes + position % n_lanes;
              if (leaders[number] == invalid_index)
                leaders[number] = entry;
              else
                links.push_back({entry, leaders[number]});
            });

      for (const Corner<dim> &corner : block.corners_of(star))
        if (!is_inside(corner))
          for_each_loop_at(
            nodes,
            block,
            star,
            corner,
            [&](const unsigned int number, const unsigned int edge, const unsigned int axis) {
              if (leaders[number] == invalid_index)
                return;
              const auto along = [&](const unsigned int d) {
                return nodes.global_index(d < dim ? block.end_of_edge(corner, d) : star.node);
              };
              shared.push_back(std::exchange(leaders[number], invalid_index));
              names.push_back({along(no_direction), along(edge), along(axis)});
            });
    }

    const Exchange &nodes;
    const Index     first, last;

    std::vector<Link>       links{};
    std::vector<Index>      shared{}, leaders{};
    std::vector<GlobalName> names{};
  };


  template <int dim>
  Loops<dim>::Loops(const Grid<dim> &grid, const Block<dim> &block)
  {
    Chunk chunk{grid.point_exchange, block.cells[0], block.cells[0] + block.n_own};
    for (const Star &star : block.stars)
      chunk.add(block, star);
    links.push_back(std::move(chunk.links));
    shared = std::move(chunk.shared);
  }


  template <int dim>
  Loops<dim>::Loops(const Grid<dim> &grid)
    : links(Block<dim>::count(grid))
  {
    const Adjacency<dim> adjacency(grid);

    // A star is listed by the block that has its first cell.
    const auto list = [&](const Index first, const Index last) {
      thread_local Block<dim> block;
      block.reinit(grid, adjacency, first, last);
      Chunk chunk{grid.point_exchange, 0, grid.n_owned_cells()};
      for (const Star &star : block.stars)
        if (block.corners[star.first].cell < block.n_own)
          chunk.add(block, star);
      links[block.index()] = std::move(chunk.links);
      return std::pair(std::move(chunk.shared), std::move(chunk.names));
    };

    std::vector<GlobalName> names;
    grid.processes().fail_together([&] {
      for (const auto &[leaders, their_names] :
           map_chunks(grid.n_owned_cells(), Block<dim>::size, list))
        {
          shared.insert(shared.end(), leaders.begin(), leaders.end());
          names.insert(names.end(), their_names.begin(), their_names.end());
        }
    });
    if (grid.processes().size() > 1)
      exchange = make_exchange(grid.point_exchange, names, shared_indices);
  }


  template <int dim>
  void
  Loops<dim>::sum(Array<float> &entries, const float outside) const
  {
    const auto for_each_link = [&](const auto &work) {
      for_each_chunk(links.size(), 1, [&](const std::size_t block, std::size_t) {
        for (const Link &link : links[block])
          work(entries[link.entry], entries[link.leader]);
      });
    };
    for_each_link([](const float entry, float &leader) { leader += entry; });

    std::vector<double> sums(exchange ? exchange->n_local() : 0);
    for (std::size_t loop = 0; loop < shared_indices.size(); ++loop)
      sums[shared_indices[loop]] += entries[shared[loop]];
    if (exchange)
      exchange->sum(sums.data());
    for (std::size_t loop = 0; loop < shared.size(); ++loop)
      entries[shared[loop]] = exchange ? sums[shared_indices[loop]] : outside;

    for_each_link([](float &entry, const float leader) { entry = leader; });
  }


  template class Loops<2>;
  template class Loops<3>;
} // namespace fve
