#pragma once

#include "study/source.hpp"

namespace fracalib {

/// The data of a job that fits them all at once: a table, or those of a PEtab problem.
class StudyData {
 public:
  explicit StudyData(const Specification& spec);

  [[nodiscard]] Cases cases(const Specification& spec) const;
  /// Returns what the series measure in the model of `spec`, which may differ from the first.
  [[nodiscard]] std::vector<Observation> observations(const Specification& spec) const;
  /// What was assumed in reading, and whether the data have changed.
  [[nodiscard]] const Names& notes() const { return notes_; }

 private:
  std::optional<Source> table_;
  Names notes_;
};

}  // namespace fracalib
