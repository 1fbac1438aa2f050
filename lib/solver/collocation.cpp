#include "solver/collocation.hpp"

#include <algorithm>
#include <cmath>

#include "solver/discontinuities.hpp"
#include "solver/events.hpp"
#include "solver/onset.hpp"
#include "solver/rate_bounds.hpp"
#include "solver/step_controller.hpp"
#include "solver/stepper.hpp"
#include "solver/work.hpp"
#include "support/limits.hpp"

namespace fracalib {
namespace {

// So many switches in a row, each within this share of the interval, are a chatter without end.
constexpr int kMostHastySwitches = 5000;
constexpr double kHastyShare = 1e-5;
// Each cut gains several digits of a switch's time, so this is only a guard against a cycle.
constexpr int kMostCuts = 100;

// Steps struggle after so many rejections in a row; or after one, once a solve has taken so many.
constexpr int kSuspectRejections = 8;
constexpr std::size_t kSuspectAttempts = 100;
// Below these shares of the time elapsed, a step is at a pole, or at a jump in a derivative.
constexpr double kShareAtPole = 1e-9;
constexpr double kShareAtJump = 1e-11;
// A row that is within this share of an event's given time is at it.
constexpr double kRoundingOfTimes = 1e-13;

using Action = Discontinuity::Action;

// A step that has been solved, but not yet accepted.
struct Trial {
  StepSize size;
  double ratio = kInfinity;  ///< of its error to the tolerance
  std::optional<Discontinuity> ends_on;

  [[nodiscard]] bool is_good() const { return ratio <= 1; }
};

// Takes the steps over one interval, and acts on each discontinuity that it meets.
class Run {
 public:
  Run(const System& system, const BlockPattern& pattern, std::span<const double> inputs,
      const Interval& interval, InitialConditions& conditions, Sampler& sampler, double tolerance)
      : system_(system),
        inputs_(inputs),
        interval_(interval),
        conditions_(conditions),
        sampler_(sampler),
        tolerance_(tolerance),
        stepper_(system, pattern, inputs, conditions, sampler.directions(), span(), tolerance),
        switches_(system, inputs, stepper_.rates(), stepper_.sliding(), tolerance),
        events_(system, inputs, switches_, interval.to, sampler.directions()),
        queue_(system.kinks, switches_, interval.to),
        bounds_(system, inputs, stepper_.rates(), stepper_.sliding(), conditions.orders,
                sampler.directions(), tolerance),
        onset_(system, conditions.orders),
        delays_(stepper_.delays()),
        controller_(tolerance, std::min(std::ranges::min(conditions.orders), least_power()),
                    has_rough_onset()) {}

  void integrate() {
    if (delays_ != nullptr) start_stays();
    if (has_events()) start_events();
    switches_.start(interval_.from, stepper_.states());
    if (has_events()) fire_events(interval_.from, Vector(sampler_.directions()), kInfinity);
    restart(interval_.from, 0);
    for (; !finished_; ++attempts_) {
      if (attempts_ == limits::kAdaptiveSteps) {
        give_up(
            "the solver passed its limit of {} steps at t = {:.6g}. A larger `tolerance` needs "
            "fewer.",
            attempts_, now());
      }
      sampler_.check_for_stop();
      try_step();
    }
  }

 private:
  [[nodiscard]] double span() const { return interval_.to - interval_.from; }
  [[nodiscard]] double now() const { return restart_time_ + elapsed_; }

  [[nodiscard]] StepController::Position position() const { return {elapsed_, onset_.length()}; }
  [[nodiscard]] bool has_events() const { return !system_.events.empty(); }

  [[nodiscard]] double least_power() const {
    return delays_ != nullptr ? delays_->least_power() : 1;
  }
  [[nodiscard]] bool has_rough_onset() const {
    return stepper_.is_fractional() || least_power() < 1;
  }

  // Those who are in a state at time 0 have just entered it.
  void start_stays() {
    Matrix solution = stepper_.solution();
    delays_->follow_jump(0, Matrix::Zero(solution.rows(), solution.cols()), solution);
    stepper_.jump_to(solution);
    sampler_.retake(0, 0, solution);
  }

  void start_events() {
    switches_.start_at(0, stepper_.states());
    Matrix solution = stepper_.solution();
    if (events_.start(solution)) {
      stepper_.jump_to(solution);
      sampler_.retake(0, 0, solution);
    }
    fire_events(0, Vector(sampler_.directions()), 0);
  }

