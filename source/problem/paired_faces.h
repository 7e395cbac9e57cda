#pragma once

#include "mesh/inner_faces.h"

// Faces that come in pairs: those between materials, and those of periodic boundaries.

namespace fve
{
  /// A face between two materials. In an Interface, the first side is its first material's.
  struct Border : InnerFace
  {
    /// An index into Problem::interfaces, if one claims it.
    Index interface = invalid_index;

    /// At its centre, or 1 if it changes with t or u. The grid is cut where this is positive.
    double resistance = 0;

    /// As in Face.
    double area_share = 1;
  };


  /// One side of a border with a resistance.
  template <int dim>
  struct JointFace : BoundaryFace
  {
    Index  interface  = 0;
    double resistance = 0;
    bool   is_first   = false;

    /// The node across the joint from each of Lattice::nodes_on_face.
    std::vector<Index> beyond{};

    /// The other side, and its vertex across from each vertex on the face.
    BoundaryFace                 other{};
    PerVertex<dim, unsigned int> other_vertices{};

    /// Whether a velocity carries u through it.
    bool is_crossed = false;

    /// As in Border. The resistance is that of the whole face.
    double area_share = 1;
  };


  /// A cell's face with an inflow for each unit of area. That is a Source's, or the part of a
  /// derived source by which the flux of the exact solution jumps there.
  template <int dim>
  struct Sheet : BoundaryFace
  {
    Index beyond = 0;

    /// How much of the inflow is this cell's.
    double share = 0.5;

    /// Whether it is derived on a joint. Each side then gets what it lacks of the joint's law.
    bool is_on_joint = false;

    /// Where the true jump lies within the cells: a point on either side of it, this one's first.
    std::optional<std::array<Vec<dim>, 2>> across{};

    /// An index into Problem::sources, unless it is derived.
    Index source = invalid_index;
  };


  /// The periodic boundaries. All but `faces` and `nodes` is the same on all processes.
  template <int dim>
  struct Periodicity
  {
    /// A node's share of a face of a periodic boundary, and the share that faces it on the
    /// partner.
    struct Tie
    {
      /// An index into Problem::boundaries.
      unsigned int boundary = 0;

      /// The points whose control volumes have the two shares, and where they are.
      std::array<Index, 2>    points{};
      std::array<Vec<dim>, 2> positions{};
    };

    struct Face : BoundaryFace
    {
      /// 0 on the periodic boundary, and 1 on its partner.
      unsigned int side = 0;

      /// For each of Lattice::nodes_on_face.
      std::vector<Index> ties{};
    };

    std::vector<Tie> ties;

    /// The local ones, sorted by cell.
    std::vector<Face> faces;

    /// Each point's local node, or invalid_index.
    std::vector<Index> nodes;
  };
} // namespace fve
