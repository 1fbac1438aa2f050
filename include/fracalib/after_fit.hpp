#pragma once

#include "fracalib/results.hpp"

#pragma GCC visibility push(default)
namespace fracalib {

/// These are the results of `scenarios`, `sensitivity` and `control`, as docs/output.md describes
/// them. A `Parameter` here is any value with its interval, and a `Varying` any curve with its
/// band.

struct Scenario {
  std::string label;
  std::vector<std::string> changes;  ///< each as NAME=EXPR
  std::vector<Parameter> derived;
  std::vector<Parameter> difference;  ///< each derived value, less the baseline's
  std::vector<Varying> curves;
  std::vector<Varying> curve_differences;
};

struct Scenarios {
  std::vector<Scenario> scenarios;  ///< the baseline first
  std::vector<Warning> warnings;
  std::vector<std::string> notes;

  /// Throws `InputError` if there is none of that label.
  const Scenario& operator[](const std::string& label) const;
};

/// A number, and the ends of its interval. What is unknown is NaN.
struct Ranged {
  double value = kNaN;
  double lower = kNaN;
  double upper = kNaN;
};

/// How one quantity depends on one parameter.
struct SensitivityIndex {
  std::string quantity;
  std::string parameter;
  double t = kNaN;  ///< if the quantity is an output at one time
  double derivative = kNaN;
  Ranged elasticity;
  // These need ranges.
  Ranged prcc;
  Ranged first;
  Ranged total;
};

struct Sensitivity {
  std::vector<SensitivityIndex> indices;
  std::vector<SensitivityIndex> over_time;
  std::size_t samples = 0;
  std::size_t evaluations = 0;
  std::size_t failed = 0;  ///< the evaluations in which some quantity had no value
  std::vector<Warning> warnings;
  std::vector<std::string> notes;

  /// Throws `InputError` if there is no such index.
  [[nodiscard]] const SensitivityIndex& of(const std::string& quantity,
                                           const std::string& parameter) const;
};

struct Control {
  std::string status;  ///< "converged", "not-converged" or "interrupted"
  Ranged cost;
  Ranged cost_without_control;
  Ranged saving;
  bool is_feasible_without_control = true;  ///< whether the constraints are kept without it
  std::vector<Varying> controls;            ///< each is linear between its times
  Simulation with_control;
  Simulation without_control;
  std::vector<Warning> warnings;
  std::vector<std::string> notes;
  double seconds = 0;
  std::size_t solves = 0;
};

}  // namespace fracalib
#pragma GCC visibility pop
