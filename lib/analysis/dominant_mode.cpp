#include "analysis/dominant_mode.hpp"

#include <optional>

#include "analysis/next_generation.hpp"

namespace fracalib {
namespace {

// Both vectors are good to this, and so the radius is good to its square.
constexpr double kVectorResidual = 1e-10;
constexpr int kMostPowerSteps = 500;
constexpr int kInverseSteps = 3;
constexpr double kShiftBeyondRadius = 1e-11;

// Hosts and vectors take turns, which gives the eigenvalue -R beside R. Adding a share of R to each
// makes R the largest.
std::optional<Eigen::VectorXd> by_powers(const Matrix& matrix) {
  constexpr double kShift = 0.25;
  Eigen::VectorXd vector =
      Eigen::VectorXd::Constant(matrix.rows(), 1.0 / static_cast<double>(matrix.rows()));
  for (int step = 0; step < kMostPowerSteps; ++step) {
    const Eigen::VectorXd image = matrix * vector;
    const double radius = image.sum();
    if (!(radius > 0)) break;
    if ((image - radius * vector).lpNorm<1>() <= kVectorResidual * radius) return image / radius;
    vector = (image / radius + kShift * vector) / (1 + kShift);
  }
  return std::nullopt;
}

Eigen::VectorXd by_inverse_powers(const Matrix& matrix, double radius) {
  const Eigen::Index size = matrix.rows();
  const Matrix shifted = radius * (1 + kShiftBeyondRadius) * Matrix::Identity(size, size) - matrix;
  Matrix vector = Matrix::Ones(size, 1);
  for (int step = 0; step < kInverseSteps; ++step) {
    vector = solve(shifted, vector).value_or(Matrix::Constant(size, 1, kNaN));
    vector /= vector.lpNorm<1>();
  }
  const bool holds = (product(matrix, vector) - radius * vector).lpNorm<1>() < 1e-6 * radius;
  return holds ? Eigen::VectorXd(vector.col(0)) : Eigen::VectorXd::Constant(size, kNaN);
}

}  // namespace

// Powers are quick, but need a gap below the radius and no negative entry. All the eigenvalues cost
// a hundred times as much.
DominantMode::DominantMode(const Matrix& generation) {
  const Matrix transposed = generation.transpose();
  const bool is_positive = generation.minCoeff() >= -kVectorResidual * generation.maxCoeff();
  const auto quick_right = is_positive ? by_powers(generation) : std::nullopt;
  const auto quick_left = quick_right ? by_powers(transposed) : std::nullopt;
  if (quick_right && quick_left) {
    right = *quick_right;
    left = *quick_left / quick_left->dot(right);
    radius = left.dot(generation * right);
    return;
  }
  radius = spectral_radius(generation);
  if (radius == 0) {
    left = right = Eigen::VectorXd::Zero(generation.rows());
    return;
  }
  right = by_inverse_powers(generation, radius);
  left = by_inverse_powers(transposed, radius);
  left /= left.dot(right);
}

}  // namespace fracalib
