#pragma once

#include "output/json.hpp"
#include "support/files.hpp"

namespace fracalib {

/// The tidy table of a batch, a row at a time.
class BatchCsv {
 public:
  /// `model` is any result that did not fail, if there is one: it shows which columns there are.
  BatchCsv(const Batch& batch, const GroupResult& model);

  [[nodiscard]] std::string header() const;
  [[nodiscard]] std::string row(std::size_t group, const GroupResult& result) const;

 private:
  const Batch& batch_;
  Names estimated_;
  std::size_t forecasts_;
  bool has_holdout_;
};

/// "27 groups: 26 converged, 1 failed".
std::string batch_summary(const std::vector<GroupResult>& results);

/// The report, its figures and the study. `results` are by group.
std::vector<OutputFile> batch_report(const Batch& batch, const std::vector<GroupResult>& results,
                                     const Settings& settings);

}  // namespace fracalib
