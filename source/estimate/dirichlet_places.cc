#include "estimate/dirichlet_places.h"

#include <tuple>

namespace fve
{
  namespace
  {
    /// A Dirichlet face at a node.
    template <int dim>
    struct DirichletSide
    {
      const Corner<dim> *corner   = nullptr;
      unsigned int       d        = 0;
      Index              part     = 0;
      bool               is_stiff = false;
    };


    template <int dim>
    struct Finder
    {
      const Domain<dim>               &domain;
      const Block<dim>                &block;
      const std::vector<std::uint8_t> &dirichlet_faces;

      std::vector<DirichletPlace>     places{};
      std::vector<DirichletSide<dim>> sides{};

      void
      find_sides(const Star &star)
      {
        sides.clear();
        for (const Corner<dim> &corner : block.corners_of(star))
          for (unsigned int d = 0; d < dim; ++d)
            if (const unsigned int number = face_at(corner.vertex, d);
                bit(dirichlet_faces[corner.cell], number))
              for (const auto *faces : {&domain.dirichlet_faces, &domain.natural_faces})
                {
                  const Index cell = block.cells[corner.cell];
                  for (const Face &face : items_of_cells(*faces, cell, cell + 1))
                    if (face.number == number)
                      sides.push_back({&corner, d, face.part, faces == &domain.natural_faces});
                }
      }

      bool
      far_end_hangs(const Corner<dim> &corner, const unsigned int e) const
      {
        const HangingCell<dim> *hanging = block.hanging[corner.cell];
        return hanging && hanging->hangs(corner.vertex ^ (1U << e));
      }

      bool
      has_finer_neighbour(const Star &star, const Corner<dim> &corner, const unsigned int d) const
      {
        for (const Corner<dim> &other : block.corners_of(star))
          for (unsigned int e = 0; e < dim; ++e)
            if (const HangingCell<dim> *hanging = block.hanging[other.cell];
                hanging && &other != &corner && other.faces[e] == corner.faces[d] &&
                hanging->is_on_coarser_face({hanging->cell, face_at(other.vertex, e)}))
              return true;
        return false;
      }

      /// A Dirichlet node has its value, but one on a stiff face need not.
      void
      add_vertex(const Star &star, const Corner<dim> &corner)
      {
        if (std::none_of(sides.begin(), sides.end(), [](auto &side) { return side.is_stiff; }))
          return;

        unsigned int halved = 0;
        for (const Corner<dim> &other : block.corners_of(star))
          for (unsigned int e = 0; e < dim; ++e)
            for (unsigned int f = 0; f < dim; ++f)
              if (far_end_hangs(other, f) && !far_end_hangs(corner, e) &&
                  block.end_of_edge(other, f) == block.end_of_edge(corner, e))
                halved |= 1U << e;
        for (const DirichletSide<dim> &side : sides)
          places.push_back({block.cells[corner.cell], corner.vertex, 0, side.part, halved});
      }

      /// In 3D a cell may touch the boundary along an edge alone.
      void
      add_edge(const Star &star, const Corner<dim> &corner, const unsigned int e)
      {
        const Index cell = block.cells[corner.cell], end = block.end_of_edge(corner, e);

        unsigned int halved = 0;
        for (unsigned int d = 0; d < dim; ++d)
          if (d != e && has_finer_neighbour(star, corner, d))
            halved |= 1U << (3 - e - d);

        for (const DirichletSide<dim> &side : sides)
          for (unsigned int f = 0; f < dim; ++f)
            if (f != side.d && block.end_of_edge(*side.corner, f) == end)
              {
                places.push_back({cell, corner.vertex & ~(1U << e), 1U << e, side.part, halved});
                if (far_end_hangs(corner, e))
                  places.push_back({cell, corner.vertex ^ (1U << e), 0, side.part});
              }
      }

      void
      add_face(const DirichletSide<dim> &side)
      {
        const Corner<dim> &corner = *side.corner;
        const Index        cell   = block.cells[corner.cell];
        const unsigned int spans  = (n_vertices<dim> - 1) ^ (1U << side.d);
        places.push_back({cell, corner.vertex & ~spans, spans, side.part});

        // Inside the domain, the middle of a coarser face may hang on it.
        const HangingCell<dim> *hanging = block.hanging[corner.cell];
        const unsigned int      middle  = corner.vertex ^ spans;
        if (!hanging || hanging->anchor != corner.vertex || !hanging->hangs(middle))
          return;
        places.push_back({cell, middle, 0, side.part});
        for (unsigned int e = 0; dim == 3 && e < dim; ++e)
          if (e != side.d)
            places.push_back({cell, middle & ~(1U << e), 1U << e, side.part});
      }

      void
      add(const Star &star)
      {
        find_sides(star);
        if (sides.empty())
          return;

        for (const Corner<dim> &corner : block.corners_of(star))
          if (corner.cell < block.n_own)
            {
              add_vertex(star, corner);
              for (unsigned int e = 0; dim == 3 && e < dim; ++e)
                add_edge(star, corner, e);
            }
        for (const DirichletSide<dim> &side : sides)
          if (side.corner->cell < block.n_own)
            add_face(side);
      }
    };
  } // namespace


  template <int dim>
  std::vector<DirichletPlace>
  find_dirichlet_places(const Domain<dim>               &domain,
                        const Block<dim>                &block,
                        const std::vector<std::uint8_t> &dirichlet_faces)
  {
    if (std::all_of(dirichlet_faces.begin(), dirichlet_faces.end(), std::logical_not()))
      return {};

    Finder<dim> finder{domain, block, dirichlet_faces};
    for (const Star &star : block.stars)
      if (!star.hangs)
        finder.add(star);

    const auto key = [](const DirichletPlace &place) {
      return std::tuple(
        place.cell, __builtin_popcount(place.spans), place.spans, place.vertex, place.part);
    };
    std::vector<DirichletPlace> &places = finder.places;
    std::sort(places.begin(), places.end(), [&](auto &a, auto &b) { return key(a) < key(b); });
    places.erase(
      std::unique(places.begin(), places.end(), [&](auto &a, auto &b) { return key(a) == key(b); }),
      places.end());
    return std::move(places);
  }


  template std::vector<DirichletPlace>
  find_dirichlet_places(const Domain<2> &, const Block<2> &, const std::vector<std::uint8_t> &);
  template std::vector<DirichletPlace>
  find_dirichlet_places(const Domain<3> &, const Block<3> &, const std::vector<std::uint8_t> &);
} // namespace fve
