#include "data/series_reader.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "data/columns.hpp"
#include "data/periods.hpp"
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
  ColumnList columns = choose_columns(reserved);
  parser_ = std::make_unique<RowParser>(table_, *times_, std::move(columns), options_.decimal,
                                        table_.all_rows(), table_.notes);
  if (!options_.from.empty()) from_ = times_->parse(options_.from, option_name("from"));
  if (!options_.to.empty()) to_ = times_->parse(options_.to, option_name("to"));
  // A date without a time of day means the whole day.
  if (times_->has_dates() && options_.to.find(':') == std::string::npos) to_ += 1 - 1e-6;
  if (from_ > to_) refuse("`from` {} lies after `to` {}", options_.from, options_.to);
}

ColumnList SeriesReader::choose_columns(const Names& reserved) {
  TakenColumns taken;
  for (const auto& name : reserved) taken.groups.push_back(table_.column(name, option_name("by")));
  ColumnList columns;
  for (ColumnRequest& request : requests_) {
    // As `fracalib data` heads a differenced column.
    if (request.is_increase && !table_.find(request.name) &&
        table_.find("increase(" + request.name + ")")) {
      request = {.name = "increase(" + request.name + ")", .holds_new_cases = true};
    }
    const std::string_view option = request.side_option.empty() ? "observe" : request.side_option;
    columns.push_back(request.name.empty() ? 0 : table_.column(request.name, option_name(option)));
    if (!request.name.empty()) taken.observed.push_back(columns.back());
  }
  ColumnList time;
  if (table_.counted_by) options_.time.clear();  // it named the line list's columns
  for (const auto& name : options_.time) {
    if (name != "row" || table_.find(name))
      time.push_back(table_.column(name, option_name("time")));
  }
  if (options_.time.empty()) time = detect_time_columns(table_, taken, table_.notes);
  times_ = std::make_unique<TimeReader>(table_, time, options_, table_.notes);
  ColumnList used = time;
  for (const ColumnList* more : {&table_.filtered_columns, &taken.groups, &taken.observed})
    used.insert(used.end(), more->begin(), more->end());
  for (std::size_t k = 0; k < requests_.size(); ++k) {
    if (requests_[k].name.empty())
      columns[k] = detect_observed_column(table_, used, requests_[k].preferred);
  }
  return columns;
}

ParsedRows SeriesReader::parse(const RowList& rows) const {
  ParsedRows parsed = parser_->parse(rows);
  RowOrigins origins{table_, std::move(parsed.origins), parser_->columns()};
  origins.used.insert(origins.used.end(), times_->columns().begin(), times_->columns().end());
  settle_repeats(parsed.series, origins, options_);
  return parsed;
}

void SeriesReader::settle_periods(ParsedRows& parsed) const {
  Series& series = parsed.series;
  choose_period(series, times_->unit(), options_);
  const auto any = [&](const auto& test) {
    return std::any_of(requests_.begin(), requests_.end(), std::mem_fn(test));
  };
  if (any(&ColumnRequest::is_count)) {
    find_named_periods(series, times_->unit(), any(&ColumnRequest::is_increase), options_);
  } else if (options_.is_since_last) {
    series.notes.push_back(
        message("`period` since-last has no effect, since no increase() is observed"));
  }
  for (std::size_t k = 0; k < requests_.size(); ++k) {
    if (requests_[k].is_increase) {
      take_increase(series, k, options_);
    } else if (requests_[k].holds_new_cases) {
      settle_spans(series, k, options_, parsed.withheld[k]);
    }
  }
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
  ParsedRows parsed = parse(rows);
  settle_periods(parsed);
  Series series = std::move(parsed.series);
  cut(series);
  adopt_recent_period(series);
  for (std::size_t k = 0; k < requests_.size(); ++k) {
    if (!requests_[k].side_option.empty()) continue;
    treat_negatives(series, k, negatives, requests_[k].is_count());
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
  Names ignored;
  const RowParser parser(table_, *times_, {table_.column(column, option_name("set"))},
                         options_.decimal, rows, ignored);
  double constant = kNaN;
  for (const std::size_t row : rows) {
    const double value = times_->at(row) ? parser.number_at(row, 0) : kNaN;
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
