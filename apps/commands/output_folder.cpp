#include "commands/output_folder.hpp"

#include <algorithm>

namespace fracalib {

OutputFolder::OutputFolder(std::string path, OutputPlan plan)
    : path_(std::move(path)), plan_(std::move(plan)) {
  make_folder(path_);
  const Ledger ledger(path_);
  for (const std::string& name : names_in_folder(path_)) {
    if (plan_.includes(name)) static_cast<void>(needs_writing(name, ledger));
  }
}

const OutputPlan::Input* OutputFolder::input_at(const std::string& name) const {
  const auto file = identify(path_ + "/" + name);
  const auto input = std::find_if(plan_.inputs.begin(), plan_.inputs.end(),
                                  [&](const auto& each) { return each.file == file; });
  return input == plan_.inputs.end() ? nullptr : &*input;
}

bool OutputFolder::needs_writing(const std::string& name, const Ledger& ledger) const {
  const Location where{path_ + "/" + name};
  const Ledger::State state = ledger.state_of(name);
  if (state == Ledger::State::kAbsent) return true;
  if (const OutputPlan::Input* const input = input_at(name)) {
    if (input->copy == name && name != kStudyFile) return false;
    // A saved study may be rerun in place. One that was edited keeps its comments.
    if (input->copy == name && state == Ledger::State::kAsWritten) return true;
    if (input->copy == name && state == Ledger::State::kChanged && !plan_.changes_study)
      return false;
    refuse(where, "this is {} of this run, and --out would write over it. Choose another --out.",
           input->role);
  }
  if (state == Ledger::State::kAsWritten) return true;
  refuse(where, "--out would write over this file, which {}. Move it, or choose another --out.",
         state == Ledger::State::kChanged ? "has changed since fracalib wrote it"
                                          : "fracalib did not write");
}

void OutputFolder::write(std::vector<OutputFile> files) const {
  Ledger ledger(path_);
  Names stale;
  for (const std::string& name : ledger.names()) {
    const bool is_replaced = std::any_of(files.begin(), files.end(),
                                         [&](const OutputFile& file) { return file.name == name; });
    if (name.starts_with("figure-") && !is_replaced && input_at(name) == nullptr &&
        ledger.state_of(name) == Ledger::State::kAsWritten) {
      stale.push_back(name);
    }
  }
  std::erase_if(files, [&](const OutputFile& file) { return !needs_writing(file.name, ledger); });

  // While the files are renamed, one by one, the ledger vouches for both the old and the new.
  for (const OutputFile& file : files) ledger.add(file);
  files.insert(files.begin(), ledger.as_file());
  write_files(path_, files);
  remove_files(path_, stale);
  for (const std::string& name : stale) ledger.forget(name);
  for (const OutputFile& file : std::span(files).subspan(1)) {
    ledger.forget(file.name);
    ledger.add(file);
  }
  write_files(path_, {ledger.as_file()});
}

}  // namespace fracalib
