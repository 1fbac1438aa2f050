#pragma once

#include <algorithm>
#include <cmath>

#include "expression/operation.hpp"

namespace fracalib {

/// The values that an expression can take while its variables vary. Where it has a value for only
/// some of them, the others are left out; if it has none, both ends are NaN.
struct Range {
  double low = 0;
  double high = 0;

  static Range at(double x) { return {x, x}; }
  static Range between(double a, double b) { return {std::min(a, b), std::max(a, b)}; }

  [[nodiscard]] Range widened(double margin) const { return {low - margin, high + margin}; }
  [[nodiscard]] bool is_undefined() const { return std::isnan(low); }
  [[nodiscard]] bool is_point() const { return low == high; }
  [[nodiscard]] bool is_bounded() const { return std::isfinite(low) && std::isfinite(high); }
  [[nodiscard]] bool holds(double x) const { return low <= x && x <= high; }
  [[nodiscard]] double width() const { return is_point() ? 0 : high - low; }
  /// Returns the greatest and the least absolute value.
  [[nodiscard]] double most() const { return std::max(std::abs(low), std::abs(high)); }
  [[nodiscard]] double least() const { return std::max({0.0, low, -high}); }
};

Range operator+(const Range& a, const Range& b);
Range operator*(const Range& a, const Range& b);
Range square(const Range& a);

/// Encloses what `compute` gives for any arguments in these ranges. It rounds as `compute` does, so
/// a value that is exactly 0 there, such as 1 + tanh(-50), is exactly 0 here.
Range enclose(Op op, const Range& a, const Range& b, const Range& c);

}  // namespace fracalib
