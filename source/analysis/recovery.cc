#include "analysis/recovery.h"
#include "base/threads.h"
#include "discretization/cell_batch.h"
#include "problem/regions.h"

#include <bitset>
#include <map>

namespace fve
{
  namespace
  {
    // For FitTask::least_independence. The nodes round an inner vertex determine a quadratic
    // however uneven they are. Others, as in a layer one cell thick, may only seem to.
    constexpr double round_inner_vertex = 1e-9;
    constexpr double elsewhere          = 1e-3;

    constexpr unsigned int most_rings = 4;


    void
    include(std::vector<Index> &set, const Index item)
    {
      unsigned int found = 0;
      for (const Index member : set)
        found |= member == item;
      if (!found)
        set.push_back(item);
    }


    /// Collects fits until they fill a batch, and then hands each to `use(task, tag)`.
    template <int dim>
    struct FitQueue
    {
      const Grid<dim>                                       &grid;
      const Array<double>                                   &values;
      const std::function<void(const FitTask<dim> &, Index)> use;

      std::array<FitTask<dim>, n_lanes> tasks{};
      std::array<Index, n_lanes>        tags{};
      unsigned int                      n_tasks = 0;

      FitTask<dim> &
      add(const Index tag, const Vec<dim> &centre, const double least_independence)
      {
        if (n_tasks == n_lanes)
          finish();
        tags[n_tasks]           = tag;
        FitTask<dim> &task      = tasks[n_tasks++];
        task.gradient.centre    = centre;
        task.least_independence = least_independence;
        task.nodes.clear();
        return task;
      }

      void
      finish()
      {
        if (n_tasks > 0)
          fit_polynomials(grid.positions, values, tasks.data(), n_tasks);
        for (unsigned int t = 0; t < n_tasks; ++t)
          use(tasks[t], tags[t]);
        n_tasks = 0;
      }
    };


    /// Each node of a closed, conforming star once.
    template <int dim>
    void
    list_star_nodes(const Block<dim> &block, const Star &star, std::vector<Index> &nodes)
    {
      // Each face, cell and edge of the star has one node opposite the centre. In 2D, its edges are
      // its faces.
      constexpr unsigned int far            = n_vertices<dim> - 1;
      const unsigned int     first_of_edges = 1 + star.n_faces + star.last - star.first;
      nodes.resize(first_of_edges + (dim == 3 ? star.n_edges : 0));
      nodes[0] = star.node;

      unsigned int end = 1 + star.n_faces;
      for (const Corner<dim> &corner : block.corners_of(star))
        {
          const PerVertex<dim, Index> &its = block.nodes[corner.cell];
          for (int d = 0; d < dim; ++d)
            {
              nodes[1 + corner.faces[d]] = its[corner.vertex ^ far ^ (1U << d)];
              if (dim == 3)
                nodes[first_of_edges + corner.edges[d]] = its[corner.vertex ^ (1U << d)];
            }
          nodes[end++] = its[corner.vertex ^ far];
        }
    }
  } // namespace


  template <int dim>
  Recovery<dim>::Recovery(const Domain<dim> &domain, const Adjacency<dim> &adjacency)
    : grid(domain.grid)
    , adjacency(adjacency)
    , regions(find_regions(domain, &Material::switches).entries)
  {
  }


  template <int dim>
  bool
  Recovery<dim>::grow(std::vector<Index> &cells, std::vector<Index> &nodes) const
  {
    const std::size_t n_old = cells.size();
    for (std::size_t c = 0; c < n_old; ++c)
      for (const Index node : grid.nodes_of(cells[c]))
        for (const Index entry : adjacency.of(node))
          if (are_in_one_region(cells[0], entry / n_vertices<dim>))
            include(cells, entry / n_vertices<dim>);

    // Cells that meet only at a vertex, as on a checkerboard, have unrelated gradients.
    std::size_t n_connected = n_old;
    for (std::size_t before = 0; before != n_connected;)
      {
        before = n_connected;
        for (std::size_t c = n_connected; c < cells.size(); ++c)
          {
            const PerVertex<dim, Index> candidates = grid.regular_nodes_of(cells[c]);
            unsigned int                n_shared   = 0;
            for (const Index node : nodes)
              for (const Index candidate : candidates)
                n_shared += node == candidate;
            if (n_shared < n_vertices<dim> / 2 && !regions.empty())
              continue;

            for (const Index candidate : candidates)
              include(nodes, candidate);
            std::swap(cells[c], cells[n_connected++]);
          }
      }
    cells.resize(n_connected);
    return n_connected > n_old;
  }


