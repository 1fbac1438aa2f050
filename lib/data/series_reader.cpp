#include "data/series_reader.hpp"

#include <algorithm>
#include <cmath>

#include "data/columns.hpp"
#include "data/guesses.hpp"
#include "data/repeats.hpp"
#include "data/words.hpp"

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

// Rows outside the chosen times matter only as neighbours. From the nearest time that several of
// them share, they are of no use, and no reason to refuse the file.
void set_aside_repeats(ParsedRows& parsed, const Span& chosen) {
  const Vector& times = parsed.series.times;
  Span kept;
  for (std::size_t row = 1; row < times.size(); ++row) {
    if (times[row] != times[row - 1] || chosen.holds(times[row])) continue;
    if (times[row] < chosen.start) kept.start = times[row];
    if (times[row] > chosen.end) kept.end = std::min(kept.end, times[row]);
  }
  const auto is_kept = [&](std::size_t row) {
    return times[row] > kept.start && times[row] < kept.end;
  };
  Indices origins;
  for (std::size_t row = 0; row < times.size(); ++row) {
    if (is_kept(row)) origins.push_back(parsed.origins[row]);
  }
  parsed.origins = std::move(origins);
  parsed.set_aside = parsed.series.keep_if(is_kept);
  for (std::set<double>& withheld : parsed.withheld)
    std::erase_if(withheld, [&](double time) { return time <= kept.start || time >= kept.end; });
}

// Whether the values have all but stopped rising. A total does so at the end of an outbreak, and
// counts that still grow do not.
bool levels_off(const Vector& values) {
  double steepest = 0;
  double rise = 0;
  for (std::size_t row = 1; row < values.size(); ++row) {
    if (!std::isnan(values[row] - values[row - 1])) rise = values[row] - values[row - 1];
    steepest = std::max(steepest, rise);
  }
  return rise < steepest / 4;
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
  if (options_.missing == "drop") table_.is_from_survstat = false;
  ColumnList columns = choose_columns(reserved);
  for (const std::size_t column : columns) captions_.emplace_back(table_, column);
  parser_ = std::make_unique<RowParser>(table_, *times_, std::move(columns), options_.decimal,
                                        table_.all_rows(), table_.notes);
  if (!options_.from.empty()) chosen_.start = times_->parse(options_.from, option_name("from"));
  if (!options_.to.empty()) chosen_.end = times_->parse(options_.to, option_name("to"));
  // A date without a time of day means the whole day.
  if (times_->has_dates() && options_.to.find(':') == std::string::npos) chosen_.end += 1 - 1e-6;
  if (chosen_.start > chosen_.end)
    refuse("`from` {} lies after `to` {}", options_.from, options_.to);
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
  const std::optional<SpanColumns> pair = SpanColumns::find(table_, options_);
  if (pair) taken.span = pair->columns();
  if (options_.time.empty()) time = detect_time_columns(table_, taken, table_.notes);
  if (pair && options_.date_format.empty() && time.size() == 1 &&
      std::ranges::count(taken.span, time[0]) > 0)
    options_.date_format = pair->order_name();
  times_ = std::make_unique<TimeReader>(table_, time, options_, table_.notes);
  ColumnList used = time;
  if (pair && pair->belong_with(*times_)) {
    used.insert(used.end(), taken.span.begin(), taken.span.end());
    if (options_.period == 0) span_columns_.emplace(*pair);
  }
  for (const ColumnList* more : {&table_.filtered_columns, &taken.groups, &taken.observed})
    used.insert(used.end(), more->begin(), more->end());
  for (std::size_t k = 0; k < requests_.size(); ++k) {
    if (requests_[k].name.empty())
      columns[k] = detect_observed_column(table_, used, requests_[k].preferred);
  }
  return columns;
}

