#include "input/migration.h"

namespace fve
{
  std::string
  heading_of_format(const unsigned int format)
  {
    return std::string("# The parameters in effect") +
           (format == 1 ? "" : ", in format " + std::to_string(format)) +
           ". Running this file repeats the run.";
  }


  void
  migrate_from_format_1(const Parameters &parameters)
  {
    for (const auto &subsection : parameters)
      {
        const auto parameter = [&](const char *name) -> Parameter & {
          return subsection->parameters[subsection->find(name).value()];
        };
        const auto supply = [&](const char *name, const char *value) {
          if (Parameter &missing = parameter(name); !missing.is_given)
            missing.set({value, missing.text.origin});
        };

        const std::string &keyword = subsection->keyword;
        if (keyword == "Mesh")
          supply("Follow data", "false");
        else if (keyword == "Equation")
          supply("Form", "conservative");
        else if (keyword == "Discretization")
          supply("Monotone", "false");
        else if (keyword == "Table")
          supply("Beyond", "constant");
        else if (keyword == "Solver")
          supply("Allow unstable", "true");
        else if (keyword == "Refinement" && parameter("Tolerance").text.value == "0" &&
                 parameter("Maximum unknowns").text.value == "0")
          supply("Cycles", "1");
      }
  }
} // namespace fve
