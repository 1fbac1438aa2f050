#include "model/curve.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace fracalib {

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
  Nodes values = {input(knot_name(0))};
  NodeId deviation = values[0];
  for (std::size_t j = 1; j < knots + future_knots; ++j) {
    NodeId next = input(knot_name(j));
    for (std::size_t lag = 1; j >= knots && lag <= std::min(carried.size(), j); ++lag)
      next = plus(next, times(number(carried[lag - 1]), values[j - lag]));
    const NodeId ramp = graph.apply(Op::kRamp, place, number(static_cast<double>(j - 1)));
    deviation = plus(deviation, times(minus(next, values.back()), ramp));
    values.push_back(next);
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
