#pragma once

#include "cases.h"

namespace fve::cases
{
  /// The most that a history fails to account for, over the largest amount that it moves.
  inline double
  lost(const History &history)
  {
    double defect = 0, size = 0;
    for (const Moment &moment : history.moments)
      {
        double sum = moment.content - history.moments[0].content;
        size       = greater_of(size, std::abs(sum) + std::abs(moment.total_source));
        for (const Figure &outflow : moment.total_outflows)
          {
            sum += outflow.value;
            size = greater_of(size, std::abs(outflow.value));
          }
        defect = greater_of(defect, std::abs(sum - moment.total_source));
      }
    return defect / size;
  }


  inline void
  expect_within(const History &history,
                const double   lowest,
                const double   highest,
                const double   slack)
  {
    for (const Moment &moment : history.moments)
      {
        EXPECT_GE(moment.min, lowest - slack) << "t = " << moment.time;
        EXPECT_LE(moment.max, highest + slack) << "t = " << moment.time;
      }
  }


  /// Of the last cycle.
  inline std::map<Method, MethodResult>
  results_of(const Summary &summary)
  {
    return summary.cycles.back().methods;
  }


  /// The message with which the run fails, or nothing.
  inline std::string
  failure_of(const Case &overrides)
  {
    try
      {
        run(overrides);
        return "";
      }
    catch (const RunError &error)
      {
        return error.what();
      }
  }
} // namespace fve::cases
