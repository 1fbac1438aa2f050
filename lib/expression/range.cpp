#include "expression/range.hpp"

#include <numbers>

#include "support/vector.hpp"

namespace fracalib {
namespace {

using std::numbers::pi;

constexpr Range kUndefined = {kNaN, kNaN};
constexpr Range kEverything = {-kInfinity, kInfinity};

Range hull(const Range& a, const Range& b) {
  return {std::fmin(a.low, b.low), std::fmax(a.high, b.high)};
}

Range negated(const Range& a) { return {-a.high, -a.low}; }

Range magnitudes(const Range& a) { return {a.least(), a.most()}; }

// Returns the range of a function that is monotone on its domain.
Range monotone(Op op, const Range& a, const Range& domain = kEverything) {
  if (a.high < domain.low || a.low > domain.high) return kUndefined;
  return Range::between(compute(op, std::max(a.low, domain.low), 0, 0),
                        compute(op, std::min(a.high, domain.high), 0, 0));
}

bool holds_a_multiple(const Range& a, double period, double offset) {
  return !a.is_bounded() ||
         std::floor((a.high - offset) / period) >= std::ceil((a.low - offset) / period);
}

Range wave(Op op, const Range& a, double crest) {
  Range result = monotone(op, a);
  if (holds_a_multiple(a, 2 * pi, crest)) result.high = 1;
  if (holds_a_multiple(a, 2 * pi, crest + pi)) result.low = -1;
  return result;
}

Range quotient(const Range& a, const Range& b) {
  if (!b.holds(0) && b.is_bounded()) {
    return hull(Range::between(a.low / b.low, a.high / b.low),
                Range::between(a.low / b.high, a.high / b.high));
  }
  if (b.low < 0 && b.high > 0) return a * kEverything;
  const Range size = {1 / b.most(), 1 / b.least()};
  return a * (b.low < 0 ? negated(size) : size);
}

// For a base that is not negative the power is monotone in each argument.
Range power_of_sizes(const Range& a, const Range& b) {
  const auto at = [&](double exponent) {
    return Range::between(std::pow(a.least(), exponent), std::pow(a.most(), exponent));
  };
  return b.is_point() ? at(b.low) : hull(at(b.low), at(b.high));
}

Range power(const Range& a, const Range& b) {
  const Range above = a.high >= 0 ? power_of_sizes({std::max(0.0, a.low), a.high}, b) : kUndefined;
  if (a.low >= 0 || !b.is_point() || b.low != std::floor(b.low)) return above;
  const Range below = power_of_sizes({std::max(0.0, -a.high), -a.low}, b);
  return hull(above, std::fmod(b.low, 2) == 0 ? below : negated(below));
}

// Its sign at a whole number is exact, where that of a sine is not.
Range range_of_evenness(const Range& a) {
  if (!a.is_bounded()) return {-1, 1};
  Range result = Range::between(evenness(a.low), evenness(a.high));
  if (holds_a_multiple(a, 2, 0.5)) result.high = 1;
  if (holds_a_multiple(a, 2, 1.5)) result.low = -1;
  return result;
}

Range range_of_gamma(const Range& a) {
  constexpr double kPlaceOfLeast = 1.4616321449683623;
  if (a.low <= 0) return kEverything;
  return hull(monotone(Op::kGamma, a),
              Range::at(std::tgamma(std::clamp(kPlaceOfLeast, a.low, a.high))));
}

bool is_zero(const Range& a) { return a.low == 0 && a.high == 0; }

}  // namespace

Range operator+(const Range& a, const Range& b) {
  if (a.is_undefined() || b.is_undefined()) return kUndefined;
  return {std::fmax(a.low + b.low, -kInfinity), std::fmin(a.high + b.high, kInfinity)};
}

Range operator*(const Range& a, const Range& b) {
  if (a.is_undefined() || b.is_undefined()) return kUndefined;
  const auto times = [](double x, double y) { return compute(Op::kChain, x, y, 0); };
  const auto [low, high] = std::minmax(
      {times(a.low, b.low), times(a.low, b.high), times(a.high, b.low), times(a.high, b.high)});
  return {low, high};
}

Range square(const Range& a) { return a.is_undefined() ? a : magnitudes(a) * magnitudes(a); }

Range enclose(Op op, const Range& a, const Range& b, const Range& c) {
  if (a.is_point() && b.is_point() && c.is_point())
    return Range::at(compute(op, a.low, b.low, c.low));
  if (op == Op::kSelect && !a.is_undefined()) {
    if (is_zero(a)) return c;
    return a.holds(0) ? hull(b, c) : b;
  }
  if (op == Op::kChain && is_zero(b)) return b;
  if ((op == Op::kChain || op == Op::kTimesLog) && is_zero(a)) return a;
  if (a.is_undefined() || b.is_undefined()) return kUndefined;
  switch (op) {
    case Op::kZero: return Range::at(0);  // equality at single points has no effect on an integral
    case Op::kSqrt:
    case Op::kLog: return monotone(op, a, {0, kInfinity});
    case Op::kSin: return wave(op, a, pi / 2);
    case Op::kCos: return wave(op, a, 0);
    case Op::kTan: return holds_a_multiple(a, pi, pi / 2) ? kEverything : monotone(op, a);
    case Op::kAsin:
    case Op::kAcos: return monotone(op, a, {-1, 1});
    case Op::kCosh: return monotone(op, magnitudes(a));
    case Op::kEvenness: return range_of_evenness(a);
    case Op::kGamma: return range_of_gamma(a);
    case Op::kPolygamma:
      return a.low <= 0 || !a.is_bounded() || !b.is_point()
                 ? kEverything
                 : Range::between(compute(op, a.low, b.low, 0), compute(op, a.high, b.low, 0));
    case Op::kAdd: return a + b;
    case Op::kSubtract: return a + negated(b);
    case Op::kMultiply:
    case Op::kChain: return a * b;
    case Op::kDivide: return quotient(a, b);
    case Op::kPower: return power(a, b);
    case Op::kRadicand:
      if (!b.is_point()) return hull(a, Range::at(0));
      return {compute(op, a.low, b.low, 0), compute(op, a.high, b.low, 0)};
    case Op::kTimesLog: return a * monotone(Op::kLog, b, {0, kInfinity});
    case Op::kRamp: return {compute(op, a.low, b.high, 0), compute(op, a.high, b.low, 0)};
    case Op::kRampSlope: return {0, a.high > b.low && a.low < b.high + 2 ? 1.0 : 0.0};
    case Op::kCopy:
    case Op::kNegate:
    case Op::kPositive:
    case Op::kExp:
    case Op::kAtan:
    case Op::kSinh:
    case Op::kErf:
    case Op::kFloor:
    case Op::kTanh: return monotone(op, a);
    // The arguments do not bound these. A choice has been settled above.
    case Op::kConstant:
    case Op::kVariable:
    case Op::kSelect:
    case Op::kTable:
    case Op::kTableSlope:
    case Op::kKnots:
    case Op::kKnotSlope: break;
  }
  return kEverything;
}

}  // namespace fracalib
