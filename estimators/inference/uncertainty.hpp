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
  Names bounded_by;  ///< the parameters whose bounds an end of a derived value's interval meets
};

/// What sampling has found, besides the summaries in each estimate.
struct Posterior {
  /// One of several peaks.
  struct Peak {
    std::string mark;  ///< the value that best tells it from the heaviest
    double share = 0;  ///< of the draws
  };

  Sampling record;
  std::vector<Column> draws;                 ///< as `Fit` has them
  Space space;                               ///< as it was sampled, with the sizes of the noise
  std::vector<std::optional<Prior>> priors;  ///< by axis of that
  Matrix covariance;                         ///< of the optimum's coordinates
  std::vector<Peak> peaks;
  std::size_t crossings = 0;  ///< between those, by all the chains
};

/// Everything known about how far a fit can be trusted.
struct Uncertainty {
  IntervalMethod method = IntervalMethod::kNone;
  /// The free parameters, then the derived values.
  std::vector<Parameter> estimates;
  std::vector<Profile> profiles;
  /// Each replicate of the bootstrap, or each of some draws of the posterior, has its values here,
  /// in the order of `estimates`.
  std::vector<Vector> replicates;
  /// Each replicate also has the size of each series's noise, where the loss estimates that.
  std::vector<Vector> replicate_sizes;
  std::size_t failed_replicates = 0;
  /// The sizes of the noise that the loss estimated by itself.
  std::vector<Parameter> sizes;
  std::shared_ptr<const Posterior> posterior;
};

/// Where a fit ended, and what the curvature and the residuals say there.
struct BestFit {
  Space space;  ///< with the bounds that held estimates had before they were pinned
  Vector point;
  InferenceOptions options;
  Information information;
  Residuals residuals;
  bool is_never_negative = false;  ///< whether no observation is below 0
};

/// The fit that the interval methods work on. They know nothing of models or data but this.
struct Optimum : BestFit {
  Optimum(Objective fitted, Outcome best, std::shared_ptr<const Quantities> wanted,
          InferenceOptions how);

  Objective objective;
  Outcome outcome;  ///< with its predictions
  std::shared_ptr<const Quantities> quantities;
  std::vector<Gradient> gradients;  ///< of those
};

/// Whether a function depends on a coordinate that moves the predictions only by jumps.
bool rests_on_step(const Optimum& optimum, const Gradient& gradient);

/// A limit of the search that a function rests on. A natural bound is no such limit.
struct Limit {
  std::size_t axis;
  double change;  ///< of the function, if the limit gave way by one unit
};

std::vector<Limit> limits_under(const Optimum& optimum, const Vector& point,
                                const Gradient& gradient);

/// Values, and for a likelihood, Wald standard errors and intervals. The other methods start here.
Uncertainty wald_intervals(const Optimum& optimum, IntervalMethod method);

/// Profiles the estimates that are `wanted`. Returns a better optimum if it meets one; the
/// intervals are then unfinished.
std::optional<Outcome> profile_intervals(const Optimum& optimum, Indices wanted,
                                         Uncertainty& uncertainty);

void bootstrap_intervals(const Optimum& optimum, Uncertainty& uncertainty);

/// Gives an estimate the spread of its replicates. An end among infinite ones is open.
void summarize_replicates(Parameter& estimate, Vector values, double level);

}  // namespace fracalib
