#include "plugin/data.h"

namespace fve
{
  namespace
  {
    using namespace dealii;

    /// Calls `write(point, material_id, values)` lane by lane.
    template <int dim, typename Write>
    Datum
    make_datum(const std::string &name, const unsigned int n_outputs, const Write &write)
    {
      const auto evaluate = [=](const Points &points, Batch *values) {
        const Batch *ids = points.variables[unsigned(Variable::element)];
        for (unsigned int q = 0; q < points.size; ++q)
          for (unsigned int lane = 0; lane < n_lanes; ++lane)
            {
              Point<dim> point;
              for (int d = 0; d < dim; ++d)
                point[d] = lane_of(points.x[d * points.size + q], lane);

              std::array<double, dim * dim> outputs{};
              write(point, types::material_id(lane_of(ids[q], lane)), outputs.data());
              for (unsigned int i = 0; i < n_outputs; ++i)
                set_lane(values[i * points.size + q], lane, outputs[i]);
            }
      };
      return {evaluate, n_outputs, {"fve", name}, 1U << unsigned(Variable::element)};
    }


    template <int dim>
    Datum
    make_datum(const std::string &name, const Coefficient<dim> &coefficient)
    {
      return make_datum<dim>(name, 1, [=](const Point<dim> &point, auto id, double *value) {
        *value = coefficient(point, id);
      });
    }


    template <int dim>
    Material
    make_material(const Equation<dim> &equation, const bool has_several_ids)
    {
      Material material;
      material.diffusion = make_datum<dim>(
        "diffusion", dim * dim, [&](const Point<dim> &point, auto id, double *values) {
          const Tensor<2, dim> a = equation.diffusion(point, id);
          for (int i = 0; i < dim * dim; ++i)
            values[i] = a[i / dim][i % dim];
        });
      material.reaction_and_source =
        make_datum<dim>("reaction", 2, [&](const Point<dim> &point, auto id, double *values) {
          values[0] = equation.reaction(point, id);
          values[1] = equation.source(point, id);
        });
      material.source_origin = {"fve", "source"};

      if (equation.velocity)
        material.velocity =
          make_datum<dim>("velocity", dim, [&](const Point<dim> &point, auto id, double *values) {
            const Tensor<1, dim> v = (*equation.velocity)(point, id);
            for (int d = 0; d < dim; ++d)
              values[d] = v[d];
          });

      if (has_several_ids)
        material.switches = make_datum<dim>(
          "material id", 1, [](const Point<dim> &, auto id, double *value) { *value = id; });
      return material;
    }


    template <int dim>
    Boundary
    make_boundary(const Equation<dim> &equation, const types::boundary_id id, const bool is_fixed)
    {
      Boundary boundary;
      boundary.name = std::to_string(id);

      const auto datum = [&](const std::string &name, const Coefficient<dim> &coefficient) {
        return make_datum(name + " on boundary " + boundary.name, coefficient);
      };
      AssertThrow(
        equation.neumann.count(id) + equation.robin.count(id) + equation.dirichlet.count(id) <= 1,
        ExcMessage("fve: boundary " + boundary.name + " has two conditions."));

      if (const auto robin = equation.robin.find(id); robin != equation.robin.end())
        {
          boundary.condition = Condition::robin;
          boundary.value     = datum("the value", robin->second.value);
          boundary.transfer_coefficient =
            datum("the transfer coefficient", robin->second.transfer_coefficient);
        }
      else if (equation.dirichlet.count(id))
        {
          AssertThrow(is_fixed,
                      ExcMessage("fve: the constraints do not fix the Dirichlet boundary " +
                                 boundary.name + "."));
          boundary.value = datum("the value", equation.dirichlet.at(id));
        }
      else if (const bool is_listed = equation.neumann.count(id);
               is_listed || !is_fixed || !equation.dirichlet.empty())
        {
          boundary.condition = Condition::neumann;
          boundary.value =
            datum("the inflow", is_listed ? equation.neumann.at(id) : Coefficient<dim>(0.));
        }
      return boundary;
    }


    template <typename Conditions>
    void
    check_ids(const Conditions &conditions, const FixedBoundaries &boundaries)
    {
      for (const auto &condition : conditions)
        AssertThrow(
          boundaries.count(condition.first),
          ExcMessage("fve: the mesh has no boundary " + std::to_string(condition.first) + "."));
    }
  } // namespace


  template <int dim>
  Problem
  make_problem(const Equation<dim>   &equation,
               const FixedBoundaries &boundaries,
               const bool             has_several_materials)
  {
    AssertThrow(equation.quadrature_points > 0,
                ExcMessage("fve: quadrature_points must be at least 1."));
    check_ids(equation.neumann, boundaries);
    check_ids(equation.robin, boundaries);
    check_ids(equation.dirichlet, boundaries);

    Problem problem;
    problem.quadrature_points = equation.quadrature_points;
    problem.has_velocity      = equation.velocity.has_value();
    problem.advection =
      equation.advection == AdvectionScheme::upwind ? Advection::upwind : Advection::central;
    problem.materials.push_back(make_material(equation, has_several_materials));
    problem.boundaries.emplace_back(); // the fallback, to which no face is left
    for (const auto &[id, is_fixed] : boundaries)
      problem.boundaries.push_back(make_boundary(equation, id, is_fixed));
    return problem;
  }


  template Problem
  make_problem(const Equation<2> &, const FixedBoundaries &, bool);
  template Problem
  make_problem(const Equation<3> &, const FixedBoundaries &, bool);
} // namespace fve
