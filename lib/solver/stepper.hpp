#pragma once

#include <vector>

#include "solver/memory.hpp"
#include "solver/newton_matrix.hpp"
#include "solver/segment.hpp"

namespace fracalib {

/// Takes single collocation steps of a length that the caller chooses.
///
/// A step solves Y = history + h^a A f(Y) at the Radau nodes by Newton's method. Derivatives by the
/// inputs solve the same equations, differentiated.
class Stepper {
 public:
  Stepper(const System& system, const BlockPattern& pattern, std::span<const double> inputs,
          const InitialConditions& initial, std::size_t directions, double horizon,
          double tolerance);

  /// Tries a step. Returns its error as a multiple of the tolerance, or infinity if it failed.
  double attempt(double time, const StepSize& step);

  /// Adds the derivatives to the last attempt.
  void differentiate();

  /// The last attempt.
  [[nodiscard]] Segment segment() const { return {time_, step_.length, start_, values_, speed_}; }

  /// Moves on to the end of the last attempt.
  void accept();

  /// After `accept`: from here on, time moves with the inputs at `speed`. `slopes` are those of the
  /// states just before.
  void move_frame(const Vector& speed, const Vector& slopes);

  /// A time within which no part of the linearised system can change much.
  double quickest_time_scale(double time, double at_most);

  [[nodiscard]] bool is_fractional() const { return memory_.is_fractional(); }
  [[nodiscard]] std::span<const double> states() const { return {start_.data(), states_}; }
  Evaluator& rates() { return rates_; }

 private:
  struct Order {
    double value = 1;
    Block integral{};
    Block derivative{};
    double step_power = 1;  ///< h^a
    Block scaled{};         ///< h^a A
  };

  void scale_integrals();
  void predict();
  bool solve_stages();
  double newton_update();
  void evaluate(Tape::Section last);
  void add_jacobian_times(const Lanes* changes, Lanes* slopes, std::size_t count) const;
  void set_floors();
  [[nodiscard]] double error_ratio() const;

  std::size_t states_;
  std::size_t directions_;
  double tolerance_;
  const InitialConditions& initial_;
  Evaluator rates_;
  Memory memory_;
  NewtonMatrix newton_;
  std::vector<Order> orders_;
  std::vector<std::size_t> order_of_state_;
  std::vector<const Block*> integrals_;

  double time_ = 0;
  StepSize step_;
  double scaled_for_ = 0;
  double last_correction_ = 0;
  Vector speed_;

  // By track.
  Vector start_;
  std::vector<Lanes> values_;
  std::vector<Lanes> slopes_;
  std::vector<Lanes> history_;

  std::vector<Lanes> jacobian_;  ///< the tape's derivatives by the states, made finite

  // By state.
  std::vector<Lanes> corrections_;
  Vector peaks_;
  Vector floors_;
  Vector scales_;
};

}  // namespace fracalib
