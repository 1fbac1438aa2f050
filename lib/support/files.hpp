#pragma once

#include <string>
#include <vector>

namespace fracalib {

bool is_file(const std::string& path);

/// A model or study file, whole, as UTF-8.
std::string read_text_file(const std::string& path);

/// `path` as seen from the folder that holds `file`.
std::string beside(const std::string& file, const std::string& path);
std::string absolute_path(const std::string& path);
std::string file_stem(const std::string& path);

struct OutputFile {
  std::string name;
  std::string content;
};

/// Writes every file under a temporary name, and only then renames them into place, so that a kill
/// or a full disk leaves no partial file and harms no earlier one.
void write_files(const std::string& folder, const std::vector<OutputFile>& files);

}  // namespace fracalib
