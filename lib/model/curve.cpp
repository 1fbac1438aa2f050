#include "model/curve.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace fracalib {
namespace {

bool are_successive_inputs(const Graph& graph, const Nodes& nodes) {
  for (std::size_t j = 0; j < nodes.size(); ++j) {
    const Node& node = graph[nodes[j]];
    if (node.op != Op::kVariable || node.value != graph[nodes[0]].value + static_cast<double>(j))
      return false;
  }
  return nodes.size() > 1;
}

}  // namespace

std::string Curve::knot_name(std::size_t knot) const {
  return fmt::format("{}.knot{}", parameter, knot + 1);
}

Vector Curve::knot_times() const {
  Vector times;
  for (std::size_t j = 0; j < knots + future_knots; ++j)
    times.push_back(start + spacing * static_cast<double>(j));
  return times;
}

NodeId Curve::lower(Graph& graph, NodeId level,
                    const std::function<NodeId(const std::string&)>& input) const {
  const auto number = [&](double value) { return graph.constant(value); };
  const auto plus = [&](NodeId a, NodeId b) { return graph.apply(Op::kAdd, a, b); };
  const auto minus = [&](NodeId a, NodeId b) { return graph.apply(Op::kSubtract, a, b); };
  const auto times = [&](NodeId a, NodeId b) { return graph.apply(Op::kMultiply, a, b); };
  const NodeId place = times(minus(graph.variable(kTime), number(start)), number(1 / spacing));
  Nodes values;
  for (std::size_t j = 0; j < knots; ++j) values.push_back(input(knot_name(j)));
  const bool are_in_line = are_successive_inputs(graph, values);
  NodeId deviation =
      are_in_line ? graph.apply(Op::kKnots, place, values[0], number(static_cast<double>(knots)))
                  : values[0];
  for (std::size_t j = are_in_line ? knots : 1; j < knots + future_knots; ++j) {
    if (j >= knots) values.push_back(input(knot_name(j)));
    for (std::size_t lag = 1; j >= knots && lag <= std::min(carried.size(), j); ++lag)
      values[j] = plus(values[j], times(number(carried[lag - 1]), values[j - lag]));
    const NodeId ramp = graph.apply(Op::kRamp, place, number(static_cast<double>(j - 1)));
    deviation = plus(deviation, times(minus(values[j], values[j - 1]), ramp));
  }
  if (graph.is_constant(deviation, 0)) return level;

  if (std::isinf(min) && std::isinf(max)) return plus(level, times(number(unit), deviation));
  const NodeId factor = graph.apply(Op::kExp, deviation);
  const NodeId below = minus(number(max), level);
  if (std::isinf(min)) return minus(number(max), graph.apply(Op::kDivide, below, factor));
  const NodeId above = times(minus(level, number(min)), factor);
  if (std::isinf(max)) return plus(number(min), above);
  return plus(number(min),
              times(number(max - min), graph.apply(Op::kDivide, above, plus(above, below))));
}

double Curve::link(double value) const {
  if (std::isinf(min) && std::isinf(max)) return value / unit;
  return (std::isinf(min) ? 0 : std::log(value - min)) -
         (std::isinf(max) ? 0 : std::log(max - value));
}

double Curve::link_slope(double value) const {
  if (std::isinf(min) && std::isinf(max)) return 1 / unit;
  return 1 / (value - min) + 1 / (max - value);
}

double Curve::inverse_link(double linked) const {
  if (std::isinf(min)) return std::isinf(max) ? linked * unit : max - std::exp(-linked);
  return min + (std::isinf(max) ? std::exp(linked) : (max - min) / (1 + std::exp(-linked)));
}

}  // namespace fracalib
