#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "model/time_scale.hpp"
#include "support/matrix.hpp"

namespace fracalib::differential {

/// A model drawn at random, with what a reference method needs to know about it.
struct RandomModel {
  explicit RandomModel(std::uint64_t seed);

  [[nodiscard]] std::string text() const;

  Names states;
  Names rates;
  Vector initial;
  Vector orders;
  Names parameters;
  Vector values;

  std::string time_scale;
  std::vector<Interval> pieces;  ///< of the time scale, or the one interval of the real line
  Vector times;                  ///< to compare at
  Vector edges;                  ///< where the rates jump in time, or a pulse begins or ends
  bool switches_on_states = false;
  bool has_kinks = false;  ///< or roots
};

}  // namespace fracalib::differential
