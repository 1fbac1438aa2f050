#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "expression/operation.hpp"
#include "support/errors.hpp"
#include "support/text.hpp"

namespace fracalib {

struct Syntax;
using SyntaxPtr = std::shared_ptr<const Syntax>;

/// An expression as written, with its names not yet resolved. Subtrees may be shared.
struct Syntax {
  Op op = Op::kConstant;
  double number = 0;
  std::string name;
  bool is_next = false;  ///< next(name)
  Location location;
  std::vector<SyntaxPtr> arguments;
  int depth = 1;
  /// Whether it is a call of lag() or delayed(), or the distribution in one. See `make_delay`.
  bool is_delay = false;

  /// Returns a call such as peak(I), which stands for a value as a name does. See `readings.hpp`.
  [[nodiscard]] bool is_reading() const {
    return op == Op::kVariable && !arguments.empty() && !is_delay;
  }
  [[nodiscard]] bool is_name() const { return op == Op::kVariable && arguments.empty(); }
  /// A date has its day, counted from 1970, as its `number`.
  [[nodiscard]] bool is_date() const { return is_reading() && name == "date"; }
};

SyntaxPtr make_number(double value);
SyntaxPtr make_name(std::string name, Location location = {}, bool is_next = false);
SyntaxPtr make_operation(Op op, std::vector<SyntaxPtr> arguments);

/// One of < <= > >= == !=, giving 1 or 0.
SyntaxPtr make_comparison(std::string_view relation, const SyntaxPtr& a, const SyntaxPtr& b);

SyntaxPtr make_reading(std::string function, std::vector<SyntaxPtr> arguments, Location location);

/// Makes lag(X, TIME), or delayed(X, DISTRIBUTION). Whoever resolves names gives it its meaning.
SyntaxPtr make_delay(std::string function, std::vector<SyntaxPtr> arguments, Location location);

/// A call of one of `function_names()`, or a reading.
SyntaxPtr make_call(std::string_view function, std::vector<SyntaxPtr> arguments,
                    const Location& location = {});
Names function_names();

/// Rebuilds an expression from the leaves up, putting `replace(node)` for each rebuilt node.
SyntaxPtr rewritten(const SyntaxPtr& expression,
                    const std::function<SyntaxPtr(const SyntaxPtr&)>& replace);

/// Every name in the expression, once.
Names names_in(const SyntaxPtr& expression);

}  // namespace fracalib
