#pragma once

#include "base/processes.h"

#include <cstdint>

namespace fve
{
  /// Parts of control volumes, called *sectors*, and the faces that link them. The scheme balances
  /// only whole control volumes, and this finds the flows between their sectors. A sector is any
  /// number on which the processes agree, and what they say of it adds up.
  struct Network
  {
    using Sector = std::uint64_t;

    /// What a sector has to pass on.
    struct Gain
    {
      Sector sector = 0;
      double amount = 0;
    };

    struct Link
    {
      Sector from = 0, to = 0;
      double estimate = 0, area = 0;
    };

    std::vector<Gain> gains;
    std::vector<Link> links;

    /// Sectors that need not balance.
    std::vector<Sector> open_sectors;

    /// The flows through this process's links that balance every sector, and whose densities are
    /// nearest to the estimates'. Linked sectors share what their gains leave over. Collective.
    std::vector<double>
    find_flows(const Processes &processes) const;
  };
} // namespace fve
