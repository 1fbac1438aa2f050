#pragma once

#include <array>

#include "support/lanes.hpp"

namespace fracalib {

/// The coefficients of a polynomial of degree 8 in x = 2 theta - 1, constant first.
using Monomials = std::array<double, kLanes + 1>;

/// Polynomials on the eight Radau nodes of [0, 1]. The last node is 1.
class Radau {
 public:
  static const Radau& rule();

  Lanes nodes{};
  Lanes weights{};

  /// A(a): the fractional integral of order a, from values at the nodes to values at the nodes.
  void fractional_integral(double order, Block& matrix, Block& derivative) const;

  /// The integral of exp(-x (1 - s)) times each Lagrange polynomial, over s in [0, 1].
  [[nodiscard]] Lanes exponential_moments(double x) const;

  /// The polynomial through `start` at 0 and `values` at the nodes.
  [[nodiscard]] Monomials interpolate(double start, const Lanes& values) const;

  /// The size of that polynomial's top Chebyshev coefficients: an estimate of its error.
  [[nodiscard]] double roughness(double start, const Lanes& values) const;

 private:
  Radau();

  static constexpr std::size_t kGaussPoints = 20;
  static constexpr std::size_t kTaylorTerms = 20;

  std::array<Block, kLanes> legendre_parts_{};
  Block lower_monomials_{};               ///< from the nodes to the coefficients of x^0 to x^7
  std::array<Lanes, 2> top_monomials_{};  ///< the rows for x^7 and x^8
  std::array<Lanes, kTaylorTerms> power_moments_{};
  std::array<double, kGaussPoints> gauss_nodes_{};
  std::array<Lanes, kGaussPoints> gauss_weights_{};
  Block derivatives_at_0_{};
  Block derivatives_at_1_{};
};

/// The polynomial and its derivative by theta.
double value_at(const Monomials& polynomial, double theta);
double slope_at(const Monomials& polynomial, double theta);

}  // namespace fracalib
