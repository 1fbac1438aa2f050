// The waiting time of which the share E_a(-x^a) remains at the age x.
//
// Its density has the Laplace transform 1 / (1 + s^a). That is inverted by the trapezoidal rule on
// a parabola around the negative axis (Weideman and Trefethen, 2007). With z = x^a and p = s^a,
// x f(x) is a sum of w z / (z + p) over the nodes s. The exponential, which is the case a = 1, is
// taken out exactly, so that the faint tail of an order near 1 keeps its digits.

#include <cmath>
#include <complex>
#include <numbers>

#include "solver/delay/density.hpp"
#include "support/vector_unit.hpp"

namespace fracalib {
namespace {

using Point = std::complex<double>;

// The exponential part is followed to this age, where it has fallen to 1e-70.
constexpr double kLastExponentialAge = 160;
// At order 1 the tail is gone from the density, but not from its derivative by the order.
constexpr double kLeastTail = 1e-3;

// Above this order, x^a - x loses digits unless it is computed as such.
constexpr double kOrderThatCancels = 0.99;

class MittagLefflerDensity final : public Density {
 public:
  MittagLefflerDensity(double order, double accuracy)
      : order_(order),
        end_of_exponential_(std::min(kLastExponentialAge, 6 - 1.5 * std::log(1 - order))) {
    using std::numbers::pi;
    // The rule's error falls as exp(-2 pi n / 3), until rounding takes over at n = 16.
    const int count = std::min(16, 2 + static_cast<int>(-std::log(accuracy) * 3 / (2 * pi)));
    const double vertex = pi * count / 12;
    const double spacing = 3.0 / count;
    for (int k = 0; k < count; ++k) {
      const Point root(1, (k + 0.5) * spacing);
      const Point s = vertex * root * root;
      const Point log_s = std::log(s);
      const Point half = (order - 1) * log_s / 2.0;
      const Point excess = s * 2.0 * std::exp(half) * std::sinh(half);
      const Point weight = 2 * spacing * vertex / pi * std::exp(s) * root;
      const Point p = s + excess;
      const auto node_with = [&](const Point& w) {
        return Node{s, p, w * s, w * excess, w * p, w * p * log_s};
      };
      nodes_.push_back(node_with(weight));
      nodes_of_integral_.push_back(node_with(weight / s));
    }
  }

  void evaluate(const Block& ages, std::size_t count, Values& values) const override {
    vectorized([&]<class V>() {
      for (std::size_t q = 0; q < count; ++q) {
        const V x = ages[q];
        const Sums<V> sums = sum_over_nodes<V>(ages[q], nodes_);
        const V per_age = V::all(1) / x;
        const V f = (x * -1.0).exp() + sums.excess * per_age;
        f.store(values.value[q]);
        (sums.by_order * per_age).store(values.by_shape[q]);
        (sums.by_log_power * per_age * order_ - f).store(values.by_log_age[q]);
      }
    });
  }

  [[nodiscard]] TailsOf<Lanes> tails_at(const Lanes& ages) const override {
    return vectorized([&]<class V>() {
      const Sums<V> sums = sum_over_nodes<V>(ages, nodes_of_integral_);
      TailsOf<Lanes> tails;
      for (std::size_t i = 0; i < kLanes; ++i)
        tails.gone[i] = sums.excess[i] - std::expm1(-ages[i]);
      ((V(ages) * -1.0).exp() - sums.excess).store(tails.remaining);
      sums.by_order.store(tails.gone_by_shape);
      (sums.by_log_power * order_).store(tails.gone_by_log_age);
      return tails;
    });
  }

  [[nodiscard]] Outline outline(double log_age) const override {
    const double age = std::exp(log_age);
    const double power = std::exp(order_ * log_age);
    const double tail = std::max(1 - order_, kLeastTail) * std::min(power, 1 / power);
    const double height = std::log(power * std::exp(-age) + tail);
    return age < end_of_exponential_ ? Outline{height, order_ - power, -power}
                                     : Outline{height, -order_, 0};
  }
  [[nodiscard]] double first_power() const override { return order_; }

 private:
  struct Node {
    Point s;
    Point p;
    // These are the weight times s, p - s, p, and p log s.
    Point w_s;
    Point w_excess;
    Point w_p;
    Point w_p_log;
  };

  template <class V>
  struct Sums {
    V excess;  ///< over the sum at order 1
    V by_order;
    V by_log_power;
  };

  template <class V>
  Sums<V> sum_over_nodes(const Lanes& ages, const std::vector<Node>& nodes) const {
    const V x = ages;
    const V log_age = x.log();
    const V z = (log_age * order_).exp();
    V z_less_x = z - x;
    if (order_ > kOrderThatCancels) {
      Lanes growth;
      for (std::size_t i = 0; i < kLanes; ++i) growth[i] = std::expm1((order_ - 1) * log_age[i]);
      z_less_x = x * growth;
    }
    Sums<V> sums;
    for (const Node& node : nodes) {
      // The reciprocals of z + p and of x + s, in real and imaginary parts.
      const V u = z + node.p.real();
      const V v = x + node.s.real();
      const V u_norm = u * u + node.p.imag() * node.p.imag();
      const V v_norm = v * v + node.s.imag() * node.s.imag();
      const V shared = V::all(1) / (u_norm * v_norm);
      const V a = u * v_norm * shared;
      const V b = v_norm * shared * -node.p.imag();
      const V c = v * u_norm * shared;
      const V d = u_norm * shared * -node.s.imag();
      const auto real_part = [](const Point& factor, const V& re, const V& im) {
        return re * factor.real() - im * factor.imag();
      };
      const V both_re = a * c - b * d;
      const V both_im = a * d + b * c;
      sums.excess = sums.excess + z_less_x * real_part(node.w_s, both_re, both_im) -
                    x * real_part(node.w_excess, both_re, both_im);
      const V square_re = (a * a - b * b) * z;
      const V square_im = a * b * z * 2;

      sums.by_log_power = sums.by_log_power + real_part(node.w_p, square_re, square_im);
      sums.by_order = sums.by_order - real_part(node.w_p_log, square_re, square_im);
    }
    sums.by_order = sums.by_order + sums.by_log_power * log_age;
    return sums;
  }

  double order_;
  double end_of_exponential_;
  std::vector<Node> nodes_;
  std::vector<Node> nodes_of_integral_;
};

}  // namespace

std::unique_ptr<Density> make_mittag_leffler_density(double order, double accuracy) {
  return std::make_unique<MittagLefflerDensity>(order, accuracy);
}

}  // namespace fracalib
