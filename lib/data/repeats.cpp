#include "data/repeats.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

namespace fracalib {
namespace {

struct Run {
  std::size_t first;
  std::size_t end;

  [[nodiscard]] std::size_t size() const { return end - first; }
};

std::vector<Run> runs_of_equal_times(const Vector& times) {
  std::vector<Run> runs;
  for (std::size_t row = 0; row < times.size(); ++row) {
    if (row == 0 || times[row] != times[row - 1]) runs.push_back({row, row});
    ++runs.back().end;
  }
  return runs;
}

// The column with the most different cells among rows of one time; words count before numbers.
std::optional<std::size_t> telling_column(const Table& table, const std::vector<std::size_t>& rows,
                                          const Run& run, const ColumnList& used) {
  std::optional<std::size_t> best;
  std::pair<bool, std::size_t> best_score;
  for (std::size_t column = 0; column < table.names.size(); ++column) {
    if (std::count(used.begin(), used.end(), column) > 0) continue;
    std::set<std::string_view> cells;
    for (std::size_t row = run.first; row < run.end; ++row)
      cells.insert(table.cell(rows[row], column));
    if (cells.size() < 2) continue;
    const std::pair score(holds_labels(table, column), cells.size());
    if (score <= best_score) continue;
    best = column;
    best_score = score;
  }
  return best;
}

Vector sums_of(const Vector& values, const std::vector<Run>& runs, std::size_t& incomplete) {
  Vector sums;
  for (const Run& run : runs) {
    double sum = 0;
    std::size_t present = 0;
    for (std::size_t row = run.first; row < run.end; ++row) {
      if (std::isnan(values[row])) continue;
      sum += values[row];
      ++present;
    }
    sums.push_back(present > 0 ? sum : kNaN);
    incomplete += present > 0 && present < run.size() ? 1 : 0;
  }
  return sums;
}

template <class Label>
std::optional<std::string_view> label_of_total(const Vector& values, const Vector& sums,
                                               const std::vector<Run>& runs, const Label& label) {
  std::map<std::string_view, std::size_t> votes;
  std::size_t times = 0;
  for (std::size_t k = 0; k < runs.size(); ++k) {
    if (runs[k].size() < 2 || !(sums[k] > 0)) continue;
    ++times;
    for (std::size_t row = runs[k].first; row < runs[k].end; ++row) {
      const bool is_half = std::abs(2 * values[row] - sums[k]) <= 0.01 * sums[k];
      if (mentions(std::string(label(row)), "total world all todos") ||
          (is_half && runs[k].size() > 2))
        ++votes[label(row)];
    }
  }
  const auto most = std::max_element(
      votes.begin(), votes.end(), [](const auto& a, const auto& b) { return a.second < b.second; });
  if (most == votes.end() || 3 * most->second < 2 * times) return std::nullopt;
  return most->first;
}

void sum_runs(Series& series, const std::vector<Run>& runs, const Table& table,
              const std::vector<std::size_t>& rows, std::optional<std::size_t> telling) {
  std::vector<Vector> sums;
  std::size_t incomplete = 0;
  for (const Vector& column : series.columns) sums.push_back(sums_of(column, runs, incomplete));
  const auto label = [&](std::size_t row) { return table.cell(rows[row], telling.value_or(0)); };
  if (const auto total =
          telling ? label_of_total(series.columns[0], sums[0], runs, label) : std::nullopt) {
    series.notes.push_back(
        message("warning: {} looks like the total of the others, so `sum` counts cases twice. "
                "Add `where` {}.",
                in_quotes(*total),
                in_quotes(fmt::format("{}!={}", table.names[telling.value_or(0)], *total))));
  }
  std::vector<std::size_t> firsts;
  std::set<std::size_t> sizes;
  for (const Run& run : runs) {
    firsts.push_back(run.first);
    sizes.insert(run.size());
  }
  series.notes.push_back(
      sizes.size() == 1
          ? fmt::format("summed {} rows at each time", *sizes.begin())
          : fmt::format("summed {} to {} rows at each time, so some sums cover fewer groups",
                        *sizes.begin(), *sizes.rbegin()));
  if (incomplete > 0)
    series.notes.push_back(fmt::format("{} left out a missing value", count_of(incomplete, "sum")));
  series.select(firsts);
  series.columns = std::move(sums);
}

}  // namespace

void settle_repeats(Series& series, const Table& table, const std::vector<std::size_t>& rows,
                    const ColumnList& used, const SeriesOptions& options) {
  const std::vector<Run> runs = runs_of_equal_times(series.times);
  if (runs.size() == series.size()) return;
  const Run longest = *std::max_element(
      runs.begin(), runs.end(), [](const Run& a, const Run& b) { return a.size() < b.size(); });
  const auto telling = telling_column(table, rows, longest, used);
  if (options.sum) return sum_runs(series, runs, table, rows, telling);
  if (options.keep_repeats || (options.keep_plain_repeats && !telling)) {
    series.notes.emplace_back("rows that share a time were kept, as repeated measurements");
    return;
  }
  const std::string problem =
      fmt::format("{} rows share the time {} (the first is on line {})", longest.size(),
                  series.when(longest.first), series.lines[longest.first]);
  const Location where = series.location(longest.first + 1);
  if (!telling) {
    refuse(where,
           "{}. Remove the repeats, choose rows with `where`, add them up with `sum`, or fit them "
           "all with `keep-repeats`.",
           problem);
  }
  refuse(where,
         "{}. They differ in column {}: choose one, as with `where` {}, or add them up with `sum`.",
         problem, in_quotes(table.names[*telling]),
         in_quotes(fmt::format("{}={}", table.names[*telling],
                               table.cell(rows[longest.first], *telling))));
}

}  // namespace fracalib
