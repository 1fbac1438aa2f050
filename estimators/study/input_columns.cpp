#include "study/input_columns.hpp"

#include <algorithm>

#include "data/formats/records.hpp"
#include "support/byte_stream.hpp"
#include "support/files.hpp"

namespace fracalib {
namespace {

std::string column_of_input(const std::string& name) {
  const std::size_t first = name.find('@') + 1;
  return name.substr(first, name.size() - first - (first > 1 ? 1 : 0));
}

bool is_spread(const std::string& name) { return name.starts_with("spread("); }

// Those conditions of --where apply whose columns the file has.
Table read_joined(const std::string& file, const Names& conditions) {
  if (!is_file(file)) refuse("--join: there is no file {}", in_quotes(file));
  const auto read = [&](const TableOptions& options) {
    ByteStream bytes = ByteStream::open(file);
    return read_table(*open_records(bytes, options), bytes.name(), options);
  };
  Table whole = read({});
  Names own = conditions;
  std::erase_if(own, [&](const std::string& text) {
    return !whole.find(trim(text.substr(0, text.find_first_of("!="))));
  });
  return own.empty() ? whole : read({.where = own});
}

// The rate holds through a period that has no count.
TimeTable rates_of(const Series& series, std::size_t& gaps) {
  TimeTable table{.is_stepped = true};
  double covered = kNaN;
  for (std::size_t row = 0; row < series.size(); ++row) {
    const auto [start, end] = series.span(row, 0);
    const double rate = series.columns[0][row] / (end - start);
    if (!std::isfinite(rate)) continue;
    if (start < covered - 1e-6 * (end - start))
      refuse(series.location(row), "the period of this count of {} overlaps the one before",
             in_quotes(series.names[0]));
    gaps += start > covered + 1e-6 * (end - start) ? 1 : 0;
    table.times.push_back(start);
    table.values.push_back(rate);
    covered = end;
  }
  if (table.times.empty()) return table;
  table.times.push_back(covered);
  table.values.push_back(table.values.back());
  return table;
}

TimeTable values_of(const Series& series, bool is_stepped, std::size_t& gaps) {
  TimeTable table{.is_stepped = is_stepped};
  for (std::size_t row = 0; row < series.size(); ++row) {
    if (std::isnan(series.columns[0][row])) continue;
    table.times.push_back(series.times[row]);
    table.values.push_back(series.columns[0][row]);
  }
  Vector spacings;
  for (std::size_t k = 1; k < table.times.size(); ++k)
    spacings.push_back(table.times[k] - table.times[k - 1]);
  if (spacings.empty()) return table;
  std::ranges::sort(spacings);
  const double usual = spacings[(spacings.size() - 1) / 2];
  if (!is_stepped) {
    gaps = std::ranges::count_if(spacings, [&](double spacing) { return spacing > 1.5 * usual; });
    return table;
  }
  // The last step lasts as long as the others.
  table.times.push_back(table.times.back() + usual);
  table.values.push_back(table.values.back());
  return table;
}

}  // namespace

Names columns_in(const std::vector<Formula>& formulas) {
  Names columns;
  for (const Formula& formula : formulas) {
    for (const std::string& name : names_in(formula.syntax)) {
      if (is_measured(name) && !contains(columns, column_of_input(name)))
        columns.push_back(column_of_input(name));
    }
  }
  return columns;
}

InputColumns::InputColumns(const DataSpec& spec, const Table* data) : spec_(spec), data_(data) {
  for (const std::string& file : spec.joined_files)
    joined_.push_back(read_joined(file, spec.table.where));
}

std::string InputColumns::joined_file_with(const std::string& column) const {
  const auto found = std::ranges::find_if(
      joined_, [&](const Table& table) { return table.find(column).has_value(); });
  return found == joined_.end() ? "" : found->source;
}

Formula InputColumns::formula_of(const ColumnChoice& choice) const {
  const bool is_column =
      (data_ != nullptr && data_->find(choice.column)) || !joined_file_with(choice.column).empty();
  const bool is_expression =
      !is_column && choice.column.find_first_of("*/+-^<>{") != std::string::npos;
  return Formula::parse(choice.name,
                        fmt::format(fmt::runtime(is_expression ? "@{}" : "@{{{}}}"), choice.column),
                        choice.location);
}

const Table& InputColumns::table_with(const std::string& column, const Location& where) const {
  std::vector<const Table*> tables;
  if (data_ != nullptr) tables.push_back(data_);
  for (const Table& table : joined_) tables.push_back(&table);
  if (tables.empty())
    refuse(where, "a value from a column needs data. Add --join FILE, or give the number itself.");
  Names headers;
  for (const Table* table : tables)
    headers.insert(headers.end(), table->names.begin(), table->names.end());
  std::erase_if(tables, [&](const Table* table) { return !table->find(column); });
  if (tables.empty())
    refuse(where, "there is no column {}. {}", in_quotes(column), suggest(column, headers));
  if (tables.size() > 1)
    refuse(where, "both {} and {} have a column {}. Rename one.", tables[0]->source,
           tables[1]->source, in_quotes(column));
  return *tables[0];
}

const InputColumns::OpenColumn& InputColumns::open(const std::string& name, const Names& inputs,
                                                   const Location& where) const {
  const std::scoped_lock lock(turn_);
  if (const auto known = open_.find(name); known != open_.end()) return known->second;
  const Table& table = table_with(column_of_input(name), where);
  // What is done to the observations, such as smoothing, is not done to an input.
  const SeriesOptions& usual = spec_.series;
  SeriesOptions options{.days_per_unit = usual.days_per_unit, .sum = usual.sum && is_spread(name)};

  if (&table == data_) {
    options.date_format = usual.date_format;
    options.decimal = usual.decimal;
    options.period = usual.period;
    options.is_since_last = usual.is_since_last;
    options.year = usual.year;
  }
  OpenColumn column = open_in(
      table, {.name = column_of_input(name), .holds_new_cases = is_spread(name)}, options, inputs);
  const bool has_dates = column.reader->times().has_dates();
  if (!open_.empty() && open_.begin()->second.reader->times().has_dates() != has_dates)
    refuse(
        Location{table.source},
        "some inputs go by dates, and others by numbers. Give every file the same kind of time.");
  return open_.emplace(name, std::move(column)).first->second;
}

Series InputColumns::read_observed(const ColumnRequest& request, const Names& keys) const {
  const std::scoped_lock lock(turn_);
  const std::string name =
      fmt::format("{} {} {}", request.name, request.is_increase, request.holds_new_cases);
  if (!observed_.contains(name)) {
    // How the data's own file is written says nothing of this one.
    SeriesOptions options = spec_.series;
    options.date_format = options.decimal = "";
    options.year.reset();
    observed_.emplace(name, open_in(table_with(request.name, {}), request, options, {}));
  }
  const OpenColumn& column = observed_.at(name);
  return column.reader->read(column.rows_of(keys));
}

RowList InputColumns::OpenColumn::rows_of(const Names& group) const {
  if (group.empty()) return reader->table().all_rows();
  Names own;
  for (const std::size_t k : keys) own.push_back(group[k]);
  const auto found = rows.find(own);
  return found == rows.end() ? RowList() : found->second;
}

InputColumns::OpenColumn InputColumns::open_in(const Table& table, const ColumnRequest& request,
                                               SeriesOptions options, const Names& inputs) const {
  const auto has = [&](const std::string& column) { return table.find(column).has_value(); };
  options.time =
      &table == data_ || std::ranges::all_of(spec_.series.time, has) ? spec_.series.time : Names();
  OpenColumn column;
  Names reserved;
  for (std::size_t k = 0; k < spec_.by.size(); ++k) {
    if (!has(spec_.by[k])) continue;
    column.keys.push_back(k);
    reserved.push_back(spec_.by[k]);
  }
  ColumnList key_columns;
  for (const std::string& key : reserved) key_columns.push_back(table.column(key, "--by"));
  std::ranges::copy_if(inputs, std::back_inserter(reserved), has);
  column.reader =
      std::make_unique<SeriesReader>(table, std::vector{request}, std::move(options), reserved);
  for (const std::uint32_t row : table.all_rows()) {
    Names keys;
    for (const std::size_t key : key_columns) keys.emplace_back(table.cell(row, key));
    column.rows[keys].push_back(row);
  }
  return column;
}

std::optional<bool> InputColumns::has_dates() const {
  const std::scoped_lock lock(turn_);
  return open_.empty() ? std::nullopt
                       : std::optional(open_.begin()->second.reader->times().has_dates());
}

Inputs InputColumns::read(const std::vector<Formula>& formulas, const DataSpec& spec,
                          const Names& keys, Names& notes) const {
  Inputs inputs;
  const Names columns = columns_in(formulas);
  for (const Formula& formula : formulas) {
    for (const std::string& name : names_in(formula.syntax)) {
      if (!is_measured(name) || inputs.contains(name)) continue;
      const OpenColumn& column = open(name, columns, formula.location);
      const SeriesReader& reader = *column.reader;
      RowList rows = column.rows_of(keys);
      if (!contains(spec.known_inputs, column_of_input(name)))
        std::erase_if(rows, [&](std::uint32_t row) {
          return reader.times().at(row).value_or(-kInfinity) > spec.inputs_until + 1e-6;
        });

      std::size_t gaps = 0;
      InputSeries& input = inputs[name];
      input.is_rate = is_spread(name);
      if (!rows.empty())
        input.table = input.is_rate ? rates_of(reader.read_as_reported(rows), gaps)
                                    : values_of(reader.read_plainly(rows), name[0] != '@', gaps);
      if (input.table.times.empty())
        refuse(Location{reader.table().source},
               "{} has no value in the rows that belong to this fit", name);
      if (gaps > 0)
        notes.push_back(fmt::format("bridged {} in {} {}", count_of(gaps, "gap"), name,
                                    input.is_rate ? "at the rate before" : "by a line"));
    }
  }
  return inputs;
}

void place_in_time(ModelDefinition& model, const TimeAxis& axis, const Inputs& inputs) {
  if (axis.has_dates) model.calendar = {axis.origin, axis.unit};
  for (const auto& [name, input] : inputs) {
    TimeTable table = input.table;
    for (double& time : table.times) time = axis.to_model(time);
    for (double& value : table.values) value *= input.is_rate ? axis.unit : 1;
    model.measured[name] = std::make_shared<const TimeTable>(std::move(table));
  }
}

}  // namespace fracalib
