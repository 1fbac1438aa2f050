#pragma once

#include "objective/objective.hpp"

namespace fracalib {

/// A stationary autoregressive prior on the knots of one varying parameter: white noise that has
/// passed an exponential filter of one length, and two of another. The lengths are in knots.
struct CurvePrior {
  std::vector<Indices>
      knots;               ///< the axes of each curve, in order of time; groups may have their own
  double deviation = 0.3;  ///< the standard deviation of a knot
  double memory = 1;       ///< how long a departure from the level lasts
  double inertia = 0.4;    ///< how long a trend does; near 0, the curve is rough

  /// The distribution of a knot, given some before it.
  struct Step {
    Vector carried;  ///< its mean is these multiples of them, the nearest first
    double deviation;
  };

  /// Returns the distributions given no earlier knot, one, and so on. The last holds for all later
  /// knots.
  [[nodiscard]] std::vector<Step> steps() const;
};

/// What decides how closely curves follow the data. Fitted along with the knots, these would be
/// biased, since the knots can take up the noise and stand in for an order. So they are estimated
/// with the knots integrated out.
struct Smoothing {
  std::vector<CurvePrior> curves;
  std::vector<HeldEstimate> noise;
  std::vector<HeldEstimate> orders;
  /// Whether the curves are taken to vary at least as much as was guessed. A lower order looks like
  /// falling transmission; if the curve could shrink away beside it, the order would win for being
  /// the simpler story, and its interval would be too narrow.
  bool is_cautious = false;
  /// The logarithm of the marginal likelihood, up to a constant that is the same for every order.
  double evidence = kNaN;

  /// Whether this axis is one of the noise's or an order's that are estimated apart.
  [[nodiscard]] bool holds(std::size_t axis) const {
    return std::ranges::count(noise, axis, &HeldEstimate::axis) +
               std::ranges::count(orders, axis, &HeldEstimate::axis) >
           0;
  }
  /// `base` with the priors on its knots, and with its noise and its orders held.
  [[nodiscard]] Objective applied_to(Objective base) const;
};

}  // namespace fracalib
