#pragma once

#include <optional>

#include "solver/modes.hpp"

namespace fracalib {

/// Chooses the length of each step, from the errors of those before it. Lengths are levels of the
/// lattice, but for a step that is cut to end somewhere.
///
/// Where a function takes `Position`, that is of the step's start if it failed, or of its end if it
/// was accepted.
class StepController {
 public:
  /// `least_order` is the lowest of the states'. `has_memory` holds below order 1, and at order 1
  /// too if derivatives by the order are wanted.
  StepController(double tolerance, double least_order, bool has_memory)
      : tolerance_(tolerance), least_order_(least_order), has_memory_(has_memory) {}

  struct Position {
    double elapsed = 0;  ///< since the last restart
    double onset = 0;    ///< see `Onset`
  };

  /// Starts afresh, as at time 0 or after a switch. After the echo of a switch, the solution has
  /// `smoothing` more continuous derivatives than after the switch itself.
  void restart(double onset, double smoothing = 0);
  void limit_to(double length) { level_ = std::min(level_, lattice_level(length)); }

  /// The next step, when `remaining` is left until a time that a step must end on. If it reaches
  /// that, its length is exactly `remaining`.
  [[nodiscard]] StepSize propose(double remaining) const;

  /// Returns the factor by which the error of a step counts. It is below 1 within the onset.
  [[nodiscard]] double allowance(const StepSize& step, const Position& start) const;

  /// `ratio` is the step's error over the tolerance. Returns false if no shorter step is possible.
  bool reject(const StepSize& step, double ratio, const Position& start);
  void accept(const StepSize& step, double ratio, const Position& end, bool is_at_kink);

  /// How many steps in a row have been rejected.
  [[nodiscard]] int rejections() const { return rejections_; }

  static constexpr double kShortestStep = 1e-280;

 private:
  [[nodiscard]] int leap_after(const StepSize& step, double ratio, const Position& end) const;
  [[nodiscard]] int longest_level(double elapsed, double onset) const;

  double tolerance_;
  double least_order_;
  bool has_memory_;
  int level_ = 0;
  int rejections_ = 0;
  bool is_at_kink_ = false;
  std::optional<int> level_after_kink_;  ///< that suited the last one
};

}  // namespace fracalib
