#pragma once

#include "search/optimizer.hpp"

/// Along an axis with jumps the cost is a staircase, whose slopes say nothing of the next step.
namespace fracalib {

/// The coordinates between which the predictions stay as they are.
struct FlatStep {
  double low;
  double high;
  double margin;  ///< this much beyond either end is the next step
  bool is_open;   ///< whether it runs to the end of the range, and so may go on for ever
};

FlatStep flat_step(const Objective& objective, const Vector& point, std::size_t axis);

/// Returns the point with the best value on each axis with jumps, taken in turn over its whole
/// range.
Vector scan_jumps(const Objective& objective, Vector point);

/// Descends from the neighbouring steps while that helps, and ends in the middle of its own.
Outcome cross_jumps(const Objective& objective, Outcome best, const Descend& descend);

}  // namespace fracalib
