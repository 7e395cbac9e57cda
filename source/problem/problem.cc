#include <fve/expression/program.h>
#include <fve/problem/problem.h>

namespace fve
{
  namespace
  {
    struct Compiler
    {
      Graph                                     graph;
      unsigned int                              dim;
      Formula                                   exact;
      std::vector<std::shared_ptr<const Field>> fields;

      Datum
      compile(const std::vector<Expression> &nodes, const Origin &origin) const
      {
        if (nodes.empty())
          return {};
        return {Program(graph, nodes, dim, fields), unsigned(nodes.size()), origin};
      }

      Datum
      compile(const Formula &formula) const
      {
        return formula.value ? compile({*formula.value}, formula.origin) : Datum{};
      }

      /// −div(A∇u) + cu
      Expression
      derive_source(const Coefficients &coefficients)
      {
        const Expression               u = *exact.value;
        const std::vector<Expression> &a = coefficients.diffusion.value;

        Expression source = graph.product(coefficients.reaction.value, u);
        for (unsigned int i = 0; i < dim; ++i)
          {
            Expression flux = graph.constant(0);
            for (unsigned int j = 0; j < dim; ++j)
              if (const bool is_full = a.size() == dim * dim; is_full || i == j)
                flux = graph.sum(
                  flux,
                  graph.product(a[is_full ? i * dim + j : i % a.size()], graph.derivative(u, j)));
            source = graph.difference(source, graph.derivative(flux, i));
          }
        return source;
      }

      Material
      compile(const MaterialSettings &settings)
      {
        const auto &diffusion = settings.coefficients.diffusion;
        const auto &reaction  = settings.coefficients.reaction;
        const auto &source    = settings.coefficients.source;

        Material material;
        material.name              = settings.name;
        material.origin            = settings.origin;
        material.where             = compile(settings.where);
        material.diffusion         = compile(diffusion.value, diffusion.origin);
        material.switches          = compile(graph.switches(diffusion.value), diffusion.origin);
        material.source_origin     = source.origin;
        material.source_is_derived = !source.value && exact.value;

        Expression f = source.value.value_or(graph.constant(0));
        if (material.source_is_derived)
          {
            f                      = derive_source(settings.coefficients);
            material.source_origin = {exact.origin.place,
                                      source.origin.name + ", derived from Exact solution"};
          }
        material.reaction_and_source = compile({reaction.value, f}, reaction.origin);
        return material;
      }

      Boundary
      compile(const BoundarySettings &settings)
      {
        Boundary boundary;
        boundary.name                 = settings.name;
        boundary.origin               = settings.origin;
        boundary.where                = compile(settings.where);
        boundary.condition            = settings.condition;
        boundary.transfer_coefficient = compile(settings.transfer_coefficient);
        boundary.value_is_derived     = !settings.value.value && exact.value;

        if (!boundary.value_is_derived)
          boundary.value =
            compile({settings.value.value.value_or(graph.constant(0))}, settings.value.origin);
        else if (boundary.condition == Condition::dirichlet)
          boundary.value = compile(exact);
        return boundary;
      }
    };
  } // namespace


  Problem
  make_problem(const Settings &settings, std::vector<NamedField> fields)
  {
    Compiler compiler{settings.graph, settings.dimension, settings.exact_solution, {}};
    for (const NamedField &field : fields)
      compiler.fields.push_back(field.field);

    Problem problem;
    problem.fields            = std::move(fields);
    problem.wells             = settings.wells;
    problem.quadrature_points = settings.quadrature_points;

    const Origin &file = settings.mesh.origin;
    problem.materials.push_back(
      compiler.compile(MaterialSettings{"", {file.place, "Equation"}, {}, settings.equation}));
    for (const MaterialSettings &material : settings.materials)
      problem.materials.push_back(compiler.compile(material));

    problem.boundaries.push_back(compiler.compile(BoundarySettings{
      "default", {file.place, "Boundary default"}, {}, Condition::dirichlet, {}, {}, {}}));
    for (const BoundarySettings &boundary : settings.boundaries)
      if (boundary.name == "default")
        problem.boundaries[0] = compiler.compile(boundary);
      else
        problem.boundaries.push_back(compiler.compile(boundary));

    if (const auto &[u, origin] = settings.exact_solution; u)
      {
        std::vector<Expression> nodes{*u};
        for (unsigned int d = 0; d < settings.dimension; ++d)
          nodes.push_back(compiler.graph.derivative(*u, d));
        problem.exact                   = compiler.compile({*u}, origin);
        problem.exact_and_gradient      = compiler.compile(nodes, origin);
        problem.exact_gradient_may_jump = !compiler.graph.switches(nodes).empty();
      }
    return problem;
  }
} // namespace fve
