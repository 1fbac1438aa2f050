#include "study/specify.hpp"

#include <cmath>

#include "expression/lowering.hpp"
#include "study/options.hpp"
#include "study/petab/index.hpp"
#include "study/petab/options.hpp"
#include "support/limits.hpp"

namespace fracalib {
namespace {

void check_ranges(const Settings& settings) {
  const auto require = [&](bool holds, const std::string& option, std::string_view rule) {
    if (!holds) refuse(settings.location(option), "{}", rule);
  };
  require(settings.level > 0 && settings.level < 1, "level",
          "this is a share between 0 and 1, such as 0.95");
  require(settings.starts.value_or(1) >= 1 && settings.starts.value_or(1) <= 1'000'000, "starts",
          "this must be from 1 to 1000000");
  require(settings.time_limit.value_or(1) > 0 && settings.time_limit.value_or(1) <= 1e9,
          "time-limit", "this is a positive number of seconds, up to 1e9");
  require(settings.replicates >= 10 && settings.replicates <= 1'000'000, "replicates",
          "this must be from 10 to 1000000");
  require(settings.chains >= 1 && settings.chains <= 1000, "chains", "this must be from 1 to 1000");
  require(settings.draws >= 10 && settings.draws <= 1'000'000, "draws",
          "this must be from 10 to 1000000");
  require(settings.forecast >= 0 && settings.forecast <= 100'000, "forecast",
          "this must be from 0 to 100000");
  require(settings.window >= 0, "window", "this is a number of periods, and cannot be negative");
  require(settings.holdout >= 0, "holdout", "this is a number of rows, and cannot be negative");
}

InferenceSpec specify_inference(const Settings& settings) {
  InferenceSpec spec{.method_location = settings.location("intervals"),
                     .level = settings.level,
                     .replicates = static_cast<std::size_t>(settings.replicates),
                     .chains = {static_cast<std::size_t>(settings.chains),
                                static_cast<std::size_t>(settings.draws)},
                     .forecast = settings.forecast,
                     .holdout = static_cast<std::size_t>(settings.holdout),
                     .holdout_location = settings.location("holdout")};
  if (settings.intervals.empty()) return spec;
  const Names methods(kIntervalMethods.begin(), kIntervalMethods.end());
  const auto index = index_of(methods, settings.intervals);
  if (!index)
    refuse(spec.method_location, "unknown method {}. {}", in_quotes(settings.intervals),
           suggest(settings.intervals, methods));
  spec.method = static_cast<IntervalMethod>(*index);
  return spec;
}

Names given_options(const Settings& settings, Command command) {
  Names given;
  for (const Option& option : all_options()) {
    if ((option.commands & command) != 0 && !option.values(settings).empty())
      given.emplace_back(option.name);
  }
  return given;
}

Specification specify_parts(const Settings& settings, Command command) {
  return {specify_model(settings),
          settings.rivals,
          specify_data(settings),
          specify_loss(settings),
          {settings.optimizer, settings.starts, settings.grid_step, settings.seed,
           settings.optimizer_function, settings.time_limit},
          specify_inference(settings),
          settings.threads,
          command,
          given_options(settings, command),
          {settings.fitted, settings.fitted_model, settings.group},
          specify_plot(settings)};
}

}  // namespace

Distribution::Distribution(std::string_view text) : family(trim(text)) {
  const std::size_t open = family.find('(');
  if (open == std::string::npos || !family.ends_with(')')) return;
  arguments = trim(family.substr(open + 1, family.size() - open - 2));
  family = std::string(trim(family.substr(0, open)));
}

Specification specify(const Settings& settings, Command command) {
  check_ranges(settings);
  if (!settings.columns.empty() || !petab::is_problem_file(settings.data))
    return specify_parts(settings, command);
  const auto problem = petab::Problem::read(settings.data);
  Specification spec = specify_parts(petab::settings_for(*problem, settings), command);
  spec.data.problem = problem;
  petab::complete_choices(*problem, spec.model.choices);
  return spec;
}

SweepSpec specify_sweep(const Settings& settings) {
  Names entries = settings.over;
  if (!settings.orders.empty() || entries.empty())
    entries.insert(entries.begin(),
                   "order=" + (settings.orders.empty() ? "0.1:1:0.05" : settings.orders));
  if (entries.size() > 2)
    refuse("a sweep has one or two axes, but --orders and --over give {}", entries.size());
  SweepSpec sweep{.holds = settings.hold};
  std::size_t total = 1;
  for (const std::string& entry : entries) {
    const Assignment axis(entry);
    const Location where = contains(settings.over, entry) ? settings.location("over", entry)
                                                          : settings.location("orders");
    if (axis.value.empty() || contains(sweep.names, axis.name))
      refuse(where, "write this as NAME=FROM:TO:STEP, once for each name");
    sweep.names.push_back(axis.name);
    sweep.grid.push_back(parse_values(axis.value, limits::kSweepPoints, where));
    for (const double value : sweep.grid.back()) {
      if (is_order(axis.name) && !is_valid_order(value))
        refuse(where, "{} is no order: an order must lie in {}", value, kOrderRange);
    }
    total *= sweep.grid.back().size();
  }
  if (total > limits::kSweepPoints)
    refuse("this sweep has {} points, more than the limit of {}. Use longer steps.", total,
           limits::kSweepPoints);
  return sweep;
}

SweepSpec specify_over(const Settings& settings) {
  Settings alone = settings;
  alone.orders.clear();
  return settings.over.empty() ? SweepSpec() : specify_sweep(alone);
}

TimesSpec specify_times(const Settings& settings, const TimeAxis& axis) {
  const Location where = settings.location("times");
  if (settings.times.empty())
    refuse("say at which times: --times 0:100:1, or a list such as 1,10,100");
  const std::string text = with_model_times(settings.times, axis, where);
  const Names ends = split(text, ':');
  if (ends.size() != 2 || split(text, ',').size() > 1)
    return {parse_values(text, limits::kOutputTimes, where)};
  return {{}, parse_constant(ends[0], where), parse_constant(ends[1], where), where};
}

OriginsSpec specify_origins(const Settings& settings) {
  OriginsSpec origins{.location = settings.location("origins")};
  if (settings.origins.empty() || settings.forecast == 0)
    refuse(
        "a backtest needs --origins FROM:TO:STEP, the times to forecast from, and --forecast N, "
        "the periods to forecast");
  for (const std::string& item : split(settings.origins, ',')) {
    const Names parts = split(item, ':');
    const double step = parts.size() == 3 ? parse_constant(parts[2], origins.location) : 1;
    if ((parts.size() != 1 && parts.size() != 3) || !(step > 0 && std::isfinite(step)))
      refuse(origins.location, "write FROM:TO:STEP with a positive step, or a list; not {}",
             in_quotes(item));
    origins.spans.push_back({parts[0], parts[parts.size() / 2], step});
  }
  return origins;
}

std::optional<Shard> specify_shard(const Settings& settings) {
  if (settings.shard.empty()) return std::nullopt;
  const Names parts = split(settings.shard, '/');
  const double index = parts.size() == 2 ? parse_number(parts[0]).value_or(0) : 0;
  const double count = parts.size() == 2 ? parse_number(parts[1]).value_or(0) : 0;
  if (index < 1 || index > count || count > 1e9 || index != std::floor(index) ||
      count != std::floor(count)) {
    refuse(settings.location("shard"), "write this as I/N, with I from 1 to N, not {}",
           in_quotes(settings.shard));
  }
  return Shard{static_cast<std::size_t>(index) - 1, static_cast<std::size_t>(count)};
}

double specify_horizon(const Settings& settings) { return parse_number(settings.to).value_or(100); }

}  // namespace fracalib
