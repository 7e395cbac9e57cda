#include "expression/laws.h"
#include "expression/means.h"
#include "expression/program.h"
#include "problem/formulas.h"
#include "problem/problem.h"
#include "problem/table_spans.h"
#include "problem/where.h"

#include <set>
#include <utility>

namespace fve
{
  namespace
  {
    /// Leaves the jump to one of two boundaries that name each other.
    void
    settle_mutual(const Graph &graph, BoundarySettings &earlier, BoundarySettings &later)
    {
      if (earlier.value.value && later.value.value)
        {
          const std::optional<double> jump = graph.constant_value(*earlier.value.value);
          if (!jump || graph.constant_value(*later.value.value) != -*jump)
            later.value.origin.refuse(earlier.name +
                                      " gives the jump already.\n  Give it on one side alone.");
        }

      BoundarySettings &passive = later.value.value ? earlier : later;
      passive.partner.value.clear();
      passive.value.value.reset();
    }


    /// The default, and then the other boundaries in their order. Each Partner is among them, as a
    /// periodic boundary that names none. Refuses a Partner that is asked to be something else too.
    std::vector<BoundarySettings>
    list_boundaries(const Settings &settings)
    {
      std::vector<BoundarySettings> all(1);
      all[0].name   = "default";
      all[0].origin = {settings.mesh.origin.place, "Boundary default"};

      const auto find = [](auto &boundaries, const std::string &name) {
        return std::find_if(boundaries.begin(), boundaries.end(), [&](const auto &boundary) {
          return boundary.name == name;
        });
      };

      for (const BoundarySettings &given : settings.boundaries)
        {
          const auto &[partner, origin] = given.partner;
          if (partner == "default")
            origin.refuse("the default cannot be periodic.\n  Name the opposite side.");
          if (!partner.empty() && find(settings.boundaries, partner) == settings.boundaries.end())
            {
              all.emplace_back().name = partner;
              all.back().origin       = origin;
            }

          BoundarySettings &added = given.name == all[0].name ? all[0] : all.emplace_back();
          added                   = given;
          if (const auto other = find(all, partner);
              other != all.end() && other->partner.value == given.name)
            settle_mutual(settings.graph, *other, added);
        }

      std::set<std::string> taken;
      for (const BoundarySettings &boundary : all)
        if (const auto &[name, origin] = boundary.partner; !name.empty())
          {
            BoundarySettings &partner = *find(all, name);
            if (!taken.insert(name).second || !partner.partner.value.empty())
              origin.refuse(name + " is in another periodic pair.\n  Give each side one partner.");
            if (partner.value.value || partner.condition == Condition::neumann ||
                partner.condition == Condition::robin)
              origin.refuse(name + " has a condition of its own, at " + partner.origin.place +
                            ".\n  Remove that. A partner's subsection may hold only a Where.");
            partner.condition = Condition::periodic;
          }
      return all;
    }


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

        // The Results' quantities are fields of the graph too, and the derivatives come after them.
        fields.resize(std::max(
          fields.size(), settings.questions.first_field + settings.questions.quantities.size()));
        for (unsigned int i = 0; i < problem.fields.size(); ++i)
          if (fields[i]->interpolant)
            {
              graph.make_continuous(i, fields.size());
              for (unsigned int d = 0; d < settings.dimension; ++d)
                fields.push_back(std::make_shared<const Field>(derivative_of(fields[i], d)));
            }

        const auto note_diffusion = [&](const Coefficients &data) {
          for (const Expression entry : data.diffusion.value)
            problem.diffusion_uses_solution |= graph.uses(entry, Variable::solution);
          problem.has_drive |= !data.drive.value.empty();
        };
        note_diffusion(settings.equation);
        for (const MaterialSettings &material : settings.materials)
          note_diffusion(material.coefficients);
      }

