#include "study/petab/observables.hpp"

#include <algorithm>
#include <cmath>

#include "expression/lowering.hpp"
#include "expression/parser.hpp"
#include "model/scope.hpp"
#include "support/limits.hpp"

namespace fracalib::petab {
namespace {

bool is_in_word(char c) { return is_letter(c) || is_digit(c) || c == '_' || c == '.'; }

// Puts `replace(name, is_function)` for each name. The exponent of 1e-3 is part of its number.
template <class Replace>
std::string with_names_replaced(const std::string& formula, const Replace& replace) {
  std::string text;
  for (auto start = formula.begin(); start != formula.end();) {
    const auto end =
        is_in_word(*start) ? std::find_if_not(start, formula.end(), is_in_word) : start + 1;
    const auto next = std::find_if(end, formula.end(), [](char c) { return c != ' '; });
    const std::string word(start, end);
    const bool is_name = is_letter(word[0]) || word[0] == '_';
    text += is_name ? replace(word, next != formula.end() && *next == '(') : word;
    start = end;
  }
  return text;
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

// SymPy's spellings, which PEtab's own tools read.
std::string function_called(const std::string& name) {
  const std::string lower = fold(name);
  return lower == "ln" ? "log" : lower;
}

Location within(const Cell& formula) { return {formula.place().source + ": in the formula"}; }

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
  std::size_t wanted = 0;
  for (const char* column : {"observableFormula", "noiseFormula"}) {
    with_names_replaced(observable[column].text,
                        [&](const std::string& name, bool /*is_function*/) {
                          wanted = std::max(wanted, placeholder_number(name, prefix, id));
                          return name;
                        });
  }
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
  if (formula.text.empty()) refuse(formula.place(), "a formula is needed here");
  // Errors are to point into the text as it was written.
  parse_expression(with_names_replaced(formula.text,
                                       [](const std::string& name, bool is_function) {
                                         return !is_function ? name
                                                             : (name == "ln" ? "  " : fold(name));
                                       }),
                   within(formula));
  const auto meaning = [&](const std::string& name, bool is_function) -> std::string {
    if (is_function) return function_called(name);
    if (const auto given = overrides.find(name); given != overrides.end()) return given->second;
    if (draft_.names.ids.contains(name)) return draft_.names.ids[name].name;
    if (name == "time" || name == "pi") return name == "time" ? "t" : name;
    const auto other = rows_.find(name);
    if (other == rows_.end()) return draft_.meaning_of(name, formula).name;
    const bool is_own = !itself.empty() && other->second->header == formula.header &&
                        other->second->line == formula.line;
    return is_own ? itself : output_for(*other->second, overrides);
  };
  return Formula::parse("", with_names_replaced(formula.text, meaning), within(formula));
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
