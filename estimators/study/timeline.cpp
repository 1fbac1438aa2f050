#include "study/timeline.hpp"

#include <algorithm>
#include <cmath>

namespace fracalib {
namespace {

using Reading = Target::Reading;

double weight_in(const Series& data, const Observation& observation, std::size_t row) {
  double weight = observation.weight;
  for (const std::size_t k : observation.weight_columns) weight *= data.columns[k][row];
  if (weight >= 0) return weight;
  refuse(data.location(row),
         "this row's weight is missing or negative. Give it one; 0 leaves the row out.");
}

double size_in(const Series& data, std::size_t column, std::size_t row) {
  const double size = data.columns[column][row];
  if (size > 0 && std::isfinite(size)) return size;
  refuse(data.location(row),
         "the size of the noise in {} must be positive, but is {}. Give it one, or leave the row "
         "out.",
         in_quotes(data.names[column]), std::isnan(size) ? "missing" : exact_text(size));
}

// Some of the rows of one series.
struct SeriesPart {
  void add_to(Sample& sample, std::size_t kind, const std::string& source) {
    rows.starts.push_back(rows.size());
    rows.kinds = {kind};
    rows.source = source;
    probe.times = rows.times;
    sample.rows.append(rows, 0);
    sample.probes.push_back(std::move(probe));
    sample.sizes.push_back(std::move(sizes));
  }

