#pragma once

#include <vector>

#include "objective/objective.hpp"

namespace fracalib {

/// The eigenvectors of a curvature matrix scaled to a unit diagonal, so that its rank does not
/// depend on the parameters' units. Coordinates that are not `used` count as absent.
struct ScaledSpectrum {
  ScaledSpectrum(const Matrix& curvature, const std::vector<bool>& used);

  /// Over the eigenvalues above `floor`.
  [[nodiscard]] Matrix pseudo_inverse(double floor) const;

  Vector scales;  ///< the root of the diagonal; 0 for a coordinate that is absent or has no effect
  SymmetricEigen eigen;
};

/// Near an optimum with large residuals, which real case data have, Gauss-Newton misjudges the
/// curvature and converges slowly. This makes it agree with how the gradient changed in the last
/// step.
void correct_along_step(Evaluation& here, const Vector& point, const Evaluation& last,
                        const Vector& last_point);

/// The quadratic model of the cost at a point, with coordinates held on the bounds that they press
/// on.
struct GaussNewton {
  GaussNewton(const Space& space, const Vector& point, const Evaluation& evaluation);

  std::vector<bool> moves;
  Vector step;
  double decrease = 0;  ///< that the model predicts
};

}  // namespace fracalib
