// The part of `Delays` that says when what jumped at a restart comes out of a lag, and acts then.

#include <algorithm>
#include <cmath>
#include <utility>

#include "solver/chain_rule.hpp"
#include "solver/delay/delays.hpp"

namespace fracalib {
namespace {

// Echoes are followed until the states have so many continuous derivatives at them. The error
// control finds those that come after. Several lags multiply their number, so they are followed
// less far.
constexpr double kSmoothEnough = 4;
constexpr double kSmoothEnoughForMany = 2;
constexpr std::size_t kManyLags = 5;
constexpr double kLeastSmoothing = 0.25;
constexpr double kLeastJump = 100;  // times the tolerance
constexpr double kSameEcho = 1e-13;

}  // namespace

void Delays::restart(double time, Matrix& solution) {
  has_restarted_ = true;
  at_restart_ = solution;
  const auto lags =
      std::ranges::count_if(entries_, [](const Entry& entry) { return entry.fixed != nullptr; });
  const double smoothness = std::exchange(smoothness_, 0);
  smoothing_ = std::max(std::min(smoothness, kSmoothEnough) - least_order_, 0.0);
  if (lags > 0 &&
      smoothness < (std::cmp_less(lags, kManyLags) ? kSmoothEnough : kSmoothEnoughForMany))
    solved_.restarts.push_back({time, solved_.steps, solved_.frame(), smoothness});
  for (const Entry& entry : entries_) {
    if (entry.fixed == nullptr) continue;
    entry.fixed->restart(time, smoothness > 1);
    if (const auto value = entry.fixed->value_after(time)) solution.row(entry.law->state) = *value;
  }
}

// Echoes that meet only for these inputs are passed one after the other, each at its own speed.
double Delays::find_echo(double now, double end) {
  echo_ = {kInfinity};
  echoing_.clear();
  std::vector<std::optional<FixedDelay::Echo>> echoes;
  for (const Entry& entry : entries_) {
    const auto& echo = echoes.emplace_back(entry.fixed != nullptr ? entry.fixed->next_echo(now, end)
                                                                  : std::nullopt);
    if (echo && echo->time < echo_.time) echo_ = *echo;
  }
  for (std::size_t k = 0; k < echoes.size(); ++k) {
    const auto& echo = echoes[k];
    if (!echo || echo->time > echo_.time * (1 + kSameEcho) ||
        !is_same_speed(echo->speed, echo_.speed))
      continue;
    echoing_.push_back(k);
    echo_.smoothness = std::min(echo_.smoothness, echo->smoothness);
  }
  return std::max(echo_.time, now * (1 + 4 * kEpsilon));
}

// The rates are linear in a flow. So an amount that comes out all at once moves each state by what
// a flow of that size would add to its rate.
void Delays::pass_echo(double time, const Evaluator& rates, Matrix& solution) {
  Matrix without = solution;
  Matrix with = solution;
  smoothness_ = kInfinity;
  // An integral smooths an echo. A jump that goes straight into another lag comes back as it is.
  const double smoother = echo_.smoothness + std::max(least_order_, kLeastSmoothing);
  for (const std::size_t k : echoing_) {
    const DelayedState& law = *entries_[k].law;
    const double before = solution(law.state, 0);
    without.row(law.state).setZero();
    with.row(law.state) = entries_[k].fixed->pass_echo();
    if (const auto value = entries_[k].fixed->value_after(time)) solution.row(law.state) = *value;
    const double change = std::abs(solution(law.state, 0) - before);
    const bool has_jumped =
        change > kLeastJump * tolerance_ * std::max(std::abs(before), entries_[k].source.size());
    if (law.feeds_back)
      smoothness_ = std::min(smoothness_, law.feeds_lag && has_jumped ? 0 : smoother);
  }
  if (with == without) return;
  Evaluator evaluator = rates;
  const Vector& speed = solved_.frames.back();
  Matrix jumps = along_solution(evaluator, time, speed, with) -
                 along_solution(evaluator, time, speed, without);
  for (Entry& entry : entries_) {
    admit(entry, time, jumps.row(entry.law->state), solution);
    jumps.row(entry.law->state).setZero();
  }
  solution += jumps;
  smoothness_ = 0;
}

}  // namespace fracalib
