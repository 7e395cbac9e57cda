#include <fve/expression/program.h>
#include <fve/problem/formulas.h>
#include <fve/problem/problem.h>

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    class Compiler
    {
    public:
      Compiler(const Settings &settings, Problem &problem)
        : settings(settings)
        , problem(problem)
        , graph(settings.graph)
      {
        for (const NamedField &field : problem.fields)
          fields.push_back(field.field);
      }


      void
      add(const MaterialSettings &given)
      {
        const Coefficients    &data = given.coefficients;
        const MaterialFormulas formulas(graph, data, settings);
        const auto &[exact, exact_origin] = settings.exact_solution;

        Material &material = problem.materials.emplace_back();
        material.name      = given.name;
        material.origin    = given.origin;
        material.where     = compile(given.where);

        material.diffusion = compile(formulas.diffusion, data.diffusion.origin);
        material.switches  = compile(switches_in_space(formulas.diffusion), data.diffusion.origin);
        material.diffusion_slope = compile(slopes(formulas.diffusion), data.diffusion.origin);

        material.reaction_and_source =
          compile({formulas.reaction, formulas.source}, data.reaction.origin);
        material.source_is_derived = exact && !data.source.value;
        material.source_origin     = data.source.origin;
        if (material.source_is_derived)
          material.source_origin = {exact_origin.place,
                                    data.source.origin.name + ", derived from Exact solution"};
        material.supply_slope = compile(
          graph.difference(graph.product(u, slope(formulas.reaction)), slope(formulas.source)),
          graph.uses(formulas.source, Variable::solution) ? data.source.origin :
                                                            data.reaction.origin);

        material.velocity = compile(formulas.velocity, data.velocity.origin);
        material.velocity_divergence =
          compile(divergence(graph, formulas.velocity, settings), data.velocity.origin);
        problem.has_velocity |= !data.velocity.value.empty();

        if (exact)
          {
            std::vector<Expression> outputs = formulas.exact_flux;
            outputs.insert(outputs.begin(), *exact);
            material.exact_and_flux = compile(outputs, exact_origin);
          }
        if (problem.is_transient)
          add_content(data, material);
        material.initial_value = compile_initial_value(data);

        note(&Dependence::coefficients, formulas.diffusion);
        note(&Dependence::coefficients, formulas.velocity);
        note(&Dependence::coefficients, {formulas.reaction});
        note(&Dependence::supplies, {formulas.source});
      }


      Boundary
      compile(const BoundarySettings &given)
      {
        const Formula &exact = settings.exact_solution;

        Boundary boundary;
        boundary.name             = given.name;
        boundary.origin           = given.origin;
        boundary.where            = compile(given.where);
        boundary.condition        = given.condition;
        boundary.value_is_derived = exact.value && !given.value.value;

        const Formula   &formula = boundary.value_is_derived ? exact : given.value;
        const Expression value   = formula.value.value_or(graph.constant(0));
        if (given.condition == Condition::dirichlet)
          {
            boundary.value = compile(value, formula.origin);
            note(&Dependence::dirichlet_values, {value});
            return boundary;
          }

        // The outflow is h (u − value), or −value.
        Expression outflow_slope = graph.apply(Operation::negate, slope(value));
        if (const std::optional<Expression> h = given.transfer_coefficient.value)
          {
            boundary.transfer_coefficient = compile(given.transfer_coefficient);
            outflow_slope                 = graph.sum(graph.product(*h, outflow_slope),
                                      graph.product(slope(*h), graph.difference(u, value)));
            note(&Dependence::coefficients, {*h});
          }
        if (!boundary.value_is_derived)
          boundary.value = compile(value, formula.origin);
        boundary.slope = compile(outflow_slope, given.origin);
        note(&Dependence::supplies, {value});
        return boundary;
      }


      void
      add(const WellSettings &given)
      {
        const Expression rate = given.rate.value;
        problem.wells.push_back({given.name, given.position, compile(rate, given.rate.origin)});
        note(&Dependence::supplies, {rate});
      }


      void
      add_exact_solution(const Expression exact, const Origin &origin)
      {
        std::vector<Expression> outputs{exact};
        for (unsigned int d = 0; d < settings.dimension; ++d)
          outputs.push_back(graph.derivative(exact, d));

        problem.exact                   = compile(exact, origin);
        problem.exact_and_gradient      = compile(outputs, origin);
        problem.exact_gradient_may_jump = !graph.switches(outputs).empty();
      }

    private:
      /// In a steady run, t is the start.
      Datum
      compile(std::vector<Expression> outputs, const Origin &origin)
      {
        if (outputs.empty())
          return {};

        unsigned int variables = 0;
        for (Expression &output : outputs)
          {
            if (!problem.is_transient)
              output =
                graph.substitute(output, Variable::time, graph.constant(settings.time.start));
            variables |= graph[output].variables;
          }
        return {Program(graph, outputs, settings.dimension, fields),
                unsigned(outputs.size()),
                origin,
                variables};
      }


      Datum
      compile(const Expression output, const Origin &origin)
      {
        return compile(std::vector{output}, origin);
      }


      Datum
      compile(const Formula &formula)
      {
        return formula.value ? compile(*formula.value, formula.origin) : Datum{};
      }


      Datum
      compile_initial_value(const Coefficients &data)
      {
        if (data.starts_steady)
          return problem.is_transient ? compile(u, data.initial_value.origin) : Datum{};
        if (data.initial_value.value || !problem.is_transient)
          return compile(data.initial_value);

        const auto &[exact, origin] = settings.exact_solution;
        return compile(exact.value_or(graph.constant(0)), origin);
      }


      void
      add_content(const Coefficients &data, Material &material)
      {
        const auto &[content, origin] = data.content;

        material.content = compile({content, slope(content)}, origin);
        problem.on_time.content |= graph.uses(content, Variable::time);

        // A content in steps has a constant slope, and is not linear.
        problem.on_solution.content |= graph.uses(slope(content), Variable::solution);
        for (const Expression jump : graph.switches({content}))
          problem.on_solution.content |= graph.uses(jump, Variable::solution);
      }


      /// Those that do not move with the solution or the time.
      std::vector<Expression>
      switches_in_space(const std::vector<Expression> &data) const
      {
        std::vector<Expression> fixed;
        for (const Expression jump : graph.switches(data))
          if ((graph[jump].variables & ~(1U << unsigned(Variable::element))) == 0 ||
              (!problem.is_transient && graph[jump].variables == 1U << unsigned(Variable::time)))
            fixed.push_back(jump);
        return fixed;
      }


      Expression
      slope(const Expression datum)
      {
        return graph.derivative(datum, Variable::solution);
      }


      std::vector<Expression>
      slopes(std::vector<Expression> data)
      {
        for (Expression &datum : data)
          datum = slope(datum);
        return data;
      }


      /// Records what this part of the equations depends on.
      void
      note(bool Dependence::*part, const std::vector<Expression> &data)
      {
        for (const Expression datum : data)
          {
            problem.on_time.*part |= problem.is_transient && graph.uses(datum, Variable::time);
            problem.on_solution.*part |= graph.uses(datum, Variable::solution);
          }
      }


      const Settings                           &settings;
      Problem                                  &problem;
      Graph                                     graph;
      const Expression                          u = graph.variable(Variable::solution);
      std::vector<std::shared_ptr<const Field>> fields;
    };
  } // namespace


  double
  Well::rate_at(const double time) const
  {
    const Batch now = time;
    Points      nowhere{1};
    nowhere.variables[unsigned(Variable::time)] = &now;

    Batch value;
    rate.evaluate(nowhere, &value);
    if (!std::isfinite(lane_of(value, 0)))
      rate.origin.refuse(fmt::format("it is not finite at t = {:g}.", time));
    return lane_of(value, 0);
  }


  Problem
  make_problem(const Settings &settings, std::vector<NamedField> fields)
  {
    Problem problem;
    problem.fields            = std::move(fields);
    problem.is_axisymmetric   = settings.axisymmetric.value;
    problem.is_transient      = settings.time.end.value.has_value();
    problem.has_velocity      = settings.flow.value != nullptr;
    problem.quadrature_points = settings.quadrature_points;
    problem.advection         = settings.advection;
    problem.is_monotone       = settings.monotone;

    Compiler           compiler(settings, problem);
    const std::string &file = settings.mesh.origin.place;

    compiler.add(MaterialSettings{"", {file, "Equation"}, {}, settings.equation});
    for (const MaterialSettings &material : settings.materials)
      compiler.add(material);

    BoundarySettings fallback;
    fallback.name   = "default";
    fallback.origin = {file, "Boundary default"};
    problem.boundaries.emplace_back();
    for (const BoundarySettings &boundary : settings.boundaries)
      if (boundary.name == fallback.name)
        fallback = boundary;
      else
        problem.boundaries.push_back(compiler.compile(boundary));
    problem.boundaries[0] = compiler.compile(fallback);

    for (const WellSettings &well : settings.wells)
      compiler.add(well);
    if (const auto &[exact, origin] = settings.exact_solution; exact)
      compiler.add_exact_solution(*exact, origin);
    return problem;
  }
} // namespace fve
