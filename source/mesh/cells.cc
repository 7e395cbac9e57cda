#include "base/partition.h"
#include "base/threads.h"
#include "formats/match.h"
#include "mesh/cells.h"

#include <numeric>

namespace fve
{
  namespace
  {
    template <int dim>
    Array<Vec<dim>>
    cross_lines(const std::array<std::vector<double>, dim> &lines)
    {
      std::size_t n_rows = 1;
      for (int d = 1; d < dim; ++d)
        n_rows *= lines[d].size();

      Array<Vec<dim>> points(n_rows * lines[0].size());
      for_each_chunk(n_rows, 64, [&](const std::size_t first, const std::size_t last) {
        for (std::size_t row = first; row < last; ++row)
          {
            Vec<dim> point{{0, lines[1][row % lines[1].size()]}};
            if constexpr (dim == 3)
              point[2] = lines[2][row / lines[1].size()];
            for (std::size_t i = 0; i < lines[0].size(); ++i)
              {
                point[0]                          = lines[0][i];
                points[row * lines[0].size() + i] = point;
              }
          }
      });
      return points;
    }


    /// The corners of one of a patch's 3^dim entities.
    template <int dim>
    std::vector<unsigned int>
    corners_of_entity(const unsigned int entity)
    {
      std::vector<unsigned int> corners;
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        {
          bool touches = true;
          for (int d = 0; d < dim; ++d)
            touches &= digit(entity, 3, d) != 2 * (1 - bit(v, d));
          if (touches)
            corners.push_back(v);
        }
      return corners;
    }


    /// Gives each of the 3^dim entities of each cell a name, which all cells that have it share:
    /// the first of its places in the result.
    template <int dim>
    Array<Index>
    name_entities(const Cells<dim> &cells)
    {
      constexpr unsigned int per_cell = power(3, dim);
      Array<Index>           names(std::size_t(cells.size()) * per_cell);

      // Corners, edges, faces and cells in turn. Each is known by its lowest four vertices.
      for (unsigned int size = 1; size <= n_vertices<dim>; size *= 2)
        {
          std::vector<std::pair<unsigned int, std::vector<unsigned int>>> entities;
          for (unsigned int entity = 0; entity < per_cell; ++entity)
            if (auto corners = corners_of_entity<dim>(entity); corners.size() == size)
              entities.emplace_back(entity, std::move(corners));

          const Index n     = entities.size();
          const auto  place = [&](const Index i) {
            return i / n * per_cell + entities[i % n].first;
          };
          const auto key = [&](const Index i) {
            std::array<Index, 4> lowest{invalid_index, invalid_index, invalid_index, invalid_index};
            for (const unsigned int v : entities[i % n].second)
              {
                Index vertex = cells.corners[i / n][v];
                for (Index &entry : lowest)
                  vertex = std::max(vertex, std::exchange(entry, std::min(entry, vertex)));
              }
            return lowest;
          };
          for_equal_keys(std::size_t(cells.size()) * n,
                         cells.vertices.size(),
                         key,
                         [&](const std::vector<unsigned int> &equal) {
                           for (const Index i : equal)
                             names[place(i)] = place(size == n_vertices<dim> ? i : equal[0]);
                         });
        }
      return names;
    }


    template <int dim>
    Index
    first_cell_of(const Cells<dim> &cells, const std::uint64_t rank, const unsigned int n_processes)
    {
      if (!cells.tiling || !cells.tiling->merges || rank == n_processes)
        {
          // A column of a layered mesh stays whole.
          Index first = cells.size() * rank / n_processes;
          while (dim == 3 && !cells.tiling && first > 0 && first < cells.size() &&
                 cells.neighbours[first - 1].back() == first)
            ++first;
          return first;
        }
      const std::vector<BoxTile<dim>> tiles = cells.tiling->list_tiles();
      return tiles[tiles.size() * rank / n_processes].first;
    }


    /// The cells outside [first, last) that share a vertex with one inside.
    template <int dim>
    std::vector<GlobalIndex>
    list_ghosts(const Cells<dim> &cells, const Index first, const Index last)
    {
      std::vector<GlobalIndex> ghosts;
      if (last - first == cells.size())
        return ghosts;

      std::vector<bool> is_touched(cells.vertices.size());
      for (Index cell = first; cell < last; ++cell)
        for (const Index vertex : cells.corners[cell])
          is_touched[vertex] = true;
      for (Index cell = 0; cell < cells.size(); ++cell)
        if ((cell < first || cell >= last) &&
            std::any_of(cells.corners[cell].begin(), cells.corners[cell].end(), [&](Index vertex) {
              return is_touched[vertex];
            }))
          ghosts.push_back(cell);
      return ghosts;
    }
  } // namespace


