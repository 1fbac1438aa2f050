#include "report/fit_figures.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "output/fit_tables.hpp"
#include "output/numbers.hpp"

namespace fracalib {
namespace {

using Style = Trace::Style;

Vector part_of(const std::vector<Prediction>& rows, double Prediction::*field) {
  Vector values;
  values.reserve(rows.size());
  for (const Prediction& row : rows) values.push_back(row.*field);
  return values;
}

Trace trace_of(const FittedModel& fit, std::size_t k, const std::vector<Prediction>& curve,
               double Prediction::*field) {
  const auto& [g, group, index] = SeriesPlace(*fit.experiment, k);
  // A value for each period is joined up, whatever gaps the time scale has.
  const bool is_by_period = group.fitted.probes[index].target.reading != Target::Reading::kValue;
  return model_trace(is_by_period ? ModelDefinition() : group.model, group.axis,
                     part_of(curve, &Prediction::t), part_of(curve, field));
}

Figure profile_figure(const Profile& profile, double level) {
  Figure figure{"profile-" + profile.name, "Profile of " + profile.name, profile.name,
                "rise in deviance"};
  figure.includes_zero = true;
  Trace line{Style::kLine, "", {}, {}};
  for (std::size_t i = 0; i < profile.values.size(); ++i) {
    if (profile.rises[i] > 5 * profile.threshold) continue;
    line.x.push_back(profile.values[i]);
    line.y.push_back(profile.rises[i]);
  }
  if (!line.x.empty() && line.x.front() > 0 && line.x.back() > 1000 * line.x.front()) {
    for (double& value : line.x) value = std::log10(value);
    figure.x_label = "log10 " + profile.name;
  }
  figure.traces = {
      horizontal_guide(profile.threshold, "limit of the " + percent(level) + " interval"), line};
  return figure;
}

}  // namespace

Figure time_figure(const TimeAxis& axis, const std::string& time_name, const std::string& name,
                   const std::string& title) {
  return {.name = name,
          .title = title,
          .x_label = axis.has_dates ? "date" : time_name,
          .has_dates = axis.has_dates};
}

Vector data_times(const TimeAxis& axis, Vector t) {
  for (double& time : t) time = axis.from_model(time);
  return t;
}

Trace vertical_guide(double x, const std::string& label) {
  return {Style::kGuide, label, {x, x}, {-kInfinity, kInfinity}, Trace::kInk};
}

Trace horizontal_guide(double y, const std::string& label) {
  return {Style::kGuide, label, {-kInfinity, kInfinity}, {y, y}, Trace::kInk};
}

Figure data_figure(const FittedModel& fit, std::size_t k, const std::string& name,
                   const std::string& title) {
  const SeriesPlace place(*fit.experiment, k);
  const Group& group = place.group;
  const FittedSeries& series = fit.series[k];
  Figure figure = time_figure(group.axis, group.data->time_name, name,
                              group.name.empty() ? title : group.name + ": " + title);
  figure.y_label = series.column;
  if (group.data->has_uneven_spans(group.fitted.rows.kinds[place.index]))
    figure.caption =
        "The counts cover periods of different lengths, so a step need not be a change in "
        "incidence.";
  figure.includes_zero = group.model.has_start();
  figure.traces.push_back(
      {Style::kPoints, "data", data_times(group.axis, series.t), series.observed, Trace::kInk});
  const Rows& held = group.held_out.rows;
  const Vector times = held.part(held.times, place.index);
  if (times.empty()) return figure;
  figure.traces.push_back({Style::kRings, "held out", data_times(group.axis, times),
                           held.part(held.observed, place.index), Trace::kInk});
  return figure;
}

Trace model_trace(const ModelDefinition& model, const TimeAxis& axis, const Vector& t,
                  const Vector& values) {
  Trace trace;
  const std::vector<Interval> domain =
      domain_of(model, -kInfinity, t.empty() ? 0 : *std::max_element(t.begin(), t.end()));
  std::size_t piece = 0;
  for (std::size_t i = 0; i < t.size(); ++i) {
    const std::size_t before = piece;
    while (piece + 1 < domain.size() && t[i] > domain[piece].to &&
           !same_time(t[i], domain[piece].to))
      ++piece;
    if (i > 0 && piece != before) {
      trace.x.push_back(kNaN);
      trace.y.push_back(kNaN);
    }
    trace.x.push_back(axis.from_model(t[i]));
    trace.y.push_back(values[i]);
  }
  return trace;
}

Trace curve_trace(const FittedModel& fit, std::size_t k, const std::string& label, int colour) {
  Trace trace = trace_of(fit, k, fitted_curve(fit, k, false), &Prediction::value);
  trace.label = label;
  trace.colour = colour;
  return trace;
}

Figure curve_figure(const FittedModel& fit, std::size_t k, const std::string& name,
                    bool with_band) {
  Figure figure = data_figure(fit, k, name, "Data and fit of " + fit.series[k].column);
  figure.traces.push_back(curve_trace(fit, k, fit.model + ": " + fit.series[k].output, 0));
  const std::vector<Prediction> curve =
      with_band ? fitted_curve(fit, k, true) : std::vector<Prediction>();
  if (!curve.empty() && !std::isnan(curve.front().lower)) {
    Trace band = trace_of(fit, k, curve, &Prediction::lower);
    band.style = Style::kBand;
    band.label = percent(fit.best->options.level) + " prediction band";
    band.top = trace_of(fit, k, curve, &Prediction::upper).y;
    figure.traces.insert(figure.traces.begin(), band);
  }
  const Series& data = *SeriesPlace(*fit.experiment, k).group.data;
  const double end = data.end_of(data.times.back());
  if (!fit.forecast.empty()) figure.traces.push_back(vertical_guide(end, "forecast from here"));
  return figure;
}

std::vector<Figure> curve_figures(const FittedModel& fit) {
  std::vector<Figure> figures;
  for (std::size_t k = 0; k < fit.series.size(); ++k) {
    const FittedSeries& series = fit.series[k];
    Figure figure =
        curve_figure(fit, k, fit.series.size() == 1 ? "fit" : "fit-" + series.output, true);
    figures.push_back(figure);

    const auto hidden = static_cast<std::size_t>(std::count_if(
        series.observed.begin(), series.observed.end(), [](double y) { return y <= 0; }));
    if (hidden == series.observed.size()) continue;
    figure.name += "-log";
    figure.title += ", on a log scale";
    figure.is_logarithmic = true;
    if (hidden > 0)
      figure.caption =
          fmt::format("A log scale cannot show the {} of zero or less.", count_of(hidden, "value"));
    figures.push_back(figure);
  }
  return figures;
}

// The groups of a joint fit share one figure for each kind of series.
std::vector<Figure> residual_figures(const FittedModel& fit) {
  const bool is_alone = fit.experiment->cases.observations.size() == 1;
  auto residual = fit.best->residuals.standardized.begin();
  std::map<std::size_t, Figure> by_kind;
  for (std::size_t k = 0; k < fit.series.size(); ++k) {
    const FittedSeries& series = fit.series[k];
    const auto& [g, group, index] = SeriesPlace(*fit.experiment, k);
    Figure& figure = by_kind[group.fitted.rows.kinds[index]];
    if (figure.traces.empty()) {
      figure = time_figure(group.axis, group.data->time_name,
                           is_alone ? "residuals" : "residuals-" + series.output,
                           "Residuals of " + series.column);
      figure.y_label = "standard deviations";
      figure.caption =
          "Observed less predicted. Runs on one side of zero show a pattern that the model misses.";
      figure.traces = {horizontal_guide(0, ""), {Style::kPoints}};
    }
    Trace& points = figure.traces.back();
    for (const double time : data_times(group.axis, series.t)) points.x.push_back(time);
    while (points.y.size() < points.x.size()) points.y.push_back(*residual++);
  }
  std::vector<Figure> figures;
  figures.reserve(by_kind.size());
  for (auto& [kind, figure] : by_kind) figures.push_back(std::move(figure));
  return figures;
}

Figure histogram(const std::string& name, const std::string& quantity, Vector values,
                 const std::string& counted) {
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
  Figure figure{name, "Spread of " + quantity, quantity, counted};
  figure.includes_zero = true;
  if (values.empty()) return figure;
  const auto bins = static_cast<std::size_t>(
      std::clamp(std::sqrt(static_cast<double>(values.size())) * 1.5, 5.0, 30.0));
  const auto [least, greatest] = std::minmax_element(values.begin(), values.end());
  const double margin =
      *greatest - *least > 1e-6 * std::abs(*least) ? 0 : 0.05 * std::abs(*least) + 1e-9;
  const double low = *least - margin;
  const double width = (*greatest + margin - low) / static_cast<double>(bins);
  Trace bars{Style::kBars, "", {}, Vector(bins)};
  for (std::size_t k = 0; k < bins; ++k)
    bars.x.push_back(low + width * (static_cast<double>(k) + 0.5));
  for (const double value : values)
    ++bars.y[std::min(static_cast<std::size_t>((value - low) / width), bins - 1)];
  figure.traces = {bars};
  return figure;
}

std::vector<Figure> uncertainty_figures(const FittedModel& fit) {
  const Uncertainty& uncertainty = fit.uncertainty;
  std::vector<Figure> figures;
  for (const Profile& profile : uncertainty.profiles)
    figures.push_back(profile_figure(profile, fit.best->options.level));
  if (uncertainty.method != IntervalMethod::kBootstrap) return figures;
  for (std::size_t k = 0; !uncertainty.replicates.empty() && k < uncertainty.estimates.size();
       ++k) {
    const Parameter& estimate = uncertainty.estimates[k];
    const bool is_hidden = estimate.free && (fit.best->space.axes[k].is_latent() ||
                                             fit.experiment->smoothing.holds(k));
    if (std::isnan(estimate.lower) || !estimate.group.empty() || is_hidden) continue;
    Vector values;
    for (const Vector& replicate : uncertainty.replicates) values.push_back(replicate[k]);
    Figure& figure = figures.emplace_back(
        histogram("bootstrap-" + estimate.name, estimate.name, values, "replicates"));
    figure.title = "Bootstrap of " + estimate.name;
    figure.traces.push_back(
        vertical_guide(estimate.lower, percent(fit.best->options.level) + " interval"));
    figure.traces.push_back(vertical_guide(estimate.upper, ""));
  }
  return figures;
}

Figure starts_figure(const FittedModel& fit, const Vector& losses, std::size_t starts,
                     std::size_t agreeing) {
  Figure figure{"starts", "Where each start ended", "start, best first", fit.loss};
  Trace points{Style::kPoints, "", {}, losses};
  for (std::size_t i = 0; i < points.y.size(); ++i) points.x.push_back(static_cast<double>(i + 1));
  figure.counts_x = true;
  figure.includes_zero = points.y.front() > 0;
  figure.is_logarithmic = points.y.front() > 0 && points.y.back() > 100 * points.y.front();
  figure.traces = {points};

  figure.caption =
      fmt::format("{} of {} reached the best loss", agreeing, count_of(starts, "start")) +
      (points.y.size() < starts ? fmt::format("; {} failed.", starts - points.y.size()) : ".");
  return figure;
}

}  // namespace fracalib
