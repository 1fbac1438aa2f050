#include "output/curves.hpp"

#include <algorithm>

namespace fracalib {
namespace {

constexpr std::size_t kCurvePoints = 300;
constexpr std::size_t kJointCurvePoints = 100;

Interval span_of(const FittedModel& fit, const Group& group) {
  const Vector& times = group.fitted.rows.times;
  const int ahead = fit.forecast.empty() ? 0 : fit.experiment->spec.inference.forecast;
  return {group.model.has_start() ? 0 : *std::min_element(times.begin(), times.end()),
          group.end(ahead)};
}

Probe probe_by_day(const Group& group, const Probe& rows, double to) {
  Vector days = {group.row_time(rows.target, rows.times.front())};
  while (days.back() + 0.5 < group.row_time(rows.target, to)) days.push_back(days.back() + 1);
  return group.probe(rows.target, days);
}

// Counts over periods of different lengths lie on no one curve.
Probe probe_at_rows(const FittedModel& fit, const Group& group, Probe rows) {
  const Series& data = *group.data;
  Vector later;
  for (int step = 1; !fit.forecast.empty() && step <= fit.experiment->spec.inference.forecast;
       ++step)
    later.push_back(data.period.after(data.times.back(), step));
  const Probe ahead = group.probe(rows.target, later);
  rows.times.insert(rows.times.end(), ahead.times.begin(), ahead.times.end());
  rows.edges.insert(rows.edges.end(), ahead.edges.begin(), ahead.edges.end());
  return rows;
}

// Even points miss what happens between rows that lie close together, such as a fast early fall.
// So the rows' own times are added: all of them, or evenly by rank if they are more than `most`.
Vector through_rows(Vector times, const Vector& rows, std::size_t most) {
  for (std::size_t i = 0; i < rows.size(); i += 1 + (rows.size() - 1) / most)
    times.push_back(rows[i]);
  std::sort(times.begin(), times.end());
  times.erase(std::unique(times.begin(), times.end()), times.end());
  return times;
}

Probe probe_across(const FittedModel& fit, const SeriesPlace& place, bool with_band) {
  const Group& group = place.group;
  const Probe& rows = group.fitted.probes[place.index];
  auto [from, to] = span_of(fit, group);
  const bool is_uneven = group.data->period.months > 0 ||
                         group.data->has_uneven_spans(group.fitted.rows.kinds[place.index]);
  if (is_uneven && rows.target.reading == Target::Reading::kIncrease)
    return probe_at_rows(fit, group, rows);
  if (std::ranges::count(group.series_by_day, place.index) > 0)
    return probe_by_day(group, rows, to);
  if (rows.target.reading != Target::Reading::kValue) {
    // A period must lie on the time scale, and the rows' own periods are known to.
    if (!group.model.time_scale.empty()) return rows;
    from = rows.times.front();
  }
  const std::size_t points = fit.experiment->is_joint() ? kJointCurvePoints : kCurvePoints;
  // Each point of a band takes thousands of draws.
  const Vector times = through_rows(times_across(domain_of(group.model, from, to), points),
                                    rows.times, with_band ? points : rows.times.size());
  if (rows.target.reading == Target::Reading::kValue) return {rows.target, times, {}};
  Probe probe{rows.target, times, {}};
  const double length = rows.edges.front() - rows.times.front();
  for (const double time : times)
    probe.edges.push_back(std::max(time + length, std::min(rows.edges.front(), 0.0)));
  return probe;
}

}  // namespace

std::vector<Prediction> fitted_curve(const FittedModel& fit, std::size_t series, bool with_band) {
  const SeriesPlace place(*fit.experiment, series);
  std::vector<Probe> probes;
  for (const Probe& rows : place.group.fitted.probes) probes.push_back({rows.target});
  probes[place.index] = probe_across(fit, place, with_band);
  const Uncertainty none;
  WorkMeter work;
  try {
    return Forecaster(*fit.best, with_band ? fit.uncertainty : none, work)
        .predict(fit.experiment->outlook(place.group_index, probes));
  } catch (const ComputationError&) {
    // As for a closed form with a pole between two rows.
    const FittedSeries& rows = fit.series[series];
    std::vector<Prediction> curve;
    for (std::size_t i = 0; i < rows.t.size(); ++i)
      curve.push_back({rows.output, rows.t[i], rows.predicted[i]});
    return curve;
  }
}

std::vector<Prediction> predicted_rows(const FittedModel& fit, std::size_t series) {
  const SeriesPlace place(*fit.experiment, series);
  const Sample& fitted = place.group.fitted;
  WorkMeter work;
  try {
    const std::vector<Prediction> all =
        Forecaster(*fit.best, fit.uncertainty, work)
            .predict(fit.experiment->outlook(place.group_index, fitted));
    return {all.begin() + static_cast<long>(fitted.rows.starts[place.index]),
            all.begin() + static_cast<long>(fitted.rows.starts[place.index + 1])};
  } catch (const ComputationError&) {
    return {};  // after a stop
  }
}

Simulation fitted_states(const FittedModel& fit) {
  const Group& group = fit.experiment->groups[0];
  auto [from, to] = span_of(fit, group);
  if (!group.model.curves.empty()) to = group.model.curves[0].knot_times().back();
  Space inputs;
  for (const std::string& name : group.inputs) inputs.axes.push_back({name});
  try {
    return solve_at(group.model, inputs, fit.inputs_of(fit.experiment->groups[0]),
                    fit.experiment->spec.model.solver,
                    through_rows(times_across(domain_of(group.model, from, to), kCurvePoints),
                                 group.fitted_times(), kCurvePoints));
  } catch (const ComputationError&) {
    return {};
  }
}

}  // namespace fracalib