  template <int dim>
  Cells<dim>
  make_box(const std::array<std::vector<double>, dim> &lines, const Tiling<dim> &tiling)
  {
    std::array<Index, dim> strides;
    Index                  n_cells = 1;
    for (int d = 0; d < dim; ++d)
      {
        AssertDimension(lines[d].size(), tiling.counts[d] + 1);
        n_cells *= tiling.counts[d];
        strides[d] = d == 0 ? 1 : strides[d - 1] * lines[d - 1].size();
      }

    Cells<dim> cells;
    cells.tiling   = tiling;
    cells.vertices = cross_lines<dim>(lines);
    cells.corners.resize(n_cells);
    cells.neighbours.resize(n_cells);
    cells.labels.resize(n_cells);
    cells.elements.resize(n_cells);

    const auto tiles     = tiling.list_tiles();
    const auto fill_tile = [&](const std::size_t t, std::size_t) {
      const BoxTile<dim>       &tile = tiles[t];
      std::vector<BoundaryFace> faces;
      Index                     cell = tile.first;
      tile.for_each_cell([&](const Counts<dim> &offset) {
        Counts<dim> place;
        for (int d = 0; d < dim; ++d)
          place[d] = tile.lower[d] + offset[d];

        PerVertex<dim, Index> &corners = cells.corners[cell];
        corners[0] = std::inner_product(place.begin(), place.end(), strides.begin(), Index(0));
        for (int d = 0; d < dim; ++d)
          for (unsigned int v = 0; v < (1U << d); ++v)
            corners[v + (1U << d)] = corners[v] + strides[d];

        for (unsigned int d = 0, stride = 1; d < dim; stride *= tile.extent[d++])
          for (const unsigned int f : {2 * d, 2 * d + 1})
            {
              const int   step   = f % 2 ? 1 : -1;
              Counts<dim> beyond = place;
              beyond[d] += step;

              Index &neighbour = cells.neighbours[cell][f];
              if (offset[d] + step < tile.extent[d])
                neighbour = cell + step * stride;
              else
                neighbour = beyond[d] < tiling.counts[d] ? tiling.index_of(beyond) : invalid_index;
              if (neighbour == invalid_index)
                faces.push_back({cell, f, f});
            }
        cells.labels[cell]   = 0;
        cells.elements[cell] = cell;
        ++cell;
      });
      return faces;
    };
    for (const std::vector<BoundaryFace> &faces : map_chunks(tiles.size(), 1, fill_tile))
      cells.boundary_faces.insert(cells.boundary_faces.end(), faces.begin(), faces.end());
    return cells;
  }


  template <int dim>
  Patchwork<dim>
  make_patchwork(const Cells<dim> &cells, const Lattice<dim> &lattice, const Processes &processes)
  {
    const Index first = first_cell_of(cells, processes.rank(), processes.size());
    const Index last  = first_cell_of(cells, processes.rank() + 1, processes.size());

    Patchwork<dim> patchwork;
    patchwork.lattice        = lattice;
    patchwork.patch_exchange = Exchange(processes, last - first, list_ghosts(cells, first, last));
    const Exchange &exchange = patchwork.patch_exchange;

    // An entity belongs to the first cell that has it, so each process's are consecutive.
    const std::size_t  per_cell = entities_per_patch(lattice);
    const Array<Index> names    = lattice.depth == 0 ? Array<Index>() : name_entities(cells);
    const auto         name_of  = [&](const Index cell, const unsigned int entity) {
      return names.empty() ? cells.corners[cell][entity] : names[cell * per_cell + entity];
    };
    Array<Index> numbers(names.empty() ? cells.vertices.size() : names.size(), invalid_index);
    for (Index cell = 0, n_entities = 0; cell < cells.size(); ++cell)
      for (unsigned int entity = 0; entity < per_cell; ++entity)
        if (Index &number = numbers[name_of(cell, entity)]; number == invalid_index)
          {
            number = n_entities++;
            patchwork.n_owned_entities += cell >= first && cell < last;
          }

    patchwork.patches.resize(exchange.n_local());
    patchwork.entities.resize(exchange.n_local() * per_cell);
    for_each_index(exchange.n_local(), [&](const Index patch) {
      const Index cell         = exchange.global_index(patch);
      patchwork.patches[patch] = {cell, cells.labels[cell], cells.elements[cell]};
      for (unsigned int entity = 0; entity < per_cell; ++entity)
        patchwork.entities[patch * per_cell + entity] = numbers[name_of(cell, entity)];
    });

    const auto add_faces = [&](const Index from, const Index to) {
      for (BoundaryFace face : items_of_cells(cells.boundary_faces, from, to))
        {
          face.cell = exchange.local_index(face.cell);
          patchwork.boundary_faces.push_back(face);
        }
    };
    add_faces(first, last);
    for (Index ghost = exchange.n_owned; ghost < exchange.n_local(); ++ghost)
      add_faces(exchange.global_index(ghost), exchange.global_index(ghost) + 1);
    return patchwork;
  }


