#include "study/petab/options.hpp"

#include <algorithm>
#include <cmath>

namespace fracalib::petab {
namespace {

void refuse_overlaps(const Settings& settings) {
  for (const Option& option : all_options()) {
    if (!is_settled_by_tables(option) || option.values(settings).empty()) continue;
    refuse(
        settings.location(std::string(option.name)),
        "a PEtab problem has its own model, data and noise. Leave this out, or change its tables.");
  }
  if (settings.loss_function || settings.custom_loss.value)
    refuse("a PEtab problem has its own likelihood. Leave out the loss.");
}

bool mentions_name(const Names& entries, const std::string& name) {
  return std::any_of(entries.begin(), entries.end(),
                     [&](const std::string& entry) { return Assignment(entry).name == name; });
}

double nominal_value(const TableParameter& parameter) {
  return parameter.row["nominalValue"].as_number().value_or(kNaN);
}

}  // namespace

bool is_settled_by_tables(const Option& option) {
  const Names settled = {"model", "vary",  "weekday",     "time-scale",
                         "loss",  "noise", "huber-delta", "separate-variances"};
  const bool is_about_tables =
      option.group == "Data" || option.group == "File format" || option.group == "Groups";
  return (is_about_tables || contains(settled, option.name)) && option.name != "data";
}

Settings settings_for(const Problem& problem, Settings settings) {
  refuse_overlaps(settings);
  settings.model = problem.model;
  const ModelDefinition& model = problem.model.definition();
  Names free = list_items(settings.free);
  const bool frees_all = model.find("estimated") == nullptr && std::erase(free, "estimated") > 0;
  const bool starts_at_nominal = std::erase(settings.start, "nominal") > 0;
  for (const TableParameter& parameter : problem.parameters) {
    const std::string& name = parameter.quantity;
    const bool is_open = parameter.is_estimated && !mentions_name(settings.set, name);
    if (frees_all && is_open && !mentions_name(free, name)) free.push_back(name);
    const bool is_free = settings.free.empty() ? is_open : mentions_name(free, name);
    const double nominal = nominal_value(parameter);
    if (!starts_at_nominal || !is_free || mentions_name(settings.start, name) ||
        std::isnan(nominal))
      continue;
    // Published values can lie just outside their bounds, by rounding.
    const Quantity& quantity = *model.find(name);
    settings.start.push_back(
        fmt::format("{}={}", name, std::clamp(nominal, quantity.min, quantity.max)));
  }
  if (frees_all) settings.free = free.empty() ? Names{"none"} : free;
  return settings;
}

void complete_choices(const Problem& problem, Choices& choices) {
  const auto is_free = [&](const std::string& name) {
    return !choices.sets(name) && (!choices.lists_free || choices.frees(name));
  };
  for (const PriorChoice& prior : problem.priors) {
    if (is_free(prior.name) && find_named(choices.priors, prior.name) == nullptr)
      choices.priors.push_back(prior);
  }
  for (const TableParameter& parameter : problem.parameters) {
    const std::string& name = parameter.quantity;
    if (!parameter.is_estimated || is_free(name) || choices.sets(name) ||
        !std::isnan(nominal_value(parameter)))
      continue;
    refuse(parameter.row["nominalValue"].place(),
           "{} is not free here, so it needs a value. Give one, or add --set.", name);
  }
}

}  // namespace fracalib::petab
