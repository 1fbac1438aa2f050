#pragma once

#include <map>
#include <mutex>

#include "commands/batch_output.hpp"
#include "commands/commands.hpp"
#include "commands/journal.hpp"

namespace fracalib {

/// Takes a batch's results in any order. Each goes to the journal at once, and to the console as
/// soon as all before it have, so that the output never depends on who finished first.
class Collector {
 public:
  Collector(const BatchJob& batch, const Console& console, bool prints_json);

  /// False if there is no result, or its group is unknown or done. Any thread may call it.
  bool take(std::optional<GroupResult> result, const Journal* journal);

  [[nodiscard]] Indices missing() const;

  /// Once every result is in: the table.
  std::vector<Column> finish();

  [[nodiscard]] std::string lines() const;
  [[nodiscard]] const std::vector<GroupResult>& results() const { return results_; }

 private:
  [[nodiscard]] bool has(std::size_t group) const { return !results_[group].line.empty(); }
  void print_ready();

  const BatchJob& batch_;
  const Console& console_;
  bool prints_json_;
  std::map<std::string, std::size_t> index_;
  std::vector<GroupResult> results_;
  std::optional<BatchTable> table_;
  std::size_t printed_ = 0;
  std::mutex mutex_;
};

}  // namespace fracalib
