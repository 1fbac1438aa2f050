#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "model/definition.hpp"
#include "model/time_scale.hpp"
#include "support/matrix.hpp"

namespace fracalib::differential {

/// A model drawn at random, with what a reference method needs to know about it.
struct RandomModel {
  explicit RandomModel(std::uint64_t seed);

  [[nodiscard]] std::string text() const;
  /// This is the model of `text`, with its input.
  [[nodiscard]] ModelDefinition definition() const;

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
  /// An input with two rows, each a time and a value. `rates` write it out as these formulas.
  Vector input_times;
  Vector input_values;
  std::string linear_input;
  std::string stepped_input;
  double event_time = kNaN;  ///< at which x0 becomes the mean of x0 and x1, and x1 gains 0.3
  bool switches_on_states = false;
  bool has_kinks = false;  ///< or roots
};

}  // namespace fracalib::differential
