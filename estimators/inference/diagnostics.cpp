#include "inference/diagnostics.hpp"

#include <algorithm>
#include <cmath>

#include "model/definition.hpp"

namespace fracalib {
namespace {

constexpr std::size_t kMostNamed = 24;

// `groups` are those whose own value it is.
std::string bound_message(const Axis& axis, bool is_upper, const Names& groups, bool is_sampled) {
  const std::string& name = axis.parameter;
  const std::string where = groups.empty() ? "" : " in " + list_some(groups, 8) + ",";
  if (is_sampled) {
    return fmt::format(
        "the optimum of {} is on its {} bound, {:.6g},{} which no draw reaches. So its interval "
        "leaves that value out, but the data do not rule it out.",
        name, is_upper ? "upper" : "lower", is_upper ? axis.max : axis.min, where);
  }
  if (!is_order(name) || !is_upper || axis.max != 1) {
    return fmt::format(
        "{0} is on its {1} bound, {2:.6g},{3} so the bound and not the data fixes it. Widen it "
        "with --free {0}=LO:HI, or fix it with --set.",
        name, is_upper ? "upper" : "lower", is_upper ? axis.max : axis.min, where);
  }
  const std::string finding = name == "order"
                                  ? "the classical model fits best"
                                  : name.substr(name.find('.') + 1) + " fits best with no memory";
  if (!groups.empty())
    return fmt::format("{} is on its upper bound, 1,{} where {}.", name, where, finding);
  return fmt::format(
      "{0} is on its upper bound, 1: {1}. Add --set {0}=1, or see how low it could be with "
      "--intervals profile.",
      name, finding);
}

// What else depends on these axes, which are one parameter on one bound.
std::string dependents_message(const Optimum& optimum, const Indices& axes, bool has_forecast) {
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
  if (has_forecast) names.emplace_back("the forecast");
  if (names.empty()) return "";
  return fmt::format(" Resting on that bound: {}.{}", list_some(names, 8),
                     lack_intervals ? " Such a derived value gets no Wald interval; --intervals "
                                      "profile shows whether the data fix an end."
                                    : "");
}

// One for each parameter and side, however many groups have it there.
void check_bounds(const Optimum& optimum, bool has_forecast, std::vector<Warning>& warnings) {
  const std::vector<Axis>& axes = optimum.objective.space.axes;
  const Vector& point = optimum.outcome.point;
  std::vector<bool> is_untold = optimum.information.at_bound;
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
    const bool is_sampled = optimum.options.method == IntervalMethod::kPosterior;
    warnings.push_back(
        {"at-bound", bound_message(axes[i], is_upper, groups, is_sampled) +
                         (is_sampled ? "" : dependents_message(optimum, alike, has_forecast))});
  }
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

std::string flat_message(const Space& space, const Vector& point, const FlatSpan& span) {
  const auto& [direction, ways] = span;
  Names names;
  Vector changes;
  Vector values;
  for (std::size_t i = 0; i < space.size(); ++i) {
    if (direction[i] == 0 || (space.axes[i].is_latent && !names.empty())) continue;
    names.push_back(space.axes[i].name);
    changes.push_back(direction[i] * space.axes[i].slope(point[i]));
    values.push_back(space.axes[i].value(point[i]));
  }
  if (names.size() == 1) {
    return fmt::format(
        "{} has no effect on what is observed, so its value means nothing. Fix it with --set, or "
        "observe an output that it affects.",
        names[0]);
  }
  const std::string listed =
      names.size() > kMostNamed
          ? list_some(names, kMostNamed)
          : join(Names(names.begin(), names.end() - 1)) + " and " + names.back();
  if (ways > 1) {
    return fmt::format(
        "the data cannot separate {0}: they can change together in {1} ways with no effect. Fix "
        "{1} with --set, or give them a --prior.",
        listed, ways);
  }
  return fmt::format(
      "the data cannot separate {}: only {} is determined. Fix one with --set, or give it a "
      "--prior.",
      listed,
      names.size() == 2 ? determined_combination(names, changes, values) : "a combination of them");
}

// Of another optimum that fits almost as well, the first parameter that lies far outside its
// interval.
std::optional<std::string> rival_optimum(const Optimum& optimum, const Outcome& run) {
  const Objective& objective = optimum.objective;
  const Information& information = optimum.information;
  if (!run.converged || information.covariance.rows() == 0 ||
      !information.flat_directions.empty() ||
      objective.deviance(run.cost) - objective.deviance(optimum.outcome.cost) > 4) {
    return std::nullopt;
  }
  for (std::size_t i = 0; i < run.point.size(); ++i) {
    const double error = std::sqrt(information.covariance(i, i));
    if (information.undetermined[i] || error == 0 ||
        std::abs(run.point[i] - optimum.outcome.point[i]) < 4 * error)
      continue;
    const Axis& axis = objective.space.axes[i];
    return fmt::format("{} = {:.4g}", axis.name, axis.value(run.point[i]));
  }
  return std::nullopt;
}

}  // namespace

std::vector<Warning> check_parameters(const Optimum& optimum, bool has_forecast) {
  const Space& space = optimum.objective.space;
  const Information& information = optimum.information;
  const std::vector<Vector>& flat = information.flat_directions;
  std::vector<Warning> warnings;
  const std::vector<FlatSpan> spans = flat_spans(flat);
  for (std::size_t k = 0; k < std::min(spans.size(), kMostNamed); ++k)
    warnings.push_back({"unidentifiable", flat_message(space, optimum.outcome.point, spans[k])});
  if (spans.size() > kMostNamed)
    warnings.push_back({"unidentifiable",
                        fmt::format("the same holds in {} more ways", spans.size() - kMostNamed)});
  check_bounds(optimum, has_forecast, warnings);
  Names vague;
  for (std::size_t i = 0; i < space.size(); ++i) {
    const auto involves = [&](const Vector& direction) { return direction[i] != 0; };
    if (information.undetermined[i] && std::none_of(flat.begin(), flat.end(), involves))
      vague.push_back(space.axes[i].name);
  }
  if (vague.empty()) return warnings;
  warnings.push_back(
      {"unidentifiable",
       fmt::format(
           "the data say almost nothing about {}. Fix a parameter with --set, give it a --prior, "
           "or look for a one-sided limit with --intervals profile.",
           list_some(vague, kMostNamed))});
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
