#include "commands/commands.hpp"
#include "commands/provenance.hpp"
#include "output/fit_tables.hpp"
#include "output/json.hpp"
#include "output/petab_tables.hpp"
#include "output/plain_words.hpp"
#include "report/fit_figures.hpp"
#include "report/group_figures.hpp"
#include "report/model_section.hpp"
#include "report/posterior_figures.hpp"
#include "report/state_figures.hpp"
#include "report/time_figures.hpp"
#include "study/specify.hpp"
#include "uses/saved_fit.hpp"

namespace fracalib {
namespace {

constexpr std::size_t kMostCorrelationsShown = 8;

std::string fit_text(const FitResult& fit, const Wording& wording, const Console& console) {
  std::string text = printable(conclusion(fit)) + "\n";
  const auto add = [&](const TextTable& table, const std::string& title = "") {
    if (!table.rows.empty())
      text += "\n" + (title.empty() ? "" : title + "\n") +
              terminal_text(wording.table(table), console.has_colour);
  };
  add(parameter_table(fit));
  if (fit.sampler) text += "\n" + sampling_summary(*fit.sampler) + "\n";
  add(varying_table(fit));
  add(group_table(fit));
  add(series_table(fit));
  add(metric_table(fit));
  if (fit.correlation.size() <= kMostCorrelationsShown) add(correlation_table(fit));
  if (fit.holdout)
    add(prediction_table(fit, fit.holdout->rows), holdout_summary(fit, *fit.holdout));
  add(prediction_table(fit, fit.forecast), "Forecast");
  if (console.is_terminal && !fit.experiment->is_joint())
    text += "\n" + terminal_plot(fit, console.has_colour);
  return text;
}

void add_states(Report& report, const FitResult& fit) {
  const Group& group = fit.experiment->groups[0];
  const PlotSpec& plot = fit.experiment->spec.plot;
  if (!group.model.has_start() && plot.names.empty() && plot.portraits.empty()) return;
  const std::vector<Figure> states =
      state_figures({{fitted_states(fit), "", group.axis}}, group.model, plot);
  if (states.empty()) return;
  report.heading("States and outputs");
  report.figures(states);
}

void add_posterior(Report& report, const FitResult& fit, const Sampling& record) {
  report.heading("The posterior");
  report.paragraph(sampling_summary(record) + ".");
  report.figures(marginal_figures(fit));
  report.figures(predictive_figures(fit));
  report.heading("The chains");
  report.figures(trace_figures(fit));
}

std::vector<OutputFile> fit_files(const FitResult& fit, const Settings& settings,
                                  const Names& notes) {
  const Experiment& experiment = *fit.experiment;
  const bool is_joint = experiment.is_joint();
  const Wording wording(settings);
  Report report(fmt::format("{} of {} to {}", is_joint ? "Joint fit" : "Fit", fit.model,
                            file_stem(experiment.source())),
                findings_of(fit, wording), wording);
  report.warnings(fit.warnings);
  report.figures(is_joint ? own_value_figures(fit) : curve_figures(fit));
  if (const std::vector<Figure> varying = varying_figures(fit); !varying.empty()) {
    report.heading("Over time");
    report.figures(varying);
  }
  report.heading("Parameters");
  report.paragraph(conclusion(fit) + ".");
  report.table(parameter_table(fit));
  report.table(series_table(fit));
  report.table(metric_table(fit));
  if (!is_joint || fit.correlation.size() <= kMostCorrelationsShown)
    report.table(correlation_table(fit));
  report.figures(uncertainty_figures(fit));
  if (fit.sampler) add_posterior(report, fit, *fit.sampler);
  if (is_joint) {
    report.heading("The groups");
    report.table(group_table(fit));
    report.figures(group_curve_figures(fit));
  }
  if (fit.holdout) {
    report.heading("Held-out rows");
    report.paragraph(holdout_summary(fit, *fit.holdout) + ".");
    report.table(prediction_table(fit, fit.holdout->rows));
  }
  if (!fit.forecast.empty()) {
    report.heading("Forecast");
    report.figures(fan_figures(fit));
    report.table(prediction_table(fit, fit.forecast));
  }
  report.heading("Checks");
  std::vector<Figure> checks = residual_figures(fit);
  if (const std::size_t starts = fit.estimate.runs.size(); starts > 1)
    checks.push_back(starts_figure(fit, losses_of_starts(fit), starts,
                                   fit.estimate.agreeing(fit.optimum->objective)));
  report.figures(checks);
  if (!is_joint) add_states(report, fit);
  add_equations(report, experiment.model());
  std::vector<OutputFile> files =
      with_provenance(report, "fit", settings, &experiment.cases.record, notes);
  files.push_back({"fit.csv", csv_text(fit_columns(fit))});
  if (fit.sampler) files.push_back({kDrawsFile, csv_text(draw_columns(*fit.sampler, fit.draws))});
  for (OutputFile& table : petab_tables(fit)) files.push_back(std::move(table));
  files.push_back({"parameters.tex", latex_text(wording.table(parameter_table(fit)))});
  files.push_back(saved_fit_file(fit));
  return files;
}

}  // namespace

Presentation present_fit(const CalibrationPtr& calibration, const Settings& settings) {
  check_plot(calibration->spec.plot, calibration->model());
  const auto fit = std::make_shared<const FitResult>(run_fit(calibration));
  Names notes = fit->notes;
  notes.insert(notes.begin(), data_summary(*calibration));
  return {
      .text = [=](const Console& console) { return fit_text(*fit, Wording(settings), console); },
      .json = [=] { return json_text(*fit); },
      .columns = [=] { return fit_columns(*fit); },
      .files = [=](const Settings& saved) { return fit_files(*fit, saved, notes); },
      .draws = [=] { return fit->draws; },
      .fit = fit,
      .notes = notes,
      .warnings = fit->warnings,
      .is_interrupted = fit->status == "interrupted",
      .settings = settings};
}

namespace {

Presentation perform_fit(const Invocation& invocation, const Console& /*console*/) {
  const CalibrationPtr calibration = prepare(specify(invocation.settings));
  Names names = names_of(calibration->spec.model.derived);
  for (const Names& more : {calibration->implied_sizes, calibration->groups[0].data->names,
                            Names{calibration->groups[0].data->time_name}})
    names.insert(names.end(), more.begin(), more.end());
  for (const Observation& observation : calibration->cases.observations)
    names.push_back(observation.target.text());
  invocation.check_labels(calibration->model(), names);
  if (calibration->is_joint() && !invocation.settings.plot.empty())
    refuse(
        "--plot does not draw the states of a joint fit. Give --out DIR, and then use simulate DIR "
        "--plot.");
  return present_fit(calibration, invocation.settings);
}

}  // namespace

CommandInfo fit_command() {
  return {
      .id = kFit,
      .name = "fit",
      .subject = Subject::kData,
      .summary = "calibrate parameters, initial values and orders",
      .examples = {"fit brazil-covid19 --model logistic --set K=3.8e7 --set init.y=1",
                   "fit boarding-school --model sir --loss negbin --intervals profile --forecast 3",
                   "fit examples/towns.csv --by town --each beta --model sir --set N=@population "
                   "--observe I=ill"},
      .run = perform_fit,
      .grouping = Grouping::kJoint,
      .files = {"fit.csv", "parameters.tex", kSavedFitFile, kResultFile, kStudyFile},
      .figure_stems = {"fit", "residuals", "starts", "state", "phase", "profile", "bootstrap",
                       "each", "varying", "fan"},
      .draws_posterior = true};
}

}  // namespace fracalib
