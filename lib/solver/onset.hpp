#pragma once

#include <span>
#include <vector>

#include "model/system.hpp"

namespace fracalib {

/// The time after a restart within which nothing can change much, and no value is wanted.
///
/// An error made at time t after the restart is felt at the onset's end in proportion to t over its
/// length. Without that allowance no first step could be short enough, since t^a looks alike at
/// every scale.
class Onset {
 public:
  /// The system must outlive it.
  Onset(const System& system, Vector orders);

  /// `jacobian` has an entry for each of the latched rates' partial derivatives by the states.
  void begin(double at_most, std::span<const Lanes> jacobian);
  /// Shortens it if the model has become quicker since it began.
  void review(std::span<const Lanes> jacobian);
  void end_by(double time) { length_ = std::min(length_, time); }

  [[nodiscard]] double length() const { return length_; }

 private:
  [[nodiscard]] bool is_slower_than(double time);

  const std::vector<Partial>& pattern_;
  Vector orders_;  ///< 0 for a delayed state, which follows its rate with no integral
  Vector slopes_;  ///< the size of each entry of the Jacobian
  Matrix workspace_;
  double length_ = 0;
};

}  // namespace fracalib
