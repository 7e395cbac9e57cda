#include "output/lock.h"

#include <boost/interprocess/sync/file_lock.hpp>

#include <cerrno>
#include <fstream>

namespace fve
{
  namespace fs = std::filesystem;

  Lock::Lock(fs::path path)
    : file(std::move(path))
  {
    if (!std::ofstream(file, std::ios::app))
      throw fs::filesystem_error("open", file, {errno, std::generic_category()});

    std::error_code error;
    const auto      created = fs::last_write_time(file, error);
    try
      {
        lock = std::make_unique<boost::interprocess::file_lock>(file.c_str());
        held = lock->try_lock();
      }
    catch (const boost::interprocess::interprocess_exception &)
      {
        held = true; // on a file system without locks, the run goes ahead
      }

    // If the last holder has just removed the file, a lock on it keeps nobody out.
    held = held && fs::last_write_time(file, error) == created && !error;
  }


  Lock::~Lock()
  {
    if (std::error_code ignored; held)
      fs::remove(file, ignored);
  }
} // namespace fve
