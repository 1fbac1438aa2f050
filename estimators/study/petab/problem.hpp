#pragma once

#include "study/cases.hpp"
#include "study/petab/tsv.hpp"

/// Estimation problems in the PEtab format, version 1.
namespace fracalib::petab {

struct TableParameter {
  Row row;
  std::string quantity;  ///< what the model calls it
  bool is_estimated = false;
};

struct Measurement {
  Row row;
  std::size_t group = 0;
  std::size_t kind = 0;
  double time = 0;  ///< in its group
};

/// A problem in our own terms: a model with the observables as outputs, and a group for each
/// simulation that the measurements need.
struct Problem {
  static std::shared_ptr<const Problem> read(const std::string& path);

  Model model;
  Cases cases;
  std::vector<PriorChoice> priors;
  std::vector<TableParameter> parameters;
  std::vector<Measurement> measurements;
};

}  // namespace fracalib::petab
