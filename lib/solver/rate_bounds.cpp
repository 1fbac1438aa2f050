#include "solver/rate_bounds.hpp"

#include <algorithm>
#include <cmath>

namespace fracalib {
namespace {

// The part of the tolerance that what is unseen may take.
constexpr double kUnseenShare = 0.1;

// A singular start is examined in cells, each this much nearer to it than the last.
constexpr double kCellRatio = 4;
constexpr double kShortestCell = 1e-240;

}  // namespace

RateBounds::RateBounds(const System& system, std::span<const double> inputs, const Evaluator& rates,
                       const Sliding& sliding, const Vector& orders, std::size_t directions,
                       double tolerance)
    : system_(system), rates_(rates), sliding_(sliding), orders_(orders), tolerance_(tolerance) {
  for (const Partial& partial : rates.tape().by_input()) {
    if (directions > 0 && inputs[partial.column] == 0) dormant_.push_back(partial);
  }
}

std::vector<RangeEvaluator>& RateBounds::sides() {
  if (!sides_.empty()) return sides_;
  for (const Evaluator& side : sliding_.sides()) sides_.emplace_back(side);
  if (sides_.empty()) sides_.emplace_back(rates_);
  return sides_;
}

const std::vector<Bound>& RateBounds::bound(const Range& time, Tape::Section last) {
  bounds_.clear();
  for (RangeEvaluator& side : sides()) {
    side.run(time, states_, last);
    for (std::size_t i = 0; i < states_.size(); ++i) {
      if (bounds_.size() == i) bounds_.push_back(side.value(i));
      bounds_[i].unseen = std::max(bounds_[i].unseen, side.value(i).unseen);
    }
    for (std::size_t k = 0; last == Tape::kOtherPartials && k < dormant_.size(); ++k)
      bounds_[dormant_[k].row].unseen += side[dormant_[k]].unseen;
  }
  return bounds_;
}

// Returns the effect of a rate that acts for `length` after the restart. Below order 1 it has faded
// by then.
double RateBounds::effect_at_onset(std::size_t state, double rate, double length) const {
  return rate * length * std::pow(onset_, orders_[state] - 1);
}

double RateBounds::restart(double time, std::span<const double> states, double at_most) {
  sides_.clear();
  if (!system_.may_hide_features) return at_most;
  const std::size_t n = states.size();
  onset_ = at_most;
  // Where nothing has a size yet, as for sqrt(t) I from I = 0, no step would otherwise pass.
  sliver_ = 1e-12 * at_most;
  states_.resize(n);
  onset_sizes_.resize(n);
  for (std::size_t i = 0; i < n; ++i) {
    states_[i] = Range::at(states[i]);
    onset_sizes_[i] = std::abs(states[i]);
  }
  const auto is_quiet = [&](double length) {
    const std::vector<Bound>& rates = bound({time, time + length});
    for (std::size_t i = 0; i < n; ++i) {
      const bool has_overflowed = length < at_most && std::isinf(rates[i].range.most());
      if (has_overflowed ||
          effect_at_onset(i, rates[i].unseen, length) > kUnseenShare * tolerance_ * onset_sizes_[i])
        return false;
    }
    return true;
  };
  const double shortest = std::max(kShortestCell, 64 * kEpsilon * time);
  std::vector<Vector> effects;
  double length = at_most;
  for (; !is_quiet(length); length /= kCellRatio) {
    const std::vector<Bound>& rates = bound({time + length / kCellRatio, time + length});
    Vector& effect = effects.emplace_back(n);
    for (std::size_t i = 0; i < n; ++i) {
      const double gain = std::pow(length, orders_[i]);
      effect[i] = gain * rates[i].range.most();
      if (std::isfinite(effect[i]))
        onset_sizes_[i] = std::max(onset_sizes_[i], gain * rates[i].range.least());
    }
    if (length < shortest) return sliver_ = negligible_time(time, effects);
  }
  return length;
}

// The longest start whose cells, summed from the nearest outwards, change no state. Its integral
// exists only if their effects die away towards it.
double RateBounds::negligible_time(double time, const std::vector<Vector>& effects) const {
  Vector sums(onset_sizes_.size());
  const auto first_above = [&](double share) {
    std::size_t i = 0;
    while (i < sums.size() && sums[i] <= share * tolerance_ * onset_sizes_[i]) ++i;
    return i;
  };
  double length = 0;
  for (std::size_t cell = effects.size(); cell-- > 0;) {
    // 0/0 by underflow says nothing.
    if (std::any_of(effects[cell].begin(), effects[cell].end(),
                    [](double effect) { return std::isnan(effect); })) {
      continue;
    }
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += effects[cell][i];
    if (length > 0 && first_above(0.01) < sums.size()) break;
    if (const std::size_t state = first_above(10); state < sums.size()) {
      give_up(
          "the rate of {} is singular at t = {:.6g}, too strongly for a solution to be found. "
          "Move the singularity out of the way, as in (t + 0.01)^-1.",
          system_.states[state], time);
    }
    length = onset_ / std::pow(kCellRatio, static_cast<double>(cell));
  }
  if (length == 0) give_up("the rates are not finite numbers at t = {:.6g}", time);
  return length;
}

double RateBounds::unseen_ratio(const Segment& segment, double elapsed,
                                std::span<const Lanes> slopes, const Vector& sizes) {
  if (!system_.may_hide_features || elapsed + segment.length <= sliver_) return 0;
  for (std::size_t i = 0; i < states_.size(); ++i) {
    const auto [low, high] =
        std::minmax_element(segment.at_nodes[i].begin(), segment.at_nodes[i].end());
    states_[i] = {std::min(*low, segment.at_start[i]), std::max(*high, segment.at_start[i])};
  }
  const std::vector<Bound>& rates = bound({segment.start, segment.start + segment.length},
                                          dormant_.empty() ? Tape::kValues : Tape::kOtherPartials);
  double largest = 0;
  for (std::size_t i = 0; i < rates.size(); ++i) {
    double unseen = rates[i].unseen;
    if (unseen == 0) continue;
    // A gap such as that of sin(x)/x has no bound at any length. Unlike a pole it looks harmless.
    const bool is_tiny = segment.length < 1e-10 * segment.start;
    if (is_tiny && std::isinf(unseen)) unseen = largest_magnitude(slopes[i]);
    const double ratio = elapsed == 0 ? effect_at_onset(i, unseen, segment.length) /
                                            std::max(sizes[i], onset_sizes_[i])
                                      : unseen * std::pow(segment.length, orders_[i]) / sizes[i];
    largest = std::max(largest, ratio);
  }
  return largest / (kUnseenShare * tolerance_);
}

// The lesser of the two ends, so that an end beside a pole excuses nothing.
Vector RateBounds::rounding_noise(const Interval& step, std::span<const double> states) {
  Vector noise(states.size(), kInfinity);
  RangeEvaluator& rates = sides().front();
  for (const double time : {step.from, step.to}) {
    rates.run_with_rounding(time, states);
    for (std::size_t i = 0; i < noise.size(); ++i)
      noise[i] = std::fmin(noise[i], rates.value(i).range.width());
    if (!system_.is_forced) break;
  }
  std::replace(noise.begin(), noise.end(), kInfinity, 0.0);
  return noise;
}

void require_defined_rates(const System& system, std::span<const double> inputs, double time,
                           std::span<const double> states, const Vector& errors) {
  std::vector<Range> nearby;
  for (std::size_t i = 0; i < states.size(); ++i)
    nearby.push_back(Range::at(states[i]).widened(errors[i]));
  RangeEvaluator rates{Evaluator(system.rates, inputs)};
  rates.run(Range::at(time).widened(4 * kEpsilon * time), nearby);
  for (std::size_t i = 0; i < states.size(); ++i) {
    if (!rates.value(i).range.is_undefined()) continue;
    give_up(
        "the rate of {} has no value near t = {:.6g}: it takes a root, a power or a logarithm of "
        "a negative number. If 0 is meant there, write max(x, 0).",
        system.states[i], time);
  }
}

}  // namespace fracalib
