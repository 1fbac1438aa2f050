// Refits to data made anew around the fitted curve: drawn from the noise if that is of counts or
// has a stated size, or else from the residuals, in blocks if they are correlated.

#include <algorithm>
#include <cmath>
#include <numeric>

#include "inference/uncertainty.hpp"
#include "support/call.hpp"
#include "support/parallel.hpp"

namespace fracalib {
namespace {

// The best length for autoregressive residuals (Carlstein, 1986).
std::size_t block_length(const Residuals& residuals, std::size_t count) {
  if (!residuals.are_correlated) return 1;
  const double r = std::min(residuals.autocorrelation, 0.999);
  const double length = std::cbrt(std::pow(2 * r / (1 - r * r), 2) * static_cast<double>(count));
  return std::clamp<std::size_t>(static_cast<std::size_t>(std::ceil(length)), 1,
                                 std::max<std::size_t>(count / 4, 1));
}

Rows resample(const Optimum& optimum, Random& random) {
  const Residuals& residuals = optimum.residuals;
  Rows rows = optimum.objective.loss->rows();
  // Residuals are smaller than the noise, since the fit has absorbed some of it.
  const double inflation = 1 / std::sqrt(1 - residuals.spent);
  for (std::size_t k = 0; k < rows.series_count(); ++k) {
    const std::size_t count = rows.starts[k + 1] - rows.starts[k];
    const double* const pool = &residuals.standardized[rows.starts[k]];
    const double mean = std::reduce(pool, pool + count) / static_cast<double>(count);
    // A stated size is to be believed, whatever the residuals are like.
    const Noise& kind = residuals.noise[k].noise;
    const bool is_parametric =
        (is_for_counts(kind.family) || std::isnan(kind.size)) && !residuals.are_correlated;
    const std::size_t length = block_length(residuals, count);
    for (std::size_t j = 0, drawn = 0; j < count; ++j, ++drawn) {
      const std::size_t i = rows.starts[k] + j;
      if (j % length == 0) drawn = random.below(count);
      const Noise noise = residuals.noise_at(rows, k, i);
      rows.observed[i] = is_parametric ? noise.draw(residuals.predicted[i], random)
                                       : noise.restore((pool[drawn % count] - mean) * inflation,
                                                       residuals.predicted[i]);
    }
  }
  return rows;
}

// Refits that were all drawn to the same smooth curve would hide what the data leave open.
void redraw_latent_priors(Objective& objective, const Vector& point, Random& random) {
  for (Penalty& penalty : objective.penalties) {
    if (!penalty.is_on_latent) continue;
    penalty.prior.centre =
        objective.value_of(penalty, point, false).quantity + penalty.prior.width * random.normal();
  }
}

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
    Objective objective = optimum.objective.with_rows(resample(optimum, random));
    redraw_latent_priors(objective, optimum.outcome.point, random);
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
