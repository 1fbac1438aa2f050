#include "commands/journal.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <fstream>
#include <system_error>

#include "support/errors.hpp"
#include "support/files.hpp"

namespace fracalib {
namespace {

[[noreturn]] void fail_to_write(const std::string& folder) {
  give_up("cannot write {}/{}: {}", folder, Journal::kResults,
          std::generic_category().message(errno));
}

}  // namespace

Journal::Journal(std::string folder, std::string fingerprint, bool resumes)
    : folder_(std::move(folder)), fingerprint_("format 1\n" + std::move(fingerprint)) {
  write_files(folder_, {});
  file_ = ::open((folder_ + "/" + kResults).c_str(), O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
  if (file_ < 0) fail_to_write(folder_);
  try {
    take_over(resumes);
  } catch (...) {
    ::close(file_);
    throw;
  }
}

Journal::~Journal() { ::close(file_); }

void Journal::take_over(bool resumes) {
  const Location where{folder_};
  if (::flock(file_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
    refuse(where, "another run is writing to this folder. Wait for it, or choose another --out.");
  const std::string state =
      is_file(folder_ + "/" + kState) ? read_text_file(folder_ + "/" + kState) : "";
  if (!resumes && !state.empty() && !state.ends_with("finished\n")) {
    refuse(where,
           "this folder holds an unfinished run. Add --resume to go on with it, or choose another "
           "--out.");
  }
  std::size_t kept = 0;
  if (resumes && !state.empty()) {
    if (!state.starts_with(fingerprint_)) {
      const bool has_same_data =
          state.starts_with(fingerprint_.substr(0, fingerprint_.find("settings")));
      refuse(where,
             "cannot resume: the {} changed since this run began. Restore them, or choose another "
             "--out.",
             has_same_data ? "settings or the model have" : "data have");
    }
    // A kill can leave a last line without its end. It is cut off, and that group fitted again.
    std::ifstream input(folder_ + "/" + kResults);
    for (std::string line; std::getline(input, line) && !input.eof(); kept += line.size() + 1)
      earlier_.push_back(line);
  }
  if (::ftruncate(file_, static_cast<off_t>(kept)) != 0) fail_to_write(folder_);
  write_files(folder_, {{kState, fingerprint_}});
}

void Journal::append(const std::string& line) const {
  const std::string whole = line + "\n";
  for (std::string_view rest = whole; !rest.empty();) {
    const auto written = ::write(file_, rest.data(), rest.size());
    if (written < 0 && errno != EINTR) fail_to_write(folder_);
    rest.remove_prefix(written < 0 ? 0 : static_cast<std::size_t>(written));
  }
}

}  // namespace fracalib