  // Fires the events that are due. Output rows from the time `shown_from` on show their effect.
  void fire_events(double time, const Vector& speed, double shown_from) {
    Matrix solution = stepper_.solution();
    if (!events_.fire(time, speed, solution)) return;
    if (delays_ != nullptr) delays_->follow_jump(time, stepper_.solution(), solution);
    stepper_.jump_to(solution);
    sampler_.retake(shown_from, time, solution);
    hasty_switches_ = 0;
  }

  // Takes the solution that the delays have changed, and the outcomes of the comparisons on it.
  void follow_delays(double time, double shown_from, const Matrix& solution) {
    const Matrix before = stepper_.solution();
    if (solution == before) return;
    stepper_.jump_to(solution);
    switches_.follow_jump(time, column_of(before, 0), stepper_.states());
    sampler_.retake(shown_from, time, solution);
  }

  double next_known_jump() {
    const auto step = std::ranges::upper_bound(system_.steps_of_inputs, restart_time_);
    const double given =
        std::min(step == system_.steps_of_inputs.end() ? kInfinity : *step, events_.next_time());
    const double echo =
        delays_ != nullptr ? delays_->find_echo(restart_time_, interval_.to) : kInfinity;
    is_echo_next_ = echo < given;
    return std::min(echo, given);
  }

  void restart(double time, double shown_from) {
    if (delays_ != nullptr) {
      Matrix solution = stepper_.solution();
      delays_->restart(time, solution);
      follow_delays(time, shown_from, solution);
    }
    restart_time_ = std::min(time, std::nextafter(interval_.to, -kInfinity));
    elapsed_ = 0;
    stepper_.keep_times_within(queue_.restart(restart_time_, next_known_jump()));
    const double next_wanted = std::min(sampler_.next_time_after(time), queue_.stretch_end());
    onset_.begin(next_wanted - restart_time_, stepper_.jacobian_at(restart_time_));
    onset_.end_by(bounds_.restart(restart_time_, stepper_.states(), onset_.length()));
    check_domain(restart_time_);
    controller_.restart(onset_.length(), delays_ != nullptr ? delays_->smoothing() : 0);
  }

  void try_step() {
    const auto [next, distance] = queue_.next(elapsed_);
    Trial trial = attempt(controller_.propose(distance));
    if (trial.size.length == distance) trial.ends_on = next;
    if (const auto exit = cut_at_exit(trial))
      return act({.action = Action::kStopSliding, .exit = *exit});
    if (const auto guard = cut_at_crossing(trial)) trial.ends_on = {Action::kSwitch, *guard};
    if (trial.is_good() && sampler_.directions() > 0) differentiate(trial);
    if (!trial.is_good()) return shorten(trial);

    ++work_of_thread().steps;
    if (delays_ != nullptr) delays_->check_shares(stepper_.segment());
    sampler_.take(stepper_.segment());
    if (trial.ends_on && trial.ends_on->action != Action::kCarryOn) return act(*trial.ends_on);
    stepper_.accept();
    elapsed_ += trial.size.length;
    check_domain(now());
    if (has_rough_onset() && elapsed_ < onset_.length()) onset_.review(stepper_.jacobian());
    controller_.accept(trial.size, trial.ratio, position(), trial.ends_on.has_value());
  }

  void act(const Discontinuity& discontinuity) {
    switch (discontinuity.action) {
      case Action::kCarryOn: return;
      case Action::kSwitch: return cross(discontinuity.guard);
      case Action::kStopSliding: return stop_sliding(discontinuity.exit);
      case Action::kKnownJump: return pass_known_jump();
      case Action::kFinish: return finish();
    }
  }

  // A derivative can jump, as where a state under a root reaches 0. That must not stop the solve.
  void differentiate(Trial& trial) {
    stepper_.differentiate();
    if (trial.size.length < kShareAtJump * elapsed_) return;
    trial.ratio = std::max(trial.ratio, stepper_.derivative_error_ratio() *
                                            controller_.allowance(trial.size, position()));
  }

  // Noise in the rates is looked for once steps struggle, and from then on if it matters. Steps
  // that have all but stopped are at a pole, where it must excuse nothing.
  [[nodiscard]] bool weighs_noise(const StepSize& size) const {
    const bool is_suspect =
        system_.may_hide_features || system_.has_roots || attempts_ > kSuspectAttempts;
    const bool struggles = is_suspect
                               ? controller_.rejections() > 0 || stepper_.scales().is_noise_felt()
                               : controller_.rejections() > kSuspectRejections;
    return struggles && size.length > kShareAtPole * elapsed_;
  }

