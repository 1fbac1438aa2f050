#include "jobs/batch.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "study/model_setup.hpp"
#include "study/study_file.hpp"

namespace fracalib {
namespace {

Settings checked(Settings settings) {
  static_cast<void>(settings.model.definition());
  if (settings.by.empty()) refuse("batch needs --by COLUMN, the column that names the groups");
  return settings;
}

}  // namespace

Batch::Batch(Settings settings) : settings_(checked(std::move(settings))), source_(settings_) {
  split_into_groups();
  // An error in the data names the file. Any other is in the settings.
  for (const Group& group : groups_) {
    try {
      const auto trial = problem(group);
      find_optimizer({settings_.optimizer, settings_.starts, settings_.grid_step},
                     trial->objective);
      interval_method(*trial);
      const DerivedValues derived(trial->model, trial->system->inputs, derived_formulas(settings_));
      break;
    } catch (const InputError& error) {
      if (!std::string_view(error.what()).starts_with(source_.reader().table().source + ":")) throw;
    }
  }
  if (!settings_.shard.empty()) keep_shard();
}

void Batch::split_into_groups() {
  const Table& table = source_.reader().table();
  ColumnList columns;
  for (const std::string& name : split(settings_.by, ',')) {
    columns.push_back(table.column(name, "--by"));
    key_names_.push_back(table.names[columns.back()]);
  }
  std::map<Names, RowList> by_key;
  Names keys(columns.size());
  for (const std::uint32_t row : table.all_rows()) {
    for (std::size_t k = 0; k < columns.size(); ++k) keys[k] = table.cell(row, columns[k]);
    by_key[keys].push_back(row);
  }
  for (auto& [key, rows] : by_key) {
    // Notes and totals below the table are no group.
    const auto has_time = [&](std::uint32_t row) {
      return source_.reader().times().at(row).has_value();
    };
    if (std::none_of(rows.begin(), rows.end(), has_time) && rows.size() == 1) continue;
    Names escaped;
    for (const std::string& part : key)
      escaped.push_back(key.size() > 1 ? replace_all(replace_all(part, "\\", "\\\\"), "/", "\\/")
                                       : part);
    groups_.push_back({join(escaped, "/"), key, std::move(rows)});
  }
  if (groups_.empty())
    refuse(Location{table.source}, "no row has a valid time. See --time and --date-format.");
}

void Batch::keep_shard() {
  const Names parts = split(settings_.shard, '/');
  const double index = parts.size() == 2 ? parse_number(parts[0]).value_or(0) : 0;
  const double count = parts.size() == 2 ? parse_number(parts[1]).value_or(0) : 0;
  if (index < 1 || index > count || count > 1e9 || index != std::floor(index) ||
      count != std::floor(count)) {
    refuse(settings_.location("shard"), "write this as I/N, with I from 1 to N, not {}",
           in_quotes(settings_.shard));
  }
  shard_name_ = fmt::format("{}-of-{}", index, count);
  std::vector<Group> kept;
  for (auto i = static_cast<std::size_t>(index) - 1; i < groups_.size();
       i += static_cast<std::size_t>(count))
    kept.push_back(std::move(groups_[i]));
  groups_ = std::move(kept);
}

std::shared_ptr<const Problem> Batch::problem(const Group& group) const {
  Settings own = settings_;
  own.seed = Random(settings_.seed, Random::hash(group.name))();
  return std::make_shared<Problem>(
      own, source_, std::make_shared<Series>(source_.reader().read(group.rows)), group.rows);
}

FitResult Batch::fit(std::size_t group) const {
  try {
    return fit_problem(problem(groups_[group]));
  } catch (const Error& error) {
    FitResult failed;
    failed.model = settings_.model.name();
    failed.warnings = {{"failed", error.what()}};
    return failed;
  }
}

std::string Batch::fingerprint() const {
  Settings portable = settings_;
  portable.data.clear();
  portable.checksum.clear();
  const std::string study = study_text(portable, {}) + settings_.model.definition().text;
  return fmt::format("data {}\nsettings {:016x}\n", source_.record().checksum, Random::hash(study));
}

}  // namespace fracalib
