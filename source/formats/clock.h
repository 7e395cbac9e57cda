#pragma once

#include <optional>
#include <string>
#include <vector>

namespace fve
{
  /// A moment by the calendar.
  struct Instant
  {
    /// Since 1970, by the clocks of its own zone.
    double seconds = 0;

    /// Seconds east of Greenwich, if it names a zone.
    std::optional<int> zone;
  };


  /// Ties t to the calendar. Its zone is the first that the origin or a table names, and an instant
  /// without a zone is taken to be in that.
  struct Clock
  {
    bool
    has_dates() const
    {
      return origin || !starts.empty();
    }

    std::optional<int>
    zone() const;

    /// Seconds since t = 0. The clock must have dates.
    double
    seconds_until(const Instant &instant) const;

    /// In the clock's zone. Empty if it has no dates.
    std::string
    date_at(double t) const;

    /// The seconds in a unit of t.
    double unit = 1;

    /// At t = 0. Empty: the earliest of `starts`.
    std::optional<Instant> origin;

    /// The first row of each table with dates.
    std::vector<Instant> starts;

  private:
    double
    local(const Instant &instant) const;

    double
    local_origin() const;
  };
} // namespace fve
