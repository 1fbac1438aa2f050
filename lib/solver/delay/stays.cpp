// The part of `Delays` that keeps each staying state equal to what its exits hold.

#include <algorithm>
#include <cmath>

#include "solver/delay/delays.hpp"

namespace fracalib {
namespace {

// A staying state is the difference of what has entered and left, and keeps the errors of both.
// When that turnover is this many times the state, the state is compared with its content, and its
// exits let go of the excess.
constexpr double kTurnoverBeforeBalancing = 100;
// They do that in one step, unless that is below this share of the step before, as after a restart.
constexpr double kShareOfStepToBalance = 0.1;
// The share who have escaped a stay's other exits is brought back to 1 from so far off.
constexpr double kFarthestSurvivors = 1e8;

}  // namespace

bool Delays::has_turned_over(std::size_t stay, double size) const {
  return kTurnoverBeforeBalancing * std::abs(size) < turnovers_[stay];
}

void Delays::check_shares(const Segment& segment) {
  if (std::ranges::none_of(system_.delays, &DelayedState::has_varying_share)) return;
  std::copy_n(segment.at_nodes.begin(), states_, formulas_.states());
  formulas_.set_time(step_.node_times);
  formulas_.run();
  for (const DelayedState& law : system_.delays) {
    const double least = std::ranges::min(formulas_.value(law.first_row + DelayLaw::kShare));
    if (least < -tolerance_)
      give_up("the share of {} is negative, {:.3g}, by t = {:.6g}", law.label, least,
              step_.node_times.back());
  }
}

bool Delays::is_unbalanced(std::span<const double> states) {
  bool is_due = false;
  for (std::size_t k = 0; k < turnovers_.size(); ++k) {
    const StayingState& stay = system_.stays[k];
    const double escaped = stay.survivors ? states[*stay.survivors] : 1;
    turnovers_[k] = std::max(turnovers_[k], std::abs(states[stay.state]));
    is_due = is_due || has_turned_over(k, states[stay.state]) ||
             std::max(escaped, 1 / escaped) > kFarthestSurvivors;
  }
  return is_due;
}

void Delays::multiply(const StayingState& stay, const Jet& factor, Matrix& solution) {
  for (const std::size_t exit : stay.exits) {
    Entry& entry = entries_[exit];
    entry.delay->multiply(factor);
    entry.source.earlier *= std::abs(factor[0]);
    entry.source.present *= std::abs(factor[0]);
    if (entry.owed.size() > 0) entry.owed = product_of(entry.owed, factor);
    solution.row(entry.law->state) = product_of(solution.row(entry.law->state), factor);
  }
}

void Delays::rebalance(double time, Matrix& solution) {
  for (std::size_t k = 0; k < turnovers_.size(); ++k) {
    const StayingState& stay = system_.stays[k];
    if (stay.survivors) {
      multiply(stay, solution.row(*stay.survivors), solution);
      solution.row(*stay.survivors) = Jet::Unit(solution.cols(), 0);
    }
    if (!has_turned_over(k, solution(stay.state, 0))) continue;
    turnovers_[k] = std::abs(solution(stay.state, 0));
    Jet excess = solution.row(stay.state);
    std::pair fullest(-1.0, stay.exits[0]);
    for (const std::size_t exit : stay.exits) {
      const Jet content = entries_[exit].delay->content(time);
      excess -= content;
      fullest = std::max(fullest, {std::abs(content[0]), exit});
      entries_[exit].owed = Jet();
    }
    entries_[fullest.second].owed = excess;
    entries_[fullest.second].owed_time = kShareOfStepToBalance * last_length_;
  }
}

void Delays::follow_jump(double time, const Matrix& before, Matrix& solution) {
  smoothness_ = 0;
  for (const StayingState& stay : system_.stays) {
    const Jet old = before.row(stay.state);
    const Jet now = solution.row(stay.state);
    if (now == old) continue;
    if (now[0] < old[0] && old[0] > 0) {
      multiply(stay, product_of(now, reciprocal_of(old)), solution);
      continue;
    }
    const Matrix formulas = formulas_at(time, solved_.frames.back(), solution);
    const Jet added = stay.survivors
                          ? product_of(now - old, reciprocal_of(solution.row(*stay.survivors)))
                          : now - old;
    for (const std::size_t exit : stay.exits) {
      const DelayedState& law = *entries_[exit].law;
      const Jet share = formulas.row(law.first_row + DelayLaw::kShare);
      if (share[0] < 0) give_up("the share of {} is negative, {:.6g}", law.label, share[0]);
      admit(entries_[exit], time, product_of(added, share), solution);
    }
  }
}

}  // namespace fracalib
