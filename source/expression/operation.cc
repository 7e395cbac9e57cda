#include "expression/operation.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace fve
{
  double
  evaluate(const Operation operation, const double a, const double b)
  {
    switch (operation)
      {
        case Operation::negate:
          return -a;
        case Operation::abs:
          return std::abs(a);
        case Operation::floor:
          return std::floor(a);
        case Operation::sqrt:
          return std::sqrt(a);
        case Operation::exp:
          return std::exp(a);
        case Operation::log:
          return std::log(a);
        case Operation::log2:
          return std::log2(a);
        case Operation::log10:
          return std::log10(a);
        case Operation::sin:
          return std::sin(a);
        case Operation::cos:
          return std::cos(a);
        case Operation::tan:
          return std::tan(a);
        case Operation::asin:
          return std::asin(a);
        case Operation::acos:
          return std::acos(a);
        case Operation::atan:
          return std::atan(a);
        case Operation::sinh:
          return std::sinh(a);
        case Operation::cosh:
          return std::cosh(a);
        case Operation::tanh:
          return std::tanh(a);
        case Operation::asinh:
          return std::asinh(a);
        case Operation::acosh:
          return std::acosh(a);
        case Operation::atanh:
          return std::atanh(a);
        case Operation::erf:
          return std::erf(a);
        case Operation::erfc:
          return std::erfc(a);
        case Operation::add:
          return a + b;
        case Operation::subtract:
          return a - b;
        case Operation::multiply:
          return a * b;
        case Operation::divide:
          return a / b;
        case Operation::power:
          return std::pow(a, b);
        case Operation::atan2:
          return std::atan2(a, b);
        case Operation::min:
          return std::min(a, b);
        case Operation::max:
          return std::max(a, b);
        case Operation::less:
          return a < b;
        case Operation::less_equal:
          return a <= b;
        case Operation::equal:
          return a == b;
        case Operation::not_equal:
          return a != b;
        case Operation::logical_and:
          return a != 0 && b != 0;
        case Operation::logical_or:
          return a != 0 || b != 0;
        default:
          throw std::logic_error("The operation does not take one or two operands.");
      }
  }
} // namespace fve
