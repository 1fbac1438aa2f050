#pragma once

#include <nlohmann/json.hpp>

#include "model/definition.hpp"

namespace fracalib {

using SavedJson = nlohmann::ordered_json;

/// A model as a fit has used it, with its settings and its curves. So a saved fit does not depend
/// on the file that the model came from, nor on a bundled model's staying as it is.
SavedJson saved_model(const ModelDefinition& model);

/// `where` is blamed for errors in its expressions. Throws `SavedJson::exception` for a wrong
/// shape.
ModelDefinition read_saved_model(const SavedJson& json, const Location& where);

/// JSON has no infinity, so that is written as text.
SavedJson saved_number(double value);
double read_saved_number(const SavedJson& json);

SavedJson saved_formulas(const std::vector<Formula>& formulas);
std::vector<Formula> read_saved_formulas(const SavedJson& json, const Location& where);

}  // namespace fracalib
