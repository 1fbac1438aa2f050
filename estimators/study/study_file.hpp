#pragma once

#include "study/settings.hpp"
#include "support/toml_file.hpp"

namespace fracalib {

Settings read_study_file(const std::string& path);

/// Applies a table of options from the file at `path`, apart from the `other_keys`.
void read_options(const TomlValue& table, const std::string& path, Settings& settings,
                  const Names& other_keys);

}  // namespace fracalib
