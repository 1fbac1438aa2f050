#include "search/order_scale.hpp"

#include <algorithm>
#include <utility>

namespace fracalib {

Outcome with_logarithmic_orders(const Objective& objective, const Vector& start,
                                const Descend& descend) {
  const Space& usual = objective.space;
  const auto is_to_change = [](const Axis& axis) {
    return axis.is_order() && !axis.is_logarithmic && axis.min > 0 && !axis.is_pinned();
  };
  if (std::ranges::none_of(usual.axes, is_to_change)) return descend(objective, start);
  Objective changed = objective;
  for (Axis& axis : changed.space.axes) axis.is_logarithmic |= is_to_change(axis);
  Outcome outcome = descend(changed, changed.space.converted(usual, start));
  if (!outcome.is_usable()) return outcome;
  const Vector there = std::exchange(outcome.point, usual.converted(changed.space, outcome.point));
  if (!outcome.predicted) return outcome;
  auto predicted = std::make_shared<Predicted>(*outcome.predicted);
  for (std::size_t k = 0; k < objective.terms.size(); ++k) {
    const Indices& axes = objective.terms[k].axes;
    auto& [means, sizes] = predicted->terms[k];
    for (std::size_t p = 0; p < axes.size(); ++p) {
      const std::size_t i = axes[p];
      if (!is_to_change(usual.axes[i])) continue;
      const double ratio = usual.axes[i].unit / changed.space.axes[i].slope(there[i]);
      means.col(1 + p) *= ratio;
      if (sizes.size() > 0) sizes.col(1 + p) *= ratio;
    }
  }
  outcome.predicted = std::move(predicted);
  return outcome;
}

}  // namespace fracalib
