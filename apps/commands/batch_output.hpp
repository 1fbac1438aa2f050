#pragma once

#include "files/folder.hpp"
#include "output/json.hpp"

namespace fracalib {

/// The tidy table of a batch, a row at a time.
class BatchTable {
 public:
  /// `model` is any result that did not fail, if there is one: it shows which columns there are.
  BatchTable(const BatchJob& batch, const GroupResult& model);

  /// A column for each cell.
  [[nodiscard]] std::vector<Column> row(std::size_t group, const GroupResult& result) const;
  /// `results` are by group.
  [[nodiscard]] std::vector<Column> columns(const std::vector<GroupResult>& results) const;

 private:
  const BatchJob& batch_;
  Names estimated_;
  std::size_t forecasts_;
  bool has_holdout_;
  bool has_dates_;
};

/// "27 groups: 26 converged, 1 failed".
std::string batch_summary(const std::vector<GroupResult>& results);

/// The report, its figures and the study. `results` are by group.
std::vector<OutputFile> batch_report(const BatchJob& batch, const std::vector<GroupResult>& results,
                                     const Settings& settings);

}  // namespace fracalib
