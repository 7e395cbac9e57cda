#pragma once

#include <deal.II/fe/mapping_q.h>

#include <boost/container/small_vector.hpp>

namespace fve
{
  /// A MappingQ whose support points can be read and replaced. The function that gives them has
  /// another signature from deal.II 9.8 on.
  template <int dim>
  class OpenMappingQ : public dealii::MappingQ<dim>
  {
  public:
    using Cell = typename dealii::Triangulation<dim>::cell_iterator;
    using dealii::MappingQ<dim>::MappingQ;

#if DEAL_II_VERSION_GTE(9, 8, 0)
    using SupportPoints = boost::container::small_vector<dealii::Point<dim>, 200>;

    /// In hierarchic order. By default they lie on the cell's manifolds.
    virtual SupportPoints
    support_points(const Cell &cell) const
    {
      SupportPoints points;
      dealii::MappingQ<dim>::compute_mapping_support_points(cell, points);
      return points;
    }

  private:
    void
    compute_mapping_support_points(const Cell &cell, SupportPoints &points) const override
    {
      points = support_points(cell);
    }
#else
    using SupportPoints = std::vector<dealii::Point<dim>>;

    virtual SupportPoints
    support_points(const Cell &cell) const
    {
      return dealii::MappingQ<dim>::compute_mapping_support_points(cell);
    }

  private:
    SupportPoints
    compute_mapping_support_points(const Cell &cell) const override
    {
      return support_points(cell);
    }
#endif
  };
} // namespace fve
