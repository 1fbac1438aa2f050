#pragma once

#include <bit>
#include <numbers>

#include "support/lanes.hpp"
#include "support/vector.hpp"

namespace fracalib {

// The memory kernel t^(a-1)/Gamma(a) as a sum of exponentials w exp(-L t).
//
// Rates and steps lie on one lattice, 2^(level/2), which does not depend on the order. So a product
// L h is on it too, and its exponentials and moments come from one table.

inline double lattice_value(int level) {
  const auto exponent = static_cast<std::uint64_t>(std::clamp((level >> 1) + 1023, 0, 2047));
  return std::bit_cast<double>(exponent << 52U) * ((level & 1) != 0 ? std::numbers::sqrt2 : 1.0);
}

/// The highest level whose value is at most `value`, which must be positive.
inline int lattice_level(double value) {
  const int level = 2 * (static_cast<int>(std::bit_cast<std::uint64_t>(value) >> 52U) - 1023);
  return level + (value >= lattice_value(level + 1) ? 1 : 0);
}

/// A step length, with its level if it is on the lattice.
struct StepSize {
  double length = 0;
  int level = 0;
  bool on_lattice = false;

  static StepSize at_level(int level) { return {lattice_value(level), level, true}; }
  static StepSize exactly(double length) {
    const int level = lattice_level(length);
    return {length, level, length == lattice_value(level)};
  }
};

/// The modes slower than a grid's are interpolated by this many of its own, and the one of rate 0.
constexpr std::size_t kTailModes = 7;

/// The rates of the modes: every level of the lattice, or for a loose tolerance every other one.
struct ModeGrid {
  ModeGrid(double horizon, double tolerance);

  [[nodiscard]] int level(std::size_t mode) const {
    return slowest + stride * static_cast<int>(mode);
  }
  /// Returns how many blocks of eight modes still matter at the first node of a step.
  [[nodiscard]] std::size_t live_blocks(const StepSize& step) const;

  int stride;
  int slowest;
};

/// The weights of the modes for one order, and their derivatives by it.
struct ModeWeights {
  double constant = 0;  ///< the weight of the mode of rate 0
  double constant_derivative = 0;
  LaneVector weights;
  LaneVector derivatives;
};

}  // namespace fracalib
