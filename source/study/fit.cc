#include "base/progress.h"
#include "study/differences.h"
#include "study/fit.h"
#include "study/least_squares.h"

#include <fmt/format.h>

#include <numeric>

namespace fve
{
  namespace
  {
    using Vector = LeastSquares::Vector;

    constexpr unsigned int most_steps = 60;

    /// Of the finer mesh on which the optimum is tried.
    constexpr double most_finer_unknowns = 500'000;

    double
    square_of(const Vector &v)
    {
      return std::inner_product(v.begin(), v.end(), v.begin(), 0.);
    }

    /// A definition in the units in which a step of 1 is long: its logarithm, or its first guess.
    struct Unknown
    {
      double
      unit() const
      {
        const double width = fit.upper - fit.lower;
        return fit.guess.value != 0 ? std::abs(fit.guess.value) : std::isfinite(width) ? width : 1;
      }

      double
      x_of(const double value) const
      {
        return fit.is_logarithmic ? std::log(std::max(value, 0.) / unit()) : value / unit();
      }

      double
      value_at(const double x) const
      {
        if (x == x_of(fit.lower) || x == x_of(fit.upper))
          return x == x_of(fit.lower) ? fit.lower : fit.upper;
        return unit() * (fit.is_logarithmic ? std::exp(x) : x);
      }

      /// The change of x that doubles the value, were it linear.
      double
      size_at(const double x) const
      {
        return fit.is_logarithmic || x == 0 ? 1 : std::abs(x);
      }

      const FitSettings &fit;
    };

    class Fitter
    {
    public:
      Fitter(Trials &trials, Summary &summary)
        : trials(trials)
        , summary(summary)
        , questions(trials.settings.questions)
      {
        for (const FitSettings &fit : questions.fits)
          {
            const Unknown &unknown = unknowns.emplace_back(Unknown{fit});
            problem.lower.push_back(unknown.x_of(fit.lower));
            problem.upper.push_back(unknown.x_of(fit.upper));
          }
        for (const ObservationSettings &observation : questions.observations)
          for (const Measurement &measurement : observation.measurements)
            measured.push_back(measurement.value / observation.uncertainty.value_or(1));

        problem.residuals = [&](const Vector &x) { return residuals_at(x); };
        problem.jacobian  = [&](const Vector &x, const Vector &r) {
          return jacobian(x, r, &Slope::one_sided);
        };
        problem.is_negligible = [&](const Vector &from, const Vector &to) {
          for (std::size_t j = 0; j < unknowns.size(); ++j)
            if (std::abs(to[j] - from[j]) >
                std::max(noise, 1e-9) * std::max(unknowns[j].size_at(from[j]), 1e-6))
              return false;
          return true;
        };
      }

      void
      run()
      {
        Vector x;
        for (const Unknown &unknown : unknowns)
          x.push_back(unknown.x_of(unknown.fit.guess.value));
        const std::string advice = "\n  That is at the fit's first guess, " +
                                   to_text(definitions_at(x)) +
                                   ". Start the fit from other values.";
        try
          {
            summary = trials.run(definitions_at(x));
          }
        catch (const SolverFailure &failure)
          {
            throw RunError(failure.what() + advice);
          }
        std::optional<Vector> r = residuals_of(summary);
        if (!r)
          throw RunError(trials.failure + advice);
        keep(x, summary, *r);
        noise             = noise_of(summary, trials.settings);
        problem.tolerance = noise / 100;

        const bool has_converged   = problem.minimise(x, *r, most_steps);
        summary.fit->has_converged = has_converged;
        if (has_converged)
          assess(x, *r);
        else
          summary.fit->failure = trials.failure;
      }

    private:
      Definitions
      definitions_at(const Vector &x) const
      {
        Definitions definitions;
        for (std::size_t j = 0; j < x.size(); ++j)
          definitions.push_back({unknowns[j].fit.guess.name, unknowns[j].value_at(x[j])});
        return definitions;
      }

