#pragma once

#include <string>
#include <string_view>

#include "support/vector.hpp"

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

}  // namespace fracalib
