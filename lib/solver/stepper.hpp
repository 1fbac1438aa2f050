#pragma once

#include "solver/delay/delays.hpp"
#include "solver/memory.hpp"
#include "solver/segment.hpp"
#include "solver/stage_solver.hpp"

namespace fracalib {

/// Takes single collocation steps of a length that the caller chooses.
///
/// It recalls the past from `Memory`, has the `StageSolver` solve the step, and estimates its
/// error. Derivatives by the inputs solve the same equations, differentiated.
class Stepper {
 public:
  Stepper(const System& system, const BlockPattern& pattern, std::span<const double> inputs,
          const InitialConditions& initial, std::size_t directions, double horizon,
          double tolerance);

  /// Tries a step. Returns its error as a multiple of the tolerance, or infinity if it failed.
  /// `rate_noise` is the rounding noise in each rate, or empty.
  double attempt(double time, const StepSize& step, std::span<const double> rate_noise);

  /// Rounding must not carry a node across a switch, beyond which the rates may have no value.
  void keep_times_within(const Interval& times) { valid_times_ = times; }

  /// Adds the derivatives to the last attempt.
  void differentiate();
  /// Their error, as a multiple of what is allowed. They can move where the states are at rest.
  [[nodiscard]] double derivative_error_ratio() const;

  /// Returns the last attempt.
  [[nodiscard]] Segment segment() const {
    return {time_,   step_.length, std::span(start_).first(active_components()),
            values_, speed_,       noise_};
  }
  [[nodiscard]] std::span<const Lanes> slopes() const { return {slopes_.data(), states_}; }
  [[nodiscard]] std::span<const Lanes> jacobian() const { return stages_.jacobian(); }
  [[nodiscard]] const ErrorScales& scales() const { return stages_.scales(); }
  /// Returns how fast the states change with time, at a fraction of it.
  [[nodiscard]] Vector slopes_at(double fraction) const;

  /// Fills in the derivatives at its end, at a fixed time. A moving frame needs the `slopes` there.
  void end_derivatives(const Vector& slopes, Matrix& derivatives) const;

  /// Moves on to the end of the last attempt.
  void accept();

  /// Makes time move with the inputs at `speed` from here on, and returns whether that is a change.
  /// Call it after `accept`. `slopes` are those of the states just before.
  bool move_frame(const Vector& speed, const Vector& slopes);

  /// Returns a row for each state, with its present value and then its derivatives.
  [[nodiscard]] Matrix solution() const {
    return Eigen::Map<const Matrix>(start_.data(), states_, 1 + directions_);
  }
  void jump_to(const Matrix& solution);

  /// Returns the Jacobian at the present states.
  std::span<const Lanes> jacobian_at(double time) { return stages_.jacobian_at(time, states()); }

  [[nodiscard]] bool is_fractional() const { return memory_.is_fractional(); }
  [[nodiscard]] std::span<const double> states() const { return {start_.data(), states_}; }
  Evaluator& rates() { return stages_.rates(); }
  Sliding& sliding() { return stages_.sliding(); }
  /// Returns null if the system has none.
  Delays* delays() { return delays_.get(); }

 private:
  void activate(std::size_t directions);
  void activate_driven_directions();
  [[nodiscard]] std::size_t active_components() const { return (1 + active_) * states_; }

  bool prepare_delays();
  [[nodiscard]] double error_ratio_with_delays();
  [[nodiscard]] double error_ratio() const;

  const System& system_;
  std::size_t states_;
  std::size_t directions_;
  std::size_t active_ = 0;  ///< the directions from this one on are still 0, as for a later knot
  double tolerance_;
  const InitialConditions& initial_;
  Kernels kernels_;
  Memory memory_;
  StageSolver stages_;
  std::unique_ptr<Delays> delays_;

  Interval valid_times_;
  double time_ = 0;
  StepSize step_;

  Vector speed_;
  Vector per_input_;  ///< 1 over the size of each input

  // These have an entry for each component.
  Vector start_;
  LaneVector values_;
  LaneVector slopes_;
  LaneVector history_;
  Vector derivative_peaks_;  ///< infinite for a derivative whose error is not judged

  Vector noise_;  ///< by state; see `Segment`
};

}  // namespace fracalib
