#pragma once

#include <fve/input/declarations.h>
#include <fve/input/settings.h>

#include <map>
#include <memory>
#include <string>

namespace dealii
{
  class ParameterHandler;
}

namespace fve
{
  /// A value as it was typed.
  using Text = Setting<std::string>;


  /// The values of one subsection. A ParameterHandler holds them; this adds where each was set.
  /// Each subsection has a handler of its own, since a user's names cannot be declared ahead.
  class Section
  {
  public:
    /// Every parameter starts at its default, whose place is `case_file`.
    Section(const SectionDeclaration &declaration,
            const std::string        &name,
            const std::string        &case_file);

    /// Refuses a value that does not match the parameter's pattern.
    void
    set(const ParameterDeclaration &parameter, const std::string &value, const std::string &place);

    /// A choice comes back in the declaration's letter case.
    Text
    operator[](const std::string &parameter) const;

    /// The origin of a parameter of this subsection, were it set at this place.
    Origin
    origin_of(const std::string &parameter, const std::string &place) const;

    const SectionDeclaration *declaration;
    std::string               name;   ///< the user's, if the declaration is named
    Origin                    origin; ///< where it was first opened, and "Boundary xmin"

  private:
    std::shared_ptr<dealii::ParameterHandler> handler;
    std::map<std::string, std::string>        places;
  };
} // namespace fve
