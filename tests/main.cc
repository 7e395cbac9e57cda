#include "base/runtime.h"

#include <gtest/gtest.h>

int
main(int argc, char **argv) // NOLINT(bugprone-exception-escape): only if MPI cannot start
{
  testing::InitGoogleTest(&argc, argv);
  const fve::Runtime runtime;
  return RUN_ALL_TESTS();
}
