#include "fracalib/symbol.hpp"

#include "expression/syntax.hpp"

namespace fracalib {
namespace {

Symbol combine(Op op, const Symbol& a, const Symbol& b) {
  return Symbol(make_operation(op, {a.syntax(), b.syntax()}));
}

Symbol compare(std::string_view relation, const Symbol& a, const Symbol& b) {
  return Symbol(make_comparison(relation, a.syntax(), b.syntax()));
}

template <class... Symbols>
Symbol call(std::string_view function, const Symbols&... arguments) {
  return Symbol(make_call(function, {arguments.syntax()...}));
}

}  // namespace

Symbol::Symbol(double value) : syntax_(make_number(value)) {}
Symbol::Symbol(SyntaxPtr syntax) : syntax_(std::move(syntax)) {}

Symbol& Symbol::operator+=(const Symbol& other) { return *this = combine(Op::kAdd, *this, other); }
Symbol& Symbol::operator-=(const Symbol& other) {
  return *this = combine(Op::kSubtract, *this, other);
}
Symbol& Symbol::operator*=(const Symbol& other) {
  return *this = combine(Op::kMultiply, *this, other);
}
Symbol& Symbol::operator/=(const Symbol& other) {
  return *this = combine(Op::kDivide, *this, other);
}

Symbol operator-(const Symbol& a) { return Symbol(make_operation(Op::kNegate, {a.syntax()})); }
Symbol operator+(Symbol a, const Symbol& b) { return a += b; }
Symbol operator-(Symbol a, const Symbol& b) { return a -= b; }
Symbol operator*(Symbol a, const Symbol& b) { return a *= b; }
Symbol operator/(Symbol a, const Symbol& b) { return a /= b; }
Symbol operator<(const Symbol& a, const Symbol& b) { return compare("<", a, b); }
Symbol operator<=(const Symbol& a, const Symbol& b) { return compare("<=", a, b); }
Symbol operator>(const Symbol& a, const Symbol& b) { return compare(">", a, b); }
Symbol operator>=(const Symbol& a, const Symbol& b) { return compare(">=", a, b); }

Symbol select(const Symbol& condition, const Symbol& if_true, const Symbol& if_false) {
  return call("if", condition, if_true, if_false);
}

Symbol pow(const Symbol& base, const Symbol& exponent) {
  return combine(Op::kPower, base, exponent);
}
Symbol min(const Symbol& a, const Symbol& b) { return call("min", a, b); }
Symbol max(const Symbol& a, const Symbol& b) { return call("max", a, b); }
Symbol abs(const Symbol& x) { return call("abs", x); }
Symbol sqrt(const Symbol& x) { return call("sqrt", x); }
Symbol exp(const Symbol& x) { return call("exp", x); }
Symbol log(const Symbol& x) { return call("log", x); }
Symbol sin(const Symbol& x) { return call("sin", x); }
Symbol cos(const Symbol& x) { return call("cos", x); }
Symbol tan(const Symbol& x) { return call("tan", x); }
Symbol asin(const Symbol& x) { return call("asin", x); }
Symbol acos(const Symbol& x) { return call("acos", x); }
Symbol atan(const Symbol& x) { return call("atan", x); }
Symbol sinh(const Symbol& x) { return call("sinh", x); }
Symbol cosh(const Symbol& x) { return call("cosh", x); }
Symbol tanh(const Symbol& x) { return call("tanh", x); }

}  // namespace fracalib
