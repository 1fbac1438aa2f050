#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "support/errors.hpp"
#include "support/text.hpp"

namespace fracalib {

/// A TOML value with its place in the file. Entries keep the order of the file.
struct TomlValue {
  enum class Kind { kText, kNumber, kBoolean, kDate, kArray, kTable };

  Kind kind = Kind::kTable;
  std::string key;
  std::string text;  ///< any scalar, as it would be typed in a flag
  double number = 0;
  std::vector<TomlValue> entries;
  Location key_location;
  Location location;  ///< for a string, that of its first character

  [[nodiscard]] bool is_table() const { return kind == Kind::kTable; }
  [[nodiscard]] bool is_array() const { return kind == Kind::kArray; }
  [[nodiscard]] const TomlValue* find(std::string_view name) const;

  /// These refuse a missing key, an unknown key or a value of another kind.
  [[nodiscard]] const TomlValue& at(std::string_view name) const;
  void allow_keys(const Names& known) const;
  [[nodiscard]] const std::vector<TomlValue>& as_table() const;
  [[nodiscard]] const std::vector<TomlValue>& as_array() const;
  [[nodiscard]] const std::string& as_scalar() const;
  [[nodiscard]] bool as_boolean() const;
  [[nodiscard]] std::string text_or(std::string_view name, std::string fallback = "") const;
};

/// This also refuses a `format` newer than this release reads.
TomlValue parse_toml(std::string_view text, const std::string& file);

/// `text` as a TOML string.
std::string toml_string(std::string_view text);

}  // namespace fracalib