  Probe probe;
  Rows rows;
  Vector sizes;
};

}  // namespace

Timeline::Timeline(const Specification& spec, const Cases& cases, const GroupCases& group)
    : data(group.series), notes(data->notes) {
  if (spec.inference.holdout >= data->size())
    refuse(spec.inference.holdout_location, "this must be fewer than the data's {}",
           count_of(data->size(), "row"));
  place_origin(spec, cases);
  const std::size_t kinds = cases.observations.size();
  for (std::size_t kind = 0; kind < kinds; ++kind) {
    const bool is_measured = !data->columns[kind].empty();
    if (is_measured && collect(spec, cases.observations[kind], kind)) continue;
    if (!is_measured && (kind + 1 < kinds || !fitted.probes.empty())) continue;
    const std::string name = in_quotes(data->names[kind]);
    if (group.name.empty() || (kind + 1 == kinds && fitted.probes.empty())) {
      refuse(Location{data->source},
             "no row of {} is left to fit from the origin, {}, on. See --origin and --holdout.",
             name, time_text(axis.origin, axis.has_dates));
    }
    notes.push_back(fmt::format("there is no row of {} to fit", name));
  }
}

void Timeline::place_origin(const Specification& spec, const Cases& cases) {
  axis.has_dates = data->has_dates;
  if (axis.has_dates) {
    axis.unit = spec.data.series.days_per_unit;
    axis.unit_name = spec.data.time_unit;
  } else if (spec.data.series.days_per_unit != 1) {
    refuse(spec.data.time_unit_location,
           "this is for dates, but column {} holds numbers, which are model time already",
           in_quotes(data->time_name));
  }
  const auto reads = [&](Reading reading) {
    return std::any_of(cases.observations.begin(), cases.observations.end(),
                       [&](const Observation& o) { return o.target.reading == reading; });
  };
  if (data->period.length == 0 &&
      (reads(Reading::kIncrease) || reads(Reading::kPeak) || spec.inference.forecast > 0)) {
    refuse(Location{data->source},
           "one time does not show how long a reporting period is. Add --period.");
  }
  std::size_t first = 0;
  if (spec.data.starts_at_first_case) {
    const Vector& counts = data->columns[0];
    const auto found =
        std::find_if(counts.begin(), counts.end(), [](double value) { return value > 0; });
    if (found == counts.end())
      refuse(Location{data->source}, "--origin first-case: there is no case in {}",
             in_quotes(data->names[0]));
    first = static_cast<std::size_t>(found - counts.begin());
  } else if (cases.origin) {
    axis.origin = *cases.origin;
    return;
  } else if (!axis.has_dates && spec.data.window == 0) {
    const double time = data->times.front();
    if (spec.model.model.definition().has_start() && time > 5 * (data->times.back() - time)) {
      notes.push_back(fmt::format(
          "the model starts at time 0, long before the data; --origin {} would start it with them",
          time));
    }
    return;
  }
  axis.origin = data->times[first];
  for (std::size_t kind = 0; kind < cases.observations.size(); ++kind) {
    if (cases.observations[kind].target.reading != Reading::kIncrease) continue;
    std::size_t row = first;
    while (row + 1 < data->size() && std::isnan(data->span(row, kind).start)) ++row;
    axis.origin = std::fmin(axis.origin, data->span(row, kind).start);
  }
}

double Timeline::edge_at(double data_time) const {
  const bool is_origin = std::abs(data_time - axis.origin) <= 1e-6 * data->period.length;
  return is_origin ? 0 : axis.to_model(data_time);
}

Probe Timeline::probe(const Target& target, const Vector& data_times) const {
  Probe result{target, {}, {}};
  for (const double time : data_times) {
    const double read_at = target.reading == Reading::kPeak ? time : data->end_of(time);
    result.times.push_back(axis.to_model(read_at));
    if (target.reading == Reading::kValue) continue;
    result.edges.push_back(
        edge_at(data->period.after(read_at, target.reading == Reading::kPeak ? 1 : -1)));
  }
  return result;
}

double Timeline::row_time(const Target& target, double t) const {
  const double time = axis.from_model(t);
  return target.reading == Reading::kPeak ? time : data->time_ending_at(time);
}

double Timeline::end(int periods_ahead) const {
  return axis.to_model(data->end_of(data->period.after(data->times.back(), periods_ahead)));
}

bool Timeline::collect(const Specification& spec, const Observation& observation,
                       std::size_t kind) {
  const bool has_start =
      spec.model.model.definition().has_start() || spec.data.starts_at_first_case;
  Probe all = probe(observation.solved_target(), data->times);
  if (observation.target.reading == Reading::kIncrease) {
    for (std::size_t row = 0; row < data->size(); ++row)
      all.edges[row] = edge_at(data->span(row, kind).start);
  }
  const Vector& starts = observation.target.reading == Reading::kIncrease ? all.edges : all.times;
  SeriesPart to_fit{{all.target}};
  SeriesPart to_hold = to_fit;
  std::size_t early = 0;
  std::size_t weightless = 0;
  for (std::size_t row = 0; row < data->size(); ++row) {
    if (std::isnan(data->columns[kind][row])) continue;
    if (std::isnan(starts[row])) {
      notes.push_back(
          fmt::format("left out the first count of {}, at {}: nothing shows when its period began",
                      in_quotes(data->names[kind]), data->when(row)));
      continue;
    }
    const double weight = weight_in(*data, observation, row);
    const bool is_early = starts[row] < 0 && has_start;
    if (is_early || weight == 0) {
      ++(is_early ? early : weightless);
      continue;
    }
    SeriesPart& part = row + spec.inference.holdout < data->size() ? to_fit : to_hold;
    if (!all.edges.empty()) part.probe.edges.push_back(all.edges[row]);
    if (observation.size_column)
      part.sizes.push_back(size_in(*data, *observation.size_column, row));
    part.rows.observed.push_back(data->columns[kind][row]);
    part.rows.weights.push_back(weight);
    part.rows.times.push_back(all.times[row]);
    part.rows.lines.push_back(data->lines[row]);
  }
  const std::string name = in_quotes(data->names[kind]);
  if (early > 0)
    notes.push_back(fmt::format("left out {} of {} that would start before the origin, {}",
                                count_of(early, "row"), name,
                                time_text(axis.origin, axis.has_dates)));
  if (weightless > 0)
    notes.push_back(
        fmt::format("left out {} of {} with weight 0", count_of(weightless, "row"), name));
  if (to_fit.rows.size() == 0) return false;
  to_fit.add_to(fitted, kind, data->source);
  to_hold.add_to(held_out, kind, data->source);
  return true;
}

Sample Timeline::unseen(std::vector<Probe> probes) const {
  Sample sample{.probes = std::move(probes)};
  for (std::size_t k = 0; k < sample.probes.size(); ++k) {
    const Vector& known = fitted.probes[k].times;
    Vector& sizes = sample.sizes.emplace_back();
    for (const double time : sample.probes[k].times) {
      auto nearest = std::lower_bound(known.begin(), known.end() - 1, time);
      if (nearest != known.begin() && time - nearest[-1] < *nearest - time) --nearest;
      const auto row = static_cast<std::size_t>(nearest - known.begin());
      sample.rows.weights.push_back(fitted.rows.weights[fitted.rows.starts[k] + row]);
      if (!fitted.sizes[k].empty()) sizes.push_back(fitted.sizes[k][row]);
    }
  }
  return sample;
}

Vector Timeline::fitted_times() const {
  Vector times = fitted.rows.times;
  std::sort(times.begin(), times.end());
  times.erase(std::unique(times.begin(), times.end()), times.end());
  return times;
}

// New cases add up to the size of the outbreak.
Vector Timeline::data_sizes() const {
  const Rows& rows = fitted.rows;
  double first = 0;
  double greatest = 0;
  double total = 0;
  for (const double observed : rows.part(rows.observed, 0)) {
    if (first <= 0) first = observed;
    greatest = std::max(greatest, observed);
    total += observed;
  }
  const double size = fitted.probes[0].target.reading == Reading::kIncrease ? total : greatest;
  return {first > 0 ? first : 1, size > 0 ? size : 1,
          std::max(largest_magnitude(rows.times), 1e-12)};
}

}  // namespace fracalib
