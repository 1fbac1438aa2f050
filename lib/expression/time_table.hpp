#pragma once

#include <algorithm>
#include <cmath>
#include <memory>

#include "expression/range.hpp"
#include "support/vector.hpp"

namespace fracalib {

/// Known values at ascending times. Beyond its ends it keeps the nearest.
struct TimeTable {
  Vector times;
  Vector values;
  bool is_stepped = false;  ///< whether each holds until the next, or else a line joins them

  [[nodiscard]] double at(double time) const {
    const std::size_t next = std::ranges::upper_bound(times, time) - times.begin();
    if (next == 0) return values.front();
    if (is_stepped || next == times.size()) return values[next - 1];
    return values[next - 1] + (time - times[next - 1]) * slope_before(next);
  }

  /// A step ends on a row, which then has the slope before it, however the time was rounded.
  [[nodiscard]] double slope_at(double time) const {
    return slope_before(std::ranges::lower_bound(times, time - 1e-12 * std::abs(time)) -
                        times.begin());
  }

  /// The extremes are at the ends, or at rows between them.
  [[nodiscard]] Range range_over(const Range& span, bool of_slope) const {
    const auto value = [&](double time) { return of_slope ? slope_at(time) : at(time); };
    Range range = Range::between(value(span.low), value(span.high));
    for (auto row = std::ranges::upper_bound(times, span.low);
         row != times.end() && *row < span.high; ++row) {
      const double there = value(*row);
      range = {std::min(range.low, there), std::max(range.high, there)};
    }
    return range;
  }

 private:
  [[nodiscard]] double slope_before(std::size_t row) const {
    if (is_stepped || row == 0 || row == times.size()) return 0;
    return (values[row] - values[row - 1]) / (times[row] - times[row - 1]);
  }
};

using TimeTables = std::vector<std::shared_ptr<const TimeTable>>;

}  // namespace fracalib
