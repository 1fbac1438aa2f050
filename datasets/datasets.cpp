#include "datasets.hpp"

#include "data/calendar.hpp"
#include "data/time_cell.hpp"
#include "support/toml_file.hpp"

namespace fracalib {

std::optional<Dataset> find_dataset(const std::string& name) {
  const EmbeddedFile* const file = find_embedded(embedded_series(), name);
  if (file == nullptr) return std::nullopt;
  const TomlValue root = parse_toml(file->text, name);
  const auto date = recognize_time(root.at("first").text);
  double time = date ? date->day : root.at("first").number;
  Column times{date ? "date" : "day"};
  Column cases{"cases"};
  for (const TomlValue& value : root.at("cases").as_array()) {
    times.text.push_back(time_text(time, date.has_value()));
    cases.numbers.push_back(value.number);
    time += root.at("every").number;
  }
  return Dataset{name,
                 root.at("title").text,
                 root.at("source").text,
                 root.text_or("origin"),
                 root.text_or("observe"),
                 root.text_or("population"),
                 {times, cases}};
}

}  // namespace fracalib
