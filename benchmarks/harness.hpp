#pragma once

#include <cmath>
#include <functional>
#include <string>

#include "solver/simulator.hpp"

namespace fracalib::benchmark {

/// A model, what is differentiated by, and the times wanted.
struct Case {
  Case(std::string title, const std::string& model_name, const Names& settings, double horizon,
       std::size_t count);

  /// For every state, with derivatives by `inputs`.
  [[nodiscard]] Simulator simulator(const SolverOptions& options, const Names& inputs = {}) const;
  [[nodiscard]] Vector values_of(const Names& inputs) const;

  std::string name;
  ModelDefinition model;
  Vector times;
};

/// The median, over a quarter of a second or at least five runs.
double seconds_of(const std::function<void()>& work);

/// The median ratio of two short tasks, run in turn so that a change in the machine's speed
/// cancels.
double time_ratio(const std::function<void()>& work, const std::function<void()>& unit);

/// The largest error in any column, as a share of that column's largest value.
double error_of(const std::vector<Matrix>& actual, const std::vector<Matrix>& exact);

/// The fastest setting that reaches the error.
struct Best {
  static constexpr double kTargetError = 1e-6;

  double seconds = kInfinity;
  double error = kNaN;

  /// Tightens the tolerance until `make(tolerance)` gives a solver that reaches the target.
  template <class Make>
  void consider(const std::vector<Matrix>& exact, const Make& make) {
    for (int halvings = 0; halvings < 30; ++halvings) {
      const auto solve = make(std::ldexp(1e-4, -halvings));
      const double reached = error_of(solve(), exact);
      if (!(reached <= kTargetError)) continue;
      const double taken = seconds_of([&] { solve(); });
      if (taken < seconds) *this = {taken, reached};
      return;
    }
  }
};

void print_header(const std::string& title, const Names& columns);
void print_row(const Names& cells);
std::string microseconds(double seconds);

void measure_precision();
void measure_against_cvodes();
void measure_petab_gradient(const std::string& problem);
void measure_growth();
void measure_kernels();
void measure_knots();
void measure_descents();

}  // namespace fracalib::benchmark
