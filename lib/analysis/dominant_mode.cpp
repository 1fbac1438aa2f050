#include "analysis/dominant_mode.hpp"

#include <algorithm>
#include <optional>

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

// The complex system is solved as a real one of twice the size.
Eigen::VectorXcd by_inverse_powers(const Matrix& matrix, std::complex<double> value) {
  const Eigen::Index size = matrix.rows();
  const std::complex<double> shift = value * (1 + kShiftBeyondRadius);
  const Matrix identity = Matrix::Identity(size, size);
  Matrix shifted(2 * size, 2 * size);
  shifted << shift.real() * identity - matrix, -shift.imag() * identity, shift.imag() * identity,
      shift.real() * identity - matrix;
  Matrix vector = Eigen::VectorXd::LinSpaced(2 * size, 1, 2);
  for (int step = 0; step < kInverseSteps; ++step) {
    vector = solve(shifted, vector).value_or(Matrix::Constant(2 * size, 1, kNaN));
    vector /= vector.lpNorm<1>();
  }
  Eigen::VectorXcd result(size);
  for (Eigen::Index i = 0; i < size; ++i) result[i] = {vector(i, 0), vector(size + i, 0)};
  return result;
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
    const Eigen::VectorXd scaled = *quick_left / quick_left->dot(*quick_right);
    value = scaled.dot(generation * *quick_right);
    left = scaled.cast<std::complex<double>>();
    right = quick_right->cast<std::complex<double>>();
    return;
  }
  value = std::ranges::max(eigenvalues(generation), {},
                           [](const auto& each) { return std::abs(each); });
  if (radius() == 0) {
    left = right = Eigen::VectorXcd::Zero(generation.rows());
    return;
  }
  right = by_inverse_powers(generation, value);
  left = by_inverse_powers(transposed, value);
  left /= left.cwiseProduct(right).sum();
}

}  // namespace fracalib
