#include "analysis/derived.hpp"

#include "model/scope.hpp"

namespace fracalib {

DerivedValues::DerivedValues(const ModelDefinition& model, const Names& inputs,
                             const std::vector<Formula>& extra) {
  Names variables = inputs;
  if (!model.new_infections.empty() && !model.defines("R0")) {
    next_generation_ = std::make_shared<NextGeneration>(model, inputs);
    variables.emplace_back("R0");
  }
  Scope scope(model, variables);
  Nodes nodes;
  const auto add = [&](const Formula& formula) {
    const NodeId node = scope.lower(formula.syntax);
    if (scope.graph().depends_on(node, kTime | kState)) return false;
    const std::size_t index = index_of(names_, formula.name).value_or(names_.size());
    nodes.resize(std::max(nodes.size(), index + 1));
    names_.resize(nodes.size());
    names_[index] = formula.name;
    nodes[index] = node;
    return true;
  };
  if (next_generation_) add({"R0", "", make_name("R0"), {}});
  for (const Formula& formula : model.derived) add(formula);
  for (const Formula& formula : extra) {
    if (!add(formula))
      refuse(formula.location, "{} may use parameters only, not time or states",
             in_quotes(formula.text));
  }
  tape_ = Tape(scope.graph(), nodes, {0, 0, variables.size()});
}

Vector DerivedValues::operator()(Vector inputs) const {
  if (next_generation_) inputs.push_back(next_generation_->r0(inputs).value_or(kNaN));
  return Evaluator(tape_, inputs).values();
}

Vector quantity_values(const ModelDefinition& model, const Names& inputs, const Vector& values) {
  ModelDefinition fixed = model;
  Names others;  // such as knots, which leave a parameter varying
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    if (model.find(inputs[i]) == nullptr) {
      others.push_back(inputs[i]);
    } else {
      fixed.at(inputs[i], {}).value = Formula::number(inputs[i], values[i]);
    }
  }
  Scope scope(fixed, others);
  Vector result;
  for (const Quantity& quantity : fixed.quantities)
    result.push_back(scope.constant_value(quantity.name()).value_or(kNaN));
  return result;
}

}  // namespace fracalib
