#pragma once

#include "differential/random_model.hpp"
#include "differential/tree_walk.hpp"

namespace fracalib::differential {

/// A model's rates as trees, in the variables t, the states, their next values and the parameters.
struct PlainRates {
  explicit PlainRates(const RandomModel& model);

  /// With the parameters at the model's values.
  void set(double time, const Vector& states, const Vector& next_states);
  Vector operator()(double time, const Vector& states, const Vector& next_states);

  std::vector<Tree> trees;
  std::vector<Dual> variables;
};

/// The states at the model's times, a row for each, by the product trapezoidal rule with this many
/// graded steps between any two edges. It shares no code with the library's solvers.
Matrix reference_solution(const RandomModel& model, int steps);

}  // namespace fracalib::differential
