#include "commands/provenance.hpp"

#include <algorithm>

#include "commands/output_plan.hpp"
#include "data/formats/records.hpp"
#include "report/fit_figures.hpp"
#include "report/model_section.hpp"
#include "study/options.hpp"
#include "support/byte_stream.hpp"
#include "support/toml_file.hpp"
#include "uses/saved_fit.hpp"

namespace fracalib {
namespace {

Names copy_models(const Settings& settings, std::vector<OutputFile>& files) {
  if (!settings.model) return {};  // a PEtab problem has its own
  std::vector<Model> models = settings.rivals;
  models.insert(models.begin(), settings.model);
  Names names;
  for (const Model& model : models) {
    const ModelDefinition& definition = model.definition();
    if (contains(Model::bundled_names(), definition.origin)) {
      names.push_back(definition.origin);
      continue;
    }
    if (definition.solver) continue;
    names.push_back(model_copy_name(names.size()));
    // A file without a name is called by its file name, which the copy would lose.
    const bool is_named = parse_toml(definition.text, definition.name).find("name") != nullptr;
    files.push_back(
        {names.back(),
         (is_named ? "" : "name = " + toml_string(definition.name) + "\n") + definition.text});
  }
  return names;
}

Names parts_in_code(const Settings& settings) {
  Names parts;
  if (settings.model && settings.model.definition().solver) parts.emplace_back("the solver");
  if (settings.loss_function || settings.custom_loss.value) parts.emplace_back("the loss");
  if (settings.optimizer_function) parts.emplace_back("the optimiser");
  return parts;
}

// Data that cannot be read again are copied whole, so that every option keeps its meaning.
void copy_data(Settings& settings, const DataRecord* data, std::vector<OutputFile>& files) {
  if (data != nullptr) settings.checksum = data->checksum;
  if (data != nullptr && data->bytes) {
    const std::string& bytes = *data->bytes;
    const char* const ending = bytes.starts_with("PK\3\4")           ? ".xlsx"
                               : bytes.starts_with(kOldWorkbookMark) ? ".xls"
                                                                     : ".csv";
    settings.data = std::string(kDataCopy) + ending;
    files.push_back({settings.data, *data->bytes});
  } else if (data != nullptr && !settings.columns.empty()) {
    settings.data = std::string(kDataCopy) + ".csv";
    files.push_back({settings.data, csv_text(settings.columns)});
    settings.checksum = checksum_of(files.back().content);
    settings.header_row = 1;
    settings.separator = "comma";
    settings.sheet = settings.encoding = "";
  } else if (is_file(settings.data)) {
    // An earlier copy in the same folder moves with it.
    const std::string name = settings.data.substr(settings.data.rfind('/') + 1);
    const bool is_copy = file_stem(name) == kDataCopy && !settings.out.empty() &&
                         identify(settings.out + "/" + name) == identify(settings.data);
    settings.data = is_copy ? name : absolute_path(settings.data);
  }
}

}  // namespace

std::string study_text(const Settings& settings, const Names& models) {
  std::string text = "format = 1\n";
  for (const Option& option : all_options()) {
    if (!option.is_kept_in_study()) continue;
    Names values = option.name == "model" ? models : option.values(settings);
    if (values.empty()) continue;
    const bool is_text = option.is_list() ||
                         std::holds_alternative<std::string Settings::*>(option.field) ||
                         (option.name == "period" && settings.period_since_last) ||
                         (option.name == "seed" && settings.seed > INT64_MAX);
    for (std::string& value : values) value = is_text ? toml_string(value) : value;
    const bool is_array = values.size() > 1 || (option.is_list() && option.name != "model");
    text += fmt::format("{} = {}\n", option.name, is_array ? "[" + join(values) + "]" : values[0]);
  }
  if (!settings.checksum.empty()) text += "checksum = " + toml_string(settings.checksum) + "\n";
  return text;
}

std::vector<OutputFile> with_provenance(Report& report, std::string_view command,
                                        const Settings& settings, const OpenModels& open) {
  const WorkingModel& first = open.groups[0];
  add_equations(report, first.model);
  if (open.groups.size() == 1) add_values(report, first.model);
  Settings portable = settings;
  // Beside data, --over would be taken for that of a sweep.
  if (!portable.over.empty()) portable.data.clear();
  if (!open.as_saved.empty()) portable.fitted = kFitCopy;
  std::vector<OutputFile> files = with_provenance(report, command, portable, nullptr, open.notes);
  if (!open.as_saved.empty()) files.push_back({kFitCopy, saved_fit_text(open.as_saved)});
  return files;
}

OutputFile saved_fit_file(const FittedModel& fit) {
  return {kSavedFitFile, saved_fit_text(working_models_of(fit))};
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
                                        const Settings& settings, const DataRecord* data,
                                        const Names& notes) {
  std::vector<OutputFile> files;
  Settings portable = settings;
  copy_data(portable, data, files);
  for (std::string& file : portable.join) file = absolute_path(file);
  const std::string study = study_text(portable, copy_models(settings, files));
  files.push_back({kStudyFile, study});

  report.heading("Provenance");
  Names facts = notes;
  if (data != nullptr) facts.push_back("checksum of the data: " + portable.checksum);
  facts.push_back(fmt::format("fracalib {}, seed {}", FRACALIB_VERSION, settings.seed));
  if (const Names parts = parts_in_code(settings); !parts.empty()) {
    facts.push_back(fmt::format(
        "your own code was {}, which a study file cannot hold: pass that again to rerun this",
        join(parts, " and ")));
  }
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
