#include <algorithm>
#include <cmath>

#include "commands/commands.hpp"
#include "commands/provenance.hpp"
#include "output/json.hpp"
#include "output/numbers.hpp"
#include "output/plain_words.hpp"
#include "report/fit_figures.hpp"
#include "report/state_figures.hpp"

namespace fracalib {
namespace {

constexpr std::size_t kMostValuesTold = 3;
constexpr std::size_t kMostScenarioFigures = 60;

const WorkingModel& model_of(const ScenariosResult& result, const std::string& group) {
  return *std::ranges::find(result.open->groups, group, &WorkingModel::group);
}

std::string difference_text(const Parameter& difference, double baseline, const Wording& wording) {
  const std::string name = wording.phrase(difference.name);
  if (std::abs(difference.value) <= 1e-7 * std::abs(baseline)) return name + " is unchanged";
  const double sign = difference.value < 0 ? -1 : 1;
  const double first = sign * difference.lower;
  const double second = sign * difference.upper;
  return fmt::format(
      "{} is {} by {}{}", name, sign < 0 ? "lower" : "higher",
      with_interval(sign * difference.value, std::min(first, second), std::max(first, second)),
      baseline > 0 ? fmt::format(", or {}% of the baseline's {}",
                                 readable(100 * sign * difference.value / baseline, 3),
                                 readable(baseline, 4))
                   : "");
}

Names findings_of_scenarios(const ScenariosResult& result, const Wording& wording) {
  const Scenario& baseline = result.scenarios[0];
  Names lines;
  for (const Scenario& scenario : std::span(result.scenarios).subspan(1)) {
    Names parts;
    for (const Parameter& difference : scenario.difference) {
      const Parameter* const before = find_named(baseline.derived, difference.name);
      if (before != nullptr && !std::isnan(difference.value) && parts.size() < kMostValuesTold)
        parts.push_back(difference_text(difference, before->value, wording));
    }
    if (!parts.empty())
      lines.push_back(
          fmt::format("Under {}, {}.", wording.name(scenario.label), join(parts, "; ")));
  }
  const WorkingModel& working = result.open->groups[0];
  if (working.has_bands())
    lines.push_back(
        fmt::format("Brackets hold {} intervals. They allow for the uncertainty of the fit, and "
                    "take the model and each change as right.",
                    percent(working.level)));
  return lines;
}

TextTable scenario_table(const ScenariosResult& result) {
  const std::string interval = ">" + percent(result.open->groups[0].level) + " interval";
  TextTable table({"scenario", "quantity", ">value", interval, ">difference", interval});
  for (const Scenario& scenario : result.scenarios) {
    for (const Parameter& value : scenario.derived) {
      const Parameter* const found = &scenario == result.scenarios.data()
                                         ? nullptr
                                         : find_named(scenario.difference, value.name);
      const Parameter difference = found != nullptr ? *found : Parameter();
      table.rows.push_back({scenario.label, value.name, readable(value.value),
                            interval_text(value.lower, value.upper), readable(difference.value),
                            interval_text(difference.lower, difference.upper)});
    }
  }
  return table.drop_empty_columns();
}

std::vector<Column> scenario_columns(const ScenariosResult& result) {
  std::vector<Column> columns = {
      {"scenario"},        {"group"}, {"series"}, {"date"},       {"t"},
      {"value"},           {"lower"}, {"upper"},  {"difference"}, {"difference.lower"},
      {"difference.upper"}};
  for (const Scenario& scenario : result.scenarios) {
    for (std::size_t k = 0; k < scenario.curves.size(); ++k) {
      const Varying& curve = scenario.curves[k];
      const Varying& change = scenario.curve_differences[k];
      const TimeAxis& axis = model_of(result, curve.group).axis;
      for (std::size_t i = 0; i < curve.t.size(); ++i) {
        const Names words = {scenario.label, curve.group, without_group(curve.name),
                             axis.has_dates ? iso_text(axis.from_model(curve.t[i])) : ""};
        const Vector numbers = {curve.t[i],      curve.value[i],  curve.lower[i], curve.upper[i],
                                change.value[i], change.lower[i], change.upper[i]};
        for (std::size_t c = 0; c < words.size(); ++c) columns[c].text.push_back(words[c]);
        for (std::size_t c = 0; c < numbers.size(); ++c)
          columns[words.size() + c].numbers.push_back(numbers[c]);
      }
    }
  }
  std::erase_if(
      columns, [](const Column& column) { return !column.text.empty() && column.text[0].empty(); });
  return columns;
}

Figure scenario_figure(const ScenariosResult& result, const Scenario& scenario, std::size_t k) {
  const Varying& curve = scenario.curves[k];
  const WorkingModel& working = model_of(result, curve.group);
  const std::string output = without_group(curve.name);
  const ObservedCurve* const series = working.series_of(output);
  const std::string name = series != nullptr ? series->column : output;
  Figure figure = time_figure(
      working.axis, working.time_name, fmt::format("scenario-{}-{}", scenario.label, curve.name),
      fmt::format("{}{} under {}", curve.group.empty() ? "" : curve.group + ": ", name,
                  scenario.label));
  figure.y_label = name;
  figure.includes_zero = true;
  if (series != nullptr)
    figure.traces.push_back({Trace::Style::kPoints, "data",
                             data_times(working.axis, series->probe.times), series->values,
                             Trace::kInk});
  add_banded(figure, result.scenarios[0].curves[k], working.axis, "baseline", 0);
  add_banded(figure, curve, working.axis, scenario.label, 1);
  if (!working.observed.empty() && curve.t.back() > working.span.to)
    figure.traces.push_back(
        vertical_guide(working.axis.from_model(working.span.to), "end of the data"));
  return figure;
}

std::vector<OutputFile> scenario_files(const ScenariosResult& result, const Settings& settings) {
  const Wording wording(settings);
  Report report("Scenarios of " + result.open->groups[0].model.name,
                findings_of_scenarios(result, wording), wording);
  report.warnings(result.warnings);
  report.table(scenario_table(result));
  for (const Scenario& scenario : std::span(result.scenarios).subspan(1)) {
    report.heading(wording.name(scenario.label));
    report.code(join(scenario.changes, "\n"));
    std::vector<Figure> figures;
    for (std::size_t k = 0; k < std::min(scenario.curves.size(), kMostScenarioFigures); ++k)
      figures.push_back(scenario_figure(result, scenario, k));
    report.figures(figures);
  }
  std::vector<OutputFile> files = with_provenance(report, "scenarios", settings, *result.open);
  files.push_back({"scenarios.csv", csv_text(scenario_columns(result))});
  return files;
}

Presentation perform_scenarios(const Invocation& invocation, const Console& /*console*/) {
  const ExpendableWork solving;
  const auto result = std::make_shared<const ScenariosResult>(run_scenarios(invocation.settings));
  Names names;
  for (const Scenario& scenario : result->scenarios) names.push_back(scenario.label);
  for (const Parameter& value : result->scenarios[0].derived)
    names.push_back(without_group(value.name));
  invocation.check_labels(*result->open, names);
  const Wording wording(invocation.settings);
  const auto text = [=](const Console& console) {
    std::string lines;
    for (const std::string& line : findings_of_scenarios(*result, wording))
      lines += wrapped(line, 0);
    return lines + "\n" + terminal_text(wording.table(scenario_table(*result)), console.has_colour);
  };
  return {.text = text,
          .json = [=] { return json_text(*result); },
          .columns = [=] { return scenario_columns(*result); },
          .files = [=](const Settings& settings) { return scenario_files(*result, settings); },
          .notes = result->notes,
          .warnings = result->warnings};
}

}  // namespace

CommandInfo scenarios_command() {
  return {.id = kScenarios,
          .name = "scenarios",
          .subject = Subject::kStudy,
          .summary = "compare changes to a saved fit, or a model, with its baseline",
          .examples =
              {"scenarios --model sir --scenario 'closure:beta=beta*if(t < 20, 1, 0.7)' --to 200"},
          .run = perform_scenarios,
          .files = {"scenarios.csv", kResultFile, kStudyFile},
          .figure_stems = {"scenario"}};
}

}  // namespace fracalib
