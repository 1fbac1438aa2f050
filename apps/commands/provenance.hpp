#pragma once

#include "report/report.hpp"
#include "study/cases.hpp"
#include "study/settings.hpp"
#include "uses/opening.hpp"

namespace fracalib {

/// Returns a study file for what differs from the defaults. `models` stand for the models' origins.
std::string study_text(const Settings& settings, const Names& models);

/// Ends a report with what made it, and returns its files with a study.toml that reruns it. That
/// study has its own copy of each model file, and of data that came from no file. `data` is null
/// if none were read.
std::vector<OutputFile> with_provenance(Report& report, std::string_view command,
                                        const Settings& settings, const DataRecord* data,
                                        const Names& notes);

/// This does the same for a command that puts a model to work, and adds the model's equations and
/// values. If the model is a fit's, the study has its own copy of that fit.
std::vector<OutputFile> with_provenance(Report& report, std::string_view command,
                                        const Settings& settings, const OpenModels& open);

/// Returns the file by which other commands can put a fit to work.
OutputFile saved_fit_file(const FittedModel& fit);

/// The series as it was understood: `time`, then its columns.
std::vector<Column> series_columns(const Series& series);

}  // namespace fracalib
