#include "commands/commands.hpp"

#include <algorithm>

#include "commands/output_folder.hpp"
#include "output/text_table.hpp"
#include "output/wording.hpp"
#include "study/study_file.hpp"
#include "uses/opening.hpp"

namespace fracalib {
namespace {

bool is_study_file(const std::string& subject) { return fold(subject).ends_with(".toml"); }

void keep_fit_apart(const Settings& settings, const std::string& out) {
  if (is_folder(settings.fitted) && identify(settings.fitted) == identify(out))
    refuse(Location{out},
           "this folder holds the fit, and --out would replace that. Choose another --out.");
}

}  // namespace

std::string CommandInfo::usage() const {
  const Names subjects = {" DATA", " [STUDY]", " [STUDY]", " [NAME]", ""};
  return std::string(name) + subjects[static_cast<std::size_t>(subject)];
}

Invocation::Invocation(const CommandInfo& info, std::string subject_text, Overrides given)
    : command(&info), subject(std::move(subject_text)), overrides(std::move(given)) {
  const bool takes_study = info.subject == Subject::kData || info.subject == Subject::kStudy;
  if (takes_study && is_folder(subject) && is_file(subject + "/" + kStudyFile))
    study_file = subject + "/" + kStudyFile;
  if (takes_study && is_study_file(subject) && !is_folder(subject)) study_file = subject;
  if (info.subject == Subject::kStudy && is_folder(subject)) {
    settings = settings_of_folder(subject);
  } else if (!study_file.empty()) {
    settings = read_study_file(study_file);
  } else if (info.subject == Subject::kStudy && !subject.empty()) {
    refuse(
        "{0} is neither a study file (.toml) nor a result folder. For a model, write --model {1}.",
        in_quotes(subject), subject);
  } else {
    settings.data = subject;
  }
  // In a study that has data, `over` is for its sweep.
  if (info.subject == Subject::kStudy && !settings.data.empty()) settings.over.clear();
  apply_overrides(settings, overrides);
  static_cast<void>(Wording(settings));  // refuses a bad label before any work
  if (!info.takes_several_models && !settings.rivals.empty()) {
    refuse(
        "several models were given. Choose one with --model, or rank them with `fracalib "
        "compare`.");
  }
  const bool fits_jointly = info.grouping == Grouping::kJoint;
  if (!fits_jointly) settings.each.clear();
  if (info.grouping == Grouping::kIgnored) settings.by.clear();
  // With --by itself there is no doubt that a joint fit is meant, and the saved study says so.
  const bool gives_groups = std::any_of(overrides.begin(), overrides.end(), [](const auto& entry) {
    return entry.first->name == "by";
  });
  if (fits_jointly && gives_groups && settings.each.empty()) settings.each = {"none"};
  settings.copies_stream = !settings.out.empty();
}

void Invocation::check_labels(const ModelDefinition& model, const Names& more) const {
  Names known = more;
  for (const Names& names : {model.quantity_names(), model.column_names(), names_of(model.derived),
                             Names{"R0", "Rt", "time", "date"}})
    known.insert(known.end(), names.begin(), names.end());
  // Those that a saved fit brings along were checked with it.
  Names labels = settings.fitted.empty() && !settings.fitted_model ? settings.label : Names();
  for (const auto& [option, values] : overrides) {
    if (option->name == "label") labels.insert(labels.end(), values.begin(), values.end());
  }
  for (const std::string& text : labels) {
    const std::string name = Assignment(text).name;
    if (!contains(known, name) && !contains(known, without_group(name)))
      refuse(settings.location("label", text), "there is no series, state or parameter {}. {}",
             in_quotes(name), suggest(name, known));
  }
}

void Invocation::check_labels(const OpenModels& open, Names more) const {
  for (const WorkingModel& working : open.groups) {
    for (const ObservedCurve& series : working.observed)
      more.insert(more.end(), {series.column, series.probe.target.text()});
  }
  std::ranges::copy(names_of(open.groups[0].derived), std::back_inserter(more));
  check_labels(open.groups[0].model, more);
}

OutputPlan Invocation::plan() const {
  return output_plan(*command, command->subject == Subject::kPublishedStudy ? subject : study_file,
                     settings, overrides);
}

const std::vector<CommandInfo>& all_commands() {
  static const std::vector<CommandInfo> commands = {
      fit_command(),       sweep_command(),       simulate_command(), analyze_command(),
      scenarios_command(), sensitivity_command(), control_command(),  reproduce_command(),
      compare_command(),   batch_command(),       backtest_command(), data_command(),
      models_command(),    datasets_command()};
  return commands;
}

const CommandInfo& find_command(const std::string& name) {
  Names names;
  for (const CommandInfo& command : all_commands()) {
    if (command.name == name) return command;
    names.emplace_back(command.name);
  }
  refuse("unknown command {}. {}", in_quotes(name), suggest(name, names));
}

Presentation run_checked(const CommandInfo& command, const Invocation& invocation,
                         const Console& console) {
  const OutputPlan plan = invocation.plan();

  const bool writes =
      !invocation.settings.out.empty() && !plan.files.empty() && !command.keeps_own_folder;
  if (writes) keep_fit_apart(invocation.settings, invocation.settings.out);
  if (writes) const OutputFolder checked(invocation.settings.out, plan);
  std::function<void(std::string_view)> write;
  if (console.error) write = [&](std::string_view line) { console.error(printable(line)); };
  const Call logged = Call::logging(invocation.settings.verbose, write);
  Presentation presentation = command.run(invocation, console);
  presentation.plan = plan;
  presentation.settings = invocation.settings;
  return presentation;
}

std::string save(const Presentation& presentation, const std::string& folder) {
  Settings settings = presentation.settings;
  settings.out = folder;
  keep_fit_apart(settings, folder);
  // A stop while the report is drawn leaves bands out of it, so that counts as an interruption too.
  const auto must_go_apart = [&] {
    return (presentation.is_interrupted || stop_requested()) && holds_finished_result(folder);
  };
  std::vector<OutputFile> files =
      must_go_apart() ? std::vector<OutputFile>() : presentation.files(settings);
  if (must_go_apart()) {
    settings.out = interrupted_folder(folder);
    files = presentation.files(settings);
  }
  files.push_back({kResultFile, presentation.json()});
  OutputFolder(settings.out, presentation.plan).write(std::move(files));
  return settings.out;
}

}  // namespace fracalib
