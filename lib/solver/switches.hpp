#pragma once

#include <optional>
#include <span>
#include <vector>

#include "model/system.hpp"
#include "solver/crossing_search.hpp"
#include "solver/segment.hpp"
#include "solver/sliding.hpp"

namespace fracalib {

/// The end of a step that stops at a switch.
struct Arrival {
  double time = 0;
  Vector states;
  Vector slopes;       ///< of the states, just before
  Matrix derivatives;  ///< of the states by the inputs, at a fixed time
  Vector sizes;        ///< what the states' errors are relative to
};

/// Holds each comparison in the rates at one outcome, so that the rates are smooth within a step,
/// and finds the times at which an outcome must change.
class Switches {
 public:
  /// Keeps the latches of `rates` and the surfaces of `sliding` up to date.
  Switches(const System& system, std::span<const double> inputs, Evaluator& rates, Sliding& sliding,
           double tolerance);

  /// Takes the outcomes just after `time`, as of t > 0.
  void start(double time, std::span<const double> states);
  /// Takes those at the very time.
  void start_at(double time, std::span<const double> states);

  /// Takes the new outcomes, after the states or a measured input have jumped.
  void follow_jump(double time, std::span<const double> before, std::span<const double> after);

  /// Returns whether each event's condition holds, by the present outcomes.
  Vector triggers(double time, std::span<const double> states);

  /// Returns how fast the time of a crossing moves with each input.
  Vector speed_of(std::size_t guard, const Arrival& arrival);

  /// Returns the first change in a comparison that involves no state, in model time. Needs no
  /// solution.
  std::optional<Crossing> find_in_time(double from, double to);
  /// Returns the first change in a comparison that involves states, as a fraction of the segment.
  std::optional<Crossing> find_in_states(const Segment& segment);
  /// Whether the segment ends on that guard's threshold, to the accuracy of states of these sizes.
  bool ends_on_threshold(std::size_t guard, const Segment& segment, const Vector& sizes);

  /// Changes the outcome of `guard`, or starts to slide along its threshold. Returns how fast the
  /// time of that moves with each input, or zeros if the rates have no jump for it to carry along.
  Vector cross(std::size_t guard, const Arrival& arrival, const Vector& orders);
  void stop_sliding(const Sliding::Exit& exit, double time, std::span<const double> states);

  /// Takes note of each step's end. Returns whether every comparison has an outcome there.
  bool pass(double time, std::span<const double> states);

 private:
  using Guards = std::vector<std::size_t>;

  /// How a guard changes with time along the solution, and the time of its crossing with the
  /// inputs.
  struct Motion {
    double approach = 0;
    Vector speed;
  };

  [[nodiscard]] std::vector<Threshold> watched(bool uses_states) const;
  [[nodiscard]] bool is_due(std::size_t guard) const;
  // These read the last run of the guards.
  [[nodiscard]] Vector gradient_of(std::size_t guard) const;
  [[nodiscard]] double margin_of(std::size_t guard, double time, const Vector& sizes) const;
  [[nodiscard]] Motion motion_of(std::size_t guard, const Arrival& arrival) const;
  [[nodiscard]] Guards on_same_surface(std::size_t guard, const Arrival& arrival) const;
  [[nodiscard]] Guards at_same_instant(std::size_t guard, const Arrival& arrival) const;
  [[nodiscard]] double clearing_time(std::size_t guard, const Arrival& arrival) const;

  void flip(std::size_t guard);
  void flip_with_dependents(const Guards& flipped, double time, std::span<const double> states);
  void require_independence(double time, std::span<const double> states) const;

  const System& system_;
  Evaluator guards_;
  std::optional<Evaluator> triggers_;
  Evaluator& rates_;
  Sliding& sliding_;
  double tolerance_;
  std::vector<Threshold> thresholds_;
  bool any_in_states_ = false;
};

/// Refuses switching that the solver cannot follow.
[[noreturn]] void give_up_on_chatter(double time);

}  // namespace fracalib
