#include "expression/lowering.hpp"

#include "expression/parser.hpp"
#include "support/limits.hpp"

namespace fracalib {

NodeId Lowering::operator()(const SyntaxPtr& expression) {
  if (expression->op == Op::kConstant) return graph_.constant(expression->number);
  if (const auto known = done_.find(expression); known != done_.end()) return known->second;
  if (++depth_ > limits::kExpressionDepth) {
    refuse(expression->location,
           "with its definitions written out, an expression is more than {} operations deep",
           limits::kExpressionDepth);
  }
  if (expression->is_reading() && !expression->is_date()) {
    refuse(expression->location,
           "{}() reads the whole curve, so it belongs in `derive` or [derived]{}", expression->name,
           expression->name == "increase" ? ", as in peak(increase(C))" : "");
  }
  NodeId id = 0;
  if (expression->op == Op::kVariable) {
    id = resolve_(*expression);
  } else {
    std::array<NodeId, 3> arguments{};
    for (std::size_t i = 0; i < expression->arguments.size(); ++i) {
      arguments[i] = (*this)(expression->arguments[i]);
    }
    id = graph_.apply(expression->op, arguments[0], arguments[1], arguments[2]);
  }
  --depth_;
  return done_[expression] = id;
}

NodeId lower_with(Graph& graph, const SyntaxPtr& expression, const Names& names,
                  const Nodes& nodes) {
  Lowering lower(graph, [&](const Syntax& name) {
    if (name.is_date()) refuse(name.location, "a date has no meaning here. Give a number.");
    if (name.is_delay) refuse(name.location, "{}() belongs in a model's formulas", name.name);
    if (name.is_next) refuse(name.location, "next() belongs in the rate of a state");
    if (const auto index = index_of(names, name.name)) return nodes[*index];
    if (names.empty()) refuse(name.location, "expected a number, not {}", in_quotes(name.name));
    refuse(name.location, "unknown name {}. {}", in_quotes(name.name), suggest(name.name, names));
  });
  return lower(expression);
}

double evaluate(const SyntaxPtr& expression, const Names& names, const Vector& values) {
  Graph graph;
  Nodes nodes;
  for (const double value : values) nodes.push_back(graph.constant(value));
  return graph[lower_with(graph, expression, names, nodes)].value;
}

double parse_constant(std::string_view text, const Location& where) {
  text = trim(text);
  if (text == "inf") return kInfinity;
  if (text == "-inf") return -kInfinity;
  const double value = evaluate(parse_expression(text, where));
  if (!std::isfinite(value)) refuse(where, "{} is not a finite number", in_quotes(text));
  return value;
}

}  // namespace fracalib
