#pragma once

#include <string>
#include <vector>

#include "analysis/derived.hpp"
#include "search/optimizer.hpp"
#include "study/problem.hpp"

namespace fracalib {

/// What the curvature of the cost at the optimum says about the parameters, in search coordinates.
struct Information {
  /// `predicted` has the derivatives too.
  Information(const Objective& objective, const Outcome& optimum, const Matrix& predicted);

  /// The standard error of a function with this gradient; NaN if the data do not determine it.
  [[nodiscard]] double error_of(const Vector& gradient) const;
  [[nodiscard]] bool determines(const Vector& gradient) const;

  std::vector<bool> at_bound;
  std::vector<bool> undetermined;
  /// Directions in which the predictions do not change.
  std::vector<Vector> flat_directions;
  /// With those on a bound held there. Empty unless the loss is a likelihood.
  Matrix covariance;
  /// Of the t distribution; infinite if the noise level is not estimated.
  double freedom = kInfinity;
  std::size_t fitted = 0;  ///< parameters that use up a degree of freedom
};

/// The standardised residuals of a fit, and how much each resembles the last.
struct Residuals {
  Residuals(const Objective& objective, Vector predictions, std::size_t fitted);

  Vector predicted;
  Noise noise;
  Vector standardized;
  double autocorrelation = 0;  ///< at lag 1
  bool are_correlated = false;
  bool are_negligible = false;  ///< as in a fit to noise-free data
};

/// The rise in deviance as one quantity is held at each value and the rest are refitted.
struct Profile {
  std::string name;
  Vector values;
  Vector rises;
  double threshold = 0;
};

/// Everything known about how far a fit can be trusted.
struct Uncertainty {
  std::string method;  ///< wald, profile, bootstrap or none
  /// The free parameters, then the derived values.
  std::vector<Parameter> estimates;
  std::vector<Profile> profiles;
  /// By replicate of the bootstrap, in the order of `estimates`.
  std::vector<Vector> replicates;
  std::size_t failed_replicates = 0;
};

/// The fit that the interval methods work on.
struct Optimum {
  const Problem& problem;
  const Outcome& outcome;
  const Information& information;
  const Residuals& residuals;
  const DerivedValues& derived;

  /// The free parameters, then the derived values, at a point.
  [[nodiscard]] Vector quantities(const Vector& point) const;
  /// Of each of those, by the point.
  [[nodiscard]] std::vector<Vector> gradients(const Vector& point) const;
};

/// The method that the study asks for, or that suits its loss. Refuses one that does not.
std::string interval_method(const Problem& problem);

/// Values, and for a likelihood, Wald standard errors and intervals. The other methods start here.
Uncertainty wald_intervals(const Optimum& optimum, const std::string& method);

/// Returns a better optimum if it meets one; the intervals are then unfinished.
std::optional<Outcome> profile_intervals(const Optimum& optimum, Uncertainty& uncertainty);

void bootstrap_intervals(const Optimum& optimum, Uncertainty& uncertainty);

}  // namespace fracalib
