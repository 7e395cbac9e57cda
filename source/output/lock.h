#pragma once

#include <filesystem>
#include <memory>

namespace boost::interprocess
{
  class file_lock;
}

namespace fve
{
  /// Keeps other processes from locking the same file. The kernel holds the lock, so it ends with
  /// its process, however that ends. Nothing else in the process may open the file: closing it
  /// would release the lock.
  class Lock
  {
  public:
    /// Makes the file. Throws a filesystem_error if it cannot.
    explicit Lock(std::filesystem::path file);

    /// Removes the file, if the lock is held.
    ~Lock();

    /// False if another process has it.
    bool
    is_held() const
    {
      return held;
    }

  private:
    std::filesystem::path                           file;
    std::unique_ptr<boost::interprocess::file_lock> lock;
    bool                                            held = false;
  };
} // namespace fve
