#include "study/study_file.hpp"

#include "datasets.hpp"
#include "study/options.hpp"
#include "support/files.hpp"

namespace fracalib {
namespace {

struct Entry {
  std::string text;
  Location location;
};

std::string joined(const TomlValue& array, std::string_view separator) {
  Names parts;
  for (const TomlValue& item : array.entries) parts.push_back(item.as_scalar());
  return join(parts, separator);
}

// [set] with init.y = 1 means init.y=1, though TOML reads the dot as a table within a table.
void flatten(const TomlValue& table, const std::string& prefix, std::string_view option,
             std::vector<Entry>& entries) {
  for (const TomlValue& value : table.entries) {
    const std::string name = prefix + value.key;
    const Location line{value.location.source, value.location.line};
    if (value.is_table()) {
      flatten(value, name + (option == "scenario" && prefix.empty() ? ":" : "."), option, entries);
    } else if (value.is_array() && option == "where") {
      for (const TomlValue& item : value.entries)
        entries.push_back({name + "=" + item.as_scalar(), line});
    } else if (value.is_array()) {
      const bool is_range = option == "free" || option == "range" || option == "control";
      entries.push_back({name + "=" + joined(value, is_range ? ":" : ","), line});
    } else if (value.kind != TomlValue::Kind::kBoolean || option != "free") {
      entries.push_back({name + "=" + value.text, line});
    } else if (value.as_boolean()) {
      entries.push_back({name, line});
    }
  }
}

std::vector<Entry> entries_of(const TomlValue& value, const Option& option) {
  if (!option.is_list())
    return {{value.is_array() ? joined(value, ",") : value.as_scalar(), value.location}};
  std::vector<Entry> entries;
  if (value.is_table()) {
    flatten(value, "", option.name, entries);
  } else {
    for (const TomlValue& item : value.is_array() ? value.entries : std::vector{value}) {
      entries.push_back({item.as_scalar(), {item.location.source, item.location.line}});
    }
  }
  if (entries.empty() && option.name == "free") entries.push_back({"none", value.location});
  return entries;
}

std::string resolve(const Option& option, const std::string& text, const std::string& path) {
  const bool is_path =
      option.name == "out" || option.name == "fitted" || option.name == "join" ||
      (option.name == "model" && !contains(Model::bundled_names(), text)) ||
      (option.name == "data" && text != "-" && find_embedded(embedded_series(), text) == nullptr);
  if (!is_path || text.empty()) return text;
  // A name that is no file stays as it is, so that the error can suggest a bundled one.
  return option.name == "model" && !is_file(beside(path, text)) && !is_file(text)
             ? text
             : beside(path, text);
}

}  // namespace

void read_options(const TomlValue& table, const std::string& path, Settings& settings,
                  const Names& other_keys) {
  for (const TomlValue& value : table.as_table()) {
    if (contains(other_keys, value.key)) continue;
    const Option& option = find_option(value.key, value.key_location);
    const std::string name(option.name);
    Names texts;
    for (const Entry& entry : entries_of(value, option)) {
      texts.push_back(resolve(option, entry.text, path));
      settings.locations[option.is_list() ? name + " " + entry.text : name] = entry.location;
    }
    try {
      option.apply(settings, texts, value.location);
    } catch (const InputError& error) {
      if (name != "model") throw;
      refuse(value.key_location, "{}", error.what());
    }
  }
}

Settings read_study_file(const std::string& path) {
  const TomlValue root = parse_toml(read_text_file(path), path);
  if (root.find("states") != nullptr || root.find("parameters") != nullptr) {
    refuse(Location{path}, "this is a model file, not a study. Pass it with --model.");
  }
  Settings settings;
  read_options(root, path, settings, {"format", "checksum"});
  settings.checksum = root.text_or("checksum");
  return settings;
}

}  // namespace fracalib
