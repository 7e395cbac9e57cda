#include "expression/instruction.h"

#include <unordered_map>

namespace fve
{
  namespace
  {
    /// What the compiler tracks for each node.
    struct Use
    {
      /// The readers still to come; at zero, the register is free again. It never gets there for an
      /// output, or for a value that another section reads.
      unsigned int              n_readers = 0;
      std::optional<Expression> sine; ///< of this node, if it is needed
      std::optional<Expression> cosine;
      std::optional<Slot>       slot;
    };


    std::unordered_map<Expression, Use>
    find_uses(const Graph                   &graph,
              const std::vector<Expression> &nodes,
              const std::vector<Expression> &outputs)
    {
      std::unordered_map<Expression, Use> uses;
      for (const Expression node : nodes)
        {
          const Graph::Term term = graph[node];
          for (unsigned int i = 0; i < n_operands(term.operation); ++i)
            ++uses[term.operands[i]].n_readers;
          if (term.operation == Operation::sin)
            uses[term.operands[0]].sine = node;
          if (term.operation == Operation::cos)
            uses[term.operands[0]].cosine = node;
        }
      for (const Expression node : outputs)
        ++uses[node].n_readers;
      return uses;
    }


    /// The coordinates in which two points must agree to have the same value.
    unsigned int
    set_of(const Graph::Term &term, const unsigned int dim)
    {
      const bool is_pointwise = term.uses_field || (term.variables & ~bit_of(Variable::time)) != 0;
      return is_pointwise ? (1U << dim) - 1 : term.coordinates;
    }


    unsigned int
    section_of(const Graph::Term &term)
    {
      for (unsigned int d = 0; d < main_section; ++d)
        if (term.coordinates == 1U << d && term.variables == 0 && !term.uses_field)
          return d;
      return main_section;
    }
  } // namespace


  Code
  compile(const Graph &graph, const std::vector<Expression> &outputs, const unsigned int dim)
  {
    const std::vector<Expression>       nodes = graph.subexpressions(outputs);
    std::unordered_map<Expression, Use> uses  = find_uses(graph, nodes, outputs);

    Code                                              code;
    std::array<std::vector<unsigned int>, n_sections> free_registers;

    const auto assign_register = [&](const Expression node) {
      const unsigned int         section = section_of(graph[node]);
      std::vector<unsigned int> &free    = free_registers[section];
      if (free.empty())
        free.push_back(code.sections[section].n_registers++);
      const Slot slot = {section, free.back(), set_of(graph[node], dim)};
      free.pop_back();
      uses[node].slot = slot;
      return slot;
    };

    const auto instruction_for = [&](const Expression node) {
      const Graph::Term term = graph[node];
      Instruction       instruction;
      for (unsigned int i = 0; i < n_operands(term.operation); ++i)
        instruction.operands[i] = uses[term.operands[i]].slot.value();

      const Use &argument = uses[term.operands[0]];
      const bool fuse =
        argument.sine && argument.cosine && (node == argument.sine || node == argument.cosine);
      instruction.operation = fuse ? Operation::sin : term.operation;
      instruction.result    = assign_register(fuse ? *argument.sine : node);
      if (is_table(term.operation))
        instruction.table = graph.table(term.index);
      if (fuse)
        instruction.cosine = assign_register(*argument.cosine);
      return instruction;
    };

    for (const Expression node : nodes)
      if (const Graph::Term term = graph[node];
          term.operation == Operation::variable || term.operation == Operation::field)
        code.inputs.push_back(
          {assign_register(node), term.operation == Operation::field, term.index});

    for (const Expression node : nodes)
      {
        const Graph::Term term = graph[node];
        if (term.operation == Operation::constant)
          {
            uses[node].slot = {Slot::constants, unsigned(code.constants.size())};
            code.constants.push_back(term.value);
          }
        else if (term.operation == Operation::coordinate)
          {
            // A coordinate gets register 0 of its section. The extra reader keeps it from reuse.
            assign_register(node);
            ++uses[node].n_readers;
          }
        else if (!uses[node].slot)
          code.sections[section_of(term)].instructions.push_back(instruction_for(node));

        // Free the operands only after the result has its register: where points repeat, a result
        // written over its operand would spoil later points.
        for (unsigned int i = 0; i < n_operands(term.operation); ++i)
          if (Use &operand = uses[term.operands[i]];
              operand.slot->section == section_of(term) && --operand.n_readers == 0)
            free_registers[operand.slot->section].push_back(operand.slot->index);
      }

    for (const Expression node : outputs)
      code.outputs.push_back(uses[node].slot.value());
    return code;
  }
} // namespace fve
