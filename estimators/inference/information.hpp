#pragma once

#include "inference/quantities.hpp"
#include "search/optimizer.hpp"

namespace fracalib {

/// What the curvature of the cost at the optimum says about the parameters, in search coordinates.
struct Information {
  Information() = default;
  /// `predicted` has the derivatives too.
  Information(const Objective& objective, const Outcome& optimum, const Predicted& predicted);

  /// Returns the standard error of a function with this gradient; NaN if the data do not determine
  /// it.
  [[nodiscard]] double error_of(const Gradient& gradient) const;
  [[nodiscard]] bool determines(const Gradient& gradient) const;
  /// Returns the covariance of some coordinates, allowing that those on a bound may not belong
  /// there.
  [[nodiscard]] Matrix spread_of(const Indices& axes) const;

  std::vector<bool> at_bound;
  std::vector<bool> undetermined;
  /// These coordinates change the predictions by jumps alone, and so have no curvature.
  std::vector<bool> on_step;
  /// Directions in which the predictions do not change.
  std::vector<Vector> flat_directions;
  /// This covariance holds the coordinates on a bound there. It is empty unless the loss is a
  /// likelihood.
  Matrix covariance;
  /// Each coordinate on a bound has a column here. It holds one standard error of its move off the
  /// bound, and of the others' moves with it.
  Matrix slack;
  /// The t distribution has so many degrees of freedom. They are infinite if the noise level is not
  /// estimated.
  double freedom = kInfinity;
  double fitted = 0;          ///< the degrees of freedom that the parameters use up
  double left_to_priors = 0;  ///< those of the latent axes that they do not
};

/// Whether a function changes with the coordinate by more than the noise in its gradient.
bool depends_on(const Gradient& gradient, std::size_t axis);

/// Returns the curvature that intervals rest on. For a likelihood, it is the Fisher information.
Curvature information_curvature(const Objective& objective, const Vector& point,
                                const Predicted& predicted);

}  // namespace fracalib
