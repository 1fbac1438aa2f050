#include <algorithm>
#include <cmath>
#include <set>

#include "commands/commands.hpp"
#include "commands/provenance.hpp"
#include "output/fit_tables.hpp"
#include "output/json.hpp"
#include "output/numbers.hpp"
#include "output/petab_tables.hpp"
#include "report/fit_figures.hpp"
#include "report/model_section.hpp"
#include "study/specify.hpp"
#include "uses/saved_fit.hpp"

namespace fracalib {
namespace {

using Style = Trace::Style;

const FitResult& best_of(const SweepResult& sweep) { return sweep.points[sweep.best]; }

std::string place_text(const SweepResult& sweep, std::size_t point) {
  Names parts;
  for (std::size_t k = 0; k < sweep.swept.size(); ++k)
    parts.push_back(sweep.swept[k] + " " + readable(sweep.values_at(point)[k]));
  return join(parts);
}

std::string sweep_conclusion(const SweepResult& sweep) {
  const FitResult& best = best_of(sweep);
  return fmt::format("{} at {}{}: best at {}, with {} {}", best.model,
                     count_of(sweep.points.size(), "point"),
                     sweep.was_interrupted ? " (interrupted)" : "", place_text(sweep, sweep.best),
                     best.loss, readable(best.metrics.loss));
}

// The swept values, the free parameters, and then the metrics and the status.
std::vector<Column> sweep_columns(const SweepResult& sweep) {
  std::vector<Column> columns;
  const auto add = [&](const std::string& name, const auto& value_at) {
    columns.push_back({name});
    for (std::size_t i = 0; i < sweep.points.size(); ++i)
      columns.back().numbers.push_back(value_at(i));
  };
  for (std::size_t k = 0; k < sweep.swept.size(); ++k)
    add(sweep.swept[k], [&](std::size_t i) { return sweep.values_at(i)[k]; });
  for (const Parameter& parameter : best_of(sweep).parameters) {
    if (parameter.free && parameter.group.empty())
      add(parameter.name, [&](std::size_t i) {
        return sweep.points[i].best ? sweep.points[i][parameter.name].value : kNaN;
      });
  }
  for (const auto& metric : {std::pair("loss", &Metrics::loss),
                             {"rmse", &Metrics::rmse},
                             {"mae", &Metrics::mae},
                             {"aicc", &Metrics::aicc}}) {
    add(metric.first, [&](std::size_t i) { return sweep.points[i].metrics.*metric.second; });
  }
  columns.push_back({"status"});
  for (const FitResult& point : sweep.points) columns.back().text.push_back(point.status);
  return columns;
}

constexpr std::size_t kTrailingColumns = 5;

TextTable sweep_table(const SweepResult& sweep) {
  std::vector<Column> columns = sweep_columns(sweep);
  const std::string loss = best_of(sweep).loss;
  columns.resize(columns.size() - kTrailingColumns + (loss == "rmse" ? 1 : 2));
  columns[columns.size() - (loss == "rmse" ? 1 : 2)].name = loss;
  Names headings;
  for (const Column& column : columns) headings.push_back(">" + column.name);
  headings.emplace_back();
  TextTable table(headings);
  for (std::size_t i = 0; i < sweep.points.size(); ++i) {
    Names& row = table.rows.emplace_back();
    for (const Column& column : columns) row.push_back(readable(column.numbers[i]));
    Names remarks = i == sweep.best ? Names{"<- best"} : Names();
    for (const Warning& warning : sweep.points[i].warnings) {
      if (warning.code != "correlated-residuals" && !contains(remarks, warning.code))
        remarks.push_back(warning.code);
    }
    row.push_back(join(remarks));
  }
  table.marked_row = sweep.best;
  return table;
}

Figure swept_figure(const SweepResult& sweep, const std::string& label, const Vector& values) {
  Figure figure{"sweep-" + label, fmt::format("{} against {}", label, join(sweep.swept, " and ")),
                sweep.swept[0], label};
  if (sweep.swept.size() == 2) {
    figure.y_label = sweep.swept[1];
    figure.heat_map = {sweep.grid[0], sweep.grid[1], values, label, sweep.best};
    return figure;
  }
  std::vector<std::pair<double, double>> points;
  double least = kInfinity;
  double greatest = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    points.emplace_back(sweep.grid[0][i], values[i]);
    least = std::fmin(least, values[i]);
    greatest = std::fmax(greatest, values[i]);
  }
  std::stable_sort(points.begin(), points.end(),
                   [](const auto& a, const auto& b) { return a.first < b.first; });
  Trace line;
  for (const auto& [x, y] : points) {
    line.x.push_back(x);
    line.y.push_back(y);
  }
  figure.is_logarithmic = least > 0 && greatest > 100 * least;
  figure.traces = {line,
                   {Style::kRings,
                    "best: " + place_text(sweep, sweep.best),
                    {sweep.grid[0][sweep.best]},
                    {values[sweep.best]},
                    1}};
  return figure;
}

std::vector<Figure> family_figures(const SweepResult& sweep) {
  constexpr std::size_t kOthers = 5;
  std::set<std::size_t> others;
  for (std::size_t k = 0; k < kOthers; ++k)
    others.insert(k * (sweep.points.size() - 1) / (kOthers - 1));
  std::erase_if(others, [&](std::size_t i) { return i == sweep.best || !sweep.points[i].best; });
  const FitResult& best = best_of(sweep);
  std::vector<Figure> figures;
  for (std::size_t k = 0; k < std::min(best.series.size(), kMostSeriesDrawn); ++k) {
    Figure& figure =
        figures.emplace_back(data_figure(best, k, "curves", "The curves over the data"));
    int colour = 0;
    for (const std::size_t i : others)
      figure.traces.push_back(curve_trace(sweep.points[i], k, place_text(sweep, i), ++colour));
    figure.traces.push_back(curve_trace(best, k, place_text(sweep, sweep.best) + " (best)", 0));
  }
  return figures;
}

std::vector<OutputFile> sweep_files(const SweepResult& sweep, const Settings& settings,
                                    const Names& notes) {
  const FitResult& best = best_of(sweep);
  const std::vector<Column> columns = sweep_columns(sweep);
  const std::size_t loss = columns.size() - kTrailingColumns;
  Report report(fmt::format("Sweep of {} for {}", join(sweep.swept, " and "),
                            file_stem(best.experiment->source())),
                {sweep_conclusion(sweep) + "."}, Wording(settings));
  report.warnings(best.warnings);
  std::vector<Figure> figures = family_figures(sweep);
  figures.insert(figures.begin(), swept_figure(sweep, best.loss, columns[loss].numbers));
  for (std::size_t k = sweep.swept.size(); k < loss; ++k) {
    if (std::isfinite(columns[k].numbers[sweep.best]))
      figures.push_back(swept_figure(sweep, columns[k].name, columns[k].numbers));
  }
  report.figures(figures);
  report.heading("Every point");
  report.table(sweep_table(sweep));
  add_equations(report, best.experiment->model());
  std::vector<OutputFile> files =
      with_provenance(report, "sweep", settings, &best.experiment->cases.record, notes);
  files.push_back(saved_fit_file(best));
  files.push_back({"sweep.csv", csv_text(columns)});
  files.push_back({"fit.csv", csv_text(fit_columns(best))});
  for (OutputFile& table : petab_tables(best)) files.push_back(std::move(table));
  return files;
}

Presentation perform_sweep(const Invocation& invocation, const Console& /*console*/) {
  const auto sweep = std::make_shared<const SweepResult>(
      run_sweep(specify(invocation.settings, kSweep), specify_sweep(invocation.settings)));
  Names notes = best_of(*sweep).notes;
  notes.insert(notes.begin(), data_summary(*best_of(*sweep).experiment));
  return {.text =
              [=](const Console& console) {
                return printable(sweep_conclusion(*sweep)) + "\n\n" +
                       terminal_text(sweep_table(*sweep), console.has_colour);
              },
          .json = [=] { return json_text(*sweep); },
          .columns = [=] { return sweep_columns(*sweep); },
          .files = [=](const Settings& settings) { return sweep_files(*sweep, settings, notes); },
          .fit = std::shared_ptr<const FittedModel>(sweep, &best_of(*sweep)),
          .notes = notes,
          .warnings = best_of(*sweep).warnings,
          .is_interrupted = sweep->was_interrupted};
}

}  // namespace

CommandInfo sweep_command() {
  return {
      .id = kSweep,
      .name = "sweep",
      .subject = Subject::kData,
      .summary = "refit at each order, or at each value of a parameter",
      .examples =
          {"sweep brazil-covid19 --model logistic --set K=3.8e7 --set init.y=1 --orders 0.1:1:0.1",
           "sweep boarding-school --model sir --over order.S=0.8:1:0.1 --over order.I=0.8:1:0.1"},
      .run = perform_sweep,
      .grouping = Grouping::kJoint,
      .files = {"sweep.csv", "fit.csv", kSavedFitFile, kResultFile, kStudyFile},
      .figure_stems = {"sweep", "curves"}};
}

}  // namespace fracalib
