#pragma once

namespace fve
{
  /// What a node of a Graph does. The rest of the language is written in terms of these.
  enum class Operation : unsigned char
  {
    // No operand.
    constant,
    coordinate,
    field,
    variable,

    // One operand.
    negate,
    abs,
    floor,
    sqrt,
    exp,
    log,
    log2,
    log10,
    sin,
    cos,
    tan,
    asin,
    acos,
    atan,
    sinh,
    cosh,
    tanh,
    asinh,
    acosh,
    atanh,
    erf,
    erfc,
    table, ///< a continuous Piecewise
    steps, ///< a Piecewise that is constant between its knots

    // Two operands.
    add,
    subtract,
    multiply,
    divide,
    power,
    atan2,
    min,
    max,

    // Two operands, and the value 0 or 1.
    less,
    less_equal,
    equal,
    not_equal,
    logical_and,
    logical_or,

    // a != 0 ? b : c
    select
  };


  constexpr unsigned int
  n_operands(const Operation operation)
  {
    return (operation >= Operation::negate) + (operation >= Operation::add) +
           (operation >= Operation::select);
  }


  constexpr bool
  is_boolean(const Operation operation)
  {
    return operation >= Operation::less && operation <= Operation::logical_or;
  }


  constexpr bool
  is_piecewise_constant(const Operation operation)
  {
    return is_boolean(operation) || operation == Operation::floor ||
           operation == Operation::field || operation == Operation::steps;
  }


  constexpr bool
  has_branches(const Operation operation)
  {
    return is_piecewise_constant(operation) || operation == Operation::abs ||
           operation == Operation::min || operation == Operation::max;
  }


  constexpr bool
  is_table(const Operation operation)
  {
    return operation == Operation::table || operation == Operation::steps;
  }


  /// The meaning of an operation with one or two operands, by the C library. Not of a table.
  double
  evaluate(Operation operation, double a, double b);
} // namespace fve
