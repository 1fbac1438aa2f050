#pragma once

#include <memory>

#include "search/gauss_newton.hpp"

namespace fracalib {

/// The Cholesky factors of a curvature that is mostly zeros, scaled to a unit diagonal. A group's
/// own values meet only each other and the shared ones, so the work is linear in the groups.
class SparseFactors {
 public:
  /// Coordinates that are not `used` count as absent. `damping` is added to the scaled diagonal.
  SparseFactors(const Curvature& curvature, const Mask& used, double damping);
  SparseFactors(const SparseFactors&) = delete;
  SparseFactors& operator=(const SparseFactors&) = delete;
  ~SparseFactors();

  /// Returns the x for which curvature * x is `side`; 0 in the absent coordinates.
  [[nodiscard]] Eigen::VectorXd solve(const Eigen::VectorXd& side) const;

  /// Returns for each coordinate the share of its curvature that those eliminated before it do not
  /// explain.
  [[nodiscard]] Eigen::VectorXd pivots() const;
  /// Only the curvature between the coordinates that are used counts.
  [[nodiscard]] double log_determinant() const;

 private:
  struct Factors;

  Eigen::VectorXd inverse_scales_;
  std::unique_ptr<Factors> factors_;
};

Eigen::VectorXd operator*(const Curvature& curvature, const Eigen::VectorXd& x);

}  // namespace fracalib