      /// Computed less measured, over the uncertainty.
      std::optional<Vector>
      residuals_of(const Summary &run)
      {
        Vector r;
        for (std::size_t o = 0; o < questions.observations.size(); ++o)
          for (const double value : run.answer().computed[o])
            {
              const ObservationSettings &observation = questions.observations[o];
              if (!std::isfinite(value))
                {
                  trials.failure =
                    observation.origin.say("what the run gives for it is not a number.");
                  return std::nullopt;
                }
              r.push_back(value / observation.uncertainty.value_or(1) - measured.at(r.size()));
            }
        return r;
      }

      void
      keep(const Vector &x, Summary run, const Vector &r)
      {
        least_square = square_of(r);
        summary      = std::move(run);
        summary.stop_reason.clear();
        Fit &fit = summary.fit.emplace();
        fit.runs = trials.n_runs;
        for (const Definition &definition : definitions_at(x))
          fit.values.push_back({definition});
      }

      std::optional<Vector>
      residuals_at(const Vector &x, const bool is_step = true)
      {
        for (std::size_t j = 0; j < x.size(); ++j)
          if (!(x[j] >= problem.lower[j] && x[j] <= problem.upper[j]))
            return std::nullopt;
        std::optional<Summary> run = trials.try_to_run(definitions_at(x));
        std::optional<Vector>  r   = run ? residuals_of(*run) : std::nullopt;
        if (is_step && r && square_of(*r) < least_square)
          keep(x, std::move(*run), *r);
        summary.fit->runs = trials.n_runs;
        progress.advance(1,
                         fmt::format("run {}, misfit {:<10.4g}",
                                     trials.n_runs,
                                     std::sqrt(least_square / double(measured.size()))));
        return r;
      }

      /// A column that is all noise is zero.
      LeastSquares::Jacobian
      jacobian(const Vector &x, const Vector &r, decltype(&Slope::central) rule)
      {
        const auto computed = [&](Vector residuals) {
          for (std::size_t i = 0; i < residuals.size(); ++i)
            residuals[i] += measured[i];
          return residuals;
        };
        LeastSquares::Jacobian columns;
        for (std::size_t j = 0; j < x.size(); ++j)
          {
            const auto response = [&](const double value) {
              Vector moved                      = x;
              moved[j]                          = value;
              const std::optional<Vector> there = residuals_at(moved, false);
              return there ? std::optional(computed(*there)) : std::nullopt;
            };
            const double room = (problem.upper[j] - problem.lower[j]) / (4 * std::cbrt(noise));
            const Slope  slope{x[j],
                              computed(r),
                              std::min(unknowns[j].size_at(x[j]), room),
                              std::min(1., room),
                              noise};
            std::optional<Vector> column = (slope.*rule)(response);
            if (!column)
              throw RunError(
                unknowns[j].fit.origin.say(fmt::format("the runs on both sides of {} fail:\n  {}",
                                                       unknowns[j].value_at(x[j]),
                                                       trials.failure)));
            const double change =
              std::sqrt(square_of(*column)) * std::max(slope.size, slope.larger_size);
            const bool is_noise = change <= 1e-10 * std::sqrt(square_of(slope.figures));
            columns.push_back(is_noise ? Vector(r.size()) : *column);
          }
        return columns;
      }

