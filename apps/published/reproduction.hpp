#pragma once

#include <variant>

#include "jobs/fit.hpp"
#include "study/options.hpp"
#include "uses/long_run.hpp"
#include "uses/simulation.hpp"

namespace fracalib {

/// A published figure or claim beside what its set-up gives.
struct Check {
  std::string figure;
  bool is_claim = false;  ///< then `published` is 1, and `computed` 1 or 0
  std::string printed;    ///< as the source prints it
  double published = kNaN;
  double computed = kNaN;
  double tolerance = 0;
  bool is_reproduced = false;
  std::string note;
};

/// The published set-up's loss beside that of a new fit.
struct Recalibration {
  std::string title;
  double before = kNaN;
  double after = kNaN;
  std::size_t run = 0;
};

struct Run {
  std::string name;
  std::string label;
  std::variant<std::monostate, FitResult, SimulationResult, Analysis> result;
};

/// One output of several runs, drawn together.
struct PlotRequest {
  std::string title;
  std::string output;
  std::vector<std::size_t> runs;
};

struct Reproduction {
  std::string name;
  std::string title;
  std::string source;
  std::vector<Run> runs;
  std::vector<Check> checks;
  std::vector<Recalibration> recalibrations;
  std::vector<PlotRequest> plots;
};

/// `study` is a bundled study or a file. The `overrides` apply to each run that has data.
Reproduction reproduce(const std::string& study, const Overrides& overrides);

/// One unit in the last printed digit: 0.01 for "5.52", 1000 for "6.013e6".
double last_digit_unit(const std::string& printed);

}  // namespace fracalib
