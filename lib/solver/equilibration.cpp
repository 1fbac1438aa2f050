// A long solve finds the steady state, and its sensitivities give the derivatives. Unlike Newton's
// method, that needs no regular Jacobian and finds the state that is really reached; and since
// steps grow geometrically, it takes few. It is at order 1.

#include "solver/equilibration.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <map>
#include <mutex>

#include "expression/range_evaluator.hpp"
#include "model/scope.hpp"
#include "solver/simulator.hpp"

namespace fracalib {
namespace {

constexpr std::size_t kResultsKept = 8;

// The largest change over the last half of the time, as a share of the state's size.
double last_change(const Samples& samples) {
  double largest = 0;
  for (const Matrix& state : samples.outputs)
    largest = std::max(largest, state.col(0).cwiseAbs().maxCoeff());
  double worst = 0;
  for (const Matrix& state : samples.outputs) {
    const auto values = state.col(0);
    const double last = values[values.size() - 1];
    const double size =
        std::max({std::abs(last), 1e-3 * values.cwiseAbs().maxCoeff(), 1e-12 * largest, 1e-300});
    worst = std::max(worst, std::abs(last - values[values.size() - 2]) / size);
  }
  return worst;
}

// Whether time can still change the rates after `horizon`, as a late switch does, by enough to move
// a state by that share of its size in as long again.
bool has_forcing_to_come(const System& system, const Vector& inputs, const Matrix& states,
                         double horizon, double share) {
  if (!system.is_forced || horizon >= kEndOfTime) return false;
  std::vector<Range> held;
  for (const double state : column_of(states, 0)) held.push_back(Range::at(state));
  RangeEvaluator rates{Evaluator(system.rates, inputs)};
  rates.run({horizon, kEndOfTime}, held);
  for (std::size_t i = 0; i < held.size(); ++i) {
    if (!(rates.value(i).range.width() * horizon <= share * held[i].most())) return true;
  }
  return false;
}

class Equilibration final : public Prelude {
 public:
  Equilibration(ModelDefinition model, std::string label)
      : model_(std::move(model)), label_(std::move(label)) {
    for (Quantity& quantity : model_.quantities) {
      if (is_order_of_state(quantity.name())) quantity.value = Formula::number(quantity.name(), 1);
    }
  }

  [[nodiscard]] const ModelDefinition& model() const override { return model_; }

  [[nodiscard]] Names inputs_among(const Names& candidates) const override {
    Names others = candidates;
    std::erase_if(others, [](const std::string& name) { return is_order_of_state(name); });
    return inputs_of_solve(model_, others, {});
  }

  [[nodiscard]] Matrix at(const Names& inputs, std::span<const double> values,
                          const StartEffort& effort) const override {
    const auto [system, places] = compiled_for(inputs);
    Result result{system.get(), values_at(values, places), effort.tolerance,
                  effort.with_derivatives};
    if (!recall(result)) {
      result.states = settle(system, result.inputs, effort);
      keep(result);
    }
    Matrix states =
        Matrix::Zero(result.states.rows(), effort.with_derivatives ? 1 + inputs.size() : 1);
    states.col(0) = result.states.col(0);
    for (std::size_t p = 0; effort.with_derivatives && p < places.size(); ++p)
      states.col(1 + places[p]) = result.states.col(1 + p);
    return states;
  }

 private:
  using SystemPtr = std::shared_ptr<const System>;

  struct Compiled {
    SystemPtr system;
    Indices places;  // of its inputs, among the caller's
  };
  struct Result {
    const System* system;
    Vector inputs;
    double tolerance;
    bool has_derivatives;
    Matrix states;
  };

  Compiled compiled_for(const Names& inputs) const {
    const std::scoped_lock lock(mutex_);
    Compiled& compiled = by_caller_[inputs];
    if (compiled.system) return compiled;
    const Names own = inputs_among(inputs);
    SystemPtr& system = systems_[own];
    if (!system) system = std::make_shared<const System>(model_, own, model_.state_names());
    for (const std::string& name : own) compiled.places.push_back(index_of(inputs, name).value());
    compiled.system = system;
    return compiled;
  }

  // Many conditions start from one steady state. What is recalled is just what a solve would give.
  bool recall(Result& wanted) const {
    const std::scoped_lock lock(mutex_);
    const auto found = std::find_if(results_.begin(), results_.end(), [&](const Result& result) {
      return result.system == wanted.system && result.inputs == wanted.inputs &&
             result.tolerance == wanted.tolerance &&
             result.has_derivatives == wanted.has_derivatives;
    });
    if (found != results_.end()) wanted.states = found->states;
    return found != results_.end();
  }

  void keep(const Result& result) const {
    const std::scoped_lock lock(mutex_);
    results_.push_front(result);
    if (results_.size() > kResultsKept) results_.pop_back();
  }

  // A slow drift could pass for rest over a short time, so less change is allowed then.
  [[nodiscard]] Matrix settle(const SystemPtr& system, const Vector& inputs,
                              const StartEffort& effort) const {
    for (const auto& [horizon, share] :
         {std::pair(1e4, 1e-3), {1e7, 0.1}, {1e10, 1}, {kEndOfTime, 10}}) {
      const Simulator simulator(system, {.tolerance = effort.tolerance},
                                {{0, 1e-2, 1, 100, horizon / 2, horizon}});
      Samples samples;
      try {
        samples =
            effort.with_derivatives ? simulator.with_derivatives(inputs) : simulator.values(inputs);
      } catch (const ComputationError& error) {
        give_up("{} reaches no steady state: {}", label_, error.what());
      }
      if (last_change(samples) > std::max(share * effort.tolerance, 1e-12)) continue;
      Matrix states(samples.outputs.size(), effort.with_derivatives ? 1 + inputs.size() : 1);
      for (std::size_t i = 0; i < samples.outputs.size(); ++i)
        states.row(i) = samples.outputs[i].bottomRows(1);
      if (!has_forcing_to_come(*system, inputs, states, horizon, effort.tolerance)) return states;
    }
    give_up("{} reaches no steady state", label_);
  }

  ModelDefinition model_;
  std::string label_;
  mutable std::mutex mutex_;
  mutable std::map<Names, Compiled> by_caller_;
  mutable std::map<Names, SystemPtr> systems_;
  mutable std::deque<Result> results_;
};

}  // namespace

std::shared_ptr<const Prelude> make_resting_state(ModelDefinition model, std::string label) {
  return std::make_shared<const Equilibration>(std::move(model), std::move(label));
}

}  // namespace fracalib
