#pragma once

#include "fracalib/problem.hpp"
#include "study/calibration.hpp"

namespace fracalib {

struct GroupInCode {
  std::string name;
  std::vector<ObservedSeries> series;
  std::vector<Variable> own;
};

/// What `Problem` has been given. It fills the specification as it is, with no text.
struct ProblemInCode {
  Study options;
  Model model;
  std::vector<Variable> parameters;
  std::vector<GroupInCode> groups;
};

CalibrationPtr calibration_in_code(const ProblemInCode& problem);

}  // namespace fracalib
