#include "base/interrupt.h"
#include "base/vectors.h"
#include "solver/anderson.h"
#include "solver/coupled_group.h"
#include "solver/equations.h"
#include "solver/nonlinear.h"

#include <fmt/format.h>

#include <algorithm>

namespace fve
{
  namespace
  {
    constexpr unsigned int most_sweeps = 200, most_retreats = 10, depth = 10;

    /// So many sweeps may fail to halve the change: in a step, which can be cut, and otherwise.
    constexpr unsigned int patience_in_time = 10, steady_patience = 50;


    Solution
    first_guess(const DiscreteCase &one, const double time)
    {
      const Discretization &discretization = *one.discretization;
      Solution constant(discretization.method, time, one.constraints->mean_boundary_value);
      constant.values = zeros(discretization.nodes.n_local_nodes());
      return discretization.initial_values(constant, one.constraints->boundary_range);
    }
  } // namespace


  /// The iteration for one list of tasks. Its *state* is the values of the cases that are lagged or
  /// exchange, one after the other.
  class CoupledGroup::Sweeps
  {
  public:
    Sweeps(CoupledGroup &group, const Tasks &tasks)
      : group(group)
      , cases(group.cases)
      , tasks(tasks)
      , processes(cases[0].discretization->nodes.processes())

      , anderson([this](const Array<double> &a, const Array<double> &b) { return product(a, b); },
                 depth)
    {
      for (const unsigned int c : group.members)
        if (!tasks[c].is_given &&
            (std::count(group.lagged.begin(), group.lagged.end(), c) > 0 ||
             std::count(group.exchanging.begin(), group.exchanging.end(), c) > 0))
          parts.push_back(
            {c, parts.empty() ? 0 : parts.back().first + n_nodes(parts.back().number)});
      for (const unsigned int c : group.members)
        tolerance = std::max(tolerance, cases[c].solver.tolerance);
      for (const unsigned int c : group.exchanging)
        if (!tasks[c].is_given)
          exchanging.push_back(c);
    }

    void
    run()
    {
      start();
      converge(pack());
      for (unsigned int round = 0; round < 3 && may_convect(); ++round)
        {
          const std::optional<Array<double>> away = leave_if_unstable();
          if (!away)
            return;
          converge(*away);
        }
    }

  private:
    struct Part
    {
      unsigned int number;
      std::size_t  first;

      /// What the state counts from, and what its changes are measured by.
      double baseline = 0, scale = 1;
    };

    std::size_t
    n_nodes(const unsigned int number) const
    {
      return cases[number].discretization->nodes.n_local_nodes();
    }

    /// The first sweep, from the guesses.
    void
    start()
    {
      const bool is_first = !group.has_started;
      for (const unsigned int c : group.members)
        if (is_first)
          group.handovers[c] =
            cases[c].hand_over_guess(first_guess(cases[c], tasks[c].solution->time), nullptr);
      for (const unsigned int c : group.lagged)
        if (processes.any(!tasks[c].solution->values.empty()))
          offer(c, *tasks[c].solution);
        else if (is_first)
          {
            Solution guess = first_guess(cases[c], tasks[c].solution->time);
            offer(c, guess);
          }

      try
        {
          solve_all(std::max(tolerance, 1e-6));
        }
      catch (const InputError &error)
        {
          if (is_first)
            throw;
          throw SolverFailure(error.what()); // of a guess that has gone too far
        }
      group.has_started = true;
      for (Part &part : parts)
        part.baseline = tasks[part.number].solution->baseline;
    }

    void
    offer(const unsigned int number, Solution &guess)
    {
      guess.others            = group.borrowed_by(number);
      group.handovers[number] = cases[number].hand_over_guess(guess, group.handovers[number]);
    }

    void
    solve_all(const double accuracy)
    {
      check_interrupt(processes);
      for (const unsigned int c : group.members)
        group.solve_member(
          c, tasks[c], std::max(accuracy, tolerance) * cases[c].solver.tolerance / tolerance);
    }

