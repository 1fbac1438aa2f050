#pragma once

#include <memory>

#include "support/vector.hpp"

namespace fracalib {

/// The sums s(n) = weights[n] f(0) + ... + weights[1] f(n - 1), for values f that arrive one at a
/// time, in O(N log^2 N) altogether (Hairer, Lubich and Schlichte, 1985).
///
/// Whenever a block of values is complete, its part of as many coming sums is added by FFT. Only
/// the latest few values are summed directly.
class RunningConvolution {
 public:
  explicit RunningConvolution(Vector weights);
  RunningConvolution(RunningConvolution&& other) noexcept;
  ~RunningConvolution();

  void push(double value);

  /// s(n), where n values have been pushed and n < weights.size().
  [[nodiscard]] double sum() const;

 private:
  struct Transforms;

  void add_block(std::size_t length);

  Vector weights_;
  Vector values_;
  Vector far_sums_;
  std::unique_ptr<Transforms> transforms_;
};

}  // namespace fracalib