  template <int dim>
  Array<unsigned int>
  find_pieces(const Cells<dim> &cells)
  {
    Partition partition(cells.size());
    for (Index cell = 0; cell < cells.size(); ++cell)
      for (const Index neighbour : cells.neighbours[cell])
        if (neighbour < cell)
          partition.unite(cell, neighbour);

    Array<unsigned int> pieces(cells.size());
    unsigned int        n_pieces = 0;
    for (Index cell = 0; cell < cells.size(); ++cell)
      {
        const Index first = partition.lowest_with(cell);
        pieces[cell]      = first == cell ? n_pieces++ : pieces[first];
      }
    return pieces;
  }


  template <int dim>
  void
  part_at_pinches(Cells<dim> &cells)
  {
    std::vector<bool> is_outer(cells.vertices.size());
    for (const BoundaryFace &face : cells.boundary_faces)
      for (const unsigned int v : vertices_of<dim>(face))
        is_outer[cells.corners[face.cell][v]] = true;

    // A cell and its vertex, in order.
    std::vector<std::pair<Index, unsigned int>> corners;
    for (Index cell = 0; cell < cells.size(); ++cell)
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        if (is_outer[cells.corners[cell][v]])
          corners.emplace_back(cell, v);

    Partition fans(corners.size());
    for (std::size_t i = 0; i < corners.size(); ++i)
      for (unsigned int d = 0; d < dim; ++d)
        {
          const auto [cell, v] = corners[i];
          const Index other    = cells.neighbours[cell][2 * d + bit(v, d)];
          if (other > cell)
            continue;
          const PerVertex<dim, Index> &beyond = cells.corners[other];
          const unsigned int           w =
            std::find(beyond.begin(), beyond.end(), cells.corners[cell][v]) - beyond.begin();
          fans.unite(i, place_in(corners, std::pair(other, w)));
        }

    std::vector<Index> vertex_of_fan(corners.size(), invalid_index);
    std::vector<bool>  is_taken(cells.vertices.size());
    for (std::size_t i = 0; i < corners.size(); ++i)
      {
        Index &corner = cells.corners[corners[i].first][corners[i].second];
        Index &vertex = vertex_of_fan[fans.lowest_with(i)];
        if (vertex == invalid_index)
          {
            vertex = is_taken[corner] ? cells.vertices.size() : corner;
            if (is_taken[corner])
              cells.vertices.push_back(Vec<dim>(cells.vertices[corner]));
            is_taken[corner] = true;
          }
        corner = vertex;
      }
  }


  template Cells<2>
  make_box<2>(const std::array<std::vector<double>, 2> &, const Tiling<2> &);
  template Cells<3>
  make_box<3>(const std::array<std::vector<double>, 3> &, const Tiling<3> &);
  template Patchwork<2>
  make_patchwork(const Cells<2> &, const Lattice<2> &, const Processes &);
  template Patchwork<3>
  make_patchwork(const Cells<3> &, const Lattice<3> &, const Processes &);
  template Array<unsigned int>
  find_pieces(const Cells<2> &);
  template Array<unsigned int>
  find_pieces(const Cells<3> &);
  template void
  part_at_pinches(Cells<2> &);
  template void
  part_at_pinches(Cells<3> &);
} // namespace fve
