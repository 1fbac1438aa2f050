#include "solver/collocation.hpp"

#include <algorithm>
#include <cmath>

#include "solver/stepper.hpp"
#include "solver/switches.hpp"
#include "support/limits.hpp"
#include "support/progress.hpp"

namespace fracalib {
namespace {

// Forcing can hide between the nodes of a long step, however smooth the solution looks so far.
constexpr double kFewestForcedSteps = 32;

constexpr int kMostHastySwitches = 40;

Vector end_slopes(const Segment& segment, std::size_t states) {
  Vector slopes(states);
  for (std::size_t i = 0; i < states; ++i) {
    slopes[i] = slope_at(segment.polynomial(i), 1) / segment.length;
  }
  return slopes;
}

// By how many levels to change a step whose error was `ratio` times the tolerance. The estimate
// grows as h^8, so one level multiplies it by 16.
int level_change(double ratio) {
  if (!std::isfinite(ratio)) return -3;
  return std::clamp((lattice_level(0.6 / std::clamp(ratio, 1e-30, 1e30)) + 80) / 8 - 10, -6, 5);
}

class Run {
 public:
  Run(const System& system, const BlockPattern& pattern, std::span<const double> inputs,
      const Interval& interval, InitialConditions& conditions, Sampler& sampler, double tolerance)
      : system_(system),
        interval_(interval),
        conditions_(conditions),
        sampler_(sampler),
        tolerance_(tolerance),
        stepper_(system, pattern, inputs, conditions, sampler.directions(), span(), tolerance),
        switches_(system, inputs, stepper_.rates(), tolerance) {}

  void integrate() {
    switches_.latch(interval_.from, stepper_.states());
    restart(interval_.from);
    for (std::size_t attempts = 0; !finished_; ++attempts) {
      if (attempts == limits::kAdaptiveSteps) {
        give_up(
            "the solver passed its limit of {} steps at t = {:.6g}. A larger --tolerance needs "
            "fewer.",
            attempts, now());
      }
      if (attempts % 4096 == 4095 && stop_requested()) give_up("interrupted");
      try_step();
    }
  }

 private:
  [[nodiscard]] double span() const { return interval_.to - interval_.from; }
  [[nodiscard]] double now() const { return restart_time_ + elapsed_; }

  // A fractional solution goes as t^a from here, so the steps start tiny and grow geometrically.
  void restart(double time) {
    restart_time_ = time;
    elapsed_ = 0;
    const double next_wanted = std::min(sampler_.next_time_after(time), interval_.to);
    onset_ = stepper_.quickest_time_scale(time, next_wanted - time);
    const double order = *std::min_element(conditions_.orders.begin(), conditions_.orders.end());
    const double share = stepper_.is_fractional() ? std::pow(10 * tolerance_, 1 / (1 + order)) : 1;
    level_ = lattice_level(onset_ * share);
  }

  void try_step() {
    if (system_.is_forced) level_ = std::min(level_, lattice_level(span() / kFewestForcedSteps));
    StepSize step = StepSize::at_level(level_);
    const double remaining = (interval_.to - restart_time_) - elapsed_;
    bool is_last = step.length >= remaining * (1 - 1e-9);
    if (is_last) step = StepSize::exactly(remaining);

    double crossing_time = 0;
    const auto stop_at = [&](double fraction) {
      crossing_time = now() + fraction * step.length;
      is_last = is_last && crossing_time >= interval_.to;
      if (fraction < 1) step = StepSize::exactly(fraction * step.length);
    };
    auto crossing = switches_.find_in_time(now(), step.length);
    if (crossing) stop_at(crossing->fraction);
    double ratio = error_of(step);
    if (const auto by_state =
            ratio <= 1 ? switches_.find_in_states(stepper_.segment()) : std::nullopt) {
      crossing = by_state;
      stop_at(crossing->fraction);
      ratio = error_of(step);
    }
    if (!(ratio <= 1)) return shorten(step, ratio);

    stepper_.differentiate();
    sampler_.take(stepper_.segment());
    if (is_last || (crossing && crossing_time >= interval_.to)) return finish();
    if (crossing) return cross(crossing->guard, crossing_time);
    stepper_.accept();
    elapsed_ += step.length;
    lengthen(ratio);
  }

