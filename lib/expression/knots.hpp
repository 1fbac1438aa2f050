#pragma once

#include <algorithm>
#include <cmath>

namespace fracalib {

/// Values at the places 0, 1, 2 and so on, joined by lines, and constant beyond. At least two.
struct Knots {
  /// A place lies between one knot and the next.
  struct Place {
    std::size_t knot;
    double share;
  };

  [[nodiscard]] Place locate(double place) const {
    const double within = place > 0 ? std::min(place, static_cast<double>(count - 1)) : 0;
    const std::size_t knot = std::min(static_cast<std::size_t>(within), count - 2);
    return {knot, within - static_cast<double>(knot)};
  }

  /// `value` gives that of a knot.
  template <class Value>
  [[nodiscard]] double at(double place, const Value& value) const {
    const auto [knot, share] = locate(place);
    return std::isnan(place) ? place : value(knot) + share * (value(knot + 1) - value(knot));
  }

  /// A step ends on a knot, which then has the slope before it, however the time was rounded.
  template <class Value>
  [[nodiscard]] double slope_at(double place, const Value& value) const {
    const auto [knot, share] = locate(place - 1e-9);
    return place > 1e-9 && share < 1 ? value(knot + 1) - value(knot) : 0;
  }

  std::size_t count;
};

}  // namespace fracalib
