#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <unordered_map>
#include <vector>

#include "expression/operation.hpp"
#include "expression/time_table.hpp"

namespace fracalib {

using NodeId = std::uint32_t;
using Nodes = std::vector<NodeId>;

/// What a variable stands for. The values are bits of `Node::dependence`.
enum Role : std::uint8_t {
  kInput = 1,  ///< constant during a solve
  kTime = 2,
  kLatch = 4,  ///< the outcome of a comparison, held by the solver until it locates a change
  kState = 8,
};

struct Node {
  Op op = Op::kConstant;
  std::uint8_t dependence = 0;  ///< the roles of all variables below; for a variable, its own
  std::array<NodeId, 3> arguments{};
  double value = 0;  ///< a constant's value, or a variable's index within its role
};

/// Expressions as one graph. Equal subexpressions are one node, constants are folded, and a node
/// comes after its arguments, so every pass is a loop and none recurses.
class Graph {
 public:
  NodeId constant(double value);
  NodeId variable(Role role, std::size_t index = 0);
  NodeId apply(Op op, NodeId a, NodeId b = 0, NodeId c = 0);
  /// Returns the table's value at `time`.
  NodeId table(std::shared_ptr<const TimeTable> table, NodeId time);
  [[nodiscard]] const TimeTables& tables() const { return tables_; }
  /// Returns the table that a `kTable` node reads.
  [[nodiscard]] const TimeTable& table_of(const Node& node) const {
    return *tables_[static_cast<std::size_t>(nodes_[node.arguments[1]].value)];
  }

  const Node& operator[](NodeId id) const { return nodes_[id]; }
  [[nodiscard]] std::size_t size() const { return nodes_.size(); }
  [[nodiscard]] bool is_constant(NodeId id, double value) const;
  [[nodiscard]] bool depends_on(NodeId id, unsigned roles) const {
    return (nodes_[id].dependence & roles) != 0;
  }

  /// Returns the nodes that `roots` need, arguments first.
  [[nodiscard]] Nodes reachable(const Nodes& roots) const;

  /// Returns the indices of the inputs that `roots` need, ascending.
  [[nodiscard]] std::vector<std::size_t> inputs_under(const Nodes& roots) const;

  /// Rebuilds `roots` from the leaves up, putting `replace(node)` for each rebuilt node.
  Nodes rewrite(const Nodes& roots, const std::function<NodeId(NodeId)>& replace);

 private:
  struct Hash {
    std::size_t operator()(const Node& node) const;
  };
  struct Same {
    bool operator()(const Node& a, const Node& b) const;
  };

  std::optional<NodeId> simplify(Op op, NodeId a, NodeId b, NodeId c);
  std::optional<NodeId> simplify_power(NodeId base, NodeId exponent);
  NodeId intern(const Node& node);

  std::vector<Node> nodes_;
  TimeTables tables_;
  std::unordered_map<Node, NodeId, Hash, Same> ids_;
};

/// Returns the derivatives of `roots` with respect to a variable, or to any node as if it were one.
/// A knot counts for nothing here: go by its `kKnots` node.
Nodes differentiate(Graph& graph, const Nodes& roots, NodeId variable);

/// Does that for one variable after another, in a time that the derivatives so far do not add to.
class Differentiator {
 public:
  /// The graph must outlive it.
  Differentiator(Graph& graph, Nodes roots);
  Nodes by(NodeId variable);

 private:
  Graph& graph_;
  Nodes roots_;
  Nodes operations_;  ///< that the roots need, arguments first
  NodeId zero_;
  Nodes derivatives_;  ///< by node
};

}  // namespace fracalib
