#include <algorithm>
#include <cmath>

#include "expression/lowering.hpp"
#include "expression/parser.hpp"
#include "study/loss_names.hpp"
#include "study/specify.hpp"
#include "support/random.hpp"

namespace fracalib {
namespace {

// What is a multiple of the squared error at enough random points is so everywhere.
bool is_squared_error(const SyntaxPtr& expression) {
  Random random(1);
  Vector multiples;
  for (int decade = -6; decade <= 12; ++decade) {
    const Vector values = {std::pow(10, decade) * random.normal(),
                           std::pow(10, decade) * random.normal(),
                           std::pow(10, decade) * random.uniform()};
    multiples.push_back(evaluate(expression, {"observed", "predicted", "t"}, values) /
                        std::pow(values[0] - values[1], 2));
  }
  return std::ranges::all_of(multiples, [&](double multiple) {
    return std::abs(multiple - multiples[0]) < 1e-9 * multiples[0];
  });
}

void read_loss(const Settings& settings, LossSpec& spec) {
  const std::string& text = settings.loss;
  Names names;
  for (const NamedLoss& loss : kNamedLosses) {
    names.emplace_back(loss.name);
    if (loss.name != text) continue;
    spec.options.kind = loss.kind;
    spec.family = loss.family;
    return;
  }
  const Location where = spec.options.location = settings.location("loss");
  if (text.find_first_of("(+*/^") == std::string::npos &&
      text.find("predicted") == std::string::npos) {
    refuse(where, "unknown loss {}. {} Or write an expression in observed, predicted and t.",
           in_quotes(text), suggest(text, names));
  }
  spec.options.expression = parse_expression(text, where);
  // A curve needs a likelihood, and least squares is one however it is written.
  spec.was_sum_of_squares =
      !list_items(settings.vary).empty() && is_squared_error(spec.options.expression);
  if (!spec.was_sum_of_squares) spec.options.kind = LossOptions::Kind::kExpression;
}

void take_function(const Settings& settings, LossSpec& spec) {
  spec.options.kind = LossOptions::Kind::kCustom;
  spec.options.custom = settings.custom_loss;
  if (!settings.loss_function) return;
  if (settings.custom_loss.value) refuse("give either a loss_function or a custom_loss, not both");
  spec.takes_weights = false;
  spec.options.custom = {[function = settings.loss_function](const LossInput& input) {
    return function(input.observed, input.predicted, input.t);
  }};
}

NoiseChoice noise_choice(const Assignment& entry, const Location& where) {
  const auto [family, size] = Distribution(entry.has_value ? entry.value : entry.name);
  const Names families(kNoiseFamilies.begin(), kNoiseFamilies.end());
  const auto index = index_of(families, family);
  if (!index)
    refuse(where, "unknown noise {}. Write FAMILY or FAMILY(SIZE). {}", in_quotes(family),
           suggest(family, families));
  NoiseChoice choice{.family = static_cast<NoiseFamily>(*index), .location = where};
  if (entry.has_value) choice.series = entry.name;
  if (!size || size->empty()) return choice;
  if (choice.family == NoiseFamily::kPoisson)
    refuse(where, "poisson noise has no size. For more scatter, use negbin.");
  if (size->starts_with('@') && size->size() > 1) {
    choice.size_column = size->substr(1);
  } else {
    choice.size = Formula::parse("noise", *size, where);
  }
  return choice;
}

void read_noise(const Settings& settings, LossSpec& spec) {
  for (const std::string& text : settings.noise) {
    const Location where = settings.location("noise", text);
    const NoiseChoice choice = noise_choice(Assignment(text), where);
    const bool has_other_loss = spec.options.kind != LossOptions::Kind::kLikelihood ||
                                (!choice.series && spec.family != NoiseFamily::kNormal);
    if (has_other_loss) refuse(where, "this says what the loss is, and so does --loss. Keep one.");
    if (std::any_of(spec.noise.begin(), spec.noise.end(),
                    [&](const NoiseChoice& other) { return other.series == choice.series; }))
      refuse(where, "the noise of {} is given twice", choice.series.value_or("all the series"));
    if (!choice.size_column.empty() && settings.sum)
      refuse(where, "--sum would add up the sizes too. Sum the rows beforehand, with their sizes.");
    spec.noise.push_back(choice);
  }
}

}  // namespace

LossSpec specify_loss(const Settings& settings) {
  LossSpec spec{.options = {.huber_delta = settings.huber_delta},
                .separates_sizes = settings.separate_variances};
  if (settings.loss_function || settings.custom_loss.value) {
    take_function(settings, spec);
  } else if (settings.custom_loss.gradient) {
    refuse("a custom_loss needs its value, as well as its gradient");
  } else {
    read_loss(settings, spec);
    if (spec.separates_sizes && (spec.options.kind != LossOptions::Kind::kLikelihood ||
                                 spec.family == NoiseFamily::kPoisson))
      refuse("--separate-variances goes with --loss rmse, log-rmse or negbin, or with --noise");
  }
  if (settings.huber_delta && (settings.loss != "huber" || !(*settings.huber_delta > 0)))
    refuse("--huber-delta must be positive, and goes with --loss huber");
  read_noise(settings, spec);
  return spec;
}

}  // namespace fracalib
