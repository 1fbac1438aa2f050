#include "jobs/advice.hpp"

#include <algorithm>

namespace fracalib {
namespace {

bool is_total(const Group& group, std::size_t series) {
  return group.fitted.probes[series].target.reading == Target::Reading::kValue &&
         group.model.has_start() &&
         looks_cumulative(group.data->columns[group.fitted.rows.kinds[series]]);
}

// In the order in which they are written, with the definitions written out.
void collect_names(const ModelDefinition& model, const Formula& formula, Names& names) {
  for (const std::string& name : names_in(formula.syntax)) {
    if (contains(names, name)) continue;
    names.push_back(name);
    if (const Formula* const definition = find_named(model.definitions, name))
      collect_names(model, *definition, names);
  }
}

}  // namespace

bool fits_totals(const Calibration& calibration) {
  if (calibration.spec.data.problem) return false;  // whose tables say what is observed
  const Group& group = calibration.groups[0];
  const Indices series = first_indices(group.fitted.probes.size());
  return std::any_of(series.begin(), series.end(),
                     [&](std::size_t k) { return is_total(group, k); });
}

std::string parameter_to_vary(const Calibration& calibration) {
  const Group& group = calibration.groups[0];
  if (calibration.has_curves() || group.model.rates.empty() || calibration.spec.data.problem)
    return "";
  Names names;
  for (const auto* formulas : {&group.model.new_infections, &group.model.rates}) {
    for (const Formula& formula : *formulas) collect_names(group.model, formula, names);
  }
  for (const std::string& name : names) {
    if (contains(group.inputs, name) && !is_order(name) && !name.starts_with("init.")) return name;
  }
  return "";
}

std::string advised_options(const Calibration& calibration) {
  const Group& group = calibration.groups[0];
  Names options;
  const bool has_totals = fits_totals(calibration);
  for (std::size_t k = 0; has_totals && k < group.fitted.probes.size(); ++k) {
    const Target& target = group.fitted.probes[k].target;
    const std::string& column = group.data->names[group.fitted.rows.kinds[k]];
    options.push_back("--observe " + shell_word(is_total(group, k)
                                                    ? fmt::format("increase({})=increase({})",
                                                                  target.output, column)
                                                    : target.text() + "=" + column));
  }
  const std::string parameter = parameter_to_vary(calibration);
  if (parameter.empty()) return join(options, " ");
  options.push_back("--vary " + parameter);
  if (calibration.spec.loss.options.kind != LossOptions::Kind::kLikelihood)
    options.emplace_back("--loss rmse");
  return join(options, " ");
}

}  // namespace fracalib
