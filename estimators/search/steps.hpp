#pragma once

#include <memory>

#include "search/gauss_newton.hpp"

namespace fracalib {

/// A move from one point to another, within the bounds.
struct Step {
  Eigen::VectorXd step;
  Vector end;              ///< exactly on each bound that it reaches
  double decrease = 0;     ///< that the quadratic predicts
  bool is_damped = false;  ///< whether it stops short of the quadratic's minimum
};

/// Chooses the steps of a descent, and learns from each how far the quadratic can be trusted.
class StepRule {
 public:
  virtual ~StepRule() = default;

  /// Returns the cost about a point, with the curvature in the form that this rule takes.
  [[nodiscard]] virtual Quadratic model(const Vector& point, Evaluation found) const = 0;
  /// Returns the next step to try. `full` is the step with no damping.
  [[nodiscard]] virtual Step propose(const Quadratic& here, const GaussNewton& full) const = 0;
  /// A long step along a curved valley ends up its side, yet often above a lower part of its floor.
  /// This returns a short step down from `there`, if one is worth a solve. `made` counts those that
  /// have been taken since `step`, which began at the cost `before`.
  [[nodiscard]] virtual std::optional<Step> correction(const Quadratic& there, const Step& step,
                                                       double before, int made) const = 0;
  /// Takes note that a step kept this share of the decrease that it promised. Returns false if no
  /// shorter step is left to try.
  virtual bool adapt(const Step& step, double kept) = 0;
};

/// Returns the way to the minimum of a quadratic within the bounds, and within a radius of its
/// point.
Step trusted_step(const Space& space, const Quadratic& here, double radius);

/// Steps within a radius, for a few parameters. They give up below `least_radius`.
std::unique_ptr<StepRule> dense_steps(const Objective& objective, double least_radius);
/// Levenberg-Marquardt steps, for many groups or knots.
std::unique_ptr<StepRule> sparse_steps(const Objective& objective);

}  // namespace fracalib
