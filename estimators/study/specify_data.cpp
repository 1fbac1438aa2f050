#include "study/specify.hpp"

namespace fracalib {
namespace {

double days_per_unit(const Settings& settings) {
  const Names units = {"day", "week", "month", "year"};
  const auto index = index_of(units, settings.time_unit);
  if (!index)
    refuse(settings.location("time-unit"), "unknown unit {}. {}", in_quotes(settings.time_unit),
           suggest(settings.time_unit, units));
  return Vector{1, 7, kDaysPerMonth, 12 * kDaysPerMonth}[*index];
}

SeriesOptions series_options(const Settings& settings) {
  if (settings.period && !(*settings.period > 0))
    refuse(settings.location("period"), "a period must be positive");
  if (settings.period && settings.period_since_last)
    refuse(settings.location("period"), "this is a length or since-last, but both were given");
  if (const Names choices = {"drop", "zero"};
      !settings.missing.empty() && !contains(choices, settings.missing)) {
    refuse(settings.location("missing"), "unknown choice {}. {}", in_quotes(settings.missing),
           suggest(settings.missing, choices));
  }
  if (settings.missing == "zero" && settings.period_since_last) {
    refuse(settings.location("missing"),
           "this says that a period with no count had no cases, and `period` since-last that its "
           "cases are in the next count. Leave out one of the two.");
  }
  if (settings.year && (*settings.year < 1000 || *settings.year > 9000))
    refuse(settings.location("year"), "a year has four digits, as in 2020");
  return {.time = settings.time.empty() ? Names() : split(settings.time, ','),
          .date_format = settings.date_format,
          .decimal = settings.decimal,
          .from = settings.from,
          .to = settings.to,
          .negatives = settings.negatives,
          .smooth = settings.smooth,
          .period = settings.period.value_or(0),
          .days_per_unit = days_per_unit(settings),
          .sum = settings.sum,
          .keep_repeats = settings.keep_repeats,
          .keep_plain_repeats = settings.model && settings.model.definition().rates.empty(),
          .is_since_last = settings.period_since_last,
          .missing = settings.missing,
          .year = settings.year,
          .is_for_show = !settings.model};
}

std::optional<CalendarUnit> count_unit(const Settings& settings) {
  if (settings.count.empty()) return std::nullopt;
  const Names units = {"day", "week", "month"};
  const auto index = index_of(units, settings.count);
  if (!index)
    refuse(settings.location("count"), "unknown period {}. {}", in_quotes(settings.count),
           suggest(settings.count, units));
  return static_cast<CalendarUnit>(*index);
}

ObserveChoice observe_choice(const Assignment& entry, const Location& where) {
  return {Target::parse(entry.name),
          ColumnRequest::parse(entry.has_value ? entry.value : entry.name), !entry.has_value,
          where};
}

WeightChoice weight_choice(const Assignment& entry, const Location& where) {
  const std::string& value = entry.has_value ? entry.value : entry.name;
  const auto number = parse_number(value);
  if (value.empty() || (number && *number <= 0))
    refuse(where, "a weight is a positive number or a column");
  return {entry.has_value ? std::optional(entry.name) : std::nullopt, number.value_or(1),
          number ? "" : value, where};
}

}  // namespace

DataSpec specify_data(const Settings& settings) {
  const bool is_first_case = settings.origin == "first-case";
  DataSpec spec{
      .file = settings.data,
      .file_location = settings.locations.contains("data") ? settings.location("data") : Location(),
      .checksum = settings.checksum,
      .copies_stream = settings.copies_stream,
      .table = {settings.encoding, settings.separator, settings.sheet, settings.header_row,
                settings.where},
      .series = series_options(settings),
      .origin = is_first_case ? "" : settings.origin,
      .starts_at_first_case = is_first_case,
      .time_unit = settings.time_unit,
      .time_unit_location = settings.location("time-unit"),
      .by = settings.by.empty() ? Names() : split(settings.by, ','),
      .is_joint = !settings.each.empty(),
      .has_weekdays = settings.weekday,
      .window = settings.window,
      .joined_files = settings.join,
      .known_inputs = settings.known};
  spec.table.count = count_unit(settings);
  spec.table.dates_lack_year = settings.year.has_value();
  if (!settings.columns.empty())
    spec.columns = std::make_shared<const std::vector<Column>>(settings.columns);
  for (const std::string& text : settings.observe.empty() ? Names{""} : settings.observe)
    spec.observe.push_back(observe_choice(Assignment(text), settings.location("observe", text)));
  for (const std::string& text : settings.weight)
    spec.weights.push_back(weight_choice(Assignment(text), settings.location("weight", text)));
  return spec;
}

}  // namespace fracalib
