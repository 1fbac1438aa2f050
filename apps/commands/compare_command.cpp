#include "commands/commands.hpp"
#include "commands/provenance.hpp"
#include "output/fit_tables.hpp"
#include "output/json.hpp"
#include "output/numbers.hpp"
#include "output/petab_tables.hpp"
#include "report/fit_figures.hpp"
#include "study/orders.hpp"
#include "study/specify.hpp"
#include "support/call.hpp"
#include "uses/saved_fit.hpp"

namespace fracalib {
namespace {

constexpr std::size_t kMostCurves = 6;

// Knots count for what they are worth.
std::string free_count(const FitResult& fit) {
  const auto count = static_cast<double>(fit.best->space.size());
  return readable(count - fit.best->information.left_to_priors, count < 1000 ? 3 : 6);
}

// The free orders, or else the one that was held.
std::string orders_text(const FitResult& fit) {
  if (!fit.experiment->model().has_start()) return "";
  Names orders = free_orders(fit.experiment->spec.model);
  if (orders.empty()) orders = {"order"};
  Names values;
  for (const std::string& name : orders) {
    if (const Parameter* const order = find_named(fit.parameters, name))
      values.push_back(readable(order->value, 4));
  }
  return join(values);
}

TextTable ranking_table(const ComparisonResult& comparison) {
  const CandidateResult& best = comparison.candidates.front();
  const std::string loss = best.loss;
  TextTable table(
      {"model", ">order", ">free", ">" + loss, ">AICc", ">vs best", ">BIC", ">held-out MAE"});
  for (const CandidateResult& candidate : comparison.candidates) {
    const Metrics& metrics = candidate.metrics;
    table.rows.push_back({candidate.label, orders_text(candidate), free_count(candidate),
                          readable(metrics.loss), readable(metrics.aicc),
                          readable(metrics.aicc - best.metrics.aicc, 3), readable(metrics.bic),
                          readable(candidate.held_out_mae, 4)});
  }
  table.marked_row = 0;
  return table.drop_empty_columns();
}

std::string ranking_text(const ComparisonResult& comparison) {
  return fmt::format("{} ranks first by {}", comparison.candidates.front().label,
                     comparison.criterion == "aicc" ? "AICc" : "its loss");
}

Names verdicts(const ComparisonResult& comparison) {
  Names lines;
  for (const OrderTest& test : comparison.tests) lines.push_back(test.model + ": " + test.verdict);
  return lines;
}

std::vector<Column> ranking_columns(const ComparisonResult& comparison) {
  std::vector<Column> columns = {{"model"}, {"loss"}, {"rmse"}, {"aicc"}, {"bic"}, {"holdout_mae"}};
  for (const CandidateResult& candidate : comparison.candidates) {
    columns[0].text.push_back(candidate.label);
    const Vector numbers = {candidate.metrics.loss, candidate.metrics.rmse, candidate.metrics.aicc,
                            candidate.metrics.bic, candidate.held_out_mae};
    for (std::size_t k = 0; k < numbers.size(); ++k) columns[1 + k].numbers.push_back(numbers[k]);
  }
  return columns;
}

std::vector<OutputFile> compare_files(const ComparisonResult& comparison, const Settings& settings,
                                      const Presentation& shown) {
  const CandidateResult& best = comparison.candidates.front();
  Report report("Models compared on " + file_stem(best.experiment->source()),
                {ranking_text(comparison) + "."}, Wording(settings));
  report.list(verdicts(comparison));
  report.warnings(shown.warnings);
  report.table(ranking_table(comparison));
  std::vector<Figure> figures;
  for (std::size_t k = 0; k < std::min(best.series.size(), kMostSeriesDrawn); ++k) {
    Figure figure = data_figure(best, k, "curves", "The fitted curves");
    for (std::size_t i = 0; i < std::min(comparison.candidates.size(), kMostCurves); ++i) {
      const CandidateResult& candidate = comparison.candidates[i];
      figure.traces.push_back(curve_trace(candidate, k, candidate.label, static_cast<int>(i)));
    }
    figures.push_back(figure);
    figure.name = "curves-log";
    figure.title += ", on a log scale";
    figure.is_logarithmic = true;
    figures.push_back(figure);
  }
  report.figures(figures);
  for (const CandidateResult& candidate : comparison.candidates) {
    report.heading(candidate.label);
    if (&candidate != &best) report.warnings(candidate.warnings);
    report.table(parameter_table(candidate));
  }
  std::vector<OutputFile> files =
      with_provenance(report, "compare", settings, &best.experiment->cases.record, shown.notes);
  files.push_back(saved_fit_file(best));
  files.push_back({"compare.csv", csv_text(ranking_columns(comparison))});
  files.push_back({"fit.csv", csv_text(fit_columns(best))});
  for (OutputFile& table : petab_tables(best)) files.push_back(std::move(table));
  return files;
}

Presentation perform_compare(const Invocation& invocation, const Console& /*console*/) {
  const auto comparison = std::make_shared<const ComparisonResult>(
      run_comparison(specify(invocation.settings, kCompare)));
  const CandidateResult& best = comparison->candidates.front();
  Presentation shown{.json = [=] { return json_text(*comparison); },
                     .columns = [=] { return ranking_columns(*comparison); },
                     .fit = std::shared_ptr<const FittedModel>(comparison, &best),
                     .notes = comparison->notes,
                     .warnings = comparison->warnings,
                     .is_interrupted = stop_requested()};
  shown.notes.insert(shown.notes.begin(), data_summary(*best.experiment));
  if (comparison->held_out_rows > 0) {
    shown.notes.push_back(
        fmt::format("the held-out error is on the last {}, of a fit that did not see them",
                    count_of(comparison->held_out_rows, "row")));
  }
  shown.warnings.insert(shown.warnings.end(), best.warnings.begin(), best.warnings.end());
  shown.text = [=](const Console& console) {
    std::string text = printable(ranking_text(*comparison)) + "\n\n" +
                       terminal_text(ranking_table(*comparison), console.has_colour);
    return comparison->tests.empty()
               ? text
               : text + "\n" + printable(join(verdicts(*comparison), "\n")) + "\n";
  };
  shown.files = [=](const Settings& settings) {
    return compare_files(*comparison, settings, shown);
  };
  return shown;
}

}  // namespace

CommandInfo compare_command() {
  return {.id = kCompare,
          .name = "compare",
          .subject = Subject::kData,
          .summary = "rank models, each at free order and at order 1",
          .examples = {"compare boarding-school --model sir --model seir"},
          .run = perform_compare,
          .grouping = Grouping::kJoint,
          .takes_several_models = true,
          .files = {"compare.csv", "fit.csv", kSavedFitFile, kResultFile, kStudyFile},
          .figure_stems = {"curves"}};
}

}  // namespace fracalib
