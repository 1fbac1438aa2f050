#pragma once

#include "report/report.hpp"
#include "study/cases.hpp"
#include "study/settings.hpp"

namespace fracalib {

/// Returns a study file for what differs from the defaults. `models` stand for the models' origins.
std::string study_text(const Settings& settings, const Names& models);

/// Ends a report with what made it, and returns its files with a study.toml that reruns it. That
/// study has its own copy of each model file, and of data that came from no file. `data` is null
/// if none were read.
std::vector<OutputFile> with_provenance(Report& report, std::string_view command,
                                        const Settings& settings, const DataRecord* data,
                                        const Names& notes);

/// The series as it was understood: `time`, then its columns.
std::vector<Column> series_columns(const Series& series);

}  // namespace fracalib
