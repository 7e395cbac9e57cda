#pragma once

#include <algorithm>
#include <vector>

namespace fve
{
  /// Potentials in a network. Its elimination never subtracts conductances, so any contrast
  /// keeps its digits.
  struct Resistors
  {
    void
    reinit(const unsigned int n_nodes)
    {
      n = n_nodes;
      entries.assign(n * (n + 2), 0.);
    }

    double &
    between(const unsigned int i, const unsigned int j)
    {
      return entries[std::min(i, j) * (n + 2) + std::max(i, j)];
    }

    double &
    to_ground(const unsigned int i)
    {
      return entries[i * (n + 2) + n];
    }

    /// The current that enters, and after `solve` the potential.
    double &
    operator[](const unsigned int i)
    {
      return entries[i * (n + 2) + n + 1];
    }

    /// The last node of a part that has no ground gets the potential 0.
    void
    solve()
    {
      for (unsigned int i = 0; i < n; ++i)
        {
          double *row = &entries[i * (n + 2)], total = 0;
          for (unsigned int j = i + 1; j <= n; ++j)
            total += row[j];
          row[i] = total > 0 ? 1 / total : 0;
          for (unsigned int j = i + 1; j < n; ++j)
            if (const double share = row[j] * row[i]; share != 0)
              for (unsigned int l = j + 1; l < n + 2; ++l)
                entries[j * (n + 2) + l] += share * row[l];
        }
      for (unsigned int i = n; i-- > 0;)
        {
          double *row = &entries[i * (n + 2)];
          for (unsigned int j = i + 1; j < n; ++j)
            row[n + 1] += row[j] * (*this)[j];
          row[n + 1] *= row[i];
        }
    }

    unsigned int        n = 0;
    std::vector<double> entries;
  };
} // namespace fve
