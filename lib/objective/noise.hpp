#pragma once

#include "support/matrix.hpp"
#include "support/random.hpp"

namespace fracalib {

/// How observations scatter around their predictions.
struct Noise {
  enum class Family { kAdditive, kLogarithmic, kCounts };

  Family family = Family::kAdditive;
  Vector deviations;              ///< by series, at weight 1; not for counts
  double offset = 0;              ///< added before taking logarithms
  double dispersion = kInfinity;  ///< of counts, whose variance is m + m^2 / dispersion
  double log_dispersion_error = kNaN;

  /// The residual in standard deviations.
  [[nodiscard]] double standardize(double observed, double predicted, double weight,
                                   std::size_t series) const;
  /// The observation that has this standardised residual.
  [[nodiscard]] double restore(double residual, double predicted, double weight,
                               std::size_t series) const;
  [[nodiscard]] double draw(double predicted, double weight, std::size_t series,
                            Random& random) const;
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
