#pragma once

#include <map>
#include <optional>
#include <string>

#include "expression/lowering.hpp"
#include "model/definition.hpp"

namespace fracalib {

/// Gives a model's names their meaning in a graph.
///
/// The quantities in `inputs` become input variables; all others are written out. Of n states, S is
/// state variable i and next(S) is n + i. The model must outlive the scope.
class Scope {
 public:
  explicit Scope(const ModelDefinition& model, const Names& inputs = {});
  Scope(const Scope&) = delete;
  Scope& operator=(const Scope&) = delete;

  Graph& graph() { return graph_; }
  NodeId lower(const SyntaxPtr& expression) { return lowering_(expression); }
  /// A parameter that an event sets has its first value here, and its present one in expressions.
  NodeId operator[](const std::string& name) { return meaning_of(*make_name(name)); }
  Nodes lower_each(const std::vector<Formula>& formulas);

  /// Returns nothing if the name depends on time, a state or an input.
  std::optional<double> constant_value(const std::string& name);

  /// Replaces each next(S) by S.
  Nodes on_real_line(const Nodes& expressions);
  NodeId at_time_zero(NodeId expression);
  /// Gives each parameter that an event sets its first value.
  NodeId before_events(NodeId expression);

  /// A model is checked before its data are read, so dates and columns that have no meaning yet are
  /// let through. This refuses the first of them.
  void require_data() const;

 private:
  NodeId resolve(const Syntax& name);
  NodeId meaning_of(const Syntax& name);
  NodeId from_data(const Syntax& name);
  NodeId with_curve(const std::string& name, NodeId level);
  NodeId define(const Formula& formula);
  [[nodiscard]] Names known_names() const;

  const ModelDefinition& model_;
  const std::vector<Curve>& curves_;
  Names states_;
  Graph graph_;
  Lowering lowering_;
  std::map<std::string, const Formula*, std::less<>> formulas_;
  std::map<std::string, NodeId, std::less<>> meanings_;
  Names being_defined_;
  std::optional<Syntax> first_without_data_;
};

/// Returns the `candidates` that the states, or these outputs, depend on.
Names inputs_of_solve(const ModelDefinition& model, const Names& candidates, const Names& outputs);

}  // namespace fracalib
