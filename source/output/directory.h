#pragma once

#include "base/processes.h"

#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <ostream>
#include <set>

namespace fve
{
  using WriteFile = std::function<void(std::ostream &)>;

  /// The output directory. A file appears there whole or not at all. The hidden folder `.fve` lists
  /// the files that a run wrote, so that the next run removes those and no others. Every function
  /// that changes the directory is collective.
  class Directory
  {
  public:
    Directory(std::filesystem::path path, const Processes &processes);

    /// Leaves nothing behind if nothing was written.
    ~Directory();

    /// Comes before any writing. Throws a RunError if the directory cannot be written to. Throws an
    /// InputError if another run has claimed it, if it has a file of the user's with the name of a
    /// result, or if an input is among the results that would go. The first input is the case.
    void
    claim(const std::vector<std::string>                 &inputs,
          const std::function<bool(const std::string &)> &is_result);

    /// Instead of putting the earlier run's files aside, goes on with them, and cuts these back to
    /// so many bytes. Throws an InputError if one is shorter, and then changes nothing.
    void
    take_over(const std::map<std::string, std::size_t> &sizes);

    /// The first process writes it.
    void
    write(const std::string &name, const WriteFile &content);

    /// Each process writes a part of it, in turn.
    void
    write_in_turn(const std::string &name, const WriteFile &content);

    /// Each process writes the file of its rank, unless that name is empty.
    void
    write_each(const std::vector<std::string> &names, const WriteFile &content);

    /// The first process adds this to a file that was written, in place of its last `n_replaced`
    /// bytes.
    void
    append(const std::string &name, const std::string &text, std::size_t n_replaced = 0);

    /// Removes only files that this run wrote.
    void
    remove_starting_with(const std::string &prefix);

    /// Where this run has put the last complete run's results.
    std::optional<std::filesystem::path>
    earlier_results() const;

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

    void
    refuse_losses(const std::vector<std::string>                 &inputs,
                  const std::function<bool(const std::string &)> &is_result) const;

    void
    put_results_aside();

    /// `earlier` has the last complete run's results, and exists until another run is complete.
    /// `unfinished` has those of a run that was cut short since.
    const std::filesystem::path own, earlier, unfinished;
    /// The one of those two that has what this run found in the directory.
    std::filesystem::path aside;
    std::set<std::string> written;
    std::filesystem::path case_file;
    /// The outermost directory that this run made.
    std::filesystem::path made;
    struct Lock;
    std::unique_ptr<Lock> lock;
  };


  /// That directory, unless it has the results of another case file. Then the first of DIRECTORY-2,
  /// DIRECTORY-3, … that has not.
  std::string
  directory_for_case(const std::string &directory, const std::string &case_file);
} // namespace fve
