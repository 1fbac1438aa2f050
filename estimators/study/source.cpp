#include "study/source.hpp"

#include "model/definition.hpp"
#include "support/files.hpp"
#include "support/random.hpp"

namespace fracalib {
namespace {

SeriesOptions series_options(const Settings& settings) {
  if (settings.period && !(*settings.period > 0))
    refuse(settings.location("period"), "a period must be positive");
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
          .keep_plain_repeats = settings.model && settings.model.definition().rates.empty()};
}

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

void add_weight(const std::string& entry, const Location& where,
                std::vector<Observation>& observations, std::vector<ColumnRequest>& requests) {
  const Assignment weight(entry);
  const std::string& value = weight.has_value ? weight.value : weight.name;
  const auto number = parse_number(value);
  if (value.empty() || (number && *number <= 0))
    refuse(where, "a weight is a positive number or a column");
  Names targets;
  bool is_used = false;
  for (std::size_t k = 0; k < observations.size(); ++k) {
    Observation& observation = observations[k];
    targets.push_back(observation.target.text());
    if (weight.has_value &&
        !contains({targets.back(), observation.target.output, requests[k].name}, weight.name))
      continue;
    is_used = true;
    observation.weight *= number.value_or(1);
    if (!number) observation.weight_columns.push_back(requests.size());
  }
  if (!is_used)
    refuse(where, "{} is not observed. {}", in_quotes(weight.name), suggest(weight.name, targets));
  if (!number) requests.push_back({value, "", false, true});
}

}  // namespace

double days_per_unit(const Settings& settings) {
  const Names units = {"day", "week", "year"};
  const auto index = index_of(units, settings.time_unit);
  if (!index)
    refuse(settings.location("time-unit"), "unknown unit {}. {}", in_quotes(settings.time_unit),
           suggest(settings.time_unit, units));
  return Vector{1, 7, 365.25}[*index];
}

Source::Source(const Settings& settings) {
  if (settings.columns.empty() && !is_file(settings.data)) dataset_ = find_dataset(settings.data);
  const SeriesOptions options = series_options(settings);
  std::vector<ColumnRequest> requests = plan(settings).requests;
  Names reserved = settings.by.empty() ? Names() : split(settings.by, ',');
  Table table = read(settings);
  for (const std::string& entry : settings.set) {
    const Assignment setting(entry);
    if (setting.value.starts_with('@'))
      reserved.push_back(std::to_string(table.column(setting.value.substr(1), "--set") + 1));
  }
  reader_ =
      std::make_unique<SeriesReader>(std::move(table), std::move(requests), options, reserved);
  notes_ = reader_->notes();
  if (settings.checksum.empty() || settings.checksum == record_.checksum) return;
  notes_.push_back(fmt::format(
      "warning: {} has changed since this study was saved (its checksum was {}, and is {}), so "
      "the result may differ",
      reader_->table().source, settings.checksum, record_.checksum));
}

Table Source::read(const Settings& settings) {
  TableOptions options{settings.encoding, settings.separator, settings.sheet, settings.header_row,
                       settings.where};
  if (dataset_ || !settings.columns.empty()) {
    const std::vector<Column>& columns = dataset_ ? dataset_->columns : settings.columns;
    options.header_row = 1;
    record_.checksum = checksum_of(columns);
    return read_table(*open_columns(columns), dataset_ ? dataset_->name : "data", options);
  }
  const Names bundled = names_of(embedded_series());
  if (settings.data.empty())
    refuse("no data were given. Name a file, a study file, or one of: {}.", join(bundled));
  if (settings.data != "-" && !is_file(settings.data)) {
    refuse(settings.locations.contains("data") ? settings.location("data") : Location(),
           "{} is neither a file nor a bundled data set. {}", in_quotes(settings.data),
           suggest(settings.data, bundled));
  }
  ByteStream bytes = ByteStream::open(settings.data);
  if (settings.copies_stream && is_stream(settings.data)) {
    const auto copy = std::make_shared<std::string>();
    bytes.copy_to(*copy);
    record_.bytes = copy;
  }
  Table table = read_table(*open_records(bytes, options), bytes.name(), options);
  record_.checksum = bytes.checksum();
  return table;
}

Source::Plan Source::plan(const Settings& settings) const {
  const Names outputs = settings.model ? settings.model.definition().output_names() : Names{""};
  Target usual{Target::Reading::kValue, outputs.front()};
  if (dataset_ && contains(outputs, Target::parse(dataset_->observe).output))
    usual = Target::parse(dataset_->observe);

  Plan result;
  for (const std::string& entry : settings.observe.empty() ? Names{""} : settings.observe) {
    const Assignment pair(entry);
    Target target = Target::parse(pair.name);
    ColumnRequest request = ColumnRequest::parse(pair.value);
    if (!pair.has_value && !contains(outputs, target.output)) {
      request = ColumnRequest::parse(pair.name);
      target.output.clear();
    }
    if (target.output.empty())
      target = {target.reading == Target::Reading::kValue ? usual.reading : target.reading,
                usual.output};
    if (settings.model && !contains(outputs, target.output)) {
      refuse(settings.location("observe", entry), "the model {} has no output {}. {}",
             in_quotes(settings.model.name()), in_quotes(target.output),
             suggest(target.output, outputs));
    }
    request.preferred = target.output;
    result.observations.push_back({target});
    result.requests.push_back(request);
  }
  for (const std::string& entry : settings.weight)
    add_weight(entry, settings.location("weight", entry), result.observations, result.requests);
  return result;
}

std::vector<Observation> Source::observations(const Settings& settings) const {
  return plan(settings).observations;
}

Settings Source::complete(Settings settings, const RowList& rows, Names& notes) const {
  for (std::string& entry : settings.set) {
    const Assignment setting(entry);
    if (setting.value.starts_with('@'))
      entry = setting.name + "=" + exact_text(reader_->constant_in(rows, setting.value.substr(1)));
  }
  if (!dataset_) return settings;
  if (settings.origin.empty()) settings.origin = dataset_->origin;
  const ModelDefinition& model = settings.model.definition();
  const bool is_bundled = contains(Model::bundled_names(), model.origin);
  const bool is_freed = has_named(split(join(settings.free, ","), ','), "N");
  if (is_bundled && model.find("N") != nullptr && !has_named(settings.set, "N") && !is_freed) {
    settings.set.push_back("N=" + dataset_->population);
    notes.push_back(fmt::format("took N = {} from the data set (--set N=... changes that)",
                                dataset_->population));
  }
  return settings;
}

}  // namespace fracalib
