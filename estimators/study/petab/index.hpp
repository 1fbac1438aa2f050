#pragma once

#include "support/text.hpp"

namespace fracalib::petab {

/// The files that a problem's YAML file names.
struct Index {
  static Index read(const std::string& path);

  std::string model;
  Names parameters;
  Names conditions;
  Names observables;
  Names measurements;

  [[nodiscard]] Names files() const;
};

bool is_problem_file(const std::string& path);

}  // namespace fracalib::petab
