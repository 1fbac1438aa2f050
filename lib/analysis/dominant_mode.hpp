#pragma once

#include "support/matrix.hpp"

namespace fracalib {

/// The spectral radius of a next-generation matrix K, with its eigenvectors. A small change in K
/// moves the radius by left' dK right.
struct DominantMode {
  explicit DominantMode(const Matrix& generation);

  double radius = 0;
  // These are NaN if the radius is no eigenvalue, as can happen only if K has negative entries.
  Eigen::VectorXd left;
  Eigen::VectorXd right;
};

}  // namespace fracalib
