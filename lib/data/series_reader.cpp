#include "data/series_reader.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "data/cell_kind.hpp"
#include "data/repeats.hpp"

namespace fracalib {
namespace {

void check(const SeriesOptions& options) {
  const Names policies = {"keep", "zero", "drop", "spread"};
  if (!contains(policies, options.negatives)) {
    refuse("`negatives`: unknown choice {}. {}", in_quotes(options.negatives),
           suggest(options.negatives, policies));
  }
  if (options.smooth < 1) refuse("`smooth` is {}, but must be at least 1", options.smooth);
  if (options.period < 0) refuse("`period` is {}, but must be positive", options.period);
}

// A sheet with a row for each series: date, cases, deaths down the side.
bool names_rows(const Table& table, const std::vector<ColumnRequest>& requests) {
  if (!table.was_wide || table.names.size() < 3) return false;
  return std::any_of(requests.begin(), requests.end(), [&](const ColumnRequest& request) {
    if (request.name.empty() || table.find(request.name)) return false;
    for (std::size_t row = 0; row < table.size(); ++row) {
      if (fold(table.cell(row, 0)) == fold(request.name)) return true;
    }
    return false;
  });
}

char decimal_mark_of(const Table& table, std::size_t column, const std::string& chosen,
                     const RowList& rows, Names& notes) {
  if (!chosen.empty()) return named_decimal_mark(chosen);
  DecimalMarkFinder finder;
  for (const std::size_t row : rows) finder.take(table.cell(row, column), table.line(row));
  return finder.decide(table.source, table.names[column], notes);
}

}  // namespace

ColumnRequest ColumnRequest::parse(std::string_view text) {
  constexpr std::string_view kIncrease = "increase(";
  text = trim(text);
  if (!text.starts_with(kIncrease) || !text.ends_with(')')) return {std::string(text), ""};
  return {std::string(trim(text.substr(kIncrease.size(), text.size() - kIncrease.size() - 1))), "",
          true};
}

SeriesReader::SeriesReader(Table table, std::vector<ColumnRequest> requests, SeriesOptions options,
                           const Names& reserved)
    : table_(names_rows(table, requests) ? with_rows_as_columns(table) : std::move(table)),
      requests_(std::move(requests)),
      options_(std::move(options)) {
  check(options_);
  choose_columns(reserved);
  const RowList rows = table_.all_rows();
  for (const std::size_t column : columns_) {
    decimal_marks_ += decimal_mark_of(table_, column, options_.decimal, rows, table_.notes);
  }
  if (!options_.from.empty()) from_ = times_->parse(options_.from, option_name("from"));
  if (!options_.to.empty()) to_ = times_->parse(options_.to, option_name("to"));
  // A date without a time of day means the whole day.
  if (times_->has_dates() && options_.to.find(':') == std::string::npos) to_ += 1 - 1e-6;
  if (from_ > to_) refuse("`from` {} lies after `to` {}", options_.from, options_.to);
}

void SeriesReader::choose_columns(const Names& reserved) {
  ColumnList taken = table_.filtered_columns;
  for (const auto& name : reserved) taken.push_back(table_.column(name, option_name("by")));
  for (ColumnRequest& request : requests_) {
    // As `fracalib data` heads a differenced column.
    if (request.is_increase && !table_.find(request.name) &&
        table_.find("increase(" + request.name + ")")) {
      request = {.name = "increase(" + request.name + ")", .holds_new_cases = true};
    }
    columns_.push_back(request.name.empty()
                           ? 0
                           : table_.column(request.name, option_name(request.side_option.empty()
                                                                         ? "observe"
                                                                         : request.side_option)));
    if (!request.name.empty()) taken.push_back(columns_.back());
  }
  ColumnList time;
  for (const auto& name : options_.time) {
    if (name != "row" || table_.find(name))
      time.push_back(table_.column(name, option_name("time")));
  }
  if (options_.time.empty()) {
    ColumnList not_time = taken;
    // `where` may pick a year, which is still part of the time.
    std::erase_if(not_time, [&](std::size_t c) {
      return mentions(table_.names[c], "year ano") && !holds_labels(table_, c);
    });
    time = detect_time_columns(table_, not_time);
  }
  taken.insert(taken.end(), time.begin(), time.end());
  times_ = std::make_unique<TimeReader>(table_, time, options_, table_.notes);
  for (std::size_t k = 0; k < requests_.size(); ++k) {
    if (requests_[k].name.empty())
      columns_[k] = detect_observed_column(table_, taken, requests_[k].preferred);
  }
}

double SeriesReader::number_at(std::size_t row, std::size_t column, char mark) const {
  const std::string_view cell = table_.cell(row, column);
  if (const auto number = read_number(cell, mark)) return *number;
  if (is_missing(cell)) return kNaN;
  if (kind_of(cell) == CellKind::kNumber) {
    refuse(table_.location(row),
           "{} does not fit column {}, whose decimal mark is '{}'. Correct it, or see `decimal`.",
           in_quotes(cell), in_quotes(table_.names[column]), mark);
  }
  refuse(table_.location(row),
         "{} in column {} is not a number. Correct it, or leave the cell blank.", in_quotes(cell),
         in_quotes(table_.names[column]));
}

bool SeriesReader::has_numbers(std::size_t row) const {
  return std::any_of(columns_.begin(), columns_.end(), [&](std::size_t column) {
    return kind_of(table_.cell(row, column)) == CellKind::kNumber;
  });
}

// Totals and notes are skipped. What might be data with a mistyped time is not.
void SeriesReader::check_timeless_row(std::size_t row, bool is_inside) const {
  const std::string time = times_->text(row);
  const std::string first(table_.cell(row, 0));
  constexpr std::string_view kSummaries =
      "total totals subtotal sum soma suma mean average media branco ignorado unknown";
  // A spreadsheet's errors, such as #REF! and #N/A, only look like comments.
  const bool is_error = first.find(' ') == std::string::npos &&
                        (first.ends_with('!') || first.ends_with('?') || first == "#N/A" ||
                         first == "#N/D" || first.starts_with("####"));
  if ((first.starts_with('#') && !is_error) || mentions(time + " " + first, kSummaries)) return;
  const bool has_digits = std::any_of(time.begin(), time.end(), is_digit);
  if (!has_numbers(row)) {
    // A row that lost its separators, or was written with others.
    const bool starts_with_value = is_value(kind_of(time.substr(0, time.find_first_of(",; \t"))));
    if (!starts_with_value || std::count_if(time.begin(), time.end(), is_letter) > 3) return;
  } else if (!is_inside && !has_digits) {
    return;
  }
  if (time.empty()) {
    refuse(table_.location(row),
           "this row has no time in column {}. Fill it in, or remove the row.",
           in_quotes(times_->name()));
  }
  refuse(table_.location(row),
         "{} in column {} is not a valid {}. Correct it, or see `time` and `date-format`.",
         in_quotes(time), in_quotes(times_->name()),
         times_->has_dates() ? "date" : "time (a number, a week, or a date with its year)");
}

Series SeriesReader::parse_rows(const RowList& rows, std::vector<std::size_t>& kept) const {
  Series series;
  series.source = table_.source;
  series.time_name = times_->name();
  series.has_dates = times_->has_dates();
  series.columns.resize(columns_.size());
  for (const std::size_t column : columns_) series.names.push_back(table_.names[column]);
  std::vector<std::size_t> timeless;
  for (const std::size_t row : rows) {
    const auto time = times_->at(row);
    if (!time) {
      timeless.push_back(row);
      continue;
    }
    if (table_.is_misshapen(row)) {
      refuse(table_.location(row),
             "this row's cells do not line up with the table's {}. Quote any cell that holds the "
             "separator, "
             "write NA for a missing value, or see `separator` and `header-row`.",
             count_of(table_.names.size(), "column"));
    }
    kept.push_back(row);
    series.times.push_back(*time);
    series.lines.push_back(table_.line(row));
    for (std::size_t k = 0; k < columns_.size(); ++k)
      series.columns[k].push_back(number_at(row, columns_[k], decimal_marks_[k]));
  }
  for (const std::size_t row : timeless) check_timeless_row(row, kept.empty() || row < kept.back());
  if (!timeless.empty()) {
    series.notes.push_back(
        fmt::format("skipped {} without a time, such as totals and notes (first on line {})",
                    count_of(timeless.size(), "row"), table_.line(timeless[0])));
  }
  return series;
}

void SeriesReader::cut(Series& series) const {
  const std::size_t outside = series.keep_if(
      [&](std::size_t row) { return series.times[row] >= from_ && series.times[row] <= to_; });
  if (outside > 0)
    series.notes.push_back(
        message("left out {} outside `from` and `to`", count_of(outside, "row")));
  if (outside > 0 && series.size() == 0)
    refuse(Location{table_.source}, "no row lies between `from` and `to`");
}

Series SeriesReader::read(const RowList& rows) const {
  return read(rows, options_.negatives, options_.smooth);
}

Series SeriesReader::read_as_reported(const RowList& rows) const {
  return read(rows, options_.negatives == "spread" ? "keep" : options_.negatives, 1);
}

Series SeriesReader::read(const RowList& rows, const std::string& negatives, int smoothing) const {
  std::vector<std::size_t> kept;
  Series series = parse_rows(rows, kept);
  std::vector<std::size_t> order(kept.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](std::size_t a, std::size_t b) { return series.times[a] < series.times[b]; });
  series.select(order);
  for (std::size_t& row : order) row = kept[row];
  ColumnList used = columns_;
  used.insert(used.end(), times_->columns().begin(), times_->columns().end());
  settle_repeats(series, table_, order, used, options_);

