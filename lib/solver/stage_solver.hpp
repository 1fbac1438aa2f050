#pragma once

#include "solver/error_scales.hpp"
#include "solver/kernel.hpp"
#include "solver/newton_matrix.hpp"
#include "solver/sliding.hpp"

namespace fracalib {

/// Solves the equations of one collocation step, Y = history + h^a A f(Y), for the stages Y: the
/// states at the step's nodes. It repeats that formula, in sweeps, where they converge quickly, and
/// otherwise uses Newton's method.
class StageSolver {
 public:
  /// The arguments must outlive it. The caller scales `kernels` to each step.
  StageSolver(const System& system, const BlockPattern& pattern, std::span<const double> inputs,
              const InitialConditions& initial, const Kernels& kernels, double tolerance);

  struct Step {
    double time;
    double length;
    std::span<const double> start;  ///< the states at `time`
    /// Rounding must not carry a node across a switch, beyond which the rates may have no value.
    Interval valid_times;
    std::span<const double> rate_noise;   ///< the rounding noise in each rate, or empty
    std::span<const double> state_noise;  ///< the error that is allowed in each state, or empty
  };

  /// Evaluates the rates at the step's start, and from them judges what error matters.
  void setup(const Step& step);
  /// Fills in the stages and the rates at them, each by state. Returns false if it fails.
  bool solve(const Lanes* history, Lanes* stages, Lanes* rates);
  /// Judges again what error matters in the solved `stages`, after the step's noise has changed.
  void measure_again(const Lanes* stages);
  /// Moves on to the end of the step that was solved last, where the states are these.
  void accept(std::span<const double> states);

  /// Evaluates the derivatives of the rates at the solved stages, as far as `last`.
  void linearize(Tape::Section last);
  /// Solves (I - h^a A J) X = B in place, for `count` right-hand sides. That is the step's equation
  /// differentiated, so it gives the sensitivities. Returns false if the matrix is singular.
  [[nodiscard]] bool solve_linear(Lanes* sides, std::size_t count);
  /// Adds J times each of `count` changes in the stages to those in the rates.
  void add_jacobian_times(const Lanes* changes, Lanes* rates, std::size_t count) const;

  /// Returns the tape's derivatives by the states, made finite, as last evaluated.
  [[nodiscard]] std::span<const Lanes> jacobian() const { return jacobian_; }
  std::span<const Lanes> jacobian_at(double time, std::span<const double> states);
  /// Returns the rates as last evaluated: the model's own, or while sliding, the mixed ones.
  [[nodiscard]] const Evaluator& results() const { return *results_; }
  [[nodiscard]] const ErrorScales& scales() const { return scales_; }
  Evaluator& rates() { return rates_; }
  Sliding& sliding() { return sliding_; }

 private:
  [[nodiscard]] bool is_mild() const;
  bool solve_by_sweeps(const Lanes* history, Lanes* stages, Lanes* rates);
  template <class V>
  double sweep(const Lanes* history);
  bool solve_by_newton(const Lanes* history, Lanes* stages, Lanes* rates);
  void reset_stages();
  void keep_jacobian();
  void set_floors();
  bool factorize();
  double newton_update(const Lanes* history);
  void allow_for_cancellation();
  bool steer_near_roots();

  const System& system_;
  const Kernels& kernels_;
  std::size_t states_;
  double tolerance_;
  Evaluator rates_;
  Sliding sliding_;
  const Evaluator* results_ = &rates_;
  ErrorScales scales_;
  NewtonMatrix newton_;

  Step step_{};
  bool has_fresh_factors_ = false;  ///< at the stages that were solved last
  double too_long_for_sweeps_ = kInfinity;
  LaneVector jacobian_;
  // These have an entry for each state.
  LaneVector corrections_;
  LaneVector iterates_;   ///< before the last correction; kept only if there are roots
  LaneVector residuals_;  ///< of those
};

}  // namespace fracalib
