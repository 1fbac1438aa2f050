#pragma once

#include <optional>
#include <span>
#include <vector>

#include "model/system.hpp"
#include "solver/segment.hpp"

namespace fracalib {

/// Holds each comparison in the rates at one outcome, so that the rates are smooth within a step,
/// and finds the times at which an outcome must change.
class Switches {
 public:
  struct Crossing {
    std::size_t guard;
    double fraction;  ///< of the step; just past the change
  };

  Switches(const System& system, std::span<const double> inputs, Evaluator& rates,
           double tolerance);

  void latch(double time, std::span<const double> states);

  /// The first change in a comparison that involves no state. Needs no solution.
  std::optional<Crossing> find_in_time(double start, double length);
  /// The first change in a comparison that involves states.
  std::optional<Crossing> find_in_states(const Segment& segment);

  /// Changes the outcome of `guard` at `time`, and of any other that is then due.
  void cross(std::size_t guard, double time, std::span<const double> states);

  /// How fast the time of that crossing, at the end of `segment`, moves with each input.
  Vector crossing_speed(std::size_t guard, const Segment& segment, const Vector& slopes);

 private:
  std::optional<Crossing> find(double start, double length, bool with_states);
  std::optional<Crossing> first_among(const Lanes& fractions, double start, double length,
                                      bool with_states);
  [[nodiscard]] bool is_due(std::size_t guard, double value) const;
  void flip(std::size_t guard);

  const System& system_;
  Evaluator guards_;
  Evaluator& rates_;
  double tolerance_;
  bool any_in_time_ = false;
  bool any_in_states_ = false;
  std::vector<bool> latches_;
  Vector slack_;
  std::vector<Monomials> polynomials_;
};

}  // namespace fracalib
