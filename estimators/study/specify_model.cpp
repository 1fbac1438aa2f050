#include <cmath>

#include "expression/lowering.hpp"
#include "study/prior_text.hpp"
#include "study/specify.hpp"

namespace fracalib {
namespace {

Formula formula_of(const Assignment& entry, const std::vector<Formula>& earlier,
                   const Location& where) {
  if (entry.value.empty()) refuse(where, "write this as NAME=VALUE");
  if (find_named(earlier, entry.name) != nullptr) refuse(where, "{} is given twice", entry.name);
  return Formula::parse(entry.name, entry.value, where);
}

FreeChoice free_choice(const Assignment& entry, const Location& where) {
  FreeChoice choice{entry.name, where};
  if (!entry.has_value) return choice;
  const Names ends = split(entry.value, ':');
  if (ends.size() != 2) refuse(where, "write bounds as {}=LO:HI", entry.name);
  if (!ends[0].empty()) choice.min = parse_constant(ends[0], where);
  if (!ends[1].empty()) choice.max = parse_constant(ends[1], where);
  return choice;
}

VaryChoice vary_choice(const Assignment& entry, const Choices& earlier, const Location& where) {
  if (is_order(entry.name) || is_initial_value(entry.name))
    refuse(where, "{} cannot vary in time. Only a parameter can, such as a rate.",
           is_order(entry.name) ? "an order" : "an initial value");
  if (earlier.sets(entry.name))
    refuse(where, "{0} is both set and varying. For a starting guess, use --start {0}=VALUE.",
           entry.name);
  if (find_named(earlier.vary, entry.name) != nullptr)
    refuse(where, "{} is given twice", entry.name);
  if (!entry.has_value) return {entry.name, where};
  const double spacing = parse_constant(entry.value, where);
  if (!(spacing > 0 && std::isfinite(spacing)))
    refuse(where, "the spacing of the knots must be a positive length of model time");
  return {entry.name, where, spacing};
}

PriorChoice prior_choice(const std::string& text, const Location& where) {
  const Assignment entry(text);
  return {entry.name, where, parse_prior(entry.value, where)};
}

// A distribution has an = of its own, but only inside its brackets.
Formula delay_choice(const std::string& text, const std::vector<Formula>& earlier,
                     const Location& where) {
  const std::size_t equals = text.find('=');
  const std::string before = text.substr(0, equals);
  const bool has_series = equals != std::string::npos &&
                          std::ranges::count(before, '(') == std::ranges::count(before, ')');
  const std::string series(has_series ? trim(before) : "");
  if (find_named(earlier, series) != nullptr)
    refuse(where, "the delay of {} is given twice", has_series ? series : "all the series");
  return Formula::waiting_time(
      series, std::string(trim(has_series ? text.substr(equals + 1) : text)), where);
}

Choices choices_of(const Settings& settings) {
  Choices choices{.lists_free = !settings.free.empty()};
  for (const std::string& text : settings.set) {
    const Assignment entry(text);
    const Location where = settings.location("set", text);
    if (choices.sets(entry.name)) refuse(where, "{} is given twice", entry.name);
    if (entry.value.starts_with('@')) {
      choices.set_by_column.push_back({entry.name, where, entry.value.substr(1)});
    } else {
      choices.set.push_back(formula_of(entry, {}, where));
    }
  }
  for (const std::string& text : list_items(settings.free))
    choices.free.push_back(free_choice(Assignment(text), settings.location("free", text)));
  for (const std::string& text : settings.start)
    choices.starts.push_back(formula_of(Assignment(text), {}, settings.location("start", text)));
  for (const std::string& text : settings.prior)
    choices.priors.push_back(prior_choice(text, settings.location("prior", text)));
  for (const std::string& name : list_items(settings.each))
    choices.each.push_back({name, settings.location("each", name)});
  for (const std::string& text : list_items(settings.vary))
    choices.vary.push_back(vary_choice(Assignment(text), choices, settings.location("vary", text)));
  if (!choices.each.empty() && settings.by.empty())
    refuse(choices.each[0].location, "this needs --by COLUMN, the column that names the groups");
  return choices;
}

}  // namespace

ModelSpec specify_model(const Settings& settings) {
  ModelSpec spec{.model = settings.model,
                 .choices = choices_of(settings),
                 .time_scale_location = settings.location("time-scale"),
                 .solver = {settings.solver, settings.tolerance, settings.step.value_or(0)}};
  for (const std::string& text : settings.derive) {
    Assignment entry(text);
    if (!entry.has_value) entry.value = entry.name;
    spec.derived.push_back(formula_of(entry, spec.derived, settings.location("derive", text)));
  }
  for (const std::string& text : settings.delay)
    spec.delays.push_back(delay_choice(text, spec.delays, settings.location("delay", text)));
  if (!settings.time_scale.empty())
    spec.time_scale = settings.time_scale == "real" ? "" : settings.time_scale;
  return spec;
}

}  // namespace fracalib
