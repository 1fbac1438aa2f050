#pragma once

#include <memory>
#include <string>
#include <vector>

#include "solver/simulator.hpp"

namespace fracalib {

/// What of the model a series measures: OUTPUT, increase(OUTPUT) or peak(OUTPUT).
struct Target {
  enum class Reading { kValue, kIncrease, kPeak };

  Reading reading = Reading::kValue;
  std::string output;

  static Target parse(std::string_view text);
  [[nodiscard]] std::string text() const;
};

/// A target at some model times.
struct Probe {
  Target target;
  Vector times;  ///< ascending
  Vector edges;  ///< the other end of each period: its start for an increase, its end for a peak
};

/// What the model gives for each time of each probe, from one solve. Threads may share it.
class Predictor {
 public:
  /// The system's outputs must include the probes'.
  Predictor(const std::shared_ptr<const System>& system, const SolverOptions& options,
            const std::vector<Probe>& probes);

  /// A row for each time, probe after probe. Column 0 holds the values, and column 1 + p their
  /// derivatives by input p.
  [[nodiscard]] Matrix predict(std::span<const double> inputs, bool with_derivatives) const;

 private:
  struct Lookup {
    Target::Reading reading;
    std::size_t output;
    std::size_t at;      // a row of the samples
    std::size_t before;  // another, for an increase
  };

  Request plan(const System& system, const std::vector<Probe>& probes);

  std::vector<Lookup> lookups_;
  bool is_direct_ = true;  ///< whether the rows are those of the first output
  Simulator simulator_;
};

}  // namespace fracalib