    Array<double>
    pack() const
    {
      Array<double> state;
      for (const Part &part : parts)
        {
          const Solution &solution = *tasks[part.number].solution;
          for (const double value : solution.values)
            state.push_back(value + (solution.baseline - part.baseline));
        }
      return state;
    }

    double
    product(const Array<double> &a, const Array<double> &b) const
    {
      double sum = 0;
      for (const Part &part : parts)
        sum +=
          sum_over(cases[part.number].discretization->nodes.node_exchange.n_owned,
                   processes,
                   [&](const std::size_t i) { return a[part.first + i] * b[part.first + i]; }) /
          (part.scale * part.scale);
      return sum;
    }

    /// Says whether a scale has changed.
    bool
    rescale()
    {
      bool has_changed = false;
      for (Part &part : parts)
        {
          const Solution &solution = *tasks[part.number].solution;
          const Range     range    = range_of(solution.values, processes);
          const double    scale    = std::max({group.scales[part.number],
                                               range.width(),
                                               1e-3 * std::abs(solution.baseline + range.lowest),
                                               1e-100});
          if (scale > 3 * part.scale || scale < part.scale / 3)
            {
              part.scale  = scale;
              has_changed = true;
            }
        }
      return has_changed;
    }

    Range
    range_in(const Array<double> &state, const Part &part) const
    {
      const auto first = state.begin() + std::ptrdiff_t(part.first);
      return range_of({first, first + std::ptrdiff_t(n_nodes(part.number))}, processes);
    }

    /// The largest entry over its scale, and the case that has it.
    std::pair<double, unsigned int>
    size_of(const Array<double> &step) const
    {
      std::pair<double, unsigned int> largest{0, group.members.back()};
      for (const Part &part : parts)
        {
          const double size = range_in(step, part).size() / part.scale;
          if (!(size <= largest.first))
            largest = {size, part.number};
        }
      return largest;
    }

    /// What each exchanging case's control volumes gain, at the present values of all.
    std::vector<Array<double>>
    residuals(const bool are_limited)
    {
      std::vector<Array<double>> all(cases.size());
      for (const unsigned int c : exchanging)
        offer(c, *tasks[c].solution);
      for (const unsigned int c : exchanging)
        {
          Solution  &solution  = *tasks[c].solution;
          Equations &equations = tasks[c].equations();
          solution.others      = group.borrowed_by(c);
          equations.linearise(solution, Linearisation::tangent);
          all[c] = (are_limited ?
                      equations.residual(solution) :
                      equations.system().residual(solution.values, equations.constraints.kinds))
                     .values;
        }
      return all;
    }

    void
    unpack(const Array<double> &state)
    {
      for (const Part &part : parts)
        {
          Solution &solution = *tasks[part.number].solution;
          solution.values =
            tabulate(n_nodes(part.number),
                     [&, shift = part.baseline - solution.baseline](const std::size_t i) {
                       return state[part.first + i] + shift;
                     });
        }
    }

    double
    lowest(const Array<double> &state, const Part &part) const
    {
      return part.baseline + range_in(state, part).lowest;
    }

    /// Whether a case that was nowhere negative now is. A law such as k a b has false solutions
    /// there.
    bool
    turns_negative(const Array<double> &from, const Array<double> &to) const
    {
      return std::any_of(parts.begin(), parts.end(), [&](const Part &part) {
        return lowest(from, part) >= -1e-6 * part.scale && lowest(to, part) < -1e-3 * part.scale;
      });
    }

    /// Takes such a case no more than nine tenths of the way to zero.
    void
    keep_signs(const Array<double> &from, Array<double> &to) const
    {
      for (const Part &part : parts)
        if (lowest(from, part) >= -1e-6 * part.scale)
          for (std::size_t i = part.first; i < part.first + n_nodes(part.number); ++i)
            to[i] = std::max(to[i], from[i] - 0.9 * std::abs(part.baseline + from[i]));
    }

    /// Corrects the common modes, and gives the state that results.
    Array<double>
    correct(const Array<double> &state, const bool renews_modes, const bool is_exact)
    {
      unpack(state);
      const CommonModes::Residuals find_residuals = [&](const bool are_limited) {
        return residuals(are_limited);
      };
      if (renews_modes)
        group.modes.emplace(cases, tasks, exchanging, find_residuals);
      if (!group.modes)
        return state;
      group.modes->correct(tasks, find_residuals, is_exact);
      return pack();
    }

