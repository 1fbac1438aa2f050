#pragma once

#include "support/matrix.hpp"

namespace fracalib {

constexpr std::size_t kWeekdays = 7;

/// How one series is reported over the week. Seven inputs are the logarithms of its factors, less a
/// constant: the factors average 1, so they move cases between days and leave a week's total alone.
struct WeekdayPattern {
  std::size_t first_input = 0;  ///< among the term's
  std::size_t first_row = 0;
  Indices days;  ///< by row, with Monday as 0

  /// Multiplies its rows of `means`, a matrix of `TermPrediction`.
  void apply(std::span<const double> inputs, Matrix& means) const;

  /// Backwards: `weights` of the `means` that `apply` gave become those of what it took, and
  /// `gradient` gains the part of its own inputs.
  void pull_back(std::span<const double> inputs, std::span<const double> means,
                 std::span<double> weights, std::span<double> gradient) const;

 private:
  [[nodiscard]] Eigen::RowVectorXd shares_of_week(std::span<const double> inputs) const;
};

}  // namespace fracalib
