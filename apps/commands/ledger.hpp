#pragma once

#include <map>
#include <set>
#include <string>

#include "files/folder.hpp"
#include "support/text.hpp"

namespace fracalib {

/// Which files of a folder fracalib wrote, by name and checksum. It is kept in the folder.
class Ledger {
 public:
  /// Where there is none yet, the files of an earlier result are recognised from its report.
  explicit Ledger(std::string folder);

  enum class State { kAbsent, kAsWritten, kChanged, kForeign };
  [[nodiscard]] State state_of(const std::string& name) const;
  [[nodiscard]] Names names() const;

  void add(const OutputFile& file);
  void forget(const std::string& name) { checksums_.erase(name); }
  [[nodiscard]] OutputFile as_file() const;

 private:
  void read();
  void recognize();
  void adopt(const std::string& name);

  std::string folder_;
  std::map<std::string, std::set<std::string>> checksums_;
};

}  // namespace fracalib
