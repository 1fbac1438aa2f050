#pragma once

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

void print_header(const std::string& title, const Names& columns);
void print_row(const Names& cells);
std::string microseconds(double seconds);

void measure_precision();
void measure_against_cvodes();
void measure_growth();
void measure_kernels();

}  // namespace fracalib::benchmark
