#pragma once

#include "sbml/translation.hpp"
#include "study/petab/problem.hpp"

namespace fracalib::petab {

using Conditions = std::map<std::string, Condition>;

/// A problem while its tables are read into it, in the order of these functions.
struct Draft {
  void take_parameters(const Tsv& table);
  void take_conditions(const Tsv& table);
  void take_measurements(const Tsv& observables, const Tsv& table);

  /// Returns what the id in the cell stands for, in the model or the table of parameters.
  [[nodiscard]] const sbml::Translated& meaning_of(const std::string& id, const Cell& cell) const;

  sbml::Translation names;
  ModelDefinition model;
  Conditions conditions;
  Problem problem;
};

/// Returns the columns of a table of conditions that set something.
Names columns_set_by(const Row& condition);

}  // namespace fracalib::petab
