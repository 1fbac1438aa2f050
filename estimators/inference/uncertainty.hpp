#pragma once

#include <string>
#include <vector>

#include "inference/information.hpp"
#include "inference/options.hpp"
#include "inference/residuals.hpp"

namespace fracalib {

/// The rise in deviance as one quantity is held at each value and the rest are refitted.
struct Profile {
  std::string name;
  Vector values;
  Vector rises;
  double threshold = 0;
};

/// Everything known about how far a fit can be trusted.
struct Uncertainty {
  IntervalMethod method = IntervalMethod::kNone;
  /// The free parameters, then the derived values.
  std::vector<Parameter> estimates;
  std::vector<Profile> profiles;
  /// By replicate of the bootstrap, in the order of `estimates`.
  std::vector<Vector> replicates;
  std::size_t failed_replicates = 0;
};

/// The fit that the interval methods work on. They know nothing of models or data but this.
struct Optimum {
  Optimum(Objective fitted, Outcome best, std::shared_ptr<const Quantities> wanted,
          InferenceOptions how);

  Objective objective;
  Outcome outcome;  ///< with its predictions
  std::shared_ptr<const Quantities> quantities;
  InferenceOptions options;
  Information information;
  Residuals residuals;
};

/// Values, and for a likelihood, Wald standard errors and intervals. The other methods start here.
Uncertainty wald_intervals(const Optimum& optimum, IntervalMethod method);

/// A size of the noise that the loss estimated by itself, with an interval on the log scale.
Parameter noise_estimate(const std::string& name, const SeriesNoise& noise,
                         const Uncertainty& uncertainty, double level);

/// Returns a better optimum if it meets one; the intervals are then unfinished.
std::optional<Outcome> profile_intervals(const Optimum& optimum, Uncertainty& uncertainty);

void bootstrap_intervals(const Optimum& optimum, Uncertainty& uncertainty);

}  // namespace fracalib
