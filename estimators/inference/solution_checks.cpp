#include <algorithm>
#include <cmath>

#include "analysis/conservation.hpp"
#include "inference/diagnostics.hpp"

namespace fracalib {
namespace {

constexpr double kToleratedStepError = 0.01;
constexpr double kToleratedDrift = 1e-4;

void check_conservation(const System& system, const Vector& inputs, const Samples& states,
                        const Vector& times, std::vector<Warning>& warnings) {
  const Vector initial = system.initial_conditions(inputs).values;
  for (const Vector& weights : conserved_totals(system, inputs)) {
    double start = 0;
    for (std::size_t i = 0; i < weights.size(); ++i) start += weights[i] * initial[i];
    double furthest = start;
    double when = 0;
    for (std::size_t row = 0; row < times.size(); ++row) {
      double total = 0;
      for (std::size_t i = 0; i < weights.size(); ++i)
        total += weights[i] * states.outputs[i](row, 0);
      if (std::abs(total - start) <= std::abs(furthest - start)) continue;
      furthest = total;
      when = times[row];
    }
    if (std::abs(furthest - start) <= kToleratedDrift * std::abs(start)) continue;
    warnings.push_back(
        {"not-conserved", fmt::format("{} goes from {:.6g} to {:.6g} at t = {:.6g}, though the "
                                      "rates conserve it: with different "
                                      "orders, what leaves one state is not what enters the next. "
                                      "Use one order to keep the total.",
                                      total_text(weights, system.states), start, furthest, when)});
    return;
  }
}

void check_step(const Names& names, const Samples& coarse, const Samples& converged,
                const SolverOptions& solver, std::vector<Warning>& warnings) {
  double worst = 0;
  std::string where;
  for (std::size_t k = 0; k < names.size(); ++k) {
    Vector errors = coarse.outputs[k].entries();
    for (std::size_t row = 0; row < errors.size(); ++row)
      errors[row] -= converged.outputs[k](row, 0);
    const double error = largest_magnitude(errors) /
                         std::max(largest_magnitude(converged.outputs[k].entries()), 1e-300);
    if (error <= worst) continue;
    worst = error;
    where = names[k];
  }
  if (worst <= kToleratedStepError) return;
  warnings.push_back(
      {"step-too-coarse", fmt::format("{} at step {} is off by {:.3g}% of the largest value of {}. "
                                      "Use a shorter --step, or the default solver.",
                                      solver.method, solver.step, 100 * worst, where)});
}

}  // namespace

std::vector<Warning> check_solution(const ModelDefinition& model, const System& system,
                                    const Vector& inputs, const SolverOptions& solver,
                                    const Vector& times) {
  if (system.states.empty()) return {};
  const Vector orders = system.initial_conditions(inputs).orders;
  const bool orders_differ = !std::equal(orders.begin() + 1, orders.end(), orders.begin());
  if (!orders_differ && !solver.has_fixed_step()) return {};

  Request request{times, {}};
  std::sort(request.times.begin(), request.times.end());
  const auto all_states = std::make_shared<System>(model, system.inputs, system.states);
  std::vector<Warning> warnings;
  try {
    const Samples converged = Simulator(all_states, {}, request).values(inputs);
    if (solver.has_fixed_step())
      check_step(system.states, Simulator(all_states, solver, request).values(inputs), converged,
                 solver, warnings);
    if (orders_differ) check_conservation(system, inputs, converged, request.times, warnings);
  } catch (const ComputationError& error) {
    if (solver.has_fixed_step())
      warnings.push_back(
          {"step-too-coarse",
           fmt::format("this result cannot be trusted: with error control, {}", error.what())});
  }
  return warnings;
}

}  // namespace fracalib
