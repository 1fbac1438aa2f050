#include "uses/scenarios.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/derived.hpp"
#include "analysis/solution_checks.hpp"
#include "inference/quantities.hpp"
#include "objective/predictor.hpp"
#include "study/specify.hpp"
#include "support/parallel.hpp"
#include "uses/propagation.hpp"
#include "uses/simulation.hpp"

namespace fracalib {
namespace {

constexpr std::size_t kScenarioPoints = 200;

// A count needs its own period, so it keeps to the rows, and goes on from them period by period.
Probe counts_until(const WorkingModel& working, Probe rows, double end) {
  for (int ahead = 1; working.period.length > 0 && working.end_after(ahead) <= end * (1 + 1e-12);
       ++ahead) {
    rows.edges.push_back(working.end_after(ahead - 1));
    rows.times.push_back(working.end_after(ahead));
  }
  while (rows.times.size() > 1 && rows.times.back() > end * (1 + 1e-12)) {
    rows.times.pop_back();
    rows.edges.pop_back();
  }
  return rows;
}

// The curves are the series that were fitted and those of --plot, or else the model's first output.
std::vector<Probe> probes_of(const WorkingModel& working, const Names& plotted,
                             const Vector& times) {
  std::vector<Probe> probes;
  const auto add = [&](const Probe& probe) {
    const auto is_same = [&](const Probe& other) {
      return other.target.text() == probe.target.text();
    };
    if (std::ranges::none_of(probes, is_same)) probes.push_back(probe);
  };
  for (const ObservedCurve& series : working.observed) {
    const Target& target = series.probe.target;
    add(target.reading == Target::Reading::kIncrease
            ? counts_until(working, series.probe, times.back())
            : Probe{{.output = target.output}, times});
  }
  for (const std::string& name : plotted) add({{.output = name}, times});
  if (probes.empty()) add({{.output = working.model.output_names().front()}, times});
  return probes;
}

// With no question asked, it answers the usual ones: how many in all, and how high the peak.
std::vector<Formula> usual_questions(const WorkingModel& working,
                                     const std::vector<Probe>& probes) {
  std::vector<Formula> questions;
  for (const auto& [target, times, edges] : probes) {
    const bool is_count = target.reading == Target::Reading::kIncrease;
    std::string last = fmt::format("at({}, {})", target.output, exact_text(times.back()));
    if (is_count) last += fmt::format(" - at({}, {})", target.output, exact_text(edges.front()));
    const ObservedCurve* const series = working.series_of(target.text());
    const std::string name = series != nullptr ? series->column : target.text();
    questions.push_back(Formula::parse((is_count ? "total " : "final ") + name, last, {}));
    questions.push_back(Formula::parse("peak " + name, "peak(" + target.text() + ")", {}));
  }
  return questions;
}

// One scenario of one group, as a function of the baseline's inputs.
struct Course {
  Course(const WorkingModel& baseline, const ScenarioSpec& spec, const std::vector<Probe>& probes,
         const CurveSetting& setting)
      : working(baseline.changed_by(spec.changes)),
        label(spec.label),
        derived(working.model, working.inputs, working.derived, setting),
        predictor(*make_forward(working.model, working.inputs, outputs_of(probes)), working.solver,
                  probes) {}

  static Names outputs_of(const std::vector<Probe>& probes) {
    Names outputs;
    for (const Probe& probe : probes) {
      if (!contains(outputs, probe.target.output)) outputs.push_back(probe.target.output);
    }
    return outputs;
  }

  // Returns its curves, and then the derived values of these names.
  [[nodiscard]] Vector results(const Vector& inputs, const Names& names) const {
    try {
      Vector all = to_vector(predictor.predict(inputs, false).col(0));
      const Vector values = derived.values(inputs);
      for (const std::string& name : names) {
        const auto index = index_of(derived.names(), name);
        all.push_back(index ? values[*index] : kNaN);
      }
      return all;
    } catch (const ComputationError& error) {
      give_up("in the scenario {}, {}", in_quotes(label), error.what());
    }
  }

  WorkingModel working;
  std::string label;
  DerivedValues derived;
  Predictor predictor;
};

class GroupScenarios {
 public:
  GroupScenarios(WorkingModel working, const Settings& settings, const PlotSpec& plot)
      : working_(std::move(working)) {
    const bool has_times = !settings.times.empty();
    const double end = specify_end(settings, working_.axis).value_or(working_.end());
    Vector times =
        has_times
            ? times_for(working_, specify_times(settings, working_.axis))
            : times_across(domain_of(working_.model,
                                     working_.model.has_start() ? 0 : working_.span.from, end),
                           kScenarioPoints);
    std::ranges::sort(times);
    working_.extend_to(times.back());
    probes_ = probes_of(working_, plot.names, times);
    if (working_.derived.empty()) working_.derived = usual_questions(working_, probes_);
    const CurveSetting setting{
        working_.solver,
        {working_.observed.empty() ? times.front() : working_.span.from, times.back()},
        working_.period.length / working_.axis.unit,
        working_.axis};
    specs_ = specify_scenarios(settings);
    specs_.insert(specs_.begin(), {"baseline"});
    for (const ScenarioSpec& spec : specs_) courses_.emplace_back(working_, spec, probes_, setting);
    names_ = courses_[0].derived.names();
    for (const Probe& probe : probes_) rows_ += probe.times.size();
    times_ = std::move(times);
  }

