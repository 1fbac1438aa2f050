#include <cmath>

#include "commands/commands.hpp"
#include "commands/provenance.hpp"
#include "output/hubverse.hpp"
#include "output/json.hpp"
#include "output/numbers.hpp"
#include "report/fit_figures.hpp"
#include "report/model_section.hpp"
#include "report/time_figures.hpp"
#include "study/specify.hpp"

namespace fracalib {
namespace {

std::string backtest_conclusion(const BacktestResult& backtest) {
  const TrackRecord& first = backtest.candidates[0];
  const Scores& scores = first.scores;
  const std::string what =
      fmt::format("{}: {} from {}{}", first.label, count_of(first.forecasts.size(), "forecast"),
                  count_of(backtest.origins.size(), "origin"),
                  backtest.status == "finished" ? "" : " (interrupted)");
  if (scores.count == 0) return what + "; none has an outcome yet";
  return fmt::format("{}; WIS {:.2f} times the naive baseline's, and {} inside the {} band", what,
                     scores.wis / scores.baseline_wis,
                     percent(std::round(1000 * scores.coverage) / 1000), percent(backtest.level));
}

std::vector<Column> score_columns(const BacktestResult& backtest) {
  std::vector<Column> columns = {
      {"model"},   {"horizon"},          {"count"}, {"wis"},     {"baseline_wis"},
      {"log_wis"}, {"baseline_log_wis"}, {"mae"},   {"coverage"}};
  for (const TrackRecord& record : backtest.candidates) {
    std::vector<Scores> rows = record.by_horizon;
    rows.push_back(record.scores);
    for (const Scores& scores : rows) {
      columns[0].text.push_back(record.label);
      columns[1].text.push_back(scores.horizon == 0 ? "all" : std::to_string(scores.horizon));
      const Vector numbers = {
          static_cast<double>(scores.count), scores.wis, scores.baseline_wis, scores.log_wis,
          scores.baseline_log_wis,           scores.mae, scores.coverage};
      for (std::size_t k = 0; k < numbers.size(); ++k) columns[2 + k].numbers.push_back(numbers[k]);
    }
  }
  return columns;
}

TextTable score_table(const BacktestResult& backtest) {
  TextTable table({"model", ">horizon", ">scored", ">WIS", ">naive", ">log WIS", ">naive", ">MAE",
                   ">coverage"});
  const std::vector<Column> columns = score_columns(backtest);
  for (std::size_t row = 0; row < columns[0].text.size(); ++row) {
    Names& cells = table.rows.emplace_back(
        Names{backtest.candidates.size() > 1 ? columns[0].text[row] : "", columns[1].text[row]});
    for (std::size_t k = 2; k < columns.size(); ++k)
      cells.push_back(
          readable(columns[k].numbers[row], k == 2 ? 9 : (k + 1 == columns.size() ? 3 : 4)));
  }
  return table.drop_empty_columns();
}

Names skill_verdicts(const BacktestResult& backtest) {
  Names lines;
  for (const OrderSkill& skill : backtest.order_tests)
    lines.push_back(skill.model + ": " + skill.verdict);
  return lines;
}

std::vector<OutputFile> backtest_files(const BacktestResult& backtest, const Settings& settings) {
  Report report(fmt::format("Backtest of {} on {}", settings.model.name(),
                            file_stem(backtest.outcomes[0].series.source)),
                {backtest_conclusion(backtest) + "."}, Wording(settings));
  report.list(skill_verdicts(backtest));
  report.warnings(backtest.warnings);
  report.figures(score_figures(backtest));
  report.table(score_table(backtest));
  report.heading("The forecasts");
  report.paragraph(
      "Each was made from the rows up to its origin. Of those that overlap, one is drawn.");
  report.figures(backtest_figures(backtest));
  add_equations(report, settings.model.definition());
  std::vector<OutputFile> files =
      with_provenance(report, "backtest", settings, &backtest.record, backtest.notes);
  files.push_back({"forecasts.csv", csv_text(hubverse_columns(backtest))});
  files.push_back({"scores.csv", csv_text(score_columns(backtest))});
  return files;
}

Presentation perform_backtest(const Invocation& invocation, const Console& /*console*/) {
  const Settings& settings = invocation.settings;
  const auto backtest = std::make_shared<const BacktestResult>(
      run_backtest(specify(settings, kBacktest), specify_origins(settings)));
  const auto text = [=](const Console& console) {
    const Names verdicts = skill_verdicts(*backtest);
    return printable(backtest_conclusion(*backtest)) + "\n\n" +
           terminal_text(score_table(*backtest), console.has_colour) +
           (verdicts.empty() ? "" : "\n" + printable(join(verdicts, "\n")) + "\n");
  };
  return {.text = text,
          .json = [=] { return json_text(*backtest); },
          .columns = [=] { return hubverse_columns(*backtest); },
          .files = [=](const Settings& saved) { return backtest_files(*backtest, saved); },
          .notes = backtest->notes,
          .warnings = backtest->warnings,
          .is_interrupted = backtest->status != "finished"};
}

}  // namespace

CommandInfo backtest_command() {
  return {
      .id = kBacktest,
      .name = "backtest",
      .subject = Subject::kData,
      .summary = "forecast from past origins, and score against what happened",
      .examples =
          {"backtest examples/towns.csv --by town --model sir --set N=@population --observe I=ill "
           "--loss negbin --origins 30:54:4 --forecast 2"},
      .run = perform_backtest,
      .grouping = Grouping::kApart,
      .takes_several_models = true,
      .files = {"forecasts.csv", "scores.csv", kResultFile, kStudyFile},
      .figure_stems = {"backtest", "scores"}};
}

}  // namespace fracalib
