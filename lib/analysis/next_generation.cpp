#include "analysis/next_generation.hpp"

#include <algorithm>

#include "analysis/disease_free.hpp"
#include "model/scope.hpp"

namespace fracalib {
namespace {

ModelDefinition on_real_line(ModelDefinition model) {
  model.time_scale.clear();
  return model;
}

// Whether every infection ends: then the transitions have no mode that stands still or grows. They
// are the difference of two slopes, and so are known only to the rounding of the larger.
bool always_ends(const Matrix& transitions, const Matrix& infections) {
  if (!transitions.allFinite()) return false;
  const double largest = std::max(transitions.diagonal().lpNorm<Eigen::Infinity>(),
                                  infections.diagonal().lpNorm<Eigen::Infinity>());
  const auto modes = eigenvalues(transitions);
  return std::all_of(modes.begin(), modes.end(),
                     [&](const auto& mode) { return mode.real() > 1e-13 * largest; });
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

std::optional<double> NextGeneration::r0(std::span<const double> inputs) const {
  if (system_.is_forced) return std::nullopt;
  SteadyStates steady(system_, inputs);
  const auto state = disease_free_state(system_, inputs, steady, infected_);
  if (!state) return std::nullopt;
  Evaluator inflows(inflows_, inputs);
  inflows.run_at(0, *state, Tape::kStatePartials);
  const Matrix infections = inflows.state_jacobian()(Eigen::all, infected_);
  const Matrix transitions = infections - steady.jacobian(*state)(infected_, infected_);
  if (!always_ends(transitions, infections)) return std::nullopt;
  const auto generation = solve(transitions, infections);
  if (!generation) return std::nullopt;
  double radius = 0;
  for (const auto& eigenvalue : eigenvalues(*generation))
    radius = std::max(radius, std::abs(eigenvalue));
  return radius;
}

}  // namespace fracalib
