#include "objective/noise.hpp"

#include <algorithm>
#include <cmath>

namespace fracalib {
namespace {

constexpr double kTiny = 1e-300;

double count_deviation(double mean, double dispersion) {
  mean = std::max(mean, 1e-9);
  return std::sqrt(mean + mean * mean / dispersion);
}

}  // namespace

double Noise::standardize(double observed, double predicted, double weight,
                          std::size_t series) const {
  if (family == Family::kCounts)
    return (observed - predicted) / count_deviation(predicted, dispersion);
  const double residual = family == Family::kAdditive
                              ? observed - predicted
                              : std::log((observed + offset) / std::max(predicted + offset, kTiny));
  return residual * std::sqrt(weight) / std::max(deviations[series], kTiny);
}

double Noise::restore(double residual, double predicted, double weight, std::size_t series) const {
  if (family == Family::kCounts) {
    return std::max(0.0, std::round(predicted + residual * count_deviation(predicted, dispersion)));
  }
  const double change = residual * deviations[series] / std::sqrt(weight);
  if (family == Family::kAdditive) return predicted + change;
  return std::max(predicted + offset, 1e-12 * offset + kTiny) * std::exp(change) - offset;
}

double Noise::draw(double predicted, double weight, std::size_t series, Random& random) const {
  if (family != Family::kCounts) return restore(random.normal(), predicted, weight, series);
  return random.poisson(predicted *
                        (std::isinf(dispersion) ? 1 : random.gamma(dispersion) / dispersion));
}

}  // namespace fracalib
