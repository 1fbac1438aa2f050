#include "search/jumps.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/time_scale.hpp"
#include "search/starts.hpp"
#include "support/call.hpp"

namespace fracalib {
namespace {

constexpr int kScanCells = 32;
constexpr int kMostZooms = 4;
constexpr int kMostCrossings = 200;
constexpr int kBisections = 12;

Indices axes_with_jumps(const Space& space) {
  Indices axes = space.moving();
  std::erase_if(axes, [&](std::size_t i) { return !space.axes[i].has_jumps; });
  return axes;
}

Interval scanned_range(const Axis& axis, double x) {
  return {std::isfinite(axis.min) ? axis.lower() : std::min(x, axis.coordinate(axis.likely_min)),
          std::isfinite(axis.max) ? axis.upper() : std::max(x, axis.coordinate(axis.likely_max))};
}

Vector moved_to(Vector point, std::size_t axis, double x) {
  point[axis] = x;
  return point;
}

// The result is empty if the model cannot be solved there.
Vector means_at(const Objective& objective, const Vector& point) {
  try {
    return objective.predict(point, false).means;
  } catch (const ComputationError&) {
    return {};
  }
}

double best_along(const Objective& objective, const Vector& point, std::size_t axis) {
  const Interval whole = scanned_range(objective.space.axes[axis], point[axis]);
  Interval range = whole;
  double best = point[axis];
  for (int zoom = 0; zoom < kMostZooms; ++zoom) {
    const double cell = (range.to - range.from) / kScanCells;
    std::vector<Vector> points = {moved_to(point, axis, best)};
    for (int k = 0; k < kScanCells; ++k)
      points.push_back(moved_to(point, axis, range.from + (k + 0.5) * cell));
    const Vector costs = costs_at(objective, points);
    const Indices order = ranking(costs);
    best = points[order[0]][axis];
    const bool is_finer_than_steps = costs[order[2]] == costs[order[0]];
    if (is_finer_than_steps) break;
    range = {std::max(best - 2 * cell, whole.from), std::min(best + 2 * cell, whole.to)};
  }
  return best;
}

Outcome centred(const Objective& objective, Outcome best, std::size_t index) {
  const Axis& axis = objective.space.axes[index];
  const FlatStep step = flat_step(objective, best.point, index);
  const double middle = axis.coordinate(std::midpoint(axis.value(step.low), axis.value(step.high)));
  const Vector point = moved_to(best.point, index, middle);
  // A prior may prefer another place on the step.
  const Vector costs = costs_at(objective, {best.point, point});
  if (costs[1] == costs[0] && costs[0] < kInfinity) best.point = point;
  return best;
}

}  // namespace

FlatStep flat_step(const Objective& objective, const Vector& point, std::size_t axis) {
  const Interval range = scanned_range(objective.space.axes[axis], point[axis]);
  const Vector means = means_at(objective, point);
  const auto is_same = [&](double x) {
    return means_at(objective, moved_to(point, axis, x)) == means;
  };
  const double first_stride = 1e-4 * (range.to - range.from);
  double margin = 0;
  const auto edge = [&](double stride) {
    double inside = point[axis];
    double outside = std::clamp(inside + stride, range.from, range.to);
    while (outside != inside && is_same(outside)) {
      inside = outside;
      stride *= 4;
      outside = std::clamp(inside + stride, range.from, range.to);
    }
    for (int k = 0; k < kBisections && outside != inside; ++k) {
      const double middle = std::midpoint(inside, outside);
      (is_same(middle) ? inside : outside) = middle;
    }
    margin = std::max(margin, std::abs(outside - inside));
    return inside;
  };
  const double low = edge(-first_stride);
  const double high = edge(first_stride);
  return {low, high, std::max(margin, first_stride), low == range.from || high == range.to};
}

Vector scan_jumps(const Objective& objective, Vector point) {
  for (const std::size_t axis : axes_with_jumps(objective.space))
    point[axis] = best_along(objective, point, axis);
  return point;
}

Outcome cross_jumps(const Objective& objective, Outcome best, const Descend& descend) {
  const Indices axes = axes_with_jumps(objective.space);
  const auto improves_from = [&](std::size_t axis, double x) {
    Outcome other = descend(objective, objective.space.clamp(moved_to(best.point, axis, x)));
    if (!(best.cost - other.cost > 1e-7 * objective.magnitude(best.cost))) return false;
    best = std::move(other);
    return true;
  };
  const auto crosses = [&](std::size_t axis) {
    const FlatStep step = flat_step(objective, best.point, axis);
    return improves_from(axis, step.low - step.margin) ||
           improves_from(axis, step.high + step.margin);
  };
  if (!best.is_usable()) return best;
  for (int k = 0; k < kMostCrossings && !stop_requested(); ++k) {
    if (std::none_of(axes.begin(), axes.end(), crosses)) break;
  }
  for (const std::size_t axis : axes) best = centred(objective, std::move(best), axis);
  return best;
}

}  // namespace fracalib
