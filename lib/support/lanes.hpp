#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

namespace fracalib {

constexpr std::size_t kLanes = 8;

/// Eight numbers that are computed side by side: the stages of a step, or eight output times.
struct alignas(64) Lanes : std::array<double, kLanes> {
  static Lanes all(double value) {
    return {{value, value, value, value, value, value, value, value}};
  }
};

/// An 8 x 8 matrix, by columns.
using Block = std::array<Lanes, kLanes>;

constexpr std::size_t blocks_for(std::size_t count) { return (count + kLanes - 1) / kLanes; }

inline double dot(const Lanes& a, const Lanes& b) {
  return ((a[0] * b[0] + a[4] * b[4]) + (a[2] * b[2] + a[6] * b[6])) +
         ((a[1] * b[1] + a[5] * b[5]) + (a[3] * b[3] + a[7] * b[7]));
}

/// May pass over a NaN: test `is_finite` as well.
inline double largest_magnitude(const Lanes& a) {
  const auto larger = [&](std::size_t i) { return std::max(std::abs(a[i]), std::abs(a[i + 4])); };
  return std::max(std::max(larger(0), larger(2)), std::max(larger(1), larger(3)));
}

inline bool is_finite(const Lanes& a) {
  return std::isfinite(((a[0] + a[4]) + (a[2] + a[6])) + ((a[1] + a[5]) + (a[3] + a[7])));
}

}  // namespace fracalib
