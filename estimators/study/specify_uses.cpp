// The options of the commands that put a model to work.

#include <algorithm>
#include <cmath>

#include "expression/lowering.hpp"
#include "study/specify.hpp"

namespace fracalib {
namespace {

constexpr std::size_t kDateLength = 10;

// Returns the model time of the date, such as 2021-03-01, that starts at `at`, if one does.
std::optional<double> date_in(const std::string& text, std::size_t at, const TimeAxis& axis,
                              const Location& where) {
  const std::string date = text.substr(at, kDateLength);
  const auto is_in_word = [&](std::size_t i) {
    return i < text.size() &&
           (is_digit(text[i]) || is_letter(text[i]) || text[i] == '.' || text[i] == '_');
  };
  const Names parts = split(date, '-');
  if (parts.size() != 3 || parts[0].size() != 4 || parts[1].size() != 2 || parts[2].size() != 2 ||
      !std::ranges::all_of(parts, all_digits) || is_in_word(at - 1) || is_in_word(at + kDateLength))
    return std::nullopt;
  if (!axis.has_dates)
    refuse(
        where,
        "a date needs a fit to data with dates, or a date as --origin. Give a model time instead.");
  const auto day = day_number({std::stoi(parts[0]), std::stoi(parts[1]), std::stoi(parts[2])});
  if (!day) refuse(where, "{} is no date", date);
  return axis.to_model(*day);
}

std::vector<PriorChoice> ranges_of(const Settings& settings, const std::string& option,
                                   const Names& entries) {
  std::vector<PriorChoice> ranges;
  for (const std::string& text : entries) {
    const Assignment entry(text);
    const Location where = settings.location(option, text);
    const Names ends = split(entry.value, ':');
    if (ends.size() != 2) refuse(where, "write this as NAME=LO:HI");
    if (find_named(ranges, entry.name) != nullptr) refuse(where, "{} is given twice", entry.name);
    const double low = parse_constant(ends[0], where);
    const double high = parse_constant(ends[1], where);
    if (!(low < high && std::isfinite(high - low)))
      refuse(where, "both ends must be finite, and the first must be below the second");
    ranges.push_back(
        {entry.name, where, {.family = Prior::Family::kUniform, .min = low, .max = high}});
  }
  return ranges;
}

// A comparison is written as a test of whether a difference is positive, so the parser alone cannot
// give that difference. The text is split at the < or > that stands outside all brackets.
Formula constraint_of(const std::string& text, const Location& where) {
  const Names below = split(replace_all(text, "<=", "<"), '<');
  const Names above = split(replace_all(text, ">=", ">"), '>');
  if (below.size() + above.size() != 3)
    refuse(where, "write one condition, as 'EXPR <= EXPR' or 'EXPR >= EXPR'");
  const bool is_below = below.size() == 2;
  const Formula less = Formula::parse("", is_below ? below[0] : above[1], where);
  const Formula more = Formula::parse("", is_below ? below[1] : above[0], where);
  return {"", text, make_operation(Op::kSubtract, {less.syntax, more.syntax}), where};
}

}  // namespace

std::string with_model_times(const std::string& text, const TimeAxis& axis, const Location& where) {
  std::string plain;
  for (std::size_t at = 0; at < text.size();) {
    const std::optional<double> time = date_in(text, at, axis, where);
    plain += time ? exact_text(*time) : text.substr(at, 1);
    at += time ? kDateLength : 1;
  }
  return plain;
}

std::vector<ScenarioSpec> specify_scenarios(const Settings& settings) {
  if (settings.scenario.empty())
    refuse("say what is to change, as in --scenario 'closure:beta=beta*if(t < 30, 1, 0.7)'");
  std::vector<ScenarioSpec> all;
  for (const std::string& text : settings.scenario) {
    const Location where = settings.location("scenario", text);
    const std::size_t colon = text.rfind(':');
    const std::string label(trim(text.substr(0, colon)));
    const Assignment change(text.substr(colon + 1));
    if (colon == std::string::npos || label.empty() || change.value.empty())
      refuse(where, "write this as LABEL:NAME=EXPR");
    if (label == "baseline")
      refuse(where, "'baseline' is the label of the model as it is. Choose another.");
    auto scenario = std::ranges::find(all, label, &ScenarioSpec::label);
    if (scenario == all.end()) scenario = all.insert(scenario, {label});
    if (find_named(scenario->changes, change.name) != nullptr)
      refuse(where, "this scenario changes {} twice. Write both changes in one expression.",
             change.name);
    scenario->changes.push_back(Formula::parse(change.name, change.value, where));
  }
  return all;
}

ControlSpec specify_control(const Settings& settings) {
  if (settings.control.empty() || (settings.cost.empty() && settings.final_cost.empty()) ||
      settings.to.empty())
    refuse("a control needs --control NAME=LO:HI, --cost EXPR and --to T");
  ControlSpec spec{ranges_of(settings, "control", settings.control)};
  for (const auto& [option, text] :
       {std::pair("cost", settings.cost), {"final-cost", settings.final_cost}})
    spec.costs.push_back(
        Formula::parse(option, text.empty() ? "0" : text, settings.location(option)));
  for (const std::string& text : settings.subject_to)
    spec.constraints.push_back(constraint_of(text, settings.location("subject-to", text)));
  return spec;
}

SensitivitySpec specify_sensitivity(const Settings& settings) {
  if (settings.samples && (*settings.samples < 32 || *settings.samples > 1'000'000))
    refuse(settings.location("samples"), "this must be from 32 to 1000000");
  return {ranges_of(settings, "range", settings.range), settings.samples};
}

PlotSpec specify_plot(const Settings& settings) {
  PlotSpec plot{.location = {"--plot"}};
  for (const std::string& item : list_items(settings.plot)) {
    const Names parts = split(item, ':');
    if (parts.size() > 2)
      refuse(settings.location("plot", item), "write names, or two of them as X:Y");
    if (parts.size() == 2) plot.portraits.emplace_back(parts[0], parts[1]);
    if (parts.size() == 1) plot.names.push_back(item);
  }
  return plot;
}

std::optional<double> specify_end(const Settings& settings, const TimeAxis& axis) {
  if (settings.to.empty()) return std::nullopt;
  const Location where = settings.location("to");
  const double end =
      evaluate(Formula::parse("to", with_model_times(settings.to, axis, where), where).syntax);
  if (!(end > 0 && std::isfinite(end)))
    refuse(where, "this must be a time after the model's start, at 0");
  return end;
}

}  // namespace fracalib
