#include "commands/output_plan.hpp"

#include <algorithm>

#include "commands/commands.hpp"
#include "model/definition.hpp"
#include "output/petab_tables.hpp"
#include "report/report.hpp"
#include "study/petab/index.hpp"

namespace fracalib {

bool OutputPlan::includes(const std::string& name) const {
  if (contains(files, name)) return true;
  if (!name.ends_with(".svg") && !name.ends_with(".csv")) return false;
  const std::string figure = file_stem(name) + "-";
  return std::any_of(figure_stems.begin(), figure_stems.end(), [&](const std::string& stem) {
    return figure.starts_with("figure-" + stem + "-");
  });
}

std::string model_copy_name(std::size_t index) {
  return index == 0 ? "study-model.toml" : fmt::format("study-model-{}.toml", index + 1);
}

OutputPlan output_plan(const CommandInfo& command) {
  OutputPlan plan{command.files, command.figure_stems};
  if (plan.files.empty()) return plan;
  plan.files.emplace_back("report.html");
  plan.figure_stems.emplace_back("flows");  // which any report that shows its model may draw
  return plan;
}

OutputPlan output_plan(const CommandInfo& command, const std::string& study,
                       const Settings& settings, const Overrides& overrides) {
  OutputPlan plan = output_plan(command);
  const auto add_input = [&](const std::string& path, const char* role, const std::string& copy) {
    if (const auto file = identify(path)) plan.inputs.push_back({*file, role, copy});
  };
  add_input(study, "the study", contains(plan.files, kStudyFile) ? kStudyFile : "");
  if (command.subject == Subject::kPublishedStudy && !study.empty())
    plan.figure_stems = {plain_figure_name(file_stem(study))};

  if (command.draws_posterior && settings.intervals == "posterior") {
    plan.files.emplace_back(kDrawsFile);
    plan.figure_stems.insert(plan.figure_stems.end(),
                             {"posterior", "pairs", "predictive", "trace"});
  }

  if (command.subject == Subject::kStudy && (!settings.fitted.empty() || settings.fitted_model))
    plan.files.emplace_back(kFitCopy);
  if (is_file(settings.fitted)) add_input(settings.fitted, "the fit", kFitCopy);

  const bool reads_data = command.subject != Subject::kStudy;
  add_input(settings.data, "the data", "");  // which the saved study names, even if it is not read
  for (const std::string& file : settings.join) add_input(file, "a joined file", "");
  if (reads_data && petab::is_problem_file(settings.data)) {
    plan.files.insert(plan.files.end(), {kPetabParameters, kPetabSimulations});
    for (const std::string& file : petab::Index::read(settings.data).files())
      add_input(file, "a part of the problem", "");
  }
  if (reads_data && (is_stream(settings.data) || !settings.columns.empty())) {
    for (const char* extension : {".csv", ".xlsx", ".xls"})
      plan.files.push_back(std::string(kDataCopy) + extension);
  }

  std::vector<Model> models = settings.rivals;
  if (settings.model) models.insert(models.begin(), settings.model);
  for (std::size_t k = 0; k < models.size(); ++k) {
    const std::string& origin = models[k].definition().origin;
    if (contains(Model::bundled_names(), origin)) continue;
    plan.files.push_back(model_copy_name(k));
    add_input(origin, "a model", model_copy_name(k));
  }
  plan.changes_study = std::any_of(overrides.begin(), overrides.end(), [](const auto& given) {
    return given.first->is_kept_in_study();
  });
  return plan;
}

}  // namespace fracalib
