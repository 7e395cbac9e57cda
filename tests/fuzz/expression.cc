#include "expression/parser.h"
#include "expression/program.h"
#include "expression/wording.h"

#include <cstdint>

/// Any text is either refused with a place, or can be differentiated twice and evaluated.
extern "C" int
LLVMFuzzerTestOneInput(const std::uint8_t *data, const std::size_t size)
{
  using namespace fve;
  const std::string_view text(reinterpret_cast<const char *>(data), size);

  Graph graph;
  Scope scope       = standard_scope(graph, 2);
  scope.values["k"] = graph.field(0);
  scope.tables["rain"] =
    [&, table = graph.add_table(interpolate({0, 1}, {2, -1}, Interpolation::linear))](
      const Expression a) { return graph.look_up(table, a); };
  try
    {
      const Expression f  = parse_expression(text, scope, graph);
      const Expression fx = graph.derivative(f, 0);

      std::vector<Expression> outputs = graph.switches({f});
      outputs.insert(outputs.end(), {f, fx, graph.derivative(fx, 1)});

      static const auto field =
        std::make_shared<Field>(Field{{2, 1, 1}, {0, 0, 0}, {1, 1, 1}, {0, 3}});
      static const Repeats       repeats = find_repeats({{0, -1, 0}, {0.7, -1, 0}});
      const std::array<Batch, 4> x       = {Batch(0.), Batch(0.7), Batch(-1.), Batch(-1.)};

      std::vector<Batch> values(2 * outputs.size());
      Program(graph, outputs, 2, {field})({2, x.data(), x.data(), &repeats}, values.data());
    }
  catch (const SyntaxError &error)
    {
      mark_place(text, error.position);
    }
  return 0;
}
