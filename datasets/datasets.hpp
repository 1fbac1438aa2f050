#pragma once

#include <optional>
#include <string>
#include <vector>

#include "fracalib/column.hpp"
#include "support/embedded.hpp"

namespace fracalib {

/// A bundled series, with what a study of it assumes unless told otherwise.
struct Dataset {
  std::string name;
  std::string title;
  std::string source;
  std::string origin;
  std::string observe;     ///< what of the model the cases measure
  std::string population;  ///< for a parameter N
  std::vector<Column> columns;
};

EmbeddedFiles embedded_series();
/// The files that `reproduce` runs.
EmbeddedFiles embedded_studies();

std::optional<Dataset> find_dataset(const std::string& name);

}  // namespace fracalib
