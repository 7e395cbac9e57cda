#pragma once

#include <stdexcept>
#include <string>

namespace fve
{
  /// U+FFFD, which stands for a byte that is not UTF-8.
  constexpr const char *replacement_character = "\xEF\xBF\xBD";


  /// The input is wrong: exit status 2. The message is complete and ready to print.
  struct InputError : std::runtime_error
  {
    using std::runtime_error::runtime_error;
  };


  /// The input is fine but the run failed: exit status 1.
  struct RunError : std::runtime_error
  {
    using std::runtime_error::runtime_error;
  };


  /// A solver has given up. Its caller may have another way to go on.
  struct SolverFailure : RunError
  {
    using RunError::RunError;
  };

  constexpr const char *out_of_memory =
    "The run is out of memory. Use a coarser mesh, or more machines with mpirun.";


  /// Where a setting came from, so that a fault found much later can still point at it.
  struct Origin
  {
    std::string place; ///< "wall.prm:12", or "--set"
    std::string name;  ///< "Material insulation/Diffusion"

    /// Whether it is in an effective.prm of format 1, which must still run with its slips.
    bool forgives_slips = false;

    /// "place: name: cause"
    std::string
    say(const std::string &cause) const
    {
      return (place.empty() ? "" : place + ": ") + (name.empty() ? "" : name + ": ") + cause;
    }

    [[noreturn]] void
    refuse(const std::string &cause) const
    {
      const bool has_lost_bytes = cause.find(replacement_character) != std::string::npos;
      throw InputError(say(cause) + (has_lost_bytes ?
                                       "\n  Some of it is not UTF-8: save the file as UTF-8." :
                                       ""));
    }

    /// A slip is input that has two readings, or a setting that has no effect. It is refused unless
    /// `forgives_slips`.
    void
    refuse_slip(const std::string &cause) const
    {
      if (!forgives_slips)
        refuse(cause);
    }
  };
} // namespace fve
