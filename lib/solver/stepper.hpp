#pragma once

#include <vector>

#include "solver/error_scales.hpp"
#include "solver/memory.hpp"
#include "solver/newton_matrix.hpp"
#include "solver/segment.hpp"
#include "solver/sliding.hpp"

namespace fracalib {

/// Takes single collocation steps of a length that the caller chooses.
///
/// A step solves Y = history + h^a A f(Y) at the Radau nodes: by sweeps of that formula where
/// they converge quickly, and otherwise by Newton's method. Derivatives by the inputs solve the
/// same equations, differentiated.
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

  /// The last attempt.
  [[nodiscard]] Segment segment() const {
    return {time_, step_.length, std::span(start_).first(awake_tracks()), values_, speed_, noise_};
  }
  [[nodiscard]] std::span<const Lanes> slopes() const { return {slopes_.data(), states_}; }
  [[nodiscard]] std::span<const Lanes> jacobian() const { return jacobian_; }
  [[nodiscard]] const ErrorScales& scales() const { return scales_; }
  /// How fast the states change with time, at a fraction of it.
  [[nodiscard]] Vector slopes_at(double fraction) const;

  /// Fills in the derivatives at its end, at a fixed time. A moving frame needs the `slopes` there.
  void end_derivatives(const Vector& slopes, Matrix& derivatives) const;

  /// Moves on to the end of the last attempt.
  void accept();

  /// After `accept`: from here on, time moves with the inputs at `speed`. `slopes` are those of the
  /// states just before. Returns whether that is a change.
  bool move_frame(const Vector& speed, const Vector& slopes);

  /// At the present states.
  std::span<const Lanes> jacobian_at(double time);

  [[nodiscard]] bool is_fractional() const { return memory_.is_fractional(); }
  [[nodiscard]] std::span<const double> states() const { return {start_.data(), states_}; }
  Evaluator& rates() { return rates_; }
  Sliding& sliding() { return sliding_; }

 private:
  struct Order {
    double value = 1;
    Block integral{};
    Block derivative{};
    double sweep_rate = 0;  ///< the spectral radius of A, roughly
    double step_power = 1;  ///< h^a
    Block scaled{};         ///< h^a A
  };

  void scale_integrals();
  void begin_step();
  bool solve_stages(std::span<const double> rate_noise);
  [[nodiscard]] bool is_mild() const;
  bool solve_by_sweeps();
  template <class V>
  double sweep();
  bool solve_by_newton();
  void reset_stages();
  void wake(std::size_t directions);
  void wake_driven_directions();
  [[nodiscard]] std::size_t awake_tracks() const { return (1 + awake_) * states_; }
  void evaluate(Tape::Section last);
  void keep_jacobian();
  void set_floors(std::span<const double> rate_noise);
  bool factorize();
  double newton_update();
  void allow_for_cancellation();
  bool steer_near_roots();
  void add_jacobian_times(const Lanes* changes, Lanes* slopes, std::size_t count) const;
  [[nodiscard]] double error_ratio() const;

  const System& system_;
  std::size_t states_;
  std::size_t directions_;
  std::size_t awake_ = 0;  ///< the directions from this one on are still 0, as for a later knot
  double tolerance_;
  const InitialConditions& initial_;
  Evaluator rates_;
  Sliding sliding_;
  const Evaluator* results_ = &rates_;  ///< or, while sliding, the mixed rates
  ErrorScales scales_;
  Memory memory_;
  NewtonMatrix newton_;
  AlignedVector<Order> orders_;
  std::vector<std::size_t> order_of_state_;
  std::vector<const Block*> integrals_;

  Interval valid_times_;
  double time_ = 0;
  StepSize step_;
  double scaled_for_ = 0;
  bool has_fresh_factors_ = false;  ///< at the values of the last attempt
  double too_long_for_sweeps_ = kInfinity;
  Vector speed_;
  Vector per_input_;  ///< 1 over the size of each input

  // By track.
  Vector start_;
  LaneVector values_;
  LaneVector slopes_;
  LaneVector history_;
  Vector derivative_peaks_;

  LaneVector jacobian_;  ///< the tape's derivatives by the states, made finite

  // By state.
  LaneVector corrections_;
  LaneVector iterates_;   ///< before the last correction; kept only if there are roots
  LaneVector residuals_;  ///< of those
  Vector gains_;          ///< h^a
  Vector noise_;          ///< see `Segment`
};

}  // namespace fracalib
