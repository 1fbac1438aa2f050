#include "expression/syntax.hpp"

#include <algorithm>
#include <array>
#include <unordered_map>
#include <unordered_set>

namespace fracalib {
namespace {

struct Primitive {
  std::string_view name;
  Op op;
};

constexpr std::array<Primitive, 17> kPrimitives = {{{"if", Op::kSelect},
                                                    {"floor", Op::kFloor},
                                                    {"gamma", Op::kGamma},
                                                    {"erf", Op::kErf},
                                                    {"pow", Op::kPower},
                                                    {"sqrt", Op::kSqrt},
                                                    {"exp", Op::kExp},
                                                    {"log", Op::kLog},
                                                    {"sin", Op::kSin},
                                                    {"cos", Op::kCos},
                                                    {"tan", Op::kTan},
                                                    {"asin", Op::kAsin},
                                                    {"acos", Op::kAcos},
                                                    {"atan", Op::kAtan},
                                                    {"sinh", Op::kSinh},
                                                    {"cosh", Op::kCosh},
                                                    {"tanh", Op::kTanh}}};

SyntaxPtr exceeds(const SyntaxPtr& a, const SyntaxPtr& b) {
  return make_operation(Op::kPositive, {make_operation(Op::kSubtract, {a, b})});
}

SyntaxPtr opposite(const SyntaxPtr& truth) {
  return make_operation(Op::kSubtract, {make_number(1), truth});
}

SyntaxPtr floor_of(const SyntaxPtr& a) { return make_operation(Op::kFloor, {a}); }

SyntaxPtr negative_of(const SyntaxPtr& a) { return make_operation(Op::kNegate, {a}); }

// A half goes away from 0.
SyntaxPtr rounded(const SyntaxPtr& a) {
  const SyntaxPtr half = make_number(0.5);
  return make_operation(
      Op::kSelect,
      {exceeds(make_number(0), a), negative_of(floor_of(make_operation(Op::kSubtract, {half, a}))),
       floor_of(make_operation(Op::kAdd, {a, half}))});
}

}  // namespace

SyntaxPtr make_number(double value) {
  auto node = std::make_shared<Syntax>();
  node->number = value;
  return node;
}

SyntaxPtr make_name(std::string name, Location location, bool is_next) {
  auto node = std::make_shared<Syntax>();
  node->op = Op::kVariable;
  node->name = std::move(name);
  node->location = std::move(location);
  node->is_next = is_next;
  return node;
}

SyntaxPtr make_operation(Op op, std::vector<SyntaxPtr> arguments) {
  auto node = std::make_shared<Syntax>();
  node->op = op;
  for (const auto& argument : arguments) node->depth = std::max(node->depth, argument->depth + 1);
  node->arguments = std::move(arguments);
  return node;
}

SyntaxPtr make_reading(std::string function, std::vector<SyntaxPtr> arguments, Location location) {
  auto node = std::make_shared<Syntax>(*make_operation(Op::kVariable, std::move(arguments)));
  node->name = std::move(function);
  node->location = std::move(location);
  return node;
}

SyntaxPtr make_delay(std::string function, std::vector<SyntaxPtr> arguments, Location location) {
  auto node = std::make_shared<Syntax>(
      *make_reading(std::move(function), std::move(arguments), std::move(location)));
  node->is_delay = true;
  return node;
}

SyntaxPtr make_comparison(std::string_view relation, const SyntaxPtr& a, const SyntaxPtr& b) {
  if (relation == ">") return exceeds(a, b);
  if (relation == "<") return exceeds(b, a);
  if (relation == "<=") return opposite(exceeds(a, b));
  if (relation == ">=") return opposite(exceeds(b, a));
  const SyntaxPtr equal = make_operation(Op::kZero, {make_operation(Op::kSubtract, {a, b})});
  return relation == "==" ? equal : opposite(equal);
}

SyntaxPtr make_call(std::string_view function, std::vector<SyntaxPtr> arguments,
                    const Location& location) {
  const auto require = [&](std::size_t count) {
    if (arguments.size() == count) return;
    refuse(location, "{}() takes {}, not {}", function, count_of(count, "argument"),
           arguments.size());
  };
  if (function == "peak" || function == "peak_time" || function == "at" || function == "increase") {
    require(function == "at" ? 2 : 1);
    return make_reading(std::string(function), std::move(arguments), location);
  }
  if (function == "lag") {
    require(2);
    return make_delay("lag", std::move(arguments), location);
  }
  if (function == "log10" || function == "log2" || (function == "log" && arguments.size() == 2)) {
    if (function != "log") require(1);
    const SyntaxPtr base =
        function == "log" ? arguments[1] : make_number(function == "log2" ? 2 : 10);
    return make_operation(
        Op::kDivide, {make_operation(Op::kLog, {arguments[0]}), make_operation(Op::kLog, {base})});
  }
  if (function == "ceil" || function == "round" || function == "sign") {
    require(1);
    const SyntaxPtr& a = arguments[0];
    if (function == "ceil")
      return make_operation(Op::kSubtract, {make_number(0), floor_of(negative_of(a))});
    if (function == "round") return rounded(a);
    return make_operation(Op::kSubtract, {exceeds(a, make_number(0)), exceeds(make_number(0), a)});
  }
  if (function == "mod") {
    require(2);
    const SyntaxPtr times = floor_of(make_operation(Op::kDivide, arguments));
    return make_operation(Op::kSubtract,
                          {arguments[0], make_operation(Op::kMultiply, {arguments[1], times})});
  }
  if (function == "steps" || function == "spread") {
    require(1);
    if (!arguments[0]->name.starts_with('@'))
      refuse(location, "{0}() takes one column, as in {0}(@doses)", function);
    return make_name(fmt::format("{}({})", function, arguments[0]->name), location);
  }
  if (function == "abs") {
    require(1);
    const SyntaxPtr negated = make_operation(Op::kNegate, arguments);
    return make_operation(Op::kSelect,
                          {make_operation(Op::kPositive, {negated}), negated, arguments[0]});
  }
  if (function == "min" || function == "max") {
    if (arguments.size() < 2) require(2);
    // Halving keeps the tree shallow however many arguments there are.
    while (arguments.size() > 1) {
      std::vector<SyntaxPtr> winners;
      for (std::size_t i = 0; i + 1 < arguments.size(); i += 2) {
        const auto& a = arguments[i];
        const auto& b = arguments[i + 1];
        const SyntaxPtr b_wins = function == "min" ? exceeds(a, b) : exceeds(b, a);
        winners.push_back(make_operation(Op::kSelect, {b_wins, b, a}));
      }
      if (arguments.size() % 2 == 1) winners.push_back(arguments.back());
      arguments = std::move(winners);
    }
    return arguments[0];
  }
  for (const auto& [name, op] : kPrimitives) {
    if (name != function) continue;
    require(static_cast<std::size_t>(arity(op)));
    return make_operation(op, std::move(arguments));
  }
  refuse(location, "unknown function {}. {}", in_quotes(function),
         suggest(function, function_names()));
}

Names function_names() {
  Names names = {"abs",  "log10", "log2", "min", "max",   "next",   "peak", "peak_time", "at",
                 "ceil", "round", "sign", "mod", "steps", "spread", "lag",  "delayed"};
  for (const auto& primitive : kPrimitives) names.emplace_back(primitive.name);
  return names;
}

SyntaxPtr rewritten(const SyntaxPtr& expression,
                    const std::function<SyntaxPtr(const SyntaxPtr&)>& replace) {
  std::unordered_map<SyntaxPtr, SyntaxPtr> done;
  const std::function<SyntaxPtr(const SyntaxPtr&)> rebuild = [&](const SyntaxPtr& node) {
    if (node->arguments.empty()) return replace(node);
    if (const auto known = done.find(node); known != done.end()) return known->second;
    const auto copy = std::make_shared<Syntax>(*node);
    for (SyntaxPtr& argument : copy->arguments) {
      argument = rebuild(argument);
      copy->depth = std::max(copy->depth, argument->depth + 1);
    }
    return done[node] = replace(copy->arguments == node->arguments ? node : copy);
  };
  return rebuild(expression);
}

Names names_in(const SyntaxPtr& expression) {
  Names names;
  std::unordered_set<const Syntax*> seen;
  std::vector<const Syntax*> pending = {expression.get()};
  while (!pending.empty()) {
    const Syntax* node = pending.back();
    pending.pop_back();
    if (!seen.insert(node).second) continue;
    if (node->is_name() && !contains(names, node->name)) names.push_back(node->name);
    for (const auto& argument : node->arguments) pending.push_back(argument.get());
  }
  return names;
}

}  // namespace fracalib
