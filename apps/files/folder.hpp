#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "support/files.hpp"

namespace fracalib {

/// The same for every path to one file.
struct FileId {
  std::uint64_t device = 0;
  std::uint64_t inode = 0;

  bool operator==(const FileId& other) const = default;
};
/// "-" is standard input. Nothing if there is no such file.
std::optional<FileId> identify(const std::string& path);

std::vector<std::string> names_in_folder(const std::string& folder);

struct OutputFile {
  std::string name;
  std::string content;
};

/// Refuses one that cannot be made, or written to.
void make_folder(const std::string& folder);

/// Writes every file under a temporary name, and only then renames them into place, so that a kill
/// or a full disk leaves no partial file and harms no earlier one. They are on the disk when it
/// returns.
void write_files(const std::string& folder, const std::vector<OutputFile>& files);

void remove_files(const std::string& folder, const std::vector<std::string>& names);
/// Removes the temporary files that a killed `write_files` has left.
void remove_drafts(const std::string& folder);

}  // namespace fracalib
