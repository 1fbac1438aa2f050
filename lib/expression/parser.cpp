#include "expression/parser.hpp"

#include <algorithm>
#include <chrono>
#include <numbers>

#include "expression/waiting_time.hpp"
#include "support/limits.hpp"

namespace fracalib {
namespace {

// Greek letters are welcome in names; other symbols, such as a pasted minus sign, are mistakes.
bool starts_name(char c) { return is_letter(c) || c == '_' || c == '\xCE' || c == '\xCF'; }
bool continues_name(char c) {
  return starts_name(c) || is_digit(c) || (static_cast<unsigned char>(c) & 0xC0) == 0x80;
}

class Parser {
 public:
  Parser(std::string_view text, Location start, bool expects_dates)
      : rest_(text), here_(std::move(start)), expects_dates_(expects_dates) {
    here_.column = std::max(here_.column, 1);
    advance(0);
  }

  SyntaxPtr parse() {
    SyntaxPtr expression = comparison();
    if (rest_.starts_with('=')) refuse(here_, "unexpected '='. To compare, write '=='.");
    if (rest_.starts_with(',')) refuse(here_, "unexpected ','. The decimal mark is a point.");
    if (!rest_.empty()) {
      refuse(here_, "expected an operator before {}. Write products with '*', as in 2*x.",
             in_quotes(rest_));
    }
    return expression;
  }

  SyntaxPtr parse_distribution() {
    SyntaxPtr call = distribution();
    if (!rest_.empty())
      refuse(here_, "expected nothing after the distribution, but found {}", in_quotes(rest_));
    return call;
  }

  [[nodiscard]] bool has_met_reading() const { return has_met_reading_; }

 private:
  SyntaxPtr comparison() {
    SyntaxPtr left = sum();
    for (const std::string_view relation : {"<=", ">=", "==", "!=", "<", ">"}) {
      if (!accept(relation)) continue;
      left = checked(make_comparison(relation, left, sum()));
      if (rest_.starts_with('<') || rest_.starts_with('>')) {
        refuse(here_, "comparisons do not chain. Write a < b < c as (a < b) * (b < c).");
      }
      break;
    }
    return left;
  }

  SyntaxPtr sum() {
    SyntaxPtr left = product();
    while (rest_.starts_with('+') || rest_.starts_with('-')) {
      const Op op = take() == '+' ? Op::kAdd : Op::kSubtract;
      left = checked(make_operation(op, {left, product()}));
    }
    return left;
  }

  SyntaxPtr product() {
    SyntaxPtr left = signed_power();
    while (rest_.starts_with('*') || rest_.starts_with('/')) {
      const Op op = take() == '*' ? Op::kMultiply : Op::kDivide;
      left = checked(make_operation(op, {left, signed_power()}));
    }
    return left;
  }

  // -x^2 is -(x^2), and 2^-x^2 is 2^(-(x^2)).
  SyntaxPtr signed_power() {
    if (++nesting_ > limits::kNesting) {
      refuse(here_, "this is nested more than {} deep. Name its parts under [define].",
             limits::kNesting);
    }
    SyntaxPtr result;
    if (accept("-")) {
      result = make_operation(Op::kNegate, {signed_power()});
    } else if (accept("+")) {
      result = signed_power();
    } else {
      result = atom();
      if (accept("^") || accept("**"))
        result = make_operation(Op::kPower, {result, signed_power()});
    }
    --nesting_;
    return checked(result);
  }

  SyntaxPtr atom() {
    if (accept("(")) {
      SyntaxPtr inner = comparison();
      expect(")");
      return inner;
    }
    if (rest_.empty()) refuse(here_, "the expression ends where a number or a name should follow");
    if (const SyntaxPtr day = date()) return day;
    if (rest_[0] == '@') return column();
    if (is_digit(rest_[0]) || rest_[0] == '.') return number();
    if (!starts_name(rest_[0])) {
      refuse(here_, "expected a number, a name or '(' at {}", in_quotes(rest_));
    }
    const Location start = here_;
    const std::string word = name();
    if (!accept("(")) return word == "pi" ? make_number(std::numbers::pi) : make_name(word, start);
    if (word == "next") {
      const Location inside = here_;
      const std::string state = name();
      if (state.empty() || !accept(")")) refuse(inside, "next() takes one state, as in next(I)");
      return make_name(state, inside, true);
    }
    std::vector<SyntaxPtr> arguments = {comparison()};
    if (word == "delayed") {
      expect(",");
      arguments.push_back(distribution());
      expect(")");
      return make_delay(word, std::move(arguments), start);
    }
    while (accept(",")) arguments.push_back(comparison());
    expect(")");
    SyntaxPtr call = make_call(word, std::move(arguments), start);
    has_met_reading_ = has_met_reading_ || call->is_reading();
    return call;
  }

  SyntaxPtr distribution() {
    const Location start = here_;
    const std::string family = name();
    if (!is_plain_name(family) || !accept("("))
      refuse(start, "expected a distribution, such as gamma(mean=5, sd=3) or fixed(time=5)");
    Names keys;
    std::vector<SyntaxPtr> values;
    do {
      keys.push_back(key());
      values.push_back(comparison());
    } while (accept(","));
    expect(")");
    return checked(make_waiting_time(family, keys, values, start));
  }

  // Passes the "mean=" before an argument, if there is one.
  std::string key() {
    Parser ahead = *this;
    std::string word = ahead.name();
    if (ahead.rest_.starts_with("==") || !ahead.accept("=")) return "";
    *this = ahead;
    return word;
  }

