#pragma once

#include "inference/quantities.hpp"
#include "search/optimizer.hpp"

namespace fracalib {

/// What the curvature of the cost at the optimum says about the parameters, in search coordinates.
struct Information {
  /// `predicted` has the derivatives too.
  Information(const Objective& objective, const Outcome& optimum, const Predicted& predicted);

  /// The standard error of a function with this gradient; NaN if the data do not determine it.
  [[nodiscard]] double error_of(const Gradient& gradient) const;
  [[nodiscard]] bool determines(const Gradient& gradient) const;

  std::vector<bool> at_bound;
  std::vector<bool> undetermined;
  /// Directions in which the predictions do not change.
  std::vector<Vector> flat_directions;
  /// With those on a bound held there. Empty unless the loss is a likelihood.
  Matrix covariance;
  /// Of the t distribution; infinite if the noise level is not estimated.
  double freedom = kInfinity;
  double fitted = 0;          ///< the degrees of freedom that the parameters use up
  double left_to_priors = 0;  ///< those of the latent axes that they do not
};

/// The curvature that intervals rest on. For a likelihood, it is the Fisher information.
Curvature information_curvature(const Objective& objective, const Vector& point,
                                const Predicted& predicted);

}  // namespace fracalib
