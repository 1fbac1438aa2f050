#include "support/matrix.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <Eigen/QR>
#include <cmath>

#include "support/errors.hpp"

namespace fracalib {
namespace {

void require_success(Eigen::ComputationInfo info) {
  if (info != Eigen::Success) give_up("the eigenvalues of a matrix could not be found");
}

}  // namespace

Matrix widened(const Matrix& values, std::size_t more) {
  Matrix wide = Matrix::Zero(values.rows(), values.cols() + more);
  wide.leftCols(values.cols()) = values;
  return wide;
}

Matrix product(const Matrix& a, const Matrix& b) { return a * b; }

Matrix outer_square(const Matrix& a) { return product(a, a.transpose()); }

Matrix with_spectrum(const Matrix& vectors, const Eigen::VectorXd& values) {
  return product(vectors * values.asDiagonal(), vectors.transpose());
}

double determinant(const Matrix& a) { return Eigen::FullPivLU<Matrix>(a).determinant(); }

// Rows and columns are scaled by powers of 2 first, so that the rank does not depend on units.
std::optional<Matrix> solve(const Matrix& a, const Matrix& b) {
  if (!a.allFinite()) return std::nullopt;
  if (a.size() == 1) {
    const Matrix x = b / a(0, 0);
    return x.allFinite() ? std::optional(x) : std::nullopt;
  }
  const auto inverse_size = [](double x) {
    return x > 1e-300 ? std::ldexp(1.0, -std::ilogb(x)) : 1;
  };
  const Eigen::VectorXd rows = a.rowwise().lpNorm<Eigen::Infinity>().unaryExpr(inverse_size);
  const Matrix scaled = rows.asDiagonal() * a;
  const Eigen::VectorXd columns =
      scaled.colwise().lpNorm<Eigen::Infinity>().unaryExpr(inverse_size);
  Eigen::FullPivLU<Matrix> factors(scaled * columns.asDiagonal());
  factors.setThreshold(4 * kEpsilon * static_cast<double>(a.rows()));
  if (!factors.isInvertible()) return std::nullopt;
  Matrix x = columns.asDiagonal() * factors.solve(rows.asDiagonal() * b);
  if (!x.allFinite()) return std::nullopt;
  return x;
}

std::optional<Vector> solve(const Matrix& a, const Vector& b) {
  const auto x = solve(a, Matrix(as_column(b)));
  if (!x) return std::nullopt;
  return to_vector(x->col(0));
}

Matrix least_squares(const Matrix& a, const Matrix& b) {
  return Eigen::CompleteOrthogonalDecomposition<Matrix>(a).solve(b);
}

Matrix cholesky_root(const Matrix& a) {
  const Eigen::LLT<Matrix> factors(a);
  if (!a.allFinite() || factors.info() != Eigen::Success)
    give_up("a curvature is not positive definite");
  return factors.matrixU();
}

std::optional<Matrix> clear_cholesky_root(const Matrix& a) {
  const Eigen::LLT<Matrix> factors(a);
  if (factors.info() != Eigen::Success || !(factors.matrixLLT().diagonal().prod() > 1e-6))
    return std::nullopt;
  return factors.matrixU();
}

Eigen::VectorXd solve_by_root(const Matrix& root, Eigen::VectorXd side) {
  root.transpose().triangularView<Eigen::Lower>().solveInPlace(side);
  root.triangularView<Eigen::Upper>().solveInPlace(side);
  return side;
}

Matrix inverse_of_upper(const Matrix& triangle) {
  return triangle.triangularView<Eigen::Upper>().solve(
      Matrix::Identity(triangle.rows(), triangle.cols()));
}

std::vector<std::complex<double>> eigenvalues(const Matrix& a) {
  if (a.rows() == 0) return {};
  if (a.rows() == 1 && a.allFinite()) return {a(0, 0)};
  const Eigen::EigenSolver<Matrix> solver(a, false);
  require_success(solver.info());
  return {solver.eigenvalues().begin(), solver.eigenvalues().end()};
}

SymmetricEigen symmetric_eigen(const Matrix& a) {
  if (a.rows() == 0) return {};
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(a);
  require_success(solver.info());
  return {solver.eigenvalues(), solver.eigenvectors()};
}

Matrix null_space(const Matrix& a, double tolerance) {
  Eigen::FullPivLU<Matrix> factors(a);
  factors.setThreshold(tolerance);
  // For a kernel of no dimension, Eigen gives a column of zeros.
  if (factors.dimensionOfKernel() == 0) return Matrix::Zero(a.cols(), 0);
  return factors.kernel();
}

std::complex<double> log_determinant(const Eigen::MatrixXcd& a) {
  const Eigen::PartialPivLU<Eigen::MatrixXcd> factors(a);
  std::complex<double> sum =
      std::log(std::complex<double>(static_cast<double>(factors.permutationP().determinant())));
  for (Eigen::Index i = 0; i < a.rows(); ++i) sum += std::log(factors.matrixLU()(i, i));
  return sum;
}

}  // namespace fracalib
