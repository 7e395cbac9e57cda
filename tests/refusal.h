#pragma once

#include "base/errors.h"

#include <gtest/gtest.h>

#include <initializer_list>
#include <string>

namespace fve
{
  /// Whether `read` throws an InputError whose message has all these pieces.
  template <typename Read>
  testing::AssertionResult
  refuses(const Read &read, const std::initializer_list<const char *> pieces)
  {
    try
      {
        read();
      }
    catch (const InputError &error)
      {
        for (const char *piece : pieces)
          if (std::string(error.what()).find(piece) == std::string::npos)
            return testing::AssertionFailure() << "no \"" << piece << "\" in: " << error.what();
        return testing::AssertionSuccess();
      }
    return testing::AssertionFailure() << "the input was accepted";
  }
} // namespace fve
