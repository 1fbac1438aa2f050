#pragma once

#include "study/specification.hpp"

namespace fracalib {

/// One of the models that a study names.
struct Entrant {
  std::string label;
  Specification spec;  ///< with only what applies to this model
};

/// Returns the study's model, and then its rivals.
std::vector<Entrant> entrants_of(const Specification& spec);

/// Returns the first one's, with the values that any of them takes from a column.
Specification for_reading(const Specification& spec);

}  // namespace fracalib
