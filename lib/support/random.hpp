#pragma once

#include <cstdint>
#include <string_view>

namespace fracalib {

/// SplitMix64. Each task seeds its own from the run's seed and its own index or name, so that no
/// result depends on which thread ran it.
class Random {
 public:
  using result_type = std::uint64_t;

  explicit Random(std::uint64_t seed, std::uint64_t stream = 0) : state_(mix(mix(seed) + stream)) {}

  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return UINT64_MAX; }
  result_type operator()() { return mix(state_ += 0x9E3779B97F4A7C15); }

  /// Returns a number in (0, 1).
  double uniform() { return (static_cast<double>((*this)() >> 12) + 0.5) * 0x1p-52; }
  std::size_t below(std::size_t count) { return (*this)() % count; }
  double normal();
  double gamma(double shape);
  double poisson(double mean);

  /// FNV-1a: the same on every platform, which std::hash is not.
  static constexpr std::uint64_t hash(std::string_view text) {
    std::uint64_t value = 0xCBF29CE484222325;
    for (const char c : text) value = (value ^ static_cast<unsigned char>(c)) * 0x100000001B3;
    return value;
  }

 private:
  static constexpr std::uint64_t mix(std::uint64_t x) {
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9;
    x = (x ^ (x >> 27)) * 0x94D049BB133111EB;
    return x ^ (x >> 31);
  }

  std::uint64_t state_;
};

}  // namespace fracalib