  void add_to(Scenarios& all) const {
    Indices lengths;
    for (std::size_t s = 0; s < courses_.size(); ++s) {
      for (const Probe& probe : probes_) lengths.push_back(probe.times.size());
    }
    const Banded bands = propagate(
        working_, [&](const Vector& inputs) { return results(inputs); }, all.warnings, lengths);
    all.scenarios.resize(courses_.size());
    for (std::size_t s = 0; s < courses_.size(); ++s) {
      Scenario& scenario = all.scenarios[s];
      scenario.label = specs_[s].label;
      scenario.changes.clear();
      for (const Formula& change : specs_[s].changes)
        scenario.changes.push_back(change.name + "=" + change.text);
      take(bands, s, 0, scenario.curves, scenario.derived);
      take(bands, s, bands.value.size() / 2, scenario.curve_differences, scenario.difference);
      check(courses_[s], all);
    }
  }

 private:
  // The first half holds every scenario's curves, and then their derived values. The second half is
  // the same, less the baseline.
  [[nodiscard]] Vector results(const Vector& inputs) const {
    Matrix own(rows_ + names_.size(), courses_.size());
    for (std::size_t s = 0; s < courses_.size(); ++s)
      own.col(s) = as_column(courses_[s].results(inputs, names_));
    Vector all;
    for (const Matrix& half : {own, Matrix(own.colwise() - own.col(0))}) {
      for (const Matrix& part :
           {Matrix(half.topRows(rows_)), Matrix(half.bottomRows(names_.size()))})
        all.insert(all.end(), part.data(), part.data() + part.size());
    }
    return all;
  }

  void take(const Banded& bands, std::size_t scenario, std::size_t start,
            std::vector<Varying>& curves, std::vector<Parameter>& values) const {
    const std::string& group = working_.group;
    std::size_t next = start + scenario * rows_;
    for (const Probe& probe : probes_) {
      curves.push_back(bands.curve(next, label_of(probe.target.text(), group), probe.times));
      curves.back().group = group;
      next += probe.times.size();
    }
    next = start + courses_.size() * rows_ + scenario * names_.size();
    for (const std::string& name : names_) {
      Parameter value = bands.parameter(next++, label_of(name, group));
      value.group = group;
      // A model that changes with time has no R0.
      if (!is_of_generations(name) || !std::isnan(value.value)) values.push_back(value);
    }
  }

  void check(const Course& course, Scenarios& all) const {
    const WorkingModel& changed = course.working;
    for (Warning warning : check_solution(changed.model, changed.inputs.names(), changed.values,
                                          changed.solver, times_, nullptr)) {
      warning.message =
          fmt::format("in the scenario {}, {}", in_quotes(course.label), warning.message);
      warn_once(all.warnings, warning);
    }
    for (std::size_t k = 0; k < course.derived.names().size(); ++k) {
      const std::string& name = course.derived.names()[k];
      if (const std::string reason = course.derived.failure(changed.values, k); !reason.empty()) {
        warn_once(all.warnings, {"no-value", fmt::format("in the scenario {}, {} has no value: {}",
                                                         in_quotes(course.label), name, reason)});
      } else if (course.derived.peak_on_edge(changed.values, k) == Edge::kEnd) {
        warn_once(
            all.warnings,
            {"no-peak", fmt::format("in the scenario {}, the curve is highest at the last time, so "
                                    "{} is no true peak. Look further ahead with --to.",
                                    in_quotes(course.label), in_quotes(name))});
      }
    }
  }

  WorkingModel working_;
  std::vector<Probe> probes_;
  Vector times_;
  std::size_t rows_ = 0;
  std::vector<ScenarioSpec> specs_;
  std::vector<Course> courses_;
  Names names_;  // of the derived values
};

}  // namespace

ScenariosResult run_scenarios(const Settings& settings) {
  const Specification spec = specify(settings, kScenarios);
  std::vector<Formula> changes;
  for (const ScenarioSpec& scenario : specify_scenarios(settings))
    std::ranges::copy(scenario.changes, std::back_inserter(changes));
  ScenariosResult result{{}, std::make_shared<const OpenModels>(spec, changes)};
  check_plot(spec.plot, result.open->groups[0].model);
  result.warnings = result.open->warnings;
  result.notes = result.open->notes;
  with_threads(spec.threads, [&] {
    for (const WorkingModel& working : result.open->groups)
      GroupScenarios(working, settings, spec.plot).add_to(result);
  });
  const std::vector<Scenario>& all = result.scenarios;
  for (const Scenario& scenario : std::span(all).subspan(1)) {
    const auto is_flat = [](const Varying& curve) { return largest_magnitude(curve.value) == 0; };
    if (std::ranges::all_of(scenario.curve_differences, is_flat))
      result.warnings.push_back(
          {"no-effect",
           fmt::format("the scenario {} changes none of the curves. Check that it acts before the "
                       "last time, and on a parameter that they depend on.",
                       in_quotes(scenario.label))});
  }
  return result;
}

}  // namespace fracalib
