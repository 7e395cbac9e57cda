#pragma once

#include <string>
#include <vector>

namespace fve
{
  /// The form of a parameter's value.
  struct Pattern
  {
    enum Kind
    {
      text, ///< expressions, lists or a name, checked when it becomes a setting
      input_path,
      output_path,
      one_choice,
      some_choices
    };

    Kind                     kind = text;
    std::vector<std::string> choices{};
  };


  struct ParameterDeclaration
  {
    std::string name;
    std::string default_value;
    Pattern     pattern;
    std::string documentation;
  };


  struct SectionDeclaration
  {
    std::string keyword; ///< empty for the top level
    bool        named;   ///< whether there may be any number, each with a name of the user's
    std::string documentation;

    std::vector<ParameterDeclaration> parameters;
  };


  /// Every parameter of a case. The top level comes first.
  const std::vector<SectionDeclaration> &
  declarations();
} // namespace fve
