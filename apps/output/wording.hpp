#pragma once

#include <map>

#include "output/text_table.hpp"
#include "study/settings.hpp"

namespace fracalib {

/// The user's own title for a report, and names for what it shows.
class Wording {
 public:
  Wording() = default;
  /// Refuses a --label that is not NAME=TEXT.
  explicit Wording(const Settings& settings);

  /// Returns the label of a name, or else the name. NAME[group] takes the label of NAME.
  [[nodiscard]] std::string name(const std::string& name) const;
  /// Returns a title or a legend, with the label of each name that stands in it as a word.
  [[nodiscard]] std::string phrase(const std::string& text) const;
  [[nodiscard]] TextTable table(TextTable table) const;

  std::string title;  ///< empty for the usual one

 private:
  std::map<std::string, std::string> labels_;
};

}  // namespace fracalib
