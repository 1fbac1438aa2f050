#include "solver/delay/density.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "support/special.hpp"
#include "support/vector_unit.hpp"

namespace fracalib {
namespace {

using LaneTails = Density::TailsOf<Lanes>;

// In a loop of their own, the processor works on several at once.
template <class V>
Block logarithms_of(const Block& ages, std::size_t count, double factor) {
  Block logarithms;
  for (std::size_t q = 0; q < count; ++q) (V(ages[q]) * factor).log().store(logarithms[q]);
  return logarithms;
}

// For a large shape its terms cancel, and Stirling's series gives what is left.
double log_density_at_mean(double shape) {
  if (shape < 100) return (shape - 1) * std::log(shape) - shape - log_gamma(shape);
  const double square = shape * shape;
  return -std::log(2 * std::numbers::pi * shape) / 2 -
         (1.0 / 12 - (1.0 / 360 - 1 / (1260 * square)) / square) / shape;
}

// x^(k-1) e^-x / Gamma(k). It is computed from x/k, so that a large shape cancels no digits.
class GammaDensity final : public Density {
 public:
  GammaDensity(double shape, double accuracy)
      : shape_(shape),
        accuracy_(accuracy),

        log_height_(log_density_at_mean(shape)),
        offset_(std::log(shape) - digamma(shape)) {}

  void evaluate(const Block& ages, std::size_t count, Values& values) const override {
    vectorized([&]<class V>() {
      const Block logarithms = logarithms_of<V>(ages, count, 1 / shape_);
      for (std::size_t q = 0; q < count; ++q) {
        const V ratio = V(ages[q]) * (1 / shape_);
        const V log_ratio = logarithms[q];
        const V f = (log_ratio * (shape_ - 1) - (ratio + -1.0) * shape_ + log_height_).exp();
        f.store(values.value[q]);
        (f * (log_ratio + offset_)).store(values.by_shape[q]);
        (f * (V::all(shape_ - 1) - ages[q])).store(values.by_log_age[q]);
      }
    });
  }

  [[nodiscard]] LaneTails tails_at(const Lanes& ages) const override {
    const double turn = shape_ + 2;
    const double youngest = std::ranges::min(ages);
    const double oldest = std::ranges::max(ages);
    return vectorized([&]<class V>() {
      const V ratio = V(ages) * (1 / shape_);
      const V log_ratio = ratio.log();
      const V mass =
          (log_ratio * (shape_ - 1) - (ratio + -1.0) * shape_ + log_height_).exp() * ages;
      const V from_turn = V(ages).at_least(V::all(turn));
      const V up_to_turn = (V(ages) * -1.0).at_least(V::all(-turn)) * -1.0;
      const Sum<V> early = youngest < turn ? series(up_to_turn) : Sum<V>();
      const Sum<V> late =
          oldest >= turn ? continued_fraction(from_turn, std::max(youngest, turn)) : Sum<V>();
      LaneTails tails;
      mass.store(tails.gone_by_log_age);
      for (std::size_t i = 0; i < kLanes; ++i) {
        const bool is_early = ages[i] < turn;
        const Sum<V>& sum = is_early ? early : late;
        const double share = mass[i] * sum.value[i];
        const double by_shape = share * (log_ratio[i] + offset_) + mass[i] * sum.by_shape[i];
        tails.gone[i] = is_early ? share : 1 - share;
        tails.remaining[i] = is_early ? 1 - share : share;
        tails.gone_by_shape[i] = is_early ? by_shape : -by_shape;
      }
      return tails;
    });
  }

  [[nodiscard]] Outline outline(double log_age) const override {
    const double age = std::exp(log_age);
    return {shape_ * log_age - age, shape_ - age, -age};
  }
  [[nodiscard]] double typical_age() const override { return shape_; }
  [[nodiscard]] double first_power() const override { return shape_; }

 private:
  // A tail over x f(x). No library that we use gives its derivative by the shape.
  template <class V>
  struct Sum {
    V value;
    V by_shape;
  };

  // The lower tail: the sum of x^n / (k (k + 1) ... (k + n)).
  template <class V>
  [[nodiscard]] Sum<V> series(const V& ages) const {
    Sum<V> sum;
    V term = V::all(1 / shape_);
    double harmonic = 1 / shape_;
    for (int n = 1; (term - sum.value * (0.01 * accuracy_)).greatest() > 0; ++n) {
      sum = {sum.value + term, sum.by_shape - term * harmonic};
      const double reciprocal = 1 / (shape_ + n);
      term = term * (ages * reciprocal);
      harmonic += reciprocal;
    }
    return sum;
  }

  // The upper tail: 1 / (b_0 + a_1 / (b_1 + ...)), with a_n = n (k - n) and b_n = x + 2n + 1 - k.
  // It is summed from a depth at which it has converged, which grows as x nears k.
  template <class V>
  [[nodiscard]] Sum<V> continued_fraction(const V& ages, double youngest) const {
    const double digits = -std::log(accuracy_);
    const int depth = 4 + static_cast<int>(digits * digits / (12 * youngest) + digits / 3 +
                                           std::sqrt(digits * shape_));
    Sum<V> rest;
    for (int n = depth; n >= 0; --n) {
      const V reciprocal = V::all(1) / (ages + (2 * n + 1 - shape_) + rest.value);
      const V value = reciprocal * (n == 0 ? 1 : n * (shape_ - n));
      rest = {value, (V::all(n) - value * (rest.by_shape + -1.0)) * reciprocal};
    }
    return rest;
  }

