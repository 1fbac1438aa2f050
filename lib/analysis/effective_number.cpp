#include "analysis/effective_number.hpp"

#include <algorithm>

#include "analysis/dominant_mode.hpp"
#include "model/scope.hpp"

namespace fracalib {
// F holds what each infected state causes for each of its members. That is the slope of the inflow
// only if that is linear, which S I / (S + I) is not; so each row is scaled to add up to its
// inflow. The inputs become states, which can change without a new evaluator.
Tape EffectiveNumber::compile(ModelDefinition model, const Names& inputs) {
  model.curves.clear();
  Scope scope(model, inputs);
  Graph& graph = scope.graph();
  const Names states = model.state_names();
  Nodes infected;
  Nodes rates;
  for (const Formula& inflow : model.new_infections) {
    infected.push_back(scope[inflow.name]);
    rates.push_back(scope.lower(model.rates[index_of(states, inflow.name).value()].syntax));
  }
  rates = scope.on_real_line(rates);
  const Nodes inflows = scope.on_real_line(scope.lower_each(model.new_infections));
  const Nodes imported = graph.rewrite(inflows, [&](NodeId id) {
    return std::count(infected.begin(), infected.end(), id) > 0 ? graph.constant(0) : id;
  });
  Nodes nodes;
  Nodes linear(inflows.size(), graph.constant(0));
  Differentiator inflow_slopes(graph, inflows);
  Differentiator rate_slopes(graph, rates);
  for (std::size_t j = 0; j < infected.size(); ++j) {
    const Nodes of_inflows = inflow_slopes.by(infected[j]);
    const Nodes of_rates = rate_slopes.by(infected[j]);
    for (std::size_t i = 0; i < inflows.size(); ++i) {
      if (of_inflows[i] != of_rates[i]) {
        entries_.push_back({i, j, true});
        nodes.push_back(graph.apply(Op::kSubtract, of_inflows[i], of_rates[i]));
      }
      if (graph.is_constant(of_inflows[i], 0)) continue;
      entries_.push_back({i, j, false});
      nodes.push_back(of_inflows[i]);
      linear[i] =
          graph.apply(Op::kAdd, linear[i], graph.apply(Op::kMultiply, of_inflows[i], infected[j]));
    }
  }
  for (std::size_t i = 0; i < inflows.size(); ++i) {
    // With imported cases and hardly any infected, the difference would be rounding.
    const NodeId is_telling = graph.apply(
        Op::kPositive, graph.apply(Op::kSubtract, linear[i],
                                   graph.apply(Op::kMultiply, imported[i], graph.constant(1e-6))));
    const NodeId share =
        graph.apply(Op::kDivide, graph.apply(Op::kSubtract, inflows[i], imported[i]), linear[i]);
    nodes.push_back(graph.apply(Op::kSelect, is_telling, share, graph.constant(1)));
  }
  const Nodes entries = graph.rewrite(nodes, [&](NodeId id) {
    const Node node = graph[id];
    if (node.op != Op::kVariable || node.dependence != kInput) return id;
    return graph.variable(kState, states.size() + static_cast<std::size_t>(node.value));
  });
  return {graph, entries, {states.size() + inputs.size(), 0, 0}};
}

EffectiveNumber::EffectiveNumber(const ModelDefinition& model, const Names& inputs)
    : infected_(model.new_infections.size()),
      tape_(compile(model, inputs)),
      evaluator_(tape_, {}) {}

// With K = F / V, a small change moves its eigenvalue R by left' (dF - R dV) stays, where the stays
// are the solution of V stays = right.
Vector EffectiveNumber::at(double time, std::span<const double> variables, bool with_derivatives) {
  evaluator_.run_at(time, variables, with_derivatives ? Tape::kStatePartials : Tape::kValues);
  const Vector values = evaluator_.values();
  const std::span<const double> factors = std::span(values).last(infected_);
  Matrix exits = Matrix::Zero(infected_, infected_);
  for (std::size_t k = 0; k < entries_.size(); ++k) {
    if (entries_[k].is_exit) exits(entries_[k].row, entries_[k].column) = values[k];
  }
  Vector result(with_derivatives ? 1 + variables.size() : 1, kNaN);
  if (!all_finite(values) || (infected_ == 1 && exits(0, 0) <= 0)) return result;
  if (exits_.size() == 0 || exits != exits_) {
    times_ = solve(Matrix(exits.transpose()), Matrix(Matrix::Identity(infected_, infected_)));
    exits_ = std::move(exits);
  }
  if (!times_) return result;
  Matrix generation = Matrix::Zero(infected_, infected_);  // transposed, so that columns are added
  for (std::size_t k = 0; k < entries_.size(); ++k) {
    const auto [row, column, is_exit] = entries_[k];
    if (!is_exit) generation.col(row) += values[k] * factors[row] * times_->col(column);
  }
  const DominantMode mode(generation.transpose());
  std::ranges::fill(result, 0);
  const double radius = result[0] = mode.radius();
  if (!with_derivatives || radius == 0) return result;

  Eigen::VectorXcd stays(infected_);
  for (Eigen::Index j = 0; j < stays.size(); ++j)
    stays[j] = times_->col(j).cwiseProduct(mode.right).sum();
  const std::complex<double> outward = radius / mode.value;
  Vector by_entry(values.size());
  for (std::size_t k = 0; k < entries_.size(); ++k) {
    const auto [row, column, is_exit] = entries_[k];
    const std::complex<double> weight = mode.left[row] * stays[column];
    by_entry[k] = is_exit ? -radius * weight.real() : factors[row] * (outward * weight).real();
    if (!is_exit) by_entry[entries_.size() + row] += values[k] * (outward * weight).real();
  }
  for (const Partial& partial : tape_.by_state())
    result[1 + partial.column] +=
        compute(Op::kChain, by_entry[partial.row], evaluator_[partial][0], 0);
  return result;
}

}  // namespace fracalib
