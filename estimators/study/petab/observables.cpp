#include "study/petab/observables.hpp"

#include <algorithm>
#include <cmath>

#include "expression/lowering.hpp"
#include "model/scope.hpp"
#include "sbml/math_text.hpp"
#include "study/petab/formula.hpp"
#include "support/limits.hpp"

namespace fracalib::petab {
namespace {

Location within(const Cell& formula) { return {formula.place().source + ": in the formula"}; }

sbml::Math math_in(const Cell& formula) {
  if (formula.text.empty()) refuse(formula.place(), "a formula is needed here");
  return parse_formula(formula.text, within(formula));
}

void collect_ids(const sbml::Math& math, Names& ids) {
  if (math.kind == "name") ids.push_back(math.name);
  for (const sbml::Math& argument : math.arguments) collect_ids(argument, ids);
}

// The n of PREFIXn_ID, or 0.
std::size_t placeholder_number(const std::string& name, const std::string& prefix,
                               const std::string& id) {
  if (!name.starts_with(prefix) || !name.ends_with("_" + id) ||
      name.size() <= prefix.size() + id.size() + 1)
    return 0;
  const double number =
      parse_number(name.substr(prefix.size(), name.size() - prefix.size() - id.size() - 1))
          .value_or(0);
  return number >= 1 && number < 1e6 ? static_cast<std::size_t>(number) : 0;
}

}  // namespace

Observables::Observables(Draft& draft, const Tsv& table) : draft_(draft) {
  for (const Row& row : table) {
    const Cell id = row["observableId"];
    if (!rows_.emplace(id.id(), &row).second)
      refuse(id.place(), "{} is listed twice", in_quotes(id.text));
  }
}

const Row& Observables::observable_of(const Cell& id) const {
  if (const auto found = rows_.find(id.text); found != rows_.end()) return *found->second;
  Names known;
  for (const auto& entry : rows_) known.push_back(entry.first);
  refuse(id.place(), "there is no observable {}. {}", in_quotes(id.text), suggest(id.text, known));
}

void Observables::add_overrides(const Row& observable, const Cell& given,
                                Overrides& overrides) const {
  const std::string id = observable["observableId"].text;
  const std::string prefix = given.column.substr(0, given.column.size() - 1);
  Names ids;
  for (const char* column : {"observableFormula", "noiseFormula"})
    collect_ids(math_in(observable[column]), ids);
  std::size_t wanted = 0;
  for (const std::string& name : ids)
    wanted = std::max(wanted, placeholder_number(name, prefix, id));
  const std::vector<Cell> parts = given.parts();
  if (parts.size() != wanted) {
    refuse(given.place(), "{} has {}, but this gives {}. Separate them with ;.", in_quotes(id),
           count_of(wanted, "such placeholder"), count_of(parts.size(), "value"));
  }
  for (std::size_t k = 0; k < parts.size(); ++k) {
    const auto number = parse_number(parts[k].text);
    overrides[fmt::format("{}{}_{}", prefix, k + 1, id)] =
        number ? fmt::format(fmt::runtime(*number < 0 ? "({})" : "{}"), *number)
               : draft_.meaning_of(parts[k].id(), given).name;
  }
}

// In a formula for noise, the observable's own id stands for `itself`.
Formula Observables::translated(const Cell& formula, const Overrides& overrides,
                                const std::string& itself) {
  const auto meaning = [&](const std::string& name) -> std::string {
    if (const auto given = overrides.find(name); given != overrides.end()) return given->second;
    if (draft_.names.ids.contains(name)) return draft_.names.ids[name].name;
    if (name == "time" || name == "pi") return name == "time" ? "t" : name;
    if (name == "true" || name == "false") return name == "true" ? "1" : "0";
    if (name == "inf") return sbml::Text::of(kInfinity).text;
    const auto other = rows_.find(name);
    if (other == rows_.end()) return draft_.meaning_of(name, formula).name;
    const bool is_own = !itself.empty() && other->second->header == formula.header &&
                        other->second->line == formula.line;
    return is_own ? itself : output_for(*other->second, overrides);
  };
  const sbml::Text written = sbml::MathWriter().write(
      math_in(formula), [&](const std::string& name) { return sbml::Text{meaning(name)}; },
      within(formula));
  return Formula::parse("", written.text, within(formula));
}

std::string Observables::output_for(const Row& observable, const Overrides& overrides) {
  const std::string id = observable["observableId"].text;
  const Cell cell = observable["observableFormula"];
  if (contains(being_defined_, id) || std::ssize(being_defined_) > limits::kNesting)
    refuse(cell.place(), "{} is defined in terms of itself", in_quotes(id));
  being_defined_.push_back(id);
  Formula formula = translated(cell, overrides);
  being_defined_.pop_back();
  if (formula.text == id && contains(draft_.model.column_names(), id)) return id;
  std::string& name = outputs_[{id, formula.text}];
  if (!name.empty()) return name;
  formula.name = name = draft_.names.new_name(id);
  draft_.model.outputs.push_back(std::move(formula));
  return name;
}

void Observables::add_kind(const Row& observable, const std::string& output,
                           const Overrides& overrides, bool has_known_size) {
  const std::size_t scale = observable["observableTransformation"].choice({"lin", "log", "log10"});
  const bool is_laplace = observable["noiseDistribution"].choice({"normal", "laplace"}) == 1;
  using enum NoiseFamily;
  const Cell cell = observable["noiseFormula"];
  Observation observation{.target = {.output = output}};
  observation.noise = {.family = scale == 0 ? (is_laplace ? kLaplace : kNormal)
                                            : (is_laplace ? kLogLaplace : kLognormal),
                       .location = cell.place()};
  if (has_known_size) {
    observation.size_column = 0;  // which is placed once all the kinds are known
  } else {
    // Noise of size s in log10(x) is noise of size s log(10) in log(x).
    const auto size = [&](const std::string& itself) {
      const Formula written = translated(cell, overrides, itself);
      return scale == 2 ? Formula::parse("", "log(10) * (" + written.text + ")", written.location)
                        : written;
    };
    observation.noise.size = size("predicted");
    Scope scope(draft_.model, {"predicted"});
    if (scope.graph().depends_on(scope.lower(observation.noise.size->syntax), kState)) {
      Formula solved = size(output);
      solved.name = observation.size_output = draft_.names.new_name(output + "_noise");
      observation.noise.size = Formula::parse("", solved.name, solved.location);
      draft_.model.outputs.push_back(std::move(solved));
    }
  }
  draft_.problem.cases.observations.push_back(std::move(observation));
  ids_.push_back(observable["observableId"].text);
}

Observables::Sorted Observables::sort(const Row& measurement) {
  const Row& observable = observable_of(measurement["observableId"]);
  Overrides overrides;
  add_overrides(observable, measurement["observableParameters"], overrides);
  add_overrides(observable, measurement["noiseParameters"], overrides);
  const std::string output = output_for(observable, overrides);
  const Formula noise = translated(observable["noiseFormula"], overrides, "predicted");
  const bool has_known_size = names_in(noise.syntax).empty();
  const auto [kind, is_new] =
      kinds_.try_emplace({output, has_known_size ? "" : noise.text}, ids_.size());
  if (is_new && ids_.size() == limits::kPetabSeries) {
    refuse(measurement["observableId"].place(),
           "this passes the limit of {} different observables and overrides", limits::kPetabSeries);
  }
  if (is_new) add_kind(observable, output, overrides, has_known_size);
  if (!has_known_size) return {kind->second};
  const double size = evaluate(noise.syntax);
  if (!(size > 0 && std::isfinite(size))) {
    const Cell given = measurement["noiseParameters"];
    refuse((given.is_null() ? observable["noiseFormula"] : given).place(),
           "the size of the noise must be positive, but is {}", size);
  }
  return {kind->second,
          observable["observableTransformation"].text == "log10" ? std::log(10) * size : size};
}

}  // namespace fracalib::petab
