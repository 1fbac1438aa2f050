#pragma once

#include "search/gauss_newton.hpp"

namespace fracalib {

/// The way to the minimum of a quadratic within the bounds, and within a radius of its point.
struct TrustedStep {
  /// `unlimited` saves the work where it lies within both.
  TrustedStep(const Space& space, const Quadratic& here, double radius,
              const GaussNewton* unlimited = nullptr);

  Eigen::VectorXd step;
  Vector end;              ///< exactly on each bound that it reaches
  double decrease = 0;     ///< that the quadratic predicts
  bool is_damped = false;  ///< whether the radius has cut it short
};

}  // namespace fracalib
