#include "analysis/block.h"
#include "base/threads.h"
#include "estimate/loops.h"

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
      /// invalid_index in a ghost cell.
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


    template <int dim>
    void
    find_sightings(const Grid<dim> &grid, const View<Index> &corners, std::vector<Sighting> &found)
    {
      static const auto loops_at = list_loops_at_vertices<dim>();
      const Exchange   &nodes    = grid.point_exchange;

      found.clear();
      for (const Index corner : corners)
        {
          const Index                 cell = corner / n_vertices<dim>, v = corner % n_vertices<dim>;
          const PerVertex<dim, Index> its = grid.nodes_of(cell);
          for (const LoopAtVertex &at : loops_at[v])
            if (nodes.global_index(its[v]) <= nodes.global_index(its[at.along_edge]))
              found.push_back(
                {std::uint64_t(its[at.along_edge]) << 32 | its[at.along_axis],
                 cell < grid.n_owned_cells() ?
                   (cell / n_lanes * n_loops<dim> + at.loop) * n_lanes + cell % n_lanes :
                   invalid_index});
        }
      std::sort(found.begin(), found.end(), [](const Sighting &a, const Sighting &b) {
        return a.name != b.name ? a.name < b.name : a.entry < b.entry;
      });
    }


    /// Sends each process its list, and returns the list from each.
    std::vector<std::vector<std::uint64_t>>
    swap_lists(const Processes &processes, const std::vector<std::vector<std::uint64_t>> &lists)
    {
      const unsigned int n = lists.size();

      std::vector<int>           n_sent(n), n_got(n), sent_from(n), got_from(n);
      std::vector<std::uint64_t> sent;
      for (unsigned int p = 0; p < n; ++p)
        {
          sent_from[p] = sent.size();
          n_sent[p]    = lists[p].size();
          sent.insert(sent.end(), lists[p].begin(), lists[p].end());
        }
      MPI_Alltoall(n_sent.data(), 1, MPI_INT, n_got.data(), 1, MPI_INT, processes.communicator);
      std::exclusive_scan(n_got.begin(), n_got.end(), got_from.begin(), 0);

      std::vector<std::uint64_t> got(got_from.back() + n_got.back());
      MPI_Alltoallv(sent.data(),
                    n_sent.data(),
                    sent_from.data(),
                    MPI_UINT64_T,
                    got.data(),
                    n_got.data(),
                    got_from.data(),
                    MPI_UINT64_T,
                    processes.communicator);

      std::vector<std::vector<std::uint64_t>> result(n);
      for (unsigned int p = 0; p < n; ++p)
        result[p].assign(got.begin() + got_from[p], got.begin() + got_from[p] + n_got[p]);
      return result;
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

      std::vector<std::vector<std::uint64_t>> questions(ends.size()), answers(ends.size());
      for (const GlobalName &name : names)
        for (const std::uint64_t node : name)
          questions[owner_of(name)].push_back(node);
      questions = swap_lists(processes, questions);

      std::map<GlobalName, std::uint64_t> numbers;
      for (std::size_t p = 0; p < questions.size(); ++p)
        for (auto node = questions[p].begin(); node != questions[p].end(); node += 3)
          answers[p].push_back(
            numbers.try_emplace({node[0], node[1], node[2]}, numbers.size()).first->second);
      const std::uint64_t first = processes.sum_before(numbers.size());
      for (std::vector<std::uint64_t> &answer : answers)
        for (std::uint64_t &number : answer)
          number += first;
      answers = swap_lists(processes, answers);

      std::vector<GlobalIndex> ghosts;
      for (std::size_t p = 0; p < answers.size(); ++p)
        if (p != processes.rank())
          ghosts.insert(ghosts.end(), answers[p].begin(), answers[p].end());
      std::sort(ghosts.begin(), ghosts.end());
      ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());
      Exchange exchange(processes, numbers.size(), std::move(ghosts));

      std::vector<std::size_t> n_taken(answers.size());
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
  Loops<dim>::Loops(const Grid<dim> &grid)
  {
    struct Chunk
    {
      Lists                   own, shared;
      std::vector<GlobalName> names;
    };

    const Exchange      &nodes = grid.point_exchange;
    const Adjacency<dim> adjacency(grid);

    const auto list = [&](const Index first_node, const Index last_node) {
      Chunk                 chunk;
      std::vector<Sighting> found;
      for (Index node = first_node; node < last_node; ++node)
        {
          find_sightings(grid, adjacency[node], found);
          for (auto first = found.begin(), last = first; first != found.end(); first = last)
            {
              last =
                std::find_if(first, found.end(), [&](auto &s) { return s.name != first->name; });
              const bool is_shared = last[-1].entry == invalid_index;
              if (first->entry == invalid_index || last == first + 1)
                continue;

              Lists &lists = is_shared ? chunk.shared : chunk.own;
              for (auto s = first; s != last && s->entry != invalid_index; ++s)
                lists.entries.push_back(s->entry);
              lists.ends.push_back(lists.entries.size());
              if (is_shared)
                chunk.names.push_back({nodes.global_index(node),
                                       nodes.global_index(first->name >> 32),
                                       nodes.global_index(Index(first->name))});
            }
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
  Loops<dim>::sum(Array<float> &entries) const
  {
    const auto add_up = [&](const Index *first, const Index *last) {
      return std::accumulate(
        first, last, 0., [&](double sum, Index i) { return sum + entries[i]; });
    };
    const auto fill = [&](const Index *first, const Index *last, const float value) {
      std::for_each(first, last, [&](const Index i) { entries[i] = value; });
    };

    std::vector<double> sums(exchange.n_local());
    for_each_loop(shared, [&](const Index loop, const Index *first, const Index *last) {
      sums[shared_indices[loop]] += add_up(first, last);
    });
    exchange.sum(sums.data());
    for_each_loop(shared, [&](const Index loop, const Index *first, const Index *last) {
      fill(first, last, sums[shared_indices[loop]]);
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
