// The part of `Delays` that serves each step. The others are in stays.cpp and echoes.cpp.

#include "solver/delay/delays.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "solver/chain_rule.hpp"
#include "solver/delay/distributed_delay.hpp"
#include "support/vector_unit.hpp"

namespace fracalib {
namespace {

// A delayed state rises from 0 more flatly than any polynomial. So it is followed to relative
// accuracy only from this share of its recent source on.
constexpr double kSmallestShareOfSource = 1e-3;

// The flow out of a stay has a polynomial of one degree less than a state's. That is enough for its
// integral, but one that is read between the nodes needs shorter steps.
constexpr double kStrictnessOfObservedFlow = 10;

constexpr double kNarrowestWait = 1e-5;  // as a share of its length

}  // namespace

Delays::Delays(const System& system, std::span<const double> inputs, Matrix solution,
               double least_order, double tolerance)
    : system_(system),
      states_(system.states.size()),
      tolerance_(tolerance),
      formulas_(system.delay_formulas, inputs),
      at_restart_(std::move(solution)),
      solved_{{Vector(at_restart_.cols() - 1)}},
      least_order_(least_order),
      noise_(states_),
      turnovers_(system.stays.size()) {
  const Matrix formulas = formulas_at(0, solved_.frames.back(), at_restart_);
  entries_.reserve(system.delays.size());
  for (const DelayedState& law : system.delays) add(law, formulas);
}

Matrix Delays::formulas_at(double time, const Vector& speed, const Matrix& solution) {
  return along_solution(formulas_, time, speed, solution);
}

void Delays::add(const DelayedState& law, const Matrix& formulas) {
  const auto check = [&law](const Matrix& values) {
    for (std::size_t k = 0; k < law.given.size(); ++k) {
      const std::string fault =
          law.given[k].fault(values(law.first_row + DelayLaw::kFirstGiven + k, 0));
      if (!fault.empty()) give_up("{}", fault);
    }
  };
  check(formulas);
  Entry& entry = entries_.emplace_back();
  entry.law = &law;
  const Jet scale = formulas.row(law.first_row + DelayLaw::kScale);
  if (law.family == WaitingTime::Family::kFixed) {
    const auto lag = [this, &law, check, scale](double time, const Vector& speed) -> Jet {
      if (!law.varies) return scale;
      const Matrix values = formulas_at(time, speed, at_restart_);
      check(values);
      return values.row(law.first_row + DelayLaw::kScale);
    };
    auto fixed = std::make_unique<FixedDelay>(lag, law.varies, at_restart_.row(law.state), solved_);
    entry.fixed = fixed.get();
    entry.delay = std::move(fixed);
    return;
  }
  const Jet shape = formulas.row(law.first_row + DelayLaw::kShape);
  if (!(scale[0] > 0 && shape[0] > 0 && scale.allFinite() && shape.allFinite()))
    give_up("the distribution of {} is too narrow or too wide to compute", law.label);
  auto spread = std::make_unique<DistributedDelay>(law.family, scale, shape, solved_, tolerance_);
  if (spread->gain(kNarrowestWait * spread->typical_time()) == 1)
    give_up("the distribution of {} is too narrow to compute. Write it as fixed(time=...).",
            law.label);
  least_power_ = std::min(least_power_, spread->first_power());
  entry.delay = std::move(spread);
}

std::size_t Delays::driven_directions() const {
  std::size_t count = 0;
  for (const DelayedState& law : system_.delays) {
    for (const Partial& partial : system_.delay_formulas.by_input()) {
      const bool is_of_law =
          partial.row >= law.first_row && partial.row < law.first_row + DelayLaw::kShare;
      if (is_of_law) count = std::max<std::size_t>(count, partial.column + 1);
    }
  }
  return std::min<std::size_t>(count, at_restart_.cols() - 1);
}

void Delays::add_history(const Entry& entry, std::size_t column, LaneVector& history) const {
  Lanes& target = history[column * states_ + entry.law->state] = entry.delay->past(column);
  if (entry.owed.size() == 0) return;
  for (double& value : target) value += entry.owed[column] * entry.owed_share / step_.length;
}

bool Delays::prepare(const Delay::Step& step, Kernels& kernels, LaneVector& history) {
  step_ = step;
  step_.follows_restart = has_restarted_;
  ++attempts_;
  for (Entry& entry : entries_) {
    Delay& delay = *entry.delay;
    if (!delay.prepare(step_)) return false;
    kernels.replace(entry.law->state, delay.local(), delay.gain(step.length));
    entry.owed_share = std::min(1.0, step.length / entry.owed_time);
    add_history(entry, 0, history);
    noise_[entry.law->state] = tolerance_ * kSmallestShareOfSource * entry.source.size();
  }
  return true;
}

// The flow out of a stay is adjusted from step to step. A rejection may mean that a start is stale.
bool Delays::may_have_jumped(const Entry& entry) const {
  return has_restarted_ || entry.law->ends_stay || (attempts_ > 1 && entry.fixed == nullptr);
}

bool Delays::review(const LaneVector& values, const LaneVector& rates, Vector& start) {
  bool has_grown = false;
  for (const Entry& entry : entries_) {
    const std::size_t i = entry.law->state;
    if (may_have_jumped(entry)) start[i] = Radau::rule().extrapolated_start(values[i]);
    const double noise = tolerance_ * kSmallestShareOfSource * largest_magnitude(rates[i]);
    has_grown = has_grown || noise > noise_[i];
    noise_[i] = std::max(noise_[i], noise);
  }
  return has_grown;
}

// The source is kept as a polynomial, whose error will show only when it comes out.
double Delays::error(const LaneVector& values, const LaneVector& rates, const Vector& start,
                     const Vector& sizes) const {
  const Radau& rule = Radau::rule();
  double largest = 0;
  for (const Entry& entry : entries_) {
    const std::size_t i = entry.law->state;
    const double roughness =
        rule.roughness(rule.extrapolated_start(rates[i]), Pack<Double2>(rates[i]));
    if (entry.law->ends_stay && std::ranges::count(system_.observed_states, i) > 0)
      largest =
          std::max(largest, kStrictnessOfObservedFlow *
                                rule.roughness(start[i], Pack<Double2>(values[i])) / sizes[i]);
    largest = std::max({largest, entry.delay->unseen_error(start[i], values[i]) / sizes[i],
                        entry.delay->gain(step_.length) * roughness /
                            std::max(sizes[i], largest_magnitude(rates[i]))});
  }
  return largest;
}

void Delays::differentiate(std::size_t columns, const LaneVector& rates, LaneVector& history) {
  for (const Entry& entry : entries_) {
    entry.delay->differentiate(rates[entry.law->state]);
    for (std::size_t column = 1; column < columns; ++column) add_history(entry, column, history);
  }
  step_.columns = columns;
}

void Delays::review_derivatives(const LaneVector& values, Vector& start) const {
  for (const Entry& entry : entries_) {
    for (std::size_t column = 1; column < step_.columns && may_have_jumped(entry); ++column) {
      const std::size_t component = column * states_ + entry.law->state;
      start[component] = Radau::rule().extrapolated_start(values[component]);
    }
  }
}

void Delays::RecentPeak::note(double magnitude, double time, double period) {
  present = std::max(present, magnitude);
  if (time < end_of_period) return;
  earlier = std::exchange(present, 0);
  end_of_period = time + period;
}

void Delays::accept(const LaneVector& rates, std::span<const double> states) {
  for (Entry& entry : entries_) {
    const Lanes& source = rates[entry.law->state];
    entry.delay->absorb(&source, states_, step_.columns);
    entry.source.note(largest_magnitude(source), step_.time + step_.length,
                      entry.delay->typical_time());
    entry.owed = entry.owed_share < 1 ? Jet(entry.owed * (1 - entry.owed_share)) : Jet();
  }
  for (std::size_t k = 0; k < turnovers_.size(); ++k) {
    const StayingState& stay = system_.stays[k];
    const double escaped = stay.survivors ? states[*stay.survivors] : 1;
    for (const std::size_t exit : stay.exits)
      turnovers_[k] += std::abs(escaped * rates[entries_[exit].law->state].back()) * step_.length;
  }
  ++solved_.steps;
  last_length_ = step_.length;
  attempts_ = 0;
  has_restarted_ = false;
}

void Delays::enter_frame(const Vector& speed) {
  solved_.frames.push_back(speed);
  for (const Entry& entry : entries_) entry.delay->enter_frame();
}

void Delays::admit(Entry& entry, double time, const Jet& amount, Matrix& solution) {
  if (amount.isZero(0)) return;
  solution.row(entry.law->state) += entry.delay->admit(amount);
  const double wait = entry.delay->typical_time();
  if (entry.fixed == nullptr) entry.source.note(std::abs(amount[0]) / wait, time, wait);
}

}  // namespace fracalib
