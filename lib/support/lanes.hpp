#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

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

/// Aligns within ordinary blocks. The C library's aligned blocks bypass its caches, which made
/// allocation a tenth of a short solve.
template <class T>
struct QuickAligned {
  using value_type = T;

  QuickAligned() = default;
  template <class Other>
  explicit QuickAligned(const QuickAligned<Other>& /*other*/) {}

  // The byte before the elements says how far into the block they begin.
  T* allocate(std::size_t count) {
    auto* const block = new unsigned char[count * sizeof(T) + alignof(T)];
    const std::size_t gap = alignof(T) - reinterpret_cast<std::uintptr_t>(block) % alignof(T);
    block[gap - 1] = static_cast<unsigned char>(gap);
    return reinterpret_cast<T*>(block + gap);
  }
  void deallocate(T* elements, std::size_t /*count*/) {
    auto* const first = reinterpret_cast<unsigned char*>(elements);
    delete[](first - first[-1]);
  }
  bool operator==(const QuickAligned&) const = default;
};

template <class T>
using AlignedVector = std::vector<T, QuickAligned<T>>;
using LaneVector = AlignedVector<Lanes>;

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
