#pragma once

#include <iosfwd>
#include <string>
#include <vector>

namespace fve
{
  /// What a run tells its user besides the figures. Each text is kept and printed once.
  class Log
  {
  public:
    /// Only keeps the texts.
    Log() = default;

    Log(std::ostream &notes_stream, std::ostream &warnings_stream);

    /// What was derived, split or moved. Whole sentences.
    void
    note(const std::string &text);

    /// Something that may make the answer wrong: its place, its cause and the remedy. A sound case
    /// has none.
    void
    warn(const std::string &text);

    /// Takes over all that another log has kept.
    void
    add(const Log &other);

    const std::vector<std::string> &
    notes() const
    {
      return kept_notes;
    }

    const std::vector<std::string> &
    warnings() const
    {
      return kept_warnings;
    }

  private:
    std::ostream            *notes_stream    = nullptr;
    std::ostream            *warnings_stream = nullptr;
    std::vector<std::string> kept_notes, kept_warnings;
  };
} // namespace fve
