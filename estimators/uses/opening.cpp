#include "uses/opening.hpp"

#include <algorithm>

#include "jobs/compare.hpp"
#include "jobs/simulate.hpp"
#include "jobs/sweep.hpp"
#include "study/input_columns.hpp"
#include "study/option_notes.hpp"
#include "study/source.hpp"
#include "study/specify.hpp"
#include "study/study_file.hpp"
#include "support/files.hpp"
#include "uses/saved_fit.hpp"

namespace fracalib {
namespace {

std::string study_in(const std::string& folder) {
  std::string study = folder + "/study.toml";
  if (!is_file(study))
    refuse(
        Location{folder},
        "this is no result folder: it has neither {} nor study.toml. Make one with fit --out DIR.",
        kSavedFitFile);
  return study;
}

// A folder that has lost its result still says by its study that it was a fit's.
std::string command_in(const std::string& folder, const Settings& study) {
  if (is_file(folder + "/result.json")) return fitting_command_of(folder + "/result.json");
  return study.checksum.empty() || !study.by.empty() ? "" : "fit";
}

std::vector<WorkingModel> refitted(const std::string& folder, Names& notes) {
  const Settings study = read_study_file(study_in(folder));
  const std::string command = command_in(folder, study);
  if (command.empty())
    refuse(Location{folder},
           "this folder holds no single fit. Make one with fit, sweep or compare, and --out DIR.");
  FittedModel fit;
  try {
    if (command == "fit") fit = run_fit(specify(study));
    if (command == "compare") fit = run_comparison(specify(study, kCompare)).candidates[0];
    if (command == "sweep") {
      const SweepResult sweep = run_sweep(specify(study, kSweep), specify_sweep(study));
      fit = sweep.points[sweep.best];
    }
  } catch (const InputError& error) {
    refuse("{} has no {}, so its study must be fitted again, but: {}", folder, kSavedFitFile,
           error.what());
  }
  notes.push_back(
      fmt::format("{} has no {}, so its study was fitted again", folder, kSavedFitFile));
  for (const std::string& note : fit.notes) {
    if (note.starts_with("warning: ")) notes.push_back(note);
  }
  return working_models_of(fit);
}

std::vector<WorkingModel> opened(const FitSource& source, Names& notes) {
  if (source.in_memory) return working_models_of(*source.in_memory);
  if (is_file(source.path)) return read_saved_fit(source.path);
  const std::string file = source.path + "/" + kSavedFitFile;
  return is_file(file) ? read_saved_fit(file) : refitted(source.path, notes);
}

void keep_group(std::vector<WorkingModel>& groups, const std::string& name) {
  Names names;
  for (const WorkingModel& working : groups) names.push_back(working.group);
  if (names[0].empty()) refuse("--group is for a joint fit, and this is none");
  if (!contains(names, name))
    refuse("--group: the fit has no group {}. {}", in_quotes(name), suggest(name, names));
  std::erase_if(groups, [&](const WorkingModel& working) { return working.group != name; });
}

void apply_options(const Specification& spec, WorkingModel& working) {
  const auto gives = [&](const char* option) { return contains(spec.given, option); };
  if (gives("solver") || gives("step"))
    working.solver = {spec.model.solver.method, working.solver.tolerance, spec.model.solver.step};
  if (gives("tolerance")) working.solver.tolerance = spec.model.solver.tolerance;
  if (gives("level")) working.level = spec.inference.level;
  if (gives("seed")) working.seed = spec.search.seed;
  if (gives("forecast")) working.periods_ahead = spec.inference.forecast;
  if (spec.inference.method == IntervalMethod::kNone) working.errors = {};
  if (spec.model.time_scale) working.model.time_scale = *spec.model.time_scale;
  for (const Formula& formula : spec.model.derived) {
    std::erase_if(working.derived, [&](const Formula& old) { return old.name == formula.name; });
    working.derived.push_back(formula);
  }
  working.set(spec.model.choices.set);
}

// With no fit, time 0 is at --origin; or else, if the inputs have dates, at the first of those. A
// study for a fit gives its origin in the terms of its own data.
TimeAxis axis_without_data(const DataSpec& data, const Inputs& inputs, bool have_dates) {
  const std::optional<TimeCell> date = recognize_time(data.origin);
  const bool is_day = date && date->shape == TimeCell::Shape::kDay;
  if (!data.file.empty() && inputs.empty() && !is_day) return {};
  if (!is_day && !have_dates) {
    if (data.origin.empty()) return {};
    if (inputs.empty() || !parse_number(data.origin))
      refuse("--origin: write a date as 2021-03-01. A number is for the times of a joined file.");
    return {.origin = parse_number(data.origin).value_or(0)};
  }
  if (!inputs.empty() && !data.origin.empty() && is_day != have_dates)
    refuse("--origin and the joined files must both go by dates, or both by numbers");
  double origin = is_day ? date->day : kInfinity;
  for (const auto& [name, input] : inputs)
    origin = is_day ? origin : std::min(origin, input.table.times.front());
  return {true, origin, data.series.days_per_unit, data.time_unit};
}

// Reads the inputs that the model does not have yet; or all again, if there are joined files.
void add_inputs(const Specification& spec, const InputColumns& columns,
                std::vector<Formula> formulas, WorkingModel& working, Names& notes) {
  std::ranges::copy(working.model.all_formulas(), std::back_inserter(formulas));
  std::vector<Formula> wanted;
  for (const Formula& formula : formulas) {
    for (const std::string& name : names_in(formula.syntax)) {
      const Formula input{name, name, make_name(name), formula.location};
      if (is_measured(name) && (!working.model.measured.contains(name) ||
                                !columns.joined_file_with(columns_in({input})[0]).empty()))
        wanted.push_back(input);
    }
  }
  const Inputs inputs =
      columns.read(wanted, spec.data, keys_in_group_name(working.group, working.by.size()), notes);
  TimeAxis axis = working.axis;
  if (!spec.fit.is_given()) {
    axis = axis_without_data(spec.data, inputs, columns.has_dates().value_or(false));
    if (spec.data.file.empty() || !inputs.empty()) working.axis = axis;
  } else if (columns.has_dates().value_or(axis.has_dates) != axis.has_dates) {
    refuse("the fit and the joined files must both go by dates, or both by numbers");
  }
  place_in_time(working.model, axis, inputs);
}

void refuse_other_sources(const Specification& spec) {
  if (spec.model.model) refuse("a saved fit has its own model. Leave out --model.");
  if (contains(spec.given, "origin") || contains(spec.given, "time-unit"))
    refuse("a saved fit has its own origin and unit of time. Leave out --origin and --time-unit.");
  if (spec.inference.method.value_or(IntervalMethod::kNone) != IntervalMethod::kNone)
    refuse(spec.inference.method_location,
           "a saved fit keeps the intervals that it was made with, or takes none. Fit again for "
           "others.");
}

}  // namespace

Settings settings_of_folder(const std::string& folder) {
  Settings settings;
  if (is_file(folder + "/study.toml") && is_file(folder + "/" + kSavedFitFile)) {
    // The fit's names for things hold for all that is made from it.
    const TomlValue study =
        parse_toml(read_text_file(folder + "/study.toml"), folder + "/study.toml");
    for (const TomlValue& entry : study.as_table()) {
      for (const TomlValue& label :
           entry.key == "label" && entry.is_array() ? entry.entries : std::vector<TomlValue>())
        settings.label.push_back(label.as_scalar());
    }
  } else if (!is_file(folder + "/" + kSavedFitFile)) {
    const Settings study = read_study_file(study_in(folder));
    if (study.checksum.empty()) return study;
  }
  settings.fitted = folder;
  return settings;
}

OpenModels::OpenModels(Specification spec, const std::vector<Formula>& more) {
  if (spec.fit.is_given()) {
    refuse_other_sources(spec);
    groups = opened(spec.fit, notes);
    spec.data.by = groups[0].by;
  }
  const InputColumns columns(spec.data, nullptr);
  Choices& choices = spec.model.choices;
  for (const ColumnChoice& choice : std::exchange(choices.set_by_column, {}))
    choices.set.push_back(columns.formula_of(choice));
  if (!spec.fit.is_given()) {
    groups = {{.model = model_at_starts(spec),
               .solver = spec.model.solver,
               .level = spec.inference.level,
               .seed = spec.search.seed,
               .derived = spec.model.derived}};
    if (!spec.fit.group.empty()) keep_group(groups, spec.fit.group);
    if (const auto unfitted = check_unfitted(spec)) warnings.push_back(*unfitted);
    notes = notes_on_options(spec);
    add_inputs(spec, columns, more, groups[0], notes);
    return;
  }
  if (!spec.fit.group.empty()) keep_group(groups, spec.fit.group);
  as_saved = groups;
  if (!groups[0].warning_codes.empty())
    warnings.push_back({"fit-had-warnings",
                        fmt::format("this rests on a fit that was warned of {}. See its report.",
                                    join(groups[0].warning_codes))});
  for (WorkingModel& working : groups) {
    apply_options(spec, working);
    add_inputs(spec, columns, more, working, notes);
  }
  Names replaced = names_of(spec.model.choices.set);
  std::erase_if(replaced, [&](const std::string& name) {
    return !contains(as_saved[0].inputs.names(), name);
  });
  if (!replaced.empty())
    notes.push_back(fmt::format(
        "--set replaces the estimate of {}; the other estimates stay as they were fitted",
        list_some(replaced)));
}

const WorkingModel& OpenModels::only_group(std::string_view job) const {
  Names names;
  for (const WorkingModel& working : groups) names.push_back(working.group);
  if (names.size() > 1)
    refuse("{} takes one group of a joint fit at a time. Choose with --group: {}.", job,
           list_some(names));
  return groups[0];
}

void check_plot(const PlotSpec& plot, const ModelDefinition& model, const Names& more) {
  Names known = model.column_names();
  known.insert(known.end(), more.begin(), more.end());
  Names wanted = plot.names;
  for (const auto& [x, y] : plot.portraits) wanted.insert(wanted.end(), {x, y});
  for (const std::string& name : wanted) {
    if (!contains(known, name))
      refuse(plot.location, "the model has no state or output {}. {}", in_quotes(name),
             suggest(name, known));
  }
}

}  // namespace fracalib
