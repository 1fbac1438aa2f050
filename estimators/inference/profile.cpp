// Profile likelihood. A parameter is pinned at each value in turn. A derived value is pulled
// towards each target by a penalty: wherever it comes to rest is a point of its profile.

#include <algorithm>
#include <cmath>
#include <map>

#include "inference/uncertainty.hpp"
#include "support/call.hpp"
#include "support/parallel.hpp"
#include "support/special.hpp"

namespace fracalib {
namespace {

// A profile is level if a decade of distance adds less than this share, both of its rise and of
// what is left to the threshold. A derived value is pulled by a penalty this share of its error
// wide: a stiffer one would make refits crawl.
constexpr double kLevelShare = 0.2;
constexpr double kPullWidth = 0.3;

constexpr int kMostSteps = 40;
// The data are indifferent to a bound if a unit's move past it would change the deviance by less.
constexpr double kIndifferent = 0.05;
constexpr double kBetterByMoreThanNoise = 1e-3;

double threshold_of(const Optimum& optimum) {
  const double freedom = optimum.information.freedom;
  const double quantile = two_sided_quantile(optimum.options.level, freedom);
  if (std::isinf(freedom)) return quantile * quantile;
  // With an estimated variance, this threshold is exact for a linear model.
  return static_cast<double>(optimum.objective.loss->rows().size()) *
         std::log1p(quantile * quantile / freedom);
}

// One side of one profile.
class Walk {
 public:
  Walk(const Optimum& optimum, std::size_t index, const Parameter& estimate)
      : optimum_(optimum),
        objective_(optimum.objective),
        index_(index),
        is_free_(estimate.free),
        threshold_(threshold_of(optimum)) {
    const Information& information = optimum.information;
    centre_ = is_free_ ? optimum.outcome.point[index] : estimate.value;
    const bool has_error = estimate.standard_error > 0;
    if (is_free_) {
      width_ = has_error ? std::min(std::sqrt(information.covariance(index, index)), 1.0) : 0.02;
    } else {
      width_ = has_error ? std::min(estimate.standard_error, std::abs(estimate.value) + 1)
                         : 0.01 * (std::abs(estimate.value) + 1e-3);
    }
    stops_[centre_] = {optimum.outcome.point, estimate.value, 0};
  }

  /// Returns the end of the interval: infinite if it is open, NaN if it could not be found.
  double go(double direction) {
    const Axis axis = is_free_ ? objective_.space.axes[index_] : Axis();
    double here = centre_;
    double at_here = -std::sqrt(threshold_);
    double stride = width_ / 2;
    for (int step = 0; step < kMostSteps && !better && !stop_requested(); ++step) {
      const double next = std::clamp(here + direction * stride, axis.lower(), axis.upper());
      if (next == here) return direction * kInfinity;
      const double at_next = excess(next);
      if (std::isnan(at_next)) {
        stride /= 4;
        if (stride < 1e-6 * width_) return kNaN;
        continue;
      }
      if (at_next >= 0) return unless_limited(cross(here, next, at_here, at_next), direction);
      if (has_levelled_off(next)) return direction * kInfinity;
      // Aim for a rise of about a half in the root of the deviance.
      stride *= std::clamp(0.5 / std::max(at_next - at_here, 1e-9), 0.5, 2.5);
      here = next;
      at_here = at_next;
    }
    return better || stop_requested() ? kNaN : direction * kInfinity;
  }

  void add_to(std::map<double, double>& rises) const {
    for (const auto& [target, stop] : stops_) rises[stop.value] = stop.rise;
  }

  std::optional<Outcome> better;
  Names bounded_by;

 private:
  struct Stop {
    Vector point;
    double value;
    double rise;
  };

  // Far along a level profile, a refit sooner or later fails by rounding, and would look like a
  // rise. So it is taken to be level once its last decade of distance has added next to nothing.
  [[nodiscard]] bool has_levelled_off(double target) const {
    const std::vector<bool>& on_step = optimum_.information.on_step;
    if (std::count(on_step.begin(), on_step.end(), true) > 0) return false;
    const double estimate = stops_.at(centre_).value;
    const Stop& last = stops_.at(target);
    const double distance = std::abs(last.value - estimate);
    const Stop* earlier = nullptr;
    for (const auto& [place, stop] : stops_) {
      const double own = std::abs(stop.value - estimate);
      if (10 * own <= distance && (earlier == nullptr || own > std::abs(earlier->value - estimate)))
        earlier = &stop;
    }
    if (earlier == nullptr || earlier->value == estimate) return false;
    // A rise that has hardly begun, or is gathering pace, may yet reach the threshold.
    const double gain = std::abs(last.rise - earlier->rise);
    return last.rise > 1e-4 && gain < kLevelShare * last.rise &&
           gain < kLevelShare * (threshold_ - last.rise);
  }

