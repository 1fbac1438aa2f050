#pragma once

#include "uses/working_model.hpp"

namespace fracalib {

/// This file of a result folder holds all that is needed to put its fit to work.
constexpr const char* kSavedFitFile = "fitted.json";

std::string saved_fit_text(const std::vector<WorkingModel>& groups);

/// Refuses a file that is damaged, or of a later format.
std::vector<WorkingModel> read_saved_fit(const std::string& path);

/// Returns the `command` that wrote a result.json, as far as its fields show: "fit", "sweep",
/// "compare", or else an empty text.
std::string fitting_command_of(const std::string& path);

}  // namespace fracalib
