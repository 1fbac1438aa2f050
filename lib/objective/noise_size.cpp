#include "objective/noise_size.hpp"

#include <algorithm>
#include <cmath>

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

void SizeFormula::pull_back(std::span<const double> inputs, const Vector& times,
                            const double* means, const double* weights, double* weights_of_means,
                            std::span<double> gradient) const {
  Evaluator size(*tape_, inputs);
  for (std::size_t row = 0; row < times.size(); ++row) {
    size.run_at(times[row], {means + row, 1}, Tape::kOtherPartials);
    for (const Partial& partial : tape_->by_state())
      weights_of_means[row] += weights[row] * size[partial][0];
    for (const Partial& partial : tape_->by_input())
      gradient[partial.column] += weights[row] * size[partial][0];
  }
}

Matrix noise_sizes(const std::vector<SeriesSizes>& series, std::span<const double> inputs,
                   const Matrix& means, std::span<const double> slopes) {
  Matrix sizes = Matrix::Zero(means.rows(), means.cols());
  std::size_t first = 0;
  for (const auto& [times, formula, known] : series) {
    auto part = sizes.middleRows(first, times.size());
    if (formula) {
      part = formula->at(inputs, times, means.middleRows(first, times.size()), slopes);
    } else if (!known.empty()) {
      part.col(0) = as_column(known);
    } else {
      part.col(0).setConstant(kNaN);
    }
    first += times.size();
  }
  return sizes;
}

}  // namespace fracalib
