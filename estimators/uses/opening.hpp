#pragma once

#include "study/settings.hpp"
#include "uses/working_model.hpp"

namespace fracalib {

/// Returns the settings that a result folder stands for. If it holds a fit, they name that as
/// `fitted`. Otherwise they are those of its study.
Settings settings_of_folder(const std::string& folder);

/// The working models of a job, and what the user should know of how they were made.
struct OpenModels {
  /// Opens the fit that `spec` names, refitting it if an earlier release saved it; or else takes
  /// its model as it is. The options of `spec` are then applied.
  /// `more` are further formulas that may read the columns of joined files.
  explicit OpenModels(Specification spec, const std::vector<Formula>& more = {});

  /// Returns the one group, for a `job` that cannot take several.
  [[nodiscard]] const WorkingModel& only_group(std::string_view job) const;

  std::vector<WorkingModel> groups;
  std::vector<WorkingModel> as_saved;  ///< before any option was applied; empty if there is no fit
  Names notes;
  std::vector<Warning> warnings;
};

/// Refuses a name in --plot that is no state, output or varying parameter.
void check_plot(const PlotSpec& plot, const ModelDefinition& model, const Names& more = {});

}  // namespace fracalib
