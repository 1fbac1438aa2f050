#include "jobs/curves.hpp"

#include <algorithm>

namespace fracalib {
namespace {

constexpr std::size_t kCurvePoints = 300;

Interval span_of(const FitResult& fit) {
  const Problem& problem = *fit.problem;
  const Vector& times = problem.fitted.rows.times;
  const double first =
      problem.model.rates.empty() ? *std::min_element(times.begin(), times.end()) : 0;
  return {first, fit.forecast.empty() ? problem.axis.to_model(problem.data->times.back())
                                      : fit.forecast.back().t};
}

Probe probe_across(const FitResult& fit, const Probe& rows) {
  const Problem& problem = *fit.problem;
  auto [from, to] = span_of(fit);
  if (rows.target.reading != Target::Reading::kValue) {
    // A period must lie on the time scale, and the rows' own periods are known to.
    if (!problem.model.time_scale.empty()) return rows;
    from = rows.times.front();
  }
  const Vector times = times_across(domain_of(problem.model, from, to), kCurvePoints);
  if (rows.target.reading == Target::Reading::kValue) return {rows.target, times, {}};
  Probe probe{rows.target, times, {}};
  const double length = rows.edges.front() - rows.times.front();
  for (const double time : times)
    probe.edges.push_back(std::max(time + length, std::min(rows.edges.front(), 0.0)));
  return probe;
}

}  // namespace

std::vector<std::vector<Prediction>> fitted_curves(const FitResult& fit, bool with_bands) {
  std::vector<Probe> probes;
  for (const Probe& rows : fit.problem->fitted.probes) probes.push_back(probe_across(fit, rows));
  std::vector<std::vector<Prediction>> curves(probes.size());
  const Uncertainty none{"none", {}, {}, {}};
  const Forecaster plain(*fit.problem, fit.estimate.best.point, *fit.information,
                         fit.residuals->noise, none);
  try {
    const std::vector<Prediction> all = (with_bands ? fit.forecaster() : plain).predict(probes);
    const Prediction* next = all.data();
    for (std::size_t k = 0; k < probes.size(); next += probes[k++].times.size())
      curves[k].assign(next, next + probes[k].times.size());
  } catch (const ComputationError&) {
    // As for a closed form with a pole between two rows.
    for (std::size_t k = 0; k < probes.size(); ++k) {
      const FittedSeries& series = fit.series[k];
      for (std::size_t i = 0; i < series.t.size(); ++i)
        curves[k].push_back({series.output, series.t[i], series.predicted[i]});
    }
  }
  return curves;
}

Vector reported_losses(const FitResult& fit) {
  const Objective& objective = fit.problem->objective;
  Vector losses;
  for (const Outcome& run : fit.estimate.runs) {
    if (run.is_usable())
      losses.push_back(objective.loss->reported(objective.predict(run.point, false).entries()));
  }
  return losses;
}

Simulation fitted_states(const FitResult& fit) {
  const Problem& problem = *fit.problem;
  const auto [from, to] = span_of(fit);
  try {
    return solve_at(problem.model, problem.system->inputs,
                    problem.objective.space.values(fit.estimate.best.point), problem.solver,
                    times_across(domain_of(problem.model, from, to), kCurvePoints));
  } catch (const ComputationError&) {
    return {};
  }
}

}  // namespace fracalib
