#pragma once

#include <cstddef>
#include <cstring>
#include <numbers>
#include <string_view>
#include <vector>

#include "support/lanes.hpp"

namespace fracalib {

enum class VectorUnit { kPortable, kAvx2, kAvx512 };

/// What this processor can run, narrowest first.
std::vector<VectorUnit> available_vector_units();
std::string_view name_of(VectorUnit unit);

namespace vector_paths {
extern VectorUnit chosen;  // a plain variable, since every kernel's call reads it
}

/// Returns the unit in use: the widest, unless FRACALIB_VECTOR_UNIT names another. Tests assign to
/// it.
inline VectorUnit& vector_unit() { return vector_paths::chosen; }

using Double2 = double __attribute__((vector_size(16)));
using Double4 = double __attribute__((vector_size(32)));
using Double8 = double __attribute__((vector_size(64)));

/// `Lanes` held in registers of type `Native`.
template <class Native>
class Pack {
 public:
  Pack() = default;
  Pack(const Lanes& lanes) : Pack(load(lanes.data())) {}

  static Pack all(double value) {
    return Pack().map([&](Native& x, std::size_t /*i*/) { x = value - Native{}; });
  }
  static Pack load(const double* source) {
    Pack pack;
    for (std::size_t i = 0; i < kParts; ++i) {
      Native part;
      std::memcpy(&part, source + i * kWidth, sizeof(Native));
      pack.parts_[i] = part;
    }
    return pack;
  }
  void store(double* target) const {
    for (std::size_t i = 0; i < kParts; ++i) {
      const Native part = parts_[i];
      std::memcpy(target + i * kWidth, &part, sizeof(Native));
    }
  }
  void store(Lanes& target) const { store(target.data()); }

  double operator[](std::size_t lane) const { return parts_[lane / kWidth][lane % kWidth]; }

  Pack operator+(const Pack& b) const {
    return map([&](Native& x, std::size_t i) { x += b.parts_[i]; });
  }
  Pack operator-(const Pack& b) const {
    return map([&](Native& x, std::size_t i) { x -= b.parts_[i]; });
  }
  Pack operator*(const Pack& b) const {
    return map([&](Native& x, std::size_t i) { x *= b.parts_[i]; });
  }
  Pack operator/(const Pack& b) const {
    return map([&](Native& x, std::size_t i) { x /= b.parts_[i]; });
  }
  Pack operator+(double b) const {
    return map([&](Native& x, std::size_t /*i*/) { x += b; });
  }
  Pack operator*(double b) const {
    return map([&](Native& x, std::size_t /*i*/) { x *= b; });
  }

  /// Held within [0, 1].
  [[nodiscard]] Pack within_unit() const {
    return map([](Native& x, std::size_t /*i*/) {
      x = x < 0 ? Native{} : x;
      x = x > 1 ? Native{} + 1 : x;
    });
  }

  [[nodiscard]] Pack magnitude() const {
    return map([](Native& x, std::size_t /*i*/) { x = x < -x ? -x : x; });
  }
  /// May pass over a NaN.
  [[nodiscard]] Pack at_least(const Pack& b) const {
    return map([&](Native& x, std::size_t i) { x = x < b.parts_[i] ? b.parts_[i] : x; });
  }

  /// The exponential, to a few units of rounding. It is 0 below e^-700, and stops rising at e^700.
  [[nodiscard]] Pack exp() const {
    return map([](Native& x, std::size_t /*i*/) {
      using Bits = decltype(x < 0);
      constexpr double kRounder = 0x1.8p52;  // adding it leaves the nearest integer in the low bits
      const Native held = x > 700 ? Native{} + 700 : x;
      const Native shifted = held * std::numbers::log2e + kRounder;
      const Native twos = shifted - kRounder;
      // Two parts of log 2 keep the remainder exact.
      const Native r = held - twos * 0x1.62e42feep-1 - twos * 0x1.a39ef35793c76p-33;
      const Native r2 = r * r;
      const Native r4 = r2 * r2;
      const Native series =
          (1 + r) + r2 * (1.0 / 2 + r * (1.0 / 6)) +
          r4 * ((1.0 / 24 + r * (1.0 / 120)) + r2 * (1.0 / 720 + r * (1.0 / 5040)) +
                r4 * ((1.0 / 40320 + r * (1.0 / 362880)) +
                      r2 * (1.0 / 3628800 + r * (1.0 / 39916800)) + r4 * (1.0 / 479001600)));
      const Bits power = ((reinterpret_cast<Bits>(shifted) + 1023) & 0x7FF) << 52;
      x = x < -700 ? Native{} : series * reinterpret_cast<Native>(power);
    });
  }

