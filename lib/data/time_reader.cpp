#include "data/time_reader.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <unordered_map>

#include "data/numbers.hpp"

namespace fracalib {
namespace {

using Shape = TimeCell::Shape;

// 202401 or 20240107.
std::optional<TimeCell> unpack(std::string_view cell) {
  if ((cell.size() != 6 && cell.size() != 8) || !std::all_of(cell.begin(), cell.end(), is_digit))
    return std::nullopt;
  const auto part = [&](std::size_t start, std::size_t length) {
    return std::stoi(std::string(cell.substr(start, length)));
  };
  if (part(0, 4) < 1800 || part(0, 4) > 2200) return std::nullopt;
  if (cell.size() == 6) return TimeCell{Shape::kYearPart, 0, {part(0, 4), part(4, 2), 0}};
  const auto day = day_number({part(0, 4), part(4, 2), part(6, 2)});
  return day ? std::optional(TimeCell{Shape::kDay, *day}) : std::nullopt;
}

std::optional<int> whole_number(std::string_view cell) {
  if (const auto week = recognize_time(cell); week && week->shape == Shape::kWeek)
    return week->numbers[0];
  const auto value = parse_number(cell);
  if (!value || *value != std::floor(*value) || std::abs(*value) > 1e6) return std::nullopt;
  return static_cast<int>(*value);
}

}  // namespace

// Each distinct cell that is a time, with the first row that has it.
struct TimeReader::Evidence {
  std::map<std::size_t, TimeCell> cells;

