#include <algorithm>
#include <cmath>
#include <set>

#include "study/latent.hpp"
#include "support/limits.hpp"

namespace fracalib {
namespace {

constexpr double kMostDefaultKnots = 100;

// The times that one curve must cover. They are the data's own, so that groups share a calendar.
struct CurveSpan {
  void add(const Group& group) {
    for (const Probe& probe : group.fitted.probes) {
      for (const double t : probe.times) times.insert(group.axis.from_model(t));
      const double first =
          std::min(probe.times.front(), probe.edges.empty() ? kInfinity : probe.edges.front());
      // A model feels a parameter from its start, but the data can only tell about their own time.
      const double lead = group.model.has_start() ? std::min(first, probe.times.back() - first) : 0;
      begin = std::min(begin, group.axis.from_model(first - lead));
    }
  }

  [[nodiscard]] double end() const { return *times.rbegin(); }
  [[nodiscard]] double knots_at(double spacing) const {
    return std::max(std::ceil((end() - begin) / spacing - 1e-9), 1.0) + 1;
  }

  std::set<double> times;
  double begin = kInfinity;
};

// A week for daily data, or else two periods; and more if that gives too many knots.
double default_spacing(const Series& data, const std::vector<CurveSpan>& spans) {
  const double period = data.period.length;
  const double stride = data.has_dates && period == 1 ? 7 : period;
  double least = 2 * period;
  for (const CurveSpan& span : spans) {
    const double most = std::min(kMostDefaultKnots, static_cast<double>(span.times.size()) / 2 + 2);
    least = std::max(least, (span.end() - span.begin) / (most - 1));
  }
  return stride > 0 ? stride * std::ceil(least / stride - 1e-9) : least;
}

void check_knots(const VaryChoice& choice, const CurveSpan& span, double spacing, double unit) {
  const std::size_t times = span.times.size();
  if (times < kFewestTimesOfCurve) {
    refuse(choice.location, "a curve needs data at {} times or more, and these have {}",
           kFewestTimesOfCurve, times);
  }
  const auto most = static_cast<double>(std::min(times + 2, limits::kKnots));
  if (span.knots_at(spacing) <= most) return;
  refuse(choice.location,
         "this gives {:.0f} knots, too many for data at {} times (the limit is {}). Leave the "
         "spacing out, or make it at least {:.3g}.",
         span.knots_at(spacing), times, most, 1.01 * (span.end() - span.begin) / (most - 1) / unit);
}

void check_reach(const Curve& curve, const Group& group, int periods_ahead) {
  if (group.end(periods_ahead) - curve.knot_times().back() <=
      static_cast<double>(limits::kKnots) * curve.spacing)
    return;
  refuse(
      "--forecast {} would take {} past the limit of {} further knots. Forecast fewer periods, or "
      "space the knots more widely with --vary {}=SPACING.",
      periods_ahead, curve.parameter, limits::kKnots, curve.parameter);
}

const Axis& level_axis(const Calibration& calibration, std::size_t group,
                       const VaryChoice& choice) {
  for (const std::size_t i : calibration.groups[group].axes) {
    const Axis& axis = calibration.objective.space.axes[i];
    if (axis.parameter == choice.name && axis.is_solved()) return axis;
  }
  refuse(choice.location, "{} belongs to the noise, and cannot vary. Write its size in terms of t.",
         choice.name);
}

Indices add_knots(Space& space, const Curve& curve, const std::string& group) {
  Indices axes;
  for (std::size_t j = 0; j < curve.knots; ++j) {
    axes.push_back(space.size());
    const std::string name = curve.knot_name(j);
    space.axes.push_back({.name = label_of(name, group),
                          .is_start_given = true,
                          .parameter = name,
                          .group = group,
                          .role = Axis::Role::kKnot});
  }
  return axes;
}

CurvePrior add_curve(Calibration& calibration, const VaryChoice& choice) {
  std::vector<Group>& groups = calibration.groups;
  const bool is_shared = level_axis(calibration, 0, choice).group.empty();
  std::vector<CurveSpan> spans(is_shared ? 1 : groups.size());
  for (std::size_t g = 0; g < groups.size(); ++g) spans[is_shared ? 0 : g].add(groups[g]);
  const double unit = groups[0].axis.unit;
  const double spacing =
      choice.spacing ? *choice.spacing * unit : default_spacing(*groups[0].data, spans);
  CurvePrior prior;
  for (std::size_t g = 0; g < groups.size(); ++g) {
    const CurveSpan& span = spans[is_shared ? 0 : g];
    naming_group(is_shared ? "" : groups[g].name,
                 [&] { check_knots(choice, span, spacing, unit); });
    const Axis level = level_axis(calibration, g, choice);
    // The last knot is on the last row, where a forecast begins.
    const double knots = span.knots_at(spacing);
    const Curve& curve = groups[g].model.curves.emplace_back(
        Curve{choice.name, level.min, level.max, level.unit,
              groups[g].axis.to_model(span.end() - (knots - 1) * spacing), spacing / unit,
              static_cast<std::size_t>(knots)});
    check_reach(curve, groups[g], calibration.spec.inference.forecast);
    if (g == 0 || !is_shared)
      prior.knots.push_back(add_knots(calibration.objective.space, curve, level.group));
    prior.memory = std::max(prior.memory, knots / 8);
    std::ranges::copy(prior.knots.back(), std::back_inserter(groups[g].axes));
  }
  return prior;
}

}  // namespace

void add_curves(Calibration& calibration, const std::vector<VaryChoice>& choices) {
  const LossOptions& loss = calibration.spec.loss.options;
  for (const VaryChoice& choice : choices) {
    if (calibration.model().solver)
      refuse(choice.location, "your solver takes {} as one number, so it cannot vary", choice.name);
    if (loss.kind != LossOptions::Kind::kLikelihood) {
      using enum LossOptions::Kind;
      refuse(choice.location,
             "the smoothness is estimated from the noise, so this needs --loss rmse, log-rmse, "
             "poisson or negbin, or a --noise. {}",
             loss.kind == kExpression
                 ? "An expression is no such likelihood."
                 : (loss.kind == kCustom ? "Your own loss cannot serve."
                                         : "To bear outliers, use --noise laplace."));
    }
    calibration.smoothing.curves.push_back(add_curve(calibration, choice));
  }
}

std::optional<FutureModel> with_future_knots(const ModelDefinition& model,
                                             const Smoothing& smoothing,
                                             const std::vector<Probe>& probes) {
  if (model.curves.empty()) return std::nullopt;
  double horizon = -kInfinity;
  for (const Probe& probe : probes) {
    if (!probe.times.empty()) horizon = std::max(horizon, probe.times.back());
  }
  FutureModel future{model};
  for (std::size_t c = 0; c < model.curves.size(); ++c) {
    Curve& curve = future.model.curves[c];
    const double ahead = std::ceil((horizon - curve.knot_times().back()) / curve.spacing - 1e-6);
    if (ahead > static_cast<double>(limits::kKnots))
      give_up("{} would need more than {} knots", curve.parameter, limits::kKnots);
    curve.future_knots = static_cast<std::size_t>(std::max(ahead, 0.0));
    const CurvePrior::Step step = smoothing.curves[c].steps().back();
    curve.carried = step.carried;
    for (std::size_t j = 0; j < curve.future_knots; ++j) {
      future.inputs.push_back(curve.knot_name(curve.knots + j));
      future.deviations.push_back(step.deviation);
    }
  }
  if (future.inputs.empty()) return std::nullopt;
  return future;
}

}  // namespace fracalib
