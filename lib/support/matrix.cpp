#include "support/matrix.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <Eigen/QR>
#include <algorithm>
#include <cmath>
#include <numeric>

#include "support/errors.hpp"
#include "support/vector_unit.hpp"

namespace fracalib {
namespace {

Eigen::Index index(std::size_t size) { return static_cast<Eigen::Index>(size); }

Eigen::MatrixXd to_eigen(const Matrix& a) {
  return Eigen::MatrixXd::Map(a.column(0), index(a.rows()), index(a.columns()));
}

Matrix from_eigen(const Eigen::MatrixXd& a) {
  Matrix copy(static_cast<std::size_t>(a.rows()), static_cast<std::size_t>(a.cols()));
  std::copy_n(a.data(), a.size(), copy.column(0));
  return copy;
}

void require_success(Eigen::ComputationInfo info) {
  if (info != Eigen::Success) give_up("the eigenvalues of a matrix could not be found");
}

Matrix as_column(const Vector& x) {
  Matrix column(x.size(), 1);
  std::copy(x.begin(), x.end(), column.column(0));
  return column;
}

}  // namespace

Matrix Matrix::identity(std::size_t size) {
  Matrix result(size, size);
  for (std::size_t i = 0; i < size; ++i) result(i, i) = 1;
  return result;
}

double dot(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

bool all_finite(const Vector& values) {
  // Zero times a number is zero only if the number is finite.
  const std::size_t whole = values.size() - values.size() % kLanes;
  Lanes zeros;
  vectorized([&]<class V>() {
    V sum;
    for (std::size_t i = 0; i < whole; i += kLanes) sum = sum + V::load(&values[i]) * 0.0;
    sum.store(zeros);
  });
  for (std::size_t i = whole; i < values.size(); ++i) zeros[0] += values[i] * 0;
  return is_finite(zeros);
}

double largest_magnitude(const Vector& values) {
  double largest = 0;
  for (const double x : values) largest = std::max(largest, std::abs(x));
  return largest;
}

double quantile(Vector values, double share) {
  if (values.empty()) return kNaN;
  std::sort(values.begin(), values.end());
  const double rank = share * static_cast<double>(values.size() - 1);
  const auto below = static_cast<std::size_t>(rank);
  const std::size_t above = std::min(below + 1, values.size() - 1);
  return std::lerp(values[below], values[above], rank - static_cast<double>(below));
}

Matrix widened(const Matrix& values, std::size_t more) {
  Matrix wide(values.rows(), 1 + more);
  std::copy_n(values.column(0), values.rows(), wide.column(0));
  return wide;
}

Matrix operator*(const Matrix& a, const Matrix& b) { return from_eigen(to_eigen(a) * to_eigen(b)); }

Vector operator*(const Matrix& a, const Vector& x) { return (a * as_column(x)).entries(); }

double determinant(const Matrix& a) { return to_eigen(a).determinant(); }

// Rows and columns are scaled by powers of 2 first, so that the rank does not depend on units.
std::optional<Matrix> solve(const Matrix& a, const Matrix& b) {
  if (!all_finite(a.entries())) return std::nullopt;
  const auto inverse_size = [](double x) {
    return x > 1e-300 ? std::ldexp(1.0, -std::ilogb(x)) : 1;
  };
  Eigen::MatrixXd scaled = to_eigen(a);
  const Eigen::VectorXd rows = scaled.rowwise().lpNorm<Eigen::Infinity>().unaryExpr(inverse_size);
  scaled = rows.asDiagonal() * scaled;
  const Eigen::VectorXd columns =
      scaled.colwise().lpNorm<Eigen::Infinity>().unaryExpr(inverse_size);
  Eigen::FullPivLU<Eigen::MatrixXd> factors(scaled * columns.asDiagonal());
  factors.setThreshold(4 * kEpsilon * static_cast<double>(a.rows()));
  if (!factors.isInvertible()) return std::nullopt;
  Matrix x = from_eigen(columns.asDiagonal() * factors.solve(rows.asDiagonal() * to_eigen(b)));
  if (!all_finite(x.entries())) return std::nullopt;
  return x;
}

std::optional<Vector> solve(const Matrix& a, const Vector& b) {
  const auto x = solve(a, as_column(b));
  if (!x) return std::nullopt;
  return x->entries();
}

Vector least_squares(const Matrix& a, const Vector& b) {
  const Eigen::CompleteOrthogonalDecomposition<Eigen::MatrixXd> factors(to_eigen(a));
  return from_eigen(factors.solve(to_eigen(as_column(b)))).entries();
}

std::vector<std::complex<double>> eigenvalues(const Matrix& a) {
  if (a.rows() == 0) return {};
  const Eigen::EigenSolver<Eigen::MatrixXd> solver(to_eigen(a), false);
  require_success(solver.info());
  return {solver.eigenvalues().begin(), solver.eigenvalues().end()};
}

SymmetricEigen symmetric_eigen(const Matrix& a) {
  if (a.rows() == 0) return {};
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(to_eigen(a));
  require_success(solver.info());
  return {{solver.eigenvalues().begin(), solver.eigenvalues().end()},
          from_eigen(solver.eigenvectors())};
}

std::vector<Vector> null_space(const Matrix& a, double tolerance) {
  Eigen::FullPivLU<Eigen::MatrixXd> factors(to_eigen(a));
  factors.setThreshold(tolerance);
  if (factors.dimensionOfKernel() == 0) return {};
  const Matrix kernel = from_eigen(factors.kernel());
  std::vector<Vector> basis;
  for (std::size_t j = 0; j < kernel.columns(); ++j) {
    basis.emplace_back(kernel.column(j), kernel.column(j) + kernel.rows());
  }
  return basis;
}

}  // namespace fracalib
