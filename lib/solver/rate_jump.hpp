#pragma once

#include <vector>

#include "expression/tape.hpp"

namespace fracalib {

/// What flipping some latches does at one point.
class RateJump {
 public:
  /// A jump in a rate that the states' `errors` explain, as at the kink of a max(), counts as none.
  RateJump(Evaluator rates, const std::vector<std::size_t>& latches, double time,
           const Vector& states, const Vector& errors);

  [[nodiscard]] const Vector& sizes() const { return jumps_; }
  /// Returns how far it moves each state within a short `duration`.
  [[nodiscard]] Vector response(const Vector& orders, double duration) const;

 private:
  Vector jumps_;
  Matrix slopes_;  ///< of the new rates
};

}  // namespace fracalib
