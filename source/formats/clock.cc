#include "formats/clock.h"
#include "formats/dates.h"

#include <algorithm>
#include <cmath>

namespace fve
{
  std::optional<int>
  Clock::zone() const
  {
    std::optional<int> first = origin ? origin->zone : std::nullopt;
    for (const Instant &start : starts)
      first = first ? first : start.zone;
    return first;
  }


  double
  Clock::local(const Instant &instant) const
  {
    return instant.seconds + (instant.zone ? zone().value_or(*instant.zone) - *instant.zone : 0);
  }


  double
  Clock::local_origin() const
  {
    double earliest = HUGE_VAL;
    for (const Instant &start : starts)
      earliest = std::min(earliest, local(start));
    return origin ? local(*origin) : earliest;
  }


  double
  Clock::seconds_until(const Instant &instant) const
  {
    return local(instant) - local_origin();
  }


  std::string
  Clock::date_at(const double t) const
  {
    return has_dates() ? format_date(local_origin() + t * unit) : "";
  }
} // namespace fve
