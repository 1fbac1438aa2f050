#include "search/sparse_curvature.hpp"

#include <Eigen/SparseCholesky>

namespace fracalib {

struct SparseFactors::Factors : Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> {};

SparseFactors::SparseFactors(const Curvature& curvature, const Mask& used, double damping)
    : inverse_scales_(reciprocals(curvature_scales(curvature.diagonal(), used))),
      factors_(std::make_unique<Factors>()) {
  std::vector<Eigen::Triplet<double, std::size_t>> triplets;
  for (std::size_t i = 0; i < curvature.size; ++i) triplets.emplace_back(i, i, 1 + damping);
  for (const auto& [axes, products] : curvature.blocks) {
    const Eigen::VectorXd inverses = inverse_scales_(axes);
    const Matrix scaled = inverses.asDiagonal() * products * inverses.asDiagonal();
    for (std::size_t j = 0; j < axes.size(); ++j) {
      for (std::size_t i = 0; i < axes.size(); ++i) {
        if (axes[i] > axes[j]) triplets.emplace_back(axes[i], axes[j], scaled(i, j));
      }
    }
  }
  Eigen::SparseMatrix<double> lower(curvature.size, curvature.size);
  lower.setFromTriplets(triplets.begin(), triplets.end());
  factors_->compute(lower);
  if (factors_->info() != Eigen::Success) give_up("the curvature of the loss is singular");
}

SparseFactors::~SparseFactors() = default;

Eigen::VectorXd SparseFactors::solve(const Eigen::VectorXd& side) const {
  const Eigen::VectorXd scaled = factors_->solve(inverse_scales_.cwiseProduct(side));
  return inverse_scales_.cwiseProduct(scaled);
}

Eigen::VectorXd SparseFactors::pivots() const {
  return factors_->permutationPinv() * factors_->vectorD();
}

Eigen::VectorXd operator*(const Curvature& curvature, const Eigen::VectorXd& x) {
  Eigen::VectorXd sum = Eigen::VectorXd::Zero(x.size());
  for (const auto& [axes, products] : curvature.blocks)
    sum(axes) += products * Eigen::VectorXd(x(axes));
  return sum;
}

}  // namespace fracalib
