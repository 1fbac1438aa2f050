#include "output/wording.hpp"

#include "study/choices.hpp"

namespace fracalib {
namespace {

bool is_in_name(char c) {
  return is_letter(c) || is_digit(c) || c == '_' || c == '.' || !is_ascii(c);
}

}  // namespace

Wording::Wording(const Settings& settings) : title(settings.title) {
  for (const std::string& text : settings.label) {
    const Assignment entry(text);
    if (entry.name.empty() || entry.value.empty())
      refuse(settings.location("label", text), "write this as NAME=TEXT");
    labels_[entry.name] = entry.value;
  }
}

std::string Wording::name(const std::string& name) const {
  if (labels_.contains(name)) return labels_.at(name);
  const std::string plain = without_group(name);
  return labels_.contains(plain) ? labels_.at(plain) + name.substr(plain.size()) : name;
}

std::string Wording::phrase(const std::string& text) const {
  std::string worded;
  for (std::size_t at = 0; at < text.size();) {
    // Of names that begin alike, the longest comes last in the map.
    const std::pair<const std::string, std::string>* found = nullptr;
    for (const auto& entry : labels_) {
      const std::size_t end = at + entry.first.size();
      if (text.compare(at, entry.first.size(), entry.first) == 0 &&
          (at == 0 || !is_in_name(text[at - 1])) && (end == text.size() || !is_in_name(text[end])))
        found = &entry;
    }
    worded += found != nullptr ? found->second : text.substr(at, 1);
    at += found != nullptr ? found->first.size() : 1;
  }
  return worded;
}

TextTable Wording::table(TextTable table) const {
  for (std::size_t k = 0; k < table.header.size(); ++k) {
    table.header[k] = name(table.header[k]);
    for (Names& row : table.rows) row[k] = table.is_numeric[k] ? row[k] : name(row[k]);
  }
  return table;
}

}  // namespace fracalib
