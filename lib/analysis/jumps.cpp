#include "analysis/jumps.hpp"

#include "model/scope.hpp"

namespace fracalib {
namespace {

// As in min, max and abs, whose branches are equal where the choice changes.
bool branches_meet(Graph& graph, const Node& choice) {
  const auto [condition, first, second] = choice.arguments;
  if (choice.op != Op::kSelect || graph[condition].op != Op::kPositive) return false;
  const NodeId margin = graph[condition].arguments[0];
  return margin == graph.apply(Op::kSubtract, first, second) ||
         margin == graph.apply(Op::kSubtract, second, first) ||
         (margin == first && margin == graph.apply(Op::kNegate, second));
}

}  // namespace

Names inputs_with_jumps(const ModelDefinition& model, const Names& inputs, const Names& outputs,
                        bool is_discrete) {
  if (model.solver) return {};
  Scope scope(model, inputs);
  Graph& graph = scope.graph();
  Nodes roots = is_discrete ? scope.lower_each(model.rates) : Nodes();
  for (const std::string& output : outputs) roots.push_back(scope[output]);
  Nodes comparisons;
  const auto consider = [&](NodeId id) {
    if ((graph[id].op == Op::kPositive || graph[id].op == Op::kFloor) &&
        graph.depends_on(id, kTime | kState))
      comparisons.push_back(id);
  };
  for (const NodeId root : roots) consider(root);
  for (const NodeId id : graph.reachable(roots)) {
    const Node node = graph[id];
    for (int k = branches_meet(graph, node) ? 1 : 0; k < arity(node.op); ++k)
      consider(node.arguments[k]);
  }
  // A row jumps as an event passes it.
  for (const Event& event : model.events) {
    if (event.trigger) comparisons.push_back(scope.lower(event.trigger->syntax));
    for (const std::vector<Formula>& entry : event.times)
      std::ranges::copy(scope.lower_each(entry), std::back_inserter(comparisons));
  }
  // A row jumps, too, as the end of a fixed stay passes it.
  for (const HiddenState& hidden : scope.hidden_states()) {
    if (hidden.delay && hidden.delay->ends_stay &&
        hidden.delay->family == WaitingTime::Family::kFixed)
      comparisons.push_back(hidden.formulas[DelayLaw::kScale]);
  }
  Names found;
  for (const std::size_t input : graph.inputs_under(comparisons)) found.push_back(inputs[input]);
  return found;
}

}  // namespace fracalib