  double shape_;
  double accuracy_;

  double log_height_;
  double offset_;
};

// The logarithm of the age is normal, with a mean of 0 and the shape as its standard deviation.
class LognormalDensity final : public Density {
 public:
  explicit LognormalDensity(double shape) : shape_(shape) {}

  void evaluate(const Block& ages, std::size_t count, Values& values) const override {
    vectorized([&]<class V>() {
      const Block logarithms = logarithms_of<V>(ages, count, 1);
      for (std::size_t q = 0; q < count; ++q) {
        const V log_age = logarithms[q];
        const V z = log_age * (1 / shape_);
        const V f = (z * z * -0.5 - log_age).exp() * (kHeight / shape_);
        f.store(values.value[q]);
        (f * (z * z + -1.0) * (1 / shape_)).store(values.by_shape[q]);
        (f * (z * (-1 / shape_) + -1.0)).store(values.by_log_age[q]);
      }
    });
  }

  [[nodiscard]] LaneTails tails_at(const Lanes& ages) const override {
    return vectorized([&]<class V>() {
      const V z = V(ages).log() * (1 / shape_);
      const V mass = (z * z * -0.5).exp() * (kHeight / shape_);
      LaneTails tails;
      double lesser = 0;
      for (std::size_t i = 0; i < kLanes; ++i) {
        if (i == 0 || ages[i] != ages[i - 1])
          lesser = std::erfc(std::abs(z[i]) / std::numbers::sqrt2) / 2;
        tails.gone[i] = z[i] < 0 ? lesser : 1 - lesser;
        tails.remaining[i] = z[i] < 0 ? 1 - lesser : lesser;
      }
      (z * mass * -1.0).store(tails.gone_by_shape);
      mass.store(tails.gone_by_log_age);
      return tails;
    });
  }

  [[nodiscard]] Outline outline(double log_age) const override {
    const double precision = 1 / (shape_ * shape_);
    return {-log_age * log_age * precision / 2, -log_age * precision, -precision};
  }
  // It grows faster than any power, but a wide one behaves for long as a low power does.
  [[nodiscard]] double first_power() const override { return 1 / shape_; }

 private:
  static constexpr double kHeight = std::numbers::inv_sqrtpi / std::numbers::sqrt2;
  double shape_;
};

// The share exp(-x^k) remains at the age x.
class WeibullDensity final : public Density {
 public:
  explicit WeibullDensity(double shape) : shape_(shape) {}

  void evaluate(const Block& ages, std::size_t count, Values& values) const override {
    vectorized([&]<class V>() {
      const Block logarithms = logarithms_of<V>(ages, count, 1);
      for (std::size_t q = 0; q < count; ++q) {
        const V log_age = logarithms[q];
        const V power = (log_age * shape_).exp();
        const V f = (log_age * (shape_ - 1) - power).exp() * shape_;
        const V f_less = f - f * power;
        f.store(values.value[q]);
        (f * (1 / shape_) + f_less * log_age).store(values.by_shape[q]);
        (f_less * shape_ - f).store(values.by_log_age[q]);
      }
    });
  }

  [[nodiscard]] LaneTails tails_at(const Lanes& ages) const override {
    return vectorized([&]<class V>() {
      const V log_age = V(ages).log();
      const V power = (log_age * shape_).exp();
      const V remaining = (power * -1.0).exp();
      LaneTails tails;
      for (std::size_t i = 0; i < kLanes; ++i)
        tails.gone[i] = remaining[i] < 0.9 ? 1 - remaining[i] : -std::expm1(-power[i]);
      remaining.store(tails.remaining);
      (power * remaining * log_age).store(tails.gone_by_shape);
      (power * remaining * shape_).store(tails.gone_by_log_age);
      return tails;
    });
  }

  [[nodiscard]] Outline outline(double log_age) const override {
    const double power = std::exp(shape_ * log_age);
    // The density bends on the scale 1/k even where the power is still small.
    return {shape_ * log_age - power, shape_ * (1 - power), -shape_ * shape_ * (2 * power + 0.5)};
  }
  [[nodiscard]] double first_power() const override { return shape_; }

 private:
  double shape_;
};

}  // namespace

std::unique_ptr<Density> make_density(WaitingTime::Family family, double shape, double accuracy) {
  using enum WaitingTime::Family;
  if (family == kGamma) return std::make_unique<GammaDensity>(shape, accuracy);
  if (family == kLognormal) return std::make_unique<LognormalDensity>(shape);
  if (family == kWeibull) return std::make_unique<WeibullDensity>(shape);
  return make_mittag_leffler_density(shape, accuracy);
}

}  // namespace fracalib
