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
};

}  // namespace fracalib
