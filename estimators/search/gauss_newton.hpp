#pragma once

#include "objective/objective.hpp"

namespace fracalib {

/// Which coordinates count.
using Mask = Eigen::Array<bool, Eigen::Dynamic, 1>;

/// Returns the root of a curvature's diagonal; 0 for a coordinate that is not used or has no
/// effect.
Eigen::VectorXd curvature_scales(const Eigen::VectorXd& diagonal, const Mask& used);
/// 1 / scale, or 0 for a scale of 0.
Eigen::VectorXd reciprocals(const Eigen::VectorXd& scales);

/// The eigenvectors of a curvature matrix scaled to a unit diagonal, so that its rank does not
/// depend on the parameters' units. Coordinates that are not `used` count as absent.
struct ScaledSpectrum {
  ScaledSpectrum(const Matrix& curvature, const Mask& used);

  /// Only the eigenvalues above `floor` are inverted.
  [[nodiscard]] Matrix pseudo_inverse(double floor) const;

  Eigen::VectorXd inverse_scales;
  SymmetricEigen eigen;
};

/// The cost about one point, to second order.
struct Quadratic {
  Vector point;
  double cost = kInfinity;
  Eigen::VectorXd gradient;  ///< empty if only the cost is known
  // It has the curvature in one of two forms.
  Matrix curvature;
  Curvature blocks;
};

inline Quadratic quadratic_at(const Vector& point, const Evaluation& found) {
  return {point, found.cost, found.gradient, found.curvature.dense()};
}

/// A full step that gains less than this share of the cost calls for `correct_along_step`.
inline constexpr double kCreepingGain = 0.03;

/// Near an optimum with large residuals, which real case data have, Gauss-Newton misjudges the
/// curvature and converges slowly. This makes it agree with how the gradient changed in the last
/// step.
void correct_along_step(const Loss& loss, Quadratic& here, const Quadratic& last);

/// The minimum of a quadratic, with coordinates held on the bounds that they press on.
struct GaussNewton {
  /// Only a curvature in blocks takes a `damping`, which is added to its scaled diagonal.
  GaussNewton(const Space& space, const Quadratic& here, double damping = kLeastDamping);

  /// This keeps a curvature with a flat direction from being singular.
  static constexpr double kLeastDamping = 1e-12;

  Mask moves;
  Eigen::VectorXd step;
  double decrease = 0;  ///< that the quadratic predicts
};

/// Whether that minimum, within the bounds, is a known optimum. The test is of both place and
/// depth, and relative to the way still to go; so one that is merely near it is not taken for it.
bool heads_for(const Vector& optimum, double least_cost, const Objective& objective,
               const Quadratic& here, GaussNewton model);

/// A descent ends when a full step would be shorter than `step`, or would gain less than `nats`, or
/// less than `share` of the cost's magnitude.
struct Goal {
  /// Goes as near as the objective's precision allows, unless `nats` is near enough.
  static Goal of(const Objective& objective, double nats = 0);

  [[nodiscard]] bool is_met(const GaussNewton& full, double magnitude) const {
    return full.decrease <= std::max(share * magnitude, nats) ||
           full.step.lpNorm<Eigen::Infinity>() <= step;
  }

  double share;
  double step;
  double nats = 0;
};

}  // namespace fracalib