  Trial attempt(const StepSize& size) {
    const Vector noise =
        weighs_noise(size) ? bounds_.rounding_noise({now(), now() + size.length}, stepper_.states())
                           : Vector();
    const double allowance = controller_.allowance(size, position());
    Trial trial{size, stepper_.attempt(now(), size, noise) * allowance};
    if (!trial.is_good()) return trial;
    if (stepper_.sliding().is_active()) {
      const double error = stepper_.sliding().error(stepper_.scales().peaks(), allowance);
      trial.ratio = std::max(trial.ratio, error / tolerance_);
    }
    if (bounds_.unseen_ratio(stepper_.segment(), elapsed_, stepper_.slopes(),
                             stepper_.scales().sizes()) > 1) {
      if (elapsed_ > 0) onset_.end_by(elapsed_ + size.length);
      trial.ratio = kInfinity;
    }
    return trial;
  }

  void cut(Trial& trial, double fraction) {
    if (fraction < 1)
      trial = attempt(
          StepSize::exactly(std::max(fraction * trial.size.length, StepController::kShortestStep)));
  }

  // Ends the step where sliding ends. Returns the exit if that is at its start.
  std::optional<Sliding::Exit> cut_at_exit(Trial& trial) {
    for (int cuts = 0; trial.is_good() && stepper_.sliding().is_active(); ++cuts) {
      const auto exit =
          stepper_.sliding().first_exit(trial.size.length, stepper_.scales().peaks(), tolerance_);
      if (!exit || exit->fraction == 0 || cuts == kMostCuts) return exit;
      cut(trial, exit->fraction);
    }
    return std::nullopt;
  }

  // Ends the step at the first switch on the states. Returns its guard, unless the shorter step
  // falls short of it.
  std::optional<std::size_t> cut_at_crossing(Trial& trial) {
    auto crossing = trial.is_good() ? switches_.find_in_states(stepper_.segment()) : std::nullopt;
    if (!crossing) return std::nullopt;
    // Each crossing adds to a guard's slack, and only a step that ends clear of the threshold
    // resets it. So a step must end between two crossings, or the slack grows to hide an event.
    if (has_events() && elapsed_ == 0) {
      cut(trial, crossing->after / 2);
      return std::nullopt;
    }
    crossing_sizes_ = stepper_.scales().sizes();
    crossing_slopes_ = stepper_.slopes_at(crossing->after);
    for (int cuts = 0; crossing; ++cuts) {
      cut(trial, crossing->after);
      if (!trial.is_good()) break;
      if (crossing->after == 1 || cuts == kMostCuts ||
          switches_.ends_on_threshold(crossing->guard, stepper_.segment(), crossing_sizes_)) {
        return crossing->guard;
      }
      crossing = switches_.find_in_states(stepper_.segment());
    }
    return std::nullopt;
  }

  void shorten(const Trial& trial) {
    ++work_of_thread().rejected_steps;
    if (controller_.reject(trial.size, trial.ratio, position())) return;
    // No share holds the guard, as when a switch in time has ended the push.
    if (stepper_.sliding().is_active()) return stop_sliding({.is_across = true});
    if (elapsed_ == 0) give_up("the rates are not finite numbers at t = {:.6g}", now());
    give_up("the solution blows up, or its rates stop being finite, near t = {:.6g}", now());
  }

  // The stepper takes the root of a negative number as 0, and holds a comparison that has no
  // outcome. Neither may hide a model that has left its domain.
  void check_domain(double time) {
    const bool has_outcomes = switches_.pass(time, stepper_.states());
    if (has_outcomes && !system_.has_roots) return;
    Vector errors = stepper_.scales().peaks();
    for (double& error : errors) error *= 10 * tolerance_;
    require_defined_rates(system_, inputs_, time, stepper_.states(), errors);
  }

  void stop_sliding(const Sliding::Exit& exit) {
    switches_.stop_sliding(exit, now(), stepper_.states());
    restart(now(), kInfinity);
  }

