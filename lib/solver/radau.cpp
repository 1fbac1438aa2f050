#include "solver/radau.hpp"

#include <boost/math/quadrature/gauss.hpp>
#include <cmath>
#include <numbers>

#include "support/special.hpp"
#include "support/vector_unit.hpp"

namespace fracalib {
namespace {

// The tables are built in extended precision, so that they are good to the last bit of a double.
using Real = long double;
using Reals = std::array<Real, kLanes + 1>;

Reals legendre_polynomials(Real x) {
  Reals p = {1, x};
  for (std::size_t k = 1; k < kLanes; ++k)
    p[k + 1] = ((2 * k + 1) * x * p[k] - k * p[k - 1]) / (k + 1);
  return p;
}

// The roots of P8 - P7, moved to [0, 1], by the secant method from their asymptotic places.
Reals radau_nodes() {
  const auto f = [](Real x) {
    const Reals p = legendre_polynomials(x);
    return p[kLanes] - p[kLanes - 1];
  };
  Reals nodes{};
  nodes[kLanes - 1] = 1;
  for (std::size_t i = 0; i + 1 < kLanes; ++i) {
    Real x = std::cos(2 * std::numbers::pi_v<Real> * (kLanes - 1 - i) / (2 * kLanes - 1));
    for (Real before = x + 1e-3L; std::abs(x - before) > 1e-17L;) {
      const Real next = x - f(x) * (x - before) / (f(x) - f(before));
      before = x;
      x = next;
    }
    nodes[i] = (x + 1) / 2;
  }
  return nodes;
}

// The Lagrange polynomial j on the first `count` nodes, in powers of (s - centre) / unit.
Reals lagrange_coefficients(const Reals& nodes, std::size_t count, std::size_t j, Real centre,
                            Real unit = 1) {
  Reals c = {1};
  for (std::size_t m = 0; m < count; ++m) {
    if (m == j) continue;
    for (std::size_t k = c.size(); k-- > 0;) {
      c[k] = (c[k] * (centre - nodes[m]) + (k > 0 ? c[k - 1] * unit : 0)) / (nodes[j] - nodes[m]);
    }
  }
  return c;
}

Real lagrange(const Reals& nodes, std::size_t j, Real s) {
  Real product = 1;
  Real divisor = 1;
  for (std::size_t m = 0; m < kLanes; ++m) {
    if (m == j) continue;
    product *= s - nodes[m];
    divisor *= nodes[j] - nodes[m];
  }
  return product / divisor;
}

void add_multiple(Lanes& sum, double factor, const Lanes& term) {
  for (std::size_t i = 0; i < kLanes; ++i) sum[i] += factor * term[i];
}

}  // namespace

const Radau& Radau::rule() {
  static const Radau instance;
  return instance;
}

[[gnu::noinline]] Radau::Radau() {
  const Reals c = radau_nodes();  // c[8] is 0, the start of the step
  using Gauss = boost::math::quadrature::gauss<double, kGaussPoints>;
  for (std::size_t q = 0; q < kGaussPoints; ++q) {
    gauss_nodes_[q] = 0.5 + (q % 2 == 0 ? 0.5 : -0.5) * Gauss::abscissa()[q / 2];
    for (std::size_t j = 0; j < kLanes; ++j) {
      gauss_weights_[q][j] =
          static_cast<double>(0.5L * Gauss::weights()[q / 2] * lagrange(c, j, gauss_nodes_[q]));
    }
    double term = 1;
    for (std::size_t m = 0; m < kTaylorTerms; ++m) {
      add_multiple(power_moments_[m], term, gauss_weights_[q]);
      term *= (1 - gauss_nodes_[q]) / static_cast<double>(m + 1);
    }
  }
  weights = power_moments_[0];

  for (std::size_t j = 0; j < kLanes; ++j) {
    nodes[j] = static_cast<double>(c[j]);
    log_nodes_[j] = std::log(nodes[j]);
    const Reals at_0 = lagrange_coefficients(c, kLanes, j, 0);
    const Reals at_1 = lagrange_coefficients(c, kLanes, j, 1);
    Real factorial = 1;
    for (std::size_t k = 0; k < kLanes; factorial *= ++k) {
      derivatives_at_0_[k][j] = static_cast<double>(factorial * at_0[k]);
      derivatives_at_1_[k][j] = static_cast<double>(factorial * at_1[k]);
    }
    const Reals centred = lagrange_coefficients(c, kLanes, j, 0.5L, 0.5L);
    for (std::size_t m = 0; m < kLanes; ++m)
      lagrange_powers[m][j] = static_cast<double>(centred[m]);
    const Reals dense = lagrange_coefficients(c, kLanes + 1, j, 0.5L, 0.5L);
    for (std::size_t k = 0; k < kLanes; ++k)
      monomial_rows_[k][j] = lower_monomials_[j][k] = static_cast<double>(dense[k]);
    for (std::size_t k = 0; k < 2; ++k)
      top_monomials_[k][j] = static_cast<double>(dense[kLanes - 1 + k]);
  }

  // Lagrange polynomial j at c_i (1 - u), in Legendre polynomials of u. Radau's rule is exact here.
  for (std::size_t q = 0; q < kLanes; ++q) {
    const Reals legendre = legendre_polynomials(2 * c[q] - 1);
    for (std::size_t j = 0; j < kLanes; ++j) {
      Lanes values;
      for (std::size_t i = 0; i < kLanes; ++i) {
        values[i] = static_cast<double>(lagrange(c, j, c[i] * (1 - c[q])));
      }
      for (std::size_t k = 0; k < kLanes; ++k) {
        const auto factor = static_cast<double>((2 * k + 1) * legendre[k] * weights[q]);
        add_multiple(legendre_parts_[j][k], factor, values);
      }
    }
  }
  integrate_powers(1, classical_integral_[0], classical_integral_[1]);
}

void Radau::fractional_integral(double order, Block& matrix, Block& derivative) const {
  if (order != 1) return integrate_powers(order, matrix, derivative);
  matrix = classical_integral_[0];
  derivative = classical_integral_[1];
}

// The integral of a u^(a-1) against Legendre polynomial k is the product of (a - m)/(a + m) for m
// from 1 to k. So A(a) and its derivative need no quadrature for each new order.
void Radau::integrate_powers(double order, Block& matrix, Block& derivative) const {
  Lanes moments = {{1}};
  Lanes moment_derivatives{};
  for (std::size_t k = 1; k < kLanes; ++k) {
    const auto m = static_cast<double>(k);
    const double ratio = (order - m) / (order + m);
    moments[k] = moments[k - 1] * ratio;
    moment_derivatives[k] =
        moment_derivatives[k - 1] * ratio + moments[k - 1] * 2 * m / ((order + m) * (order + m));
  }
  const double gamma = std::tgamma(order + 1);
  const double psi = digamma(order + 1);
  Lanes factors;
  for (std::size_t i = 0; i < kLanes; ++i) factors[i] = std::exp(order * log_nodes_[i]) / gamma;
  vectorized([&]<class V>() {
    for (std::size_t j = 0; j < kLanes; ++j) {
      const V column = V::product(legendre_parts_[j], moments) * factors;
      column.store(matrix[j]);
      (V::product(legendre_parts_[j], moment_derivatives) * factors +
       (V(log_nodes_) + -psi) * column)
          .store(derivative[j]);
    }
  });
}

// Each of the three forms is used where it does not cancel.
Lanes Radau::exponential_moments(double x) const {
  Lanes moments{};
  if (x <= 1) {
    double power = 1;
    for (std::size_t m = 0; m < kTaylorTerms && std::abs(power) > 1e-17; ++m, power *= -x) {
      add_multiple(moments, power, power_moments_[m]);
    }
  } else if (x <= 16) {
    for (std::size_t q = 0; q < kGaussPoints; ++q) {
      add_multiple(moments, std::exp(-x * (1 - gauss_nodes_[q])), gauss_weights_[q]);
    }
  } else {
    const double decay = x < 60 ? std::exp(-x) : 0;
    double power = 1 / x;
    for (std::size_t k = 0; k < kLanes && std::abs(power * x) > 1e-30; ++k, power /= -x) {
      add_multiple(moments, power, derivatives_at_1_[k]);
      add_multiple(moments, -power * decay, derivatives_at_0_[k]);
    }
  }
  return moments;
}

Monomials Radau::interpolate(double start, const Lanes& values) const {
  return vectorized([&]<class V>() { return interpolate_change(start, V(values) + -start); });
}

double value_at(const Monomials& polynomial, double theta) {
  double sum = 0;
  for (std::size_t k = polynomial.size(); k-- > 0;) sum = sum * (2 * theta - 1) + polynomial[k];
  return sum;
}

double slope_at(const Monomials& polynomial, double theta) {
  double sum = 0;
  for (std::size_t k = polynomial.size() - 1; k > 0; --k) {
    sum = sum * (2 * theta - 1) + static_cast<double>(k) * polynomial[k];
  }
  return 2 * sum;
}

}  // namespace fracalib
