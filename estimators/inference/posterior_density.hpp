#pragma once

#include "objective/objective.hpp"
#include "sampling/modes.hpp"

namespace fracalib {

/// An objective's posterior, as a density over all of space. A position has an entry for each
/// axis: the log odds of its coordinate between two bounds, the logarithm of its distance from
/// one, or else the coordinate itself.
///
/// A value with no prior of its own is uniform in its coordinate.
class PosteriorDensity {
 public:
  /// No axis may be pinned.
  explicit PosteriorDensity(Objective objective);

  /// This makes it a `LogDensity`.
  double operator()(const Eigen::VectorXd& position, Eigen::VectorXd& gradient) const;

  [[nodiscard]] Vector point_at(const Eigen::VectorXd& position) const;

  /// Returns the peak that lies uphill from a point. Unlike an optimum, it is never on a bound.
  [[nodiscard]] Mode mode_near(const Vector& point) const;

 private:
  /// What one entry of a position stands for.
  struct Placed {
    double coordinate;
    double stretch;  ///< its derivative
    double bend;     ///< the derivative of the logarithm of that
  };

  struct Range {
    double lower;
    double upper;

    [[nodiscard]] Placed at(double entry) const;
    [[nodiscard]] double entry_of(double coordinate) const;
  };

  [[nodiscard]] double in_coordinates(const Vector& point, Eigen::VectorXd& gradient) const;
  [[nodiscard]] Matrix curvature_at(const Vector& point) const;
  [[nodiscard]] Mode as_mode(const Site& site) const;

  Objective objective_;
  std::vector<Range> ranges_;
  Indices with_jacobian_;  ///< the logarithmic axes whose values have priors
};

/// Returns for each axis the prior that is on its value alone, if there is one.
std::vector<std::optional<Prior>> priors_by_axis(const Objective& objective);

}  // namespace fracalib