  // A header that is no plain name goes in braces.
  SyntaxPtr column() {
    const Location start = here_;
    advance(1);
    const std::size_t end = rest_.starts_with('{') ? rest_.find('}') : std::string_view::npos;
    const std::string header =
        end == std::string_view::npos ? name() : std::string(rest_.substr(1, end - 1));
    if (end != std::string_view::npos) advance(end + 1);
    if (header.empty())
      refuse(start, "name a column after @, as in @rain or @{{mean temperature}}");
    return make_name(fmt::format("@{}", header), start);
  }

  [[nodiscard]] bool has_shape(std::string_view shape) const {
    const auto fits = [](char wanted, char c) { return wanted == '9' ? is_digit(c) : c == wanted; };
    const std::string_view after = rest_.substr(std::min(shape.size(), rest_.size()));
    return rest_.size() >= shape.size() &&
           std::equal(shape.begin(), shape.end(), rest_.begin(), fits) &&
           (after.empty() || !(is_digit(after[0]) || after[0] == '.'));
  }

  SyntaxPtr date() {
    for (const std::string_view shape :
         {"99/99/9999", "9/99/9999", "99/9/9999", "9/9/9999", "9999/99/99", "99-99-9999",
          "9999-9-9", "9999-99-9", "9999-9-99"}) {
      if (!has_shape(shape)) continue;
      // Nobody writes arithmetic with a leading zero.
      const std::string text =
          fmt::format("/{}", replace_all(std::string(rest_.substr(0, shape.size())), "-", "/"));
      if (expects_dates_ || text.find("/0") != std::string::npos)
        refuse(here_, "write a date as 2020-03-01, or put spaces in this arithmetic");
    }
    if (!has_shape("9999-99-99")) return nullptr;
    const std::string text(rest_.substr(0, 10));
    std::vector<SyntaxPtr> parts;
    for (const std::string& part : split(text, '-'))
      parts.push_back(make_number(parse_number(part).value_or(0)));
    const auto part = [&](std::size_t k) { return static_cast<int>(parts[k]->number); };
    const std::chrono::year_month_day day = std::chrono::year(part(0)) / part(1) / part(2);
    if (!day.ok()) refuse(here_, "{} is no date. If it is arithmetic, put spaces in it.", text);
    const auto node = std::make_shared<Syntax>(*make_reading("date", std::move(parts), here_));
    node->number = static_cast<double>(std::chrono::sys_days(day).time_since_epoch().count());
    advance(text.size());
    return node;
  }

  SyntaxPtr number() {
    const auto span = [&](std::size_t from) {
      return std::min(rest_.find_first_not_of("0123456789.", from), rest_.size());
    };
    std::size_t end = span(0);
    if (end + 1 < rest_.size() && (rest_[end] == 'e' || rest_[end] == 'E')) {
      const std::size_t digits = end + (rest_[end + 1] == '-' || rest_[end + 1] == '+' ? 2 : 1);
      if (span(digits) > digits) end = span(digits);
    }
    const auto value = parse_number(rest_.substr(0, end));
    if (!value) refuse(here_, "{} is not a number", in_quotes(rest_.substr(0, end)));
    advance(end);
    return make_number(*value);
  }

  std::string name() {
    std::size_t end = 0;
    while (end < rest_.size() && (continues_name(rest_[end]) || rest_[end] == '.')) ++end;
    std::string word(rest_.substr(0, end));
    advance(end);
    return word;
  }

  [[nodiscard]] SyntaxPtr checked(SyntaxPtr node) const {
    if (node->depth > limits::kExpressionDepth) {
      refuse(here_, "this expression is more than {} operations deep. Group it with brackets.",
             limits::kExpressionDepth);
    }
    return node;
  }

  char take() {
    const char first = rest_[0];
    advance(1);
    return first;
  }

  bool accept(std::string_view token) {
    if (!rest_.starts_with(token)) return false;
    advance(token.size());
    return true;
  }

  void expect(std::string_view token) {
    if (accept(token)) return;
    refuse(here_, "expected '{}' {}", token,
           rest_.empty() ? "before the end" : "at " + in_quotes(rest_));
  }

  // Passes `count` bytes and the white space after them.
  void advance(std::size_t count) {
    count = std::min(rest_.find_first_not_of(" \t\r\n", count), rest_.size());
    for (std::size_t i = 0; i < count; ++i) {
      here_.column += static_cast<int>(character_count(rest_.substr(i, 1)));
      if (rest_[i] == '\n' && here_.line > 0) {
        ++here_.line;
        here_.column = 1;
      }
    }
    rest_.remove_prefix(count);
  }

  std::string_view rest_;
  Location here_;
  bool expects_dates_;
  bool has_met_reading_ = false;
  int nesting_ = 0;
};

}  // namespace

SyntaxPtr parse_expression(std::string_view text, const Location& start) {
  Parser plain(text, start, false);
  const SyntaxPtr expression = plain.parse();
  // Beside a reading of the curve, 1/3/2020 is far more likely a date than a quotient.
  return plain.has_met_reading() ? Parser(text, start, true).parse() : expression;
}

SyntaxPtr parse_waiting_time(std::string_view text, const Location& start) {
  return Parser(text, start, false).parse_distribution();
}

SyntaxPtr filled_in(std::string_view formula, const Substitutes& values) {
  thread_local std::map<std::string, SyntaxPtr, std::less<>> parsed;
  auto known = parsed.find(formula);
  if (known == parsed.end()) known = parsed.emplace(formula, parse_expression(formula, {})).first;
  return rewritten(known->second, [&](const SyntaxPtr& node) {
    return node->is_name() ? values.at(node->name) : node;
  });
}

bool is_plain_name(std::string_view text) {
  return !text.empty() && starts_name(text[0]) &&
         std::all_of(text.begin(), text.end(), continues_name);
}

}  // namespace fracalib