std::string_view SeriesReader::sign_of_new_cases() const {
  const Caption& caption = captions_[0];
  if (table_.counted_by) return "counts the rows";
  if (options_.is_since_last) return "covers periods";
  if (caption.window > 0 && !caption.is_window_a_word) return "is named as a sum over days";
  if (caption.says_running) return "";
  if (caption.says_new) return "is named as a count for each period";
  if (!span_columns_) return "";
  // A bulletin may give the total so far beside the days of its week.
  Vector values;
  for (std::size_t row = 0; row < table_.size(); ++row)
    values.push_back(parser_->read(row, 0).value_or(kNaN));
  const bool is_newest_first = table_.size() > 1 && times_->at(0) > times_->at(1);
  if (is_newest_first) std::ranges::reverse(values);
  const bool has_levelled_off = levels_off(values);
  if (!looks_cumulative(values) || (!caption.says_total && !has_levelled_off))
    return "has a first and a last day in each row";
  const bool has_new_beside = std::ranges::any_of(
      table_.names, [](const std::string& name) { return mentions(name, words::kNew); });
  if (has_levelled_off || has_new_beside || options_.is_for_show) return "";
  refuse(Location{table_.source},
         "{0} only rises, as a running total does, but each row has its own first and last day. "
         "Say which it is: "
         "`observe` OUTPUT={1} for a total, or `observe` increase(OUTPUT)={1} for the cases of "
         "those days.",
         in_quotes(name_of(0)), name_of(0));
}

void SeriesReader::add_own_spans(ParsedRows& parsed) const {
  Series& series = parsed.series;
  Vector starts;
  for (std::size_t i = 0; i < series.size(); ++i) {
    const std::size_t row = parsed.origins[i];
    std::optional<Span> span = options_.period > 0 ? std::nullopt : times_->named_span(row);
    if (span_columns_) span = span_columns_->at(row);
    if (!span) return series.ends.clear();
    starts.push_back(span->start);
    series.ends.push_back(span->end);
  }
  series.starts.assign(series.columns.size(), starts);
  if (!span_columns_) return;
  const ColumnList pair = span_columns_->columns();
  guess::kOwnSpans.tell(series.notes, in_quotes(table_.names[pair[0]]),
                        in_quotes(table_.names[pair[1]]));
}

ParsedRows SeriesReader::parse(const RowList& rows, bool with_spans) const {
  ParsedRows parsed = parser_->parse(rows, chosen_);
  if (!options_.sum && !options_.keep_repeats) set_aside_repeats(parsed, chosen_);
  if (with_spans) add_own_spans(parsed);
  RowOrigins origins{table_, std::move(parsed.origins), parser_->columns()};
  origins.used.insert(origins.used.end(), times_->columns().begin(), times_->columns().end());
  settle_repeats(parsed.series, origins, options_);
  return parsed;
}

SpanEvidence SeriesReader::evidence(const ParsedRows& parsed) const {
  SpanEvidence evidence{.unit = times_->unit(),
                        .chosen = chosen_,
                        .counted_by = table_.counted_by,
                        .counted_days = table_.counted_days};
  for (std::size_t k = 0; k < requests_.size(); ++k) {
    const ColumnRequest& request = requests_[k];
    const Measure measure = !request.side_option.empty() ? Measure::kSide
                            : request.is_increase        ? Measure::kTotalToDifference
                            : request.holds_new_cases    ? Measure::kCount
                                                         : Measure::kValue;
    evidence.columns.push_back({measure, captions_[k], parsed.withheld[k]});
  }
  return evidence;
}

void SeriesReader::cut(Series& series, std::size_t cut_already) const {
  const std::size_t outside = cut_already + series.keep_if([&](std::size_t row) {
    return chosen_.holds(series.times[row]);
  });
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
  ParsedRows parsed = parse(rows, std::ranges::any_of(requests_, &ColumnRequest::is_count));
  settle_spans(parsed.series, evidence(parsed), options_);
  Series series = std::move(parsed.series);
  cut(series, parsed.set_aside);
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

std::optional<double> SeriesReader::constant_in(const RowList& rows,
                                                const std::string& column) const {
  Names ignored;
  const RowParser parser(table_, *times_, {table_.column(column, option_name("set"))},
                         options_.decimal, rows, ignored);
  double constant = kNaN;
  for (const std::size_t row : rows) {
    const double value = times_->at(row) ? parser.number_at(row, 0) : kNaN;
    if (std::isnan(constant)) constant = value;
    if (!std::isnan(value) && value != constant) return std::nullopt;
  }
  if (std::isnan(constant))
    refuse(Location{table_.source}, "@{} needs a value, but the column is blank in these rows",
           column);
  return constant;
}

}  // namespace fracalib
