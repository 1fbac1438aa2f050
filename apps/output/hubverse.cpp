#include "output/hubverse.hpp"

#include <set>

#include "files/folder.hpp"

namespace fracalib {
namespace {

constexpr std::size_t kLongestAbbreviation = 16;  // by the hubverse's template for metadata

// A model_id is team-model, and each part has only letters, digits and underscores.
std::string model_id(const std::string& label, const Names& taken) {
  std::string name = label;
  std::string suffix;
  for (const auto& [ending, mark] :
       {std::pair<std::string_view, const char*>(", free order", "_free"),
        {", order 1", "_order1"}}) {
    if (!label.ends_with(ending)) continue;
    name.resize(label.size() - ending.size());
    suffix = mark;
  }
  name = fold(name);
  std::ranges::replace_if(
      name, [](char c) { return !is_letter(c) && !is_digit(c); }, '_');
  for (int number = 1;; ++number) {
    const std::string tail = (number > 1 ? std::to_string(number) : "") + suffix;
    std::string id = "fracalib-" + name.substr(0, kLongestAbbreviation - tail.size()) + tail;
    if (!contains(taken, id)) return id;
  }
}

// What the first model calls the series, so that all forecast one target. Where two columns
// observe one output, the column's name tells them apart.
std::string target_of(const BacktestResult& backtest, const Series& outcomes,
                      const ScoredForecast& row) {
  const Names& outputs = backtest.outputs;
  const auto columns = std::span(outcomes.names).first(outputs.size());
  const bool is_column_shared = std::ranges::count(columns, row.column) > 1;
  const std::string& output =
      is_column_shared ? row.output : outputs[index_of(outcomes.names, row.column).value()];
  return std::ranges::count(outputs, output) > 1 ? output + " " + row.column : output;
}

}  // namespace

std::vector<Column> hubverse_columns(const BacktestResult& backtest) {
  std::vector<Column> columns = {{"model_id"},    {"reference_date"}, {"target"},
                                 {"horizon"},     {"location"},       {"target_end_date"},
                                 {"output_type"}, {"output_type_id"}, {"value"}};
  const auto add_time = [&](Column& column, double time) {
    backtest.has_dates() ? column.text.push_back(iso_text(time)) : column.numbers.push_back(time);
  };
  // Every group that could be read has the same columns.
  const Series& outcomes = std::ranges::max_element(backtest.outcomes, {}, [](const auto& group) {
                             return group.series.size();
                           })->series;
  const std::string whole = backtest.outcomes.size() > 1 ? "(blank)" : file_stem(outcomes.source);
  Names ids;
  for (const TrackRecord& record : backtest.candidates) {
    ids.push_back(model_id(record.label, ids));
    // Origins within one period see the same rows, and so make the same forecast.
    std::set<std::tuple<std::string, std::string, double, int>> tasks;
    for (const ScoredForecast& row : record.forecasts) {
      const std::string target = target_of(backtest, outcomes, row);
      if (!tasks.emplace(row.group, target, row.reference_date, row.horizon).second) continue;
      for (std::size_t k = 0; k < row.quantiles.size(); ++k) {
        columns[0].text.push_back(ids.back());
        add_time(columns[1], row.reference_date);
        columns[2].text.push_back(target);
        columns[3].numbers.push_back(row.horizon);
        columns[4].text.push_back(row.group.empty() ? whole : row.group);
        add_time(columns[5], row.target_end_date);
        columns[6].text.emplace_back("quantile");
        columns[7].numbers.push_back(kQuantileLevels[k]);
        columns[8].numbers.push_back(row.quantiles[k]);
      }
    }
  }
  return columns;
}

}  // namespace fracalib
