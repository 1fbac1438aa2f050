#include "commands/provenance.hpp"

#include <algorithm>

#include "study/study_file.hpp"

namespace fracalib {
namespace {

Names copy_models(const Settings& settings, std::vector<OutputFile>& files) {
  std::vector<Model> models = settings.rivals;
  models.insert(models.begin(), settings.model);
  Names names;
  for (const Model& model : models) {
    const ModelDefinition& definition = model.definition();
    if (contains(Model::bundled_names(), definition.origin)) {
      names.push_back(definition.origin);
      continue;
    }
    names.push_back(names.empty() ? "study-model.toml"
                                  : fmt::format("study-model-{}.toml", names.size() + 1));
    // A file without a name is called by its file name, which the copy would lose.
    const bool is_named = parse_toml(definition.text, definition.name).find("name") != nullptr;
    files.push_back(
        {names.back(),
         (is_named ? "" : "name = " + toml_string(definition.name) + "\n") + definition.text});
  }
  return names;
}

void copy_data(Settings& settings, const Problem* problem, std::vector<OutputFile>& files) {
  if (settings.data != "-" && settings.columns.empty()) {
    if (is_file(settings.data)) settings.data = absolute_path(settings.data);
    return;
  }
  if (problem == nullptr) return;
  // The copy is the series after all reading, so the options that did that no longer apply.
  const Series& series = *problem->data;
  files.push_back({"study-data.csv", csv_text(series_columns(series))});
  const Settings defaults;
  for (auto field : {&Settings::from, &Settings::to, &Settings::negatives, &Settings::sheet,
                     &Settings::encoding, &Settings::separator}) {
    settings.*field = defaults.*field;
  }
  settings.data = files.back().name;
  settings.set = problem->settings.set;
  settings.time = "1";
  settings.header_row = 1;
  settings.decimal = "point";
  settings.date_format = series.has_dates ? "" : "number";
  settings.where.clear();
  settings.smooth = 1;
  settings.keep_repeats =
      std::adjacent_find(series.times.begin(), series.times.end()) != series.times.end();
  if (series.period.months == 0 && series.period.length > 0)
    settings.period = series.period.length / problem->axis.unit;
  if (!settings.origin.empty() && settings.origin != "first-case")
    settings.origin = time_text(problem->axis.origin, series.has_dates);
  settings.observe.clear();
  for (std::size_t k = 0; k < problem->fitted.probes.size(); ++k) {
    const bool is_unique =
        std::count(series.names.begin(), series.names.end(), series.names[k]) == 1 &&
        series.names[k] != "time";
    const bool keeps_name = is_unique && csv_cell(series.names[k]) == series.names[k];
    settings.observe.push_back(problem->fitted.probes[k].target.text() + "=" +
                               (keeps_name ? series.names[k] : std::to_string(k + 2)));
  }
}

}  // namespace

std::string shell_word(const std::string& text) {
  const bool is_plain = std::all_of(text.begin(), text.end(), [](char c) {
    return is_letter(c) || is_digit(c) ||
           std::string_view("/._-").find(c) != std::string_view::npos;
  });
  return is_plain ? text : "'" + replace_all(text, "'", "'\\''") + "'";
}

std::vector<Column> series_columns(const Series& series) {
  std::vector<Column> columns = {{"time", series.has_dates ? Vector() : series.times}};
  for (std::size_t row = 0; series.has_dates && row < series.size(); ++row)
    columns[0].text.push_back(series.when(row));
  for (std::size_t k = 0; k < series.names.size(); ++k)
    columns.push_back({series.names[k], series.columns[k]});
  return columns;
}

std::vector<OutputFile> with_provenance(Report& report, std::string_view command,
                                        const Settings& settings, const Problem* problem,
                                        const Names& notes) {
  std::vector<OutputFile> files;
  Settings portable = settings;
  copy_data(portable, problem, files);
  const std::string study = study_text(portable, copy_models(settings, files));
  files.push_back({"study.toml", study});

  report.heading("Provenance");
  Names facts = notes;
  if (problem != nullptr) facts.push_back("checksum of the data: " + problem->checksum);
  facts.push_back(fmt::format("fracalib {}, seed {}", FRACALIB_VERSION, settings.seed));
  if (settings.loss_function)
    facts.emplace_back(
        "the loss was a function, which a study file cannot hold: pass it again to rerun this");
  report.list(facts);
  report.paragraph("To rerun it:");
  report.code(fmt::format(
      "fracalib {} {}", command,
      shell_word(settings.out.empty()
                     ? "study.toml"
                     : settings.out + (settings.out.ends_with('/') ? "" : "/") + "study.toml")));
  report.code(study);
  for (OutputFile& file : report.files()) files.push_back(std::move(file));
  return files;
}

}  // namespace fracalib
