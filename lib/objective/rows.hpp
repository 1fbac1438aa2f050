#pragma once

#include <vector>

#include "support/errors.hpp"
#include "support/vector.hpp"

namespace fracalib {

/// The observations that a loss scores, series after series.
struct Rows {
  Vector observed;
  Vector weights;
  Vector times;          ///< of the model
  Indices starts = {0};  ///< of each series, and then the end
  /// Which of the study's observations each series is. In a joint fit, many are of one kind.
  Indices kinds;
  std::vector<int> lines;
  std::string source;
  /// A count of weight w stands for w equal copies. In redrawn data, it is the mean of w draws.
  bool counts_are_means = false;

  [[nodiscard]] std::size_t size() const { return observed.size(); }
  [[nodiscard]] std::size_t series_count() const { return starts.size() - 1; }
  [[nodiscard]] Location location(std::size_t row) const {
    return {source, row < lines.size() ? lines[row] : 0};
  }

  /// Returns what belongs to one series, of values with an entry for each row.
  [[nodiscard]] Vector part(std::span<const double> values, std::size_t series) const {
    return {values.data() + starts[series], values.data() + starts[series + 1]};
  }

  /// Adds a series of `other` at the end.
  void append(const Rows& other, std::size_t series);
};

}  // namespace fracalib
