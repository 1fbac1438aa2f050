// A curve can stand in for much of what an order does, so the evidence is often flat or skewed in
// the order. It is traced at several values, and not taken for a parabola.

#include <algorithm>
#include <cmath>
#include <map>

#include "search/smoothness.hpp"
#include "support/call.hpp"
#include "support/special.hpp"

namespace fracalib {
namespace {

// The top of a parabola is worth a refit if it promises so many nats.
constexpr double kWorthARefit = 0.01;

constexpr double kScanStride = 0.1;
constexpr double kHopelessNats = 6;
// The evidence rests on the form of the curves' prior, which is only roughly right.
constexpr double kSlackNats = 1;
constexpr double kCloseNats = 0.5;
constexpr int kMostRefinements = 8;

class OrderScan {
 public:
  OrderScan(const SmoothOptimum& start, std::size_t index, const Axis& axis,
            const SmoothRefit& refit)
      : index_(index), axis_(axis), refit_(refit) {
    const double first = axis.value(start.smoothing.orders[index].coordinate);
    stops_[first] = start;
    walk(first, axis.max, kInfinity);
    walk(first, axis.min, kHopelessNats);
    for (int k = 0; k < kMostRefinements && !stop_requested(); ++k) {
      if (!refine()) break;
    }
  }

  [[nodiscard]] SmoothOptimum result(double level) const {
    const auto top = best();
    SmoothOptimum found = top->second;
    HeldEstimate& held = found.smoothing.orders[index_];
    const double quantile = two_sided_quantile(level, kInfinity);
    const double reach = std::sqrt(quantile * quantile + 2 * kSlackNats);
    held.lower = end_of(std::make_reverse_iterator(std::next(top)), stops_.rend(), reach);
    held.upper = end_of(top, stops_.end(), reach);
    if (stops_.rbegin()->first == axis_.max)
      held.support = 2 * (evidence(*top) - evidence(*stops_.rbegin()));
    // A bound cuts the interval short, but does not make the order better known.
    const double below = top->first - held.lower;
    const double above = held.upper - top->first;
    const bool is_cut = held.lower == axis_.min || held.upper == axis_.max;
    held.error = (is_cut ? std::max(below, above) : (below + above) / 2) / quantile / axis_.unit;
    const auto [low, high] = around(top);
    if (low == high) return found;
    held.shift =
        to_vector((as_column(high->second.outcome.point) - as_column(low->second.outcome.point)) *
                  (axis_.unit / (high->first - low->first)));
    return found;
  }

 private:
  using Stops = std::map<double, SmoothOptimum>;
  using Stop = Stops::const_iterator;

  static double evidence(const Stops::value_type& stop) { return stop.second.smoothing.evidence; }

  [[nodiscard]] Stop best() const {
    return std::max_element(stops_.begin(), stops_.end(),
                            [](const auto& a, const auto& b) { return evidence(a) < evidence(b); });
  }

  [[nodiscard]] std::pair<Stop, Stop> around(Stop stop) const {
    return {stop == stops_.begin() ? stop : std::prev(stop),
            std::next(stop) == stops_.end() ? stop : std::next(stop)};
  }

  bool visit(double order, double from) {
    const SmoothOptimum& near = stops_.at(from);
    std::vector<HeldEstimate> orders = near.smoothing.orders;
    orders[index_].coordinate = axis_.coordinate(order);
    SmoothOptimum found = refit_(near, orders);
    if (!found.outcome.is_usable() || !std::isfinite(found.smoothing.evidence)) return false;
    stops_[order] = std::move(found);
    return true;
  }

  void walk(double here, double bound, double patience) {
    while (here != bound && evidence(*best()) - evidence(*stops_.find(here)) < patience &&
           !stop_requested()) {
      const double next = std::abs(bound - here) < 1.3 * kScanStride
                              ? bound
                              : here + std::copysign(kScanStride, bound - here);
      if (!visit(next, here)) return;
      here = next;
    }
  }

  // Tries the top of a parabola through the best three, or else halfway to a distant neighbour.
  bool refine() {
    const auto top = best();
    const auto [low, high] = around(top);
    const double x = top->first;
    const double left = evidence(*top) - evidence(*low);
    const double right = evidence(*top) - evidence(*high);
    if (low != top && high != top && left + right > 0) {
      const double a = x - low->first;
      const double b = high->first - x;
      const double move = (left * b * b - right * a * a) / (2 * (left * b + right * a));
      const double gain = (left / a + right / b) / (a + b) * move * move;
      if (gain > kWorthARefit && !tried_vertex_) {
        tried_vertex_ = true;
        return visit(x + move, x);
      }
    }
    tried_vertex_ = false;
    const bool is_on_end = low == top || high == top;
    if (std::max(left, right) < (is_on_end ? kCloseNats : kHopelessNats / 2)) return false;
    return visit((x + (left > right ? low : high)->first) / 2, x);
  }

  // The root of twice the fall in evidence is nearly linear in the order.
  template <class Iterator>
  static double end_of(Iterator stop, Iterator end, double reach) {
    const double top = evidence(*stop);
    const auto root = [&](Iterator at) { return std::sqrt(2 * (top - evidence(*at))); };
    Iterator inside = stop;
    for (; stop != end; ++stop) {
      if (root(stop) < reach) inside = stop;
    }
    const Iterator outside = std::next(inside);
    if (outside == end) return inside->first;
    return std::lerp(inside->first, outside->first,
                     (reach - root(inside)) / (root(outside) - root(inside)));
  }

  std::size_t index_;
  const Axis& axis_;
  const SmoothRefit& refit_;
  Stops stops_;
  bool tried_vertex_ = false;
};

}  // namespace

SmoothOptimum estimate_order(const SmoothOptimum& start, std::size_t index, const Axis& axis,
                             double level, const SmoothRefit& refit) {
  return OrderScan(start, index, axis, refit).result(level);
}

}  // namespace fracalib
