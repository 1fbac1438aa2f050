#include "expression/waiting_time.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "expression/parser.hpp"

namespace fracalib {
namespace {

using WaitingFamily = WaitingTime::Family;
using ArgumentDomain = WaitingTime::Argument::Domain;

// One way to write a distribution, with its scale and shape in terms of its arguments.
struct WrittenForm {
  std::string_view name;
  std::string_view arguments;
  WaitingFamily family;
  std::string_view scale;
  std::string_view shape;  // empty if it has no closed form
};

constexpr std::array<WrittenForm, 9> kWrittenForms = {
    {{"exponential", "mean", WaitingFamily::kGamma, "mean", "1"},
     {"gamma", "mean, sd", WaitingFamily::kGamma, "sd^2 / mean", "(mean / sd)^2"},
     {"gamma", "mean, shape", WaitingFamily::kGamma, "mean / shape", "shape"},
     {"lognormal", "mean, sd", WaitingFamily::kLognormal, "mean / sqrt(1 + (sd / mean)^2)",
      "sqrt(log(1 + (sd / mean)^2))"},
     {"lognormal", "meanlog, sdlog", WaitingFamily::kLognormal, "exp(meanlog)", "sdlog"},
     {"weibull", "mean, sd", WaitingFamily::kWeibull, "mean / gamma(1 + 1 / shape)", ""},
     {"weibull", "shape, scale", WaitingFamily::kWeibull, "scale", "shape"},
     {"mittag_leffler", "order, scale", WaitingFamily::kMittagLeffler, "scale", "order"},
     {"fixed", "time", WaitingFamily::kFixed, "time", "1"}}};

ArgumentDomain domain_of_argument(std::string_view key) {
  if (key == "meanlog") return ArgumentDomain::kAny;
  return key == "order" ? ArgumentDomain::kOrder : ArgumentDomain::kPositive;
}

// The shape is 1/x, where log(Gamma(1 + 2x) / Gamma(1 + x)^2) = log(1 + (sd/mean)^2). The logarithm
// of the left side is nearly linear in log x, so a few of Newton's steps reach rounding.
SyntaxPtr weibull_shape(const SyntaxPtr& mean, const SyntaxPtr& sd) {
  constexpr int kSteps = 4;
  const auto digamma_of = [](std::string_view text, const SyntaxPtr& x) {
    return make_operation(Op::kPolygamma, {filled_in(text, {{"x", x}}), make_number(0)});
  };
  const SyntaxPtr goal = filled_in("log(1 + (sd / mean)^2)", {{"mean", mean}, {"sd", sd}});
  SyntaxPtr x = filled_in("0.78 * sqrt(goal) + 0.4 * goal", {{"goal", goal}});
  for (int step = 0; step < kSteps; ++step) {
    x = filled_in("x * (goal / here)^(here / (2 * x * (far - near)))",
                  {{"x", x},
                   {"goal", goal},
                   {"here", filled_in("log(gamma(1 + 2 * x) / gamma(1 + x)^2)", {{"x", x}})},
                   {"far", digamma_of("1 + 2 * x", x)},
                   {"near", digamma_of("1 + x", x)}});
  }
  return filled_in("1 / x", {{"x", x}});
}

// The mean of exp(-load exp(spread y)), where y has this density, by the trapezoidal rule. That
// converges geometrically, since the integrand is analytic and dies away on both sides.
SyntaxPtr mean_survival(const SyntaxPtr& load, const SyntaxPtr& spread, double (*density)(double),
                        double lowest, double highest) {
  constexpr double kSpacing = 0.2;
  SyntaxPtr sum = make_number(0);
  for (int k = 0; lowest + k * kSpacing <= highest; ++k) {
    const double y = lowest + k * kSpacing;
    sum = filled_in("sum + weight * exp(-load * exp(spread * y))",
                    {{"sum", sum},
                     {"weight", make_number(kSpacing * density(y))},
                     {"load", load},
                     {"spread", spread},
                     {"y", make_number(y)}});
  }
  return sum;
}

}  // namespace

std::string WaitingTime::Argument::fault(double number) const {
  if (!std::isfinite(number)) return fmt::format("{} is not a finite number", label);
  if (domain == Domain::kNotNegative && number < 0)
    return fmt::format("{} is negative, {}, which would read the future. Make it 0 or more.", label,
                       number);
  if (domain == Domain::kOrder && !(number > 0 && number <= 1))
    return fmt::format("{} is {}, but must lie in (0, 1]", label, number);
  if (domain != Domain::kPositive || number > 0) return "";
  const bool lacks_spread = number == 0 && label.starts_with("the sd");
  return fmt::format("{} is {}{}, but must be positive{}", label, number < 0 ? "negative, " : "",
                     number,
                     lacks_spread ? ". For a wait that never varies, write fixed(time=...)." : "");
}

WaitingTime::WaitingTime(const Syntax& call) {
  const WrittenForm& form = kWrittenForms[static_cast<std::size_t>(call.number)];
  family = form.family;
  Substitutes values;
  for (const std::string& key : split(form.arguments, ',')) {
    const SyntaxPtr& value = call.arguments[given.size()];
    given.push_back(
        {fmt::format("the {} of {}()", key, form.name), domain_of_argument(key), value});
    values[key] = value;
  }
  shape = form.shape.empty() ? weibull_shape(values["mean"], values["sd"])
                             : filled_in(form.shape, values);
  values["shape"] = shape;
  scale = filled_in(form.scale, values);
}

SyntaxPtr WaitingTime::mean() const {
  const Substitutes values = {{"scale", scale}, {"shape", shape}};
  switch (family) {
    case Family::kGamma: return filled_in("scale * shape", values);
    case Family::kLognormal: return filled_in("scale * exp(shape^2 / 2)", values);
    case Family::kWeibull: return filled_in("scale * gamma(1 + 1 / shape)", values);
    case Family::kMittagLeffler: return filled_in("if(shape < 1, 1 / 0, scale)", values);
    case Family::kFixed: break;
  }
  return scale;
}

SyntaxPtr WaitingTime::chance_before(const SyntaxPtr& rate) const {
  const SyntaxPtr load = make_operation(Op::kMultiply, {rate, scale});
  const Substitutes values = {{"load", load}, {"shape", shape}};
  const auto normal = [](double y) {
    return std::exp(-y * y / 2) * std::numbers::inv_sqrtpi / std::numbers::sqrt2;
  };
  const auto gumbel = [](double y) { return std::exp(y - std::exp(y)); };
  switch (family) {
    case Family::kGamma: return filled_in("(1 + load)^-shape", values);
    case Family::kLognormal: return mean_survival(load, shape, normal, -9, 9);
    case Family::kWeibull:
      return mean_survival(load, filled_in("1 / shape", values), gumbel, -37, 4);
    case Family::kMittagLeffler: return filled_in("1 / (1 + load^shape)", values);
    case Family::kFixed: break;
  }
  return filled_in("exp(-load)", values);
}

SyntaxPtr make_waiting_time(const std::string& family, const Names& keys,
                            const std::vector<SyntaxPtr>& values, const Location& location) {
  Names families;
  Names examples;
  for (std::size_t index = 0; index < kWrittenForms.size(); ++index) {
    const WrittenForm& form = kWrittenForms[index];
    if (!contains(families, form.name)) families.emplace_back(form.name);
    if (form.name != family) continue;
    const Names wanted = split(form.arguments, ',');
    examples.push_back(fmt::format("{}({}=...)", family, join(wanted, "=..., ")));
    // One argument alone needs no name.
    const Names given = wanted.size() == 1 && keys == Names{""} ? wanted : keys;
    if (!std::ranges::is_permutation(given, wanted)) continue;
    std::vector<SyntaxPtr> arguments;
    for (const std::string& key : wanted) arguments.push_back(values[index_of(given, key).value()]);
    auto node = std::make_shared<Syntax>(*make_delay(family, std::move(arguments), location));
    node->number = static_cast<double>(index);
    return node;
  }
  if (examples.empty())
    refuse(location, "unknown distribution {}. {}", in_quotes(family), suggest(family, families));
  refuse(location, "write this distribution as {}", join(examples, " or "));
}

}  // namespace fracalib
