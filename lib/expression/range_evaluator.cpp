#include "expression/range_evaluator.hpp"

namespace fracalib {
namespace {

// Eight samples see a function whose size, or whose distance from a pole, changes by no more than
// these. That is all they need do: error control then shortens the step until it is accurate.
constexpr double kMostEFolds = 16;
constexpr double kMostRatio = 16;
constexpr double kMostRadians = 12;
constexpr double kHighestPlainPower = 8;

double times(double a, double b) { return compute(Op::kChain, a, b, 0); }

bool keeps_its_size(const Range& a) { return a.most() <= kMostRatio * a.least(); }

bool is_power_resolved(const Range& base, const Range& exponent) {
  const bool is_polynomial = exponent.is_point() && exponent.low == std::floor(exponent.low) &&
                             exponent.low >= 0 && exponent.low <= kHighestPlainPower;
  if (is_polynomial) return true;
  const Range logarithm = {std::log(base.least()), std::log(base.most())};
  return keeps_its_size(base) && (exponent * logarithm).width() <= kMostEFolds;
}

bool is_resolved(Op op, const Range& a, const Range& b) {
  switch (op) {
    case Op::kExp:
    case Op::kSinh:
    case Op::kCosh: return a.width() <= kMostEFolds;
    case Op::kErf:
    case Op::kTanh: return 2 * a.width() <= kMostEFolds;
    case Op::kEvenness: return std::numbers::pi * a.width() <= kMostRadians;
    case Op::kGamma:
    case Op::kPolygamma: return keeps_its_size(a);
    case Op::kSin:
    case Op::kCos: return a.width() <= kMostRadians;
    case Op::kAtan: return 2 * a.width() <= kMostRatio * std::max(1.0, a.least());
    case Op::kTan: return keeps_its_size(enclose(Op::kCos, a, a, a));
    case Op::kAsin:
    case Op::kAcos: return keeps_its_size({1 - a.most(), 1 - a.least()});
    case Op::kSqrt:
    case Op::kLog: return keeps_its_size(a);
    case Op::kDivide:
    case Op::kTimesLog: return keeps_its_size(b);
    case Op::kPower: return is_power_resolved(a, b);
    case Op::kSelect: return a.is_point() || !a.holds(0);
    case Op::kConstant:
    case Op::kVariable:
    case Op::kCopy:
    case Op::kNegate:
    case Op::kPositive:
    case Op::kZero:
    case Op::kAdd:
    case Op::kSubtract:
    case Op::kMultiply:
    case Op::kRadicand:
    case Op::kChain:
    case Op::kRamp:
    case Op::kRampSlope:
    case Op::kKnots:
    case Op::kFloor:
    case Op::kTable:
    case Op::kTableSlope:
    case Op::kKnotSlope: break;
  }
  return true;
}

// Roots and poles in a state are Newton's business: near 0 a state never keeps its size.
bool is_watched(Op op, unsigned roles_of_a, unsigned roles_of_b) {
  if (has_narrow_features(op)) return true;
  if (op == Op::kDivide || op == Op::kTimesLog) return (roles_of_b & kTime) != 0;
  return (roles_of_a & kState) == 0;
}

double unseen_share(const Bound& bound) {
  if (bound.unseen == 0) return 0;
  return bound.unseen < bound.range.width() ? bound.unseen / bound.range.width() : 1;
}

}  // namespace

bool has_narrow_features(Op op) {
  return op == Op::kExp || op == Op::kSinh || op == Op::kCosh || op == Op::kTanh ||
         op == Op::kSin || op == Op::kCos || op == Op::kAtan || op == Op::kErf ||
         op == Op::kEvenness;
}

RangeEvaluator::RangeEvaluator(const Evaluator& source) : tape_(source.tape_) {
  slots_.reserve(source.slots_.size());
  for (const Lanes& slot : source.slots_) slots_.push_back({Range::at(slot[0])});
}

void RangeEvaluator::run(const Range& time, std::span<const Range> states, Tape::Section last) {
  slots_[0] = {time};
  for (std::size_t i = 0; i < states.size(); ++i) slots_[1 + i] = {states[i]};
  for (std::size_t section = Tape::kForcing; section <= last; ++section) {
    for (const Tape::Instruction& instruction : tape_->program_[section]) {
      const Range range = range_of(instruction);
      const double width = range.width();
      slots_[instruction.target] = {
          range, width > 0 ? std::fmin(unseen_in(instruction, range), width) : 0};
    }
  }
}

void RangeEvaluator::run_with_rounding(double time, std::span<const double> states) {
  const auto rounded = [](const Range& range) {
    return Bound{range.is_bounded() ? range.widened(kEpsilon * range.most()) : range};
  };
  slots_[0] = rounded(Range::at(time));
  for (std::size_t i = 0; i < states.size(); ++i) slots_[1 + i] = rounded(Range::at(states[i]));
  for (const Tape::Section section : {Tape::kForcing, Tape::kValues}) {
    for (const Tape::Instruction& instruction : tape_->program_[section]) {
      // What is the same at every node is no noise, however it was rounded.
      const bool is_exact = (tape_->roles_[instruction.target] & (kTime | kState)) == 0 ||
                            instruction.op == Op::kZero || instruction.op == Op::kFloor;
      const Range range = range_of(instruction);
      slots_[instruction.target] = is_exact ? Bound{range} : rounded(range);
    }
  }
}

Range RangeEvaluator::range_of(const Tape::Instruction& instruction) const {
  const auto [a, b, c] = instruction.arguments;
  if (instruction.op == Op::kMultiply && a == b) return square(slots_[a].range);
  if (instruction.op == Op::kKnots || instruction.op == Op::kKnotSlope)
    return range_over_knots(instruction);
  if (instruction.op == Op::kTable || instruction.op == Op::kTableSlope)
    return tape_->tables_[static_cast<std::size_t>(slots_[b].range.low)]->range_over(
        slots_[a].range, instruction.op == Op::kTableSlope);
  return enclose(instruction.op, slots_[a].range, slots_[b].range, slots_[c].range);
}

// The extremes are at the ends, or at knots between them.
Range RangeEvaluator::range_over_knots(const Tape::Instruction& instruction) const {
  const Range places = slots_[instruction.arguments[0]].range;
  const Knots knots{static_cast<std::size_t>(slots_[instruction.arguments[2]].range.low)};
  const auto value = [&](std::size_t k) { return slots_[instruction.arguments[1] + k].range.low; };
  const auto at = [&](double place) {
    return instruction.op == Op::kKnots ? knots.at(place, value) : knots.slope_at(place, value);
  };
  Range range = Range::between(at(places.low), at(places.high));
  for (std::size_t k = knots.locate(places.low).knot; k <= knots.locate(places.high).knot + 1;
       ++k) {
    const double there = at(std::clamp(static_cast<double>(k), places.low, places.high));
    range = {std::min(range.low, there), std::max(range.high, there)};
  }
  return range;
}

double RangeEvaluator::unseen_in(const Tape::Instruction& instruction, const Range& result) const {
  const Op op = instruction.op;
  const auto [first, second, third] = instruction.arguments;
  const Bound& a = slots_[first];
  const Bound& b = slots_[second];
  if (is_watched(op, tape_->roles_[first], tape_->roles_[second]) &&
      !is_resolved(op, a.range, b.range)) {
    return kInfinity;
  }
  switch (op) {
    case Op::kCopy:
    case Op::kNegate: return a.unseen;
    case Op::kAdd:
    case Op::kSubtract: return a.unseen + b.unseen;
    case Op::kMultiply:
    case Op::kChain: return times(a.unseen, b.range.most()) + times(b.unseen, a.range.most());
    case Op::kDivide: return times(a.unseen + times(b.unseen, result.most()), 1 / b.range.least());
    case Op::kSelect: return a.range.most() == 0 ? slots_[third].unseen : b.unseen;
    case Op::kConstant:
    case Op::kVariable:
    case Op::kPositive:
    case Op::kZero:
    case Op::kSqrt:
    case Op::kExp:
    case Op::kLog:
    case Op::kSin:
    case Op::kCos:
    case Op::kTan:
    case Op::kAsin:
    case Op::kAcos:
    case Op::kAtan:
    case Op::kSinh:
    case Op::kCosh:
    case Op::kErf:
    case Op::kGamma:
    case Op::kFloor:
    case Op::kEvenness:
    case Op::kPolygamma:
    case Op::kTable:
    case Op::kTableSlope:
    case Op::kTanh:
    case Op::kPower:
    case Op::kRadicand:
    case Op::kTimesLog:
    case Op::kRamp:
    case Op::kRampSlope:
    case Op::kKnots:
    case Op::kKnotSlope: break;
  }
  // A resolved function is nowhere much steeper than it is on average.
  return times(kMostEFolds * std::max(unseen_share(a), unseen_share(b)), result.width());
}

}  // namespace fracalib
