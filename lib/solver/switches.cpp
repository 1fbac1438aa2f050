#include "solver/switches.hpp"

#include <cmath>

#include "solver/chain_rule.hpp"
#include "solver/rate_jump.hpp"
#include "support/limits.hpp"

namespace fracalib {
namespace {

// A switch is placed to within this share of the tolerance, so that it adds little to the error.
constexpr double kSwitchShare = 0.1;

// The slack itself keeps a guard that is reached indirectly oscillating, a few times as widely.
constexpr double kIndirectLeeway = 10;
// A jump that moves a guard by less than this share of its terms leaves it on its threshold.
constexpr double kRoundingOfGuard = 1e-12;

}  // namespace

void give_up_on_chatter(double time) {
  give_up(
      "a condition on the states switches back and forth without end near t = {:.6g}. "
      "Replace the if() by a smooth step, such as (1 + tanh(x/width))/2.",
      time);
}

Switches::Switches(const System& system, std::span<const double> inputs, Evaluator& rates,
                   Sliding& sliding, double tolerance)
    : system_(system),
      guards_(system.guards, inputs),
      rates_(rates),
      sliding_(sliding),
      tolerance_(tolerance) {
  if (!system.events.empty()) triggers_.emplace(system.triggers, inputs);
  for (std::size_t guard = 0; guard < system.guards.size(); ++guard) {
    thresholds_.push_back({guard});
    any_in_states_ = any_in_states_ || system.guard_uses_states[guard];
  }
}

bool Switches::is_due(std::size_t guard) const {
  return !sliding_.holds(guard) && thresholds_[guard].is_passed_by(guards_.value(guard)[0]);
}

void Switches::flip(std::size_t guard) {
  thresholds_[guard].is_latched = !thresholds_[guard].is_latched;
  guards_.flip_latch(guard);
  rates_.flip_latch(guard);
  if (triggers_) triggers_->flip_latch(guard);
}

Vector Switches::triggers(double time, std::span<const double> states) {
  if (!triggers_) return {};
  triggers_->run_at(time, states);
  return triggers_->values();
}

Vector Switches::speed_of(std::size_t guard, const Arrival& arrival) {
  guards_.run_at(arrival.time, arrival.states, Tape::kOtherPartials);
  return motion_of(guard, arrival).speed;
}

// A comparison in time alone that is due is left for a crossing of its own, which has a speed.
void Switches::follow_jump(double time, std::span<const double> before,
                           std::span<const double> after) {
  if (thresholds_.empty()) return;
  while (sliding_.is_active() && !std::ranges::equal(before, after)) stop_sliding({}, time, before);
  guards_.run_at(time, before, Tape::kStatePartials);
  const Vector old = guards_.values();
  Vector rounding(old.size());
  for (const Partial& partial : system_.guards.by_state())
    rounding[partial.row] +=
        kRoundingOfGuard * std::abs(guards_[partial][0] * before[partial.column]);
  guards_.run_at(time, after);
  for (Threshold& threshold : thresholds_) {
    const std::size_t guard = threshold.guard;
    const double change = std::abs(guards_.value(guard)[0] - old[guard]);
    if (change > rounding[guard]) threshold.slack = 0;
    if ((change == 0 && !system_.guard_uses_states[guard]) || !is_due(guard)) continue;
    flip(guard);
    guards_.run_at(time, after);
  }
  sliding_.prepare(rates_, guards_);
}

void Switches::start(double time, std::span<const double> states) {
  start_at(std::max(std::nextafter(time, kInfinity), std::numeric_limits<double>::min()), states);
}

void Switches::start_at(double time, std::span<const double> states) {
  if (thresholds_.empty()) return;
  guards_.run_at(time, states);
  for (std::size_t guard = 0; guard < thresholds_.size(); ++guard) {
    if (!is_due(guard)) continue;
    flip(guard);
    guards_.run_at(time, states);
  }
}

// A guard that was due already is left for a crossing of its own.
void Switches::flip_with_dependents(const Guards& flipped, double time,
                                    std::span<const double> states) {
  guards_.run_at(time, states);
  const Vector before = guards_.values();
  for (const std::size_t guard : flipped) flip(guard);
  guards_.run_at(time, states);
  for (std::size_t guard = 0; guard < thresholds_.size(); ++guard) {
    if (guards_.value(guard)[0] == before[guard] || !is_due(guard)) continue;
    flip(guard);
    guards_.run_at(time, states);
  }
  sliding_.prepare(rates_, guards_);
}

std::vector<Threshold> Switches::watched(bool uses_states) const {
  std::vector<Threshold> chosen;
  for (const Threshold& threshold : thresholds_) {
    if (system_.guard_uses_states[threshold.guard] == uses_states &&
        !sliding_.holds(threshold.guard)) {
      chosen.push_back(threshold);
    }
  }
  return chosen;
}

std::optional<Crossing> Switches::find_in_time(double from, double to) {
  const std::vector<Threshold> thresholds = watched(false);
  if (thresholds.empty()) return std::nullopt;
  return CrossingSearch(guards_, thresholds, {}).first(from, to);
}

std::optional<Crossing> Switches::find_in_states(const Segment& segment) {
  if (!any_in_states_) return std::nullopt;
  const std::vector<Threshold> thresholds = watched(true);
  std::vector<Monomials> states(system_.states.size());
  for (std::size_t i = 0; i < states.size(); ++i) states[i] = segment.polynomial(i);
  return CrossingSearch(guards_, thresholds, {segment.start, segment.length, states}).first(0, 1);
}

bool Switches::ends_on_threshold(std::size_t guard, const Segment& segment, const Vector& sizes) {
  Vector states(sizes.size());
  for (std::size_t i = 0; i < states.size(); ++i) states[i] = segment.at_nodes[i].back();
  const double time = segment.start + segment.length;
  guards_.run_at(time, states, Tape::kOtherPartials);
  const Threshold& threshold = thresholds_[guard];
  const double level = threshold.onward() * threshold.slack;
  return std::abs(guards_.value(guard)[0] - level) <= margin_of(guard, time, sizes);
}

Vector Switches::gradient_of(std::size_t guard) const {
  Vector gradient(system_.states.size());
  for (const Partial& partial : system_.guards.by_state()) {
    const double slope = guards_[partial][0];
    if (partial.row == guard && std::isfinite(slope)) gradient[partial.column] = slope;
  }
  return gradient;
}

// How far off a guard may be, through the error in the states and the rounding of time.
double Switches::margin_of(std::size_t guard, double time, const Vector& sizes) const {
  const Vector gradient = gradient_of(guard);
  double margin = std::numeric_limits<double>::min();
  for (std::size_t i = 0; i < sizes.size(); ++i)
    margin += kSwitchShare * tolerance_ * std::abs(gradient[i]) * sizes[i];
  for (const Partial& partial : system_.guards.by_time()) {
    if (partial.row == guard) margin += 4 * kEpsilon * std::abs(time * guards_[partial][0]);
  }
  return margin;
}

// The guard stays 0 at the crossing, so its total derivative by each input vanishes.
Switches::Motion Switches::motion_of(std::size_t guard, const Arrival& arrival) const {
  const Vector gradient = gradient_of(guard);
  Motion motion{dot(gradient, arrival.slopes), Vector(arrival.derivatives.cols())};
  for (const Partial& partial : system_.guards.by_time()) {
    if (partial.row == guard) motion.approach += guards_[partial][0];
  }
  if (motion.approach == 0 || motion.speed.empty()) return motion;
  for (const Partial& partial : system_.guards.by_input()) {
    if (partial.row == guard) motion.speed[partial.column] = guards_[partial][0];
  }
  for (std::size_t p = 0; p < motion.speed.size(); ++p) {
    for (std::size_t i = 0; i < gradient.size(); ++i)
      motion.speed[p] += gradient[i] * arrival.derivatives(i, p);
    motion.speed[p] /= -motion.approach;
  }
  return motion;
}

// `guard`, and then the other ways in which the model writes it, such as I < c beside I/N > c/N.
Switches::Guards Switches::on_same_surface(std::size_t guard, const Arrival& arrival) const {
  const auto onward = [&](std::size_t each) {
    Vector direction = gradient_of(each);
    const double length = std::sqrt(dot(direction, direction));
    for (double& part : direction) part *= thresholds_[each].onward() / length;
    return direction;
  };
  Guards twins = {guard};
  for (const Threshold& other : watched(true)) {
    const bool is_near = std::abs(guards_.value(other.guard)[0]) <=
                         other.slack + 4 * margin_of(other.guard, arrival.time, arrival.sizes);
    if (other.guard != guard && is_near && dot(onward(guard), onward(other.guard)) > 1 - 1e-9)
      twins.push_back(other.guard);
  }
  return twins;
}

// Switches that meet only for these inputs are taken one after the other, each at its own speed.
Switches::Guards Switches::at_same_instant(std::size_t guard, const Arrival& arrival) const {
  const Vector speed = motion_of(guard, arrival).speed;
  Guards twins = {guard};
  for (const Threshold& other : watched(false)) {
    if (other.guard != guard && is_due(other.guard) &&
        is_same_speed(speed, motion_of(other.guard, arrival).speed)) {
      twins.push_back(other.guard);
    }
  }
  return twins;
}

// How long the guard would take to clear its slack, as it now moves.
double Switches::clearing_time(std::size_t guard, const Arrival& arrival) const {
  const double approach = thresholds_[guard].onward() * motion_of(guard, arrival).approach;
  return approach > 0 ? thresholds_[guard].slack / approach : arrival.time;
}

Vector Switches::cross(std::size_t guard, const Arrival& arrival, const Vector& orders) {
  guards_.run_at(arrival.time, arrival.states, Tape::kOtherPartials);
  Vector speed = motion_of(guard, arrival).speed;
  if (!system_.guard_uses_states[guard]) {
    flip_with_dependents(at_same_instant(guard, arrival), arrival.time, arrival.states);
    return speed;
  }
  // The states lie on the threshold only to within the tolerance. Slack of that size stops the
  // comparison from changing straight back.
  const Guards twins = on_same_surface(guard, arrival);
  for (const std::size_t twin : twins) {
    thresholds_[twin].slack =
        std::abs(guards_.value(twin)[0]) + margin_of(twin, arrival.time, arrival.sizes);
  }
  const Vector gradient = gradient_of(guard);
  Vector errors = gradient;
  for (double& error : errors)
    error = error == 0 ? 0 : 100 * thresholds_[guard].slack / std::abs(error);
  const RateJump jump(rates_, twins, arrival.time, arrival.states, errors);
  if (largest_magnitude(jump.sizes()) == 0) std::fill(speed.begin(), speed.end(), 0);
  // It slides if the new rates push it back by more in that time. Below order 1 any opposing jump
  // does so for a while, since it acts as t^a.
  const bool is_indirect = dot(gradient, jump.sizes()) == 0;
  const double leeway = is_indirect ? kIndirectLeeway : 1;
  const double duration = leeway * clearing_time(guard, arrival);
  const double push = thresholds_[guard].onward() * dot(gradient, jump.response(orders, duration));
  if (!(-push > leeway * thresholds_[guard].slack)) {
    flip_with_dependents(twins, arrival.time, arrival.states);
    return speed;
  }
  if (sliding_.surfaces().size() == limits::kSlidingSurfaces) give_up_on_chatter(arrival.time);
  const double settling = is_indirect ? kIndirectLeeway * duration : 0;
  sliding_.enter({twins, guards_.value(guard)[0], is_indirect, settling});
  sliding_.prepare(rates_, guards_);
  return speed;
}

void Switches::stop_sliding(const Sliding::Exit& exit, double time,
                            std::span<const double> states) {
  const Guards twins = sliding_.leave(exit.surface);
  flip_with_dependents(exit.is_across ? twins : Guards(), time, states);
}

bool Switches::pass(double time, std::span<const double> states) {
  if (thresholds_.empty()) return true;
  guards_.run_at(time, states);
  bool is_defined = true;
  for (Threshold& threshold : thresholds_) {
    const double value = guards_.value(threshold.guard)[0];
    is_defined = is_defined && !std::isnan(value);
    if (-threshold.onward() * value > 2 * threshold.slack) threshold.slack = 0;
  }
  if (sliding_.is_active()) require_independence(time, states);
  return is_defined;
}

// Both sides of a surface use the same outcomes of the other comparisons.
void Switches::require_independence(double time, std::span<const double> states) const {
  for (const Sliding::Surface& surface : sliding_.surfaces()) {
    Evaluator across = guards_;
    for (const std::size_t guard : surface.guards) across.flip_latch(guard);
    across.run_at(time, states);
    for (std::size_t guard = 0; guard < thresholds_.size(); ++guard) {
      if ((across.value(guard)[0] > 0) != (guards_.value(guard)[0] > 0)) give_up_on_chatter(time);
    }
  }
}

}  // namespace fracalib
