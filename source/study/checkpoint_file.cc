#include "study/checkpoint.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>
#include <zlib.h>

#include <cstring>
#include <sstream>

// The names below are those of the format. A release must go on reading them as they are.

namespace fve
{
  NLOHMANN_JSON_SERIALIZE_ENUM(Method, {{Method::fve, "fve"}, {Method::galerkin, "galerkin"}})
  NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Range, lowest, highest)
  NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Figure, name, value)
  NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(ProbeResult, point, value)
  NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Peak, name, min, max, time_of_min, time_of_max)
  NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Moment,
                                     time,
                                     min,
                                     max,
                                     content,
                                     total_outflows,
                                     total_sources,
                                     total_source,
                                     outflows,
                                     sources,
                                     probes,
                                     results,
                                     date)
  NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(History, moments, peaks)
  NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Offset, point, value)
  NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(ResultFiles::Memory::Table, heading, n_bytes, curves)
  NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(ResultFiles::Memory, histories, series, offset)
  NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(TimeStepper::Memory,
                                     time,
                                     proposal,
                                     last_error_constant,
                                     has_jumped,
                                     follows_startup,
                                     n_steps,
                                     n_rejected)
  NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(CaseInTime::Memory,
                                     time_of_data,
                                     elapsed,
                                     baseline,
                                     scale,
                                     switch_width,
                                     foreseen_width,
                                     seen,
                                     bounds,
                                     outflows,
                                     passed)
  NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Checkpoint::Run,
                                     stepper,
                                     history,
                                     computed,
                                     notes,
                                     warnings,
                                     n_arrays)
  NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Checkpoint::Case, name, runs, n_values)
  NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Checkpoint,
                                     cycle,
                                     dimension,
                                     start,
                                     posed,
                                     clocks,
                                     cases,
                                     warnings,
                                     files)

  namespace
  {
    constexpr std::string_view title   = "fve checkpoint ";
    constexpr unsigned int     version = 2;


    /// The first line, for the record and then the rows.
    std::string
    heading_for(const unsigned int format, const std::vector<std::string_view> &parts)
    {
      uLong sum = 0;
      for (const std::string_view part : parts)
        sum = crc32_z(sum, reinterpret_cast<const Bytef *>(part.data()), part.size());
      return fmt::format("{}{} {} {:08x}\n", title, format, parts[0].size(), sum);
    }


    /// That has one case, with four arrays, and its stepper has the clock too.
    void
    migrate_from_format_1(nlohmann::json &record, const std::size_t n_values)
    {
      for (nlohmann::json &entry : record.at("runs"))
        {
          entry.at(1)["n_arrays"] = 4;
          record["clocks"].push_back(
            nlohmann::json::array({entry.at(0), entry.at(1).at("stepper")}));
        }
      record["cases"].push_back(
        {{"name", ""}, {"runs", record.at("runs")}, {"n_values", n_values}});
      nlohmann::json &histories = record.at("files").at("histories");
      histories                 = nlohmann::json::object({{"", histories}});
    }
  } // namespace


  void
  write_checkpoint(std::ostream &out, const Checkpoint &checkpoint)
  {
    std::string record;
    nlohmann::json::to_cbor(checkpoint, record);

    std::vector<std::string_view> parts{record};
    for (const Checkpoint::Case &one : checkpoint.cases)
      if (!one.rows.empty())
        parts.emplace_back(reinterpret_cast<const char *>(one.rows.data()),
                           one.rows.size() * sizeof(double));
    out << heading_for(version, parts);
    for (const std::string_view part : parts)
      out << part;
  }


  Checkpoint
  parse_checkpoint(const std::string_view bytes, const std::string &file)
  {
    const Origin origin{file, ""};
    const auto   refuse_damage = [&] {
      origin.refuse(
        "the checkpoint is damaged.\n  Restore it from a copy, or start anew without --resume.");
    };

    const std::string_view heading = bytes.substr(0, bytes.find('\n') + 1);
    std::istringstream words(std::string(heading.substr(std::min(title.size(), heading.size()))));
    unsigned int       format = 0;
    std::size_t        size   = 0;
    if (heading.substr(0, title.size()) != title || !(words >> format) || format == 0)
      refuse_damage();
    if (format > version)
      origin.refuse(fmt::format("the checkpoint has format {}, and this fve reads up to {}.\n  "
                                "Resume with the release that wrote it.",
                                format,
                                version));
    if (!(words >> size) || size > bytes.size() - heading.size())
      refuse_damage();

    const std::string_view text = bytes.substr(heading.size(), size);
    std::string_view       rows = bytes.substr(heading.size() + size);
    if (heading != heading_for(format, {text, rows}))
      refuse_damage();

    Checkpoint checkpoint;
    try
      {
        nlohmann::json record = nlohmann::json::from_cbor(text.begin(), text.end());
        if (format == 1)
          migrate_from_format_1(record, rows.size() / sizeof(double));
        record.get_to(checkpoint);
      }
    catch (const nlohmann::json::exception &)
      {
        refuse_damage();
      }

    checkpoint.origin = origin;
    for (Checkpoint::Case &one : checkpoint.cases)
      {
        if (one.n_values > rows.size() / sizeof(double))
          refuse_damage();
        one.rows.resize(one.n_values);
        std::memcpy(one.rows.data(), rows.data(), one.n_values * sizeof(double));
        rows.remove_prefix(one.n_values * sizeof(double));
      }
    return checkpoint;
  }
} // namespace fve
