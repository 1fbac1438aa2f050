#include "jobs/noise_intervals.hpp"

#include <algorithm>
#include <cmath>

#include "support/special.hpp"

namespace fracalib {
namespace {

// The interval is symmetric on the log scale.
void add_wald_interval(Parameter& size, const SeriesNoise& noise, double level) {
  if (!(noise.log_size_error < 5)) return;
  const double factor = std::exp(two_sided_quantile(level, kInfinity) * noise.log_size_error);
  size.standard_error = size.value * noise.log_size_error;
  size.lower = noise.noise.size / factor;
  size.upper = noise.noise.size * factor;
}

// A size that has a start is an axis like any other, so it can be held while the rest are refitted.
void profile_sizes(const Calibration& calibration, const Optimum& optimum,
                   Uncertainty& uncertainty) {
  Specification spec = calibration.spec;
  for (Parameter& size : uncertainty.sizes) {
    size.lower = size.upper = kNaN;
    const double start = std::isinf(size.value) ? kMostDispersion : size.value;
    const bool is_dispersion = is_for_counts(
        optimum.residuals.noise[find_named(calibration.estimated_sizes, size.name)->series]
            .noise.family);
    spec.model.choices.starts.push_back(Formula::number(
        size.name, is_dispersion ? std::clamp(start, kLeastDispersion, kMostDispersion) : start));
  }
  const Calibration with_sizes(spec, calibration.cases);
  Objective objective = with_sizes.objective;
  objective.work = optimum.objective.work;
  const Vector start = point_like(objective.space, optimum.objective.space, optimum.outcome.point);
  const Outcome best = refine(objective, start, optimum.options.search);
  if (!best.is_usable()) return;
  const Optimum wider(objective, best,
                      std::make_shared<Quantities>(objective.space, std::vector<DerivedSet>()),
                      optimum.options);
  Indices axes;
  for (const Parameter& size : uncertainty.sizes)
    axes.push_back(index_of(objective.space.names(), size.name).value());
  Uncertainty found = wald_intervals(wider, IntervalMethod::kProfile);
  profile_intervals(wider, axes, found);
  for (std::size_t k = 0; k < axes.size() && !found.profiles.empty(); ++k) {
    uncertainty.sizes[k].lower = found.estimates[axes[k]].lower;
    uncertainty.sizes[k].upper = found.estimates[axes[k]].upper;
    uncertainty.profiles.push_back(found.profiles[k]);
  }
}

}  // namespace

void add_noise_sizes(const Calibration& calibration, const Optimum& optimum,
                     Uncertainty& uncertainty) {
  const double level = optimum.options.level;
  for (const auto& [name, series] : calibration.estimated_sizes) {
    const SeriesNoise& noise = optimum.residuals.noise[series];
    Parameter& size = uncertainty.sizes.emplace_back(Parameter{name, noise.likeliest_size, true});
    if (uncertainty.method == IntervalMethod::kNone) continue;
    add_wald_interval(size, noise, level);
    // Redrawn data give the dispersion of counts back as it is, but a deviation too small by what
    // each refit absorbs.
    Vector values;
    const double correction = std::isinf(size.value) ? 1 : noise.noise.size / size.value;
    for (const Vector& replicate : uncertainty.replicate_sizes)
      values.push_back(correction * replicate[series]);
    summarize_replicates(size, values, level);
  }
  if (uncertainty.method == IntervalMethod::kProfile && !uncertainty.sizes.empty() &&
      !optimum.residuals.are_negligible && !calibration.has_curves())
    profile_sizes(calibration, optimum, uncertainty);
}

}  // namespace fracalib
