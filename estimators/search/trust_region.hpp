#pragma once

#include "search/gauss_newton.hpp"

namespace fracalib {

/// The way to the minimum of a quadratic within the bounds, and within a radius of its point.
struct TrustedStep {
  TrustedStep(const Space& space, const Quadratic& here, double radius);

  Eigen::VectorXd step;
  Vector end;              ///< exactly on each bound that it reaches
  double decrease = 0;     ///< that the quadratic predicts
  bool is_damped = false;  ///< whether the radius has cut it short
};

}  // namespace fracalib
