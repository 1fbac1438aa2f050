#include "jobs/pilot.hpp"

#include <algorithm>
#include <cmath>

#include "inference/residuals.hpp"
#include "search/descent.hpp"
#include "support/call.hpp"
#include "support/parallel.hpp"

namespace fracalib {
namespace {

struct PilotEffort {
  int constant_starts;
  std::size_t optima;  // of those, that go on to a curve
  double deviation;    // of the curves at first, as a multiple of the guess
};

constexpr PilotEffort kUsualEffort = {4, 2, 1};
constexpr PilotEffort kSecondEffort = {16, 6, 4};
// A pilot is only a start, so it may end early, and this far above its least cost.
constexpr int kMostPilotSteps = 60;
constexpr double kPilotNats = 0.1;

// Least squares, on logarithms if the data allow. Series of any size then count alike.
Objective pilot_of(Objective objective, const Calibration& calibration) {
  const Rows& rows = objective.loss->rows();
  Vector positive = rows.observed;
  std::erase_if(positive, [](double value) { return value <= 0; });
  const bool has_logarithms = calibration.model().has_start() && !positive.empty() &&
                              *std::min_element(rows.observed.begin(), rows.observed.end()) >= 0;
  LossOptions options;
  for (std::size_t kind = 0; kind < calibration.cases.observations.size(); ++kind)
    options.noise.push_back(
        {.family = has_logarithms ? NoiseFamily::kLognormal : NoiseFamily::kNormal, .pool = kind});
  options.settle(rows);
  if (has_logarithms)
    options.log_offset = std::max(options.log_offset, 1e-3 * quantile(positive, 0.5));
  objective.loss = make_loss(options, rows);
  objective.loss_options = std::make_shared<const LossOptions>(std::move(options));
  for (Term& term : objective.terms) term.noise_stages.clear();
  for (Axis& axis : objective.space.axes) {
    if (axis.role == Axis::Role::kNoise) axis.pin(axis.start);
  }
  return objective;
}

// On a bound, a level would hold its whole curve there.
Vector with_levels_inside(const Calibration& calibration, Vector point) {
  const std::vector<Axis>& axes = calibration.objective.space.axes;
  for (std::size_t i = 0; i < axes.size(); ++i) {
    if (find_named(calibration.spec.model.choices.vary, axes[i].parameter) == nullptr) continue;
    const double margin = 0.1 * std::min(axes[i].upper() - axes[i].lower(), 1.0);
    point[i] = std::clamp(point[i], axes[i].lower() + margin, axes[i].upper() - margin);
  }
  return point;
}

// The best constant models, and the study's own start.
std::vector<Vector> constant_starts(const Calibration& calibration, const PilotEffort& effort) {
  const Space& space = calibration.objective.space;
  Calibration constant(calibration.spec, calibration.cases, Calibration::Curves::kHoldLevel);
  constant.objective.work = calibration.objective.work;
  Objective pilot = pilot_of(constant.rough_objective(), constant);
  // A low order fits a constant to anything, and is slow to solve. It is scanned later.
  for (Axis& axis : pilot.space.axes) {
    if (axis.is_order() && !axis.is_start_given) axis.pin(axis.max);
  }
  const SearchOptions& options = calibration.spec.search;
  const Estimate estimate = minimize_jointly(
      pilot, pilot,
      {.starts = options.starts.value_or(effort.constant_starts), .seed = options.seed});
  std::vector<Vector> points;
  for (const Outcome& run : estimate.runs.empty() ? std::vector{estimate.best} : estimate.runs) {
    if (!run.is_usable() || points.size() == effort.optima) continue;
    const Vector point = point_like(space, pilot.space, run.point);
    const auto is_near = [&](const Vector& other) {
      return (as_column(point) - as_column(other)).lpNorm<Eigen::Infinity>() < 0.2;
    };
    if (std::none_of(points.begin(), points.end(), is_near)) points.push_back(point);
  }
  if (points.empty() || options.starts != 1) points.push_back(space.start());
  for (Vector& point : points) point = with_levels_inside(calibration, point);
  return points;
}

Outcome best_pilot(const Calibration& calibration, const Objective& rough,
                   const PilotEffort& effort) {
  const std::vector<Vector> starts = constant_starts(calibration, effort);
  std::vector<Outcome> outcomes(starts.size());
  parallel_for(starts.size(), [&](std::size_t i) {
    const Smoothing guess = guess_at(calibration, starts[0]);
    Vector start = starts[i];
    if (effort.deviation > 1) {
      Smoothing loose = guess;
      for (CurvePrior& curve : loose.curves) curve.deviation *= effort.deviation;
      const Outcome first = pilot_from(calibration, loose.applied_to(rough), start);
      if (first.is_usable()) start = first.point;
    }
    outcomes[i] = pilot_from(calibration, guess.applied_to(rough), start);
  });
  return *std::min_element(outcomes.begin(), outcomes.end(),
                           [](const Outcome& a, const Outcome& b) { return a.cost < b.cost; });
}

// Whether the misfit is both a pattern and large.
bool has_missed(const Calibration& calibration, const Objective& rough, const Outcome& outcome) {
  if (!outcome.is_usable()) return true;
  const Objective pilot = pilot_of(rough, calibration);
  const Residuals residuals(*pilot.loss, outcome.predicted->view(), 0, 0);
  const Rows& rows = pilot.loss->rows();
  const Vector flat(rows.size(), quantile(rows.observed, 0.5));
  return residuals.autocorrelation > 0.5 && pilot.loss->own_value(residuals.view(), nullptr) >
                                                0.1 * pilot.loss->own_value({flat}, nullptr);
}

}  // namespace

Smoothing guess_at(const Calibration& calibration, const Vector& point) {
  Smoothing guess = calibration.smoothing;
  const Group& group = calibration.groups[0];
  for (std::size_t c = 0; c < guess.curves.size(); ++c) {
    const Curve& curve = group.model.curves[c];
    if (std::isfinite(curve.min) || std::isfinite(curve.max)) continue;
    const std::size_t level =
        calibration.objective.terms[0].axes[index_of(group.inputs, curve.parameter).value()];
    guess.curves[c].deviation *= std::max(std::abs(point[level]), 1.0);
  }
  return guess;
}

Outcome pilot_from(const Calibration& calibration, const Objective& smoothed, const Vector& start) {
  const Objective pilot = pilot_of(smoothed, calibration);
  return descend(pilot, start, {Goal::of(pilot, kPilotNats), kMostPilotSteps}).outcome;
}

Outcome first_pilot(const Calibration& calibration, const Objective& rough) {
  Outcome first = best_pilot(calibration, rough, kUsualEffort);
  if (calibration.spec.search.starts || stop_requested() || !has_missed(calibration, rough, first))
    return first;
  Outcome second = best_pilot(calibration, rough, kSecondEffort);
  return second.cost < first.cost ? second : first;
}

}  // namespace fracalib
