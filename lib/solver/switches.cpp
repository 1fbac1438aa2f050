#include "solver/switches.hpp"

#include <cmath>

namespace fracalib {

Switches::Switches(const System& system, std::span<const double> inputs, Evaluator& rates,
                   double tolerance)
    : system_(system),
      guards_(system.guards, inputs),
      rates_(rates),
      tolerance_(tolerance),
      latches_(system.guards.size()),
      slack_(system.guards.size()) {
  for (const bool uses_states : system.guard_uses_states) {
    (uses_states ? any_in_states_ : any_in_time_) = true;
  }
}

bool Switches::is_due(std::size_t guard, double value) const {
  return latches_[guard] ? value <= -slack_[guard] : value > slack_[guard];
}

void Switches::flip(std::size_t guard) {
  latches_[guard] = !latches_[guard];
  guards_.set_latch(guard, latches_[guard]);
  rates_.set_latch(guard, latches_[guard]);
}

void Switches::latch(double time, std::span<const double> states) {
  if (latches_.empty()) return;
  guards_.run_at(time, states);
  for (std::size_t guard = 0; guard < latches_.size(); ++guard) {
    if (!is_due(guard, guards_.value(guard)[0])) continue;
    flip(guard);
    guards_.run_at(time, states);
  }
}

std::optional<Switches::Crossing> Switches::find_in_time(double start, double length) {
  return any_in_time_ ? find(start, length, false) : std::nullopt;
}

std::optional<Switches::Crossing> Switches::find_in_states(const Segment& segment) {
  if (!any_in_states_) return std::nullopt;
  polynomials_.resize(system_.states.size());
  for (std::size_t i = 0; i < polynomials_.size(); ++i) polynomials_[i] = segment.polynomial(i);
  return find(segment.start, segment.length, true);
}

// Scans the step in 32 cells, then narrows the first cell with a change down to rounding.
std::optional<Switches::Crossing> Switches::find(double start, double length, bool with_states) {
  const auto first_after = [&](double from, double cell) {
    Lanes fractions;
    for (std::size_t i = 0; i < kLanes; ++i)
      fractions[i] = from + cell * static_cast<double>(i + 1);
    return first_among(fractions, start, length, with_states);
  };
  double cell = 1.0 / 32;
  std::optional<Crossing> crossing;
  for (int quarter = 0; quarter < 4 && !crossing; ++quarter) {
    crossing = first_after(0.25 * quarter, cell);
  }
  for (; crossing && cell > kEpsilon / 4; cell /= kLanes) {
    const auto closer = first_after(crossing->fraction - cell, cell / kLanes);
    if (!closer) break;
    crossing = closer;
  }
  return crossing;
}

std::optional<Switches::Crossing> Switches::first_among(const Lanes& fractions, double start,
                                                        double length, bool with_states) {
  Lanes times;
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    times[lane] = start + fractions[lane] * length;
    for (std::size_t i = 0; with_states && i < polynomials_.size(); ++i) {
      guards_.states()[i][lane] = value_at(polynomials_[i], fractions[lane]);
    }
  }
  guards_.set_time(times);
  guards_.run();
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    for (std::size_t guard = 0; guard < latches_.size(); ++guard) {
      if (system_.guard_uses_states[guard] == with_states &&
          is_due(guard, guards_.value(guard)[lane])) {
        return Crossing{guard, fractions[lane]};
      }
    }
  }
  return std::nullopt;
}

// The states lie on the threshold only to within the tolerance. Slack of that size stops the
// comparison from changing straight back.
void Switches::cross(std::size_t guard, double time, std::span<const double> states) {
  if (system_.guard_uses_states[guard]) {
    guards_.run_at(time, states, Tape::kStatePartials);
    slack_[guard] = std::abs(guards_.value(guard)[0]) + std::numeric_limits<double>::min();
    for (const Partial& partial : system_.guards.by_state()) {
      if (partial.row != guard) continue;
      slack_[guard] += 0.1 * tolerance_ * std::abs(guards_[partial][0] * states[partial.column]);
    }
    flip(guard);
  }
  latch(time, states);
}

// The guard stays 0 at the crossing, so its total derivative by each input vanishes.
Vector Switches::crossing_speed(std::size_t guard, const Segment& segment, const Vector& slopes) {
  const std::size_t n = slopes.size();
  Vector speed(segment.at_nodes.size() / n - 1);
  Vector states(n);
  for (std::size_t i = 0; i < n; ++i) states[i] = segment.at_nodes[i].back();
  guards_.run_at(segment.start + segment.length, states, Tape::kOtherPartials);
  const Matrix by_state = guards_.state_jacobian();
  const Matrix by_input = guards_.input_jacobian();

  double approach = 0;
  for (const Partial& partial : system_.guards.by_time()) {
    if (partial.row == guard) approach = guards_[partial][0];
  }
  for (std::size_t i = 0; i < n; ++i) approach += by_state(guard, i) * slopes[i];
  for (std::size_t p = 0; p < speed.size() && approach != 0; ++p) {
    const double frame = segment.frame_speed.empty() ? 0 : segment.frame_speed[p];
    double change = by_input(guard, p);
    for (std::size_t i = 0; i < n; ++i) {
      change += by_state(guard, i) * (segment.at_nodes[(1 + p) * n + i].back() - frame * slopes[i]);
    }
    speed[p] = -change / approach;
  }
  return speed;
}

}  // namespace fracalib
