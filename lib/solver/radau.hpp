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
  /// Entry m has the coefficient of x^m in each node's Lagrange polynomial, with x = 2 theta - 1.
  Block lagrange_powers{};

  /// Returns each node's Lagrange polynomial at `theta`.
  template <class V>
  [[nodiscard]] V lagrange_at(double theta) const {
    V sum = lagrange_powers[kLanes - 1];
    for (std::size_t m = kLanes - 1; m-- > 0;) sum = sum * (2 * theta - 1) + lagrange_powers[m];
    return sum;
  }
  /// Returns the value at 0 of the polynomial through `values` at the nodes alone.
  [[nodiscard]] double extrapolated_start(const Lanes& values) const {
    return dot(derivatives_at_0_[0], values);
  }

  /// A(a): the fractional integral of order a, from values at the nodes to values at the nodes.
  void fractional_integral(double order, Block& matrix, Block& derivative) const;

  /// Returns the integral of exp(-x (1 - s)) times each Lagrange polynomial, over s in [0, 1].
  [[nodiscard]] Lanes exponential_moments(double x) const;

  /// Returns the polynomial through `start` at 0 and `values` at the nodes.
  [[nodiscard]] Monomials interpolate(double start, const Lanes& values) const;
  template <class V>
  [[nodiscard]] Monomials interpolate_change(double start, const V& change) const {
    Lanes changes;
    change.store(changes);
    Monomials polynomial;
    V::product(lower_monomials_, changes).store(polynomial.data());
    polynomial[0] += start;
    polynomial[kLanes] = (change * top_monomials_[1]).sum();
    return polynomial;
  }

  /// The share that the change at each node has in that polynomial at `theta`.
  template <class V>
  [[nodiscard]] V shares_at(double theta) const {
    V sum = top_monomials_[1];
    for (std::size_t k = kLanes; k-- > 0;) sum = sum * (2 * theta - 1) + monomial_rows_[k];
    return sum;
  }

  /// The size of that polynomial's top Chebyshev coefficients: an estimate of its error.
  /// The top one alone can vanish by symmetry, so the one below it counts a little too.
  template <class V>
  [[nodiscard]] double roughness(double start, const V& values) const {
    const V change = values + -start;
    return std::max(std::abs((change * top_monomials_[1]).sum()) / 128,
                    std::abs((change * top_monomials_[0]).sum()) * (0.03 / 64));
  }

 private:
  Radau();
  void integrate_powers(double order, Block& matrix, Block& derivative) const;

  static constexpr std::size_t kGaussPoints = 20;
  static constexpr std::size_t kTaylorTerms = 20;

  std::array<Block, kLanes> legendre_parts_{};
  Block lower_monomials_{};               ///< from the nodes to the coefficients of x^0 to x^7
  Block monomial_rows_{};                 ///< the same, transposed
  std::array<Lanes, 2> top_monomials_{};  ///< the rows for x^7 and x^8
  std::array<Lanes, kTaylorTerms> power_moments_{};
  std::array<double, kGaussPoints> gauss_nodes_{};
  std::array<Lanes, kGaussPoints> gauss_weights_{};
  std::array<Block, 2> classical_integral_{};
  Lanes log_nodes_{};
  Block derivatives_at_0_{};
  Block derivatives_at_1_{};
};

/// Returns the polynomial and its derivative by theta.
double value_at(const Monomials& polynomial, double theta);
double slope_at(const Monomials& polynomial, double theta);

}  // namespace fracalib
