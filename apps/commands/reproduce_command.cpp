#include <algorithm>

#include "commands/commands.hpp"
#include "commands/provenance.hpp"
#include "datasets.hpp"
#include "output/fit_tables.hpp"
#include "output/json.hpp"
#include "output/numbers.hpp"
#include "report/fit_figures.hpp"

namespace fracalib {
namespace {

using Studies = std::vector<Reproduction>;

// A reason that many rows share is given once, by its number.
TextTable check_table(const Reproduction& study, Names& notes) {
  TextTable table({"figure", ">published", ">computed", "verdict", ">note"});
  for (const Check& check : study.checks) {
    if (!check.note.empty() && !contains(notes, check.note)) notes.push_back(check.note);
    table.rows.push_back(
        {check.figure, check.is_claim ? "yes" : check.printed,
         check.is_claim ? (check.is_reproduced ? "yes" : "no") : readable(check.computed, 7),
         check.is_reproduced ? "reproduced" : "differs",
         check.note.empty() ? ""
                            : fmt::format("({})", index_of(notes, check.note).value_or(0) + 1)});
  }
  for (std::size_t k = 0; k < notes.size(); ++k) notes[k] = fmt::format("({}) {}", k + 1, notes[k]);
  return table.drop_empty_columns();
}

TextTable recalibration_table(const Reproduction& study) {
  TextTable table({"recalibrated", ">loss before", ">after", ">change", "at"});
  for (const Recalibration& recalibration : study.recalibrations) {
    const auto& fit = std::get<FitResult>(study.runs[recalibration.run].result);
    table.rows.push_back(
        {recalibration.title, readable(recalibration.before), readable(recalibration.after),
         fmt::format("{:+.0f}%", 100 * (recalibration.after / recalibration.before - 1)),
         free_values(fit)});
  }
  return table;
}

std::string tally(const Studies& studies) {
  std::size_t all = 0;
  std::size_t reproduced = 0;
  for (const Reproduction& study : studies) {
    all += study.checks.size();
    for (const Check& check : study.checks) reproduced += check.is_reproduced ? 1 : 0;
  }
  return fmt::format("{} of {} published figures and claims are reproduced; {} differ.", reproduced,
                     all, all - reproduced);
}

std::string studies_text(const Studies& studies, const Console& console) {
  std::string text;
  for (const Reproduction& study : studies) {
    Names notes;
    text += printable(fmt::format("{} ({})\n", study.title, study.name)) +
            wrapped(study.source, 0) + "\n" +
            terminal_text(check_table(study, notes), console.has_colour) + "\n";
    for (const std::string& note : notes)
      text += wrapped(note, 2) + (&note == &notes.back() ? "\n" : "");
    if (!study.recalibrations.empty())
      text += terminal_text(recalibration_table(study), console.has_colour) + "\n";
  }
  return text + tally(studies) + "\n";
}

Figure plot_figure(const Reproduction& study, const PlotRequest& plot) {
  const auto* const first_fit = std::get_if<FitResult>(&study.runs[plot.runs[0]].result);
  Figure figure = first_fit != nullptr ? data_figure(*first_fit, 0, study.name, plot.title)
                                       : Figure{study.name, plot.title, "time", plot.output};
  figure.includes_zero = true;
  int colour = 0;
  for (const std::size_t index : plot.runs) {
    const Run& run = study.runs[index];
    if (const auto* fit = std::get_if<FitResult>(&run.result)) {
      figure.traces.push_back(curve_trace(*fit, 0, run.label, colour++));
    } else if (const auto* simulation = std::get_if<SimulationResult>(&run.result)) {
      const TimeAxis axis =
          first_fit != nullptr ? first_fit->experiment->groups[0].axis : TimeAxis();
      Trace& trace = figure.traces.emplace_back(model_trace(
          simulation->open->groups[0].model, axis, (*simulation)["t"], (*simulation)[plot.output]));
      trace.label = run.label;
      trace.colour = colour++;
      if (!simulation->open->groups[0].model.time_scale.empty())
        figure.caption = "Lines are the intervals of the time scale, and dots its isolated points.";
    }
  }
  return figure;
}

std::vector<Column> check_columns(const Studies& studies) {
  std::vector<Column> columns = {{"study"},    {"figure"},  {"published"},
                                 {"computed"}, {"verdict"}, {"note"}};
  for (const Reproduction& study : studies) {
    for (const Check& check : study.checks) {
      columns[0].text.push_back(study.name);
      columns[1].text.push_back(check.figure);
      columns[2].numbers.push_back(check.published);
      columns[3].numbers.push_back(check.computed);
      columns[4].text.emplace_back(check.is_reproduced ? "reproduced" : "differs");
      columns[5].text.push_back(check.note);
    }
  }
  return columns;
}

std::vector<OutputFile> study_files(const Studies& studies, const Names& notes,
                                    const std::string& command) {
  Report report("Published studies, recomputed", {tally(studies)});
  for (const Reproduction& study : studies) {
    report.heading(study.title);
    report.paragraph(study.source);
    std::vector<Figure> figures;
    for (const PlotRequest& plot : study.plots) figures.push_back(plot_figure(study, plot));
    Names reasons;
    report.table(check_table(study, reasons));
    for (const std::string& reason : reasons) report.paragraph(reason);
    report.table(recalibration_table(study));
    report.figures(figures);
  }
  report.heading("Provenance");
  report.list(notes);
  report.paragraph(fmt::format("Made by fracalib {}. To rerun it:", FRACALIB_VERSION));
  report.code(command);
  std::vector<OutputFile> files = report.files();
  files.push_back({"checks.csv", csv_text(check_columns(studies))});
  return files;
}

// Which rows of a user's own data were read.
Names data_notes(const Reproduction& study) {
  for (const Run& run : study.runs) {
    const auto* const fit = std::get_if<FitResult>(&run.result);
    if (fit == nullptr) continue;
    Names notes = fit->notes;
    notes.insert(notes.begin(), data_summary(*fit->experiment));
    return notes;
  }
  return {};
}

Presentation perform_reproduce(const Invocation& invocation, const Console& /*console*/) {
  const bool has_own_data = std::any_of(invocation.overrides.begin(), invocation.overrides.end(),
                                        [](const auto& o) { return o.first->name == "data"; });
  if (has_own_data && invocation.settings.data == "-")
    refuse("reproduce reads its data more than once, so --data must be a file");
  Names names = {invocation.subject};
  if (invocation.subject.empty())
    names = has_own_data ? Names{"covid-brazil"} : names_of(embedded_studies());
  const auto studies = std::make_shared<Studies>();
  for (const std::string& name : names) studies->push_back(reproduce(name, invocation.overrides));
  if (stop_requested()) give_up("interrupted");  // a fit that was cut short would seem to differ
  const Names notes = has_own_data ? data_notes(studies->front()) : Names();
  std::string command = "fracalib reproduce " + invocation.subject;
  for (const auto& [option, values] : invocation.overrides) {
    for (const std::string& value : option->group == "Output" ? Names() : values) {
      command +=
          fmt::format(" --{} {}", option->name, option->is_switch() ? "" : shell_word(value));
    }
  }
  return {
      .text = [=](const Console& console) { return studies_text(*studies, console); },
      .json = [=] { return json_text(*studies); },
      .columns = [=] { return check_columns(*studies); },
      .files = [=](const Settings& /*settings*/) { return study_files(*studies, notes, command); },
      .notes = notes};
}

}  // namespace

CommandInfo reproduce_command() {
  return {.id = kReproduce,
          .name = "reproduce",
          .subject = Subject::kPublishedStudy,
          .summary = "published figures beside computed ones",
          .examples = {"reproduce", "reproduce itatiaia"},
          .run = perform_reproduce,
          .files = {"checks.csv", kResultFile},
          .figure_stems = names_of(embedded_studies())};
}

}  // namespace fracalib