    /// Sweeps from this state, and gives the change.
    Array<double>
    sweep(const Array<double> &state, const double accuracy)
    {
      unpack(state);
      for (const Part &part : parts)
        offer(part.number, *tasks[part.number].solution);
      solve_all(accuracy);

      Array<double> step = pack();
      add_multiple(-1, state, step);
      return step;
    }

    bool
    is_any(const std::function<bool(unsigned int)> &holds) const
    {
      return std::any_of(group.members.begin(), group.members.end(), holds);
    }

    /// What the solvers' own tolerance, or a limiter that has frozen, leaves of the change.
    double
    noise() const
    {
      // Without its common mode, a fast exchange changes next to nothing while it is still far off.
      if (exchanging.size() > 1 && !group.modes->are_complete)
        return 0;
      return is_any([&](const unsigned int c) { return tasks[c].equations().have_limiter(); }) ?
               1e4 * tolerance :
               1e3 * tolerance;
    }

    bool
    is_step() const
    {
      return is_any(
        [&](const unsigned int c) { return tasks[c].equations().storage_factor() > 0; });
    }

    /// A *wary* iteration is slower, but copes with strong nonlinearity: it takes half steps while
    /// they are large, keeps the signs, and renews the modes. Returns why it fails, if it does.
    std::optional<std::string>
    iterate(Array<double> state, const bool is_wary)
    {
      Array<double>                   safe = state;
      std::pair<double, unsigned int> change{1e-4, group.members.back()};
      double                          accuracy = 1e-7, milestone = HUGE_VAL;
      std::string                     obstacle;
      anderson.forget();
      for (unsigned int n = 1, n_idle = 0, n_retreats = 0;
           n <= most_sweeps &&
           n_idle < (is_step() && !is_wary ? patience_in_time : steady_patience) &&
           n_retreats < most_retreats;
           ++n, ++n_idle)
        {
          const bool is_far = is_wary && (n == 1 || change.first > 1e-3);
          const bool renews_modes =
            exchanging.size() > 1 && (n == 1 || n_idle % 4 == 3 || !group.modes || is_far);
          accuracy = std::max(std::min(accuracy, 1e-3 * change.first), tolerance);

          Array<double>                   corrected, step;
          std::pair<double, unsigned int> wanted;
          const auto                      retreat = [&](const std::exception &error) {
            obstacle   = error.what();
            n_retreats = n == 1 ? most_retreats : n_retreats + 1;
            state =
              tabulate(state.size(), [&](const std::size_t i) { return (state[i] + safe[i]) / 2; });
            anderson.forget();
          };
          try
            {
              corrected = correct(state, renews_modes, is_wary);
              if (is_wary)
                {
                  add_multiple(-1, state, step = corrected);
                  wanted = size_of(step);
                  keep_signs(state, corrected);
                }
              step = sweep(corrected, accuracy);
            }
          catch (const InputError &error)
            {
              retreat(error);
              continue;
            }
          catch (const SolverFailure &error)
            {
              retreat(error);
              continue;
            }

          if (rescale() || renews_modes)
            anderson.forget();

          // A sweep may undo a correction that is wrong, and then the two together change nothing.
          const std::pair<double, unsigned int> swept = size_of(step);
          add_multiple(-1, state, corrected);
          add_multiple(1, corrected, step);
          const std::pair<double, unsigned int> whole = size_of(step);
          change                                      = std::max({whole, swept, wanted});
          if (!(whole.first < 1e10) || (swept.first > 1e-4 && whole.first < 1e-3 * swept.first))
            break;
          if (accuracy == tolerance &&
              change.first <= (n_idle > 2 ? noise() : std::min(noise(), 10 * tolerance)))
            {
              for (const Part &part : parts)
                group.scales[part.number] = part.scale;
              return std::nullopt;
            }
          if (change.first < milestone / 2)
            std::tie(milestone, n_idle) = std::pair(change.first, 0);

          // Where Anderson's method turns back, it is heading for an unstable state.
          safe = state;
          anderson.advance(state, step);
          Array<double> taken = state;
          add_multiple(-1, safe, taken);
          if (is_far || !(product(taken, step) > 0))
            add_multiple(is_far ? 0.5 : 1, step, state = safe);
          if (is_wary)
            keep_signs(safe, state);
        }
      return fmt::format("a sweep still changes {} by {:.1e} of its range.{}",
                         cases[change.second].name,
                         change.first,
                         obstacle.empty() ? "" : "\n  A sweep was stopped by this: " + obstacle);
    }

