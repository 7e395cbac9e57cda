#pragma once

#include "input/settings.h"

namespace fve
{
  /// A call of a function in deal.II's GridGenerator. Its Release library checks no argument, so
  /// all that it takes for granted is checked here.
  class GeneratorCall
  {
  public:
    /// Rows of numbers: a point is one row, and a flag is 0 or 1.
    using Value = std::vector<std::vector<double>>;

    /// Refuses an unknown name, and arguments that make no mesh.
    GeneratorCall(const MeshSettings &settings, unsigned int dim);

    bool
    has(const std::string &parameter) const;

    const Value &
    operator[](const std::string &parameter) const;

    double
    number(const std::string &parameter) const;

    /// About how many cells it makes.
    double
    count_cells() const;

    /// As deal.II reads them. Without `colorize`, that flag is false whatever was given.
    std::string
    arguments(bool colorize) const;

    /// As deal.II spells it.
    std::string name;

  private:
    void
    require(bool condition, const std::string &what) const;

    void
    check_relations() const;

    void
    check_counts() const;

    unsigned int             dim;
    Origin                   origin;
    std::vector<std::string> parameters;
    std::vector<Value>       values;
  };
} // namespace fve
