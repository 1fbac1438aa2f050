#include "analysis/solution_checks.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/conservation.hpp"
#include "analysis/undelayed.hpp"
#include "solver/simulator.hpp"
#include "support/call.hpp"

namespace fracalib {
namespace {

constexpr double kToleratedStepError = 0.01;
constexpr double kToleratedDrift = 1e-4;
// A state may dip below 0 by this share of its own largest size. The solver's error stays well
// below it.
constexpr double kToleratedDip = 1e-4;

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
        {"not-conserved",
         fmt::format("{} goes from {:.6g} to {:.6g} at t = {:.6g}, though the "
                     "rates conserve it: with different "
                     "orders, what leaves one state is not what enters the next. "
                     "Use one order, or put the memory on a flow, as the model sir-memory does.",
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

// Other models, such as an oscillator, have states of either sign.
bool counts_individuals(const ModelDefinition& model, const System& system, const Vector& inputs,
                        std::size_t state) {
  if (!model.new_infections.empty() || !model.flows.empty()) return true;
  return std::ranges::any_of(conserved_totals(system, inputs),
                             [&](const Vector& weights) { return weights[state] > 0; });
}

void check_signs(const ModelDefinition& model, const System& system, const Vector& inputs,
                 const Samples& states, const Vector& times, double tolerance,
                 std::vector<Warning>& warnings) {
  const Vector initial = system.initial_conditions(inputs).values;
  const double rounding = 1e-9 * largest_magnitude(std::span(initial).first(model.rates.size()));
  for (std::size_t i = 0; i < model.rates.size(); ++i) {
    const auto course = column_of(states.outputs[i], 0);
    const double dip =
        std::max(kToleratedDip, 10 * tolerance) * largest_magnitude(course) + rounding;
    const auto first = std::ranges::find_if(course, [&](double value) { return value < -dip; });
    const bool starts_negative = initial[i] < -rounding;
    if ((!starts_negative && first == course.end()) ||
        !counts_individuals(model, system, inputs, i))
      continue;
    const std::string& name = system.states[i];
    warnings.push_back(
        {"negative-state",
         starts_negative
             ? fmt::format("{} is negative from the start, at {:.6g}, so the solution describes no "
                           "population. Check the initial values against the population's size.",
                           name, initial[i])
             : fmt::format("{0} is negative by t = {1:.6g}, and falls to {2:.6g}, so from there "
                           "the solution describes no population. Something leaves {0} even when "
                           "it is empty: make that flow fall to 0 with {0}.",
                           name, times[first - course.begin()],
                           *std::ranges::min_element(course))});
    return;
  }
}

void check_constraints(ModelDefinition model, const Names& inputs, const Vector& values,
                       const SolverOptions& solver, const Vector& times,
                       std::vector<Warning>& warnings) {
  Names outputs;
  for (Formula constraint : model.constraints) {
    constraint.name = outputs.emplace_back("the condition " + constraint.name);
    model.outputs.push_back(std::move(constraint));
  }
  const Samples holds = Simulator(std::make_shared<System>(model, inputs, outputs), solver,
                                  {.times = times, .allows_gaps = true})
                            .values(values);
  for (std::size_t row = 0; row < times.size(); ++row) {
    for (std::size_t k = 0; k < outputs.size(); ++k) {
      if (holds.outputs[k](row, 0) != 0) continue;
      warnings.push_back(
          {"constraint-broken", fmt::format("the model's condition {} fails at t = {:.6g}, so its "
                                            "author does not vouch for the solution from there on",
                                            in_quotes(model.constraints[k].text), times[row])});
      return;
    }
  }
}

}  // namespace

std::optional<Warning> check_inputs(const ModelDefinition& model, double end) {
  Names parts;
  for (const auto& [name, table] : model.measured) {
    const double first = table->times.front();
    const double last = table->times.back();
    const bool is_constant = std::ranges::min(table->values) == std::ranges::max(table->values);
    const bool is_short = (model.has_start() && first > 1e-9 * end) || last < end * (1 - 1e-9);
    if (is_short && !is_constant)
      parts.push_back(fmt::format("{} is known from t = {:.6g} to {:.6g}", name, first, last));
  }
  if (parts.empty()) return std::nullopt;
  return Warning{"input-held",
                 fmt::format("the model runs from t = 0 to {:.6g}, but {}. Beyond its rows an "
                             "input keeps the nearest value. Add rows, if you know better.",
                             end, list_some(parts))};
}

std::vector<Warning> check_solution(const ModelDefinition& model, const Names& inputs,
                                    const Vector& values, const SolverOptions& solver,
                                    const Vector& times, const Samples* solved) {
  std::vector<Warning> warnings;
  const bool may_be_population = model.rates.size() > 1 || !model.new_infections.empty();
  const bool has_fixed_step = solver.has_fixed_step() && !model.rates.empty();
  if (!may_be_population && !has_fixed_step && model.constraints.empty()) return warnings;
  // Conserved totals are found in the rates of `plain`, which has no hidden states. A model with
  // stays needs no such system, since its states are all of order 1 and so lose nobody.
  const ModelDefinition undelayed = model.has_stays() ? model : without_delays(model);
  const auto system = std::make_shared<System>(model, inputs, undelayed.state_names());
  const bool is_plain = model.has_stays() || system->states.size() == model.rates.size();
  const auto plain = is_plain ? system : std::make_shared<System>(undelayed, inputs, Names());
  if (undelayed.rates.size() > model.rates.size()) solved = nullptr;
  const auto solve = [&](const SolverOptions& options) {
    return Simulator(system, options, {times, {}}).values(values);
  };
  try {
    const SolverOptions accurate{.tolerance =
                                     has_fixed_step ? SolverOptions().tolerance : solver.tolerance};
    std::optional<Samples> own;
    const Samples& states =
        solved != nullptr && !has_fixed_step ? *solved : own.emplace(solve(accurate));
    if (has_fixed_step)
      check_step(system->outputs, solved != nullptr ? *solved : solve(solver), states, solver,
                 warnings);
    const Vector orders = plain->initial_conditions(values).orders;
    // An event may change a total on purpose.
    if (model.events.empty() &&
        std::ranges::adjacent_find(orders, std::not_equal_to()) != orders.end())
      check_conservation(*plain, values, states, times, warnings);
    check_signs(model, *plain, values, states, times, accurate.tolerance, warnings);
    if (!model.constraints.empty())
      check_constraints(model, inputs, values, accurate, times, warnings);
  } catch (const ComputationError& error) {
    if (has_fixed_step && !stop_requested())
      warnings.push_back(
          {"step-too-coarse",
           fmt::format("this result cannot be trusted: with error control, {}", error.what())});
  }
  return warnings;
}

}  // namespace fracalib