  void cross(std::size_t guard) {
    const double stretch = elapsed_ + stepper_.segment().length;
    const bool is_in_states = system_.guard_uses_states[guard];
    if (is_in_states) hasty_switches_ = stretch < kHastyShare * span() ? hasty_switches_ + 1 : 0;
    if (hasty_switches_ > kMostHastySwitches) give_up_on_chatter(now());
    const double time = is_in_states ? restart_time_ + stretch : queue_.stretch_end();
    Arrival arrival = arrival_at(time, is_in_states);
    const Vector own_speed = has_events() ? switches_.speed_of(guard, arrival) : Vector();
    stepper_.accept();
    Vector speed = switches_.cross(guard, arrival, conditions_.orders);
    if (has_events()) {
      switches_.follow_jump(time, arrival.states, arrival.states);
      if (events_.is_triggered(time, arrival.states)) speed = own_speed;
    }
    go_on_from(arrival, speed, time, false);
  }

  void pass_known_jump() {
    const Arrival arrival = arrival_at(queue_.stretch_end(), false);
    stepper_.accept();
    switches_.follow_jump(arrival.time, arrival.states, arrival.states);
    go_on_from(arrival, is_echo_next_ ? delays_->echo_speed() : events_.speed_at(arrival.time),
               arrival.time * (1 - kRoundingOfTimes), is_echo_next_);
  }

  void go_on_from(const Arrival& arrival, const Vector& speed, double shown_from, bool is_echo) {
    const double stretch = elapsed_ + stepper_.segment().length;
    const bool has_moved = stepper_.move_frame(speed, arrival.slopes);
    if (is_echo) {
      Matrix solution = stepper_.solution();
      delays_->pass_echo(arrival.time, stepper_.rates(), solution);
      follow_delays(arrival.time, shown_from, solution);
    }
    if (has_events()) fire_events(arrival.time, speed, shown_from);
    restart(arrival.time, shown_from);
    // In a new frame, derivatives feel the switch before on the scale of the time since.
    if (has_moved && stepper_.is_fractional() && !stepper_.sliding().is_active())
      controller_.limit_to(stretch);
  }

  [[nodiscard]] Arrival arrival_at(double time, bool was_cut) const {
    const Segment last = stepper_.segment();
    const std::size_t n = system_.states.size();
    Arrival arrival{time, Vector(n), stepper_.slopes_at(1), Matrix::Zero(n, sampler_.directions()),
                    was_cut ? crossing_sizes_ : stepper_.scales().sizes()};
    for (std::size_t i = 0; i < n; ++i) {
      arrival.states[i] = last.at_nodes[i].back();
      // A step can be cut so short that its slope is rounding noise.
      const bool has_moved =
          std::abs(arrival.states[i] - last.at_start[i]) > 1e-9 * std::abs(last.at_start[i]);
      if (was_cut && !has_moved) arrival.slopes[i] = crossing_slopes_[i];
    }
    stepper_.end_derivatives(arrival.slopes, arrival.derivatives);
    return arrival;
  }

  void finish() {
    finished_ = true;
    const Segment last = stepper_.segment();
    const std::size_t n = system_.states.size();
    const Vector slopes = last.frame_speed.empty() ? Vector() : stepper_.slopes_at(1);
    for (std::size_t i = 0; i < n; ++i) {
      const double value = last.at_nodes[i].back();
      conditions_.values[i] = last.is_noise_below_zero(i, value) ? 0 : value;
    }
    stepper_.end_derivatives(slopes, conditions_.value_derivatives);
    if (!system_.has_roots && system_.guards.size() == 0) return;
    stepper_.accept();
    check_domain(interval_.to);
  }

  const System& system_;
  std::span<const double> inputs_;
  Interval interval_;
  InitialConditions& conditions_;
  Sampler& sampler_;
  double tolerance_;
  Stepper stepper_;
  Switches switches_;
  Events events_;
  DiscontinuityQueue queue_;
  RateBounds bounds_;
  Onset onset_;
  Delays* delays_;  // null if there are none
  StepController controller_;

  // Time is kept in two parts, since the first steps after a restart can be below its rounding.
  double restart_time_ = 0;
  double elapsed_ = 0;

  int hasty_switches_ = 0;
  std::size_t attempts_ = 0;

  bool is_echo_next_ = false;  // or else the next known jump is an event's, or an input's
  bool finished_ = false;

  // These belong to the last step that was cut at a switch on the states, as it was before the cut.
  Vector crossing_sizes_;
  Vector crossing_slopes_;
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
