#include "base/errors.h"
#include "output/directory.h"

#include <boost/interprocess/sync/file_lock.hpp>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <set>

namespace fve
{
  namespace fs = std::filesystem;

  namespace
  {
    constexpr const char *list_name = "files", *lock_name = "lock", *case_name = "case";

    /// The case file's path relative to the directory, so that the two may be moved together.
    std::string
    way_to_case(const fs::path &directory, const fs::path &case_file)
    {
      std::error_code unreadable;
      return fs::proximate(fs::absolute(case_file), fs::absolute(directory), unreadable);
    }


    std::vector<std::string>
    read_lines(const fs::path &file)
    {
      std::vector<std::string> lines;
      std::ifstream            in(file);
      for (std::string line; std::getline(in, line);)
        lines.push_back(line);
      return lines;
    }


    /// The outermost directory on the way to `path` that does not exist yet, if any.
    fs::path
    first_missing(fs::path path)
    {
      fs::path        missing;
      std::error_code unreadable;
      for (; !path.empty() && !fs::exists(fs::symlink_status(path, unreadable));
           path = path.parent_path())
        missing = path;
      return missing;
    }


    /// `target` is the name that the user knows.
    void
    write_file(const fs::path          &file,
               const fs::path          &target,
               const std::ios::openmode mode,
               const WriteFile         &content)
    {
      errno = 0;
      std::ofstream out(file, mode | std::ios::binary);
      try
        {
          if (out)
            content(out);
        }
      catch (const std::exception &)
        {
          if (out) // or else deal.II has only noticed the bad stream first
            throw;
        }
      out.close();
      if (!out)
        {
          const std::string cause = std::strerror(errno);
          std::error_code   ignored;
          if (file.extension() == ".part")
            fs::remove(file, ignored);
          throw RunError(target.string() + ": cannot write the file: " + cause + ".");
        }
    }


    void
    move(const fs::path &from, const fs::path &to)
    {
      std::error_code error;
      fs::rename(from, to, error);
      if (error)
        throw RunError(to.string() + ": cannot write the file: " + error.message() + ".");
    }


    /// Moves the files that a list names, and returns their names.
    std::vector<std::string>
    move_listed(const fs::path &list, const fs::path &from, const fs::path &to)
    {
      std::vector<std::string> names;
      for (const std::string &name : read_lines(list))
        if (fs::path(name).filename() == name && fs::is_regular_file(from / name))
          {
            move(from / name, to / name);
            names.push_back(name);
          }
      return names;
    }
  } // namespace


  /// Keeps other processes from locking the same file. The kernel holds the lock, so it ends with
  /// its process, however that ends. Nothing else in the process may open the file: closing it
  /// would release the lock.
  struct Directory::Lock
  {
    explicit Lock(fs::path path)
      : file(std::move(path))
    {
      if (!std::ofstream(file, std::ios::app))
        throw fs::filesystem_error("open", file, {errno, std::generic_category()});

      std::error_code error;
      const auto      created = fs::last_write_time(file, error);
      try
        {
          lock        = boost::interprocess::file_lock(file.c_str());
          is_acquired = lock.try_lock();
        }
      catch (const boost::interprocess::interprocess_exception &)
        {
          is_acquired = true; // on a file system without locks, the run goes ahead
        }

      // If the last owner has just removed the file, a lock on it keeps nobody out.
      is_acquired = is_acquired && fs::last_write_time(file, error) == created && !error;
    }

    ~Lock()
    {
      if (std::error_code ignored; is_acquired)
        fs::remove(file, ignored);
    }

    const fs::path                 file;
    boost::interprocess::file_lock lock;
    bool                           is_acquired = false;
  };


  Directory::Directory(fs::path directory, const Processes &processes)
    : path(std::move(directory))
    , processes(processes)
    , own(path / ".fve")
    , earlier(own / "earlier")
    , unfinished(own / "unfinished")
  {
  }


  Directory::~Directory()
  {
    lock.reset();

    // Of the directories that this run made, the empty ones go.
    std::error_code not_empty;
    for (fs::path inner = own; !made.empty() && !inner.empty(); inner = inner.parent_path())
      {
        fs::remove(inner, not_empty);
        if (inner == made)
          break;
      }
  }


  void
  Directory::on_first_process(const std::function<void()> &work) const
  {
    processes.fail_together([&] {
      try
        {
          if (processes.rank() == 0)
            work();
        }
      catch (const fs::filesystem_error &error)
        {
          throw RunError(path.string() +
                         ": cannot write to the output directory: " + error.code().message() + ".");
        }
    });
  }


  void
  Directory::claim(const std::vector<std::string>                 &inputs,
                   const std::function<bool(const std::string &)> &is_result)
  {
    case_file = inputs.front();
    on_first_process([&] {
      made = first_missing(own);
      fs::create_directories(own);
      lock = std::make_unique<Lock>(own / lock_name);
      if (!lock->is_acquired)
        throw InputError(path.string() +
                         ": another run of fve is writing to this directory.\n  Wait "
                         "for it to end, or choose another directory with --output.");
      refuse_losses(inputs, is_result);
    });
  }


