#pragma once

#include <map>
#include <string>
#include <vector>

#include "fracalib/study.hpp"
#include "support/errors.hpp"
#include "support/text.hpp"

namespace fracalib {

/// How one run of the program delivers its result. None of it changes a fit.
struct Delivery {
  std::string shard;
  bool resume = false;
  bool json = false;
  std::string out;
  bool copies_stream = false;  ///< whether data that can be read only once are kept for a report
};

/// The options as users write them, and where each was given. `specify` gives them their meaning.
struct Settings : Study, Delivery {
  Settings() = default;
  explicit Settings(const Study& study) : Study(study) {}

  std::string checksum;  ///< that the data had when the study was saved
  /// The key is an option's name, or "option value" for an entry of a list.
  std::map<std::string, Location> locations;

  /// Returns the place in a study file, or else the flag.
  [[nodiscard]] Location location(const std::string& option, const std::string& entry = "") const;
};

/// NAME=VALUE, or NAME alone. A sign inside brackets does not count.
struct Assignment {
  explicit Assignment(std::string_view text);

  std::string name;
  std::string value;
  bool has_value = false;
};

/// In an option that takes a list, "a,b" means both, and "none" means neither.
Names list_items(const Names& entries);

/// FROM:TO:STEP, or a list of numbers and such ranges.
std::vector<double> parse_values(const std::string& text, std::size_t most, const Location& where);

}  // namespace fracalib
