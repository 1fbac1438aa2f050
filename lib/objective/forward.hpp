#pragma once

#include <functional>
#include <memory>

#include "model/definition.hpp"
#include "objective/space.hpp"
#include "solver/options.hpp"
#include "solver/samples.hpp"

namespace fracalib {

/// A model as a function from some of its parameters, the inputs, to some of its outputs. It is
/// solved by one of our solvers, or by the user's own. Threads may share it.
class Forward {
 public:
  /// Throws `ComputationError` if the solve fails.
  using Solve = std::function<Samples(std::span<const double> inputs, Derivatives wanted)>;

  Forward(Names inputs, Names outputs) : inputs_(std::move(inputs)), outputs_(std::move(outputs)) {}
  virtual ~Forward() = default;

  /// Refuses a request that it cannot answer. The result may outlive this.
  [[nodiscard]] virtual Solve prepare(const SolverOptions& options, Request request) const = 0;

  [[nodiscard]] const Names& inputs() const { return inputs_; }
  [[nodiscard]] const Names& outputs() const { return outputs_; }

 private:
  Names inputs_;
  Names outputs_;
};

using ForwardPtr = std::shared_ptr<const Forward>;

ForwardPtr make_forward(const ModelDefinition& model, const Space& inputs, const Names& outputs);

/// This serves a model with a solver of its own. Differences stay within the bounds of the inputs.
ForwardPtr make_user_forward(const ModelDefinition& model, const Space& inputs,
                             const Names& outputs);

}  // namespace fracalib