  // An error made at time t after a restart is felt at the onset in proportion to t / onset.
  // Without this allowance no first step could be short enough, since t^a looks alike at every
  // scale.
  double error_of(const StepSize& step) {
    return stepper_.attempt(now(), step) * std::min(1.0, (elapsed_ + step.length) / onset_);
  }

  void shorten(const StepSize& step, double ratio) {
    level_ = step.level + std::min(level_change(ratio), -1);
    was_rejected_ = true;
    if (lattice_value(level_) > std::max(1e-13 * elapsed_, 1e-40 * onset_)) return;
    if (elapsed_ == 0) give_up("the rates are not finite numbers at t = {:.6g}", now());
    give_up("the solution blows up, or its rates stop being finite, near t = {:.6g}", now());
  }

  void lengthen(double ratio) {
    level_ += std::clamp(level_change(ratio), -1, was_rejected_ ? 0 : 5);
    was_rejected_ = false;
    if (!stepper_.is_fractional()) return;
    // Derivatives by the order are singular at a restart even where the solution is smooth.
    const double reach = 8 * elapsed_ < onset_ ? 4 : 1.5;
    level_ = std::min(level_, lattice_level(reach * elapsed_));
  }

  void cross(std::size_t guard, double time) {
    const bool is_hasty = system_.guard_uses_states[guard] && time - restart_time_ < 1e-5 * span();
    hasty_switches_ = is_hasty ? hasty_switches_ + 1 : 0;
    if (hasty_switches_ > kMostHastySwitches) {
      give_up(
          "a condition on the states switches back and forth without end near t = {:.6g}. "
          "Replace the if() by a smooth step, such as (1 + tanh(x/width))/2.",
          time);
    }
    const Vector slopes = end_slopes(stepper_.segment(), system_.states.size());
    const Vector speed = switches_.crossing_speed(guard, stepper_.segment(), slopes);
    stepper_.accept();
    stepper_.move_frame(speed, slopes);
    switches_.cross(guard, time, stepper_.states());
    restart(time);
  }

  void finish() {
    finished_ = true;
    const Segment last = stepper_.segment();
    const std::size_t n = system_.states.size();
    const Vector slopes = last.frame_speed.empty() ? Vector() : end_slopes(last, n);
    for (std::size_t i = 0; i < n; ++i) {
      conditions_.values[i] = last.at_nodes[i].back();
      for (std::size_t p = 0; p < sampler_.directions(); ++p) {
        conditions_.value_derivatives(i, p) =
            last.at_nodes[(1 + p) * n + i].back() -
            (slopes.empty() ? 0 : last.frame_speed[p] * slopes[i]);
      }
    }
  }

  const System& system_;
  Interval interval_;
  InitialConditions& conditions_;
  Sampler& sampler_;
  double tolerance_;
  Stepper stepper_;
  Switches switches_;

  // Time is kept in two parts, since the first steps after a restart can be below its rounding.
  double restart_time_ = 0;
  double elapsed_ = 0;
  double onset_ = 0;  ///< how long after the restart full accuracy is first needed
  int level_ = 0;
  int hasty_switches_ = 0;
  bool was_rejected_ = false;
  bool finished_ = false;
};

}  // namespace

void Collocation::integrate(std::span<const double> inputs, const Interval& interval,
                            InitialConditions& conditions, Sampler& sampler) const {
  if (interval.to > interval.from) {
    Run(system_, pattern_, inputs, interval, conditions, sampler, tolerance_).integrate();
  }
  sampler.take_point(interval.to, conditions);
}

}  // namespace fracalib
