#include "jobs/outbreak_checks.hpp"

#include <cmath>
#include <numeric>

#include "analysis/reporting_delay.hpp"
#include "analysis/transmission.hpp"
#include "analysis/undelayed.hpp"
#include "jobs/advice.hpp"
#include "model/scope.hpp"
#include "model/system.hpp"

namespace fracalib {
namespace {

// With n infections, chance alone moves an estimate of R0 by about sqrt(2 / n): 4.5% at this size.
constexpr double kSmallOutbreak = 1000;

// Whether the value is above the other by more than this factor, and by more than counts scatter.
bool is_far_above(double value, double other, double factor) {
  return value > factor * other && value - other > 3 * std::sqrt(std::max(other, 0.0) + 1);
}

// The initial values that are plain numbers, and so are the study's to choose.
Names fixed_initial_values(const Group& group, const Names& states) {
  Names names;
  for (const std::string& state : states) {
    const std::string name = initial_name(state);
    if (!contains(group.inputs, name) && names_in(group.model.find(name)->value.syntax).empty())
      names.push_back(name);
  }
  return names;
}

// An output at time 0, with one initial value taken as 0 if it is named.
double output_at_start(ModelDefinition model, const Names& inputs, const Vector& values,
                       const std::string& output, const std::string& emptied) {
  if (!emptied.empty()) model.at(emptied, {}).value = Formula::number(emptied, 0);
  const System system(model, inputs, {output});
  Evaluator outputs(system.output_values, values);
  outputs.run_at(0, system.initial_conditions(values).values);
  return outputs.values()[0];
}

std::optional<Finding> head_start(const FitResult& fit, const FittedSeries& series,
                                  const SeriesPlace& place) {
  const auto& [g, group, index] = place;
  const double first = series.observed.front();
  const double noticeable = first + 0.01 * largest_magnitude(series.observed);
  if (!is_far_above(series.predicted.front(), noticeable, 2) || !is_fitted_as_total(group, index))
    return std::nullopt;
  const Vector values = fit.inputs_of(fit.experiment->groups[g]);
  const double start = output_at_start(group.model, group.inputs, values, series.output, "");
  for (const std::string& name : fixed_initial_values(group, group.model.state_names())) {
    const double rest = output_at_start(group.model, group.inputs, values, series.output, name);
    if (!is_far_above(start - rest, noticeable, 2) || rest > start / 2) continue;
    const std::string options = Advisor(*fit.calibration).to_fit_new_cases();
    return Finding{
        in_quotes(series.group.empty() ? series.column : series.group),
        fmt::format(
            "{} counts {}, so it starts at {:.6g}, where {} starts at {:.6g}. No rate can make up "
            "for that.{}",
            series.output, name, start, in_quotes(series.column), first,
            options.empty()
                ? ""
                : " If those are not among the reported cases, fit the new ones: " + options)};
  }
  return std::nullopt;
}

// The first row of a group, had each curve held from the start the value that it has a knot later.
double first_row_at_later_rates(const FitResult& fit, std::size_t g) {
  const Group& group = fit.calibration->groups[g];
  const Objective& objective = fit.optimum->objective;
  const Term& term = objective.terms[g];
  Vector point = fit.optimum->outcome.point;
  for (const Curve& curve : group.model.curves) {
    const auto knots = std::span(term.axes).subspan(
        index_of(group.inputs, curve.knot_name(0)).value(), curve.knots);
    const double place =
        std::ceil((group.fitted.rows.times.front() - curve.start) / curve.spacing) + 1;
    const double later =
        point[knots[std::min(static_cast<std::size_t>(std::max(place, 0.0)), curve.knots - 1)]];
    for (const std::size_t knot : knots) point[knot] = later;
  }
  return term.predict(objective.space, point, false).means(0, 0);
}

// A curve can take any course, so it will also make up for an initial value that is far off.
std::optional<Finding> forced_start(const FitResult& fit, const FittedSeries& series,
                                    const SeriesPlace& place) {
  const Group& group = place.group;
  const ModelDefinition& model = group.model;
  if (model.curves.empty() || place.index > 0 || series.t.front() > 1.01 * model.curves[0].spacing)
    return std::nullopt;
  const Names infected =
      names_of(model.new_infections.empty() ? model.rates : model.new_infections);
  const auto is_free = [&](const std::string& state) {
    return !Scope(model, group.inputs).constant_value(initial_name(state));
  };
  if (std::ranges::any_of(infected, is_free)) return std::nullopt;
  Names seeds = fixed_initial_values(group, infected);
  const auto size = [&](const std::string& name) {
    return evaluate(model.find(name)->value.syntax);
  };
  if (model.new_infections.empty()) {
    // The smallest state that is not empty is the likeliest to hold the first cases.
    std::erase_if(seeds, [&](const std::string& name) { return size(name) <= 0; });
    if (!seeds.empty()) seeds = {std::ranges::min(seeds, {}, size)};
  }
  const double seen = series.observed.front();
  const double usual = first_row_at_later_rates(fit, place.group_index);
  if (seeds.empty() || !(is_far_above(seen, usual, 4) || is_far_above(usual, seen, 4)))
    return std::nullopt;
  const Choices& choices = fit.calibration->spec.model.choices;
  const bool is_set =
      std::ranges::any_of(seeds, [&](const std::string& name) { return choices.sets(name); });
  return Finding{
      in_quotes(series.group),
      fmt::format("{}{} begins at {:.4g}, where the fixed {} and the {} of the next rows give "
                  "{:.3g}. So the "
                  "early course of {}, and of Rt, only makes up for the start. Unless that is "
                  "known, estimate it{}: {}",
                  series.group.empty() ? "" : "in " + in_quotes(series.group) + ", ",
                  in_quotes(series.column), seen, join(seeds, " and "), model.curves[0].parameter,
                  usual, model.curves[0].parameter, is_set ? ", in place of its --set" : "",
                  Advisor(*fit.calibration).to_free(seeds))};
}

// Shares and rates say nothing of how many people there are, so the data must be counts.
std::optional<Finding> small_outbreak(const FitResult& fit, std::size_t g) {
  const Group& group = fit.calibration->groups[g];
  const Vector& observed = group.fitted.rows.observed;
  const double greatest = largest_magnitude(observed);
  const bool are_counts =
      std::ranges::all_of(observed, [](double value) { return value == std::round(value); });
  if (group.model.new_infections.empty() || !are_counts || greatest < 2 ||
      greatest >= kSmallOutbreak)
    return std::nullopt;
  const double count = infections_until(group.model, group.inputs,
                                        fit.inputs_of(fit.experiment->groups[g]), group.end(0));
  if (count >= kSmallOutbreak || count < greatest / 2) return std::nullopt;
  return Finding{
      in_quotes(group.name),
      fmt::format(
          "{}the fitted outbreak has only about {:.0f} infections. Among so few, chance in who "
          "infects whom, and when, moves an estimate of R0 by "
          "{:.0f}% or more. The model has no such chance, so its intervals may be much too narrow.",
          group.name.empty() ? "" : "in " + in_quotes(group.name) + ", ", count,
          100 * std::sqrt(2 / count))};
}

// A delay starts empty, so the model has next to nothing to show at first. The search may hide that
// by shortening the delay, so the data's own first change is judged, and not only the residuals.
std::optional<Finding> starved_start(const FitResult& fit, const FittedSeries& series,
                                     const SeriesPlace& place) {
  constexpr double kNoticeableShare = 0.02;  // of the largest change
  constexpr double kShareOfDelay = 0.5;
  constexpr double kLeastShareOfRow = 0.1;
  constexpr double kDelaysToFill = 3;
  const Group& group = place.group;
  const Target& target = group.fitted.probes[place.index].target;
  const bool are_changes = target.reading == Target::Reading::kIncrease;
  if (target.reading == Target::Reading::kPeak) return std::nullopt;
  Vector changes;
  for (std::size_t row = are_changes ? 0 : 1; row < series.t.size(); ++row)
    changes.push_back(series.observed[row] - (are_changes ? 0 : series.observed[row - 1]));
  const Space own = fit.calibration->objective.space.only(group.axes);
  const double delay =
      longest_delay_before(group.model, group.inputs, fit.inputs_of(group), target.output);
  if (delay == 0) return std::nullopt;
  const double guessed =
      longest_delay_before(group.model, group.inputs, own.values(own.start()), target.output);
  // These rows begin before much can have come through. A row far longer than the delay loses
  // little.
  const Vector& starts = are_changes ? group.fitted.probes[place.index].edges : series.t;
  const double longest = std::max(delay, guessed);
  std::size_t early = 0;
  while (early < changes.size() && starts[early] <= kShareOfDelay * longest) ++early;
  if (early == 0 || longest < kLeastShareOfRow * (series.t[are_changes ? 0 : 1] - starts[0]))
    return std::nullopt;
  const double seen =
      std::abs(std::accumulate(changes.begin(), changes.begin() + static_cast<long>(early), 0.0));
  const double fitted =
      are_changes ? std::accumulate(series.predicted.begin(),
                                    series.predicted.begin() + static_cast<long>(early), 0.0)
                  : series.predicted[early] - series.predicted[0];
  const bool is_under_way =
      std::abs(changes[0]) > kNoticeableShare * largest_magnitude(changes) &&
      seen > 0.5 * kNoticeableShare * static_cast<double>(early) * largest_magnitude(changes);
  if (!is_under_way && !is_far_above(seen, std::abs(fitted), 3)) return std::nullopt;
  const double origin = std::floor(group.axis.from_model(-kDelaysToFill * longest));
  return Finding{
      in_quotes(series.group.empty() ? series.column : series.group),
      fmt::format(
          "{} is already under way in its first rows, but the model sees it through a delay "
          "of about {:.3g} that starts empty. Those rows are starved, which distorts the "
          "estimates.{}",
          in_quotes(series.column), delay,
          any_of_remedies({Advisor(*fit.calibration)
                               .with("origin", "start the model earlier, with --origin " +
                                                   time_text(origin, group.axis.has_dates))}))};
}

}  // namespace

std::vector<Warning> check_outbreak(const FitResult& fit, const std::vector<FittedSeries>& series) {
  const Calibration& calibration = *fit.calibration;
  std::vector<Warning> warnings;
  if (calibration.model().rates.empty()) return warnings;
  const auto add_for_each = [&](const char* code, std::size_t count, const auto& find) {
    std::vector<Finding> found;
    for (std::size_t k = 0; k < count; ++k) {
      try {
        if (const std::optional<Finding> finding = find(k)) found.push_back(*finding);
      } catch (const ComputationError&) {
        // What cannot be solved shows nothing, and the fit itself stands.
      }
    }
    add_alike(warnings, code, found);
  };
  add_for_each("initial-state", series.size(), [&](std::size_t k) {
    return head_start(fit, series[k], {calibration, k});
  });
  add_for_each("initial-state", series.size(), [&](std::size_t k) {
    return forced_start(fit, series[k], {calibration, k});
  });
  add_for_each("starved-start", may_hide_states(calibration.model()) ? series.size() : 0,
               [&](std::size_t k) {
                 return starved_start(fit, series[k], {calibration, k});
               });
  if (fit.uncertainty.method != IntervalMethod::kNone)
    add_for_each("small-outbreak", calibration.groups.size(),
                 [&](std::size_t g) { return small_outbreak(fit, g); });
  return warnings;
}

}  // namespace fracalib
