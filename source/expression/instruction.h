#pragma once

#include "expression/graph.h"

#include <array>
#include <optional>
#include <vector>

namespace fve
{
  /// Code comes in sections, each with registers of its own. Section d < 3 has all that depends on
  /// coordinate d alone, which is in its register 0. The main section follows those.
  constexpr unsigned int main_section = 3, n_sections = 4;


  /// Where the values of a node are while a Program runs.
  struct Slot
  {
    /// That of the constants, which have no instructions.
    static constexpr unsigned int constants = n_sections;

    unsigned int section = constants;
    unsigned int index   = 0;
    /// The coordinates that the values depend on, as an index into Repeats.
    unsigned int set = 0;
  };


  /// One loop over the points.
  struct Instruction
  {
    Operation                        operation = Operation::constant;
    Slot                             result;
    std::array<Slot, 3>              operands;
    std::shared_ptr<const Piecewise> table;
    /// A sine also gives the cosine, which then costs next to nothing.
    std::optional<Slot> cosine;
  };


  /// A variable or a field, which is read before any instruction runs.
  struct Input
  {
    Slot         slot;
    bool         is_field = false;
    unsigned int index    = 0;
  };


  struct Section
  {
    std::vector<Instruction> instructions;
    /// Zero if nothing reads the section.
    unsigned int n_registers = 0;
  };


  struct Code
  {
    std::vector<double>             constants;
    std::vector<Input>              inputs;
    std::array<Section, n_sections> sections;
    std::vector<Slot>               outputs;
  };


  /// Straight-line code for these expressions. A register is reused after its last reader.
  Code
  compile(const Graph &graph, const std::vector<Expression> &outputs, unsigned int dim);
} // namespace fve
