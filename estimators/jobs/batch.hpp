#pragma once

#include "jobs/fit.hpp"
#include "study/source.hpp"

namespace fracalib {

/// A file read once and split into groups, each of which can be fitted by itself on any thread.
class BatchJob {
 public:
  /// Refuses a specification that would fail for every group.
  BatchJob(Specification spec, const Shard& shard);

  /// Returns the groups of this shard, sorted by name.
  [[nodiscard]] const std::vector<RowGroup>& groups() const { return groups_; }
  [[nodiscard]] const Source& source() const { return source_; }

  /// A group that fails has the status "failed", no findings, and its reason as a warning.
  [[nodiscard]] FitResult fit(std::size_t group) const;

  /// Returns what stands for a group that a stop has left undone.
  [[nodiscard]] FitResult undone() const;

 private:
  void check_specification(const std::vector<RowGroup>& all) const;
  [[nodiscard]] CalibrationPtr calibration(const RowGroup& group) const;

  Specification spec_;
  Source source_;
  std::vector<RowGroup> groups_;
};

/// Every group, in this process.
Batch run_batch(const Specification& spec);

}  // namespace fracalib
