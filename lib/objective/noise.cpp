#include "objective/noise.hpp"

#include <algorithm>
#include <numbers>

namespace fracalib {
namespace {

constexpr double kTiny = 1e-300;

double count_deviation(double mean, double dispersion) {
  mean = std::max(mean, 1e-9);
  return std::sqrt(mean + mean * mean / dispersion);
}

double deviation_of(const Noise& noise) {
  return is_laplacian(noise.family) ? std::numbers::sqrt2 * noise.size : noise.size;
}

}  // namespace

Noise Noise::weighted(double weight) const {
  if (weight == 1 || is_for_counts(family)) return *this;
  return {family, size / (is_laplacian(family) ? weight : std::sqrt(weight)), offset};
}

double Noise::standardize(double observed, double predicted) const {
  if (is_for_counts(family))
    return (observed - std::max(predicted, 0.0)) / count_deviation(predicted, size);
  const double residual = is_on_logarithms(family)
                              ? std::log((observed + offset) / std::max(predicted + offset, kTiny))
                              : observed - predicted;
  return residual / std::max(deviation_of(*this), kTiny);
}

double Noise::restore(double residual, double predicted) const {
  if (is_for_counts(family))
    return std::max(0.0, std::round(predicted + residual * count_deviation(predicted, size)));
  const double change = residual * deviation_of(*this);
  if (!is_on_logarithms(family)) return predicted + change;
  return std::max(predicted + offset, 1e-12 * offset + kTiny) * std::exp(change) - offset;
}

double Noise::draw(double predicted, Random& random, double spread) const {
  if (is_for_counts(family))
    return random.poisson(predicted * (std::isinf(size) ? 1 : random.gamma(size) / size));
  if (!is_laplacian(family)) return restore(spread * random.normal(), predicted);
  const double rise = -std::log(random.uniform());
  const double fall = -std::log(random.uniform());
  if (is_on_logarithms(family))
    return restore(spread * (rise - fall) / std::numbers::sqrt2, predicted);
  return predicted + spread * size * (rise - fall);
}

}  // namespace fracalib
