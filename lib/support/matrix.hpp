#pragma once

#include <complex>
#include <cstddef>
#include <limits>
#include <optional>
#include <vector>

#include "fracalib/results.hpp"

namespace fracalib {

using Vector = std::vector<double>;

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

/// A small dense matrix. The algorithms are Eigen's; this type keeps its headers in one file.
class Matrix {
 public:
  Matrix() = default;
  Matrix(std::size_t rows, std::size_t columns)
      : rows_(rows), columns_(columns), entries_(rows * columns) {}
  static Matrix identity(std::size_t size);

  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] std::size_t columns() const { return columns_; }
  double& operator()(std::size_t row, std::size_t column) { return entries_[column * rows_ + row]; }
  double operator()(std::size_t row, std::size_t column) const {
    return entries_[column * rows_ + row];
  }
  double* column(std::size_t index) { return entries_.data() + index * rows_; }
  [[nodiscard]] const double* column(std::size_t index) const {
    return entries_.data() + index * rows_;
  }
  [[nodiscard]] const Vector& entries() const { return entries_; }

 private:
  std::size_t rows_ = 0;
  std::size_t columns_ = 0;
  Vector entries_;
};

double dot(const Vector& a, const Vector& b);
bool all_finite(const Vector& values);
double largest_magnitude(const Vector& values);

/// Of values in any order, interpolating between ranks.
double quantile(Vector values, double share);

/// The first column of `values`, and then `more` columns of zeros.
Matrix widened(const Matrix& values, std::size_t more);

Matrix operator*(const Matrix& a, const Matrix& b);
Vector operator*(const Matrix& a, const Vector& x);
double determinant(const Matrix& a);

/// Nothing if `a` is singular.
std::optional<Matrix> solve(const Matrix& a, const Matrix& b);
std::optional<Vector> solve(const Matrix& a, const Vector& b);

/// The shortest x that minimises |a x - b|.
Vector least_squares(const Matrix& a, const Vector& b);

std::vector<std::complex<double>> eigenvalues(const Matrix& a);

struct SymmetricEigen {
  Vector values;   ///< ascending
  Matrix vectors;  ///< by columns
};
SymmetricEigen symmetric_eigen(const Matrix& a);

/// A basis of the x with a x = 0, in reduced echelon form so that it has few non-zero entries.
std::vector<Vector> null_space(const Matrix& a, double tolerance);

}  // namespace fracalib
