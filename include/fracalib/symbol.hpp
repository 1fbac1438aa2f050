#pragma once

#include <memory>

#pragma GCC visibility push(default)
namespace fracalib {

struct Syntax;

/// The scalar type with which `Model::from_functor` calls a functor. It records arithmetic instead
/// of doing it, so a C++ model gets the same compiled code and exact derivatives as a model file.
///
/// A comparison gives a Symbol, not a bool: branch with `select`. Call functions unqualified
/// (`using std::exp; exp(x)`), and the functor works with `double` too.
class Symbol {
 public:
  Symbol(double value = 0);  // implicit, so that numbers mix with symbols
  /// For the library's own use.
  explicit Symbol(std::shared_ptr<const Syntax> syntax);
  [[nodiscard]] const std::shared_ptr<const Syntax>& syntax() const { return syntax_; }

  Symbol& operator+=(const Symbol& other);
  Symbol& operator-=(const Symbol& other);
  Symbol& operator*=(const Symbol& other);
  Symbol& operator/=(const Symbol& other);

 private:
  std::shared_ptr<const Syntax> syntax_;
};

Symbol operator-(const Symbol& a);
Symbol operator+(Symbol a, const Symbol& b);
Symbol operator-(Symbol a, const Symbol& b);
Symbol operator*(Symbol a, const Symbol& b);
Symbol operator/(Symbol a, const Symbol& b);
Symbol operator<(const Symbol& a, const Symbol& b);
Symbol operator<=(const Symbol& a, const Symbol& b);
Symbol operator>(const Symbol& a, const Symbol& b);
Symbol operator>=(const Symbol& a, const Symbol& b);

Symbol select(const Symbol& condition, const Symbol& if_true, const Symbol& if_false);
inline double select(bool condition, double if_true, double if_false) {
  return condition ? if_true : if_false;
}

Symbol pow(const Symbol& base, const Symbol& exponent);
Symbol min(const Symbol& a, const Symbol& b);
Symbol max(const Symbol& a, const Symbol& b);
Symbol abs(const Symbol& x);
Symbol sqrt(const Symbol& x);
Symbol exp(const Symbol& x);
Symbol log(const Symbol& x);
Symbol sin(const Symbol& x);
Symbol cos(const Symbol& x);
Symbol tan(const Symbol& x);
Symbol asin(const Symbol& x);
Symbol acos(const Symbol& x);
Symbol atan(const Symbol& x);
Symbol sinh(const Symbol& x);
Symbol cosh(const Symbol& x);
Symbol tanh(const Symbol& x);

}  // namespace fracalib
#pragma GCC visibility pop
