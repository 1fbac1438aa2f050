#include "analysis/reporting_delay.hpp"

#include "model/scope.hpp"

namespace fracalib {

double longest_delay_before(const ModelDefinition& model, const Names& inputs, const Vector& values,
                            const std::string& output) {
  Scope scope(model, inputs);
  Nodes waits;
  for (const NodeId id : scope.graph().reachable(scope.with_hidden({scope[output]}))) {
    const HiddenState* const hidden = scope.hidden_state_of(id);
    if (hidden != nullptr && hidden->delay && !hidden->delay->ends_stay && hidden->delay->typical)
      waits.push_back(scope.lower(hidden->delay->typical));
  }
  if (waits.empty()) return 0;
  const Tape tape(scope.graph(), waits, {0, 0, inputs.size()});
  return std::ranges::max(Evaluator(tape, values).values());
}

}  // namespace fracalib
