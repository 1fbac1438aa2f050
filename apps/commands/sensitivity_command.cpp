#include <algorithm>
#include <cmath>

#include "commands/commands.hpp"
#include "commands/provenance.hpp"
#include "output/json.hpp"
#include "output/numbers.hpp"
#include "output/plain_words.hpp"
#include "report/sensitivity_figures.hpp"

namespace fracalib {
namespace {

constexpr std::size_t kMostQuantitiesTold = 4;

Names quantities_in(const std::vector<SensitivityIndex>& indices) {
  Names names;
  for (const SensitivityIndex& index : indices) {
    if (!contains(names, index.quantity)) names.push_back(index.quantity);
  }
  return names;
}

const SensitivityIndex* largest(const Sensitivity& result, const std::string& quantity,
                                Ranged SensitivityIndex::*kind) {
  const SensitivityIndex* best = nullptr;
  for (const SensitivityIndex& index : result.indices) {
    if (index.quantity == quantity &&
        std::abs((index.*kind).value) >
            (best != nullptr ? std::abs((best->*kind).value) * (1 + 1e-6) : 0))
      best = &index;
  }
  return best;
}

Names findings_of_indices(const SensitivityResult& result, const Wording& wording) {
  Names lines;
  for (const std::string& quantity : quantities_in(result.indices)) {
    Names sentences;
    if (const SensitivityIndex* const local =
            largest(result, quantity, &SensitivityIndex::elasticity)) {
      sentences.push_back(
          fmt::format("No parameter moves {} more than {}: if that rises by 1%, it {} by {}%.",
                      wording.name(quantity), wording.name(local->parameter),
                      local->elasticity.value < 0 ? "falls" : "rises",
                      readable(std::abs(local->elasticity.value), 3)));
    }
    if (const SensitivityIndex* const global =
            largest(result, quantity, &SensitivityIndex::total)) {
      sentences.push_back(fmt::format(
          "Over the ranges, {} has a part in {:.0f}% of the variance of {}, which is the most.",
          wording.name(global->parameter), 100 * std::min(global->total.value, 1.0),
          wording.name(quantity)));
    }
    if (!sentences.empty() && lines.size() < kMostQuantitiesTold)
      lines.push_back(join(sentences, " "));
  }
  if (result.samples > 0)
    lines.push_back(fmt::format("The ranges took {}, of which {} failed.",
                                count_of(result.evaluations, "evaluation"),
                                result.failed == 0 ? "none" : std::to_string(result.failed)));
  return lines;
}

// Of the indices over time, the table has those at the last time.
TextTable index_table(const Sensitivity& result) {
  TextTable table(
      {"quantity", ">t", "parameter", ">elasticity", ">PRCC", ">Sobol, first", ">Sobol, total"});
  const auto share = [](const Ranged& index) {
    if (std::isnan(index.value)) return std::string();
    return replace_all(
        fmt::format("{:.3f} ({:.3f} to {:.3f})", index.value, index.lower, index.upper), "-0.000",
        "0.000");
  };
  for (const auto* indices : {&result.indices, &result.over_time}) {
    for (const auto& [quantity, parameter, t, derivative, elasticity, prcc, first, total] :
         *indices) {
      if (!std::isnan(t) && t != indices->back().t) continue;
      const bool is_certain = !(elasticity.upper - elasticity.lower > 1e-4);
      table.rows.push_back(
          {quantity, readable(t), parameter,
           is_certain ? readable(elasticity.value, 4)
                      : with_interval(elasticity.value, elasticity.lower, elasticity.upper, 3),
           share(prcc), share(first), share(total)});
    }
  }
  return table.drop_empty_columns();
}

std::vector<Column> index_columns(const Sensitivity& result) {
  std::vector<Column> columns = {{"quantity"}, {"parameter"}, {"t"}, {"derivative"}};
  for (const std::string name : {"elasticity", "prcc", "first", "total"})
    columns.insert(columns.end(), {{name}, {name + ".lower"}, {name + ".upper"}});
  for (const auto* indices : {&result.indices, &result.over_time}) {
    for (const SensitivityIndex& index : *indices) {
      columns[0].text.push_back(index.quantity);
      columns[1].text.push_back(index.parameter);
      Vector numbers = {index.t, index.derivative};
      for (const auto& [value, lower, upper] :
           {index.elasticity, index.prcc, index.first, index.total})
        numbers.insert(numbers.end(), {value, lower, upper});
      for (std::size_t k = 0; k < numbers.size(); ++k) columns[2 + k].numbers.push_back(numbers[k]);
    }
  }
  return columns;
}

std::vector<OutputFile> sensitivity_files(const SensitivityResult& result,
                                          const Settings& settings) {
  const Wording wording(settings);
  Report report("Sensitivity of " + result.open->groups[0].model.name,
                findings_of_indices(result, wording), wording);
  report.warnings(result.warnings);
  for (const std::string& quantity : quantities_in(result.indices)) {
    report.heading(wording.name(quantity));
    report.figures(index_figures(result, quantity));
  }
  for (const std::string& output : quantities_in(result.over_time)) {
    report.heading(wording.name(output) + " over time");
    report.figures(index_figures_over_time(result, output));
  }
  report.heading("The indices");
  report.table(index_table(result));
  std::vector<OutputFile> files = with_provenance(report, "sensitivity", settings, *result.open);
  files.push_back({"sensitivity.csv", csv_text(index_columns(result))});
  files.push_back({"sensitivity.tex", latex_text(wording.table(index_table(result)))});
  return files;
}

Presentation perform_sensitivity(const Invocation& invocation, const Console& /*console*/) {
  const ExpendableWork solving;
  const auto result =
      std::make_shared<const SensitivityResult>(run_sensitivity(invocation.settings));
  invocation.check_labels(*result->open);
  const Wording wording(invocation.settings);
  const auto text = [=](const Console& console) {
    std::string lines;
    for (const std::string& line : findings_of_indices(*result, wording)) lines += wrapped(line, 0);
    return lines + "\n" + terminal_text(wording.table(index_table(*result)), console.has_colour);
  };
  return {.text = text,
          .json = [=] { return json_text(*result); },
          .columns = [=] { return index_columns(*result); },
          .files = [=](const Settings& settings) { return sensitivity_files(*result, settings); },
          .notes = result->notes,
          .warnings = result->warnings};
}

}  // namespace

CommandInfo sensitivity_command() {
  return {.id = kSensitivity,
          .name = "sensitivity",
          .subject = Subject::kStudy,
          .summary = "elasticities, PRCC and Sobol indices, of R0, derived values and outputs",
          .examples = {"sensitivity --model sirc",
                       "sensitivity --model sir --derive 'top=peak(I)' --range beta=0.3:0.6 "
                       "--range order=0.8:1"},
          .run = perform_sensitivity,
          .files = {"sensitivity.csv", "sensitivity.tex", kResultFile, kStudyFile},
          .figure_stems = {"elasticity", "prcc", "sobol", "over-time"}};
}

}  // namespace fracalib
