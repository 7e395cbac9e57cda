#pragma once

#include "input/case_files.h"

// What the cases of a run take from each other, in the order in which it is needed.

namespace fve
{
  /// Before any value is read: the space, and the defaults for the scheme and the solver. Refuses
  /// another Dimension, Coordinates or Degree.
  void
  inherit_parameters(const CaseFile &main, const CaseFile &file);

  /// Makes the cases' names known in this file.
  void
  announce_cases(const CaseFiles &files, CaseFile &file);

  /// Before the file's own: the main case's definitions that it uses. Returns their fields.
  std::vector<FieldSettings>
  borrow_definitions(const CaseFile &main, CaseFile &file);

  /// In place of reading its Mesh and Time. Refuses what contradicts the main case's.
  void
  take_mesh_and_time(CaseFile &main, CaseFile &file);

  /// Gives the main case a coupled one's Results and Observations, as NAME.RESULT.
  void
  repeat_questions(const Settings &other, CaseFile &main);

  /// Refuses a Brings for a Well or a Source that the Flow's case lacks.
  void
  check_brings(const Settings &settings, const Settings &flow);
} // namespace fve
