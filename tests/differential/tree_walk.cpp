#include "differential/tree_walk.hpp"

#include <cmath>
#include <stdexcept>

namespace fracalib::differential {

Tree::Tree(const Syntax& syntax, const Names& variables) : op_(syntax.op), number_(syntax.number) {
  if (op_ == Op::kVariable) {
    variable_ =
        index_of(variables, syntax.is_next ? "next(" + syntax.name + ")" : syntax.name).value();
  }
  for (const SyntaxPtr& argument : syntax.arguments) arguments_.emplace_back(*argument, variables);
}

Dual Tree::operator()(std::span<const Dual> variables) const {
  if (op_ == Op::kConstant) return {number_};
  if (op_ == Op::kVariable) return variables[variable_];
  const auto [a, da] = arguments_[0](variables);
  if (op_ == Op::kSelect) return arguments_[a != 0 ? 1 : 2](variables);
  const auto [b, db] = arguments_.size() > 1 ? arguments_[1](variables) : Dual();
  const bool moves = da != 0;
  switch (op_) {
    case Op::kNegate: return {-a, -da};
    case Op::kPositive: return {a > 0 ? 1.0 : 0.0};
    case Op::kSqrt: return {std::sqrt(a), moves ? da / (2 * std::sqrt(a)) : 0};
    case Op::kExp: return {std::exp(a), moves ? da * std::exp(a) : 0};
    case Op::kLog: return {std::log(a), da / a};
    case Op::kSin: return {std::sin(a), moves ? da * std::cos(a) : 0};
    case Op::kCos: return {std::cos(a), moves ? -da * std::sin(a) : 0};
    case Op::kAtan: return {std::atan(a), da / (1 + a * a)};
    case Op::kTanh: return {std::tanh(a), moves ? da / std::pow(std::cosh(a), 2) : 0};
    case Op::kAdd: return {a + b, da + db};
    case Op::kSubtract: return {a - b, da - db};
    case Op::kMultiply: return {a * b, da * b + a * db};
    case Op::kDivide: return {a / b, (da * b - a * db) / (b * b)};
    case Op::kPower: return {std::pow(a, b), moves ? da * b * std::pow(a, b - 1) : 0};
    case Op::kConstant:
    case Op::kVariable:
    case Op::kCopy:
    case Op::kZero:
    case Op::kTan:
    case Op::kAsin:
    case Op::kAcos:
    case Op::kSinh:
    case Op::kCosh:
    case Op::kRadicand:
    case Op::kChain:
    case Op::kTimesLog:
    case Op::kRamp:
    case Op::kRampSlope:
    case Op::kErf:
    case Op::kGamma:
    case Op::kFloor:
    case Op::kEvenness:
    case Op::kPolygamma:
    case Op::kTable:
    case Op::kTableSlope:
    case Op::kSelect:
    case Op::kKnots:
    case Op::kKnotSlope: break;
  }
  throw std::logic_error("random models do not use this operation");
}

}  // namespace fracalib::differential