    void
    converge(const Array<double> &state)
    {
      std::optional<std::string> failure = iterate(state, false);
      if (failure)
        failure = iterate(state, true);
      else if (const Array<double> first = pack();
               exchanging.size() > 1 && turns_negative(state, first) && iterate(state, true))
        failure = iterate(first, false);
      const bool is_floating = group.modes && group.modes->are_floating && !is_step();
      if (!failure && !is_floating)
        return;

      std::vector<std::string> names;
      for (const unsigned int c : group.members)
        names.push_back(cases[c].name);
      if (is_floating)
        throw SolverFailure(
          fmt::format("Nothing fixes the common level of {}, which only exchange.\n  Give one of "
                      "them a Dirichlet or Robin condition, or follow them in time.",
                      fmt::join(names, " and ")));
      throw SolverFailure(fmt::format(
        "The coupling of {} does not converge: {}{}",
        fmt::join(names, " and "),
        *failure,
        is_step() ?
          "" :
          "\n  There may be no stable steady state, as when heating runs away. Weaken the "
          "coupling, give an Initial value near the answer, or follow the solution in time."));
    }

    /// A fluid that is heated from below may rest, and sweeps that start with its symmetry keep it
    /// so.
    bool
    may_convect() const
    {
      return !cases[0].solver.allow_unstable && cases[0].problem().duration == 0 &&
             is_any([&](const unsigned int c) { return cases[c].problem().has_drive; });
    }

    /// Follows a slight disturbance through plain sweeps. If it grows and keeps its shape, this
    /// gives a state further along it. Otherwise the tasks are solved as they were.
    std::optional<Array<double>>
    leave_if_unstable()
    {
      constexpr double       slight = 1e-4, far = 0.2;
      constexpr unsigned int n_sweeps = 8;

      const Array<double> root  = pack();
      const auto          along = [&](const Array<double> &direction, const double length) {
        Array<double> state = root;
        add_multiple(length / size_of(direction).first, direction, state);
        return state;
      };

      Array<double> direction;
      for (const Part &part : parts)
        {
          const Discretization &discretization = *cases[part.number].discretization;
          Array<double>         values         = discretization.disturbance();
          for (Index node = 0; node < values.size(); ++node)
            values[node] *=
              tasks[part.number].equations().constraints.kinds[node] == NodeKind::free ?
                part.scale :
                0;
          discretization.nodes.node_exchange.update_ghosts(values.data());
          discretization.nodes.constrain(values);
          direction.insert(direction.end(), values.begin(), values.end());
        }

      bool grows = false;
      for (unsigned int n = 0; n < n_sweeps && size_of(direction).first > 1e-3 * slight; ++n)
        {
          Array<double> before = along(direction, slight);

          direction = sweep(before, 1e-4 * slight);
          add_multiple(-1, root, before);
          add_multiple(1, before, direction);
          const double overlap = product(direction, before), square = product(before, before);
          grows =
            overlap > square && overlap * overlap > 0.8 * square * product(direction, direction);
        }
      if (grows)
        return along(direction, far);
      converge(root);
      return std::nullopt;
    }

    CoupledGroup        &group;
    const DiscreteCases &cases;
    const Tasks         &tasks;
    const Processes     &processes;
    double               tolerance = 0;

    std::vector<Part>         parts;
    std::vector<unsigned int> exchanging;
    Anderson                  anderson;
  };


  void
  CoupledGroup::sweep(const Tasks &tasks)
  {
    Sweeps(*this, tasks).run();
  }
} // namespace fve
