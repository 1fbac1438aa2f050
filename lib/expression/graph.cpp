#include "expression/graph.hpp"

#include <bit>
#include <set>
#include <utility>

namespace fracalib {

std::size_t Graph::Hash::operator()(const Node& node) const {
  std::uint64_t hash = std::bit_cast<std::uint64_t>(node.value) + static_cast<unsigned>(node.op);
  for (const NodeId argument : node.arguments) hash = (hash + argument) * 0x9E3779B97F4A7C15U;
  return hash ^ (hash >> 32U);
}

bool Graph::Same::operator()(const Node& a, const Node& b) const {
  return a.op == b.op && a.dependence == b.dependence && a.arguments == b.arguments &&
         std::bit_cast<std::uint64_t>(a.value) == std::bit_cast<std::uint64_t>(b.value);
}

NodeId Graph::intern(const Node& node) {
  const auto [entry, added] = ids_.try_emplace(node, static_cast<NodeId>(nodes_.size()));
  if (added) nodes_.push_back(node);
  return entry->second;
}

NodeId Graph::constant(double value) { return intern({Op::kConstant, 0, {}, value}); }

NodeId Graph::variable(Role role, std::size_t index) {
  return intern({Op::kVariable, role, {}, static_cast<double>(index)});
}

NodeId Graph::table(std::shared_ptr<const TimeTable> table, NodeId time) {
  tables_.push_back(std::move(table));
  return apply(Op::kTable, time, constant(static_cast<double>(tables_.size() - 1)));
}

bool Graph::is_constant(NodeId id, double value) const {
  return nodes_[id].op == Op::kConstant && nodes_[id].value == value;
}

NodeId Graph::apply(Op op, NodeId a, NodeId b, NodeId c) {
  if (arity(op) < 3) c = a;
  if (arity(op) < 2) b = a;
  if ((op == Op::kAdd || op == Op::kMultiply) && b < a) {
    std::swap(a, b);
    c = a;
  }
  const auto dependence =
      static_cast<std::uint8_t>(nodes_[a].dependence | nodes_[b].dependence | nodes_[c].dependence);
  if (dependence == 0 && (op == Op::kTable || op == Op::kTableSlope)) {
    const TimeTable& known = table_of({op, 0, {a, b, c}});
    return constant(op == Op::kTable ? known.at(nodes_[a].value) : known.slope_at(nodes_[a].value));
  }
  if (dependence == 0) {
    return constant(compute(op, nodes_[a].value, nodes_[b].value, nodes_[c].value));
  }
  if (const auto simpler = simplify(op, a, b, c)) return *simpler;
  return intern({op, dependence, {a, b, c}, 0});
}

std::optional<NodeId> Graph::simplify(Op op, NodeId a, NodeId b, NodeId c) {
  const auto is_factor = [&](NodeId id) {
    return nodes_[id].op == Op::kConstant && std::isfinite(nodes_[id].value);
  };
  if (op == Op::kNegate) {
    if (nodes_[a].op == Op::kNegate) return nodes_[a].arguments[0];
  } else if (op == Op::kAdd) {
    if (is_constant(a, 0)) return b;
    if (is_constant(b, 0)) return a;
    if (nodes_[b].op == Op::kNegate) return apply(Op::kSubtract, a, nodes_[b].arguments[0]);
    if (nodes_[a].op == Op::kNegate) return apply(Op::kSubtract, b, nodes_[a].arguments[0]);
  } else if (op == Op::kSubtract) {
    if (is_constant(b, 0)) return a;
    if (is_constant(a, 0)) return apply(Op::kNegate, b);
  } else if (op == Op::kMultiply) {
    if (is_constant(a, 0) || is_constant(b, 1)) return a;
    if (is_constant(b, 0) || is_constant(a, 1)) return b;
  } else if (op == Op::kChain) {
    if (is_factor(a) || is_factor(b)) return apply(Op::kMultiply, a, b);
  } else if (op == Op::kDivide) {
    if (is_constant(b, 1) || (is_constant(a, 0) && nodes_[b].dependence != 0)) return a;
  } else if (op == Op::kPower) {
    return simplify_power(a, b);
  } else if (op == Op::kSelect && nodes_[a].op == Op::kConstant) {
    if (std::isnan(nodes_[a].value)) return a;
    return is_constant(a, 0) ? c : b;
  } else if (op == Op::kSelect && b == c) {
    return b;
  }
  return std::nullopt;
}

// Small whole powers become products, which cost a fraction of std::pow.
std::optional<NodeId> Graph::simplify_power(NodeId base, NodeId exponent) {
  if (is_constant(exponent, 0)) return constant(1);
  if (is_constant(exponent, 1)) return base;
  if (is_constant(exponent, -1)) return apply(Op::kDivide, constant(1), base);
  if (is_constant(exponent, 0.5)) return apply(Op::kSqrt, base);
  for (const double whole : {2, 3, 4}) {
    if (is_constant(exponent, whole)) {
      return apply(Op::kMultiply, base, apply(Op::kPower, base, constant(whole - 1)));
    }
  }
  return std::nullopt;
}

Nodes Graph::reachable(const Nodes& roots) const {
  std::vector<bool> needed(nodes_.size());
  for (const NodeId root : roots) needed[root] = true;
  Nodes found;
  for (auto id = static_cast<NodeId>(nodes_.size()); id-- > 0;) {
    if (!needed[id]) continue;
    found.push_back(id);
    if (arity(nodes_[id].op) == 0) continue;
    for (const NodeId argument : nodes_[id].arguments) needed[argument] = true;
  }
  return {found.rbegin(), found.rend()};
}

std::vector<std::size_t> Graph::inputs_under(const Nodes& roots) const {
  std::set<std::size_t> inputs;
  const auto number = [&](NodeId id) { return static_cast<std::size_t>(nodes_[id].value); };
  for (const NodeId id : reachable(roots)) {
    const Node& node = nodes_[id];
    if (node.op == Op::kVariable && node.dependence == kInput) inputs.insert(number(id));
    for (std::size_t j = 0; node.op == Op::kKnots && j < number(node.arguments[2]); ++j)
      inputs.insert(number(node.arguments[1]) + j);
  }
  return {inputs.begin(), inputs.end()};
}

Nodes Graph::rewrite(const Nodes& roots, const std::function<NodeId(NodeId)>& replace) {
  Nodes image(nodes_.size());
  for (const NodeId id : reachable(roots)) {
    const Node node = nodes_[id];
    const auto [a, b, c] = node.arguments;
    image[id] = replace(arity(node.op) == 0 ? id : apply(node.op, image[a], image[b], image[c]));
  }
  Nodes result;
  for (const NodeId root : roots) result.push_back(image[root]);
  return result;
}

}  // namespace fracalib
