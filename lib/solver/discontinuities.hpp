#pragma once

#include "solver/switches.hpp"

namespace fracalib {

/// A moment at which the rates stop being smooth, so that a step must end there, and what the
/// solver must then do.
struct Discontinuity {
  enum class Action {
    kCarryOn,      ///< The rates only bend, as at a knot, so the solver need not restart.
    kSwitch,       ///< The comparison `guard` changes its outcome.
    kStopSliding,  ///< The solution leaves a threshold by `exit`.
    kKnownJump,    ///< A measured input steps, or an event is set for this time.
    kFinish,
  };
  Action action = Action::kFinish;
  std::size_t guard = 0;
  Sliding::Exit exit;
};

/// The discontinuities that are triggered by time, in the order in which a solve meets them. One
/// that the states trigger is found within a step, and goes before these.
///
/// A stretch runs from a restart to the next switch in time, or to the end. Times within it count
/// from its start, since its first steps can be below the rounding of the model's time.
class DiscontinuityQueue {
 public:
  /// `kinks` are ascending times. They and `switches` must outlive the queue.
  DiscontinuityQueue(std::span<const double> kinks, Switches& switches, double end)
      : kinks_(kinks), switches_(switches), end_(end) {}

  /// Begins a stretch. Returns the times within which every comparison in time keeps its outcome.
  /// It ends at `known_jump`, at the latest.
  Interval restart(double time, double known_jump);
  [[nodiscard]] double stretch_end() const { return switch_ ? switch_->after : limit_; }

  struct Next {
    Discontinuity discontinuity;
    double distance;
  };
  /// Returns the first that lies ahead, once the time `elapsed` of the stretch has passed.
  [[nodiscard]] Next next(double elapsed) const;

 private:
  std::span<const double> kinks_;
  Switches& switches_;
  double end_;
  double start_ = 0;
  double limit_ = 0;  ///< the next known jump, or the end
  std::optional<Crossing> switch_;
};

}  // namespace fracalib
