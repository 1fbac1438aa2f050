#include "solver/discontinuities.hpp"

namespace fracalib {

Interval DiscontinuityQueue::restart(double time, double known_jump) {
  start_ = time;
  limit_ = std::min(known_jump, end_);
  const double last = known_jump <= end_ ? std::nextafter(known_jump, -kInfinity) : end_;
  switch_ = last > time ? switches_.find_in_time(time, last) : std::nullopt;
  return {std::nextafter(time, kInfinity), switch_ ? switch_->before : last};
}

DiscontinuityQueue::Next DiscontinuityQueue::next(double elapsed) const {
  using enum Discontinuity::Action;
  // A kink that is all but reached, or all but at the end of the stretch, needs no step of its own.
  constexpr double kNegligibleShare = 1e-10;
  const double slack = kNegligibleShare * stretch_end();
  const auto kink = std::ranges::upper_bound(kinks_, start_ + elapsed + slack);
  if (kink != kinks_.end() && *kink <= stretch_end() - slack)
    return {{kCarryOn}, (*kink - start_) - elapsed};
  const double distance = (stretch_end() - start_) - elapsed;
  if (switch_ && stretch_end() < end_) return {{kSwitch, switch_->guard}, distance};
  return {{stretch_end() < end_ ? kKnownJump : kFinish}, distance};
}

}  // namespace fracalib
