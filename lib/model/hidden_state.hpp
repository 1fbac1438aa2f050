#pragma once

#include <optional>

#include "expression/graph.hpp"
#include "expression/waiting_time.hpp"

namespace fracalib {

/// What makes a state a delayed copy of its rate, where an ordinary state is its rate's integral.
struct DelayLaw {
  WaitingTime::Family family = WaitingTime::Family::kFixed;
  std::string label;  ///< what messages call it
  Location location;
  std::vector<WaitingTime::Argument> given;
  SyntaxPtr typical;  ///< the mean, or the scale if that may be infinite; null for a lag
  /// Whether it is the flow that ends a stay. Then people can also enter it all at once.
  bool ends_stay = false;

  /// These number the formulas of a delay. The values of `given` follow them.
  enum Row : std::size_t { kScale, kShape, kShare, kFirstGiven };
};

/// A state that a model needs but does not declare: the total of a flow, a delay, or the share who
/// have escaped the competing exits of a stay.
struct HiddenState {
  std::string name;
  NodeId rate = 0;
  NodeId initial = 0;
  NodeId order = 0;
  std::optional<DelayLaw> delay;
  Nodes formulas;  ///< of the delay, by `DelayLaw::Row`
  // The flow that ends a stay has the variables of its state, and of the escaped share if any.
  Nodes partners;
};

}  // namespace fracalib
