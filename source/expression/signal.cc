#include "expression/signal.h"

#include <algorithm>
#include <cmath>
#include <queue>

namespace fve
{
  namespace
  {
    /// The limit for one search. Finding a pulse that lasts 10⁻¹² of the run takes 40 halvings, and
    /// a small spot 15 in each direction.
    constexpr unsigned int most_halvings = 400;


    Expression
    rate_of(Graph &graph, const Expression function)
    {
      return graph.derivative(function, Variable::time);
    }


    std::vector<Expression>
    switches_in_time(const Graph &graph, const std::vector<Expression> &functions)
    {
      std::vector<Expression> found;
      for (const Expression jump : graph.switches(functions))
        if (graph.uses(jump, Variable::time))
          found.push_back(jump);
      return found;
    }


    /// A part of the region whose bound allows a deviation that no sample has shown yet.
    struct Lead
    {
      Enclosure::Region region;
      double            deviation = 0;

      /// In each direction.
      std::array<unsigned int, 4> n_halvings{};

      /// Small parts go first, or a spot's whole path would be searched at each size.
      double
      priority() const
      {
        const auto [x, y, z, t] = n_halvings;
        return std::min(deviation, 1e250) * std::pow(1.1, x + y + z + t);
      }

      bool
      operator<(const Lead &other) const
      {
        return priority() < other.priority();
      }
    };
  } // namespace


  Signal::Signal(Graph                                           &graph,
                 const Expression                                 function,
                 const std::vector<std::shared_ptr<const Field>> &fields)
    : values(graph, {function}, fields)
    , bounds(graph, {function, rate_of(graph, rate_of(graph, function))}, fields)
    , switches(graph, switches_in_time(graph, {function, rate_of(graph, function)}), fields)
    , coordinates(graph[function].uses_field ? 7 : graph[function].coordinates)
  {
    for (const Expression jump : switches_in_time(graph, {function}))
      has_moving_jumps |= graph[jump].coordinates != 0 || graph[jump].uses_field;
  }


  double
  Signal::survey(const Enclosure::Region &run, const double tolerance)
  {
    const Findings findings = search(run, HUGE_VAL);
    variation               = std::max(findings.spread, findings.surprise);
    negligible              = 0.1 * tolerance * variation;
    return findings.time_of_surprise;
  }


  bool
  Signal::is_resolved(const Enclosure::Region &region)
  {
    const Findings findings = search(region, 0.1 * variation);
    return findings.surprise <= tolerated(findings);
  }


  double
  Signal::tolerated(const Findings &findings) const
  {
    return 0.02 * findings.spread + negligible;
  }


  double
  Signal::bound_deviation(const Enclosure::Region &part)
  {
    const std::vector<Interval> &found = bounds.over(part), &jumps = switches.over(part);

    const double width = found[0].is_point() ? 0 : found[0].width();
    if (!std::all_of(jumps.begin(), jumps.end(), [](const Interval &a) { return a.is_point(); }))
      return width;
    return std::min(width,
                    std::pow(part[Enclosure::time_index].width(), 2) / 8 * found[1].magnitude());
  }


  void
  Signal::sample(const Enclosure::Region &part, const Interval &span, Findings &findings)
  {
    // Off the centre, where symmetric and periodic data look plain.
    Enclosure::Arguments point;
    for (unsigned int d = 0; d < point.size(); ++d)
      point[d] = part[d].lower + 0.4714 * part[d].width();
    const double time = point[Enclosure::time_index];

    const auto at = [&](const double moment) {
      point[Enclosure::time_index] = moment;
      return values.at(point);
    };
    const double halfway = span.lower + span.width() / 2;
    const double value = at(time), first = at(span.lower), middle = at(halfway),
                 last = at(span.upper);
    if (!std::isfinite(value + first + middle + last) || halfway == span.lower ||
        halfway == span.upper)
      return;

    const double slope     = (middle - first) / (halfway - span.lower);
    const double curvature = ((last - middle) / (span.upper - halfway) - slope) / span.width();
    const double parabola  = first + (time - span.lower) * (slope + (time - halfway) * curvature);

    const auto [least, greatest] = std::minmax({first, middle, last});
    const double surprise =
      has_moving_jumps ? std::max(value - greatest, least - value) : std::abs(value - parabola);

    findings.spread = std::max(findings.spread, greatest - least);
    if (surprise > findings.surprise + 1e-12 * std::abs(value))
      findings = {findings.spread, surprise, time};
  }


  Signal::Findings
  Signal::search(const Enclosure::Region &region, const double enough)
  {
    Findings   findings{0, 0, region[Enclosure::time_index].upper};
    const auto is_promising = [&](const Lead &lead) {
      return lead.deviation > std::max(tolerated(findings), 2 * findings.surprise);
    };

    std::priority_queue<Lead> leads;
    const auto                follow = [&](const Lead &lead) {
      sample(lead.region, region[Enclosure::time_index], findings);
      if (is_promising(lead))
        leads.push(lead);
    };

    // Halves in the direction that lowers the bounds most; in a tie, the one halved least often.
    const auto halve = [&](const Lead &whole) {
      std::array<Lead, 2> best;
      double              least = HUGE_VAL;
      for (unsigned int d = Enclosure::time_index + 1; d-- > 0;)
        if (d == Enclosure::time_index || ((coordinates >> d & 1U) != 0 && !region[d].is_point()))
          {
            std::array<Lead, 2> halves{whole, whole};
            halves[0].region[d].upper = halves[1].region[d].lower =
              whole.region[d].lower + whole.region[d].width() / 2;

            double cost = 0;
            for (Lead &half : halves)
              {
                half.deviation = bound_deviation(half.region);
                cost += std::min(half.deviation, 1e250) * (1 + 1e-3 * half.n_halvings[d]++);
              }
            if (cost < least)
              std::tie(best, least) = std::pair(halves, cost);
          }
      return best;
    };

    follow({region, bound_deviation(region)});
    for (unsigned int n = 0; n < most_halvings && !leads.empty(); ++n)
      {
        const Lead lead = leads.top();
        leads.pop();
        if (is_promising(lead))
          for (const Lead &half : halve(lead))
            follow(half);
        if (findings.surprise > std::max(enough, tolerated(findings)))
          break;
      }
    return findings;
  }
} // namespace fve
