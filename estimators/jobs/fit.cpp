#include "jobs/fit.hpp"

#include <algorithm>
#include <cmath>

#include "jobs/fit_summary.hpp"
#include "jobs/fit_warnings.hpp"
#include "jobs/likelihood_checks.hpp"
#include "jobs/noise_intervals.hpp"
#include "jobs/peaks.hpp"
#include "jobs/posterior.hpp"
#include "jobs/posterior_checks.hpp"
#include "jobs/varying.hpp"
#include "study/loss_names.hpp"
#include "study/study_data.hpp"
#include "support/call.hpp"
#include "support/parallel.hpp"
#include "support/stopwatch.hpp"

namespace fracalib {
namespace {

constexpr int kMostRestarts = 10;

// Intervals mean nothing away from an optimum, or where the likelihood has none.
IntervalMethod method_at(const Optimum& optimum) {
  const Outcome& best = optimum.outcome;
  const bool is_cut_short = stop_requested() || (best.is_out_of_time && !best.converged);
  return is_cut_short || !exactly_fitted(optimum).empty() ? IntervalMethod::kNone
                                                          : optimum.options.method;
}

// Wald has no curvature to go by on a flat step, so what rests on one is profiled.
Indices to_profile(const Optimum& optimum, IntervalMethod method) {
  Indices wanted = first_indices(optimum.gradients.size());
  std::erase_if(wanted, [&](std::size_t k) {
    return method == IntervalMethod::kWald ? !rests_on_step(optimum, optimum.gradients[k])
                                           : method != IntervalMethod::kProfile;
  });
  return wanted;
}

// A profile may meet a better optimum, from which the fit then goes on.
FitResult assess(Found found, Names& notes) {
  auto& [calibration, estimate] = found;
  const Objective& objective = calibration->objective;
  const InferenceOptions& options = calibration->inference;
  const auto quantities =
      std::make_shared<const Quantities>(calibration->quantities(estimate.best.point));
  for (int restarts = 0;; ++restarts) {
    auto optimum = std::make_shared<const Optimum>(objective, estimate.best, quantities, options);
    const IntervalMethod method = method_at(*optimum);
    Uncertainty uncertainty = wald_intervals(*optimum, method);
    if (method == IntervalMethod::kBootstrap) bootstrap_intervals(*optimum, uncertainty);
    const Indices profiled = to_profile(*optimum, method);
    std::optional<Outcome> better;
    if (!profiled.empty()) better = profile_intervals(*optimum, profiled, uncertainty);
    if (method == IntervalMethod::kPosterior) better = require_posterior(*optimum);
    if (!better || restarts == kMostRestarts) {
      add_noise_sizes(*calibration, *optimum, uncertainty);
      if (method == IntervalMethod::kPosterior) sample_posterior(found, *optimum, uncertainty);
      open_ends_of_peak_times(*optimum, uncertainty);
      FittedModel fitted{{},
                         calibration,
                         optimum,
                         std::move(uncertainty),
                         loss_name(*calibration->reported_options)};
      return {std::move(fitted), std::move(found), optimum};
    }
    estimate.best = refine(objective, better->point, options.search);
    estimate.best.is_out_of_time = optimum->outcome.is_out_of_time;
    estimate.runs.insert(estimate.runs.begin(), estimate.best);
    if (restarts == 0)
      notes.emplace_back("a profile found a better optimum, and the fit went on from there");
  }
}

// Adds a note for each interval that did not come from the method that the user chose.
void note_other_methods(const FitResult& fit, Names& notes) {
  const Uncertainty& uncertainty = fit.uncertainty;
  Names profiled;
  for (const Profile& profile : uncertainty.profiles) profiled.push_back(profile.name);
  if (uncertainty.method == IntervalMethod::kWald && !profiled.empty())
    notes.push_back(
        fmt::format("the predictions change by jumps, so a profile gave the interval of {}",
                    list_some(profiled)));
  const Calibration& calibration = *fit.calibration;
  if (uncertainty.method == IntervalMethod::kProfile &&
      (calibration.has_curves() || !calibration.model().new_infections.empty()))
    notes.emplace_back("a curve such as Rt has no profile, so its band is Wald's");
  if (uncertainty.method == IntervalMethod::kProfile && profiled.empty() &&
      !calibration.smoothing.orders.empty())
    notes.emplace_back(
        "beside --vary only the order is profiled, so the other intervals are Wald's");
  const bool is_refitted = uncertainty.method == IntervalMethod::kProfile ||
                           uncertainty.method == IntervalMethod::kBootstrap;
  if (is_refitted && !fit.calibration->smoothing.noise.empty())
    notes.emplace_back(
        "the size of the noise is estimated with the smoothness, so its interval is Wald's");
}

// A stop may come at any stage, and leaves out what that stage would have added.
void mark_if_interrupted(FitResult& fit) {
  if (!stop_requested() || fit.status == "interrupted") return;
  fit.status = "interrupted";
  fit.warnings.insert(fit.warnings.begin(), interruption(fit.uncertainty));
}

}  // namespace

FitResult conclude(Found found) {
  if (const Outcome& best = found.estimate.best; !best.is_usable()) {
    if (best.is_out_of_time)
      give_up("the time ran out before any point was solved. Raise --time-limit.");
    if (stop_requested()) give_up("interrupted before any point was solved");
    const bool was_searched = found.calibration->objective.space.size() > 0;
    give_up("{}{}",
            was_searched ? "every start failed. Try other values with --start, or narrower bounds. "
                           "The first failure: "
                         : "",
            best.failure);
  }
  log_line("stage: intervals, checks and forecasts, at the optimum");
  Names notes = found.calibration->notes;
  FitResult fit = assess(in_own_units(std::move(found)), notes);
  note_other_methods(fit, notes);
  fit.series = series_of(fit);
  fit.metrics = metrics_of(fit);
  Ahead ahead = stop_requested() ? Ahead() : predict_ahead(fit);
  fit.warnings = warnings_of(fit, fit.series, ahead);
  fit.forecast = std::move(ahead.forecast);
  fit.holdout = std::move(ahead.holdout);
  fit.parameters = parameters_of(fit);
  fit.derived = derived_of(fit.uncertainty);
  fit.correlation = correlation_of(fit);
  for (const Names& more :
       {notes, notes_on_curves(fit), notes_on_readings(fit), notes_on_posterior(fit)})
    fit.notes.insert(fit.notes.end(), more.begin(), more.end());
  if (fit.experiment->has_curves()) fit.varying = varying_of(fit);
  if (const auto& posterior = fit.uncertainty.posterior) {
    fit.sampler = posterior->record;
    fit.draws = posterior->draws;
  }

  const Objective& objective = fit.optimum->objective;
  const Work work = objective.work->total();
  fit.solves = work.solves;
  fit.steps = work.steps;
  fit.rejected_steps = work.rejected_steps;
  fit.factorizations = work.factorizations;
  fit.model = fit.experiment->model().name;
  fit.observations = objective.loss->rows().size();
  const Outcome& best = fit.estimate.best;
  fit.status = best.converged && !best.is_out_of_time ? "converged" : "not-converged";
  mark_if_interrupted(fit);
  return fit;
}

Vector losses_of_starts(const FitResult& fit) {
  const Objective& objective = fit.optimum->objective;
  Vector losses;
  for (const Outcome& run : fit.estimate.runs) {
    if (!run.is_usable()) continue;
    try {
      losses.push_back(
          fit.calibration->reported_loss->reported(objective.predict(run.point, false).view()));
    } catch (const ComputationError&) {
      // A descent may have ended where only the loose tolerance gives a solution.
    }
  }
  return losses;
}

FitResult calibrate(const CalibrationPtr& calibration) {
  const Stopwatch stopwatch;
  FitResult fit = conclude(search(calibration));
  fit.seconds = stopwatch.seconds();
  return fit;
}

FitResult failed_fit(const std::string& model, const std::string& reason) {
  return {{{.model = model, .warnings = {{"failed", reason}}}}};
}

CalibrationPtr prepare(const Specification& spec) {
  static_cast<void>(spec.model.model.definition());  // asks for a model before a long read
  const StudyData source(spec);
  Cases cases = source.cases(spec);
  cases.notes.insert(cases.notes.begin(), source.notes().begin(), source.notes().end());
  return std::make_shared<const Calibration>(spec, cases);
}

CalibrationPtr completed(const CalibrationPtr& calibration) {
  if (!calibration->has_curves()) return calibration;
  Found found;
  with_threads(calibration->spec.threads, [&] { found = search(calibration); });
  if (!found.estimate.best.is_usable())
    give_up("the smoothness cannot be estimated: {}", found.estimate.best.failure);
  return restarted(*found.calibration,
                   found.calibration->objective.space.values(found.estimate.best.point));
}

CalibrationPtr restarted(const Calibration& calibration, std::span<const double> values) {
  auto copy = std::make_shared<Calibration>(calibration);
  copy->objective.work = std::make_shared<WorkMeter>();
  if (values.empty()) return copy;
  std::vector<Axis>& axes = copy->objective.space.axes;
  if (values.size() != axes.size())
    refuse("the start has {}, but must have one for each of: {}", count_of(values.size(), "value"),
           list_some(copy->objective.space.names()));
  for (std::size_t i = 0; i < axes.size(); ++i) {
    Axis& axis = axes[i];
    if (!(values[i] >= axis.min && values[i] <= axis.max) || std::isinf(values[i]))
      refuse("the start of {}, {}, lies outside its bounds, {} to {}", axis.name, values[i],
             axis.min, axis.max);
    axis.start = values[i];
    axis.is_start_given = true;
  }
  copy->spec.search.starts = 1;
  return copy;
}

FitResult run_fit(const CalibrationPtr& calibration) {
  FitResult fit;
  with_threads(calibration->spec.threads, [&] {
    fit = calibrate(calibration);
    if (!calibration->has_curves()) fit.varying = varying_of(fit);
    mark_if_interrupted(fit);
  });
  return fit;
}

}  // namespace fracalib
