#pragma once

#include <cmath>

#include "fracalib/noise.hpp"
#include "support/random.hpp"
#include "support/vector.hpp"

namespace fracalib {

constexpr double kLeastDispersion = 1e-3;
constexpr double kMostDispersion = 1e6;

constexpr bool is_for_counts(NoiseFamily family) {
  return family == NoiseFamily::kPoisson || family == NoiseFamily::kNegbin;
}

constexpr bool is_on_logarithms(NoiseFamily family) {
  return family == NoiseFamily::kLognormal || family == NoiseFamily::kLogLaplace;
}

constexpr bool is_laplacian(NoiseFamily family) {
  return family == NoiseFamily::kLaplace || family == NoiseFamily::kLogLaplace;
}

/// How one observation scatters around its prediction.
struct Noise {
  NoiseFamily family = NoiseFamily::kNormal;
  double size = kInfinity;  ///< for Poisson counts, an infinite dispersion
  double offset = 0;        ///< added before taking logarithms

  /// A weight narrows the noise, except that of counts.
  [[nodiscard]] Noise weighted(double weight) const;

  /// Returns the residual in standard deviations.
  [[nodiscard]] double standardize(double observed, double predicted) const;
  /// Returns the observation that has this standardised residual.
  [[nodiscard]] double restore(double residual, double predicted) const;
  /// `spread` multiplies the residual, except that of counts.
  [[nodiscard]] double draw(double predicted, Random& random, double spread = 1) const;
};

/// What a fit says about the noise of one series.
struct SeriesNoise {
  Noise noise;  ///< at weight 1, allowing for the parameters fitted; of size NaN if that is stated
  double likeliest_size = kNaN;
  double log_size_error = kNaN;

  [[nodiscard]] Noise of_row(double weight, double stated_size) const {
    return Noise{noise.family, std::isnan(noise.size) ? stated_size : noise.size, noise.offset}
        .weighted(weight);
  }
};

/// `x` where it exceeds `floor`. Below, it goes on smoothly towards 0 and stays positive, so that a
/// prediction that rounds to 0 or less is a poor fit with a slope, not a failure.
struct Positive {
  Positive(double x, double floor)
      : value(x >= floor ? x : floor * floor / (2 * floor - x)),
        slope(x >= floor ? 1 : value / (2 * floor - x)) {}

  double value;
  double slope;
};

}  // namespace fracalib