  void
  Directory::refuse_losses(const std::vector<std::string>                 &inputs,
                           const std::function<bool(const std::string &)> &is_result) const
  {
    const auto refuse = [&](const fs::path &file, const std::string &cause) {
      throw InputError(file.string() + ": " + cause +
                       ".\n  Move or rename it, or choose another directory with --output.");
    };
    const std::vector<std::string> lines = read_lines(own / list_name);
    const std::set<std::string>    listed(lines.begin(), lines.end());

    const fs::path here = fs::canonical(path), hidden = fs::canonical(own);
    for (const fs::path input : inputs)
      for (const fs::path &file :
           {fs::weakly_canonical(input),
            fs::weakly_canonical(fs::absolute(input).parent_path()) / input.filename()})
        if ((file.parent_path() == here && listed.count(file.filename()) > 0) ||
            file.parent_path().parent_path() == hidden)
          refuse(input,
                 "the run reads this file, and would replace it along with the earlier results");

    for (const fs::directory_entry &entry : fs::directory_iterator(path))
      if (const std::string name = entry.path().filename();
          is_result(name) && listed.count(name) == 0 && !entry.is_directory())
        refuse(entry.path(), "a result would replace this file, which fve did not write");
  }


  void
  Directory::take_over(const std::map<std::string, std::size_t> &sizes)
  {
    on_first_process([&] {
      for (const auto &[name, size] : sizes)
        if (!fs::is_regular_file(path / name) || fs::file_size(path / name) < size)
          throw InputError((path / name).string() + ": it lacks steps that the checkpoint has.\n  "
                                                    "Restore it, or start anew without --resume.");
      for (const auto &[name, size] : sizes)
        fs::resize_file(path / name, size);

      for (const fs::directory_entry &entry : fs::directory_iterator(own))
        if (entry.path().extension() == ".part")
          fs::remove(entry.path());
      for (const std::string &name : read_lines(own / list_name))
        written.insert(name);
    });
    for (const auto &entry : sizes)
      written.insert(entry.first);
  }


  void
  Directory::put_results_aside()
  {
    for (const fs::directory_entry &entry : fs::directory_iterator(own))
      if (const fs::path &leftover = entry.path();
          leftover.filename() != list_name && leftover.filename() != lock_name &&
          leftover.filename() != case_name && leftover != earlier)
        fs::remove_all(leftover);

    aside = fs::exists(earlier) ? unfinished : earlier;
    fs::create_directory(aside);
    if (!move_listed(own / list_name, path, aside).empty())
      move(own / list_name, aside / list_name);
    fs::remove(own / list_name);
    write_file(own / case_name, own / case_name, std::ios::trunc, [&](std::ostream &out) {
      out << way_to_case(path, case_file) << '\n';
    });
  }


  void
  Directory::announce(const std::vector<std::string> &names)
  {
    const bool               is_first = written.empty();
    std::vector<std::string> fresh;
    for (const std::string &name : names)
      if (!name.empty() && written.insert(name).second)
        fresh.push_back(name);

    on_first_process([&] {
      if (is_first)
        put_results_aside();
      for (const std::string &name : fresh)
        write_file(own / list_name, path / name, std::ios::app, [&](std::ostream &out) {
          out << name << '\n';
        });
    });
  }


  void
  Directory::write(const std::string &name, const WriteFile &content)
  {
    std::vector<std::string> names(processes.size());
    names[0] = name;
    write_each(names, content);
  }


  void
  Directory::write_each(const std::vector<std::string> &names, const WriteFile &content)
  {
    announce(names);
    processes.fail_together([&] {
      if (const std::string &name = names[processes.rank()]; !name.empty())
        {
          write_file(own / (name + ".part"), path / name, std::ios::trunc, content);
          move(own / (name + ".part"), path / name);
        }
    });
  }


  void
  Directory::write_in_turn(const std::string &name, const WriteFile &content)
  {
    announce({name});
    for (unsigned int turn = 0; turn < processes.size(); ++turn)
      processes.fail_together([&] {
        if (turn == processes.rank())
          write_file(own / (name + ".part"), path / name, std::ios::app, content);
      });
    on_first_process([&] { move(own / (name + ".part"), path / name); });
  }


  void
  Directory::append(const std::string &name, const std::string &text, const std::size_t n_replaced)
  {
    on_first_process([&] {
      write_file(
        path / name,
        path / name,
        n_replaced > 0 ? std::ios::in : std::ios::app,
        [&](std::ostream &out) { out.seekp(-std::streamoff(n_replaced), std::ios::end) << text; });
    });
  }


  void
  Directory::remove_starting_with(const std::string &prefix)
  {
    on_first_process([&] {
      for (const std::string &name : written)
        if (name.rfind(prefix, 0) == 0)
          fs::remove(path / name);
    });
  }


  std::optional<fs::path>
  Directory::earlier_results() const
  {
    std::error_code unreadable;
    if (written.empty() || !fs::exists(earlier / list_name, unreadable))
      return std::nullopt;
    return earlier;
  }


  void
  Directory::keep_new_results()
  {
    if (!written.empty())
      on_first_process([&] {
        fs::remove_all(earlier);
        fs::remove_all(unfinished);
      });
  }


  void
  Directory::restore_earlier_results()
  {
    if (written.empty())
      return;
    on_first_process([&] {
      for (const std::string &name : written)
        fs::remove(path / name);
      fs::remove(own / list_name);
      if (!move_listed(aside / list_name, aside, path).empty())
        move(aside / list_name, own / list_name);
      fs::remove_all(aside);
      if (!fs::exists(own / list_name))
        fs::remove(own / case_name);
    });
    written.clear();
  }


  std::string
  directory_for_case(const std::string &directory, const std::string &case_file)
  {
    for (unsigned int n = 1;; ++n)
      {
        std::string path = n == 1 ? directory : directory + "-" + std::to_string(n);
        const std::vector<std::string> owner = read_lines(fs::path(path) / ".fve" / case_name);
        if (owner.empty() || owner.front() == way_to_case(path, case_file))
          return path;
      }
  }
} // namespace fve
