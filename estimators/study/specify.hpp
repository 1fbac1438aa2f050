#pragma once

#include "study/settings.hpp"
#include "study/specification.hpp"

/// Where the text of options ends. Each function refuses what is wrong whatever the model and data.
namespace fracalib {

Specification specify(const Settings& settings, Command command = kFit);

// These are the parts of `specify`.
ModelSpec specify_model(const Settings& settings);
DataSpec specify_data(const Settings& settings);
LossSpec specify_loss(const Settings& settings);

// What single commands need besides.
SweepSpec specify_sweep(const Settings& settings);
TimesSpec specify_times(const Settings& settings);
OriginsSpec specify_origins(const Settings& settings);
std::optional<Shard> specify_shard(const Settings& settings);
/// Returns the time up to which `analyze` checks a time scale.
double specify_horizon(const Settings& settings);

/// FAMILY(ARGUMENTS), or FAMILY alone.
struct Distribution {
  explicit Distribution(std::string_view text);

  std::string family;
  std::optional<std::string> arguments;
};

}  // namespace fracalib
