#include "commands/commands.hpp"
#include "commands/provenance.hpp"
#include "output/fit_tables.hpp"
#include "output/json.hpp"
#include "report/fit_figures.hpp"

namespace fracalib {
namespace {

std::string fit_text(const FitResult& fit, const Console& console) {
  std::string text = printable(conclusion(fit)) + "\n";
  const auto add = [&](const TextTable& table, const std::string& title = "") {
    if (!table.rows.empty())
      text += "\n" + (title.empty() ? "" : title + "\n") + terminal_text(table, console.has_colour);
  };
  add(parameter_table(fit));
  add(metric_table(fit));
  if (fit.correlation.size() <= 8) add(correlation_table(fit));
  if (fit.holdout)
    add(prediction_table(fit, fit.holdout->rows), holdout_summary(fit, *fit.holdout));
  add(prediction_table(fit, fit.forecast), "Forecast");
  if (console.is_terminal) text += "\n" + terminal_plot(fit, console.has_colour);
  return text;
}

std::vector<OutputFile> fit_files(const FitResult& fit, const Settings& settings,
                                  const Names& notes) {
  const Problem& problem = *fit.problem;
  Report report(fmt::format("Fit of {} to {}", fit.model, file_stem(problem.data->source)),
                conclusion(fit) + ".");
  report.warnings(fit.warnings);
  report.figures(curve_figures(fit));
  report.heading("Parameters");
  report.table(parameter_table(fit));
  report.table(metric_table(fit));
  report.table(correlation_table(fit));
  report.figures(uncertainty_figures(fit));
  if (fit.holdout) {
    report.heading("Held-out rows");
    report.paragraph(holdout_summary(fit, *fit.holdout) + ".");
    report.table(prediction_table(fit, fit.holdout->rows));
  }
  if (!fit.forecast.empty()) {
    report.heading("Forecast");
    report.table(prediction_table(fit, fit.forecast));
  }
  report.heading("Checks");
  std::vector<Figure> checks = residual_figures(fit);
  if (fit.estimate.runs.size() > 1) checks.push_back(starts_figure(fit));
  report.figures(checks);
  if (const auto states = state_figures(fitted_states(fit), problem.model, problem.axis);
      !problem.model.rates.empty() && !states.empty()) {
    report.heading("States and outputs");
    report.figures(states);
  }
  add_equations(report, problem.model);
  std::vector<OutputFile> files = with_provenance(report, "fit", settings, &problem.record, notes);
  files.push_back({"fit.csv", csv_text(fit_columns(fit))});
  files.push_back({"parameters.tex", latex_text(parameter_table(fit))});
  return files;
}

}  // namespace

Presentation fit_command(const Invocation& invocation, const Console& /*console*/) {
  const auto fit = std::make_shared<const FitResult>(run_fit(invocation.settings));
  Names notes = fit->notes;
  notes.insert(notes.begin(), fit->problem->summary());
  return {.text = [=](const Console& console) { return fit_text(*fit, console); },
          .json = [=] { return json_text(*fit); },
          .columns = [=] { return fit_columns(*fit); },
          .files = [=, settings = invocation.settings] { return fit_files(*fit, settings, notes); },
          .notes = notes,
          .warnings = fit->warnings,
          .is_usable = fit->status != "interrupted"};
}

}  // namespace fracalib
