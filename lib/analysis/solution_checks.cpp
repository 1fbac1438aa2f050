#include "analysis/solution_checks.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/conservation.hpp"
#include "solver/simulator.hpp"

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
    const double error = largest_magnitude(entries(coarse.outputs[k] - converged.outputs[k])) /
                         std::max(largest_magnitude(entries(converged.outputs[k])), 1e-300);
    if (error <= worst) continue;
    worst = error;
    where = names[k];
  }
  if (worst <= kToleratedStepError) return;
  warnings.push_back(
      {"step-too-coarse", message("{} at step {} is off by {:.3g}% of the largest value of {}. "
                                  "Use a shorter `step`, or the default solver.",
                                  solver.method, solver.step, 100 * worst, where)});
}

bool may_have_several_orders(const ModelDefinition& model, const Names& inputs) {
  const Names states = model.state_names();
  return std::any_of(states.begin(), states.end(), [&](const std::string& state) {
    return contains(inputs, "order." + state) ||
           model.find("order." + state)->value.text != "order";
  });
}

}  // namespace

std::vector<Warning> check_solution(const ModelDefinition& model, const Names& inputs,
                                    const Vector& values, const SolverOptions& solver,
                                    const Vector& times) {
  if (model.rates.empty() || (!may_have_several_orders(model, inputs) && !solver.has_fixed_step()))
    return {};
  const auto system = std::make_shared<System>(model, inputs, model.state_names());
  const Vector orders = system->initial_conditions(values).orders;
  const bool orders_differ = !std::equal(orders.begin() + 1, orders.end(), orders.begin());
  if (!orders_differ && !solver.has_fixed_step()) return {};

  Request request{times, {}};
  std::sort(request.times.begin(), request.times.end());
  std::vector<Warning> warnings;
  try {
    const Samples converged = Simulator(system, {}, request).values(values);
    if (solver.has_fixed_step())
      check_step(system->states, Simulator(system, solver, request).values(values), converged,
                 solver, warnings);
    if (orders_differ) check_conservation(*system, values, converged, request.times, warnings);
  } catch (const ComputationError& error) {
    if (solver.has_fixed_step())
      warnings.push_back(
          {"step-too-coarse",
           fmt::format("this result cannot be trusted: with error control, {}", error.what())});
  }
  return warnings;
}

}  // namespace fracalib
