#pragma once

#include <functional>
#include <string>
#include <vector>

#include "commands/output_plan.hpp"
#include "files/folder.hpp"
#include "fracalib/results.hpp"
#include "study/options.hpp"
#include "support/call.hpp"

namespace fracalib {

struct BatchWork;
struct Calibration;
struct OpenModels;

/// What a command may use of the world outside.
struct Console {
  std::function<void(std::string_view)> out;  ///< without it, a batch returns its results whole
  std::function<void(std::string_view)> error;
  bool is_terminal = false;
  bool has_colour = false;
  /// Shares out a batch between processes. Without it, this one does all the work.
  std::function<void(const BatchWork&)> dispatch;
  /// Of several processes, the one that writes the results.
  bool is_leader = true;
  Caller caller = {flag_of};
};

struct CommandInfo;

/// A command's arguments.
struct Invocation {
  /// `subject` is DATA, a study or a name. A study file or a result folder is read, and `overrides`
  /// are applied to it.
  Invocation(const CommandInfo& info, std::string subject_text, Overrides given);

  /// Refuses a --label whose name is not among those of the model, or of `more`.
  void check_labels(const ModelDefinition& model, const Names& more) const;
  void check_labels(const OpenModels& open, Names more = {}) const;

  /// What the command would write to --out.
  [[nodiscard]] OutputPlan plan() const;

  const CommandInfo* command;
  std::string subject;
  std::string study_file;  ///< that the settings were read from, if any
  Overrides overrides;
  Settings settings;
};

/// What `Console::out` throws once its reader has gone, as `head` does when it has enough.
struct ReaderGone : ComputationError {
  using ComputationError::ComputationError;
};

/// A command's result in each form that it can take.
struct Presentation {
  std::function<std::string(const Console&)> text;
  std::function<std::string()> json;
  std::function<std::vector<Column>()> columns;  ///< its main table
  /// For --out, besides result.json. They say how to rerun the settings, which name their folder.
  std::function<std::vector<OutputFile>(const Settings&)> files;
  std::function<std::vector<Column>()> draws;  ///< of a fit's posterior
  std::shared_ptr<const FittedModel> fit;      ///< if it has one that can be put to work
  Names notes;
  std::vector<Warning> warnings;
  bool is_usable = true;
  bool is_interrupted = false;
  bool is_delivered = false;  ///< whether the command has printed and saved it as it went
  OutputPlan plan;
  Settings settings;
};

/// What the word after a command is.
enum class Subject {
  kData,            ///< data, or a study file that names them
  kStudy,           ///< a study file or a result folder, if anything; no data are read
  kPublishedStudy,  ///< a study with checks, by its name or its file
  kName,
  kNone
};

/// What a command makes of `by`.
enum class Grouping { kIgnored, kApart, kJoint };

/// All that the rest of the program knows of a command. Each declares this in its own file.
struct CommandInfo {
  Command id;  ///< by which an option says that this command takes it
  std::string_view name;
  Subject subject;
  std::string_view summary;
  Names examples;
  Presentation (*run)(const Invocation&, const Console&);

  Grouping grouping = Grouping::kIgnored;
  bool takes_several_models = false;
  /// What it writes to --out, beside the report and copies of its inputs; see `OutputPlan`.
  Names files;
  Names figure_stems;
  bool draws_posterior = false;
  /// Whether it checks and fills --out itself, as a batch must, whose folder may be that of a
  /// shard.
  bool keeps_own_folder = false;

  /// Its name, and its subject as the help shows it.
  [[nodiscard]] std::string usage() const;
};

const std::vector<CommandInfo>& all_commands();
const CommandInfo& find_command(const std::string& name);

/// Runs a command, once it is clear that its --out would destroy nothing.
Presentation run_checked(const CommandInfo& command, const Invocation& invocation,
                         const Console& console);

/// Writes everything that --out does, and returns the folder that it went to. An interrupted result
/// never replaces a finished one, and goes to a folder of its own inside.
std::string save(const Presentation& presentation, const std::string& folder);

/// Fits what has been prepared from these settings.
Presentation present_fit(const std::shared_ptr<const Calibration>& calibration,
                         const Settings& settings);

CommandInfo fit_command();
CommandInfo sweep_command();
CommandInfo simulate_command();
CommandInfo analyze_command();
CommandInfo scenarios_command();
CommandInfo sensitivity_command();
CommandInfo control_command();
CommandInfo reproduce_command();
CommandInfo compare_command();
CommandInfo batch_command();
CommandInfo backtest_command();
CommandInfo data_command();
CommandInfo models_command();
CommandInfo datasets_command();

}  // namespace fracalib
