// The user's own losses: an expression summed over the rows, or a callable.

#include <algorithm>

#include "expression/lowering.hpp"
#include "expression/tape.hpp"
#include "objective/loss.hpp"

namespace fracalib {
namespace {

Tape compile(const LossOptions& options) {
  const SyntaxPtr& syntax = options.expression;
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

  [[nodiscard]] double own_value(const Predictions& predicted, Slopes* slopes) const override {
    const Rows& data = rows();
    Evaluator term(tape_, {});
    double sum = 0;
    for (std::size_t first = 0; first < data.size(); first += kLanes) {
      const std::size_t count = std::min(kLanes, data.size() - first);
      Lanes times{};
      std::copy_n(&data.times[first], count, times.data());
      std::copy_n(&predicted.means[first], count, term.states()[0].data());
      std::copy_n(&data.observed[first], count, term.states()[1].data());
      term.set_time(times);
      term.run(slopes != nullptr ? Tape::kStatePartials : Tape::kValues);
      for (std::size_t lane = 0; lane < count; ++lane) {
        const double weight = data.weights[first + lane];
        sum += weight * term.value(0)[lane];
        if (slopes == nullptr) continue;
        slopes->share(first + lane, weight * term.value(0)[lane]);
        for (const Partial& partial : tape_.by_state()) {
          if (partial.column == 0) slopes->first[first + lane] = weight * term[partial][lane];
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
  FunctionLoss(Rows data, CustomLoss loss)
      : Loss(std::move(data), {.is_likelihood = loss.is_likelihood,
                               .has_gradient = static_cast<bool>(loss.gradient),
                               .has_curvature = false,
                               .is_smooth = false}),
        loss_(std::move(loss)) {
    for (std::size_t k = 0; k < rows().series_count(); ++k)
      series_.resize(rows().starts[k + 1], rows().kinds[k]);
  }

  [[nodiscard]] double own_value(const Predictions& predicted, Slopes* slopes) const override {
    const LossInput input{rows().observed, predicted.means, rows().times, rows().weights, series_};
    if (slopes != nullptr && loss_.gradient) {
      slopes->first = loss_.gradient(input);
      if (slopes->first.size() != rows().size()) {
        refuse("the gradient of your loss has {}, but must have one for each of the {}",
               count_of(slopes->first.size(), "value"), count_of(rows().size(), "prediction"));
      }
    }
    return loss_.value(input);
  }

  [[nodiscard]] double log_likelihood(const Predictions& predicted) const override {
    return loss_.is_likelihood ? -own_value(predicted, nullptr) : kNaN;
  }

 private:
  CustomLoss loss_;
  Indices series_;
};

}  // namespace

LossPtr make_expression_loss(const LossOptions& options, Rows rows) {
  return std::make_shared<ExpressionLoss>(std::move(rows), compile(options));
}

LossPtr make_custom_loss(CustomLoss loss, Rows rows) {
  return std::make_shared<FunctionLoss>(std::move(rows), std::move(loss));
}

}  // namespace fracalib
