#pragma once

#include <fve/expression/field.h>
#include <fve/expression/points.h>
#include <fve/input/settings.h>

#include <functional>
#include <memory>

namespace fve
{
  /// A function of position that is called like a Program. It may be empty.
  struct Datum
  {
    std::function<void(const Points &, Batch *)> evaluate;
    unsigned int                                 n_outputs = 0;
    Origin                                       origin;

    explicit operator bool() const
    {
      return n_outputs > 0;
    }
  };


  struct Material
  {
    std::string name;
    Origin      origin;
    Datum       where;

    /// 1, dim or dim² outputs.
    Datum diffusion;
    /// c and f, together since they share subexpressions. The origin is c's.
    Datum  reaction_and_source;
    Origin source_origin;
    bool   source_is_derived = false;
    /// Outputs that change where the diffusion may jump.
    Datum switches;
  };


  struct Boundary
  {
    std::string name;
    Origin      origin;
    Datum       where;

    Condition condition = Condition::dirichlet;
    /// A derived Dirichlet value is the exact solution. Other derived values are empty, since
    /// they depend on the face's normal.
    Datum value;
    bool  value_is_derived = false;
    Datum transfer_coefficient;
  };


  struct NamedField
  {
    std::string                  name;
    Origin                       origin;
    std::shared_ptr<const Field> field;
  };


  /// −div(A∇u) + cu = f and its boundary conditions, apart from any mesh.
  struct Problem
  {
    /// In each list, the first entry holds where no later one does.
    std::vector<Material> materials;
    std::vector<Boundary> boundaries;

    std::vector<WellSettings> wells;
    std::vector<NamedField>   fields;

    Datum exact;
    /// u, then ∇u.
    Datum exact_and_gradient;
    bool  exact_gradient_may_jump = false;

    unsigned int quadrature_points = 2;
  };


  /// Compiles the expressions, and derives what the exact solution implies.
  Problem
  make_problem(const Settings &settings, std::vector<NamedField> fields);
} // namespace fve
