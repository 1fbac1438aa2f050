#pragma once

#include "objective/loss.hpp"

namespace fracalib {

/// The standardised residuals of a fit, and how much each resembles the last.
struct Residuals {
  Residuals() = default;
  /// `precision` is that of the predictions, and `fitted` parameters have used up as many rows.
  Residuals(const Loss& loss, const Predictions& predictions, double precision, double fitted);

  [[nodiscard]] Predictions view() const { return {predicted, sizes}; }
  [[nodiscard]] Noise noise_at(const Rows& rows, std::size_t series, std::size_t row) const {
    return noise[series].of_row(rows.weights[row], sizes.empty() ? kNaN : sizes[row]);
  }

  Vector predicted;
  Vector sizes;
  double spent = 0;  ///< the share of the degrees of freedom that the parameters took
  std::vector<SeriesNoise> noise;
  Vector standardized;
  double autocorrelation = 0;  ///< at lag 1
  bool are_correlated = false;
  bool are_negligible = false;  ///< as in a fit to noise-free data
};

}  // namespace fracalib
