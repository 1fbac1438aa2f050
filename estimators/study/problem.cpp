#include "study/problem.hpp"

#include <algorithm>
#include <cmath>

#include "study/model_setup.hpp"

namespace fracalib {
namespace {

using Reading = Target::Reading;

void check_ranges(const Settings& settings, std::size_t rows) {
  const auto require = [&](bool holds, const std::string& option, std::string_view rule) {
    if (!holds) refuse(settings.location(option), "{}", rule);
  };
  require(settings.level > 0 && settings.level < 1, "level",
          "this is a share between 0 and 1, such as 0.95");
  require(settings.starts.value_or(1) >= 1 && settings.starts.value_or(1) <= 1'000'000, "starts",
          "this must be from 1 to 1000000");
  require(settings.replicates >= 10 && settings.replicates <= 1'000'000, "replicates",
          "this must be from 10 to 1000000");
  require(settings.forecast >= 0 && settings.forecast <= 100'000, "forecast",
          "this must be from 0 to 100000");
  require(settings.holdout >= 0 && static_cast<std::size_t>(settings.holdout) < rows, "holdout",
          fmt::format("this must be fewer than the data's {}", count_of(rows, "row")));
}

// In the order of `guess_variables()`. New cases add up to the size of the outbreak.
Vector data_sizes(const Sample& sample) {
  const Rows& rows = sample.rows;
  double first = 0;
  double greatest = 0;
  double total = 0;
  for (std::size_t i = 0; i < rows.starts[1]; ++i) {
    if (first <= 0) first = rows.observed[i];
    greatest = std::max(greatest, rows.observed[i]);
    total += rows.observed[i];
  }
  const double size = sample.probes[0].target.reading == Reading::kIncrease ? total : greatest;
  return {first > 0 ? first : 1, size > 0 ? size : 1,
          std::max(largest_magnitude(rows.times), 1e-12)};
}

}  // namespace

Problem::Problem(const Settings& study, const Source& source)
    : Problem(study, source, std::make_shared<Series>(source.read_all()),
              source.reader().table().all_rows()) {}

Problem::Problem(const Settings& study, const Source& source, std::shared_ptr<const Series> series,
                 const RowList& rows)
    : notes(series->notes),
      settings(source.complete(study, rows, notes)),
      data(std::move(series)),
      record(source.record()),
      model(configured_model(settings)),
      solver(solver_options(settings)) {
  check_ranges(settings, data->size());
  const std::vector<Observation> observations = source.observations(settings);
  place_origin(source, observations);
  for (std::size_t k = 0; k < observations.size(); ++k) collect(observations[k], k);
  build_objective();
}

void Problem::place_origin(const Source& source, const std::vector<Observation>& observations) {
  axis.has_dates = data->has_dates;
  if (axis.has_dates) {
    axis.unit = days_per_unit(settings);
    axis.unit_name = settings.time_unit;
  } else if (settings.time_unit != "day") {
    refuse(settings.location("time-unit"),
           "this is for dates, but column {} holds numbers, which are model time already",
           in_quotes(data->time_name));
  }
  const auto reads = [&](Reading reading) {
    return std::any_of(observations.begin(), observations.end(),
                       [&](const Observation& o) { return o.target.reading == reading; });
  };
  if (data->period.length == 0 &&
      (reads(Reading::kIncrease) || reads(Reading::kPeak) || settings.forecast > 0)) {
    refuse(Location{data->source},
           "one time does not show how long a reporting period is. Add --period.");
  }
  double first = data->times.front();
  if (settings.origin == "first-case") {
    const Vector& cases = data->columns[0];
    const auto found =
        std::find_if(cases.begin(), cases.end(), [](double value) { return value > 0; });
    if (found == cases.end())
      refuse(Location{data->source}, "--origin first-case: there is no case in {}",
             in_quotes(data->names[0]));
    first = data->times[static_cast<std::size_t>(found - cases.begin())];
  } else if (!settings.origin.empty()) {
    axis.origin = source.reader().times().parse(settings.origin, "--origin");
    return;
  } else if (!axis.has_dates) {
    if (!model.rates.empty() && first > 5 * (data->times.back() - first)) {
      notes.push_back(fmt::format(
          "the model starts at time 0, long before the data; --origin {} would start it with them",
          first));
    }
    return;
  }
  axis.origin = reads(Reading::kIncrease) ? data->period.before(first) : first;
}

Probe Problem::probe(const Target& target, const Vector& data_times) const {
  Probe result{target, {}, {}};
  for (const double time : data_times) {
    result.times.push_back(axis.to_model(time));
    if (target.reading == Reading::kValue) continue;
    const double edge = data->period.after(time, target.reading == Reading::kPeak ? 1 : -1);
    const bool is_origin = std::abs(edge - axis.origin) <= 1e-6 * data->period.length;
    result.edges.push_back(is_origin ? 0 : axis.to_model(edge));
  }
  return result;
}

void Problem::collect(const Observation& observation, std::size_t column) {
  const Probe all = probe(observation.target, data->times);
  fitted.probes.push_back({observation.target, {}, {}});
  held_out.probes.push_back(fitted.probes.back());
  std::size_t early = 0;
  std::size_t weightless = 0;
  for (std::size_t row = 0; row < data->size(); ++row) {
    if (std::isnan(data->columns[column][row])) continue;
    double weight = observation.weight;
    for (const std::size_t k : observation.weight_columns) weight *= data->columns[k][row];
    if (!(weight >= 0))
      refuse(data->location(row),
             "this row's weight is missing or negative. Give it one; 0 leaves the row out.");
    const double start =
        observation.target.reading == Reading::kIncrease ? all.edges[row] : all.times[row];
    const bool is_early = start < 0 && (!model.rates.empty() || settings.origin == "first-case");
    if (is_early || weight == 0) {
      ++(is_early ? early : weightless);
      continue;
    }
    Sample& sample =
        row + static_cast<std::size_t>(settings.holdout) < data->size() ? fitted : held_out;
    sample.probes.back().times.push_back(all.times[row]);
    if (!all.edges.empty()) sample.probes.back().edges.push_back(all.edges[row]);
    sample.rows.observed.push_back(data->columns[column][row]);
    sample.rows.weights.push_back(weight);
    sample.rows.times.push_back(all.times[row]);
    sample.rows.lines.push_back(data->lines[row]);
  }
  for (Sample* sample : {&fitted, &held_out}) {
    sample->rows.starts.push_back(sample->rows.size());
    sample->rows.source = data->source;
  }
  const std::string name = in_quotes(data->names[column]);
  const std::string origin = time_text(axis.origin, axis.has_dates);
  if (early > 0)
    notes.push_back(fmt::format("left out {} of {} that would start before the origin, {}",
                                count_of(early, "row"), name, origin));
  if (weightless > 0)
    notes.push_back(
        fmt::format("left out {} of {} with weight 0", count_of(weightless, "row"), name));
  if (fitted.probes.back().times.empty())
    refuse(Location{data->source},
           "no row of {} is left to fit from the origin, {}, on. See --origin and --holdout.", name,
           origin);
}

void Problem::build_objective() {
  objective.space = free_space(settings, model, data_sizes(fitted));
  const Names free = objective.space.names();
  if (fitted.rows.size() < free.size()) {
    refuse(Location{data->source},
           "there are fewer rows ({}) than free parameters ({}: {}). Fix some with --set, or "
           "choose with --free.",
           fitted.rows.size(), free.size(), join(free));
  }
  Names outputs;
  for (const Probe& each : fitted.probes) {
    if (!contains(outputs, each.target.output)) outputs.push_back(each.target.output);
  }
  system = std::make_shared<System>(model, free, outputs);
  loss = {settings.loss, settings.location("loss"), settings.loss_function,
          settings.separate_variances, settings.huber_delta};
  loss.settle(fitted.rows);
  if (loss.log_offset.value_or(0) > 0)
    notes.push_back(fmt::format("the data hold zeros, so log-rmse adds {} before taking logarithms",
                                loss.log_offset.value_or(0)));
  objective.predictor = std::make_shared<Predictor>(predictor(fitted.probes));
  objective.loss = make_loss(loss, fitted.rows);
  objective.precision = model.rates.empty() ? 0 : solver.tolerance;
  objective.has_cheap_derivatives = !solver.has_fixed_step();
  for (const std::string& entry : settings.prior)
    objective.penalties.push_back(
        parse_prior(entry, objective.space, settings.location("prior", entry)));
}

std::string Problem::summary() const {
  Names pairs;
  for (std::size_t k = 0; k < fitted.probes.size(); ++k)
    pairs.push_back(fitted.probes[k].target.text() + " = " + in_quotes(data->names[k]));
  const auto [first, last] =
      std::minmax_element(fitted.rows.times.begin(), fitted.rows.times.end());
  const auto when = [&](double t) {
    return axis.has_dates ? iso_text(axis.from_model(t))
                          : fmt::format("{:.10g}", axis.from_model(t));
  };
  return fmt::format("{}: {} by {}; {} from {} to {}; t = 0 at {}{}", data->source, join(pairs),
                     in_quotes(data->time_name), count_of(fitted.rows.size(), "row"), when(*first),
                     when(*last), when(0), axis.has_dates ? ", in " + axis.unit_name + "s" : "");
}

}  // namespace fracalib
