#include "support/toml_file.hpp"

// toml++ 3.3 asserts on some malformed input that it goes on to report as an error, and under
// NDEBUG turns those assertions into assumptions for the optimiser.
#undef NDEBUG
#define TOML_ASSERT(condition) static_cast<void>(0)
#include <toml++/toml.h>

#include <algorithm>
#include <sstream>
#include <tuple>

#include "support/limits.hpp"

namespace fracalib {
namespace {

using Kind = TomlValue::Kind;

class Converter {
 public:
  Converter(std::string_view text, std::string file) : file_(std::move(file)) {
    for (std::size_t start = 0; start <= text.size();) {
      const std::size_t end = std::min(text.find('\n', start), text.size());
      lines_.push_back(text.substr(start, end - start));
      start = end + 1;
    }
  }

  [[nodiscard]] Location locate(const toml::source_region& region) const {
    return {file_, static_cast<int>(region.begin.line), static_cast<int>(region.begin.column)};
  }

  // toml++ limits nested values, but recurses without limit over a dotted key.
  void refuse_deep_keys() const {
    for (std::size_t i = 0; i < lines_.size(); ++i) {
      int dots = 0;
      for (const char c : lines_[i]) {
        dots = c == '=' || c == ',' || c == '+' || c == '*' ? 0 : dots + (c == '.' ? 1 : 0);
        if (dots > limits::kExpressionDepth) {
          refuse(Location{file_, static_cast<int>(i + 1)}, "this key is nested too deeply");
        }
      }
    }
  }

  [[nodiscard]] TomlValue convert(const toml::node& node, int depth = 0) const {
    TomlValue value;
    value.key_location = value.location = locate(node.source());
    if (depth > limits::kNesting) refuse(value.location, "this is nested too deeply");
    if (const auto* table = node.as_table()) {
      for (const auto& [key, child] : *table) {
        TomlValue& entry = value.entries.emplace_back(convert(child, depth + 1));
        entry.key = key.str();
        entry.key_location = locate(key.source());
      }
      std::stable_sort(value.entries.begin(), value.entries.end(),
                       [](const TomlValue& a, const TomlValue& b) {
                         return std::tie(a.key_location.line, a.key_location.column) <
                                std::tie(b.key_location.line, b.key_location.column);
                       });
    } else if (const auto* array = node.as_array()) {
      value.kind = Kind::kArray;
      for (const auto& child : *array) value.entries.push_back(convert(child, depth + 1));
    } else {
      convert_scalar(node, value);
    }
    return value;
  }

 private:
  void convert_scalar(const toml::node& node, TomlValue& value) const {
    if (const auto* text = node.as_string()) {
      value.kind = Kind::kText;
      value.text = text->get();
      skip_opening_quotes(value.location);
    } else if (const auto* whole = node.as_integer()) {
      value.kind = Kind::kNumber;
      value.number = static_cast<double>(whole->get());
      value.text = std::to_string(whole->get());
    } else if (const auto* real = node.as_floating_point()) {
      value.kind = Kind::kNumber;
      value.number = real->get();
      value.text = exact_text(value.number);
    } else if (const auto* flag = node.as_boolean()) {
      value.kind = Kind::kBoolean;
      value.text = flag->get() ? "true" : "false";
    } else {
      std::ostringstream written;
      if (const auto* date = node.as_date()) written << date->get();
      if (const auto* moment = node.as_date_time()) written << moment->get();
      if (const auto* time = node.as_time()) written << time->get();
      value.kind = Kind::kDate;
      value.text = written.str();
    }
  }

  void skip_opening_quotes(Location& where) const {
    if (where.line < 1 || static_cast<std::size_t>(where.line) > lines_.size()) return;
    const std::string_view line = lines_[static_cast<std::size_t>(where.line - 1)];
    const std::string_view rest =
        line.substr(std::min(line.size(), static_cast<std::size_t>(where.column - 1)));
    if (!rest.starts_with(R"(""")") && !rest.starts_with("'''")) {
      where.column += 1;
    } else if (rest.size() == 3 || rest[3] == '\r') {
      where = {where.source, where.line + 1, 1};  // TOML drops a newline after opening quotes
    } else {
      where.column += 3;
    }
  }

  std::string file_;
  std::vector<std::string_view> lines_;
};

[[noreturn]] void expected(const TomlValue& value, std::string_view what) {
  refuse(value.key_location, "{} must be {}", value.key.empty() ? "this" : in_quotes(value.key),
         what);
}

}  // namespace

const TomlValue* TomlValue::find(std::string_view name) const {
  for (const auto& entry : as_table()) {
    if (entry.key == name) return &entry;
  }
  return nullptr;
}

const TomlValue& TomlValue::at(std::string_view name) const {
  const TomlValue* entry = find(name);
  if (entry == nullptr) {
    refuse(key_location, "{} needs the key '{}'", key.empty() ? "this" : in_quotes(key), name);
  }
  return *entry;
}

void TomlValue::allow_keys(const Names& known) const {
  for (const auto& entry : as_table()) {
    if (contains(known, entry.key)) continue;
    refuse(entry.key_location, "unknown key {}. {}", in_quotes(entry.key),
           suggest(entry.key, known));
  }
}

const std::vector<TomlValue>& TomlValue::as_table() const {
  if (!is_table()) expected(*this, "a table, as in { key = value }");
  return entries;
}

const std::vector<TomlValue>& TomlValue::as_array() const {
  if (!is_array()) expected(*this, "a list, as in [a, b]");
  return entries;
}

const std::string& TomlValue::as_scalar() const {
  if (is_table() || is_array()) expected(*this, "a single value");
  return text;
}

bool TomlValue::as_boolean() const {
  if (kind != Kind::kBoolean) expected(*this, "true or false, without quotes");
  return text == "true";
}

std::string TomlValue::text_or(std::string_view name, std::string fallback) const {
  const TomlValue* entry = find(name);
  if (entry == nullptr) return fallback;
  return entry->as_scalar();
}

TomlValue parse_toml(std::string_view text, const std::string& file) {
  text = without_byte_order_mark(text);
  const Converter converter(text, file);
  converter.refuse_deep_keys();
  TomlValue root;
  try {
    root = converter.convert(toml::parse(text));
  } catch (const toml::parse_error& error) {
    refuse(converter.locate(error.source()),
           "this is not valid TOML: {}. Text and expressions need \"straight quotes\".",
           error.description());
  }
  root.key_location = root.location = {file};
  if (const TomlValue* format = root.find("format"); format != nullptr && format->text != "1") {
    refuse(format->location, "this release reads format 1, not {}. Upgrade fracalib.",
           in_quotes(format->text));
  }
  return root;
}

std::string toml_string(std::string_view text) {
  std::string out = "\"";
  for (const char c : text) {
    if (c == '"' || c == '\\') {
      out += {'\\', c};
    } else if (is_ascii(c) && (c < ' ' || c == 0x7F)) {
      out += fmt::format("\\u{:04X}", static_cast<int>(c));
    } else {
      out += c;
    }
  }
  return out + '"';
}

}  // namespace fracalib
