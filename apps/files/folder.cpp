#include "files/folder.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <system_error>

#include "files/open_file.hpp"
#include "support/errors.hpp"
#include "support/text.hpp"

namespace fracalib {
namespace {

namespace fs = std::filesystem;

void sync_folder(const fs::path& folder) { OpenFile(folder, O_RDONLY | O_DIRECTORY).sync(); }

}  // namespace

std::optional<FileId> identify(const std::string& path) {
  struct stat status = {};
  if ((path == "-" ? ::fstat(STDIN_FILENO, &status) : ::stat(path.c_str(), &status)) != 0)
    return std::nullopt;
  return FileId{status.st_dev, status.st_ino};
}

std::vector<std::string> names_in_folder(const std::string& folder) {
  std::vector<std::string> names;
  std::error_code ignored;
  for (const auto& entry : fs::directory_iterator(folder, ignored))
    names.push_back(entry.path().filename().string());
  std::sort(names.begin(), names.end());
  return names;
}

void make_folder(const std::string& folder) {
  std::error_code error;
  fs::path existing = fs::absolute(folder, error);
  std::vector<fs::path> parents;  // that gain an entry
  while (!error && !fs::exists(existing, error))
    parents.push_back(existing = existing.parent_path());
  fs::create_directories(folder, error);
  if (!error && ::access(folder.c_str(), W_OK | X_OK) != 0)
    error = {errno, std::generic_category()};
  if (error) {
    refuse(Location{folder}, "cannot make this folder, or write to it: {}. Choose another `out`.",
           error.message());
  }
  for (const fs::path& parent : parents) sync_folder(parent);
}

void write_files(const std::string& folder, const std::vector<OutputFile>& files) {
  make_folder(folder);
  const auto draft = [&](const OutputFile& file) {
    return fs::path(folder) / fmt::format(".{}.{}.part", file.name, ::getpid());
  };
  std::error_code error;
  try {
    for (const auto& file : files) {
      const OpenFile target(draft(file), O_WRONLY | O_CREAT | O_TRUNC);
      target.write(file.content);
      target.sync();
    }
    for (const auto& file : files) {
      const fs::path path = fs::path(folder) / file.name;
      fs::rename(draft(file), path, error);
      if (error) give_up("cannot write {}: {}", path.string(), error.message());
    }
  } catch (const ComputationError&) {
    for (const auto& file : files) fs::remove(draft(file), error);
    throw;
  }
  sync_folder(folder);
}

void remove_files(const std::string& folder, const std::vector<std::string>& names) {
  for (const std::string& name : names) {
    std::error_code error;
    fs::remove(fs::path(folder) / name, error);
    if (error) give_up("cannot remove {}/{}: {}", folder, name, error.message());
  }
  if (!names.empty()) sync_folder(folder);
}

void remove_drafts(const std::string& folder) {
  std::vector<std::string> names = names_in_folder(folder);
  std::erase_if(names, [](const std::string& name) {
    const std::string process = fs::path(name).stem().extension().string();
    return !name.starts_with('.') || !name.ends_with(".part") || process.size() < 2 ||
           !all_digits(process.substr(1));
  });
  remove_files(folder, names);
}

}  // namespace fracalib
