#pragma once

#include "base/array.h"

namespace fve
{
  /// The part that each local cell is in. Runs of 2^shift cells share an entry.
  struct CellParts
  {
    Index
    operator[](const Index cell) const
    {
      return entries[cell >> shift];
    }

    Array<Index> entries;
    unsigned int shift = 0;
  };
} // namespace fve
