#pragma once

#include <fve/base/processes.h>

#include <filesystem>
#include <ostream>

namespace fve
{
  using WriteFile = std::function<void(std::ostream &)>;

  /// The output directory. A file appears there whole or not at all. The hidden folder `.fve` lists
  /// the files that a run wrote, so that the next run removes those and no others. Every function
  /// but the constructor is collective.
  class Directory
  {
  public:
    Directory(std::filesystem::path path, const Processes &processes);

    /// Throws a RunError if it is not, and leaves nothing behind.
    void
    check_writable() const;

    /// The first process writes it.
    void
    write(const std::string &name, const WriteFile &content);

    /// Each process writes a part of it, in turn.
    void
    write_in_turn(const std::string &name, const WriteFile &content);

    /// Each process writes the file of its rank, unless that name is empty.
    void
    write_each(const std::vector<std::string> &names, const WriteFile &content);

    /// The earlier run's results are put aside at the first write. This deletes them.
    void
    keep_new_results();

    /// This brings them back in place of the new ones.
    void
    restore_earlier_results();

    const std::filesystem::path path;
    const Processes             processes;

  private:
    void
    on_first_process(const std::function<void()> &work) const;

    void
    announce(const std::vector<std::string> &names);

    const std::filesystem::path own, earlier;
    std::vector<std::string>    written;
    /// The outermost directory that this run made.
    std::filesystem::path made;
  };
} // namespace fve
