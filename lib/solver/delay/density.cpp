#include "solver/delay/density.hpp"

#include <cmath>
#include <numbers>

#include "support/special.hpp"
#include "support/vector_unit.hpp"

namespace fracalib {
namespace {

// x^(k-1) e^-x / Gamma(k). It is computed from x/k, so that a large shape cancels no digits.
class GammaDensity final : public Density {
 public:
  GammaDensity(double shape, double accuracy)
      : shape_(shape),
        accuracy_(accuracy),
        log_shape_(std::log(shape)),
        log_height_((shape - 1) * log_shape_ - shape - log_gamma(shape)),
        offset_(log_shape_ - digamma(shape)) {}

  void evaluate(const Block& ages, std::size_t count, Values& values) const override {
    vectorized([&]<class V>() {
      for (std::size_t q = 0; q < count; ++q) {
        const V ratio = V(ages[q]) * (1 / shape_);
        const V log_ratio = ratio.log();
        const V f = (log_ratio * (shape_ - 1) - (ratio + -1.0) * shape_ + log_height_).exp();
        f.store(values.value[q]);
        (f * (log_ratio + offset_)).store(values.by_shape[q]);
        (f * (V::all(shape_ - 1) - ages[q])).store(values.by_log_age[q]);
      }
    });
  }

  [[nodiscard]] Tails tails(double age) const override {
    const double log_ratio = std::log(age / shape_);
    const double mass = age * std::exp((shape_ - 1) * log_ratio - (age - shape_) + log_height_);
    const bool is_early = age < shape_ + 2;
    const Sum sum = is_early ? series(age) : continued_fraction(age);
    const double share = mass * sum.value;
    const double by_shape = share * (log_ratio + offset_) + mass * sum.by_shape;
    return is_early ? Tails{share, 1 - share, by_shape, mass}
                    : Tails{1 - share, share, -by_shape, mass};
  }

  [[nodiscard]] Outline outline(double log_age) const override {
    const double age = std::exp(log_age);
    return {shape_ * log_age - age, shape_ - age, -age};
  }
  [[nodiscard]] double typical_age() const override { return shape_; }
  [[nodiscard]] double first_power() const override { return shape_; }

 private:
  // A tail over x f(x). No library that we use gives its derivative by the shape.
  struct Sum {
    double value = 0;
    double by_shape = 0;
  };

  // The lower tail: the sum of x^n / (k (k + 1) ... (k + n)). This is DLMF 8.7.1.
  [[nodiscard]] Sum series(double age) const {
    Sum sum;
    double term = 1;
    double harmonic = 0;
    for (int n = 0; term > 0.01 * accuracy_ * sum.value * age; ++n) {
      const double reciprocal = 1 / (shape_ + n);
      term *= reciprocal;
      harmonic += reciprocal;
      sum = {sum.value + term, sum.by_shape - term * harmonic};
      term *= age;
    }
    return sum;
  }

  // The upper tail: 1 / (b_0 + a_1 / (b_1 + ...)), with a_n = n (k - n) and b_n = x + 2n + 1 - k.
  // It is summed from a depth at which it has converged, which grows as x nears k.
  [[nodiscard]] Sum continued_fraction(double age) const {
    const double digits = -std::log(accuracy_);
    const int depth = 4 + static_cast<int>(digits * digits / (12 * age) + digits / 3 +
                                           std::sqrt(digits * shape_));
    Sum rest;
    for (int n = depth; n >= 0; --n) {
      const double reciprocal = 1 / (age + 2 * n + 1 - shape_ + rest.value);
      const double value = (n == 0 ? 1 : n * (shape_ - n)) * reciprocal;
      rest = {value, (n - value * (rest.by_shape - 1)) * reciprocal};
    }
    return rest;
  }

  double shape_;
  double accuracy_;
  double log_shape_;
  double log_height_;
  double offset_;
};

// The logarithm of the age is normal, with a mean of 0 and the shape as its standard deviation.
class LognormalDensity final : public Density {
 public:
  explicit LognormalDensity(double shape) : shape_(shape) {}

  void evaluate(const Block& ages, std::size_t count, Values& values) const override {
    vectorized([&]<class V>() {
      for (std::size_t q = 0; q < count; ++q) {
        const V log_age = V(ages[q]).log();
        const V z = log_age * (1 / shape_);
        const V f = (z * z * -0.5 - log_age).exp() * (kHeight / shape_);
        f.store(values.value[q]);
        (f * (z * z + -1.0) * (1 / shape_)).store(values.by_shape[q]);
        (f * (z * (-1 / shape_) + -1.0)).store(values.by_log_age[q]);
      }
    });
  }

  [[nodiscard]] Tails tails(double age) const override {
    const double z = std::log(age) / shape_;
    const double mass = kHeight / shape_ * std::exp(-z * z / 2);
    const double lesser = std::erfc(std::abs(z) / std::numbers::sqrt2) / 2;
    return {z < 0 ? lesser : 1 - lesser, z < 0 ? 1 - lesser : lesser, -z * mass, mass};
  }

  [[nodiscard]] Outline outline(double log_age) const override {
    const double precision = 1 / (shape_ * shape_);
    return {-log_age * log_age * precision / 2, -log_age * precision, -precision};
  }
  // It grows faster than any power, but a wide one behaves for long as a low power does.
  [[nodiscard]] double first_power() const override { return 2 / shape_; }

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
      for (std::size_t q = 0; q < count; ++q) {
        const V log_age = V(ages[q]).log();
        const V power = (log_age * shape_).exp();
        const V f = (log_age * (shape_ - 1) - power).exp() * shape_;
        const V f_less = f - f * power;
        f.store(values.value[q]);
        (f * (1 / shape_) + f_less * log_age).store(values.by_shape[q]);
        (f_less * shape_ - f).store(values.by_log_age[q]);
      }
    });
  }

  [[nodiscard]] Tails tails(double age) const override {
    const double log_age = std::log(age);
    const double power = std::exp(shape_ * log_age);
    const double slope = std::exp(shape_ * log_age - power);
    return {-std::expm1(-power), std::exp(-power), slope * log_age, slope * shape_};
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
