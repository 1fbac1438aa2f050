#include "sbml/math_text.hpp"

#include <cmath>

#include "support/limits.hpp"

namespace fracalib::sbml {
namespace {

using Texts = std::vector<Text>;

// Functions of one argument, which takes the place of each {0}.
const std::map<std::string_view, std::string_view>& unary_functions() {
  // clang-format off
  static const std::map<std::string_view, std::string_view> patterns = {
    {"abs", "abs({0})"}, {"exp", "exp({0})"}, {"ln", "log({0})"}, {"log", "log10({0})"}, {"root", "sqrt({0})"},
    {"sin", "sin({0})"}, {"cos", "cos({0})"}, {"tan", "tan({0})"}, {"sign", "(({0} > 0) - ({0} < 0))"},
    {"floor", "floor({0})"}, {"ceiling", "ceil({0})"}, {"ceil", "ceil({0})"}, {"factorial", "gamma({0} + 1)"},
      {"sec", "(1 / cos({0}))"}, {"csc", "(1 / sin({0}))"}, {"cot", "(1 / tan({0}))"},
    {"sinh", "sinh({0})"}, {"cosh", "cosh({0})"}, {"tanh", "tanh({0})"},
    {"sech", "(1 / cosh({0}))"}, {"csch", "(1 / sinh({0}))"}, {"coth", "(1 / tanh({0}))"},
    {"arcsin", "asin({0})"}, {"arccos", "acos({0})"}, {"arctan", "atan({0})"},
    {"arcsec", "acos(1 / ({0}))"}, {"arccsc", "asin(1 / ({0}))"}, {"arccot", "atan(1 / ({0}))"},
    {"arcsinh", "log({0} + sqrt(({0})^2 + 1))"}, {"arccosh", "log({0} + sqrt(({0})^2 - 1))"},
    {"arctanh", "(log((1 + {0}) / (1 - ({0}))) / 2)"}, {"arccoth", "(log(({0} + 1) / ({0} - 1)) / 2)"},
    {"arcsech", "log((1 + sqrt(1 - ({0})^2)) / ({0}))"}, {"arccsch", "log(1 / ({0}) + sqrt(1 + 1 / ({0})^2))"}};
  // clang-format on
  return patterns;
}

Text truth(const Text& value) {
  return value.is_truth ? value : Text{value.as(Text::kSum) + " != 0", Text::kComparison, true};
}

Text opposite(const Text& value) {
  return {"1 - " + truth(value).as(Text::kProduct), Text::kSum, true};
}

Text both(const Text& a, const Text& b) {
  Text result = product(truth(a), truth(b));
  result.is_truth = true;
  return result;
}

Text either(const Text& a, const Text& b) { return opposite(both(opposite(a), opposite(b))); }

Text compared(const Text& a, std::string_view sign, const Text& b) {
  return {fmt::format("{} {} {}", a.as(Text::kSum), sign, b.as(Text::kSum)), Text::kComparison,
          true};
}

Text sum(const Text& a, const Text& b) {
  return {a.as(Text::kSum) + " + " + b.as(Text::kSum), Text::kSum};
}

Text power(const Text& a, const Text& b) {
  return {a.as(Text::kAtom) + "^" + b.as(Text::kAtom), Text::kPower};
}

template <class Combine>
Text folded(const Texts& parts, const Text& of_none, const Combine& combine) {
  Text result = parts.empty() ? of_none : parts[0];
  for (std::size_t k = 1; k < parts.size(); ++k) result = combine(result, parts[k]);
  return result;
}

// Values and their conditions, in turn, and last what holds otherwise.
Text piecewise(const Texts& parts) {
  std::string text;
  for (std::size_t k = 0; k + 1 < parts.size(); k += 2)
    text += fmt::format("if({}, {}, ", parts[k + 1].text, parts[k].text);
  text += parts.size() % 2 == 1 ? parts.back().as(Text::kAtom) : Text::of(kNaN).text;
  return {text + std::string(parts.size() / 2, ')')};
}

std::optional<Text> with_any_arguments(const std::string& kind, const Texts& parts) {
  const Text yes{"1", Text::kAtom, true};
  const Text no{"0", Text::kAtom, true};
  if (kind == "plus") return folded(parts, no, sum);
  if (kind == "times") return folded(parts, yes, product);
  if (kind == "and") return folded(parts, yes, both);
  if (kind == "or") return folded(parts, no, either);
  if (kind == "xor")
    return folded(parts, no,
                  [](const Text& a, const Text& b) { return compared(truth(a), "!=", truth(b)); });
  if (kind == "piecewise") return piecewise(parts);
  if ((kind == "min" || kind == "max") && !parts.empty())
    return folded(parts, no, [&](const Text& a, const Text& b) {
      return Text{fmt::format("{}({}, {})", kind, a.text, b.text)};
    });
  const auto relation = index_of({"eq", "neq", "lt", "leq", "gt", "geq"}, kind);
  if (!relation) return std::nullopt;
  Texts pairs;
  for (std::size_t k = 1; k < parts.size(); ++k)
    pairs.push_back(
        compared(parts[k - 1], Names{"==", "!=", "<", "<=", ">", ">="}[*relation], parts[k]));
  return folded(pairs, yes, both);
}

std::optional<Text> with_one_argument(const std::string& kind, const Text& a) {
  if (kind == "minus") return Text{fmt::format("-{}", a.as(Text::kProduct)), Text::kSum};
  if (kind == "not") return opposite(a);
  const auto pattern = unary_functions().find(kind);
  if (pattern == unary_functions().end()) return std::nullopt;
  return Text{fmt::format(fmt::runtime(pattern->second), a.as(Text::kSum))};
}

// The degree of a root and the base of a logarithm come first.
std::optional<Text> with_two_arguments(const std::string& kind, const Text& a, const Text& b) {
  if (kind == "minus") return Text{a.as(Text::kSum) + " - " + b.as(Text::kProduct), Text::kSum};
  if (kind == "divide") return quotient(a, b);
  if (kind == "power") return power(a, b);
  if (kind == "quotient" || kind == "rem") {
    // Both cut towards 0.
    const Text whole{fmt::format("if({0} < 0, ceil({0}), floor({0}))", quotient(a, b).text)};
    return kind == "quotient" ? whole
                              : Text{a.as(Text::kSum) + " - " + product(b, whole).text, Text::kSum};
  }
  if (kind == "delay") return Text{fmt::format("lag({}, {})", a.text, b.text)};
  if (kind == "implies") return either(opposite(a), b);
  if (kind == "root")
    return a.text == "2" ? Text{"sqrt(" + b.text + ")"} : power(b, quotient(Text::of(1), a));
  if (kind == "log")
    return Text{a.text == "10" ? "log10(" + b.text + ")"
                               : fmt::format("log({}, {})", b.text, a.text)};
  return std::nullopt;
}

Text applied(const std::string& kind, const Texts& parts, const Location& where) {
  std::optional<Text> result = with_any_arguments(kind, parts);
  if (!result && parts.size() == 1) result = with_one_argument(kind, parts[0]);
  if (!result && parts.size() == 2) result = with_two_arguments(kind, parts[0], parts[1]);
  if (result) return *result;

  refuse(where, "the function {}, with {}, is not supported. Write the formula without it.",
         in_quotes(kind), count_of(parts.size(), "argument"));
}

}  // namespace

bool is_unary_function(std::string_view name) { return unary_functions().contains(name); }

MathWriter::MathWriter(std::span<const Function> functions) {
  for (const Function& function : functions) functions_.emplace(function.id, &function);
}

Text MathWriter::write(const Math& math, const Meanings& meanings, const Location& where) {
  if (math.kind == "number") return Text::of(math.number);
  if (math.kind == "name" || math.kind == "time")
    return meanings(math.kind == "name" ? math.name : "");
  if (++depth_ > limits::kExpressionDepth) {
    refuse(where, "with its functions written out, this formula is more than {} operations deep",
           limits::kExpressionDepth);
  }
  patience_.check();
  Texts parts;
  for (const Math& argument : math.arguments) parts.push_back(write(argument, meanings, where));
  if (math.kind == "rateOf" && parts.size() == 1) {
    --depth_;
    return meanings(kRateOf + parts[0].text);
  }
  Text result = math.kind == "call" ? call(math.name, parts, meanings, where)
                                    : applied(math.kind, parts, where);
  --depth_;
  if (result.text.size() > limits::kTomlBytes) {
    refuse(where, "with its functions written out, this formula passes the limit of {} MiB",
           limits::kTomlBytes / limits::kMebibyte);
  }
  bytes_ += result.text.size();
  operations_in_calls_ += calls_.empty() ? 0 : 1;
  if (operations_in_calls_ > limits::kExpandedOperations || bytes_ > limits::kHeldBytes) {
    refuse(where,
           "with its functions written out, the model passes the limit of {} operations. Give what "
           "they share a rule of its own.",
           limits::kExpandedOperations);
  }
  return result;
}

Text MathWriter::call(const std::string& name, const Texts& parts, const Meanings& outer,
                      const Location& where) {
  const auto found = functions_.find(name);
  if (found == functions_.end()) refuse(where, "no function is called {}", in_quotes(name));
  const Function& function = *found->second;
  if (parts.size() != function.parameters.size()) {
    refuse(where, "{} takes {}, not {}", in_quotes(name),
           count_of(function.parameters.size(), "argument"), parts.size());
  }
  if (contains(calls_, name) || std::ssize(calls_) > limits::kNesting)
    refuse(where, "the function {} calls itself, or calls are nested too deep", in_quotes(name));
  const auto meaning = [&](const std::string& id) {
    const auto index = index_of(function.parameters, id);
    return index ? parts[*index] : outer(id);
  };
  calls_.push_back(name);
  Text result = write(function.math, meaning, where);
  calls_.pop_back();
  return result;
}

Text Text::of(double value) {
  if (std::isnan(value)) return {"sqrt(-1)"};
  if (std::isinf(value)) return {value > 0 ? "(1 / 0)" : "(-1 / 0)"};
  return {fmt::format("{}", value), std::signbit(value) ? kSum : kAtom};
}

Text product(const Text& a, const Text& b) {
  if (a.text == "1" || b.text == "1") return a.text == "1" ? b : a;
  return {a.as(Text::kProduct) + " * " + b.as(Text::kProduct), Text::kProduct};
}

Text quotient(const Text& a, const Text& b) {
  return {a.as(Text::kProduct) + " / " + b.as(Text::kPower), Text::kProduct};
}

}  // namespace fracalib::sbml
