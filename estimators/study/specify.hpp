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
/// Returns the values of --over alone, which may be none.
SweepSpec specify_over(const Settings& settings);
/// In these two, a date in an expression becomes its time on `axis`.
std::vector<ScenarioSpec> specify_scenarios(const Settings& settings);
ControlSpec specify_control(const Settings& settings);
SensitivitySpec specify_sensitivity(const Settings& settings);
PlotSpec specify_plot(const Settings& settings);
/// Returns the model time of --to, which may be a date, or nothing if it is not given.
std::optional<double> specify_end(const Settings& settings, const TimeAxis& axis);
TimesSpec specify_times(const Settings& settings, const TimeAxis& axis);
/// Puts the model time for each date, such as 2021-03-01, in a list or a range of times.
std::string with_model_times(const std::string& text, const TimeAxis& axis, const Location& where);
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
