#include "commands/journal.hpp"

#include <fcntl.h>

#include <fstream>

#include "files/folder.hpp"
#include "support/errors.hpp"

namespace fracalib {
namespace {

const std::string kFirstRun = "batch";
const std::string kRerun = "batch.next";
constexpr std::string_view kFinished = "finished\n";

void take_lock(const OpenFile& file, const std::string& folder) {
  if (file.try_lock()) return;
  refuse(Location{folder},
         "another run is writing to this folder. Wait for it, or choose another --out.");
}

}  // namespace

Journal::Journal(std::string folder, std::string fingerprint, bool resumes)
    : folder_(std::move(folder)),
      fingerprint_("format 1\n" + std::move(fingerprint)),
      folder_lock_(folder_, O_RDONLY | O_DIRECTORY) {
  take_lock(folder_lock_, folder_);
  const std::string first_state = state_of(kFirstRun);
  stem_ = first_state.ends_with(kFinished) ? kRerun : kFirstRun;
  const std::string state = state_of(stem_);
  if (!resumes && !state.empty()) {
    refuse(Location{folder_},
           "this folder holds an unfinished run. Add --resume to go on with it, or choose another "
           "--out.");
  }
  const bool repeats_finished_run = resumes && state.empty() && !first_state.empty();
  if (repeats_finished_run) require_same_run(first_state);
  if (!state.empty()) require_same_run(state);
  if (state.empty()) write_files(folder_, {{stem_ + ".state", fingerprint_}});
  results_ = OpenFile(folder_ + "/" + stem_ + ".jsonl", O_RDWR | O_CREAT | O_APPEND);
  take_lock(results_, folder_);  // NFS cannot lock a folder
  folder_lock_.sync();
  // A kill can leave a last line without its end. It is cut off, and that group fitted again.
  results_.truncate(read_lines(stem_));
  if (!repeats_finished_run) return;
  read_lines(kFirstRun);
  if (!earlier_.empty()) append(join(earlier_, "\n"));
}

std::string Journal::state_of(const std::string& stem) const {
  const std::string path = folder_ + "/" + stem;
  const bool has_state = is_file(path + ".state");
  std::string state = has_state ? read_bytes(path + ".state") : "";
  if (state.starts_with("format 1\ndata ")) return state;
  if (has_state || (is_file(path + ".jsonl") && !read_bytes(path + ".jsonl").empty())) {
    refuse(Location{path + (has_state ? ".state" : ".jsonl")},
           "--out would write over this file, which fracalib did not write. Move it, or choose "
           "another --out.");
  }
  return "";
}

void Journal::require_same_run(const std::string& state) const {
  if (state.starts_with(fingerprint_)) return;
  const bool has_same_data =
      state.starts_with(fingerprint_.substr(0, fingerprint_.find("settings")));
  refuse(Location{folder_},
         "cannot resume: the {} changed since this run began. Restore them, or choose another "
         "--out.",
         has_same_data ? "settings or the model have" : "data have");
}

// Returns how many bytes they take.
std::size_t Journal::read_lines(const std::string& stem) {
  std::size_t bytes = 0;
  std::ifstream input(folder_ + "/" + stem + ".jsonl");
  for (std::string line; std::getline(input, line) && !input.eof(); bytes += line.size() + 1)
    earlier_.push_back(line);
  return bytes;
}

void Journal::append(const std::string& line) const {
  results_.write(line + "\n");
  results_.sync();
}

Names Journal::finished_files() { return {kFirstRun + ".jsonl", kFirstRun + ".state"}; }

void Journal::finish(const std::string& lines) const {
  write_files(folder_, {{kFirstRun + ".jsonl", lines},
                        {kFirstRun + ".state", fingerprint_ + std::string(kFinished)}});
  if (stem_ == kRerun) remove_files(folder_, {kRerun + ".jsonl", kRerun + ".state"});
}

}  // namespace fracalib
