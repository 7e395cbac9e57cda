#pragma once

#include "mesh/grid.h"
#include "output/canvas.h"
#include "output/summary.h"

namespace fve
{
  /// What is drawn of a cell: a value at each ξ.
  template <int dim>
  using Paint = std::function<CellFunction<dim, double>(Index cell)>;

  /// One way to look at a grid: at a plane mesh, at a cut through a solid one, or at its surface.
  template <int dim>
  class Viewpoint
  {
  public:
    /// The place of the image in its SVG picture.
    static constexpr double left = 95, top = 40, most_width = 760, most_height = 520;

    /// In 3D, the cut on which this coordinate has that value.
    Viewpoint(const Extent &extent, unsigned int normal, double offset);

    /// In 3D, the surface from above. Else the mesh.
    explicit Viewpoint(const Extent &extent);

    /// Of a surface: the other three sides of the box.
    Viewpoint
    from_behind() const;

    /// Each process draws its own part.
    Canvas
    draw(const Grid<dim> &grid, const std::vector<double> &levels, const Paint<dim> &paint) const;

    /// In 2D it is a stroke, in front of the cells. A cut has none.
    void
    draw_face(const Grid<dim>                 &grid,
              const BoundaryFace              &face,
              const CellFunction<dim, double> &values,
              Canvas                          &canvas) const;

    /// In the SVG picture. Nothing for a point that a cut misses.
    std::optional<Vec<2>>
    pixel_of(const Vec<dim> &point) const;

    /// The scale, as SVG.
    std::string
    axes() const;

    bool
    is_surface() const
    {
      return dim == 3 && !cut;
    }

    int width = 0, height = 0;

    /// Whether a direction that would be too thin to see is not to scale.
    bool is_stretched = false;

  private:
    void
    look_along(unsigned int first, unsigned int second);

    Canvas::Sample
    sample(const Vec<dim> &point, double value) const;

    void
    draw_cell(const Grid<dim> &grid, Index cell, const Paint<dim> &paint, Canvas &canvas) const;

    Extent                                         extent;
    std::optional<std::pair<unsigned int, double>> cut;

    /// Those that run to the right and upwards, unless it is a surface.
    std::array<unsigned int, 2> directions{};

    /// From a point less the lower corner to its x and y in pixels of the image, and its nearness.
    Vec<3, Vec<dim>> rows{};
    Vec<3>           origin{};
  };
} // namespace fve
