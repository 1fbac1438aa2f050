#include "study/source.hpp"

#include <algorithm>
#include <map>

#include "data/guesses.hpp"
#include "data/line_list.hpp"
#include "study/option_notes.hpp"
#include "support/call.hpp"
#include "support/files.hpp"
#include "support/random.hpp"

namespace fracalib {
namespace {

std::string checksum_of(const std::vector<Column>& columns) {
  std::uint64_t hash = 0;
  const auto add = [&](const std::string& text) { hash = 31 * hash + Random::hash(text); };
  for (const Column& column : columns) {
    add(column.name);
    for (const double number : column.numbers) add(exact_text(number));
    for (const auto& text : column.text) add(text);
  }
  return fmt::format("fnv:{:016x}", hash);
}

std::string group_name(const Names& keys) {
  if (keys.size() == 1) return keys[0];
  Names escaped;
  for (const std::string& key : keys)
    escaped.push_back(replace_all(replace_all(key, "\\", "\\\\"), "/", "\\/"));
  return join(escaped, "/");
}

// These are all the formulas that may read a column, but for the settings that begin with one.
std::vector<Formula> formulas_of(const Specification& spec) {
  std::vector<Formula> formulas = spec.model.choices.set;
  formulas.insert(formulas.end(), spec.model.derived.begin(), spec.model.derived.end());
  for (const NoiseChoice& noise : spec.loss.noise) {
    if (noise.size) formulas.push_back(*noise.size);
  }
  if (!spec.model.model) return formulas;
  for (const Formula& formula : spec.model.model.definition().all_formulas()) {
    if (!spec.model.choices.sets(formula.name) ||
        spec.model.model.definition().is_set_by_event(formula.name))
      formulas.push_back(formula);
  }
  return formulas;
}

}  // namespace

Names keys_in_group_name(const std::string& name, std::size_t count) {
  if (count <= 1) return count == 0 ? Names() : Names{name};
  Names keys(1);
  for (std::size_t k = 0; k < name.size(); ++k) {
    if (name[k] == '/') {
      keys.emplace_back();
      continue;
    }
    if (name[k] == '\\' && k + 1 < name.size()) ++k;
    keys.back() += name[k];
  }
  keys.resize(count);
  return keys;
}

Source::Source(const Specification& spec) {
  const ExpendableWork reading;
  try {
    open(spec);
  } catch (const InputError& error) {
    throw InputError(doubts_.added_to(error.what()));
  }
  notes_ = reader_->notes();
  std::ranges::copy(notes_on_options(spec), std::back_inserter(notes_));
  guess_new_cases(spec);
  record_.note_change(spec.data.checksum, table().source, notes_);
}

Series Source::series_of(const RowList& rows) const {
  try {
    Series series = reader_->read(rows);
    for (const auto& [place, request] : joined_requests_)
      insert_column(series, place, input_columns_->read_observed(request, keys_of(rows)));
    return series;
  } catch (const InputError& error) {
    throw InputError(doubts_.added_to(error.what()));
  }
}

Names Source::keys_of(const RowList& rows) const {
  Names keys;
  for (const std::size_t column : rows.empty() ? ColumnList() : key_columns_) {
    const std::string& key = keys.emplace_back(table().cell(rows[0], column));
    if (!std::ranges::all_of(rows,
                             [&](std::uint32_t row) { return table().cell(row, column) == key; }))
      return {};
  }
  return keys;
}

void Source::open(const Specification& spec) {
  const DataSpec& data = spec.data;
  if (data.problem) refuse(Location{data.file}, "a PEtab problem is for fit, sweep and compare");
  if (!data.columns && !is_file(data.file)) dataset_ = find_dataset(data.file);
  std::vector<ColumnRequest> requests = plan(spec).requests;
  Names reserved = data.by;
  for (const ColumnChoice& choice : spec.model.choices.set_by_column)
    reserved.push_back(choice.column);
  Table whole = read(data, requests, reserved);
  for (const std::string& name : data.by) key_columns_.push_back(whole.column(name, "--by"));

  input_columns_ = std::make_unique<InputColumns>(data, &whole);
  std::vector<Formula> formulas = formulas_of(spec);
  for (const ColumnChoice& choice : spec.model.choices.set_by_column)
    formulas.push_back(input_columns_->formula_of(choice));
  const Names inputs = columns_in(formulas);
  reserved = data.by;
  for (const std::string& column : inputs) {
    if (input_columns_->joined_file_with(column).empty())
      static_cast<void>(whole.column(column, "--set"));  // or refuses
    if (whole.find(column)) reserved.push_back(column);
  }
  for (const std::string& column : data.known_inputs) {
    if (!contains(inputs, column))
      refuse("--known: {} is no input of the model. {}", in_quotes(column),
             suggest(column, inputs));
  }
  for (std::size_t k = requests.size(); k-- > 0;) {
    const std::string name = requests[k].name;
    if (name.empty() || whole.find(name) || input_columns_->joined_file_with(name).empty())
      continue;
    if (k == 0)
      refuse(
          "--observe: the first series must be in the data's own file, and {} is in a joined one",
          in_quotes(name));
    joined_requests_[k] = requests[k];
    requests.erase(requests.begin() + static_cast<std::ptrdiff_t>(k));
  }
  reader_ =
      std::make_unique<SeriesReader>(std::move(whole), std::move(requests), data.series, reserved);
  input_columns_->take_data_from(reader_->table());
}

Table Source::read(const DataSpec& data, const std::vector<ColumnRequest>& requests,
                   const Names& keys) {
  TableOptions options = data.table;
  options.time = data.series.time;
  for (const ColumnRequest& request : requests) options.observed.push_back(request.name);
  const auto table_of = [&](RecordSource& records, const std::string& name) {
    try {
      Table table = options.count ? count_rows(records, name, options, data.series, keys)
                                  : read_table(records, name, options);
      doubts_ = records.doubts();
      return table;
    } catch (const InputError&) {
      doubts_ = records.doubts();
      throw;
    }
  };
  if (dataset_ || data.columns) {
    const std::vector<Column>& columns = dataset_ ? dataset_->columns : *data.columns;
    options.header_row = 1;
    record_.checksum = checksum_of(columns);
    return table_of(*open_columns(columns), dataset_ ? dataset_->name : "data");
  }
  const Names bundled = names_of(embedded_series());
  if (data.file.empty())
    refuse("no data were given. Name a file, a study file, or one of: {}.", join(bundled));
  if (data.file != "-" && !is_file(data.file)) {
    refuse(data.file_location, "{} is neither a file nor a bundled data set. {}",
           in_quotes(data.file), suggest(data.file, bundled));
  }
  ByteStream bytes = ByteStream::open(data.file);
  if (data.copies_stream && is_stream(data.file)) {
    const auto copy = std::make_shared<std::string>();
    bytes.copy_to(*copy);
    record_.bytes = copy;
  }
  Table whole = table_of(*open_records(bytes, options), bytes.name());
  record_.checksum = bytes.checksum();
  return whole;
}

bool Source::rises_and_falls_in_most_groups() const {
  constexpr std::size_t kGroupsInspected = 50;
  const std::vector<RowGroup> all =
      key_columns_.empty() ? std::vector<RowGroup>{{.rows = table().all_rows()}} : groups();
  int balance = 0;
  for (std::size_t g = 0; g < all.size(); g += 1 + all.size() / kGroupsInspected) {
    try {
      const Series series = reader_->read_plainly(all[g].rows);
      balance += rises_and_falls(series.columns[0])    ? 1
                 : looks_cumulative(series.columns[0]) ? -1
                                                       : 0;
    } catch (const InputError&) {
      continue;  // it is refused again when it is read in earnest
    }
  }
  return balance > 0;
}

void Source::guess_new_cases(const Specification& spec) {
  if (dataset_) return;
  const Target plain = plan(spec).observations[0].target;
  const Target counted = ObservationPlan(spec, {}, true).observations[0].target;
  if (counted.reading == plain.reading) return;
  const std::string& name = reader_->name_of(0);
  std::string_view sign = reader_->sign_of_new_cases();
  if (sign.empty() && rises_and_falls_in_most_groups()) sign = "rises and falls";
  has_new_cases_ = !sign.empty();
  if (!has_new_cases_) return;
  reader_->take_as_new_cases();
  if (spec.model.model)
    guess::kNewCases.tell(notes_, in_quotes(name), sign, counted.text());
  else
    notes_.push_back(fmt::format("{} {}, so it is shown as new cases", in_quotes(name), sign));
}

ObservationPlan Source::plan(const Specification& spec) const {
  return {spec, dataset_ ? Target::parse(dataset_->observe) : Target(), has_new_cases_};
}

Names Source::key_names() const {
  Names names;
  for (const std::size_t column : key_columns_) names.push_back(table().names[column]);
  return names;
}

std::vector<RowGroup> Source::groups() const {
  std::map<Names, RowList> by_keys;
  Names keys(key_columns_.size());
  for (const std::uint32_t row : table().all_rows()) {
    for (std::size_t k = 0; k < keys.size(); ++k) keys[k] = table().cell(row, key_columns_[k]);
    by_keys[keys].push_back(row);
  }
  const auto has_time = [&](std::uint32_t row) { return reader_->times().at(row).has_value(); };
  std::vector<RowGroup> found;
  for (auto& [own_keys, rows] : by_keys) {
    // Notes and totals below the table are no group.
    const bool is_one_line = table().line(rows.front()) == table().line(rows.back());
    if (is_one_line && std::none_of(rows.begin(), rows.end(), has_time)) continue;
    found.push_back({group_name(own_keys), own_keys, std::move(rows)});
  }
  if (found.empty())
    refuse(Location{table().source}, "no row has a valid time. See --time and --date-format.");
  return found;
}

Cases Source::without_groups(const Specification& spec) const {
  Cases all{.observations = plan(spec).observations, .record = record_};
  std::string origin = spec.data.origin;
  if (dataset_ && origin.empty() && !spec.data.starts_at_first_case && spec.data.window == 0)
    origin = dataset_->origin;
  if (!origin.empty()) all.origin = reader_->times().parse(origin, "--origin");
  if (dataset_) all.population = Formula::parse("N", dataset_->population, {dataset_->name});
  return all;
}

GroupCases Source::group_cases(const Specification& spec, const RowList& rows) const {
  Series series = series_of(rows);
  if (spec.data.window > 0 && series.period.length > 0) {
    const int periods = spec.data.window + static_cast<int>(spec.inference.holdout);
    const double first =
        series.period.after(series.times.back(), -periods) + series.period.length / 2;
    series.keep_if([&](std::size_t row) { return series.times[row] > first; });
  }
  GroupCases group;
  add_inputs(spec, rows, group, series.notes);
  group.series = std::make_shared<const Series>(std::move(series));
  return group;
}

void Source::add_inputs(const Specification& spec, const RowList& rows, GroupCases& group,
                        Names& notes) const {
  for (const ColumnChoice& choice : spec.model.choices.set_by_column) {
    const bool may_be_constant =
        table().find(choice.column) && !contains(spec.data.known_inputs, choice.column);
    if (const auto constant =
            may_be_constant ? reader_->constant_in(rows, choice.column) : std::nullopt) {
      group.constants[choice.column] = *constant;
    } else {
      group.set_by_inputs.push_back(input_columns_->formula_of(choice));
    }
  }
  std::vector<Formula> formulas = formulas_of(spec);
  formulas.insert(formulas.end(), group.set_by_inputs.begin(), group.set_by_inputs.end());
  if (rows.empty() || columns_in(formulas).empty()) return;

  group.inputs = input_columns_->read(formulas, spec.data, keys_of(rows), notes);
  if (input_columns_->has_dates() != reader_->times().has_dates())
    refuse(Location{table().source},
           "these data go by {}, and an input does not. Give every file the same kind of time.",
           reader_->times().has_dates() ? "dates" : "numbers");
}

Cases Source::cases(const Specification& spec, const RowList& rows) const {
  Cases all = without_groups(spec);
  all.groups = {group_cases(spec, rows)};
  return all;
}

Cases Source::jointly(const Specification& spec) const {
  Cases all = without_groups(spec);
  for (const RowGroup& rows : groups()) {
    const std::string name = rows.name.empty() ? "(blank)" : rows.name;
    all.groups.push_back(naming_group(name, [&] { return group_cases(spec, rows.rows); }));
    all.groups.back().name = name;
  }
  return all;
}

Cases Source::cases(const Specification& spec) const {
  if (spec.data.by.empty()) return cases(spec, table().all_rows());
  if (spec.data.is_joint) return jointly(spec);
  // A study for `batch` whose rows also make one series, as with --sum, means that series here.
  try {
    Cases all = cases(spec, table().all_rows());
    all.notes = {
        "fitted the rows as one series, though the study has 'by'. For a joint fit, add 'each', "
        "which may be none."};
    return all;
  } catch (const InputError&) {
    return jointly(spec);
  }
}

}  // namespace fracalib
