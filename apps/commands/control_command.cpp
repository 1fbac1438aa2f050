#include <algorithm>
#include <cmath>

#include "commands/commands.hpp"
#include "commands/provenance.hpp"
#include "output/json.hpp"
#include "output/numbers.hpp"
#include "output/plain_words.hpp"
#include "report/fit_figures.hpp"
#include "report/state_figures.hpp"
#include "study/specify.hpp"

namespace fracalib {
namespace {

// Every mesh has a multiple of so many steps.
constexpr std::size_t kStepsListed = 8;

std::string ranged_text(const Ranged& value) {
  return with_interval(value.value, value.lower, value.upper, 5);
}

Names findings_of_control(const ControlResult& result, const Wording& wording) {
  const WorkingModel& working = result.open->groups[0];
  Names names;
  for (const Varying& control : result.controls) names.push_back(wording.name(control.name));
  const std::string controls = join(names, " and ");
  std::string text =
      fmt::format("The best course of {} up to {} costs {}.", controls,
                  moment_text(working.axis, result.controls[0].t.back()), ranged_text(result.cost));
  if (!std::isnan(result.saving.value)) {
    text += fmt::format(" With {} left as the model has {}, the cost is {}", controls,
                        names.size() > 1 ? "them" : "it", ranged_text(result.cost_without_control));
    text += result.is_feasible_without_control
                ? fmt::format(". The saving is {}.", ranged_text(result.saving))
                : ", but a constraint is then broken.";
  }
  if (!working.has_bands()) return {text};
  return {text,
          fmt::format(
              "Brackets hold {} intervals over the uncertainty of the fit, for this one course.",
              percent(working.level))};
}

TextTable control_table(const ControlResult& result) {
  Names headings = {">t", "date"};
  for (const Varying& control : result.controls) headings.push_back(">" + control.name);
  TextTable table(headings);
  const Vector& times = result.controls[0].t;
  const TimeAxis& axis = result.open->groups[0].axis;
  for (std::size_t i = 0; i < times.size(); i += (times.size() - 1) / kStepsListed) {
    Names& row = table.rows.emplace_back(
        Names{readable(times[i]), axis.has_dates ? moment_text(axis, times[i]) : ""});
    for (const Varying& control : result.controls)
      row.push_back(readable(std::abs(control.value[i]) < 1e-7 * largest_magnitude(control.value)
                                 ? 0
                                 : control.value[i],
                             4));
  }
  return table.drop_empty_columns();
}

std::vector<Column> control_columns(const Control& result) {
  std::vector<Column> columns = {{"t", result.controls[0].t}};
  for (const Varying& control : result.controls) columns.push_back({control.name, control.value});
  return columns;
}

std::vector<OutputFile> control_files(const ControlResult& result, const Settings& settings) {
  const Wording wording(settings);
  const WorkingModel& working = result.open->groups[0];
  Report report("Optimal control of " + working.model.name, findings_of_control(result, wording),
                wording);
  report.warnings(result.warnings);
  std::vector<Figure> figures;
  for (const Varying& control : result.controls) {
    Figure& figure = figures.emplace_back(time_figure(
        working.axis, "time", "control-" + control.name, "The best course of " + control.name));
    figure.y_label = control.name;
    figure.includes_zero = true;
    add_banded(figure, control, working.axis, "", 0);
  }
  report.figures(figures);
  report.list(result.notes);
  report.heading("The states, with and without it");
  std::vector<SimulatedVariant> runs = {{result.with_control, "with the control", working.axis}};
  if (!result.without_control.columns.empty())
    runs.push_back({result.without_control, "without", working.axis});
  report.figures(state_figures(runs, working.model, specify_plot(settings)));
  std::vector<OutputFile> files = with_provenance(report, "control", settings, *result.open);
  files.push_back({"control.csv", csv_text(control_columns(result))});
  files.push_back({"simulation.csv", csv_text(result.with_control.columns)});
  return files;
}

Presentation perform_control(const Invocation& invocation, const Console& /*console*/) {
  const auto result = std::make_shared<const ControlResult>(run_control(invocation.settings));
  invocation.check_labels(*result->open);
  const Wording wording(invocation.settings);
  const auto text = [=](const Console& console) {
    std::string lines;
    for (const std::string& line : findings_of_control(*result, wording)) lines += wrapped(line, 0);
    return lines + "\n" + terminal_text(wording.table(control_table(*result)), console.has_colour);
  };
  return {.text = text,
          .json = [=] { return json_text(*result); },
          .columns = [=] { return control_columns(*result); },
          .files = [=](const Settings& settings) { return control_files(*result, settings); },
          .notes = result->notes,
          .warnings = result->warnings,
          .is_interrupted = result->status == "interrupted"};
}

}  // namespace

CommandInfo control_command() {
  return {.id = kControl,
          .name = "control",
          .subject = Subject::kStudy,
          .summary = "find the course of a parameter over time that minimises a cost",
          .examples = {"control --model sirc-vaccination --set order=0.9 --control rho=0:5 --cost "
                       "'I + rho^2/2' --to 2"},
          .run = perform_control,
          .files = {"control.csv", "simulation.csv", kResultFile, kStudyFile},
          .figure_stems = {"control", "state", "phase"}};
}

}  // namespace fracalib