      /// The standard errors and the correlations, of the problem linearised at the optimum.
      void
      assess(const Vector &x, const Vector &r)
      {
        LeastSquares::Jacobian columns = jacobian(x, r, &Slope::central);
        Fit                   &fit     = *summary.fit;
        for (std::size_t j = 0; j < x.size(); ++j)
          if (x[j] == problem.lower[j] || x[j] == problem.upper[j])
            {
              fit.values[j].is_on_bound = true;
              columns[j].assign(r.size(), 0);
            }
        fit.correlations = covariance_of(columns, std::max(5 * std::pow(noise, 2. / 3), 1e-5));

        find_mesh_shifts(x, r, columns, fit.correlations);

        const auto   is_free = [](const Fit::Value &value) { return !value.is_on_bound; };
        const double freedom =
          double(r.size()) - double(std::count_if(fit.values.begin(), fit.values.end(), is_free));
        const double variance = questions.observations[0].uncertainty ? 1 :
                                freedom > 0                           ? least_square / freedom :
                                                                        NAN;

        if (questions.observations[0].uncertainty && freedom > 0 && least_square > 9 * freedom)
          fit.warnings.push_back(fmt::format(
            "the misfit is {:.3g} times the Uncertainty, so the standard errors are too small.\n  "
            "The model does not explain the measurements, or they are less certain than was said.",
            std::sqrt(least_square / freedom)));

        Vector deviations;
        for (std::size_t j = 0; j < x.size(); ++j)
          {
            const FitSettings &wanted = unknowns[j].fit;
            Fit::Value        &value  = fit.values[j];
            deviations.push_back(std::sqrt(fit.correlations[j][j]));
            value.is_determined = value.is_on_bound || std::isfinite(deviations[j]);
            if (const double error = deviations[j] * std::sqrt(variance); std::isfinite(error))
              value.standard_error =
                error * (wanted.is_logarithmic ? value.definition.value : unknowns[j].unit());

            if (!value.is_determined)
              fit.warnings.push_back(wanted.origin.say(
                "the observations do not determine it: other values fit as well.\n  Fix it or one "
                "that trades off with it, or add an observation that tells them apart."));
          }
        for (std::size_t i = 0; i < x.size(); ++i)
          for (std::size_t j = 0; j < x.size(); ++j)
            fit.correlations[i][j] /= deviations[i] * deviations[j];
      }

      /// By one step of Gauss and Newton, with the residuals of the next mesh. A case with its own
      /// plan of refinement has seen to its mesh.
      void
      find_mesh_shifts(const Vector                 &x,
                       const Vector                 &r,
                       const LeastSquares::Jacobian &columns,
                       const std::vector<Vector>    &covariance)
      {
        const Settings &settings = trials.settings;
        if (!settings.refinement.is_empty() ||
            std::ldexp(summary.cycles.back().unknowns, int(settings.dimension)) >
              most_finer_unknowns)
          return;
        const std::optional<Summary> run = trials.try_to_run(
          definitions_at(x), [](Settings &trial) { trial.refinement.cycles.value = 2; });
        summary.fit->runs = trials.n_runs;
        std::optional<Vector> change =
          run && run->cycles.size() == 2 ? residuals_of(*run) : std::nullopt;
        if (!change)
          return;
        std::transform(change->begin(), change->end(), r.begin(), change->begin(), std::minus());

        for (std::size_t i = 0; i < x.size(); ++i)
          {
            double step = 0;
            for (std::size_t j = 0; j < x.size(); ++j)
              if (std::isfinite(covariance[i][j]))
                step -= covariance[i][j] *
                        std::inner_product(change->begin(), change->end(), columns[j].begin(), 0.);
            if (std::isfinite(covariance[i][i]))
              summary.fit->values[i].mesh_shift =
                unknowns[i].value_at(x[i] + step) - unknowns[i].value_at(x[i]);
          }
      }

      Trials          &trials;
      Summary         &summary;
      const Questions &questions;

      std::vector<Unknown> unknowns;
      LeastSquares         problem;

      /// Each over its uncertainty.
      Vector measured;
      double least_square = 0, noise = 0;

      /// A fit takes about ten steps.
      Progress progress{"Fitting ", 10. * double(questions.fits.size() + 1)};
    };
  } // namespace


  void
  run_fit(Trials &trials, Summary &summary)
  {
    Fitter(trials, summary).run();
  }
} // namespace fve
