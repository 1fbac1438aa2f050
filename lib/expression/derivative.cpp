#include <algorithm>
#include <span>

#include "expression/graph.hpp"

namespace fracalib {
namespace {

// A node with arithmetic operators, so that the rules below read like a table of derivatives.
struct Term {
  Graph* graph;
  NodeId id;

  [[nodiscard]] Term with(Op op, Term other) const {
    return {graph, graph->apply(op, id, other.id)};
  }
  [[nodiscard]] Term then(Op op) const { return with(op, *this); }
  /// Returns a product in which 0 outweighs infinity, for slopes that are infinite where values are
  /// not.
  [[nodiscard]] Term times(Term other) const { return with(Op::kChain, other); }
  Term operator+(Term other) const { return with(Op::kAdd, other); }
  Term operator-(Term other) const { return with(Op::kSubtract, other); }
  Term operator*(Term other) const { return with(Op::kMultiply, other); }
  Term operator/(Term other) const { return with(Op::kDivide, other); }
  Term operator-() const { return then(Op::kNegate); }
};

Term chain_rule(Graph& graph, NodeId id, const Nodes& derivatives) {
  const Node node = graph[id];
  const auto term = [&](NodeId of) { return Term{&graph, of}; };
  const Term zero = term(graph.constant(0));
  const Term one = term(graph.constant(1));
  const Term f = term(id);
  const Term a = term(node.arguments[0]);
  const Term b = term(node.arguments[1]);
  const Term da = term(derivatives[a.id]);
  const Term db = term(derivatives[b.id]);
  switch (node.op) {
    case Op::kCopy: return da;
    case Op::kNegate: return -da;
    case Op::kSqrt: return (one / (f + f)).times(da);
    case Op::kExp: return f.times(da);
    case Op::kLog: return da / a;
    case Op::kSin: return a.then(Op::kCos) * da;
    case Op::kCos: return -a.then(Op::kSin) * da;
    case Op::kTan: return (one + f * f) * da;
    case Op::kAsin: return (one / (one - a * a).then(Op::kSqrt)).times(da);
    case Op::kAcos: return -(one / (one - a * a).then(Op::kSqrt)).times(da);
    case Op::kAtan: return (one / (one + a * a)).times(da);
    case Op::kSinh: return a.then(Op::kCosh) * da;
    case Op::kCosh: return a.then(Op::kSinh) * da;
    case Op::kTanh: return (one - f * f).times(da);
    case Op::kErf:
      return (term(graph.constant(2 * std::numbers::inv_sqrtpi)) * (-(a * a)).then(Op::kExp))
          .times(da);
    case Op::kGamma: return f * a.with(Op::kPolygamma, zero) * da;
    case Op::kPolygamma: return a.with(Op::kPolygamma, b + one) * da;
    case Op::kEvenness: {
      const Term pi = term(graph.constant(std::numbers::pi));
      return pi * (pi * a).then(Op::kCos) * da;
    }
    case Op::kTable:
      return graph.table_of(node).is_stepped ? zero : a.with(Op::kTableSlope, b) * da;
    case Op::kAdd: return da + db;
    case Op::kSubtract: return da - db;
    case Op::kMultiply: return da * b + a * db;
    case Op::kDivide: return da / b - (f / b).times(db);
    case Op::kPower:
      return b.times(a.with(Op::kPower, b - one)).times(da) + f.with(Op::kTimesLog, a) * db;
    case Op::kRadicand: return (f - a).then(Op::kZero) * da;
    case Op::kChain: return da.times(b) + a.times(db);
    case Op::kTimesLog: return da.with(Op::kTimesLog, b) + a.times(db / b);
    case Op::kRamp: return a.with(Op::kRampSlope, b) * (da - db);
    case Op::kKnots: return term(graph.apply(Op::kKnotSlope, a.id, b.id, node.arguments[2])) * da;
    case Op::kSelect:
      return term(graph.apply(Op::kSelect, a.id, db.id, derivatives[node.arguments[2]]));
      // These are constant between their jumps.
    case Op::kConstant:
    case Op::kVariable:
    case Op::kPositive:
    case Op::kZero:
    case Op::kFloor:
    case Op::kTableSlope:
    case Op::kRampSlope:
    case Op::kKnotSlope: break;
  }
  return zero;
}

}  // namespace

Differentiator::Differentiator(Graph& graph, Nodes roots)
    : graph_(graph),
      roots_(std::move(roots)),
      operations_(graph.reachable(roots_)),
      zero_(graph.constant(0)),
      derivatives_(graph.size(), zero_) {
  std::erase_if(operations_, [&](NodeId id) { return arity(graph[id].op) == 0; });
}

Nodes Differentiator::by(NodeId variable) {
  // A variable that is newer than the roots is not under them.
  if (variable >= derivatives_.size()) return Nodes(roots_.size(), zero_);
  derivatives_[variable] = graph_.constant(1);
  const auto later = std::span(std::ranges::upper_bound(operations_, variable), operations_.end());
  for (const NodeId id : later) {
    const Op op = graph_[id].op;
    const auto [a, b, c] = graph_[id].arguments;
    if (derivatives_[a] == zero_ && derivatives_[b] == zero_ && derivatives_[c] == zero_) continue;
    // Most of a large model is long sums, in which one term has the variable.
    if (op == Op::kAdd && (derivatives_[a] == zero_ || derivatives_[b] == zero_)) {
      derivatives_[id] = derivatives_[derivatives_[a] == zero_ ? b : a];
      continue;
    }
    const NodeId derivative = chain_rule(graph_, id, derivatives_).id;
    derivatives_[id] = graph_.is_constant(derivative, 0) ? zero_ : derivative;
  }
  Nodes result;
  result.reserve(roots_.size());
  for (const NodeId root : roots_) result.push_back(derivatives_[root]);
  std::fill(derivatives_.begin() + variable, derivatives_.end(), zero_);
  return result;
}

Nodes differentiate(Graph& graph, const Nodes& roots, NodeId variable) {
  return Differentiator(graph, roots).by(variable);
}

}  // namespace fracalib
