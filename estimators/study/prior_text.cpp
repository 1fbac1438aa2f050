#include "study/prior_text.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "expression/lowering.hpp"
#include "study/specify.hpp"

namespace fracalib {
namespace {

struct PriorForm {
  std::string_view name;
  std::string_view arguments;
  std::string_view demand;  // which `make` returns nothing without
  std::optional<Prior> (*make)(const Vector& numbers);

  [[nodiscard]] std::string usage() const { return fmt::format("{}({})", name, arguments); }
};

std::optional<Prior> only_if(bool is_valid, const Prior& prior) {
  return is_valid ? std::optional(prior) : std::nullopt;
}

constexpr std::array<PriorForm, 6> kPriorForms = {{
    {"normal", "m,s", "m must be finite and s positive",
     [](const Vector& x) {
       return only_if(x[1] > 0, {x[0], x[1]});
     }},
    {"lognormal", "m,s", "m must be finite and s positive",
     [](const Vector& x) {
       return only_if(x[1] > 0, {x[0], x[1], true});
     }},
    {"half-normal", "s", "s must be positive",
     [](const Vector& x) { return only_if(x[0] > 0, {.width = x[0], .min = 0}); }},
    {"uniform", "lo,hi", "lo must be below hi and both finite, or the prior would be improper",
     [](const Vector& x) {
       return only_if(x[0] < x[1] && std::isfinite(x[1]),
                      {.family = Prior::Family::kUniform, .min = x[0], .max = x[1]});
     }},
    {"gamma", "shape,rate", "both must be positive",
     [](const Vector& x) {
       return only_if(x[0] > 0 && x[1] > 0,
                      {.centre = x[0], .width = x[1], .family = Prior::Family::kGamma, .min = 0});
     }},
    {"beta", "a,b", "both must be positive",
     [](const Vector& x) {
       return only_if(
           x[0] > 0 && x[1] > 0,
           {.centre = x[0], .width = x[1], .family = Prior::Family::kBeta, .min = 0, .max = 1});
     }},
}};

bool is_spelling_of(const std::string& written, std::string_view name) {
  return replace_all(replace_all(written, "_", ""), "-", "") ==
         replace_all(std::string(name), "-", "");
}

}  // namespace

Prior parse_prior(const std::string& text, const Location& where) {
  const Distribution written(text);
  const auto* const form = std::find_if(
      kPriorForms.begin(), kPriorForms.end(),
      [&](const PriorForm& each) { return is_spelling_of(written.family, each.name); });
  if (form == kPriorForms.end()) {
    Names usages;
    for (const PriorForm& each : kPriorForms) usages.push_back(each.usage());
    refuse(where, "write a prior as NAME=PRIOR, with one of {}", join(usages));
  }
  const Names arguments = split(written.arguments.value_or(""), ',');
  if (written.arguments.value_or("").empty() ||
      arguments.size() != split(form->arguments, ',').size())
    refuse(where, "write this prior as NAME={}, not {}", form->usage(), in_quotes(text));
  Vector numbers;
  for (const std::string& argument : arguments) numbers.push_back(parse_constant(argument, where));
  const std::optional<Prior> prior = std::isfinite(numbers[0]) ? form->make(numbers) : std::nullopt;
  if (!prior) refuse(where, "in {}, {}", form->usage(), form->demand);
  return *prior;
}

}  // namespace fracalib
