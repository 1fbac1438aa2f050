#include "api/in_code.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "api/caller.hpp"
#include "data/spans.hpp"
#include "jobs/fit.hpp"
#include "study/specify.hpp"

namespace fracalib {
namespace {

void refuse_data_options(const Settings& settings) {
  for (const Option& option : all_options()) {
    const bool is_about_data = option.group == "Data" || option.group == "File format" ||
                               option.group == "Groups" || option.name == "model";
    if (!is_about_data || option.name == "period" || option.values(settings).empty()) continue;
    refuse(
        "a problem made in code has its own model and data. Leave out --{}, or make the problem "
        "from a study.",
        option.name);
  }
  if (!settings.columns.empty()) refuse("a problem made in code takes series, and no columns");
}

void choose(const Variable& variable, Choices& choices) {
  const Location where{"the parameter " + in_quotes(variable.name)};
  if (choices.sets(variable.name) || find_named(choices.free, variable.name) != nullptr)
    refuse(where, "this is given twice");
  if (!std::isfinite(variable.value)) refuse(where, "its value must be a finite number");
  const Formula value = Formula::number(variable.name, variable.value, where);
  (variable.free ? choices.starts : choices.set).push_back(value);
  if (!variable.free) return;
  const auto bound = [](double end) { return std::isinf(end) ? std::nullopt : std::optional(end); };
  choices.free.push_back({variable.name, where, bound(variable.min), bound(variable.max)});
  choices.lists_free = true;
}

// A value that one group fixes is then read from every group's constants.
void choose_own_values(const ProblemInCode& problem, Choices& choices, Cases& cases) {
  for (std::size_t g = 0; g < problem.groups.size(); ++g) {
    for (const auto& [name, value, min, max, is_free] : problem.groups[g].own) {
      const Location where{fmt::format("the parameter {} of the group {}", in_quotes(name),
                                       in_quotes(cases.groups[g].name))};
      if (is_free) {
        choices.each.push_back({name, where});
        choices.starts.push_back(
            Formula::number(label_of(name, cases.groups[g].name), value, where));
        continue;
      }
      const Variable* const usual = find_named(problem.parameters, name);
      if (usual == nullptr || usual->free)
        refuse(where, "the other groups need a value too. Fix it in the problem's parameters.");
      std::erase_if(choices.set,
                    [&](const Formula& formula) { return formula.name == usual->name; });
      if (!choices.sets(name)) choices.set_by_column.push_back({name, where, name});
      for (GroupCases& group : cases.groups) group.constants.emplace(name, usual->value);
      cases.groups[g].constants[name] = value;
    }
  }
}

void check_shape(const ObservedSeries& series, const Location& where) {
  const std::size_t count = series.values.size();
  const auto require = [&](bool holds, std::size_t length, std::string_view noun) {
    if (!holds) refuse(where, "it has {} for {}", count_of(length, noun), count_of(count, "value"));
  };
  require(series.t.size() == count && count > 0, series.t.size(), "time");
  require(series.sizes.size() <= 1 || series.sizes.size() == count, series.sizes.size(), "size");
  require(series.weights.empty() || series.weights.size() == count, series.weights.size(),
          "weight");
  const auto is_infinite = [](double value) { return std::isinf(value); };
  if (!all_finite(series.t) || std::any_of(series.values.begin(), series.values.end(), is_infinite))
    refuse(where, "its times and values must be finite. NaN marks a missing value.");
  if (!series.sizes.empty() && series.noise == NoiseFamily::kPoisson)
    refuse(where, "poisson noise has no size. For more scatter, use negbin.");
}

// The series side by side, with a row for each time, and another for each repeat of it.
class SeriesTable {
 public:
  explicit SeriesTable(const std::vector<ObservedSeries>& all) : table_{"the series", "t"} {
    std::map<Key, std::size_t> rows;
    for (const ObservedSeries& series : all) {
      std::map<double, std::size_t> repeats;
      std::vector<Key>& keys = keys_.emplace_back();
      for (const double t : series.t) rows[keys.emplace_back(t, repeats[t]++)] = 0;
    }
    for (auto& [key, row] : rows) {
      row = table_.times.size();
      table_.times.push_back(key.first);
      table_.lines.push_back(static_cast<int>(row) + 1);
    }
    rows_ = std::move(rows);
  }

  /// Adds a column for series `k`, which has a value for each of its times, or one for all.
  void add(std::size_t k, const std::string& name, const Vector& values) {
    table_.names.push_back(name);
    Vector& column = table_.columns.emplace_back(table_.size(), kNaN);
    for (std::size_t i = 0; i < keys_[k].size(); ++i)
      column[rows_.at(keys_[k][i])] = values[std::min(i, values.size() - 1)];
  }

