#pragma once

#include <deal.II/base/function.h>
#include <deal.II/base/tensor_function.h>

#include <functional>
#include <map>
#include <memory>
#include <optional>

namespace fve
{
  /**
   * A number, a vector or a tensor that depends on position. It converts from
   * - a constant,
   * - a dealii::Function or dealii::TensorFunction, or
   * - a lambda of `(const Point<dim> &)` or `(const Point<dim> &, types::material_id)`.
   *
   * A number stands for that multiple of the identity where a tensor is wanted. A named
   * dealii::Function or TensorFunction is kept by reference, and all else by value. It is called
   * from several threads at once.
   */
  template <int dim, typename Value = double>
  class Coefficient
  {
  public:
    template <typename Given,
              typename = std::enable_if_t<!std::is_same_v<std::decay_t<Given>, Coefficient>>>
    Coefficient(Given &&given)
    {
      using Type = std::decay_t<Given>;
      if constexpr (is_function<Type> && std::is_lvalue_reference_v<Given>)
        function = [&given](const Point &point, Id id) { return evaluate(given, point, id); };
      else
        function = [kept = std::make_shared<Type>(std::forward<Given>(given))](
                     const Point &point, Id id) { return evaluate(*kept, point, id); };
    }

    Value
    operator()(const dealii::Point<dim> &point, const dealii::types::material_id material) const
    {
      return function(point, material);
    }

  private:
    using Point = dealii::Point<dim>;
    using Id    = dealii::types::material_id;

    template <typename Type>
    static constexpr bool is_function = std::is_base_of_v<dealii::Function<dim>, Type> ||
                                        std::is_base_of_v<dealii::TensorFunction<1, dim>, Type> ||
                                        std::is_base_of_v<dealii::TensorFunction<2, dim>, Type>;

    template <typename Type>
    static Value
    evaluate(const Type &given, [[maybe_unused]] const Point &point, [[maybe_unused]] const Id id)
    {
      if constexpr (std::is_base_of_v<dealii::Function<dim>, Type>)
        return convert(static_cast<const dealii::Function<dim> &>(given).value(point));
      else if constexpr (is_function<Type>)
        return given.value(point);
      else if constexpr (std::is_invocable_v<const Type &, Point, Id>)
        return convert(given(point, id));
      else if constexpr (std::is_invocable_v<const Type &, Point>)
        return convert(given(point));
      else
        return convert(given);
    }

    template <typename Result>
    static Value
    convert(const Result &result)
    {
      if constexpr (std::is_arithmetic_v<Result> && !std::is_arithmetic_v<Value>)
        {
          Value tensor;
          for (unsigned int d = 0; d < dim; ++d)
            tensor[d][d] = result;
          return tensor;
        }
      else
        return result;
    }

    std::function<Value(const Point &, Id)> function;
  };


  /// A∇u·n = transfer_coefficient × (value − u)
  template <int dim>
  struct Robin
  {
    Coefficient<dim> transfer_coefficient;
    Coefficient<dim> value;
  };


  /// How a velocity carries u from one control volume to the next.
  enum class AdvectionScheme
  {
    /// Of first order. It adds as much diffusion as keeps u within the bounds of its data.
    upwind,

    /// Of second order. It oscillates where a cell's Péclet number |v| h / A exceeds 2.
    central
  };


  /// div(vu − A∇u) + cu = f. Nothing diffuses through a boundary that is neither listed nor
  /// constrained, and vu crosses it freely.
  template <int dim>
  struct Equation
  {
    /// A must be positive definite, but need not be symmetric.
    Coefficient<dim, dealii::Tensor<2, dim>> diffusion = 1.;
    /// Where c is negative, the error estimate is no bound.
    Coefficient<dim> reaction = 0.;
    Coefficient<dim> source   = 0.;

    /// A∇u·n, so a positive value flows in.
    std::map<dealii::types::boundary_id, Coefficient<dim>> neumann;
    std::map<dealii::types::boundary_id, Robin<dim>>       robin;

    /**
     * Dirichlet values are imposed by the constraints, not by this. Listing all of them here lets
     * the error bound cover what the mesh misses of them. If none is listed, the Dirichlet
     * boundaries are those on which the constraints fix every node.
     */
    std::map<dealii::types::boundary_id, Coefficient<dim>> dirichlet;

    /// Gauss points a direction, on each sub-face and sub-cell.
    unsigned int quadrature_points = 2;

    /// v. With one, the error estimate is no bound.
    std::optional<Coefficient<dim, dealii::Tensor<1, dim>>> velocity{};
    AdvectionScheme                                         advection = AdvectionScheme::upwind;
  };
} // namespace fve
