// The user's own losses: an expression summed over the rows, or a callable.

#include <algorithm>

#include "expression/lowering.hpp"
#include "expression/parser.hpp"
#include "expression/tape.hpp"
#include "objective/loss.hpp"

namespace fracalib {
namespace {

Tape compile(const LossOptions& options) {
  const SyntaxPtr syntax = parse_expression(options.name, options.location);
  Graph graph;
  const NodeId term =
      lower_with(graph, syntax, {"predicted", "observed", "t"},
                 {graph.variable(kState, 0), graph.variable(kState, 1), graph.variable(kTime)});
  if (!contains(names_in(syntax), "predicted"))
    refuse(options.location, "a loss must depend on 'predicted'");
  return {graph, {term}, {2, 0, 0}};
}

class ExpressionLoss final : public Loss {
 public:
  ExpressionLoss(Rows data, Tape tape)
      : Loss(std::move(data), {.has_curvature = false, .is_smooth = false}),
        tape_(std::move(tape)) {}

  [[nodiscard]] double cost(Predictions predicted, Slopes* slopes) const override {
    const Rows& data = rows();
    Evaluator term(tape_, {});
    double sum = 0;
    for (std::size_t first = 0; first < data.size(); first += kLanes) {
      const std::size_t count = std::min(kLanes, data.size() - first);
      Lanes times{};
      std::copy_n(&data.times[first], count, times.data());
      std::copy_n(&predicted[first], count, term.states()[0].data());
      std::copy_n(&data.observed[first], count, term.states()[1].data());
      term.set_time(times);
      term.run(slopes != nullptr ? Tape::kStatePartials : Tape::kValues);
      for (std::size_t lane = 0; lane < count; ++lane) {
        const double weight = data.weights[first + lane];
        sum += weight * term.value(0)[lane];
        for (const Partial& partial : tape_.by_state()) {
          if (slopes != nullptr && partial.column == 0)
            slopes->first[first + lane] = weight * term[partial][lane];
        }
      }
    }
    return sum;
  }

 private:
  Tape tape_;
};

class FunctionLoss final : public Loss {
 public:
  FunctionLoss(Rows data, LossFunction function)
      : Loss(std::move(data), {.has_gradient = false, .has_curvature = false, .is_smooth = false}),
        function_(std::move(function)) {}

  [[nodiscard]] double cost(Predictions predicted, Slopes* /*slopes*/) const override {
    return function_(rows().observed, predicted, rows().times);
  }

 private:
  LossFunction function_;
};

}  // namespace

LossPtr make_expression_loss(const LossOptions& options, Rows rows) {
  return std::make_shared<ExpressionLoss>(std::move(rows), compile(options));
}

LossPtr make_function_loss(const LossOptions& options, Rows rows) {
  if (std::any_of(rows.weights.begin(), rows.weights.end(),
                  [](double weight) { return weight != 1; })) {
    refuse(
        "a loss function is not given the weights. Apply them inside it, and leave out 'weight'.");
  }
  return std::make_shared<FunctionLoss>(std::move(rows), options.function);
}

}  // namespace fracalib
