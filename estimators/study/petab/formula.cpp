#include "study/petab/formula.hpp"

#include <array>

#include "sbml/math_text.hpp"
#include "support/limits.hpp"

namespace fracalib::petab {
namespace {

using sbml::Math;

struct InfixOperator {
  std::string_view sign;
  std::string_view kind;
  int level;  ///< a higher one binds more tightly
};

// All group from the left, and libpetab gives && and || one level.
constexpr std::array<InfixOperator, 12> kInfixOperators = {{{"&&", "and", 0},
                                                            {"||", "or", 0},
                                                            {"<=", "leq", 1},
                                                            {">=", "geq", 1},
                                                            {"==", "eq", 1},
                                                            {"!=", "neq", 1},
                                                            {"<", "lt", 1},
                                                            {">", "gt", 1},
                                                            {"+", "plus", 2},
                                                            {"-", "minus", 2},
                                                            {"*", "times", 3},
                                                            {"/", "divide", 3}}};
constexpr int kLevelOfSigns = 4;

template <class... Arguments>
Math operation(std::string_view kind, Arguments... arguments) {
  Math math{std::string(kind)};
  (math.arguments.push_back(std::move(arguments)), ...);
  return math;
}

class FormulaParser {
 public:
  FormulaParser(std::string_view text, const Location& where)
      : text_(text), rest_(trim(text)), where_(where) {}

  Math parse() {
    Math math = infix(0);
    if (!rest_.empty())
      refuse(here(), "expected an operator before {}. Write products with '*', as in 2*x.",
             in_quotes(rest_));
    return math;
  }

 private:
  Math infix(int level) {
    if (level == kLevelOfSigns) return signed_power();
    Math left = infix(level + 1);
    for (int links = 0;; ++links) {
      const auto* const found = std::ranges::find_if(
          kInfixOperators,
          [&](const InfixOperator& each) { return each.level == level && accept(each.sign); });
      if (found == kInfixOperators.end()) return left;
      if (links == limits::kExpressionDepth)
        refuse(here(), "this formula is more than {} operations deep", links);
      Math right = infix(level + 1);
      left = operation(found->kind, std::move(left), std::move(right));
    }
  }

  // -x^2 is -(x^2).
  Math signed_power() {
    if (++nesting_ > limits::kNesting)
      refuse(here(), "this is nested more than {} deep", limits::kNesting);
    Math result;
    if (accept("-")) {
      result = operation("minus", signed_power());
    } else if (accept("!")) {
      result = operation("not", signed_power());
    } else if (accept("+")) {
      result = signed_power();
    } else {
      result = atom();
      if (accept("^") || accept("**"))
        result = operation("power", std::move(result), signed_power());
    }
    --nesting_;
    return result;
  }

  Math atom() {
    if (accept("(")) {
      Math inner = infix(0);
      close_bracket();
      return inner;
    }
    const Location start = here();
    const std::string word = next_word();
    if (word.empty())
      refuse(start, "expected a number, a name or '(' {}",
             rest_.empty() ? "before the end" : "at " + in_quotes(rest_));
    if (is_digit(word[0]) || word[0] == '.') {
      if (const auto number = parse_number(word)) return Math::of(*number);
      refuse(start, "{} is not a number", in_quotes(word));
    }
    if (!accept("(")) return {"name", 0, word};
    std::vector<Math> arguments;
    do {
      arguments.push_back(infix(0));
    } while (accept(","));
    close_bracket();
    return call(fold(word), std::move(arguments), start);
  }

  // The call is written in MathML's terms, which put the base of a logarithm first and a condition
  // after its value.
  static Math call(const std::string& name, std::vector<Math> arguments, const Location& where) {
    const std::size_t count = arguments.size();
    if (name == "log" && count == 2)
      return operation("log", std::move(arguments[1]), std::move(arguments[0]));
    if (name == "log2" && count == 1) return operation("log", Math::of(2), std::move(arguments[0]));
    if (name == "if" && count == 3)
      return operation("piecewise", std::move(arguments[1]), std::move(arguments[0]),
                       std::move(arguments[2]));
    static const std::map<std::string, std::string> renamed = {
        {"log", "ln"},      {"log10", "log"},   {"sqrt", "root"},
        {"asin", "arcsin"}, {"acos", "arccos"}, {"atan", "arctan"}};
    const std::string kind = renamed.contains(name) ? renamed.at(name) : name;
    if (name == "pow" && count == 2) return {"power", 0, "", std::move(arguments)};
    const bool is_known = (count == 1 && sbml::is_unary_function(kind)) ||
                          (count % 2 == 1 && kind == "piecewise") || kind == "min" || kind == "max";
    if (is_known) return {kind, 0, "", std::move(arguments)};
    refuse(where, "PEtab has no function {} of {}", in_quotes(name), count_of(count, "argument"));
  }

  // A name or a number. The sign in 1e-3 belongs to the number.
  std::string next_word() {
    const auto belongs = [&](std::size_t i) {
      const char c = rest_[i];
      const bool is_in_exponent = (c == '-' || c == '+') && i > 0 &&
                                  (rest_[i - 1] == 'e' || rest_[i - 1] == 'E') &&
                                  (is_digit(rest_[0]) || rest_[0] == '.');
      return is_letter(c) || is_digit(c) || c == '_' || c == '.' || is_in_exponent;
    };
    std::size_t end = 0;
    while (end < rest_.size() && belongs(end)) ++end;
    std::string word(rest_.substr(0, end));
    accept(word);
    return word;
  }

  void close_bracket() {
    if (!accept(")"))
      refuse(here(), "expected ')' {}",
             rest_.empty() ? "before the end" : "at " + in_quotes(rest_));
  }

  bool accept(std::string_view token) {
    if (!rest_.starts_with(token)) return false;
    rest_ = trim(rest_.substr(token.size()));
    return true;
  }

  [[nodiscard]] Location here() const {
    return {where_.source, 0, static_cast<int>(text_.size() - rest_.size()) + 1};
  }

  std::string_view text_;
  std::string_view rest_;
  const Location& where_;
  int nesting_ = 0;
};

}  // namespace

sbml::Math parse_formula(std::string_view text, const Location& where) {
  return FormulaParser(text, where).parse();
}

}  // namespace fracalib::petab
