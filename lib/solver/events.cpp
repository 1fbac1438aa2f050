#include "solver/events.hpp"

#include <algorithm>

#include "solver/chain_rule.hpp"
#include "support/limits.hpp"

namespace fracalib {
namespace {

// An event is taken to fire without end if the gaps between its firings shrink as a geometric
// series does: several times in a row, by a steady ratio below 1, to a small share of the first.
// That must be seen before its jumps become smaller than the solver's tolerance.
constexpr int kShrinkingsOfPile = 3;
constexpr double kShrinkingShare = 0.97;
constexpr double kSpreadOfShares = 0.1;
constexpr double kShareOfPile = 1e-2;
// Times that agree to this share differ only by rounding.
constexpr double kSameInstant = 1e-13;

}  // namespace

Events::Events(const System& system, std::span<const double> inputs, Switches& switches,
               double horizon, std::size_t directions)
    : system_(system),
      switches_(switches),
      horizon_(horizon),
      directions_(directions),
      was_true_(system.events.size()),
      rhythms_(system.events.size()) {
  for (std::size_t event = 0; event < system.events.size(); ++event) {
    values_.emplace_back(system.events[event].values, inputs);
    times_.emplace_back(system.events[event].times, inputs).run(Tape::kOtherPartials);
    schedule(event, horizon);
  }
  std::stable_sort(schedule_.begin(), schedule_.end(),
                   [](const Occasion& a, const Occasion& b) { return a.time < b.time; });
}

void Events::schedule(std::size_t event, double horizon) {
  const Event& source = system_.events[event].source;
  const Vector numbers = times_[event].values();
  if (!all_finite(numbers))
    give_up("a time of the event {} is not a finite number", in_quotes(source.name));
  std::size_t row = 0;
  for (const std::vector<Formula>& entry : source.times) {
    const double first = numbers[row];
    const double last = std::min(entry.size() == 1 ? first : numbers[row + 1], horizon);
    const double step = entry.size() == 1 ? 1 : numbers[row + 2];
    if (!(step > 0))
      give_up("the event {} needs a positive step, not {}", in_quotes(source.name), step);
    const double count = last < first ? 0 : std::floor((last - first) / step + 1e-9) + 1;
    if (count + static_cast<double>(schedule_.size()) > limits::kEvents)
      give_up("the event {} comes more than {} times", in_quotes(source.name), limits::kEvents);
    for (int k = 0; k < count; ++k)
      schedule_.push_back({first + k * step, event, row, static_cast<double>(k)});
    row += entry.size();
  }
}

bool Events::start(Matrix& solution) {
  for (; next_time() < 0; ++next_) {
    const Occasion& past = schedule_[next_];
    const CompiledEvent& event = system_.events[past.event];
    const Matrix values = new_values(past.event, past.time, speed_at(past.time), solution);
    for (std::size_t k = 0; k < event.states.size(); ++k) {
      if (system_.states[event.states[k]] != event.source.changes[k].name)
        solution.row(event.states[k]) = values.row(k);
    }
  }
  switches_.follow_jump(0, column_of(solution, 0), column_of(solution, 0));
  const Vector truths = switches_.triggers(0, column_of(solution, 0));
  for (std::size_t event = 0; event < truths.size(); ++event)
    was_true_[event] = truths[event] != 0 && !system_.events[event].source.fires_if_true_at_start;
  return next_ > 0;
}

bool Events::is_scheduled(double time) const {
  return next_time() <= time + kSameInstant * std::abs(time);
}

Vector Events::speed_at(double time) const {
  Vector speed(directions_);
  if (!is_scheduled(time)) return speed;
  const Occasion& occasion = schedule_[next_];
  const Evaluator& times = times_[occasion.event];
  for (const Partial& partial : times.tape().by_input()) {
    if (partial.column >= directions_) continue;
    if (partial.row == occasion.row) speed[partial.column] += times[partial][0];
    if (partial.row == occasion.row + 2)
      speed[partial.column] += occasion.repeat * times[partial][0];
  }
  return speed;
}

bool Events::is_triggered(double time, std::span<const double> states) {
  const Vector truths = switches_.triggers(time, states);
  for (std::size_t event = 0; event < truths.size(); ++event) {
    if (truths[event] != 0 && !was_true_[event]) return true;
  }
  return false;
}

Matrix Events::new_values(std::size_t event, double time, const Vector& speed,
                          const Matrix& solution) {
  return along_solution(values_[event], time, speed, solution);
}

void Events::collect(double time, const Vector& speed, const Matrix& solution) {
  const auto add = [&](std::size_t event) {
    pending_.push_back({event, system_.events[event].source.uses_values_at_trigger
                                   ? new_values(event, time, speed, solution)
                                   : Matrix()});
  };
  for (; is_scheduled(time); ++next_) add(schedule_[next_].event);
  const Vector truths = switches_.triggers(time, column_of(solution, 0));
  for (std::size_t event = 0; event < truths.size(); ++event) {
    const Event& source = system_.events[event].source;
    if (std::isnan(truths[event]))
      give_up("the condition of the event {} has no value at t = {:.6g}", in_quotes(source.name),
              time);
    const bool is_true = truths[event] != 0;
    if (is_true && !was_true_[event]) add(event);
    if (!is_true && source.trigger && !source.is_persistent)
      std::erase_if(pending_, [&](const Pending& pending) { return pending.event == event; });
    was_true_[event] = is_true;
  }
}

// Events with no priority go in the order of the file. SBML asks that equal priorities be drawn by
// lot.
Events::Pending Events::take_first(double time, const Matrix& solution) {
  std::size_t first = 0;
  std::pair best(-kInfinity, 0.0);
  for (std::size_t k = 0; pending_.size() > 1 && k < pending_.size(); ++k) {
    if (!system_.events[pending_[k].event].source.priority) continue;
    Evaluator& formulas = values_[pending_[k].event];
    formulas.run_at(time, column_of(solution, 0));
    const std::pair rank(formulas.values().back(), ties_.uniform());
    if (rank <= best) continue;
    best = rank;
    first = k;
  }
  Pending taken = std::move(pending_[first]);
  pending_.erase(pending_.begin() + static_cast<long>(first));
  return taken;
}

bool Events::Rhythm::piles_up(double time, double horizon) {
  if (time == last_time) return false;
  const double earlier_gap = std::exchange(gap, time - last_time);
  last_time = time;
  const double earlier_share = std::exchange(share, gap / earlier_gap);
  const bool is_steady = std::abs(share - earlier_share) < kSpreadOfShares * share;
  shrinkings = is_steady && share <= kShrinkingShare ? shrinkings + 1 : 1;
  if (shrinkings == 1) first_gap = earlier_gap;
  return shrinkings >= kShrinkingsOfPile && gap < kShareOfPile * first_gap &&
         time + gap * share / (1 - share) <= horizon;
}

bool Events::fire(double time, const Vector& speed, Matrix& solution) {
  collect(time, speed, solution);
  if (pending_.empty()) return false;

  while (!pending_.empty()) {
    const Pending next = take_first(time, solution);
    const CompiledEvent& event = system_.events[next.event];
    const bool is_watched = event.source.trigger && !event.source.may_pile_up;
    if ((is_watched && rhythms_[next.event].piles_up(time, horizon_)) || ++fired_ > limits::kEvents)
      give_up(
          "the event {} comes again and again without end near t = {:.6g}. Let it move the states "
          "clear of its condition.",
          in_quotes(event.source.name), time);
    const Matrix values =
        next.values.size() > 0 ? next.values : new_values(next.event, time, speed, solution);
    const Vector before = to_vector(solution.col(0));
    for (std::size_t k = 0; k < event.states.size(); ++k) {
      if (!std::isfinite(values(k, 0)))
        give_up("the event {} gives {} no finite value at t = {:.6g}", in_quotes(event.source.name),
                event.source.changes[k].name, time);
      solution.row(event.states[k]) = values.row(k);
    }
    switches_.follow_jump(time, before, column_of(solution, 0));
    collect(time, speed, solution);
  }
  return true;
}

}  // namespace fracalib
