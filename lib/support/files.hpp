#pragma once

#include <string>

namespace fracalib {

bool is_file(const std::string& path);
bool is_folder(const std::string& path);

/// Whether it can be read only once, as standard input ("-") or a pipe can.
bool is_stream(const std::string& path);

std::string read_bytes(const std::string& path);

/// Returns a model or study file, whole, as UTF-8.
std::string read_text_file(const std::string& path);

/// `path` as seen from the folder that holds `file`.
std::string beside(const std::string& file, const std::string& path);
std::string absolute_path(const std::string& path);
std::string file_stem(const std::string& path);

}  // namespace fracalib