  [[nodiscard]] std::optional<std::size_t> first(Shape shape) const {
    for (const auto& [row, cell] : cells) {
      if (cell.shape == shape) return row;
    }
    return std::nullopt;
  }
};

TimeReader::TimeReader(const Table& table, ColumnList columns, const SeriesOptions& options,
                       Names& notes)
    : table_(table), columns_(std::move(columns)), has_dates_(columns_.size() > 1) {
  if (columns_.size() > 3)
    refuse("`time` takes one column; a year and a week; or a year, a month and a day");
  if (mentions(name(), "iso isoweek")) week_rule_ = WeekRule::kIso;
  apply_format(options.date_format);
  if (columns_.size() == 1) detect(options, notes);
  if (columns_.size() == 2 && !has_months_)
    has_months_ = mentions(table.names[columns_[1]], kMonthHeaders);
}

void TimeReader::apply_format(const std::string& format) {
  const Names known = {"dmy", "mdy", "ymd", "epiweek", "isoweek", "month", "number"};
  if (format.empty()) return;
  const auto index = index_of(known, format);
  if (!index)
    refuse("`date-format`: unknown format {}. {}", in_quotes(format), suggest(format, known));
  if (*index < 3) order_ = static_cast<Order>(*index + 1);
  if (format.ends_with("week"))
    week_rule_ = format == "isoweek" ? WeekRule::kIso : WeekRule::kEpidemiological;
  if (format.ends_with("week") || format == "month") has_months_ = format == "month";
  is_plain_number_ = format == "number";
}

void TimeReader::detect(const SeriesOptions& options, Names& notes) {
  Evidence evidence;
  Evidence packed;
  DecimalMarkFinder marks;
  std::size_t numbers = 0;
  std::unordered_map<std::string_view, bool> seen;
  for (std::size_t row = 0; row < table_.size(); ++row) {
    const std::string_view cell = table_.cell(row, columns_[0]);
    if (!seen.emplace(cell, true).second) continue;
    if (read_number(cell, '.') || read_number(cell, ',')) {
      ++numbers;
      marks.take(cell, table_.line(row));
      if (const auto time = unpack(cell)) packed.cells.emplace(row, *time);
    } else if (const auto time = recognize_time(cell)) {
      evidence.cells.emplace(row, *time);
    }
  }
  has_packed_dates_ = !is_plain_number_ && numbers > 0 && 10 * packed.cells.size() >= 9 * numbers;
  if (has_packed_dates_) evidence.cells.merge(packed.cells);
  has_dates_ = !is_plain_number_ && !evidence.first(Shape::kWeek) &&
               (has_packed_dates_ || evidence.cells.size() >= std::max<std::size_t>(numbers, 1));
  if (!has_dates_) {
    decimal_mark_ = options.decimal.empty() ? marks.decide(table_.source, name(), notes)
                                            : named_decimal_mark(options.decimal);
    return;
  }
  if (order_ == Order::kUnknown) decide_order(evidence);
  if (!has_months_) decide_year_part(evidence);

  std::map<double, double> clocks;  // by day
  std::optional<double> short_year_day;
  for (const auto& [row, cell] : evidence.cells) {
    const auto day = day_of(cell, order_);
    if (!day) continue;
    keeps_clock_ = keeps_clock_ || clocks.emplace(*day, cell.clock).first->second != cell.clock;
    if (cell.has_short_year && !short_year_day) short_year_day = day;
  }
  if (short_year_day)
    notes.push_back(
        fmt::format("a two-digit year was read as {}", civil_date(*short_year_day).year));
  if (!keeps_clock_ &&
      std::any_of(clocks.begin(), clocks.end(), [](const auto& c) { return c.second != 0; })) {
    notes.emplace_back("no day has two times of day, so only the dates are used");
  }
}

void TimeReader::decide_order(const Evidence& evidence) {
  const auto first = evidence.first(Shape::kTriple);
  if (!first) return;
  struct Reading {
    std::size_t invalid = 0;
    std::size_t first_invalid = 0;
    double earliest = kInfinity;
    double latest = -kInfinity;
  };
  const auto reading = [&](Order order) {
    Reading result;
    for (const auto& [row, cell] : evidence.cells) {
      if (const auto day = day_of(cell, order)) {
        result.earliest = std::min(result.earliest, *day);
        result.latest = std::max(result.latest, *day);
      } else if (cell.shape == Shape::kTriple && result.invalid++ == 0) {
        result.first_invalid = row;
      }
    }
    return result;
  };
  const Reading dmy = reading(Order::kDayFirst);
  const Reading mdy = reading(Order::kMonthFirst);
  const Reading ymd = reading(Order::kYearFirst);
  order_ = dmy.invalid <= mdy.invalid ? Order::kDayFirst : Order::kMonthFirst;
  const Reading& better = order_ == Order::kDayFirst ? dmy : mdy;
  // Days taken for years would spread one month over decades.
  const bool may_be_year_first =
      ymd.invalid == 0 &&
      (better.invalid > 0 || 20 * (ymd.latest - ymd.earliest) < better.latest - better.earliest);
  const bool reads_both_ways =
      dmy.invalid == 0 && mdy.invalid == 0 &&
      std::any_of(evidence.cells.begin(), evidence.cells.end(), [](const auto& entry) {
        return entry.second.numbers[0] != entry.second.numbers[1];
      });
  if (may_be_year_first || reads_both_ways) {
    refuse(table_.location(*first),
           "the dates in column {}, such as {}, are ambiguous. Add `date-format` dmy if the day "
           "comes first, {}.",
           in_quotes(name()), in_quotes(text(*first)),
           may_be_year_first ? "mdy if the month does, or ymd if the year does"
                             : message("or `date-format` mdy if the month does"));
  }
}

void TimeReader::decide_year_part(const Evidence& evidence) {
  const auto first = evidence.first(Shape::kYearPart);
  if (!first) return;
  std::set<std::pair<int, int>> parts;
  for (const auto& [row, cell] : evidence.cells) parts.emplace(cell.numbers[0], cell.numbers[1]);
  const bool passes_twelve =
      std::any_of(parts.begin(), parts.end(), [](const auto& p) { return p.second > 12; });
  const bool wraps_at_twelve = std::any_of(parts.begin(), parts.end(), [&](const auto& p) {
    return p.second == 12 && parts.contains({p.first + 1, 1});
  });
  if (mentions(name(), kWeekHeaders) || (passes_twelve && !mentions(name(), kMonthHeaders))) {
    has_months_ = false;
  } else if (mentions(name(), kMonthHeaders) || wraps_at_twelve) {
    has_months_ = true;
  } else {
    refuse(
        table_.location(*first),
        "{} in column {} could be a week or a month. Add `date-format` epiweek, isoweek or month.",
        in_quotes(text(*first)), in_quotes(name()));
  }
}

std::optional<double> TimeReader::day_of(const TimeCell& cell, Order order) const {
  const auto [a, b, c] = cell.numbers;
  if (cell.shape == Shape::kDay) return cell.day;
  if (cell.shape == Shape::kYearPart)
    return has_months_.value_or(false) ? day_number({a, b, 1}) : week_start(a, b, week_rule_);
  if (cell.shape == Shape::kWeek || order == Order::kUnknown) return std::nullopt;
  if (order == Order::kYearFirst) return day_number({full_year(a), b, c});
  return order == Order::kDayFirst ? day_number({full_year(c), b, a})
                                   : day_number({full_year(c), a, b});
}

std::optional<TimeCell> TimeReader::recognize(std::string_view cell) const {
  const auto packed = has_packed_dates_ || columns_.size() > 1 ? unpack(cell) : std::nullopt;
  return packed ? packed : recognize_time(cell);
}

std::optional<double> TimeReader::read(std::string_view cell) const {
  if (!has_dates_) {
    if (const auto number = read_number(cell, decimal_mark_)) return number;
    const auto week = recognize_time(cell);
    return week && week->shape == Shape::kWeek ? std::optional<double>(week->numbers[0])
                                               : std::nullopt;
  }
  const auto time = recognize(cell);
  if (!time) return std::nullopt;
  const auto day = day_of(*time, order_);
  return day && keeps_clock_ ? *day + time->clock - time->zone : day;
}

std::optional<double> TimeReader::read_parts(std::size_t row) const {
  std::array<int, 3> parts = {0, 0, 1};
  for (std::size_t k = 0; k < columns_.size(); ++k) {
    const auto part = whole_number(table_.cell(row, columns_[k]));
    if (!part) return std::nullopt;
    parts[k] = *part;
  }
  if (parts[0] < 0) return std::nullopt;
  if (columns_.size() == 3 || has_months_.value_or(false))
    return day_number({full_year(parts[0]), parts[1], parts[2]});
  return week_start(full_year(parts[0]), parts[1], week_rule_);
}

std::optional<double> TimeReader::at(std::size_t row) const {
  if (columns_.empty()) return static_cast<double>(row);
  return columns_.size() == 1 ? read(table_.cell(row, columns_[0])) : read_parts(row);
}

double TimeReader::parse(const std::string& text, std::string_view option) const {
  const std::string_view typed = trim(text);
  if (const auto time = has_dates_ ? std::nullopt : parse_number(typed)) return *time;
  const auto cell = recognize(typed);
  const bool is_open = cell && cell->shape == Shape::kYearPart && !has_months_;
  if (const auto time = is_open ? std::nullopt : read(typed)) return *time;
  refuse("{} is {}, but the times in column {} are {}", option, in_quotes(text), in_quotes(name()),
         has_dates_ ? "dates. Write it as 2020-03-31." : "numbers. Give a number.");
}

std::string TimeReader::name() const {
  Names names;
  for (const std::size_t column : columns_) names.push_back(table_.names[column]);
  return names.empty() ? "row" : join(names, ",");
}

std::string TimeReader::text(std::size_t row) const {
  Names cells;
  for (const std::size_t column : columns_) {
    if (!table_.cell(row, column).empty()) cells.emplace_back(table_.cell(row, column));
  }
  return join(cells, " ");
}

}  // namespace fracalib
