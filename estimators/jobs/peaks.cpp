#include "jobs/peaks.hpp"

#include <cmath>

#include "analysis/derived.hpp"
#include "jobs/advice.hpp"

namespace fracalib {
namespace {

constexpr std::size_t kMostDatesNoted = 8;

// A derived value that reads the curve.
struct ReadValue {
  std::size_t estimate;
  const DerivedSet& set;
  std::size_t place;
};

std::vector<ReadValue> read_values(const Optimum& optimum) {
  std::vector<ReadValue> found;
  for (std::size_t k = optimum.objective.space.size(); k < optimum.gradients.size(); ++k) {
    const auto [set, place] = optimum.quantities->place_of(k);
    if (set->function->reads_curve(place)) found.push_back({k, *set, place});
  }
  return found;
}

}  // namespace

void open_ends_of_peak_times(const Optimum& optimum, Uncertainty& uncertainty) {
  for (const auto& [k, set, place] : read_values(optimum)) {
    const auto span = set.function->span_of_time(place);
    if (!span) continue;
    Parameter& estimate = uncertainty.estimates[k];
    const double slack = 1e-6 * (span->to - span->from);
    if (estimate.lower <= span->from + slack) estimate.lower = -kInfinity;
    if (estimate.upper >= span->to - slack) estimate.upper = kInfinity;
  }
}

std::vector<Warning> check_readings(const FitResult& fit) {
  const Optimum& optimum = *fit.optimum;
  std::vector<Warning> warnings;
  std::vector<Finding> missing;
  Names at_start;
  Names at_end;
  for (const auto& [k, set, place] : read_values(optimum)) {
    const std::string& name = fit.uncertainty.estimates[k].name;
    const Vector inputs = optimum.objective.space.values(optimum.outcome.point, set.axes);
    if (const std::string reason = set.function->failure(inputs, place); !reason.empty()) {
      missing.push_back({name, fmt::format("{} has no value: {}", name, reason)});
    } else if (const auto edge = set.function->peak_on_edge(inputs, place)) {
      (*edge == Edge::kStart ? at_start : at_end).push_back(name);
    }
  }
  add_alike(warnings, "no-value", missing);
  if (!at_start.empty()) {
    warnings.push_back({"no-peak", fmt::format("for {}, the curve is highest where the data begin, "
                                               "so its peak, if any, came before them",
                                               list_some(at_start, 8))});
  }
  if (!at_end.empty()) {
    warnings.push_back(
        {"no-peak",
         fmt::format(
             "for {}, the curve is highest at the last time that was searched, so that is "
             "no true peak.{}",
             list_some(at_end, 8),
             any_of_remedies(
                 {Advisor(*fit.calibration).with("forecast", "look further ahead with --forecast"),
                  "for a running total, ask for the peak of increase(X)"}))});
  }
  return warnings;
}

Names notes_on_readings(const FitResult& fit) {
  const Calibration& calibration = *fit.calibration;
  const std::vector<ReadValue> values = read_values(*fit.optimum);
  Names notes;
  for (const auto& [k, set, place] : values) {
    const Parameter& estimate = fit.uncertainty.estimates[k];
    const TimeAxis& axis =
        (set.group.empty() ? calibration.groups[0] : calibration.group_named(set.group)).axis;
    if (!axis.has_dates || !set.function->span_of_time(place) || std::isnan(estimate.value) ||
        notes.size() == kMostDatesNoted)
      continue;
    const auto date = [&](double t) {
      return std::isfinite(t) ? iso_text(std::round(axis.from_model(t))) : "open";
    };
    notes.push_back(fmt::format("{} is {}", estimate.name, date(estimate.value)));
    if (std::isfinite(estimate.lower) || std::isfinite(estimate.upper))
      notes.back() += fmt::format(" ({} to {})", date(estimate.lower), date(estimate.upper));
  }
  if (!values.empty() && calibration.has_curves() && calibration.spec.inference.forecast > 0) {
    notes.emplace_back(
        "past the data, peak() and at() follow the varying parameters' expected course. Unlike the "
        "forecast's band, their intervals allow for no new change in them.");
  }
  return notes;
}

}  // namespace fracalib
