#pragma once

#include <optional>
#include <string>
#include <vector>

#include "files/folder.hpp"
#include "study/options.hpp"

namespace fracalib {

/// What a run will write to --out, and what it reads, as far as both are known before it starts.
struct OutputPlan {
  struct Input {
    FileId file;
    std::string role;  ///< such as "the data"
    /// The name of the output that is a copy of it, if any. In place, that needs no writing.
    std::string copy;
  };

  Names files;
  /// A figure's files are figure-STEM.svg and .csv, or have more after a hyphen.
  Names figure_stems;
  std::vector<Input> inputs;
  /// Whether options were given that the study to be written would hold.
  bool changes_study = false;

  [[nodiscard]] bool includes(const std::string& name) const;
};

struct CommandInfo;

/// The files of that command, beside copies of its inputs.
OutputPlan output_plan(const CommandInfo& command);

/// `study` is the study file that `settings` came from, or empty.
OutputPlan output_plan(const CommandInfo& command, const std::string& study,
                       const Settings& settings, const Overrides& overrides);

constexpr const char* kStudyFile = "study.toml";
constexpr const char* kResultFile = "result.json";
constexpr const char* kDrawsFile = "draws.csv";
constexpr const char* kFitCopy = "study-fit.json";
constexpr const char* kDataCopy = "study-data";  ///< with .csv, .xlsx or .xls

/// The name of the copy of a study's model, counting from 0.
std::string model_copy_name(std::size_t index);

}  // namespace fracalib
