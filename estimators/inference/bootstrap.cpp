// Refits to data and priors that are made anew around the fitted curve.

#include <algorithm>
#include <cmath>
#include <numeric>

#include "inference/redraw.hpp"
#include "support/call.hpp"
#include "support/parallel.hpp"

namespace fracalib {
namespace {

// An order that was estimated with the smoothness is drawn from its interval. Returns a start.
Vector redraw_orders(Objective& objective, Vector point, Random& random) {
  for (const HeldEstimate& held : objective.held) {
    if (held.shift.empty()) continue;
    Axis& axis = objective.space.axes[held.axis];
    const double order =
        std::clamp(axis.min + held.error * axis.unit * random.normal(), held.lower, held.upper);
    point = to_vector(as_column(point) + (order - axis.min) / axis.unit * as_column(held.shift));
    axis.min = axis.max = order;
  }
  return objective.space.clamp(point);
}

void summarize(Parameter& estimate, Vector values, double level) {
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
  if (values.size() < 10) return;
  const auto count = static_cast<double>(values.size());
  const double mean = std::reduce(values.begin(), values.end()) / count;
  double squares = 0;
  for (const double value : values) squares += (value - mean) * (value - mean);
  estimate.standard_error = std::sqrt(squares / (count - 1));
  estimate.lower = quantile(values, (1 - level) / 2);
  estimate.upper = quantile(values, (1 + level) / 2);
}

}  // namespace

void bootstrap_intervals(const Optimum& optimum, Uncertainty& uncertainty) {
  const InferenceOptions& options = optimum.options;
  if (optimum.objective.space.size() == 0) return;
  std::vector<Vector>& replicates = uncertainty.replicates;
  replicates.resize(options.replicates);
  Progress progress("bootstrap", replicates.size());
  parallel_for(replicates.size(), [&](std::size_t index) {
    if (stop_requested()) return;
    Random random(options.search.seed, index + 1);
    Objective objective = optimum.objective.with_rows(resample_rows(optimum, random));
    redraw_priors(objective, optimum.outcome.point, random);
    const Vector start = redraw_orders(objective, optimum.outcome.point, random);
    const Outcome outcome = refine(objective, start, options.search);
    if (outcome.is_usable() && !stop_requested())
      replicates[index] = optimum.quantities->values(outcome.point);
    progress.advance();
  });
  uncertainty.failed_replicates =
      std::erase_if(replicates, [](const Vector& values) { return values.empty(); });

  const std::vector<Gradient> gradients = optimum.quantities->gradients(optimum.outcome.point);
  for (std::size_t k = 0; k < uncertainty.estimates.size(); ++k) {
    Parameter& estimate = uncertainty.estimates[k];
    if (estimate.free && optimum.objective.space.axes[k].is_pinned()) continue;
    estimate.standard_error = estimate.lower = estimate.upper = kNaN;
    if (!optimum.information.determines(gradients[k]) ||
        largest_magnitude(gradients[k].slopes) == 0)
      continue;
    Vector values;
    for (const Vector& replicate : replicates) values.push_back(replicate[k]);
    summarize(estimate, values, options.level);
  }
}

}  // namespace fracalib