  // A limit of the search may be what stops a derived value. If the data are indifferent to that
  // limit, the end is open, as a parameter's is. Otherwise it is the end within the bounds.
  double unless_limited(double end, double direction) {
    if (is_free_ || std::isnan(end)) return end;
    const auto at_end = std::find_if(stops_.begin(), stops_.end(),
                                     [&](const auto& stop) { return stop.second.value == end; });
    const Vector& point = at_end->second.point;
    for (const auto& [axis, change] :
         limits_under(optimum_, point, optimum_.quantities->gradients(point)[index_])) {
      if (change * direction <= 0.01 * std::abs(end - centre_)) continue;
      const auto there =
          Tracker(objective_, "one point")(point, objective_.loss->traits().has_gradient);
      if (!there || there->gradient.size() == 0 ||
          2 * std::abs(there->gradient[axis]) < kIndifferent)
        return direction * kInfinity;
      bounded_by.push_back(objective_.space.axes[axis].name);
    }
    return end;
  }

  double cross(double inside, double outside, double at_inside, double at_outside) {
    const auto f = [&](double target) {
      const double value = excess(target);
      return std::isnan(value) ? at_outside : value;
    };
    const double tolerance = 1e-4 * std::abs(outside - inside);
    const double root = inside < outside
                            ? find_root(f, inside, outside, at_inside, at_outside, tolerance)
                            : find_root(f, outside, inside, at_outside, at_inside, tolerance);
    return std::isnan(excess(root)) ? kNaN : stops_[root].value;
  }

  [[nodiscard]] Objective held_at(double target) const {
    Objective held = objective_;
    if (is_free_) {
      Axis& axis = held.space.axes[index_];
      axis.pin(axis.value(target));
      return held;
    }
    held.penalties.push_back(optimum_.quantities->penalty(index_, {target, kPullWidth * width_}));
    return held;
  }

  [[nodiscard]] double value_at(const Vector& point) const {
    return objective_.value_of(optimum_.quantities->penalty(index_, {}), point, false).quantity;
  }

  // The root of the rise in deviance, less that of the threshold: nearly linear in the target.
  double excess(double target) {
    const auto from_inside =
        target > centre_ ? std::prev(stops_.upper_bound(target)) : stops_.lower_bound(target);
    const Outcome outcome =
        refine(held_at(target), from_inside->second.point, optimum_.options.search);
    const auto plain =
        outcome.is_usable() ? Tracker(objective_, "one point")(outcome.point, false) : std::nullopt;
    if (!plain) return kNaN;
    const double rise = 2 * (plain->cost - optimum_.outcome.cost);
    if (rise < -kBetterByMoreThanNoise && !optimum_.residuals.are_negligible)
      better = Outcome{outcome.point, plain->cost};
    stops_[target] = {outcome.point, value_at(outcome.point), std::max(rise, 0.0)};
    return std::sqrt(std::clamp(rise, 0.0, 1e12)) - std::sqrt(threshold_);
  }

  const Optimum& optimum_;
  const Objective& objective_;
  std::size_t index_;
  bool is_free_;
  double threshold_;
  double centre_;
  double width_;
  std::map<double, Stop> stops_;  // by target
};

}  // namespace

std::optional<Outcome> profile_intervals(const Optimum& optimum, Indices wanted,
                                         Uncertainty& uncertainty) {
  if (optimum.information.covariance.rows() == 0) return std::nullopt;
  // An order that is held has its profile already, and the others' would leave out its error.
  const std::vector<HeldEstimate>& held = optimum.objective.held;
  if (std::any_of(held.begin(), held.end(),
                  [](const HeldEstimate& each) { return !each.shift.empty(); }))
    return std::nullopt;
  std::vector<Parameter>& estimates = uncertainty.estimates;
  const std::vector<Gradient>& gradients = optimum.gradients;
  const std::vector<Axis>& axes = optimum.objective.space.axes;
  std::erase_if(wanted, [&](std::size_t k) {
    if (estimates[k].free) return axes[k].is_latent() || axes[k].is_pinned();
    return !all_finite(gradients[k].slopes) || largest_magnitude(gradients[k].slopes) == 0;
  });
  std::vector<Walk> walks;
  for (const std::size_t k : wanted) {
    for (int side = 0; side < 2; ++side) walks.emplace_back(optimum, k, estimates[k]);
  }
  Vector ends(walks.size());
  Progress progress("profiles", walks.size());
  parallel_for(walks.size(), [&](std::size_t i) {
    ends[i] = walks[i].go(i % 2 == 0 ? -1 : 1);
    progress.advance();
  });

  std::optional<Outcome> better;
  for (std::size_t i = 0; i < wanted.size(); ++i) {
    Parameter& estimate = estimates[wanted[i]];
    // Along a flat direction only the bounds would close the interval, and it would mislead.
    const bool is_determined = optimum.information.determines(gradients[wanted[i]]);
    estimate.lower = is_determined ? ends[2 * i] : kNaN;
    estimate.upper = is_determined ? ends[2 * i + 1] : kNaN;
    Names bounded_by;
    std::map<double, double> rises;
    for (const Walk* walk : {&walks[2 * i], &walks[2 * i + 1]}) {
      walk->add_to(rises);
      for (const std::string& name : walk->bounded_by) {
        if (is_determined && !contains(bounded_by, name)) bounded_by.push_back(name);
      }
      if (walk->better && (!better || walk->better->cost < better->cost)) better = walk->better;
    }
    Profile& profile = uncertainty.profiles.emplace_back(
        Profile{estimate.name, {}, {}, threshold_of(optimum), bounded_by});
    for (const auto& [value, rise] : rises) {
      profile.values.push_back(value);
      profile.rises.push_back(rise);
    }
  }
  return better;
}

}  // namespace fracalib
