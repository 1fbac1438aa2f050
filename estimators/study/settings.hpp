#pragma once

#include <map>
#include <string>
#include <vector>

#include "fracalib/study.hpp"
#include "support/errors.hpp"
#include "support/text.hpp"

namespace fracalib {

/// A study, with the options that only the program has, and where each option was given.
struct Settings : Study {
  Settings() = default;
  explicit Settings(const Study& study) : Study(study) {}

  std::vector<Model> rivals;  ///< every --model after the first
  std::string by;
  std::string shard;
  bool resume = false;
  bool json = false;
  std::string out;
  std::string checksum;        ///< that the data had when the study was saved
  bool copies_stream = false;  ///< whether data that can be read only once are kept for a report

  /// By option, and by "option value" for each entry of a list.
  std::map<std::string, Location> locations;

  /// The place in a study file, or else the flag.
  [[nodiscard]] Location location(const std::string& option, const std::string& entry = "") const;

  /// Gives a name one value, whatever was said of it before.
  void fix(const std::string& name, double value);
};

/// NAME=VALUE, or NAME alone.
struct Assignment {
  explicit Assignment(std::string_view text);

  std::string name;
  std::string value;
  bool has_value = false;
};

/// Removes the entries for `name`.
void erase_named(Names& entries, const std::string& name);
bool has_named(const Names& entries, const std::string& name);

/// FROM:TO:STEP, or a list of numbers and such ranges.
std::vector<double> parse_values(const std::string& text, std::size_t most, const Location& where);

}  // namespace fracalib
