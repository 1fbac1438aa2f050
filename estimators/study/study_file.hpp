#pragma once

#include "study/settings.hpp"
#include "support/toml_file.hpp"

namespace fracalib {

Settings read_study_file(const std::string& path);

/// Applies a table of options from the file at `path`, apart from the `other_keys`.
void read_options(const TomlValue& table, const std::string& path, Settings& settings,
                  const Names& other_keys);

/// A study file for what differs from the defaults. `models` stand for the models' origins.
std::string study_text(const Settings& settings, const Names& models);

}  // namespace fracalib
