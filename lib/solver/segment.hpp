#pragma once

#include <span>

#include "solver/radau.hpp"

namespace fracalib {

/// A piece of a solution: for each track (see `Memory`), a polynomial given by its values at the
/// start and at the Radau nodes. A segment of length 0 is a point, and has no `at_nodes`.
struct Segment {
  double start = 0;
  double length = 0;
  std::span<const double> at_start;
  std::span<const Lanes> at_nodes;
  /// After a switch whose time depends on the inputs, derivatives are taken at a time that moves
  /// with it, at this speed for each input. Empty if it does not move.
  std::span<const double> frame_speed;
  /// For each state under a root, how far below 0 its error can take it. Empty if there is none.
  std::span<const double> noise{};

  [[nodiscard]] bool is_noise_below_zero(std::size_t state, double value) const {
    return !noise.empty() && value < 0 && value >= -noise[state];
  }

  [[nodiscard]] Monomials polynomial(std::size_t track) const {
    if (length == 0) return {at_start[track]};
    return Radau::rule().interpolate(at_start[track], at_nodes[track]);
  }
};

}  // namespace fracalib