  std::shared_ptr<const Series> finish(const std::vector<Observation>& observations,
                                       const SeriesOptions& options) {
    SpanEvidence evidence;
    for (const Observation& observation : observations) {
      const bool is_count = observation.target.reading == Target::Reading::kIncrease;
      evidence.columns.push_back({is_count ? Measure::kCount : Measure::kValue});
    }
    settle_spans(table_, evidence, options);
    return std::make_shared<const Series>(std::move(table_));
  }

 private:
  using Key = std::pair<double, std::size_t>;

  Series table_;
  std::vector<std::vector<Key>> keys_;
  std::map<Key, std::size_t> rows_;
};

// Returns a group's series in the order of `kinds`, with one of no values for each that it lacks. A
// series of a kind that no earlier group has adds that kind.
std::vector<ObservedSeries> by_kind(const GroupInCode& group, std::vector<ObservedSeries>& kinds) {
  std::vector<ObservedSeries> own(kinds.size());
  if (group.series.empty()) refuse("a problem, and each of its groups, needs at least one series");
  for (const ObservedSeries& series : group.series) {
    const Location where{"the series " + in_quotes(series.output)};
    check_shape(series, where);
    std::size_t k = 0;
    while (k < kinds.size() && (kinds[k].output != series.output || !own[k].t.empty())) ++k;
    if (k == kinds.size()) kinds.push_back(series);
    if (series.noise != kinds[k].noise || series.sizes.empty() != kinds[k].sizes.empty() ||
        series.weights.empty() != kinds[k].weights.empty())
      refuse(where,
             "it must have the same noise in every group, and sizes or weights in all or none");
    own.resize(kinds.size());
    own[k] = series;
  }
  return own;
}

// The columns of each group's table are the values of every kind, and then any weights and sizes.
std::vector<Observation> observations_of(const std::vector<ObservedSeries>& all,
                                         Specification& spec) {
  spec.data.observe.clear();
  for (const ObservedSeries& series : all) {
    spec.data.observe.push_back({Target::parse(series.output),
                                 {.name = series.output},
                                 false,
                                 {"the series " + in_quotes(series.output)}});
  }
  std::vector<Observation> observations = ObservationPlan(spec, {}).observations;
  std::size_t columns = all.size();
  for (std::size_t k = 0; k < all.size(); ++k) {
    const ObservedSeries& series = all[k];
    Observation& observation = observations[k];
    if (observation.size_column)
      refuse(observation.noise.location, "there are no columns here. Give the series its sizes.");
    if (!series.weights.empty()) observation.weight_columns = {columns++};
    if (!series.noise && series.sizes.empty()) continue;
    const Location& where = spec.data.observe[k].location;
    if (spec.loss.options.kind != LossOptions::Kind::kLikelihood)
      refuse(where, "its noise says what the loss is, and so do the options. Keep one.");
    observation.noise = {.series = series.output,
                         .family = series.noise.value_or(observation.noise.family),
                         .location = where};
    spec.loss.noise.push_back(observation.noise);
    if (!series.sizes.empty()) observation.size_column = columns++;
  }
  return observations;
}

Cases cases_of(const std::vector<GroupInCode>& groups, Specification& spec) {
  std::vector<ObservedSeries> kinds;
  for (const GroupInCode& group : groups) by_kind(group, kinds);
  Cases cases{.observations = observations_of(kinds, spec)};
  for (const GroupInCode& group : groups) {
    const std::vector<ObservedSeries> own = by_kind(group, kinds);
    SeriesTable table(own);
    for (std::size_t k = 0; k < own.size(); ++k) table.add(k, kinds[k].output, own[k].values);
    for (std::size_t k = 0; k < own.size(); ++k) {
      if (!kinds[k].weights.empty()) table.add(k, kinds[k].output, own[k].weights);
      if (!kinds[k].sizes.empty()) table.add(k, kinds[k].output, own[k].sizes);
    }
    cases.groups.push_back(
        {groups.size() > 1 ? group.name : "", table.finish(cases.observations, spec.data.series)});
  }
  return cases;
}

}  // namespace

CalibrationPtr calibration_in_code(const ProblemInCode& problem) {
  const Call call(caller_of(problem.options));
  const Settings settings(problem.options);
  refuse_data_options(settings);
  Specification spec = specify(settings);
  spec.model.model = problem.model;
  if (!spec.model.choices.set_by_column.empty())
    refuse(spec.model.choices.set_by_column[0].location,
           "there are no columns here. Give the number.");
  for (const Variable& variable : problem.parameters) choose(variable, spec.model.choices);
  Cases cases = cases_of(problem.groups, spec);
  choose_own_values(problem, spec.model.choices, cases);
  return completed(std::make_shared<const Calibration>(std::move(spec), cases));
}

}  // namespace fracalib
