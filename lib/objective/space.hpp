#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "support/matrix.hpp"
#include "support/text.hpp"

namespace fracalib {

/// A free parameter as optimisers see it: a coordinate in which a change of 1 is large but not
/// absurd. That is the logarithm of a positive parameter, and any other in its own unit.
struct Axis {
  std::string name;
  double min = -kInfinity;
  double max = kInfinity;
  bool is_logarithmic = false;
  double unit = 1;
  double start = 0;
  bool is_start_given = false;
  /// Where the optimum probably lies, and so where most starts are drawn.
  double likely_min = 0;
  double likely_max = 0;

  [[nodiscard]] double coordinate(double value) const {
    return is_logarithmic ? std::log(value) : value / unit;
  }
  [[nodiscard]] double lower() const { return coordinate(min); }
  [[nodiscard]] double upper() const { return coordinate(max); }
  [[nodiscard]] bool is_pinned() const { return min == max; }

  /// Exactly a bound at the ends.
  [[nodiscard]] double value(double x) const {
    if (x <= lower()) return min;
    if (x >= upper()) return max;
    return std::clamp(is_logarithmic ? std::exp(x) : x * unit, min, max);
  }
  /// The derivative of `value`.
  [[nodiscard]] double slope(double x) const { return is_logarithmic ? value(x) : unit; }
};

/// A point is a vector of coordinates, one for each axis.
struct Space {
  std::vector<Axis> axes;

  [[nodiscard]] std::size_t size() const { return axes.size(); }
  [[nodiscard]] Names names() const;
  [[nodiscard]] Vector start() const;
  [[nodiscard]] Vector values(const Vector& point) const;
  /// Moved inside the bounds if need be.
  [[nodiscard]] Vector point(const Vector& values) const;
  [[nodiscard]] Vector clamp(Vector point) const;
};

}  // namespace fracalib
