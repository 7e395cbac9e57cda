#pragma once

#include "input/parameters.h"

#include <deal.II/base/parameter_handler.h>

#include <deque>

namespace fve
{
  /// One case of a run, while its values are still text.
  struct CaseFile
  {
    CaseFile(std::string_view                bytes,
             const std::string              &path,
             const std::vector<std::string> &overrides,
             bool                            is_of_format_1);

    CaseFile(const CaseFile &) = delete;

    /// Of a kind that takes no name.
    Subsection &
    subsection(const std::string &keyword) const;

    Parameter &
    parameter(const std::string &keyword, const std::string &name) const;

    Text
    text(const std::string &keyword, const std::string &name) const;

    const std::string        path;
    Settings                 settings;
    dealii::ParameterHandler handler;
    const Parameters         parameters;
    ValueReader              reader{settings};
  };

  /// The main case comes first.
  using CaseFiles = std::deque<CaseFile>;

  /// Adds the files that Coupled and Flow name, and those that these name. Gives each case its
  /// name, its number, its origin and its Flow. Refuses a name that two files have, a file that
  /// includes itself, and a case that its own flux carries.
  void
  open_coupled_files(CaseFiles &files);
} // namespace fve
