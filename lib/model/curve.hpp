#pragma once

#include <functional>
#include <string>

#include "expression/graph.hpp"
#include "support/text.hpp"
#include "support/vector.hpp"

namespace fracalib {

/// Makes a parameter vary in time. Its own value is then its level, and it departs from that by a
/// deviation that is linear between evenly spaced knots, and constant outside them.
///
/// The deviation is of the log odds between two bounds, of the logarithm of the distance from one,
/// or else of the value itself; so the curve stays within its bounds.
struct Curve {
  std::string parameter;
  double min = -kInfinity;
  double max = kInfinity;
  double unit = 1;   ///< of the deviation, if there is no bound
  double start = 0;  ///< the time of the first knot
  double spacing = 1;
  std::size_t knots = 0;
  /// Further knots. Each is an input of its own, plus multiples of the last few.
  std::size_t future_knots = 0;
  Vector carried;  ///< the nearest first

  /// Returns the name of a knot's input, counting the future ones too. One that is neither an input
  /// nor a quantity is 0.
  [[nodiscard]] std::string knot_name(std::size_t knot) const;
  [[nodiscard]] Vector knot_times() const;

  /// Returns the value at time t. `input` gives the node of a knot's input.
  NodeId lower(Graph& graph, NodeId level,
               const std::function<NodeId(const std::string&)>& input) const;

  /// Returns the deviation at which the curve has this value, less a constant; and its inverse.
  [[nodiscard]] double link(double value) const;
  [[nodiscard]] double link_slope(double value) const;
  [[nodiscard]] double inverse_link(double linked) const;
};

}  // namespace fracalib
