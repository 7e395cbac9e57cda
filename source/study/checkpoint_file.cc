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
                                     time_of_data,
                                     elapsed,
                                     baseline,
                                     scale,
                                     switch_width,
                                     proposal,
                                     last_error_constant,
                                     foreseen_width,
                                     has_jumped,
                                     follows_startup,
                                     n_steps,
                                     n_rejected,
                                     seen,
                                     bounds,
                                     outflows,
                                     passed)
  NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Checkpoint::Run, stepper, history, computed, notes, warnings)
  NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Checkpoint,
                                     cycle,
                                     dimension,
                                     start,
                                     posed,
                                     runs,
                                     warnings,
                                     files)

  namespace
  {
    constexpr std::string_view title = "fve checkpoint ", version = "1";


    /// The first line.
    std::string
    heading_for(const std::string_view record, const std::string_view rows)
    {
      uLong sum = 0;
      for (const std::string_view part : {record, rows})
        sum = crc32_z(sum, reinterpret_cast<const Bytef *>(part.data()), part.size());
      return fmt::format("{}{} {} {:08x}\n", title, version, record.size(), sum);
    }
  } // namespace


  void
  write_checkpoint(std::ostream &out, const Checkpoint &checkpoint)
  {
    std::string record;
    nlohmann::json::to_cbor(checkpoint, record);
    const std::string_view rows(reinterpret_cast<const char *>(checkpoint.rows.data()),
                                checkpoint.rows.size() * sizeof(double));
    out << heading_for(record, rows) << record << rows;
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
    if (heading.substr(0, title.size()) != title || !(words >> format))
      refuse_damage();
    if (std::to_string(format) != version)
      origin.refuse(fmt::format("the checkpoint has format {}, and this fve reads {}.\n  Resume "
                                "with the release that wrote it.",
                                format,
                                version));
    if (!(words >> size) || size > bytes.size() - heading.size())
      refuse_damage();

    const std::string_view record = bytes.substr(heading.size(), size),
                           rows   = bytes.substr(heading.size() + size);
    if (heading != heading_for(record, rows))
      refuse_damage();

    Checkpoint checkpoint;
    try
      {
        nlohmann::json::from_cbor(record.begin(), record.end()).get_to(checkpoint);
      }
    catch (const nlohmann::json::exception &)
      {
        refuse_damage();
      }
    checkpoint.origin = origin;
    checkpoint.rows.resize(rows.size() / sizeof(double));
    std::memcpy(checkpoint.rows.data(), rows.data(), checkpoint.rows.size() * sizeof(double));
    return checkpoint;
  }
} // namespace fve
