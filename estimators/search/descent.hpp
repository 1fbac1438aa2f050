#pragma once

#include "search/gauss_newton.hpp"
#include "search/optimizer.hpp"

namespace fracalib {

struct DescentPlan {
  Goal goal;
  int most_steps;  ///< counting those that fail
  /// If there is one, it is asked at each new point whether the descent need not go on.
  std::function<bool(const Quadratic& here, const GaussNewton& full)> should_end;
};

struct Descended {
  Outcome outcome;
  bool has_met_goal = false;
  double promise = 0;  ///< the decrease that a full step promised at the last point
};

/// Our own descent: Gauss-Newton steps that keep to the bounds, and follow a curved valley. They
/// are dense, or sparse if the objective is large. docs/statistics.md says why it stands beside
/// Ceres.
Descended descend(const Objective& objective, const Vector& start, const DescentPlan& plan);

}  // namespace fracalib
