#pragma once

#include <array>
#include <cmath>
#include <functional>
#include <string>

#include "differential/comparison.hpp"
#include "support/matrix.hpp"

namespace fracalib::differential {

/// A random epidemic with stays, shares, competing exits, a lag and a distributed delay.
///
/// People leave state 0 for state 1 by infection, and each later state after a waiting time. The
/// model is kept both as text and as plain numbers, so that the reference need not parse anything.
struct RandomFlows {
  explicit RandomFlows(std::uint64_t seed);

  struct Wait {
    std::string text;
    std::function<double(double)> remaining;  ///< the share who wait longer than this
  };
  struct Exit {
    Wait wait;
    std::size_t to = 0;
  };
  struct State {
    double initial = 0;
    std::vector<Exit> exits;  ///< of two, the first takes `share_at` the time of entry
    double hazard = 0;        ///< times 1 + the last state, of a return to state 0
  };

  [[nodiscard]] double share_at(double time) const { return 0.5 + swing * std::sin(time / 3); }
  [[nodiscard]] std::string text() const;

  std::vector<State> states;
  double swing = 0;
  // The force of infection is beta times the sum of one state now, one a lag ago, and a third
  // through a delay.
  double beta = 0;
  std::array<std::size_t, 3> infectious{};
  double lag = 0;
  Wait delay;

  /// Fixed times are multiples of this, and so of the reference's step.
  static constexpr double kGrain = 0.25;
  static constexpr double kHorizon = 24;
};

/// Returns the states at the whole times from 1 on, as rows. It follows a cohort for each step, by
/// the midpoint rule, and so errs as the square of the step.
Matrix follow_cohorts(const RandomFlows& model, int steps_per_grain);

/// Checks the default solver against those cohorts, and its derivatives against differences.
Finding compare(const RandomFlows& model);

}  // namespace fracalib::differential
