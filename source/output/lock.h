#pragma once

#include <filesystem>

namespace fve
{
  /// Keeps other processes from locking the same file. The kernel holds the lock, so it ends with
  /// its process, however that ends.
  class Lock
  {
  public:
    /// Makes the file. Throws a filesystem_error if it cannot.
    explicit Lock(std::filesystem::path file);

    Lock(const Lock &) = delete;

    /// Removes the file, if the lock is held.
    ~Lock();

    /// False if another process has it.
    bool
    is_held() const
    {
      return descriptor >= 0;
    }

  private:
    std::filesystem::path file;
    int                   descriptor = -1;
  };
} // namespace fve
