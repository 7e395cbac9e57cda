#pragma once

#include "input/read_settings.h"

#include <gtest/gtest.h>

namespace fve
{
  /// The message with which a case is refused, or "accepted".
  inline std::string
  refusal_of(const std::string              &text,
             const std::vector<std::string> &overrides = {},
             const std::string              &file      = "case.prm")
  {
    try
      {
        read_settings(text, file, overrides);
        return "accepted";
      }
    catch (const InputError &error)
      {
        return error.what();
      }
  }


  inline void
  expect_message(const std::string &message, const std::string &start, const std::string &words)
  {
    EXPECT_EQ(message.substr(0, start.size()), start) << message;
    EXPECT_NE(message.find(words, start.size()), std::string::npos) << message;
  }


  /// The last override is the one at fault.
  inline void
  expect_refusal(const std::vector<std::string> &overrides, const std::string &words)
  {
    const std::string name = overrides.back().substr(0, overrides.back().find('='));
    expect_message(refusal_of("", overrides), "--set: " + name + ":", words);
  }
} // namespace fve
