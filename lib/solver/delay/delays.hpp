#pragma once

#include "model/system.hpp"
#include "solver/delay/fixed_delay.hpp"
#include "solver/error_scales.hpp"
#include "solver/kernel.hpp"
#include "solver/segment.hpp"

namespace fracalib {

/// All the delays of one solve, as the `Stepper` needs them. Vectors by component are laid out as
/// in `Memory`. A solution has a row for each state, which is a `Jet`.
class Delays {
 public:
  /// The system and the inputs must outlive it. Throws `ComputationError` if a distribution's
  /// argument is out of range.
  Delays(const System& system, std::span<const double> inputs, Matrix solution, double least_order,
         double tolerance);
  Delays(const Delays&) = delete;
  Delays& operator=(const Delays&) = delete;
  ~Delays() = default;

  /// Returns how many of the first inputs hold all those that move a distribution or a lag.
  [[nodiscard]] std::size_t driven_directions() const;
  /// Returns the lowest power of time at which a flow begins, or 1. It acts as an order does.
  [[nodiscard]] double least_power() const { return least_power_; }

  /// Gives the delayed states their local blocks, and their history for the values. Returns false
  /// if the step is too long.
  bool prepare(const Delay::Step& step, Kernels& kernels, LaneVector& history);
  /// Returns the error that is allowed in each state whatever its own size, or 0.
  [[nodiscard]] std::span<const double> noise() const { return noise_; }
  /// Takes note of a solved step. Where a delayed state may have jumped, this gives it the start
  /// that suits its nodes. Returns whether `noise` has grown.
  bool review(const LaneVector& values, const LaneVector& rates, Vector& start);
  /// Returns the errors that the states' own roughness does not show, relative to their sizes.
  [[nodiscard]] double error(const LaneVector& values, const LaneVector& rates, const Vector& start,
                             const Vector& sizes) const;
  /// Gives the derivatives their history, and afterwards their starts.
  void differentiate(std::size_t columns, const LaneVector& rates, LaneVector& history);
  void review_derivatives(const LaneVector& values, Vector& start) const;
  /// Throws `ComputationError` if a share is negative in an accepted step.
  void check_shares(const Segment& segment);
  void accept(const LaneVector& rates, std::span<const double> states);

  /// Call this before each step. Returns whether `rebalance` is due.
  bool is_unbalanced(std::span<const double> states);
  /// Sets the survivors back to 1, and has each stay that is due let go of its errors.
  void rebalance(double time, Matrix& solution);

  void enter_frame(const Vector& speed);
  /// Has those who were added to a state begin their stay, and takes those who were removed evenly
  /// from all ages.
  void follow_jump(double time, const Matrix& before, Matrix& solution);
  /// Takes note of a restart, and gives each lagged state its value just after.
  void restart(double time, Matrix& solution);

  /// Returns how much smoother the solution is at that restart than at a jump in the rates.
  [[nodiscard]] double smoothing() const { return smoothing_; }

  /// Finds the first echo of any lag by the time `end`, and returns its time, or infinity.
  double find_echo(double now, double end);
  [[nodiscard]] const Vector& echo_speed() const { return echo_.speed; }
  /// Passes that echo, and moves those whose fixed stay ends then. `rates` has the present latches.
  void pass_echo(double time, const Evaluator& rates, Matrix& solution);

 private:
  /// The largest size in the present period and the one before.
  struct RecentPeak {
    double earlier = 0;
    double present = 0;
    double end_of_period = 0;

    [[nodiscard]] double size() const { return std::max(earlier, present); }
    void note(double magnitude, double time, double period);
  };

  struct Entry {
    const DelayedState* law = nullptr;
    std::unique_ptr<Delay> delay;
    FixedDelay* fixed = nullptr;  ///< the same, if it is one
    RecentPeak source;            ///< that may still be on its way
    Jet owed;                     ///< what a stay holds beyond its content, and must still let go
    double owed_time = 0;         ///< the least over which it does so
    double owed_share = 0;        ///< of that, in the present step
  };

  Matrix formulas_at(double time, const Vector& speed, const Matrix& solution);
  void add(const DelayedState& law, const Matrix& formulas);

  void admit(Entry& entry, double time, const Jet& amount, Matrix& solution);
  void multiply(const StayingState& stay, const Jet& factor, Matrix& solution);
  void add_history(const Entry& entry, std::size_t column, LaneVector& history) const;
  [[nodiscard]] bool may_have_jumped(const Entry& entry) const;
  [[nodiscard]] bool has_turned_over(std::size_t stay, double size) const;

  const System& system_;
  std::size_t states_;
  double tolerance_;
  Evaluator formulas_;
  Matrix at_restart_;
  SolvedPast solved_;
  std::vector<Entry> entries_;
  double least_power_ = 1;
  double least_order_;
  Vector noise_;
  Vector turnovers_;  ///< what each stay has held and taken in, since it was last balanced

  Delay::Step step_;
  double last_length_ = 0;
  int attempts_ = 0;  ///< at the present step
  bool has_restarted_ = true;
  FixedDelay::Echo echo_;
  Indices echoing_;
  double smoothing_ = 0;
  double smoothness_ = 0;  ///< of the restart that is to come
};

}  // namespace fracalib
