#pragma once

#include <string>

#include "support/text.hpp"

namespace fracalib {

/// A batch's results on disk, a line at a time, so that a killed run can go on.
class Journal {
 public:
  static constexpr const char* kResults = "batch.jsonl";
  static constexpr const char* kState = "batch.state";

  /// Refuses to resume a run with another fingerprint, or to overwrite an unfinished one.
  Journal(std::string folder, std::string fingerprint, bool resumes);
  Journal(const Journal&) = delete;
  Journal& operator=(const Journal&) = delete;
  ~Journal();

  /// The whole lines from before.
  [[nodiscard]] const Names& earlier_lines() const { return earlier_; }

  void append(const std::string& line) const;

  /// The contents of the state file once every result is in.
  [[nodiscard]] std::string finished_state() const { return fingerprint_ + "finished\n"; }

 private:
  void take_over(bool resumes);

  std::string folder_;
  std::string fingerprint_;
  int file_ = -1;
  Names earlier_;
};

}  // namespace fracalib