      void
      add(const MaterialSettings &given)
      {
        const Coefficients &data = given.coefficients;
        MaterialFormulas    formulas(graph, data, settings);
        const auto &[exact, exact_origin] = settings.exact_solution;

        Material &material = problem.materials.emplace_back();
        material.name      = given.name;
        material.origin    = given.origin;
        material.where     = compile(given.where);
        material.outlines  = compile_outlines(given.where);

        add_diffusion(formulas.diffusion, data.diffusion.origin, material);

        std::vector<Expression> all = formulas.diffusion;
        all.insert(all.end(), {formulas.reaction, formulas.source});
        if (problem.is_transient)
          all.push_back(data.content.value);
        add_tables(all, given.name, false);
        for (const SourceSettings &source : settings.sources)
          if (source.density.value)
            all.push_back(*source.density.value);
        material.side_of_poles = compile_poles(all, given.origin);

        note(&Dependence::coefficients, formulas.diffusion);
        note(&Dependence::coefficients, formulas.velocity);
        note(&Dependence::coefficients, {formulas.reaction});
        note(&Dependence::supplies, {formulas.source});
        if (problem.has_drive)
          {
            material.drive = compile(formulas.drive, data.drive.origin);
            note(&Dependence::supplies, formulas.drive);
          }

        formulas.reaction = as_supply(formulas.reaction);
        formulas.source   = as_supply(formulas.source);
        problem.reaction_may_be_negative |= !(graph.constant_value(formulas.reaction) >= 0.);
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

            for (unsigned int d = settings.dimension; d-- > 0;)
              outputs.insert(outputs.begin() + 1, graph.derivative(*exact, d));
            outputs.insert(outputs.end(), formulas.velocity.begin(), formulas.velocity.end());
            material.is_manufactured = !data.source.value || settings.manufactures;
            material.exact_state     = compile(outputs, exact_origin);
            material.exact_switches  = compile(switches_in_space(outputs), exact_origin);
            if (material.is_manufactured &&
                (material.exact_switches || !settings.materials.empty() ||
                 !settings.interfaces.empty()))
              note(&Dependence::supplies, outputs);
          }
        add_initial_state(data, material);
      }

      Boundary
      compile(const BoundarySettings &given)
      {
        const Formula &exact = settings.exact_solution;

        Boundary boundary;
        boundary.name             = given.name;
        boundary.origin           = given.origin;
        boundary.where            = compile_for_faces(given.where);
        boundary.condition        = given.condition;
        boundary.value_is_derived = exact.value && !given.value.value;

        const Formula   &formula = boundary.value_is_derived ? exact : given.value;
        const Expression value   = formula.value.value_or(graph.constant(0));
        if (given.condition == Condition::periodic)
          return make_periodic(std::move(boundary), {value, formula.origin});

        const Expression spread = as_supply(value);
        boundary.value          = compile(spread, formula.origin);
        boundary.value_may_jump = !graph.switches({value}).empty();

        // A stiff Robin face takes its value as a Dirichlet value too.
        if (given.condition != Condition::neumann && !graph.uses(value, Variable::coupled))
          note(&Dependence::dirichlet_values, {value});
        if ((boundary.value.variables & velocity_variables) != 0)
          {
            problem.on_time.dirichlet_values |= problem.on_time.coefficients;
            for (auto &[number, borrowing] : problem.on_cases)
              borrowing.parts.dirichlet_values |= borrowing.parts.coefficients;
          }
        if (given.condition == Condition::dirichlet)
          return boundary;
        const std::vector all{value, given.transfer_coefficient.value.value_or(value)};
        add_tables(all, given.name, true);
        boundary.side_of_poles = compile_poles(all, given.origin);

        // The outflow is h (u − value), or −value.
        Expression outflow_slope = graph.apply(Operation::negate, slope(spread));
        if (const auto &[coefficient, origin] = given.transfer_coefficient; coefficient)
          {
            const Expression h            = as_supply(*coefficient);
            boundary.transfer_coefficient = compile(h, origin);
            outflow_slope                 = graph.sum(graph.product(h, outflow_slope),
                                      graph.product(slope(h), graph.difference(u, spread)));
            note(&Dependence::coefficients, {*coefficient});
          }
        boundary.slope = compile(outflow_slope, given.origin);
        note(&Dependence::supplies, {value});
        return boundary;
      }

      void
      add(const InterfaceSettings &given)
      {
        problem.interfaces.push_back({given.name,
                                      given.origin,
                                      given.between,
                                      compile_for_faces(given.where),
                                      compile(given.resistance)});
        if (given.resistance.value)
          note(&Dependence::coefficients, {*given.resistance.value});
      }

      void
      add(const SourceSettings &given)
      {
        Source &source        = problem.sources.emplace_back();
        source.name           = problem.source_names.emplace_back(given.name);
        source.origin         = given.origin;
        source.on             = given.on;
        source.where_in_cells = compile(given.where);
        source.where_on_faces = compile_for_faces(given.where);
        if (given.value.value)
          {
            BoundarySettings held;
            held.name                                                   = given.origin.name;
            held.origin                                                 = given.origin;
            held.value                                                  = given.value;
            source.boundary                                             = problem.boundaries.size();
            problem.boundaries.emplace_back(compile(held)).is_of_source = true;
            return;
          }

        Expression density = given.density.value.value();
        if (given.total.value)
          {
            source.shape = compile(given.density);
            density      = graph.product(*given.total.value, density);
          }
        note(&Dependence::supplies, {density});
        density        = as_supply(density);
        source.density = compile(density, given.density.origin);
        if (graph.uses(density, Variable::solution))
          source.slope =
            compile(graph.apply(Operation::negate, slope(density)), given.density.origin);
      }

      void
      add(const BringsSettings &given)
      {
        problem.brings.push_back({compile(given.value), unsigned(problem.source_names.size())});
        problem.source_names.push_back(given.name);
        note(&Dependence::supplies, {given.value.value.value()});
      }

      void
      add(const Quantity &given)
      {
        const bool is_integral = given.kind == Quantity::Kind::integral;
        problem.integrands.push_back(is_integral ? compile(given.integrand, given.origin) :
                                                   Datum{});
      }

      void
      add(const WellSettings &given)
      {
        const bool is_new = problem.wells.empty() || problem.wells.back().name != given.name;
        if (is_new)
          {
            problem.source_names.push_back(given.name);
            note(&Dependence::supplies, {given.rate.value});
          }
        const Expression rate = as_supply(given.rate.value);
        problem.wells.push_back(
          {given.name,
           given.position,
           given.to,
           is_new ? compile({rate, slope(rate)}, given.rate.origin) : problem.wells.back().rate,
           given.factor,
           unsigned(problem.source_names.size() - 1)});

        // Its parts share the rate by the diffusion.
        problem.on_solution.supplies |= given.to.value && problem.diffusion_uses_solution;
        problem.supplies_use_solution |= given.to.value && problem.diffusion_uses_solution;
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
        problem.errors_where            = compile_for_faces(settings.output.errors_where);
      }

      Datum
      compile_outlines(const Formula &where)
      {
        return where.value ?
                 compile(outlines_of(graph, *where.value, settings.dimension), where.origin) :
                 Datum{};
      }

      /// After all data.
      void
      add_changes_in_time()
      {
        check_table_spans(graph, data_in_time, settings.time);
        problem.switches =
          find_switches(graph, data_in_time, settings.time.start, *settings.time.end.value);
        for (const Expression jump : graph.switches(data_in_time))
          problem.may_jump_in_time |= graph.uses(jump, Variable::time);

        const auto is_step = [&](const Expression part) {
          const Graph::Term term = graph[part];
          return is_piecewise_constant(term.operation) &&
                 term.variables == bit_of(Variable::time) && term.coordinates == 0 &&
                 !term.uses_field;
        };
        std::vector<Expression> clock;
        for (const Expression part : graph.subexpressions(data_in_time, is_step))
          if (is_step(part) || part == graph.variable(Variable::time))
            clock.push_back(part);
        problem.clock = compile(clock, {});

        const auto is_known = [](const Graph::Term &term) {
          return (term.variables & ~bit_of(Variable::time)) == 0;
        };
        for (const Expression part : largest_parts(graph, data_in_time, is_known))
          if (graph.uses(part, Variable::time))
            problem.signals.emplace_back(graph, part, fields);
      }

    private:
      Datum
      compile_for_faces(const Formula &where)
      {
        return where.value ?
                 compile(without_rounding(graph, *where.value, settings.dimension), where.origin) :
                 Datum{};
      }

      void
      add_diffusion(const std::vector<Expression> &given, const Origin &origin, Material &material)
      {
        material.diffusion = compile(given, origin);
        material.switches  = compile(switches_in_space(given), origin);
        if (!problem.diffusion_uses_solution)
          return;

        const unsigned int dim = settings.dimension;
        std::vector<bool>  is_diagonal;
        for (std::size_t i = 0; i < given.size(); ++i)
          is_diagonal.push_back(given.size() <= dim || i % (dim + 1) == 0);

        std::vector<Mean> at_points;
        for (std::size_t i = 0; i < given.size(); ++i)
          {
            const Expression entry = is_diagonal[i] ? positive_part(graph, given[i]) : given[i];
            at_points.push_back({entry, slope(entry), graph.constant(0)});
          }

        const auto compile_both = [&](const std::vector<Mean> &entries) {
          std::vector<Expression> outputs;
          for (std::size_t i = 0; i < given.size(); ++i)
            outputs.push_back(
              is_diagonal[i] && graph.uses(given[i], Variable::solution) ?
                graph.sum(entries[i].value, graph.variable(Variable::added_diffusion)) :
                entries[i].value);
          Datum alone = compile(outputs, origin);
          for (const auto part : {&Mean::by_solution, &Mean::by_rise})
            for (const Mean &entry : entries)
              outputs.push_back(entry.*part);
          return std::pair(std::move(alone), compile(outputs, origin));
        };
        material.given_diffusion                                    = material.diffusion;
        std::tie(material.diffusion, material.diffusion_and_slopes) = compile_both(at_points);
        std::tie(material.mean_diffusion, material.mean_diffusion_and_slopes) =
          compile_both(means_over_rise(graph, given, is_diagonal));
        problem.diffusion_has_cusp |= have_cusp(graph, given);
      }

      Expression
      without_jumps(const Expression law)
      {
        const Expression spread = spread_switches(graph, law, fields);
        problem.switches_with_solution |= spread != law;
        return spread;
      }

      /// A source, a reaction or a condition, as the scheme takes it.
      Expression
      as_supply(const Expression law)
      {
        problem.has_steep_supplies |= are_steep(graph, {law}, fields);
        problem.supplies_use_solution |= graph.uses(law, Variable::solution);
        for (const auto &[number, aspect] : graph.coupled_variables({law}))
          problem.on_cases[number].exchanges |=
            aspect == Aspect::value || aspect == Aspect::content;
        return without_jumps(law);
      }

      Datum
      compile_poles(const std::vector<Expression> &laws, const Origin &origin)
      {
        const std::optional<Expression> side = side_of_poles(graph, laws, fields);
        problem.has_poles |= side.has_value();
        return compile(side.value_or(graph.constant(0)), origin);
      }

      Boundary
      make_periodic(Boundary boundary, const Setting<Expression> &jump)
      {
        if (graph.uses(jump.value, Variable::element))
          jump.origin.refuse(
            "a periodic jump cannot use a cell array.\n  Give the boundary a Value without one.");

        boundary.jump            = compile(jump.value, jump.origin);
        boundary.jump_is_derived = std::exchange(boundary.value_is_derived, false);
        boundary.value = boundary.slope = compile(graph.constant(0), jump.origin);
        note(&Dependence::dirichlet_values, {jump.value});
        return boundary;
      }

      Datum
      compile(const std::vector<Expression> &outputs, const Origin &origin)
      {
        if (outputs.empty())
          return {};

        unsigned int variables   = 0;
        bool         is_constant = true;
        for (const Expression output : outputs)
          {
            variables |= graph[output].variables;
            is_constant &= graph[output].operation == Operation::constant;
          }
        const std::vector<CoupledVariable> coupled = graph.coupled_variables(outputs);
        for (const auto &[number, aspect] : coupled)
          problem.on_cases[number].aspects.insert(aspect);
        return {Program(graph, outputs, settings.dimension, fields),
                unsigned(outputs.size()),
                origin,
                variables,
                is_constant,
                coupled};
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

      void
      add_initial_state(const Coefficients &data, Material &material)
      {
        const Expression initial = data.initial_value.value.value_or(u);
        material.initial_value   = compile(initial, data.initial_value.origin);
        if (!problem.is_transient)
          {
            problem.has_first_guess |= !data.starts_steady;
            // For Output/Matrices.
            material.content =
              compile({data.content.value, slope(data.content.value)}, data.content.origin);
            return;
          }

        const auto &[content, origin] = data.content;
        problem.starts_steady |= data.starts_steady;
        material.initial_content =
          compile(graph.substitute(content, Variable::solution, initial), origin);
        data_in_time.push_back(content);

        problem.on_time.content |= graph.uses(content, Variable::time);
        for (const CoupledVariable &variable : graph.coupled_variables({content}))
          problem.on_cases[variable.of_case].parts.content = true;

        const Expression spread = without_jumps(content), capacity = slope(spread);
        material.content = compile({spread, capacity}, origin);
        if (graph.uses(capacity, Variable::solution))
          {
            problem.on_solution.content = true;
            material.capacity.emplace(graph, std::vector{capacity}, fields);
          }
      }

      void
      add_tables(const std::vector<Expression> &data,
                 const std::string             &user,
                 const bool                     is_on_boundary)
      {
        // The user has said where each side of an `if` in u holds.
        const auto branches = [&](const Expression part) {
          return graph[part].operation == Operation::select &&
                 graph.uses(graph[part].operands[0], Variable::solution);
        };
        for (const Expression part : graph.subexpressions(data, branches))
          if (const Graph::Term term = graph[part];
              is_table(term.operation) && graph.uses(part, Variable::solution))
            if (const Piecewise &table = *graph.table(term.index);
                table.knots.size() > 1 && !table.has_stated_ends)
              problem.tables_in_solution.push_back({table.source,
                                                    {table.knots.front(), table.knots.back()},
                                                    compile(term.operands[0], table.source),
                                                    user,
                                                    is_on_boundary});
      }

      /// Those that do not move with the solution or the time.
      std::vector<Expression>
      switches_in_space(const std::vector<Expression> &data) const
      {
        std::vector<Expression> fixed;
        for (const Expression jump : graph.switches(data))
          if ((graph[jump].variables & ~(1U << unsigned(Variable::element))) == 0)
            fixed.push_back(jump);
        return fixed;
      }

      Expression
      slope(const Expression datum)
      {
        return graph.derivative(datum, Variable::solution);
      }

      /// Records what this part of the equations depends on.
      void
      note(bool Dependence::*part, const std::vector<Expression> &data)
      {
        for (const Expression datum : data)
          {
            problem.on_time.*part |= graph.uses(datum, Variable::time);
            data_in_time.push_back(datum);
            problem.on_solution.*part |= graph.uses(datum, Variable::solution);
          }
        for (const CoupledVariable &variable : graph.coupled_variables(data))
          problem.on_cases[variable.of_case].parts.*part = true;
      }

      const Settings                           &settings;
      Problem                                  &problem;
      Graph                                     graph;
      const Expression                          u = graph.variable(Variable::solution);
      std::vector<std::shared_ptr<const Field>> fields;
      std::vector<Expression>                   data_in_time;
    };
  } // namespace


  Problem
  make_problem(const Settings &settings, std::vector<NamedField> fields)
  {
    Problem problem;
    problem.fields             = std::move(fields);
    problem.is_axisymmetric    = settings.axisymmetric.value;
    problem.coordinates_origin = settings.axisymmetric.origin;
    problem.is_transient       = settings.stores();
    problem.start_time         = settings.time.start;
    problem.duration = settings.time.end.value.value_or(settings.time.start) - settings.time.start;
    problem.flow     = settings.flow.value;
    problem.flow_factor       = settings.flow_factor;
    problem.has_velocity      = problem.flow.has_value();
    problem.quadrature_points = settings.quadrature_points;
    problem.assembler         = settings.assembler;
    problem.advection         = settings.advection;
    problem.is_monotone       = settings.monotone.value_or(false);
    problem.lumps_content     = settings.lumps_content;

    if (problem.flow)
      problem.on_cases[*problem.flow].parts = {true, true};

    Compiler           compiler(settings, problem);
    const std::string &file = settings.mesh.origin.place;

    compiler.add(MaterialSettings{"", {file, "Equation"}, {}, settings.equation});
    for (const MaterialSettings &material : settings.materials)
      compiler.add(material);

    problem.is_advective = problem.has_velocity && settings.is_advective.value_or(false);

    const std::vector<BoundarySettings> boundaries = list_boundaries(settings);
    for (const BoundarySettings &given : boundaries)
      {
        Boundary &boundary      = problem.boundaries.emplace_back(compiler.compile(given));
        boundary.partner_origin = given.partner.origin;
        for (unsigned int other = 1; other < boundaries.size(); ++other)
          if (boundaries[other].name == given.partner.value)
            boundary.partner = other;
      }

    for (const InterfaceSettings &interface : settings.interfaces)
      compiler.add(interface);

    problem.removal_outlines = compiler.compile_outlines(settings.mesh.remove_where);
    for (const SourceSettings &source : settings.sources)
      compiler.add(source);
    for (const WellSettings &well : settings.wells)
      compiler.add(well);
    for (const BringsSettings &brings : settings.brings)
      compiler.add(brings);
    for (const Quantity &quantity : settings.questions.quantities)
      compiler.add(quantity);
    if (const auto &[exact, origin] = settings.exact_solution; exact)
      compiler.add_exact_solution(*exact, origin);
    if (settings.time.end.value)
      compiler.add_changes_in_time();
    problem.lumps_supplies = problem.has_steep_supplies;
    return problem;
  }
} // namespace fve
