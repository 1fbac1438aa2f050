#include "fracalib/mittag_leffler.hpp"

#include <cmath>
#include <complex>
#include <numbers>
#include <vector>

#include "support/errors.hpp"

namespace fracalib {
namespace {

// Extended precision absorbs the few digits that the sums below cancel.
using Real = long double;
using Complex = std::complex<Real>;

constexpr Real kPi = std::numbers::pi_v<Real>;

Real reciprocal_gamma(Real x) { return x <= 0 && x == std::floor(x) ? 0 : 1 / std::tgamma(x); }

Real power_series(Real a, Real b, Real z) {
  Real sum = 0;
  Real power = 1;
  for (int k = 0;; ++k, power *= z) {
    const Real term = power * reciprocal_gamma(a * k + b);
    sum += term;
    if (a * k + b > 3 && std::abs(term) <= 1e-20L * std::abs(sum)) return sum;
  }
}

struct Pole {
  Complex place;
  Complex residue;
};

// Returns the poles of s^(a-b) / (s^a - z) off the negative real axis.
std::vector<Pole> poles_of(Real a, Real b, Real z) {
  std::vector<Pole> poles;
  const Real radius = std::pow(std::abs(z), 1 / a);
  const int most = static_cast<int>(a);
  for (int k = -most - 1; k <= most; ++k) {
    const Real angle = ((z < 0 ? 1 : 0) + 2 * k) / a;
    if (std::abs(angle) >= 1) continue;
    poles.push_back({std::polar(radius, kPi * angle),
                     std::polar(std::pow(radius, 1 - b) / a, kPi * angle * (1 - b))});
  }
  return poles;
}

// E is the inverse Laplace transform, at t = 1, of s^(a-b) / (s^a - z). The trapezoidal rule on a
// parabola around the branch cut converges geometrically (Weideman and Trefethen, 2007). Poles near
// the parabola are subtracted from the integrand; far ones outside it only add their residue.
Real contour_integral(Real a, Real b, Real z) {
  const Real vertex = std::max<Real>(2, b - a);
  const Real spacing = 0.1L / std::sqrt(vertex);
  std::vector<Pole> near;
  Complex residues = 0;
  for (const Pole& pole : poles_of(a, b, z)) {
    const Real distance = std::sqrt(pole.place / vertex).real() - 1;
    if (distance < 1) near.push_back(pole);
    const Complex growth = std::exp(pole.place);
    residues +=
        pole.place.imag() == 0 ? pole.residue.real() * growth.real() : pole.residue * growth;
  }
  const auto integrate = [&](Real offset, Real& closest) {
    Complex sum = 0;
    closest = 1;
    for (int k = 0; vertex * (k * spacing * k * spacing - 1) < 60 + 5 * std::max<Real>(a - b, 0);
         ++k) {
      const Complex root(1, (k + offset) * spacing);
      const Complex s = vertex * root * root;
      Complex transform = std::pow(s, a - b) / (std::pow(s, a) - z);
      for (const Pole& pole : near) {
        transform -= pole.residue / (s - pole.place);
        closest = std::min(closest, std::abs(s - pole.place));
      }
      sum += (k + offset == 0 ? 0.5L : 1.0L) * std::exp(s) * transform * root;
    }
    return sum.real() * 2 * vertex * spacing / kPi;
  };
  Real closest = 0;
  Real integral = integrate(0.5L, closest);
  if (closest < 0.02L) integral = integrate(0, closest);
  return integral + residues.real();
}

Real evaluate(Real a, Real b, Real z) {
  if (std::abs(z) <= 0.5L || (std::abs(z) <= std::pow(2.0L, a) && a >= 0.01L)) {
    return power_series(a, b, z);
  }
  if (a == 1 && b == std::floor(b) && b <= 1) return std::pow(z, 1 - b) * std::exp(z);
  if (z > 0 && std::pow(z, 1 / a) > 1e4L) return HUGE_VALL;
  // The leading term for large z is -1 / (z Gamma(b - a)), which may vanish. Taking it out exactly
  // keeps the relative accuracy.
  if (z < -4 && std::abs(b - a) < 2) {
    return (contour_integral(a, b - a, z) - reciprocal_gamma(b - a)) / z;
  }
  return contour_integral(a, b, z);
}

}  // namespace

double mittag_leffler(double a, double b, double z) {
  if (!(a > 0 && a <= 100) || !(std::abs(b) <= 100)) {
    refuse("mittag_leffler(a, b, z) needs 0 < a <= 100 and |b| <= 100, not a = {}, b = {}", a, b);
  }
  if (std::isnan(z) || z == HUGE_VAL) return z;
  if (z == -HUGE_VAL) return a < 2 ? 0 : std::nan("");
  return static_cast<double>(evaluate(a, b, z));
}

}  // namespace fracalib
