#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "objective/weekdays.hpp"
#include "study/latent.hpp"

namespace fracalib {
namespace {

// Wide enough for a day that reports a thousandth of another's, and firm enough for one that never
// does.
constexpr Prior kWeekdayPrior = {0, 3};

// Without dates, a day goes by its time's remainder.
std::string weekday_name(const TimeAxis& axis, std::size_t day) {
  return axis.has_dates ? Names{"mon", "tue", "wed", "thu", "fri", "sat", "sun"}[day]
                        : fmt::format("day{}", day);
}

std::size_t weekday_of(const Group& group, double t) {
  const TimeAxis& axis = group.axis;
  const double last_day = axis.from_model(t) - (group.data->dates_open_days ? 1 : 0);
  constexpr long kThursday = 3;  // 1970-01-01
  const long day = std::lround(std::floor(last_day + 1e-6)) + (axis.has_dates ? kThursday : 0);
  return static_cast<std::size_t>((day % 7 + 7) % 7);
}

void require_daily_rows(const Group& group) {
  const Series& data = *group.data;
  if (data.period.length != 1)
    refuse(Location{data.source}, "--weekday is for daily counts, but these rows are {:g} apart",
           data.period.length);
  if (data.times.back() - data.times.front() < 13)
    refuse(Location{data.source}, "--weekday needs at least two weeks of rows");
}

// A survey, a weekly figure or a share has no days on which it is under-reported.
bool is_counted_daily(const Group& group, std::size_t series) {
  const Probe& probe = group.fitted.probes[series];
  const Rows& rows = group.fitted.rows;
  const bool is_share = probe.target.reading == Target::Reading::kValue &&
                        largest_magnitude(rows.part(rows.observed, series)) <= 1;
  return !is_share && probe.times.size() > kWeekdays &&
         Period::usual(probe.times, false).length * group.axis.unit < 1.5;
}

// One long gap, as over a holiday, does little harm.
void refuse_weekly_counts(const Series& data, std::size_t column) {
  std::size_t weekly = 0;
  for (std::size_t row = 0; row < data.size() && data.holds_counts(column); ++row) {
    const auto [start, end] = data.span(row, column);
    if (std::isnan(data.columns[column][row]) || !(end - start >= kWeekdays) || ++weekly < 3)
      continue;
    refuse(data.location(row),
           "--weekday is for daily counts, but this one and others cover a week or more. Choose "
           "the daily rows with --from or --to.");
  }
}

std::set<std::size_t> kinds_counted_daily(const std::vector<Group>& groups) {
  std::set<std::size_t> kinds;
  for (const Group& group : groups) {
    naming_group(group.name, [&] { require_daily_rows(group); });
    for (std::size_t k = 0; k < group.fitted.probes.size(); ++k) {
      if (!is_counted_daily(group, k)) continue;
      refuse_weekly_counts(*group.data, group.fitted.rows.kinds[k]);
      kinds.insert(group.fitted.rows.kinds[k]);
    }
  }
  if (kinds.empty())
    refuse(Location{groups[0].data->source},
           "--weekday is for daily counts, and no observed column holds such");
  return kinds;
}

Indices add_pattern(Objective& objective, const Names& names, const std::string& group) {
  Indices axes;
  for (const std::string& name : names) {
    axes.push_back(objective.space.size());
    objective.space.axes.push_back({.name = label_of(name, group),
                                    .is_start_given = true,
                                    .parameter = name,
                                    .group = group,
                                    .role = Axis::Role::kReportingFactor});
    objective.penalties.push_back(Penalty::on_axis(axes.back(), kWeekdayPrior));
    objective.penalties.back().is_on_latent = true;
  }
  return axes;
}

// Returns the names of the inputs that they come from.
Names add_factors(Group& group, const std::string& prefix) {
  Names inputs;
  std::vector<SyntaxPtr> weights;
  SyntaxPtr total = make_number(0);
  for (std::size_t day = 0; day < kWeekdays; ++day) {
    inputs.push_back(prefix + weekday_name(group.axis, day) + ".log");
    weights.push_back(make_operation(Op::kExp, {make_name(inputs.back())}));
    total = make_operation(Op::kAdd, {total, weights.back()});
  }
  const SyntaxPtr mean = make_operation(Op::kDivide, {total, make_number(kWeekdays)});
  for (std::size_t day = 0; day < kWeekdays; ++day) {
    group.model.derived.push_back({prefix + weekday_name(group.axis, day), "",
                                   make_operation(Op::kDivide, {weights[day], mean})});
  }
  return inputs;
}

Group::StageMaker weekday_stage(std::size_t series, const std::string& first_input) {
  return [=](const Group& group, const Sample& sample, Term& term) {
    Indices days;
    for (const double t : sample.probes[series].times) days.push_back(weekday_of(group, t));
    term.stages.push_back(std::make_shared<WeekdayPattern>(
        index_of(group.inputs, first_input).value(), sample.first_row(series), std::move(days)));
  };
}

}  // namespace

Names add_weekdays(Calibration& calibration, bool is_each_groups_own) {
  const std::vector<Observation>& observations = calibration.cases.observations;
  const std::set<std::size_t> daily = kinds_counted_daily(calibration.groups);
  std::map<std::size_t, Indices> by_kind;
  for (Group& group : calibration.groups) {
    if (is_each_groups_own) by_kind.clear();
    for (std::size_t k = 0; k < group.fitted.probes.size(); ++k) {
      const std::size_t kind = group.fitted.rows.kinds[k];
      if (!daily.contains(kind)) continue;
      const std::string column = observations.size() > 1 ? group.data->names[kind] + "." : "";
      const Names inputs = add_factors(group, "weekday." + column);
      Indices& pattern = by_kind[kind];
      if (pattern.empty())
        pattern = add_pattern(calibration.objective, inputs, is_each_groups_own ? group.name : "");
      group.axes.insert(group.axes.end(), pattern.begin(), pattern.end());
      group.stage_makers.push_back(weekday_stage(k, inputs[0]));
      group.series_by_day.push_back(k);
    }
  }
  Names notes;
  for (std::size_t kind = 0; kind < observations.size(); ++kind) {
    if (!daily.contains(kind))
      notes.push_back(fmt::format("--weekday leaves {} alone, since it is no daily count",
                                  in_quotes(calibration.groups[0].data->names[kind])));
  }
  return notes;
}

}  // namespace fracalib
