#include "output/lock.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>

namespace fve
{
  Lock::Lock(std::filesystem::path path)
    : file(std::move(path))
  {
    while (!is_held())
      {
        const int opened = open(file.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
        if (opened < 0)
          throw std::filesystem::filesystem_error("open", file, {errno, std::generic_category()});

        // Any other error is that of a file system without locks, on which the run goes ahead.
        if (flock(opened, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
          {
            close(opened);
            return;
          }

        // The last holder may have removed the file since it was opened here.
        if (struct stat status{}; fstat(opened, &status) == 0 && status.st_nlink == 0)
          close(opened);
        else
          descriptor = opened;
      }
  }


  Lock::~Lock()
  {
    if (is_held())
      {
        unlink(file.c_str());
        close(descriptor);
      }
  }
} // namespace fve