  template <int dim>
  void
  Recovery<dim>::fit_stars(const Block<dim>    &block,
                           const Array<double> &values,
                           StarFits            &fits) const
  {
    fits.gradients.resize(block.stars.size());
    fits.stars.resize(block.n_own);
    fits.vertices.assign(block.n_own, 0);

    const auto keep = [&](const FitTask<dim> &task, const Index s) {
      fits.gradients[s] = task.gradient;
      for (const Corner<dim> &corner : block.corners_of(block.stars[s]))
        if (corner.cell < block.n_own && task.is_quadratic)
          {
            fits.stars[corner.cell][corner.vertex] = s;
            fits.vertices[corner.cell] |= 1U << corner.vertex;
          }
    };
    // A batch costs as much as its largest star, so those of about one size share a queue.
    std::map<unsigned int, FitQueue<dim>> queues;
    for (Index s = 0; s < block.stars.size(); ++s)
      {
        const Star &star     = block.stars[s];
        const auto  corners  = block.corners_of(star);
        bool        is_inner = star.is_closed && !star.hangs, is_plain = true;
        for (const Corner<dim> &corner : corners)
          {
            is_inner &= are_in_one_region(block.cells[corner.cell], block.cells[corners[0].cell]);
            is_plain &= !block.hanging[corner.cell];
          }
        if (!is_inner)
          continue;

        const unsigned int magnitude = std::ilogb(corners.size() - 0.5);
        if (queues.count(magnitude) == 0)
          queues.emplace(magnitude, FitQueue<dim>{grid, values, keep});
        FitTask<dim> &task = queues.at(magnitude).add(
          s, grid.positions[star.node], is_plain ? round_inner_vertex : elsewhere);
        if (is_plain)
          list_star_nodes(block, star, task.nodes);
        else
          for (const Corner<dim> &corner : corners)
            for (const Index node : grid.regular_nodes_of(block.cells[corner.cell]))
              include(task.nodes, node);
      }
    for (auto &[magnitude, queue] : queues)
      queue.finish();
  }


  template <int dim>
  void
  Recovery<dim>::fit_rings(const Block<dim>                  &block,
                           const Array<double>               &values,
                           std::vector<Index>                 pending,
                           std::vector<CornerGradients<dim>> &gradients) const
  {
    for (unsigned int n_rings = 1; n_rings <= most_rings && !pending.empty(); ++n_rings)
      {
        std::vector<Index> retry, cells;

        const auto keep = [&](const FitTask<dim> &task, const Index c) {
          // A linear fit is best on the fewest cells, so wider rings count only for a quadratic.
          if (n_rings == 1 || task.is_quadratic)
            for (unsigned int v = 0; v < n_vertices<dim>; ++v)
              gradients[c][v] = task.gradient(grid.positions[block.nodes[c][v]]);
          if (!task.is_quadratic && task.nodes.size() > n_vertices<dim>)
            retry.push_back(c);
        };
        FitQueue<dim> queue{grid, values, keep};
        for (const Index c : pending)
          {
            FitTask<dim>               &task = queue.add(c, grid.centre(block.cells[c]), elsewhere);
            const PerVertex<dim, Index> own  = grid.regular_nodes_of(block.cells[c]);
            task.nodes.assign(own.begin(), own.end());
            cells.assign(1, block.cells[c]);
            for (unsigned int ring = 0; ring < n_rings && grow(cells, task.nodes);)
              ++ring;
          }
        queue.finish();
        pending = retry;
      }
  }


  template <int dim>
  void
  Recovery<dim>::recover(const Block<dim>                  &block,
                         const Array<double>               &values,
                         std::vector<CornerGradients<dim>> &gradients) const
  {
    thread_local StarFits storage;
    StarFits             &fits = storage;
    fit_stars(block, values, fits);

    gradients.resize(block.n_own);
    std::vector<Index> without_star;
    for (Index c = 0; c < block.n_own; ++c)
      if (fits.vertices[c] == 0)
        without_star.push_back(c);
      else
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          if (bit(fits.vertices[c], v))
            gradients[c][v] = fits.gradients[fits.stars[c][v]].at_centre;
          else
            {
              Vec<dim>     sum{};
              unsigned int count = 0;
              for (unsigned int n_edges = 1; count == 0; ++n_edges)
                for (unsigned int w = 0; w < n_vertices<dim>; ++w)
                  if (bit(fits.vertices[c], w) && std::bitset<dim>(v ^ w).count() == n_edges)
                    {
                      sum += fits.gradients[fits.stars[c][w]](grid.positions[block.nodes[c][v]]);
                      ++count;
                    }
              gradients[c][v] = sum * (1. / count);
            }
    fit_rings(block, values, std::move(without_star), gradients);
  }


  template class Recovery<2>;
  template class Recovery<3>;
} // namespace fve
