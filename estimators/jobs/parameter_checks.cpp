#include "jobs/parameter_checks.hpp"

#include <algorithm>
#include <cmath>

#include "jobs/advice.hpp"
#include "jobs/posterior_checks.hpp"

namespace fracalib {
namespace {

constexpr std::size_t kMostNamed = 24;
// An interval that covers this share of a parameter's range says next to nothing.
constexpr double kNearlyWholeRange = 0.9;

std::string remedy_at_bound(const Calibration& calibration, const Axis& axis, double coordinate) {
  const Advisor advisor(calibration);
  const std::string& name = axis.parameter;
  const double bound = axis.is_nearer_upper(coordinate) ? axis.max : axis.min;
  const std::string fix = axis.group.empty() ? "fix it with " + advisor.to_fix(name, bound) : "";
  if (bound == axis.max && axis.is_max_natural)
    return " That is the whole population. Check the population's size, and that these data show "
           "an outbreak.";
  if (axis.has_natural_bound_near(coordinate))
    return any_of_remedies(
        {fix, advisor.with(IntervalMethod::kProfile,
                           "see how far from there it could be with --intervals profile")});
  const auto ends_there = [&](const PriorChoice& choice) {
    return without_group(choice.name) == name &&
           (choice.prior.min == bound || choice.prior.max == bound);
  };
  const bool is_of_prior = std::ranges::any_of(calibration.spec.model.choices.priors, ends_there);
  return any_of_remedies({is_of_prior ? "widen its --prior"
                                      : "if it can lie beyond, widen the bound with " +
                                            advisor.to_free({name + "=LO:HI"}),
                          fix});
}

// `groups` are those whose own value it is.
std::string bound_message(const Calibration& calibration, const Axis& axis, double coordinate,
                          const Names& groups, bool is_sampled) {
  const std::string& name = axis.parameter;
  const bool is_upper = axis.is_nearer_upper(coordinate);
  const std::string place = fmt::format(
      "{} is on its {} bound, {:.6g}{}", name, is_upper ? "upper" : "lower",
      is_upper ? axis.max : axis.min, groups.empty() ? "" : ", in " + list_some(groups, 8));
  if (is_sampled)
    return "the optimum of " + place +
           ", which no draw reaches. So its interval leaves that value out, but the data do not "
           "rule it out.";
  std::string meaning = ", so the bound and not the data fixes it.";
  if (is_order(name) && is_upper && axis.max == 1)
    meaning = name == "order"
                  ? ": the classical model fits best."
                  : ": " + name.substr(name.find('.') + 1) + " fits best with no memory.";
  return place + meaning + remedy_at_bound(calibration, axis, coordinate);
}

// What else depends on these axes, which are one parameter on one bound.
std::string dependents_message(const FitResult& fit, const Indices& axes) {
  const Optimum& optimum = *fit.optimum;
  const InferenceSpec& wanted = fit.calibration->spec.inference;
  const std::vector<Parameter>& list = optimum.quantities->list();
  const std::vector<Gradient>& gradients = optimum.gradients;
  Names names;
  for (std::size_t k = optimum.objective.space.size(); k < list.size(); ++k) {
    const auto is_under = [&](std::size_t axis) { return depends_on(gradients[k], axis); };
    if (std::any_of(axes.begin(), axes.end(), is_under)) names.push_back(list[k].name);
  }
  const bool is_natural =
      optimum.objective.space.axes[axes[0]].has_natural_bound_near(optimum.outcome.point[axes[0]]);
  const bool lack_intervals =
      !names.empty() && !is_natural && optimum.options.method == IntervalMethod::kWald;
  if (wanted.forecast > 0 || wanted.holdout > 0) names.emplace_back("the forecast");
  if (names.empty()) return "";
  return fmt::format(" Resting on that bound: {}.{}", list_some(names, 8),
                     lack_intervals
                         ? Advisor(*fit.calibration)
                               .with(IntervalMethod::kProfile,
                                     " Such a derived value gets no Wald interval; --intervals "
                                     "profile shows whether the data fix an end.")
                         : "");
}

// One for each parameter and side, however many groups have it there.
void check_bounds(const FitResult& fit, std::vector<Warning>& warnings) {
  const Optimum& optimum = *fit.optimum;
  const bool is_sampled = fit.uncertainty.posterior != nullptr;
  std::vector<Finding> natural;
  std::vector<Finding> of_search;
  const std::vector<Axis>& axes = optimum.objective.space.axes;
  const Vector& point = optimum.outcome.point;
  std::vector<bool> is_untold = optimum.information.at_bound;
  // An optimum that the draws keep far from has a warning of its own.
  for (std::size_t i = 0; i < axes.size() && is_sampled; ++i)
    is_untold[i] = is_untold[i] && !is_far_from_draws(fit.uncertainty.estimates[i]);
  for (std::size_t i = 0; i < axes.size(); ++i) {
    if (!is_untold[i]) continue;
    const bool is_upper = axes[i].is_nearer_upper(point[i]);
    Indices alike;
    Names groups;
    for (std::size_t j = i; j < axes.size() && axes[j].parameter == axes[i].parameter; ++j) {
      if (!is_untold[j] || axes[j].is_nearer_upper(point[j]) != is_upper) continue;
      alike.push_back(j);
      if (!axes[j].group.empty()) groups.push_back(axes[j].group);
      is_untold[j] = false;
    }
    (axes[i].has_natural_bound_near(point[i]) ? natural : of_search)
        .push_back({axes[i].parameter,
                    bound_message(*fit.calibration, axes[i], point[i], groups, is_sampled) +
                        (is_sampled ? "" : dependents_message(fit, alike))});
  }
  add_alike(warnings, "at-bound", of_search);
  add_alike(warnings, "at-bound", natural);

  std::vector<Finding> ends;
  for (const Profile& profile : fit.uncertainty.profiles) {
    if (profile.bounded_by.empty()) continue;
    ends.push_back(
        {profile.name, fmt::format("the interval of {} holds within the bounds of {}, which an end "
                                   "of it meets. With wider bounds it would be wider.",
                                   profile.name, list_some(profile.bounded_by))});
  }
  add_alike(warnings, "at-bound", ends);
}

bool spans_its_range(const Axis& axis, const Parameter& estimate) {
  if (axis.is_latent() || axis.is_pinned() || std::isnan(estimate.lower) ||
      std::isnan(estimate.upper))
    return false;
  if (std::isinf(estimate.lower) && std::isinf(estimate.upper)) return true;
  const auto coordinate = [&](double end) {
    return axis.coordinate(std::clamp(end, axis.min, axis.max));
  };
  const double range = axis.upper() - axis.lower();
  return std::isfinite(range) &&
         coordinate(estimate.upper) - coordinate(estimate.lower) >= kNearlyWholeRange * range;
}

// What stays the same along a flat direction of two parameters.
std::string determined_combination(const Names& names, const Vector& changes,
                                   const Vector& values) {
  const auto is_near = [](double a, double b) { return std::abs(a - b) <= 1e-3 * std::abs(b); };
  const double ratio = changes[0] / changes[1];
  if (is_near(ratio, 1)) return fmt::format("their difference, {} - {},", names[0], names[1]);
  if (is_near(ratio, -1)) return fmt::format("their sum, {} + {},", names[0], names[1]);
  if (is_near(ratio * values[1], values[0]))
    return fmt::format("their ratio, {} / {},", names[0], names[1]);
  if (is_near(ratio * values[1], -values[0]))
    return fmt::format("their product, {} * {},", names[0], names[1]);
  return "a combination of them";
}

// Flat directions that share parameters, and so are one finding.
struct FlatSpan {
  Vector direction;  // if it has several, this only marks the parameters that they move
  std::size_t ways = 1;
};

std::vector<FlatSpan> flat_spans(const std::vector<Vector>& directions) {
  std::vector<FlatSpan> spans;
  for (const Vector& direction : directions) {
    FlatSpan joined{direction};
    std::erase_if(spans, [&](const FlatSpan& span) {
      const Eigen::ArrayXd other = as_column(span.direction).array().abs();
      if ((other * as_column(direction).array() == 0).all()) return false;
      joined = {to_vector(as_column(joined.direction).cwiseAbs() + other.matrix()),
                joined.ways + span.ways};
      return true;
    });
    spans.push_back(std::move(joined));
  }
  return spans;
}

Finding flat_finding(const Space& space, const Vector& point, const FlatSpan& span) {
  const auto& [direction, ways] = span;
  Names names;
  Vector changes;
  Vector values;
  for (std::size_t i = 0; i < space.size(); ++i) {
    if (direction[i] == 0 || (space.axes[i].is_latent() && !names.empty())) continue;
    names.push_back(space.axes[i].name);
    changes.push_back(direction[i] * space.axes[i].slope(point[i]));
    values.push_back(space.axes[i].value(point[i]));
  }
  if (names.size() == 1) {
    return {names[0],
            fmt::format("{} has no effect on what is observed, so its value means nothing. Fix it "
                        "with --set, or observe an output that it affects.",
                        names[0])};
  }
  const std::string subject = "(" + list_some(names, 4) + ")";
  const std::string listed =
      names.size() > kMostNamed
          ? list_some(names, kMostNamed)
          : join(Names(names.begin(), names.end() - 1)) + " and " + names.back();
  if (ways > 1) {
    return {subject, fmt::format("the data cannot separate {0}: they can change together in {1} "
                                 "ways with no effect. Fix "
                                 "{1} with --set, or give them a --prior.",
                                 listed, ways)};
  }
  return {
      subject,
      fmt::format(
          "the data cannot separate {}: only {} is determined. Fix one with --set, or give it a "
          "--prior.",
          listed,
          names.size() == 2 ? determined_combination(names, changes, values)
                            : "a combination of them")};
}

// If another optimum fits almost as well, this returns its first parameter that lies far outside
// its interval.
std::optional<std::string> rival_optimum(const Optimum& optimum, const Outcome& run) {
  const Information& information = optimum.information;
  if (!run.converged || information.covariance.rows() == 0 ||
      !information.flat_directions.empty() || run.cost - optimum.outcome.cost > 2) {
    return std::nullopt;
  }
  for (std::size_t i = 0; i < run.point.size(); ++i) {
    const double error = std::sqrt(information.covariance(i, i));
    if (information.undetermined[i] || error == 0 ||
        std::abs(run.point[i] - optimum.outcome.point[i]) < 4 * error)
      continue;
    const Axis& axis = optimum.space.axes[i];
    return fmt::format("{} = {:.4g}", axis.name, axis.value(run.point[i]));
  }
  return std::nullopt;
}

}  // namespace

std::vector<Warning> check_parameters(const FitResult& fit) {
  const Optimum& optimum = *fit.optimum;
  const Space& space = optimum.objective.space;
  const Information& information = optimum.information;
  const std::vector<Vector>& flat = information.flat_directions;
  std::vector<Warning> warnings;
  std::vector<Finding> idle;
  std::vector<Finding> entangled;
  for (const FlatSpan& span : flat_spans(flat)) {
    const bool is_alone = std::ranges::count(span.direction, 0.0) + 1 == std::ssize(span.direction);
    (is_alone ? idle : entangled).push_back(flat_finding(space, optimum.outcome.point, span));
  }
  add_alike(warnings, "unidentifiable", idle);
  add_alike(warnings, "unidentifiable", entangled);
  check_bounds(fit, warnings);
  Names vague;
  for (std::size_t i = 0; i < space.size(); ++i) {
    const auto involves = [&](const Vector& direction) { return direction[i] != 0; };
    const bool is_vague =
        information.undetermined[i] || spans_its_range(space.axes[i], fit.uncertainty.estimates[i]);
    if (is_vague && std::none_of(flat.begin(), flat.end(), involves))
      vague.push_back(space.axes[i].name);
  }
  if (vague.empty()) return warnings;
  const std::string profile =
      Advisor(*fit.calibration)
          .with(IntervalMethod::kProfile, "look for a one-sided limit with --intervals profile");
  warnings.push_back(
      {"unidentifiable",
       "the data say almost nothing about " + list_some(vague, kMostNamed) + "." +
           any_of_remedies({"fix a parameter with --set", "give it a --prior", profile})});
  return warnings;
}

std::vector<Warning> check_starts(const Optimum& optimum, const Estimate& estimate) {
  const std::size_t starts = estimate.runs.size();
  if (starts < 2 || optimum.residuals.are_negligible) return {};
  if (estimate.agreeing(optimum.objective) == 1) {
    return {
        {"starts-disagree", fmt::format("only one of {} starts reached this optimum, so a better "
                                        "one may exist. Try --starts {}.",
                                        starts, 4 * starts)}};
  }
  if (optimum.options.method == IntervalMethod::kPosterior) return {};  // which takes them all in
  for (const Outcome& run : estimate.runs) {
    if (const auto rival = rival_optimum(optimum, run)) {
      return {
          {"starts-disagree",
           fmt::format(
               "another optimum, with {}, fits almost as well, and the intervals do not show it. "
               "Rule one out with bounds or a --prior.",
               *rival)}};
    }
  }
  return {};
}

}  // namespace fracalib
