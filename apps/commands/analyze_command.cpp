#include <algorithm>
#include <cmath>
#include <map>

#include "commands/commands.hpp"
#include "commands/provenance.hpp"
#include "output/json.hpp"
#include "output/numbers.hpp"
#include "output/plain_words.hpp"
#include "report/analysis_figures.hpp"
#include "study/specify.hpp"

namespace fracalib {
namespace {

// The interval is that of `name` among the `intervals`, if there is one.
std::string value_text(double value, const std::vector<Parameter>& intervals,
                       const std::string& name) {
  const Parameter* const known = find_named(intervals, name);
  return readable(value, 7) + (known != nullptr && known->lower < known->upper
                                   ? " (" + interval_text(known->lower, known->upper) + ")"
                                   : "");
}

std::string summary_of(const Analysis& analysis) {
  std::string text = analysis.model + (analysis.order ? " at order " + readable(*analysis.order)
                                                      : ", with different orders");
  if (!analysis.r0) return text;
  text += ": R0 = " + value_text(*analysis.r0, analysis.intervals, "R0");
  if (*analysis.r0 <= 1) return text + ", so a small outbreak dies out";
  text += fmt::format(", above the threshold of 1; the critical vaccination coverage is {}",
                      percent(analysis.critical_coverage.value_or(kNaN)));
  if (analysis.coverage_by_state.size() < 2) return text;
  Names alone;
  for (const auto& [state, share] : analysis.coverage_by_state)
    alone.push_back(std::isnan(share)
                        ? fmt::format("protecting {} alone cannot end transmission", state)
                        : fmt::format("{} if {} alone is protected", percent(share), state));
  return text + " if every kind of new infection is prevented alike; " + join(alone, "; ");
}

Names remarks_on(const Analysis& analysis) {
  Names lines;
  for (const auto& [name, value] : analysis.derived)
    lines.push_back(name + " = " + value_text(value, analysis.intervals, name));
  // A model with delays has it among its derived values.
  if (analysis.generation_time && std::ranges::count(analysis.derived, "generation_time",
                                                     &std::pair<std::string, double>::first) == 0)
    lines.push_back("generation_time = " + readable(*analysis.generation_time, 7));
  lines.insert(lines.end(), analysis.notes.begin(), analysis.notes.end());
  return lines;
}

std::string title_of(const Analysis& analysis, std::size_t index) {
  const Equilibrium& equilibrium = analysis.equilibria[index];
  const std::string kind =
      equilibrium.disease_free ? " (disease-free)" : (analysis.r0 ? " (endemic)" : "");
  const std::string verdict =
      !equilibrium.stable ? "" : (*equilibrium.stable ? ": stable" : ": unstable");
  return fmt::format("Equilibrium {}{}{}", index + 1, kind, verdict);
}

std::string remark_on(const Equilibrium& equilibrium, bool has_one_order) {
  Names parts;
  if (equilibrium.critical_order) {
    parts.push_back("stability changes at order " + readable(*equilibrium.critical_order));
  } else if (equilibrium.stable && has_one_order) {
    parts.emplace_back("the same at every order in (0, 1]");
  }
  if (!equilibrium.note.empty()) parts.push_back(equilibrium.note);
  return join(parts, "; ");
}

TextTable table_of(const Equilibrium& equilibrium) {
  TextTable table({"state", ">value"});
  for (const auto& [name, value] : equilibrium.state)
    table.rows.push_back({name, value_text(value, equilibrium.intervals, name)});
  return table;
}

std::string eigenvalues_of(const Equilibrium& equilibrium) {
  Names values;
  for (const auto& value : equilibrium.eigenvalues) values.push_back(readable(value));
  return values.empty() ? "no eigenvalues are listed" : "eigenvalues: " + join(values, ", ");
}

// Each point has a row, with its equilibria counted.
std::vector<Column> point_columns(const Analysis& analysis) {
  const Analysis& first = analysis.points[0];
  std::vector<Column> columns;
  const auto add = [&](const std::string& name, const auto& value_of) {
    Column& column = columns.emplace_back(Column{name});
    for (const Analysis& point : analysis.points) column.numbers.push_back(value_of(point));
  };
  if (first.at.empty()) columns.push_back({"group"});
  for (std::size_t i = 0; first.at.empty() && i < analysis.points.size(); ++i)
    columns[0].text.push_back(analysis.points[i].group);
  for (std::size_t k = 0; k < first.at.size(); ++k)
    add(first.at[k].first, [&](const Analysis& point) { return point.at[k].second; });
  add("R0", [](const Analysis& point) { return point.r0.value_or(kNaN); });
  for (const auto end : {&Parameter::lower, &Parameter::upper}) {
    if (find_named(first.intervals, "R0") == nullptr) break;
    add(end == &Parameter::lower ? "R0.lower" : "R0.upper", [&](const Analysis& point) {
      const Parameter* const r0 = find_named(point.intervals, "R0");
      return r0 != nullptr ? r0->*end : kNaN;
    });
  }
  for (std::size_t k = 0; k < first.derived.size(); ++k)
    add(first.derived[k].first, [&](const Analysis& point) {
      return k < point.derived.size() ? point.derived[k].second : kNaN;
    });
  add("equilibria",
      [](const Analysis& point) { return static_cast<double>(point.equilibria.size()); });
  add("stable", [](const Analysis& point) {
    const auto is_judged = [](const Equilibrium& each) {
      return each.stable || !each.eigenvalues.empty();
    };
    if (!point.equilibria.empty() && std::ranges::none_of(point.equilibria, is_judged)) return kNaN;
    return static_cast<double>(
        std::ranges::count(point.equilibria, std::optional(true), &Equilibrium::stable));
  });
  return columns;
}

TextTable point_table(const Analysis& analysis) {
  const std::vector<Column> columns = point_columns(analysis);
  Names headings;
  for (const Column& column : columns)
    headings.push_back((column.text.empty() ? ">" : "") + column.name);
  TextTable table(headings);
  for (std::size_t i = 0; i < analysis.points.size(); ++i) {
    Names& row = table.rows.emplace_back();
    for (const Column& column : columns)
      row.push_back(column.text.empty() ? readable(column.numbers[i]) : column.text[i]);
  }
  return table.drop_empty_columns();
}

Names findings_over(const AnalysisResult& analysis, const Wording& wording) {
  const Names& names = analysis.over.names;
  if (names.empty())
    return {fmt::format("The model {} was analysed for each of {}.", analysis.model,
                        count_of(analysis.points.size(), "group"))};
  Names lines = {fmt::format("The model {} was analysed at {} of {}.", analysis.model,
                             count_of(analysis.points.size(), "value"),
                             wording.phrase(join(names, " and ")))};
  const std::map<std::string, std::string> meanings = {
      {"forward",
       "R0 passes 1, in a forward bifurcation: the endemic equilibrium that begins there lies "
       "where R0 is above 1"},
      {"backward",
       "R0 passes 1, in a backward bifurcation: infection can persist where R0 is below 1, so "
       "bringing it there is not enough"},
      {"threshold", "R0 passes 1"},
      {"fold", "two equilibria meet and vanish, in a fold"},
      {"hopf",
       "an equilibrium changes its stability through an oscillation, in a Hopf bifurcation"},
      {"transcritical", "an equilibrium changes its stability as it meets another"}};
  for (const Bifurcation& special : analysis.bifurcations)
    lines.push_back(fmt::format("At {} = {}, {}.", wording.name(names[0]), readable(special.at),
                                meanings.at(special.kind)));
  if (!analysis.branches.empty() && analysis.bifurcations.empty())
    lines.emplace_back("No bifurcation was found in this range.");
  return lines;
}

// What every point says is said once.
Names notes_over(const Analysis& analysis) {
  Names notes = analysis.notes;
  for (const std::string& note : analysis.points[0].notes) {
    if (std::ranges::all_of(analysis.points,
                            [&](const Analysis& point) { return contains(point.notes, note); }))
      notes.push_back(note);
  }
  return notes;
}

std::string points_text(const AnalysisResult& analysis, const Wording& wording,
                        const Console& console) {
  std::string text;
  for (const std::string& line : findings_over(analysis, wording)) text += wrapped(line, 0, 120);
  for (const std::string& note : notes_over(analysis)) text += wrapped(note, 2);
  return text + "\n" + terminal_text(wording.table(point_table(analysis)), console.has_colour);
}

std::vector<OutputFile> point_files(const AnalysisResult& analysis, const Settings& settings) {
  constexpr std::size_t kMostPointsListed = 200;
  const Wording wording(settings);
  const ModelDefinition& model = analysis.open->groups[0].model;
  Report report("Analysis of " + analysis.model, findings_over(analysis, wording), wording);
  report.warnings(analysis.warnings);
  Names states = specify_plot(settings).names;
  if (states.empty())
    states = model.new_infections.empty() ? model.state_names() : names_of(model.new_infections);
  report.figures(over_figures(analysis, states));
  report.list(notes_over(analysis));
  if (analysis.points.size() <= kMostPointsListed) report.table(point_table(analysis));
  std::vector<OutputFile> files = with_provenance(report, "analyze", settings, *analysis.open);
  files.push_back({"points.csv", csv_text(point_columns(analysis))});
  return files;
}

std::string analysis_text(const Analysis& analysis, const Console& console) {
  std::string text = wrapped(summary_of(analysis), 0, 120);
  for (const std::string& line : remarks_on(analysis)) text += wrapped(line, 2);
  for (std::size_t i = 0; i < analysis.equilibria.size(); ++i) {
    text += "\n" + title_of(analysis, i) + "\n" +
            wrapped(remark_on(analysis.equilibria[i], analysis.order.has_value()), 2) +
            terminal_text(table_of(analysis.equilibria[i]), console.has_colour) +
            wrapped(eigenvalues_of(analysis.equilibria[i]), 2);
  }
  return text;
}

std::vector<OutputFile> analysis_files(const AnalysisResult& analysis, const Settings& settings) {
  if (!analysis.points.empty()) return point_files(analysis, settings);
  Report report("Analysis of " + analysis.model, {summary_of(analysis) + "."}, Wording(settings));
  report.warnings(analysis.warnings);
  report.list(remarks_on(analysis));
  for (std::size_t i = 0; i < analysis.equilibria.size(); ++i) {
    report.heading(title_of(analysis, i));
    report.list({remark_on(analysis.equilibria[i], analysis.order.has_value()),
                 eigenvalues_of(analysis.equilibria[i])});
    report.table(table_of(analysis.equilibria[i]));
    if (!analysis.equilibria[i].eigenvalues.empty())
      report.figures({eigenvalue_figure(analysis, i)});
  }
  return with_provenance(report, "analyze", settings, *analysis.open);
}

Presentation perform_analyze(const Invocation& invocation, const Console& /*console*/) {
  const ExpendableWork analysing;
  const auto analysis = std::make_shared<const AnalysisResult>(run_analysis(invocation.settings));
  invocation.check_labels(*analysis->open);
  const bool has_points = !analysis->points.empty();
  const Wording wording(invocation.settings);
  return {.text =
              [=](const Console& console) {
                return has_points ? points_text(*analysis, wording, console)
                                  : analysis_text(*analysis, console);
              },
          .json = [=] { return json_text(*analysis); },
          .columns = [=] { return has_points ? point_columns(*analysis) : std::vector<Column>(); },
          .files = [=](const Settings& settings) { return analysis_files(*analysis, settings); },
          .warnings = analysis->warnings};
}

}  // namespace

CommandInfo analyze_command() {
  return {.id = kAnalyze,
          .name = "analyze",
          .subject = Subject::kStudy,
          .summary = "equilibria, R0, stability and bifurcations",
          .examples = {"analyze --model sirc --set order=0.8",
                       "analyze --model sis --over beta=0.05:0.5:0.05"},
          .run = perform_analyze,
          .files = {"points.csv", kResultFile, kStudyFile},
          .figure_stems = {"eigenvalues", "bifurcation", "r0"}};
}

}  // namespace fracalib
