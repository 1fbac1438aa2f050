#include "search/sparse_curvature.hpp"

#include <Eigen/Cholesky>
#include <Eigen/SparseCholesky>
#include <algorithm>

namespace fracalib {

// One term's block is full, and dense factors are then several times quicker.
struct SparseFactors::Factors {
  std::optional<Eigen::LDLT<Matrix>> dense;
  Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> sparse;
};

namespace {

bool is_mostly_full(const Curvature& curvature) {
  return std::any_of(
      curvature.blocks.begin(), curvature.blocks.end(),
      [&](const Curvature::Block& block) { return 2 * block.axes.size() > curvature.size; });
}

Eigen::SparseMatrix<double> scaled_lower_part(const Curvature& curvature,
                                              const Eigen::VectorXd& inverse_scales,
                                              double diagonal) {
  std::vector<Eigen::Triplet<double, std::size_t>> triplets;
  for (std::size_t i = 0; i < curvature.size; ++i) triplets.emplace_back(i, i, diagonal);
  for (const auto& [axes, products] : curvature.blocks) {
    const Eigen::VectorXd inverses = inverse_scales(axes);
    const Matrix scaled = inverses.asDiagonal() * products * inverses.asDiagonal();
    for (std::size_t j = 0; j < axes.size(); ++j) {
      for (std::size_t i = 0; i < axes.size(); ++i) {
        if (axes[i] > axes[j]) triplets.emplace_back(axes[i], axes[j], scaled(i, j));
      }
    }
  }
  Eigen::SparseMatrix<double> lower(curvature.size, curvature.size);
  lower.setFromTriplets(triplets.begin(), triplets.end());
  return lower;
}

}  // namespace

SparseFactors::SparseFactors(const Curvature& curvature, const Mask& used, double damping)
    : inverse_scales_(reciprocals(curvature_scales(curvature.diagonal(), used))),
      factors_(std::make_unique<Factors>()) {
  auto& [dense, sparse] = *factors_;
  if (is_mostly_full(curvature)) {
    Matrix scaled = inverse_scales_.asDiagonal() * curvature.dense() * inverse_scales_.asDiagonal();
    scaled.diagonal().setConstant(1 + damping);
    dense.emplace(scaled);
  } else {
    sparse.compute(scaled_lower_part(curvature, inverse_scales_, 1 + damping));
  }
  if ((dense ? dense->info() : sparse.info()) != Eigen::Success)
    give_up("the curvature of the loss is singular");
}

SparseFactors::~SparseFactors() = default;

Eigen::VectorXd SparseFactors::solve(const Eigen::VectorXd& side) const {
  Eigen::VectorXd scaled = inverse_scales_.cwiseProduct(side);
  const auto& [dense, sparse] = *factors_;
  scaled = dense ? Eigen::VectorXd(dense->solve(scaled)) : Eigen::VectorXd(sparse.solve(scaled));
  return inverse_scales_.cwiseProduct(scaled);
}

Eigen::VectorXd SparseFactors::pivots() const {
  const auto& [dense, sparse] = *factors_;
  if (dense) return dense->transpositionsP().transpose() * Eigen::VectorXd(dense->vectorD());
  return sparse.permutationPinv() * sparse.vectorD();
}

double SparseFactors::log_determinant() const {
  const Eigen::ArrayXd inverses = inverse_scales_;
  return (inverses > 0).select(pivots().array().log() - 2 * inverses.log(), 0).sum();
}

Eigen::VectorXd operator*(const Curvature& curvature, const Eigen::VectorXd& x) {
  Eigen::VectorXd sum = Eigen::VectorXd::Zero(x.size());
  for (const auto& [axes, products] : curvature.blocks)
    sum(axes) += products * Eigen::VectorXd(x(axes));
  return sum;
}

}  // namespace fracalib
