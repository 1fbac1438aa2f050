#include "solver/step_controller.hpp"

#include <algorithm>
#include <cmath>

namespace fracalib {
namespace {

// The first step with memory is this share of what the theory allows, so that it is seldom
// rejected.
constexpr double kFirstStepSafety = 0.15;

// The error estimate grows as h^8. One level of the lattice multiplies h by sqrt(2), and so the
// estimate by 16, which is eight levels.
constexpr int kErrorLevelsPerStepLevel = 8;
// The next step aims at this share of the tolerance, so that few are rejected.
constexpr double kSafety = 0.6;
// The estimate holds only for small changes, so one change is at most eightfold.
constexpr int kMostShrinkage = -6;
constexpr int kMostGrowth = 5;
// A step whose equations could not be solved has no estimate, and is cut to about a third.
constexpr int kAfterFailure = -3;

// A step is stretched this far to arrive, rather than leave a sliver for another.
constexpr double kStretch = 1.25;
// An error this far below the tolerance shows that the step was held back by something else.
constexpr double kEasyRatio = 0.02;
// At order 1 only a state that starts from 0 needs the onset's allowance, and can wait for it.
constexpr double kClassicalShareOfOnset = 1e-4;

// A step below the rounding of the time elapsed, or this far below the onset, gets nowhere.
constexpr double kLeastShareOfElapsed = 1e-14;
constexpr double kLeastShareOfOnset = 1e-40;

// Returns by how many levels to change a step whose error was `ratio` times the tolerance.
int level_change(double ratio) {
  if (!std::isfinite(ratio)) return kAfterFailure;
  const double room = lattice_level(kSafety / std::clamp(ratio, 1e-30, 1e30));
  return std::clamp(static_cast<int>(std::floor(room / kErrorLevelsPerStepLevel)), kMostShrinkage,
                    kMostGrowth);
}

}  // namespace

// A fractional solution goes as t^a from a restart, so its first step of length h errs by about
// h^a, and the allowance multiplies that by h. A classical solution is smooth, and needs no tiny
// step.
void StepController::restart(double onset, double smoothing) {
  const double share =
      has_memory_ ? kFirstStepSafety * std::pow(10 * tolerance_, 1 / (1 + least_order_ + smoothing))
                  : 2;
  level_ = lattice_level(onset * share);
}

StepSize StepController::propose(double remaining) const {
  const bool arrives = kStretch * lattice_value(level_) >= remaining;
  return arrives ? StepSize::exactly(remaining) : StepSize::at_level(level_);
}

double StepController::allowance(const StepSize& step, const Position& start) const {
  const double reach = start.onset * (has_memory_ ? 1 : kClassicalShareOfOnset);
  return std::min(1.0, (start.elapsed + step.length) / reach);
}

bool StepController::reject(const StepSize& step, double ratio, const Position& start) {
  level_ = step.level + std::min(level_change(ratio), -1);
  ++rejections_;
  return lattice_value(level_) > std::max({kLeastShareOfElapsed * start.elapsed,
                                           kLeastShareOfOnset * start.onset, kShortestStep});
}

void StepController::accept(const StepSize& step, double ratio, const Position& end,
                            bool is_at_kink) {
  const int change = std::clamp(level_change(ratio), -1, rejections_ > 0 ? 0 : kMostGrowth);
  // A step that a kink has cut short says little about a full one.
  level_ = is_at_kink ? std::max(level_, step.level + change) : level_ + change;
  if (is_at_kink_) level_after_kink_ = level_;
  is_at_kink_ = is_at_kink;
  const bool may_leap = rejections_ == 0 || end.elapsed == step.length;
  rejections_ = 0;
  if (!has_memory_) return;
  // With memory, the solution is not quite smooth after a kink in the rates.
  if (is_at_kink) level_ = std::min(level_, level_after_kink_.value_or(level_));
  if (may_leap && !is_at_kink) level_ = std::max(level_, leap_after(step, ratio, end));
  level_ = std::min(level_, longest_level(end.elapsed, end.onset));
}

// After a restart the solution looks alike at every scale, so a step may grow with the time
// elapsed and err no more. Beyond the onset, the model's own pace may take over at any time.
int StepController::leap_after(const StepSize& step, double ratio, const Position& end) const {
  const double before = end.elapsed - step.length;
  const int within_onset = lattice_level(end.onset);
  if (before <= 0) return within_onset;
  if (ratio > kEasyRatio && step.level < longest_level(before, end.onset)) return level_;
  const int in_step = level_ + lattice_level(end.elapsed / before);
  return end.elapsed < end.onset ? std::max(within_onset, in_step) : in_step;
}

// A polynomial can follow t^a, or the logarithm in a derivative by the order, for 1.6 times the
// time elapsed at a tolerance of 1e-7 (6.5 is 1.6^4); and twice as far for 16 times the room, which
// the onset's allowance adds to.
int StepController::longest_level(double elapsed, double onset) const {
  const double room = 6.5 * tolerance_ / 1e-7;
  const double in_onset = lattice_value(lattice_level(room * onset / elapsed) / 5);
  const double reach = std::max(std::sqrt(std::sqrt(room)), in_onset);
  return lattice_level(std::clamp(reach, 1.5, 32.0) * elapsed);
}

}  // namespace fracalib