  /// The logarithm of numbers that are positive and normal, to a few units of rounding.
  [[nodiscard]] Pack log() const {
    return map([](Native& x, std::size_t /*i*/) {
      using Bits = decltype(x < 0);
      // This splits x into a power of 2, and a factor between sqrt(1/2) and sqrt(2).
      const Bits bits = reinterpret_cast<Bits>(x);
      const Bits exponent = (bits + 0x00095F619980C433) & 0x7FF0000000000000;
      const auto factor = reinterpret_cast<Native>(bits - exponent + 0x3FF0000000000000);
      const Native twos =
          reinterpret_cast<Native>((exponent >> 52) | 0x4330000000000000) - (0x1p52 + 1023);
      // The logarithm of the factor is 2 atanh(s).
      const Native s = (factor - 1) / (factor + 1);
      const Native z = s * s;
      const Native z2 = z * z;
      const Native z4 = z2 * z2;
      const Native series = (2 + z * (2.0 / 3)) + z2 * (2.0 / 5 + z * (2.0 / 7)) +
                            z4 * ((2.0 / 9 + z * (2.0 / 11)) + z2 * (2.0 / 13 + z * (2.0 / 15)) +
                                  z4 * (2.0 / 17 + z * (2.0 / 19)));
      x = twos * std::numbers::ln2 + s * series;
    });
  }

  [[nodiscard]] double sum() const {
    return fold([](auto& a, const auto& b) { a += b; });
  }
  [[nodiscard]] double greatest() const {
    return fold([](auto& a, const auto& b) { a = a < b ? b : a; });
  }

  /// Returns the product of a matrix and a vector. Two sums halve the chain of dependent additions.
  static Pack product(const Block& matrix, const Lanes& x) {
    Pack even = Pack(matrix[0]) * x[0];
    Pack odd = Pack(matrix[1]) * x[1];
    for (std::size_t j = 2; j < kLanes; j += 2) {
      even = even + Pack(matrix[j]) * x[j];
      odd = odd + Pack(matrix[j + 1]) * x[j + 1];
    }
    return even + odd;
  }

 private:
  static constexpr std::size_t kWidth = sizeof(Native) / sizeof(double);
  static constexpr std::size_t kParts = kLanes / kWidth;

  template <class Change>
  [[nodiscard]] Pack map(const Change& change) const {
    Pack result;
    for (std::size_t i = 0; i < kParts; ++i) {
      Native part = parts_[i];
      change(part, i);
      result.parts_[i] = part;
    }
    return result;
  }

  template <class Merge>
  [[nodiscard]] double fold(const Merge& merge) const {
    Native all = parts_[0];
    for (std::size_t i = 1; i < kParts; ++i) merge(all, parts_[i]);
    std::array<Double2, kWidth / 2> pairs;
    std::memcpy(pairs.data(), &all, sizeof(Native));
    for (std::size_t count = pairs.size() / 2; count > 0; count /= 2) {
      for (std::size_t i = 0; i < count; ++i) merge(pairs[i], pairs[i + count]);
    }
    double result = pairs[0][0];
    merge(result, double{pairs[0][1]});
    return result;
  }

  Native parts_[kParts]{};
};

namespace vector_paths {

// `flatten` inlines the kernel here, where it is compiled for the wider instructions. No function
// outside these wrappers uses them, so the program runs on any processor. It also inlines all that
// the kernel calls, so mark a large function `noinline`, or it is compiled thrice for each call.
template <class Kernel>
[[gnu::noinline, gnu::flatten]] auto portable(const Kernel& kernel) {
  return kernel.template operator()<Pack<Double2>>();
}

#if defined(__x86_64__)
template <class Kernel>
[[gnu::noinline, gnu::flatten, gnu::target("avx2,fma")]] auto avx2(const Kernel& kernel) {
  return kernel.template operator()<Pack<Double4>>();
}

template <class Kernel>
[[gnu::noinline, gnu::flatten, gnu::target("avx2,fma,avx512f,avx512dq,avx512vl")]] auto avx512(
    const Kernel& kernel) {
  return kernel.template operator()<Pack<Double8>>();
}
#endif

}  // namespace vector_paths

/// Runs `[&]<class V>() { ... }` with V the `Pack` of the vector unit in use.
template <class Kernel>
auto vectorized(const Kernel& kernel) {
#if defined(__x86_64__)
  const VectorUnit unit = vector_unit();
  if (unit == VectorUnit::kAvx512) return vector_paths::avx512(kernel);
  if (unit == VectorUnit::kAvx2) return vector_paths::avx2(kernel);
#endif
  return vector_paths::portable(kernel);
}

}  // namespace fracalib
