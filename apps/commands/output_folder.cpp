#include "commands/output_folder.hpp"

#include <fcntl.h>
#include <algorithm>
#include <filesystem>

#include "files/open_file.hpp"

namespace fracalib {

OutputFolder::OutputFolder(std::string path, OutputPlan plan)
    : path_(std::move(path)), plan_(std::move(plan)) {
  make_folder(path_);
  // A run that is writing holds the lock, so without one any draft is what a kill has left.
  if (const OpenFile folder(path_, O_RDONLY | O_DIRECTORY); folder.try_lock()) remove_drafts(path_);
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

Names OutputFolder::removable(const Ledger& ledger) const {
  Names names = ledger.names();
  std::erase_if(names, [&](const std::string& name) {
    return input_at(name) != nullptr || ledger.state_of(name) != Ledger::State::kAsWritten;
  });
  return names;
}

void OutputFolder::remove_interrupted_result() const {
  const std::string folder = interrupted_folder(path_);
  if (!is_file(folder + "/" + kResultFile)) return;
  Ledger ledger(folder);
  Names names = OutputFolder(folder, {.inputs = plan_.inputs}).removable(ledger);
  const bool is_all = names.size() == ledger.names().size();
  if (is_all) names.push_back(ledger.as_file().name);
  remove_files(folder, names);
  std::error_code not_empty;
  std::filesystem::remove(folder, not_empty);
}

void OutputFolder::adopt(const Names& names) const {
  Ledger ledger(path_);
  for (const std::string& name : names) {
    ledger.forget(name);
    ledger.add({name, read_bytes(path_ + "/" + name)});
  }
  write_files(path_, {ledger.as_file()});
}

void OutputFolder::write(std::vector<OutputFile> files, const Names& written_apart) const {
  const OpenFile folder(path_, O_RDONLY | O_DIRECTORY);
  static_cast<void>(folder.try_lock());  // which a batch holds already
  Ledger ledger(path_);
  Names stale = removable(ledger);
  std::erase_if(stale, [&](const std::string& name) {
    return contains(written_apart, name) || std::ranges::count(files, name, &OutputFile::name) > 0;
  });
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
  remove_interrupted_result();
}

bool holds_finished_result(const std::string& folder) {
  const std::string result = folder + "/" + kResultFile;
  if (is_file(result))
    return read_bytes(result).find(R"("status": "interrupted")") == std::string::npos;
  return is_file(folder + "/batch.csv");
}

std::string interrupted_folder(const std::string& folder) {
  return (std::filesystem::path(folder) / "interrupted").string();
}

}  // namespace fracalib
