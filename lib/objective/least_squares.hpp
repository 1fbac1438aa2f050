#pragma once

#include "objective/objective.hpp"

namespace fracalib {

/// An objective in the form that least-squares solvers take: half the sum of the squared residuals
/// is the cost, and the Jacobian's transpose times the residuals is the gradient.
struct LeastSquares {
  /// Refuses a loss that is no sum over the rows, or has a negative term.
  LeastSquares(const Objective& objective, const Vector& point, bool with_jacobian);

  Eigen::VectorXd residuals;  ///< one for each row, and then one for each penalty
  Matrix jacobian;            ///< with any estimated size of the noise held at its value
};

/// Returns the derivatives of every prediction by every coordinate.
Matrix prediction_jacobian(const Objective& objective, const Predicted& predicted);

}  // namespace fracalib
