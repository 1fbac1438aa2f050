// The public functions: each hands over to its job, and keeps what the public types hold.

#include "api/caller.hpp"
#include "fracalib/fracalib.hpp"
#include "jobs/backtest.hpp"
#include "jobs/batch.hpp"
#include "jobs/compare.hpp"
#include "jobs/sweep.hpp"
#include "study/specify.hpp"
#include "study/study_file.hpp"
#include "support/files.hpp"
#include "uses/control.hpp"
#include "uses/long_run.hpp"
#include "uses/scenarios.hpp"
#include "uses/sensitivity.hpp"
#include "uses/simulation.hpp"

namespace fracalib {

namespace {

// In a study that has data, `over` is for its sweep.
Settings settings_for_use(const Study& study) {
  Settings settings(study);
  if (!study.data.empty() || !study.columns.empty()) settings.over.clear();
  return settings;
}

}  // namespace

Study Study::load(const std::string& path) {
  return is_folder(path) ? settings_of_folder(path) : read_study_file(path);
}

Study Study::of(const Fit& fit) {
  if (!fit.fitted_model)
    refuse(
        "this fit cannot be put to work. Only that of fit(), a candidate of compare() and the best "
        "point of sweep() can.");
  Study study;
  study.fitted_model = fit.fitted_model;
  return study;
}

const Scenario& Scenarios::operator[](const std::string& label) const {
  Names labels;
  for (const Scenario& scenario : scenarios) {
    if (scenario.label == label) return scenario;
    labels.push_back(scenario.label);
  }
  refuse("there is no scenario {}. {}", in_quotes(label), suggest(label, labels));
}

const SensitivityIndex& Sensitivity::of(const std::string& quantity,
                                        const std::string& parameter) const {
  for (const SensitivityIndex& index : indices) {
    if (index.quantity == quantity && index.parameter == parameter) return index;
  }
  refuse("there is no index of {} by {}", in_quotes(quantity), in_quotes(parameter));
}

const Parameter& Fit::operator[](const std::string& name) const {
  Names names;
  for (const auto* list : {&parameters, &derived}) {
    for (const Parameter& parameter : *list) {
      if (parameter.name == name) return parameter;
      names.push_back(parameter.name);
    }
  }
  refuse("the fit has no parameter {}. {}", in_quotes(name), suggest(name, names));
}

const std::vector<double>& Simulation::operator[](const std::string& name) const {
  Names names;
  for (const Column& column : columns) {
    if (column.name == name) return column.numbers;
    names.push_back(column.name);
  }
  refuse("the simulation has no column {}. {}", in_quotes(name), suggest(name, names));
}

Fit fit(const Study& study) {
  const Call call(caller_of(study));
  return usable_fit(run_fit(specify(Settings(study))));
}

Sweep sweep(const Study& study) {
  const Call call(caller_of(study));
  const Settings settings(study);
  const SweepResult result = run_sweep(specify(settings, kSweep), specify_sweep(settings));
  Sweep all{result.swept, {result.points.begin(), result.points.end()}, result.best};
  all.points[all.best] = usable_fit(result.points[all.best]);
  return all;
}

Comparison compare(const Study& study) {
  const Call call(caller_of(study));
  const ComparisonResult result = run_comparison(specify(Settings(study), kCompare));
  Comparison comparison{result.criterion, {}, result.tests, result.warnings};
  for (const CandidateResult& candidate : result.candidates)
    comparison.candidates.push_back(
        {usable_fit(candidate), candidate.label, candidate.held_out_mae});
  return comparison;
}

Batch batch(const Study& study) {
  const Call call(caller_of(study));
  return run_batch(specify(Settings(study), kBatch));
}

Backtest backtest(const Study& study) {
  const Call call(caller_of(study));
  const Settings settings(study);
  return run_backtest(specify(settings, kBacktest), specify_origins(settings));
}

Simulation simulate(const Study& study) {
  const Call call(caller_of(study));
  return run_simulation(settings_for_use(study));
}

Analysis analyze(const Study& study) {
  const Call call(caller_of(study));
  return run_analysis(settings_for_use(study));
}

Scenarios scenarios(const Study& study) {
  const Call call(caller_of(study));
  return run_scenarios(Settings(study));
}

Sensitivity sensitivity(const Study& study) {
  const Call call(caller_of(study));
  return run_sensitivity(Settings(study));
}

Control control(const Study& study) {
  const Call call(caller_of(study));
  return run_control(Settings(study));
}

}  // namespace fracalib
