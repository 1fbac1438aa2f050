// The roots are counted by the argument principle. The determinant is real on the real axis, so
// half the contour is enough: a small quarter circle about 0, the imaginary axis, and a large
// quarter circle, on which the determinant is s to the sum of the orders.

#include "analysis/mixed_orders.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "support/call.hpp"

namespace fracalib {
namespace {

using Complex = std::complex<double>;
using std::numbers::pi;

// The logarithm of the determinant may change by this much in one step, so that no turn is missed.
constexpr double kLargestChange = 0.3;
// A step is in the logarithm of s. The shortest is only needed beside a root.
constexpr double kLongestLogStep = 0.25;
constexpr double kShortestLogStep = 1e-10;
// The circles lie where each s^a is this far below the slowest rate, and above the fastest.
constexpr double kBelowSlowest = 1e-4;
constexpr double kAboveFastest = 10;

class Characteristic {
 public:
  Characteristic(const Matrix& jacobian, const Vector& orders)
      : jacobian_(jacobian), orders_(orders) {}

  // Returns how far the determinant turns along a line in the logarithm of s.
  [[nodiscard]] std::optional<double> turn(Complex from, Complex to) const {
    const double length = std::abs(to - from);
    double angle = 0;
    Complex last = logarithm_at(from);
    for (double done = 0, step = kLongestLogStep; done < length;) {
      patience_.check();
      step = std::min(step, length - done);
      const Complex next = logarithm_at(from + (to - from) * ((done + step) / length));
      const Complex change(next.real() - last.real(),
                           std::remainder(next.imag() - last.imag(), 2 * pi));
      if (!(std::abs(change) <= kLargestChange)) {
        step /= 2;
        if (step < kShortestLogStep) return std::nullopt;
        continue;
      }
      angle += change.imag();
      last = next;
      done += step;
      step = std::min(1.5 * step, kLongestLogStep);
    }
    return angle;
  }

 private:
  // Each row is divided by a positive size, which keeps it finite and turns nothing.
  [[nodiscard]] Complex logarithm_at(Complex log_s) const {
    Eigen::MatrixXcd matrix = -jacobian_.cast<Complex>();
    for (Eigen::Index i = 0; i < matrix.rows(); ++i) {
      const Complex log_power = orders_[i] * log_s;
      const double log_size = std::max(log_power.real(), std::log(jacobian_.row(i).norm()));
      if (!jacobian_.row(i).isZero(0)) matrix.row(i) *= std::exp(-log_size);
      matrix(i, i) += std::exp(log_power - log_size);
    }
    return log_determinant(matrix);
  }

  const Matrix& jacobian_;
  const Vector& orders_;
  Patience patience_;
};

}  // namespace

std::optional<int> unstable_roots(const Matrix& jacobian, const Vector& orders) {
  const double fastest = jacobian.cwiseAbs().rowwise().sum().maxCoeff();
  if (!(fastest > 0 && std::isfinite(fastest))) return std::nullopt;
  double slowest = fastest;
  bool is_singular = false;
  for (const Complex& rate : eigenvalues(jacobian)) {
    const bool is_zero = std::abs(rate) <= 1e-12 * fastest;
    is_singular = is_singular || is_zero;
    if (!is_zero) slowest = std::min(slowest, std::abs(rate));
  }
  const auto [least_order, greatest_order] = std::ranges::minmax(orders);
  const double low = std::log(kBelowSlowest * slowest);
  const double high = std::log(kAboveFastest * fastest * static_cast<double>(orders.size()));
  double inner = std::min(low / least_order, low / greatest_order);
  // Any nearer to 0, the rounding of a singular J would pass for a root.
  if (is_singular) inner = std::max(inner, std::log(1e-12 * fastest) / greatest_order);
  const double outer = std::max(high / least_order, high / greatest_order);

  const Characteristic characteristic(jacobian, orders);
  const auto around = characteristic.turn({inner, 0}, {inner, pi / 2});
  const auto along = characteristic.turn({inner, pi / 2}, {outer, pi / 2});
  if (!around || !along) return std::nullopt;
  return static_cast<int>(std::lround((as_column(orders).sum() * pi / 2 - *around - *along) / pi));
}

}  // namespace fracalib
