#include "base/log.h"

#include <algorithm>
#include <ostream>

namespace fve
{
  namespace
  {
    bool
    keep_if_new(const std::string &text, std::vector<std::string> &kept)
    {
      const bool is_new = std::find(kept.begin(), kept.end(), text) == kept.end();
      if (is_new)
        kept.push_back(text);
      return is_new;
    }
  } // namespace


  Log::Log(std::ostream &notes_stream, std::ostream &warnings_stream)
    : notes_stream(&notes_stream)
    , warnings_stream(&warnings_stream)
  {
  }


  void
  Log::note(const std::string &text)
  {
    if (keep_if_new(text, kept_notes) && notes_stream)
      *notes_stream << text << std::endl;
  }


  void
  Log::warn(const std::string &text)
  {
    if (keep_if_new(text, kept_warnings) && warnings_stream)
      *warnings_stream << "warning: " << text << std::endl;
  }


  void
  Log::add(const Log &other)
  {
    for (const std::string &text : other.kept_notes)
      note(text);
    for (const std::string &text : other.kept_warnings)
      warn(text);
  }
} // namespace fve
