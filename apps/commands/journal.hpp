#pragma once

#include <string>

#include "files/open_file.hpp"
#include "support/text.hpp"

namespace fracalib {

/// A batch's results on disk, a line at a time, so that a killed run can go on.
///
/// It is a file of results and a file of state. Beside a finished run, a new one has its own two,
/// and so leaves the old one whole until it is finished itself.
class Journal {
 public:
  /// Refuses to resume a run with another fingerprint, to overwrite an unfinished one, or to write
  /// to files that are no journal.
  Journal(std::string folder, std::string fingerprint, bool resumes);

  /// The whole lines from before.
  [[nodiscard]] const Names& earlier_lines() const { return earlier_; }

  /// The line is on the disk when this returns.
  void append(const std::string& line) const;

  /// The files of a finished run.
  static Names finished_files();

  /// Makes these lines the folder's finished run.
  void finish(const std::string& lines) const;

 private:
  [[nodiscard]] std::string state_of(const std::string& stem) const;
  void require_same_run(const std::string& state) const;
  std::size_t read_lines(const std::string& stem);

  std::string folder_;
  std::string fingerprint_;
  std::string stem_;
  OpenFile folder_lock_;
  OpenFile results_;
  Names earlier_;
};

}  // namespace fracalib
