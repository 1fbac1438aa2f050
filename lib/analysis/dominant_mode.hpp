#pragma once

#include "support/matrix.hpp"

namespace fracalib {

/// The eigenvalue of a next-generation matrix K that is largest in size, with its eigenvectors. A
/// small change in K moves it by left' dK right. It is real and positive unless K has negative
/// entries.
struct DominantMode {
  explicit DominantMode(const Matrix& generation);

  [[nodiscard]] double radius() const { return std::abs(value); }

  std::complex<double> value;
  Eigen::VectorXcd left;
  Eigen::VectorXcd right;
};

}  // namespace fracalib
