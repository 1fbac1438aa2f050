#include "solver/crossing_search.hpp"

#include "support/errors.hpp"
#include "support/limits.hpp"

namespace fracalib {
namespace {

// Enough to find a guard that only grazes its threshold. One that lies on it, as a sin(t) - b
// sin(t) does at a = b, can never be bounded away from it, and is sampled after these.
constexpr int kSplitsOfResolvedPart = 256;

// The polynomial in powers of the distance from `centre`.
Monomials shifted(Monomials polynomial, double centre) {
  for (std::size_t low = 0; low + 1 < polynomial.size(); ++low) {
    for (std::size_t k = polynomial.size() - 1; k-- > low;)
      polynomial[k] += centre * polynomial[k + 1];
  }
  return polynomial;
}

double middle_of(const Range& part) { return part.low + part.width() / 2; }

bool may_pass(const Threshold& threshold, const Range& values) {
  return threshold.is_passed_by(values.low) || threshold.is_passed_by(values.high);
}

}  // namespace

CrossingSearch::CrossingSearch(Evaluator& guards, std::span<const Threshold> thresholds,
                               const Path& path)
    : guards_(guards),
      bounds_(guards),
      thresholds_(thresholds),
      path_(path),
      states_(path.states.size()),
      state_slopes_(path.states.size()) {}

std::optional<Crossing> CrossingSearch::first(double from, double to) {
  finest_ = (path_.states.empty() ? kEpsilon : 0.25) * kEpsilon * (to - from);
  return search({from, to}, nullptr);
}

std::optional<Crossing> CrossingSearch::search(const Range& part, int* splits_left) {
  if (++parts_ > limits::kSwitchSearchParts) {
    give_up("a condition changes too fast to follow near t = {:.6g}", times_in(part).low);
  }
  const Verdict verdict = judge(part);
  if (verdict == Verdict::kClear) return std::nullopt;
  int splits = kSplitsOfResolvedPart;
  if (verdict == Verdict::kUnsure && splits_left == nullptr) splits_left = &splits;
  const double middle = middle_of(part);
  const bool is_divisible = part.width() > finest_ && middle > part.low && middle < part.high;
  const bool is_given_up = splits_left != nullptr && --*splits_left < 0;
  if (verdict == Verdict::kMonotone || !is_divisible || is_given_up) return narrow(part);
  if (const auto crossing = search({part.low, middle}, splits_left)) return crossing;
  return search({middle, part.high}, splits_left);
}

CrossingSearch::Verdict CrossingSearch::judge(const Range& part) {
  bound_states(part);
  bounds_.run(times_in(part), states_);
  const auto is_near = [&](const Threshold& threshold) {
    return may_pass(threshold, bounds_.value(threshold.guard).range);
  };
  if (std::none_of(thresholds_.begin(), thresholds_.end(), is_near)) return Verdict::kClear;

  bounds_.run(times_in(part), states_, Tape::kOtherPartials);
  bound_slopes();
  Verdict verdict = Verdict::kClear;
  std::vector<Threshold> turning;
  for (const Threshold& threshold : thresholds_) {
    if (!is_near(threshold)) continue;
    const Bound& bound = bounds_.value(threshold.guard);
    const Range& slope = guard_slopes_[threshold.guard];
    if (bound.range.is_bounded() && (slope.low >= 0 || slope.high <= 0)) {
      verdict = Verdict::kMonotone;
    } else if (bound.unseen > 0) {
      return Verdict::kUnresolved;
    } else {
      turning.push_back(threshold);
    }
  }
  if (turning.empty()) return verdict;

  // Near a turning point the mean value theorem bounds a guard more tightly.
  const Range middle = Range::at(middle_of(part));
  bound_states(middle);
  bounds_.run(times_in(middle), states_);
  for (const Threshold& threshold : turning) {
    const double reach = guard_slopes_[threshold.guard].most() * part.width() / 2;
    const Range values = bounds_.value(threshold.guard).range.widened(reach);
    if (values.is_undefined() || may_pass(threshold, values)) return Verdict::kUnsure;
  }
  return verdict;
}

void CrossingSearch::bound_states(const Range& part) {
  const double radius = part.width();  // in x = 2 u - 1
  for (std::size_t i = 0; i < states_.size(); ++i) {
    const Monomials c = shifted(path_.states[i], 2 * middle_of(part) - 1);
    double reach = 0;
    double slope_reach = 0;
    for (std::size_t k = c.size() - 1; k > 0; --k) {
      reach = (reach + std::abs(c[k])) * radius;
      if (k > 1) slope_reach = (slope_reach + static_cast<double>(k) * std::abs(c[k])) * radius;
    }
    states_[i] = Range::at(c[0]).widened(reach);
    state_slopes_[i] = Range::at(2 * c[1]).widened(2 * slope_reach);
  }
}

// Bounds the slope of each guard by u.
void CrossingSearch::bound_slopes() {
  const Tape& tape = guards_.tape();
  guard_slopes_.assign(tape.size(), Range());
  const auto add = [&](const Partial& partial, const Range& factor) {
    guard_slopes_[partial.row] = guard_slopes_[partial.row] + bounds_[partial].range * factor;
  };
  for (const Partial& partial : tape.by_time()) add(partial, Range::at(path_.length));
  if (states_.empty()) return;
  for (const Partial& partial : tape.by_state()) add(partial, state_slopes_[partial.column]);
}

Range CrossingSearch::times_in(const Range& part) const {
  return {path_.start + part.low * path_.length, path_.start + part.high * path_.length};
}

std::optional<Crossing> CrossingSearch::narrow(const Range& part) {
  std::optional<Crossing> crossing = sample(part);
  const auto is_wide = [&] {
    return crossing->after - crossing->before > finest_ &&
           std::nextafter(crossing->before, kInfinity) < crossing->after;
  };
  while (crossing && is_wide()) crossing = sample({crossing->before, crossing->after});
  return crossing;
}

// Samples the guards at eight points, of which the last is the part's end.
std::optional<Crossing> CrossingSearch::sample(const Range& part) {
  Lanes points;
  Lanes times;
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    const double share = static_cast<double>(lane + 1) / kLanes;
    points[lane] = std::clamp(part.high - (1 - share) * part.width(),
                              std::nextafter(part.low, kInfinity), part.high);
    times[lane] = path_.start + points[lane] * path_.length;
    for (std::size_t i = 0; i < states_.size(); ++i)
      guards_.states()[i][lane] = value_at(path_.states[i], points[lane]);
  }
  guards_.set_time(times);
  guards_.run();
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    for (const Threshold& threshold : thresholds_) {
      if (threshold.is_passed_by(guards_.value(threshold.guard)[lane]))
        return Crossing{threshold.guard, lane > 0 ? points[lane - 1] : part.low, points[lane]};
    }
  }
  return std::nullopt;
}

}  // namespace fracalib
