#include "base/threads.h"
#include "estimate/loops.h"

#include <deal.II/base/mpi.h>

#include <map>
#include <numeric>

namespace fve
{
  namespace
  {
    /// A loop belongs to the lowest node of the vertex or edge from which it starts. There it is
    /// named by the nodes along that edge and along its axis.
    struct Sighting
    {
      std::uint64_t name = 0;
      /// invalid_index in any other cell.
      Index entry = 0;
    };

    /// The three nodes, by their global indices.
    using GlobalName = std::array<std::uint64_t, 3>;


    /// One of `cell_loops`, as seen from a vertex.
    struct LoopAtVertex
    {
      unsigned int loop = 0;
      /// The vertices that name it. The vertex itself stands for none.
      unsigned int along_edge = 0, along_axis = 0;
    };

    /// Without the loops that lie inside the cell.
    template <int dim>
    PerVertex<dim, std::vector<LoopAtVertex>>
    list_loops_at_vertices()
    {
      PerVertex<dim, std::vector<LoopAtVertex>> result;
      for (unsigned int l = 0; l < n_loops<dim>; ++l)
        {
          const Loop<dim> &loop  = cell_loops<dim>[l];
          unsigned int     spans = 0, upper = 0;
          for (int d = 0; d < dim; ++d)
            {
              spans |= unsigned(loop.at[d] == 1) << d;
              upper |= unsigned(loop.at[d] == 2) << d;
            }
          for (unsigned int v = 0; v < n_vertices<dim> && __builtin_popcount(spans) < 2; ++v)
            if ((v & ~spans) == upper)
              result[v].push_back({l, v ^ spans, dim == 2 ? v : v ^ (1U << loop.axis)});
        }
      return result;
    }


    /// Adds those at a vertex of a cell, which has this position among the cells or is not of them.
    template <int dim>
    void
    add_sightings(const Exchange              &nodes,
                  const PerVertex<dim, Index> &its,
                  const unsigned int           v,
                  const Index                  position,
                  std::vector<Sighting>       &found)
    {
      static const auto loops_at = list_loops_at_vertices<dim>();

      for (const LoopAtVertex &at : loops_at[v])
        if (nodes.global_index(its[v]) <= nodes.global_index(its[at.along_edge]))
          found.push_back(
            {std::uint64_t(its[at.along_edge]) << 32 | its[at.along_axis],
             position == invalid_index ?
               invalid_index :
               (position / n_lanes * n_loops<dim> + at.loop) * n_lanes + position % n_lanes});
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


    /// Calls `visit(loop, first, last)` with the entries of each loop.
    template <typename Lists, typename Visit>
    void
    for_each_loop(const Lists &lists, const Visit &visit)
    {
      const Index *entries = lists.entries.data();
      for (Index loop = 0, first = 0; loop < lists.ends.size(); first = lists.ends[loop++])
        visit(loop, entries + first, entries + lists.ends[loop]);
    }
  } // namespace


  template <int dim>
  struct Loops<dim>::Chunk
  {
    /// Lists the loops that were found at this node.
    void
    add(const Exchange &nodes, const Index node)
    {
      std::sort(found.begin(), found.end(), [](const Sighting &a, const Sighting &b) {
        return a.name != b.name ? a.name < b.name : a.entry < b.entry;
      });
      for (auto first = found.begin(), last = first; first != found.end(); first = last)
        {
          last = std::find_if(first, found.end(), [&](auto &s) { return s.name != first->name; });
          const bool is_shared = last[-1].entry == invalid_index;
          if (first->entry == invalid_index || last == first + 1)
            continue;

          Lists &lists = is_shared ? shared : own;
          for (auto s = first; s != last && s->entry != invalid_index; ++s)
            lists.entries.push_back(s->entry);
          lists.ends.push_back(lists.entries.size());
          if (is_shared)
            names.push_back({nodes.global_index(node),
                             nodes.global_index(first->name >> 32),
                             nodes.global_index(Index(first->name))});
        }
      found.clear();
    }

    std::vector<Sighting>   found;
    Lists                   own, shared;
    std::vector<GlobalName> names;
  };


  template <int dim>
  Loops<dim>::Loops(const Grid<dim> &grid, const Block<dim> &block)
  {
    Chunk chunk;
    for (const Star &star : block.stars)
      {
        for (const Corner<dim> &corner : block.corners_of(star))
          add_sightings<dim>(grid.point_exchange,
                             block.nodes[corner.cell],
                             corner.vertex,
                             corner.cell < block.n_own ? corner.cell : invalid_index,
                             chunk.found);
        chunk.add(grid.point_exchange, star.node);
      }
    own.push_back(std::move(chunk.own));
    shared = std::move(chunk.shared);
  }


  template <int dim>
  Loops<dim>::Loops(const Grid<dim> &grid)
  {
    const Exchange      &nodes = grid.point_exchange;
    const Adjacency<dim> adjacency(grid);

    const auto list = [&](const Index first_node, const Index last_node) {
      Chunk chunk;
      for (Index node = first_node; node < last_node; ++node)
        {
          for (const Index corner : adjacency.of(node))
            {
              const Index cell = corner / n_vertices<dim>;
              add_sightings<dim>(nodes,
                                 grid.nodes_of(cell),
                                 corner % n_vertices<dim>,
                                 cell < grid.n_owned_cells() ? cell : invalid_index,
                                 chunk.found);
            }
          chunk.add(nodes, node);
        }
      return chunk;
    };

    std::vector<GlobalName> names;
    grid.processes().fail_together([&] {
      for (Chunk &chunk : map_chunks(grid.positions.size(), 2048, list))
        {
          own.push_back(std::move(chunk.own));
          names.insert(names.end(), chunk.names.begin(), chunk.names.end());
          for_each_loop(chunk.shared, [&](Index, const Index *first, const Index *last) {
            shared.entries.insert(shared.entries.end(), first, last);
            shared.ends.push_back(shared.entries.size());
          });
        }
    });
    if (grid.processes().size() > 1)
      exchange = make_exchange(nodes, names, shared_indices);
  }


  template <int dim>
  void
  Loops<dim>::sum(Array<float> &entries, const float outside) const
  {
    const auto add_up = [&](const Index *first, const Index *last) {
      return std::accumulate(
        first, last, 0., [&](double sum, Index i) { return sum + entries[i]; });
    };
    const auto fill = [&](const Index *first, const Index *last, const float value) {
      std::for_each(first, last, [&](const Index i) { entries[i] = value; });
    };

    std::vector<double> sums(exchange ? exchange->n_local() : 0);
    if (exchange)
      {
        for_each_loop(shared, [&](const Index loop, const Index *first, const Index *last) {
          sums[shared_indices[loop]] += add_up(first, last);
        });
        exchange->sum(sums.data());
      }
    for_each_loop(shared, [&](const Index loop, const Index *first, const Index *last) {
      fill(first, last, exchange ? sums[shared_indices[loop]] : outside);
    });

    for_each_chunk(own.size(), 1, [&](const std::size_t chunk, std::size_t) {
      for_each_loop(own[chunk], [&](Index, const Index *first, const Index *last) {
        fill(first, last, add_up(first, last));
      });
    });
  }


  template class Loops<2>;
  template class Loops<3>;
} // namespace fve
