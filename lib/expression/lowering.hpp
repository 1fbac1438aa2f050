#pragma once

#include <functional>
#include <string_view>
#include <unordered_map>

#include "expression/graph.hpp"
#include "expression/syntax.hpp"
#include "support/vector.hpp"

namespace fracalib {

/// Adds expressions to a graph, asking `resolve` what each name stands for. `resolve` may lower
/// further expressions.
class Lowering {
 public:
  Lowering(Graph& graph, std::function<NodeId(const Syntax&)> resolve)
      : graph_(graph), resolve_(std::move(resolve)) {}

  NodeId operator()(const SyntaxPtr& expression);

 private:
  Graph& graph_;
  std::function<NodeId(const Syntax&)> resolve_;
  std::unordered_map<SyntaxPtr, NodeId> done_;
  int depth_ = 0;
};

/// Lowers an expression that may use only `names`, which stand for `nodes`.
NodeId lower_with(Graph& graph, const SyntaxPtr& expression, const Names& names,
                  const Nodes& nodes);

/// Returns the value of an expression, given those of its names.
double evaluate(const SyntaxPtr& expression, const Names& names = {}, const Vector& values = {});

/// Returns a number, arithmetic such as 1/3, "inf" or "-inf".
double parse_constant(std::string_view text, const Location& where);

}  // namespace fracalib
