#include "commands/batch_collector.hpp"

namespace fracalib {

Collector::Collector(const BatchJob& batch, const Console& console, bool prints_json)
    : batch_(batch), console_(console), prints_json_(prints_json), results_(batch.groups().size()) {
  for (std::size_t i = 0; i < results_.size(); ++i) index_[batch.groups()[i].name] = i;
}

bool Collector::take(std::optional<GroupResult> result, const Journal* journal) {
  const auto place = result ? index_.find(result->group) : index_.end();
  const std::lock_guard lock(mutex_);
  if (!result || place == index_.end() || has(place->second)) return false;
  if (journal != nullptr) journal->append(result->line);
  if (!table_ && !result->parameters.empty()) table_.emplace(batch_, *result);
  results_[place->second] = std::move(*result);
  print_ready();
  return true;
}

Indices Collector::missing() const {
  Indices groups = first_indices(results_.size());
  std::erase_if(groups, [&](std::size_t group) { return has(group); });
  return groups;
}

std::vector<Column> Collector::finish() {
  if (!table_) table_.emplace(batch_, GroupResult());
  print_ready();
  return table_->columns(results_);
}

std::string Collector::lines() const {
  std::string text;
  for (const GroupResult& result : results_) text += result.line + "\n";
  return text;
}

void Collector::print_ready() {
  if (!console_.out) return;
  for (; printed_ < results_.size() && has(printed_); ++printed_) {
    if (prints_json_) {
      console_.out(results_[printed_].line + "\n");
    } else if (table_) {
      const std::vector<Column> row = table_->row(printed_, results_[printed_]);
      console_.out(printed_ == 0 ? csv_text(row) : csv_body(row));
    } else {
      return;  // the columns are not known yet
    }
  }
}

}  // namespace fracalib
