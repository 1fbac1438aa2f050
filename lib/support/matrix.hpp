#pragma once

#include <Eigen/Core>
#include <complex>
#include <optional>

#include "support/vector.hpp"

/// Eigen's decompositions, with their verdicts read, and its product of two matrices. They are slow
/// to compile, so only matrix.cpp holds them.
namespace fracalib {

using Matrix = Eigen::MatrixXd;

inline Eigen::Map<const Eigen::VectorXd> as_column(std::span<const double> values) {
  return {values.data(), static_cast<Eigen::Index>(values.size())};
}

template <class Column>
Vector to_vector(const Eigen::MatrixBase<Column>& column) {
  Vector values(column.size());
  Eigen::VectorXd::Map(values.data(), column.size()) = column;
  return values;
}

/// Column after column.
inline std::span<const double> entries(const Matrix& matrix) {
  return {matrix.data(), static_cast<std::size_t>(matrix.size())};
}

inline std::span<const double> column_of(const Matrix& matrix, std::size_t column) {
  return entries(matrix).subspan(column * matrix.rows(), matrix.rows());
}

/// `values`, and then `more` columns of zeros.
Matrix widened(const Matrix& values, std::size_t more);

Matrix product(const Matrix& a, const Matrix& b);
/// a a'.
Matrix outer_square(const Matrix& a);
/// v diag(values) v', for any columns v.
Matrix with_spectrum(const Matrix& vectors, const Eigen::VectorXd& values);

double determinant(const Matrix& a);
/// Returns the logarithm of the determinant, whose imaginary part is known only up to whole turns.
std::complex<double> log_determinant(const Eigen::MatrixXcd& a);

/// Returns nothing if `a` is singular.
std::optional<Matrix> solve(const Matrix& a, const Matrix& b);
std::optional<Vector> solve(const Matrix& a, const Vector& b);

/// Returns the shortest x that minimises |a x - b|.
Matrix least_squares(const Matrix& a, const Matrix& b);

/// Returns the upper triangular R with R'R = a. Throws `ComputationError` unless `a` is positive
/// definite.
Matrix cholesky_root(const Matrix& a);
/// The diagonal must be at most 1. Returns the Cholesky root, or nothing if the determinant is
/// under 1e-12.
std::optional<Matrix> clear_cholesky_root(const Matrix& a);
/// Returns the x with R'R x = side.
Eigen::VectorXd solve_by_root(const Matrix& root, Eigen::VectorXd side);
Matrix inverse_of_upper(const Matrix& triangle);

std::vector<std::complex<double>> eigenvalues(const Matrix& a);

struct SymmetricEigen {
  Eigen::VectorXd values;  ///< ascending
  Matrix vectors;          ///< by columns
};
SymmetricEigen symmetric_eigen(const Matrix& a);

/// Returns a basis of the x with a x = 0 as columns, in reduced echelon form so that it has few
/// non-zero entries.
Matrix null_space(const Matrix& a, double tolerance);

}  // namespace fracalib