  series.period = options_.period > 0
                      ? Period{options_.period * (series.has_dates ? options_.days_per_unit : 1)}
                      : Period::usual(series.times, series.has_dates);
  for (std::size_t k = 0; k < requests_.size(); ++k) {
    if (requests_[k].is_increase) take_increase(series, k);
  }
  cut(series);
  for (std::size_t k = 0; k < requests_.size(); ++k) {
    if (!requests_[k].side_option.empty()) continue;
    treat_negatives(series, k, negatives, requests_[k].is_increase || requests_[k].holds_new_cases);
    if (smoothing > 1) smooth(series, k, smoothing);
  }
  const std::size_t blank = series.keep_if([&](std::size_t row) {
    for (std::size_t k = 0; k < requests_.size(); ++k) {
      if (requests_[k].side_option.empty() && !std::isnan(series.columns[k][row])) return true;
    }
    return false;
  });
  if (blank > 0)
    series.notes.push_back(fmt::format("left out {} with no value", count_of(blank, "row")));
  if (series.size() == 0) {
    refuse(Location{table_.source},
           "no row has both a time in {} and a value in {}. See `time` and `observe`.",
           in_quotes(series.time_name), list_some(series.names));
  }
  return series;
}

double SeriesReader::constant_in(const RowList& rows, const std::string& column) const {
  const std::size_t index = table_.column(column, option_name("set"));
  Names ignored;
  const char mark = decimal_mark_of(table_, index, options_.decimal, rows, ignored);
  double constant = kNaN;
  for (const std::size_t row : rows) {
    const double value = times_->at(row) ? number_at(row, index, mark) : kNaN;
    if (std::isnan(constant)) constant = value;
    if (std::isnan(value) || value == constant) continue;
    refuse(table_.location(row),
           "@{} needs one value, but the column holds both {} and {}. Give the number itself.",
           column, constant, value);
  }
  if (std::isnan(constant))
    refuse(Location{table_.source}, "@{} needs a value, but the column is blank in these rows",
           column);
  return constant;
}

}  // namespace fracalib
