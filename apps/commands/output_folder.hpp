#pragma once

#include <string>
#include <vector>

#include "commands/ledger.hpp"
#include "commands/output_plan.hpp"

namespace fracalib {

/// The folder of --out. It replaces only what fracalib wrote and nobody has changed since, and
/// never an input of the run.
class OutputFolder {
 public:
  /// Makes the folder, and refuses if the plan would destroy anything in it.
  OutputFolder(std::string path, OutputPlan plan);

  /// Writes a result, and removes the figures of the one before that it does not replace.
  void write(std::vector<OutputFile> files) const;

 private:
  [[nodiscard]] const OutputPlan::Input* input_at(const std::string& name) const;
  /// False if the file that is there already serves. Refuses if it must stay but does not.
  [[nodiscard]] bool needs_writing(const std::string& name, const Ledger& ledger) const;

  std::string path_;
  OutputPlan plan_;
};

}  // namespace fracalib
