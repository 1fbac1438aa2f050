#include "analysis/next_generation.hpp"

#include <algorithm>

#include "model/scope.hpp"

namespace fracalib {
namespace {

ModelDefinition on_real_line(ModelDefinition model) {
  model.time_scale.clear();
  return model;
}

}  // namespace

NextGeneration::NextGeneration(const ModelDefinition& model, const Names& inputs)
    : system_(on_real_line(model), inputs, {}) {
  for (const Formula& inflow : model.new_infections)
    infected_.push_back(index_of(system_.states, inflow.name).value());
  Scope scope(model, inputs);
  inflows_ = Tape(scope.graph(), scope.on_real_line(scope.lower_each(model.new_infections)),
                  {system_.states.size(), 0, inputs.size()});
}

std::optional<Vector> NextGeneration::disease_free_state(SteadyStates& steady) const {
  Vector start = steady.initial();
  for (const std::size_t i : infected_) start[i] = 0;
  Indices healthy = steady.active();
  std::erase_if(healthy, [&](std::size_t i) {
    return std::count(infected_.begin(), infected_.end(), i) > 0;
  });

  // Where such equilibria form a continuum, as in SIR, change only the largest healthy state.
  const auto largest = std::max_element(healthy.begin(), healthy.end(),
                                        [&](auto a, auto b) { return start[a] < start[b]; });
  if (largest != healthy.end()) {
    if (auto state = steady.settle(start, {*largest})) return state;
  }
  return steady.settle(start, healthy);
}

std::optional<double> NextGeneration::r0(std::span<const double> inputs) const {
  if (system_.is_forced) return std::nullopt;
  SteadyStates steady(system_, inputs);
  const auto state = disease_free_state(steady);
  if (!state) return std::nullopt;
  Evaluator inflows(inflows_, inputs);
  inflows.run_at(0, *state, Tape::kStatePartials);
  const Matrix inflow_slopes = inflows.state_jacobian();
  const Matrix rate_slopes = steady.jacobian(*state);

  const std::size_t n = infected_.size();
  Matrix infections(n, n);
  Matrix transitions(n, n);
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < n; ++j) {
      infections(i, j) = inflow_slopes(i, infected_[j]);
      transitions(i, j) = infections(i, j) - rate_slopes(infected_[i], infected_[j]);
    }
  }
  const auto generation = solve(transitions, infections);
  if (!generation || !all_finite(generation->entries())) return std::nullopt;
  double radius = 0;
  for (const auto& eigenvalue : eigenvalues(*generation))
    radius = std::max(radius, std::abs(eigenvalue));
  return radius;
}

}  // namespace fracalib
