#include "output/plain_words.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/next_generation.hpp"
#include "objective/weekdays.hpp"
#include "output/numbers.hpp"

namespace fracalib {
namespace {

constexpr std::size_t kMostSeriesTold = 3;

std::string estimate_text(const Parameter& estimate) {
  return with_interval(std::isnan(estimate.median) ? estimate.value : estimate.median,
                       estimate.lower, estimate.upper, 3);
}

std::string row_moment(const Group& group, const std::string& output, double t) {
  const double time = group.row_time(Target::parse(output), t);
  return group.axis.has_dates ? "on " + iso_text(time) : "at time " + readable(time);
}

std::string what_was_fitted(const FittedModel& fit, const Wording& wording) {
  const Experiment& experiment = *fit.experiment;
  Names columns;
  for (const FittedSeries& series : fit.series) {
    if (!contains(columns, wording.name(series.column)))
      columns.push_back(wording.name(series.column));
  }
  std::string text = fmt::format(
      "The model {} was {} {} of {}{}", fit.model,
      fit.best->space.size() > 0 ? "fitted to" : "compared with",
      count_of(fit.observations, "observation"), list_some(columns, kMostSeriesTold),
      experiment.is_joint() ? " in " + count_of(experiment.groups.size(), "group") : "");
  if (fit.metrics.r2 > 0)
    text += fmt::format(", and accounts for {:.1f}% of their variation",
                        std::floor(1000 * fit.metrics.r2) / 10);
  if (fit.metrics.r2 <= 0) text += ", and does no better than their mean";
  text +=
      fit.status == "converged" ? "." : ". The search did not finish, so a better fit may exist.";
  if (fit.uncertainty.method != IntervalMethod::kNone)
    text += fmt::format(" Brackets hold {} intervals.", percent(fit.best->options.level));
  if (!fit.warnings.empty())
    text += fmt::format(" Read the {} below before relying on this.",
                        fit.warnings.size() == 1 ? "warning" : "warnings");
  return text;
}

std::string what_was_found(const FittedModel& fit, const Wording& wording) {
  Names sentences;
  if (const Parameter* const r0 = find_named(fit.derived, name_of_r0(fit.experiment->model()));
      r0 != nullptr && !fit.experiment->model().new_infections.empty())
    sentences.push_back(fmt::format(
        "{} is {}: one case causes so many others in a population at rest without the disease.",
        wording.name(r0->name), estimate_text(*r0)));
  if (const Parameter* const order = find_named(fit.parameters, "order");
      order != nullptr && order->free) {
    sentences.push_back(
        order->value >= 1 ? "The order is 1, as in a model with no memory."
                          : fmt::format("The order is {}, where 1 would be a model with no memory.",
                                        estimate_text(*order)));
  }
  return join(sentences, " ");
}

// Below order 1 the number infected can fall while Rt is above 1, so no trend is read from it.
std::string where_rt_stands(const FittedModel& fit, const Wording& wording) {
  const Group& group = fit.experiment->groups[0];
  const Varying* const rt = find_named(fit.varying, name_of_rt(group.model));
  if (rt == nullptr || std::isnan(rt->value.back())) return "";
  const bool has_memory = std::ranges::any_of(
      fit.parameters, [](const Parameter& each) { return is_order(each.name) && each.value < 1; });
  const double lower = rt->lower.back();
  const double upper = rt->upper.back();
  const std::string verdict = has_memory || std::isnan(lower) ? ""
                              : upper < 1                     ? ", so the outbreak was shrinking"
                              : lower > 1                     ? ", so the outbreak was growing"
                                          : ", so it is not clear whether the outbreak was growing";
  return fmt::format("At the last row, {}, {} was {}{}.",
                     row_moment(group, fit.series[0].output, rt->t.back()), wording.name(rt->name),
                     with_interval(rt->value.back(), lower, upper, 3), verdict);
}

// Under a weekday pattern, only a whole week's change is a trend.
std::string trend_of(const FittedModel& fit, std::size_t k, const Wording& wording) {
  const Group& group = fit.experiment->groups[0];
  const FittedSeries& series = fit.series[k];
  const double back =
      std::ranges::count(group.series_by_day, k) > 0 ? (kWeekdays - 0.5) / group.axis.unit : 0;
  const auto earlier = std::ranges::lower_bound(series.t, series.t.back() - back);
  if (earlier == series.t.begin() || group.data->has_uneven_spans(group.fitted.rows.kinds[k]))
    return "";
  const auto row = static_cast<std::size_t>(earlier - series.t.begin()) - 1;
  const double change = series.predicted.back() / series.predicted[row] - 1;
  if (!(series.predicted[row] > 0 && series.predicted.back() >= 0)) return "";
  return fmt::format("The fitted curve of {} ends at {}, which is {}% {} than {}.",
                     wording.name(series.column), readable(series.predicted.back(), 3),
                     readable(100 * std::abs(change), 2), change < 0 ? "lower" : "higher",
                     row_moment(group, series.output, series.t[row]));
}

std::string forecast_of(const FittedModel& fit, std::size_t k, const Wording& wording) {
  const Prediction& last = fit.forecast[(k + 1) * fit.forecast.size() / fit.series.size() - 1];
  return fmt::format("The forecast of {} is {} {}.", wording.name(last.column),
                     with_interval(last.value, last.lower, last.upper, 3),
                     row_moment(fit.experiment->groups[0], last.output, last.t));
}

}  // namespace

std::string with_interval(double value, double lower, double upper, int digits) {
  if (std::isnan(lower) || std::isnan(upper) || lower == upper) return readable(value, digits);
  // A narrow interval gets the digits that tell its ends apart.
  const auto looks_like_value = [&](double end) {
    return end != value && readable(end, digits) == readable(value, digits);
  };
  for (int more = 0; more < 3 && (looks_like_value(lower) || looks_like_value(upper)); ++more)
    ++digits;
  const auto end = [&](double bound) {
    return std::isinf(bound) ? "open" : readable(bound, digits);
  };
  return fmt::format("{} ({} to {})", readable(value, digits), end(lower), end(upper));
}

std::string moment_text(const TimeAxis& axis, double t) {
  return axis.has_dates ? iso_text(std::round(axis.from_model(t))) : "t = " + readable(t, 4);
}

Names findings_of(const FittedModel& fit, const Wording& wording) {
  Names present;
  Names future;
  if (!fit.experiment->is_joint()) {
    present = {where_rt_stands(fit, wording)};
    for (std::size_t k = 0; k < std::min(fit.series.size(), kMostSeriesTold); ++k) {
      present.push_back(trend_of(fit, k, wording));
      if (!fit.forecast.empty()) future.push_back(forecast_of(fit, k, wording));
    }
  }
  std::erase(present, "");
  Names paragraphs = {what_was_fitted(fit, wording), what_was_found(fit, wording),
                      join(present, " "), join(future, " ")};
  std::erase(paragraphs, "");
  return paragraphs;
}

}  // namespace fracalib
