// The public functions: each hands over to its job, and keeps what the public types hold.

#include "fracalib/fracalib.hpp"
#include "jobs/simulate.hpp"
#include "jobs/sweep.hpp"
#include "study/options.hpp"
#include "study/study_file.hpp"
#include "support/call.hpp"

namespace fracalib {
namespace {

Call call_of(const Study& study) { return Call({flag_of, study.stop, study.progress}); }

}  // namespace

Study Study::load(const std::string& path) { return read_study_file(path); }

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
  const Call call = call_of(study);
  return run_fit(Settings(study));
}

Sweep sweep(const Study& study) {
  const Call call = call_of(study);

  const SweepResult result = run_sweep(Settings(study));
  return {result.swept, {result.points.begin(), result.points.end()}, result.best};
}

Simulation simulate(const Study& study) {
  const Call call = call_of(study);
  return run_simulation(Settings(study));
}

Analysis analyze(const Study& study) {
  const Call call = call_of(study);
  return run_analysis(Settings(study));
}

}  // namespace fracalib
