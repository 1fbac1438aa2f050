#pragma once

#include <cmath>
#include <cstdint>
#include <limits>
#include <numbers>

#include "support/special.hpp"

namespace fracalib {

/// The primitives. Comparisons, `min`, `max` and `abs` are built from `kPositive` and `kSelect`,
/// so a solver finds every jump and kink by watching the arguments of `kPositive`.
///
/// No switch over these has a `default`, so the compiler names each place that a new one must
/// reach.
enum class Op : std::uint8_t {
  kConstant,
  kVariable,
  // one argument
  kCopy,
  kNegate,
  kPositive,
  kZero,
  kSqrt,
  kExp,
  kLog,
  kSin,
  kCos,
  kTan,
  kAsin,
  kAcos,
  kAtan,
  kSinh,
  kCosh,
  kTanh,
  kErf,
  kGamma,
  kFloor,
  kEvenness,  ///< sin(pi a), but positive exactly where floor(a) is even
  // two
  kPolygamma,  ///< derivative b of the digamma function, at a
  kTable,      ///< the value at time a of the graph's `TimeTable` number b
  kTableSlope,
  kAdd,
  kSubtract,
  kMultiply,
  kDivide,
  kPower,
  kRadicand,  ///< a, but 0 where it is negative and has no power b
  kChain,     ///< a b, and 0 where either is 0: an infinite slope times no change is no change
  kTimesLog,  ///< a log(b), and 0 where a is 0: the derivative of 0^x is not NaN
  kRamp,      ///< a - b, held within [0, 1]. Its kinks are knots, which solvers know in advance.
  kRampSlope,
  // three
  kSelect,
  /// This is the value at place a of the line through the `Knots` that are the c inputs from b on.
  /// A tape computes it in a time that does not grow with c.
  kKnots,
  kKnotSlope,
};

constexpr int arity(Op op) {
  if (op >= Op::kSelect) return 3;
  if (op >= Op::kPolygamma) return 2;
  return op >= Op::kCopy ? 1 : 0;
}

inline double evenness(double a) {
  const double whole = std::floor(a);
  const double size = std::sin(std::numbers::pi * (a - whole));
  return std::fmod(whole, 2) == 0 ? size + std::numeric_limits<double>::min() : -size;
}

/// A NaN in a condition stays a NaN, so that no branch can hide a failure.
inline double compute(Op op, double a, double b, double c) {
  switch (op) {
    case Op::kNegate: return -a;
    case Op::kPositive: return std::isnan(a) ? a : static_cast<double>(a > 0);
    case Op::kZero: return std::isnan(a) ? a : static_cast<double>(a == 0);
    case Op::kSqrt: return std::sqrt(a);
    case Op::kExp: return std::exp(a);
    case Op::kLog: return std::log(a);
    case Op::kSin: return std::sin(a);
    case Op::kCos: return std::cos(a);
    case Op::kTan: return std::tan(a);
    case Op::kAsin: return std::asin(a);
    case Op::kAcos: return std::acos(a);
    case Op::kAtan: return std::atan(a);
    case Op::kSinh: return std::sinh(a);
    case Op::kCosh: return std::cosh(a);
    case Op::kTanh: return std::tanh(a);
    case Op::kErf: return std::erf(a);
    case Op::kGamma: return std::tgamma(a);
    case Op::kFloor: return std::floor(a);
    case Op::kEvenness: return evenness(a);
    case Op::kPolygamma: return std::isfinite(a) ? polygamma(static_cast<int>(b), a) : a - a;
    case Op::kAdd: return a + b;
    case Op::kSubtract: return a - b;
    case Op::kMultiply: return a * b;
    case Op::kDivide: return a / b;
    case Op::kPower: return std::pow(a, b);
    case Op::kRadicand: return a < 0 && b != std::floor(b) ? 0 : a;
    case Op::kChain: return a == 0 || b == 0 ? 0 : a * b;
    case Op::kTimesLog: return a == 0 ? 0 : a * std::log(b);
    case Op::kRamp: return std::isnan(a) ? a : std::fmin(std::fmax(a - b, 0), 1);
    // A step ends on a knot, which then has the slope before it, however the time was rounded.
    case Op::kRampSlope: return static_cast<double>(a - b > 1e-9 && a - b <= 1 + 1e-9);
    case Op::kSelect:
      if (std::isnan(a)) return a;
      return a != 0 ? b : c;
      // A tape computes the last four itself, since they need the knots or the table.
    case Op::kConstant:
    case Op::kVariable:
    case Op::kCopy:
    case Op::kTable:
    case Op::kTableSlope:
    case Op::kKnots:
    case Op::kKnotSlope: break;
  }
  return a;
}

}  // namespace fracalib
