#include "objective/noise_size.hpp"

#include <algorithm>

#include "expression/tape.hpp"
#include "model/scope.hpp"

namespace fracalib {

SizeFormula::SizeFormula(const Formula& formula, const ModelDefinition& model,
                         const Names& inputs) {
  Names variables = inputs;
  variables.emplace_back("predicted");
  Scope scope(model, variables);
  Graph& graph = scope.graph();
  const NodeId written = scope.lower(formula.syntax);
  if (graph.depends_on(written, kState)) {
    refuse(formula.location,
           "the size of the noise may use parameters, t and 'predicted', but no state or output");
  }
  // The prediction changes from row to row, as a state does.
  const NodeId as_input = graph.variable(kInput, inputs.size());
  const NodeId as_state = graph.variable(kState, 0);
  const Nodes size =
      graph.rewrite({written}, [&](NodeId id) { return id == as_input ? as_state : id; });
  is_known_ = !graph.depends_on(size[0], kInput | kState);
  tape_ = std::make_shared<const Tape>(graph, size, Signature{1, 0, inputs.size()});
}

Matrix SizeFormula::at(std::span<const double> inputs, const Vector& times, const Matrix& means,
                       std::span<const double> slopes) const {
  const Eigen::Index directions = means.cols() - 1;
  Matrix sizes = Matrix::Zero(means.rows(), means.cols());
  Evaluator size(*tape_, inputs);
  for (std::size_t first = 0; first < times.size(); first += kLanes) {
    const std::size_t count = std::min(kLanes, times.size() - first);
    Lanes when{};
    std::copy_n(&times[first], count, when.data());
    std::copy_n(&means(first, 0), count, size.states()[0].data());
    size.set_time(when);
    size.run(directions > 0 ? Tape::kOtherPartials : Tape::kValues);
    for (std::size_t lane = 0; lane < count; ++lane) {
      const std::size_t row = first + lane;
      sizes(row, 0) = size.value(0)[lane];
      if (directions == 0) continue;
      for (const Partial& partial : tape_->by_state())
        sizes.row(row).tail(directions) = size[partial][lane] * means.row(row).tail(directions);
      for (const Partial& partial : tape_->by_input())
        sizes(row, 1 + partial.column) += size[partial][lane] * slopes[partial.column];
    }
  }
  return sizes;
}

void StatedSizes::apply(std::span<const double> inputs, std::span<const double> slopes,
                        const Matrix& means, Matrix& sizes) const {
  auto own = sizes.middleRows(first_row_, times_.size());
  if (formula_) {
    own = formula_->at(inputs, times_, means.middleRows(first_row_, times_.size()), slopes);
  } else if (!known_.empty()) {
    own.col(0) = as_column(known_);
  } else {
    own.col(0).setConstant(kNaN);
  }
}

void StatedSizes::pull_back(std::span<const double> inputs, std::span<const double> means,
                            const double* by_sizes, Vector& weights,
                            std::span<double> gradient) const {
  if (!formula_) return;
  Evaluator size(formula_->tape(), inputs);
  for (std::size_t row = first_row_; row < first_row_ + times_.size(); ++row) {
    size.run_at(times_[row - first_row_], means.subspan(row, 1), Tape::kOtherPartials);
    for (const Partial& partial : size.tape().by_state())
      weights[row] += by_sizes[row] * size[partial][0];
    for (const Partial& partial : size.tape().by_input())
      gradient[partial.column] += by_sizes[row] * size[partial][0];
  }
}

}  // namespace fracalib
