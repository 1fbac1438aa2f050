#pragma once

#include "uses/opening.hpp"

namespace fracalib {

using NamedValues = std::vector<std::pair<std::string, double>>;

/// One working model at one point of --over.
struct Variant {
  NamedValues at;
  WorkingModel working;

  /// Returns such a text as "order = 0.8", with the group before it.
  [[nodiscard]] std::string label() const;
};

/// Returns each group at each point of the grid, whose last name changes fastest.
std::vector<Variant> variants_of(const OpenModels& open, const SweepSpec& over);

/// The curves of one variant. A band's columns are NAME.lower and NAME.upper.
struct SimulatedVariant : Simulation {
  std::string label;
  TimeAxis axis;
};

struct SimulationResult : Simulation {
  std::shared_ptr<const OpenModels> open;
  std::vector<SimulatedVariant> variants;
  Names notes;
};

/// Solves a model that has been extended to the last of the times, with its bands if it has any.
Simulation simulate_with_bands(const WorkingModel& working, const Vector& times);

/// Returns the times that were asked for. A fit's default to its rows and its forecast.
Vector times_for(const WorkingModel& working, const std::optional<TimesSpec>& wanted);

SimulationResult run_simulation(const Settings& settings);

}  // namespace fracalib
