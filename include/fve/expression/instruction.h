#pragma once

#include <fve/expression/graph.h>

#include <array>
#include <optional>
#include <vector>

namespace fve
{
  /// Where the values of a node are while a Program runs.
  struct Slot
  {
    enum Storage : unsigned char
    {
      constants,
      coordinates,
      registers
    };

    Storage      storage = constants;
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
    unsigned int                     index = 0; ///< of a field or a variable
    std::shared_ptr<const Piecewise> table;
    /// A sine also gives the cosine, which then costs next to nothing.
    std::optional<Slot> cosine;
  };


  struct Code
  {
    std::vector<double>      constants;
    std::vector<Instruction> instructions;
    std::vector<Slot>        outputs;
    unsigned int             n_registers = 0;
  };


  /// Straight-line code for these expressions. A register is reused after its last reader.
  Code
  compile(const Graph &graph, const std::vector<Expression> &outputs, unsigned int dim);
} // namespace fve
