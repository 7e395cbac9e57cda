#pragma once

#include <fmt/format.h>

#include "cases.h"

namespace fve::cases
{
  /// Writes the coupled cases of a test, each from a list of overrides.
  class CoupledFiles
  {
  public:
    explicit CoupledFiles(const Processes &processes = {})
      : scratch(processes)
    {
    }

    /// Of two overrides for one parameter, the later holds.
    std::string
    write(const std::string &name, const Case &overrides) const
    {
      std::vector<std::pair<std::string, std::string>> values;
      for (const std::string &text : overrides)
        {
          const std::string key = text.substr(0, text.find('='));
          values.erase(std::remove_if(values.begin(),
                                      values.end(),
                                      [&](const auto &one) { return one.first == key; }),
                       values.end());
          values.emplace_back(key, text.substr(key.size() + 1));
        }

      std::string file;
      for (const auto &[key, value] : values)
        if (const std::size_t slash = key.find('/'); slash == key.npos)
          file += fmt::format("set {} = {}\n", key, value);
        else
          file += fmt::format("subsection {}\n  set {} = {}\nend\n",
                              key.substr(0, slash),
                              key.substr(slash + 1),
                              value);
      return scratch.write(name + ".prm", file);
    }

    /// What the main case needs to couple it.
    Case
    operator()(const std::string &name, const Case &overrides) const
    {
      return {fmt::format("Coupled {}/File={}", name, write(name, overrides))};
    }

    Scratch scratch;
  };


  /// Of the last cycle.
  inline MethodResult
  result_of(const Summary &summary, const std::string &name, const Method method = Method::fve)
  {
    for (const CycleResult &other : summary.cycles.back().coupled)
      if (other.name == name)
        return other.methods.at(method);
    throw std::out_of_range("There is no case " + name);
  }


  inline double
  answer_of(const MethodResult &result, const std::string &name)
  {
    for (const Answer &answer : result.results)
      if (answer.name == name)
        return answer.value;
    throw std::out_of_range("There is no Result " + name);
  }


} // namespace fve::cases
