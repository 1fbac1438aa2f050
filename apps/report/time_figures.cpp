#include "report/time_figures.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/next_generation.hpp"
#include "output/numbers.hpp"
#include "report/fit_figures.hpp"

namespace fracalib {
namespace {

constexpr std::size_t kMostTimeFigures = 60;

// Central bands, widest first, by the place of their lower quantile. Each darkens those around it.
struct Fan {
  static constexpr std::array<std::size_t, 3> kLowerQuantiles = {1, 3, 6};

  void add(double time, const Prediction& row) {
    line.x.push_back(time);
    line.y.push_back(row.value);
    for (std::size_t k = 0; k < bands.size(); ++k) {
      const bool is_known = !row.quantiles.empty();
      bands[k].style = Trace::Style::kBand;
      bands[k].x.push_back(time);
      bands[k].y.push_back(is_known ? row.quantiles[kLowerQuantiles[k]] : kNaN);
      bands[k].top.push_back(
          is_known ? row.quantiles.rbegin()[static_cast<long>(kLowerQuantiles[k])] : kNaN);
    }
  }

  void draw_under(Figure& figure) {
    bands[0].label = "95%, 80% and 50% bands";
    figure.traces.insert(figure.traces.begin(), bands.begin(), bands.end());
    figure.traces.push_back(line);
  }

  std::array<Trace, 3> bands;
  Trace line{Trace::Style::kLine, "forecast"};
};

const Group& group_of(const FittedModel& fit, const Varying& curve) {
  const std::vector<Group>& groups = fit.experiment->groups;
  if (!curve.group.empty()) return fit.experiment->group_named(curve.group);
  const auto has_its_times = [&](const Group& group) {
    const Vector& times = group.fitted.rows.times;
    return std::all_of(curve.t.begin(), curve.t.end(), [&](double t) {
      return std::find(times.begin(), times.end(), t) != times.end();
    });
  };
  return *std::find_if(groups.begin(), groups.end() - 1, has_its_times);
}

bool is_fractional(const FittedModel& fit) {
  return std::any_of(fit.parameters.begin(), fit.parameters.end(), [](const Parameter& parameter) {
    return is_order(plain_name(parameter)) && parameter.value < 1;
  });
}

// Only forecasts that do not overlap are drawn.
Fan fan_of(const BacktestResult& backtest, const std::string& group, const std::string& output,
           const std::string& column) {
  Fan fan;
  double origin = kNaN;
  double end = -kInfinity;
  for (const ScoredForecast& row : backtest.candidates[0].forecasts) {
    if (row.group != group || row.output != output || row.column != column ||
        (row.origin != origin && row.origin < end))
      continue;
    if (row.origin != origin) fan.add(kNaN, {});
    origin = row.origin;
    end = row.time;
    fan.add(row.time, row);
  }
  return fan;
}

}  // namespace

std::vector<Figure> varying_figures(const FittedModel& fit) {
  std::vector<Figure> figures;
  for (const Varying& curve : fit.varying) {
    const bool is_rt = without_group(curve.name) == name_of_rt(fit.experiment->model());
    // With constant rates, the groups' own would only repeat their R0.
    if (figures.size() == kMostTimeFigures ||
        (!curve.group.empty() && !fit.experiment->has_curves()))
      break;
    const Group& group = group_of(fit, curve);
    Figure& figure = figures.emplace_back(time_figure(
        group.axis, group.data->time_name, "varying-" + curve.name,
        is_rt ? "The effective reproduction number, " + curve.name : curve.name + " over time"));
    figure.y_label = without_group(curve.name);
    const Vector times = data_times(group.axis, curve.t);
    if (!std::isnan(curve.lower.back())) {
      figure.traces.push_back({Trace::Style::kBand, percent(fit.best->options.level) + " band",
                               times, curve.lower, 0, curve.upper});
    }
    figure.traces.push_back({Trace::Style::kLine, "estimate", times, curve.value});
    if (!is_rt) continue;
    figure.traces.push_back(horizontal_guide(1, ""));
    figure.caption =
        is_fractional(fit)
            ? "Below order 1, Rt is new infections over removals at that moment. With memory, "
              "the number infected can fall while it is above 1."
            : "Above 1, each case causes more than one other.";
  }
  return figures;
}

std::vector<Figure> fan_figures(const FittedModel& fit) {
  const auto periods = static_cast<std::size_t>(fit.experiment->spec.inference.forecast);
  std::vector<Figure> figures;
  for (std::size_t k = 0; k < fit.series.size() && !fit.experiment->is_joint(); ++k) {
    const Group& group = fit.experiment->groups[0];
    Figure& figure = figures.emplace_back(data_figure(fit, k, "fan-" + fit.series[k].output,
                                                      "The forecast of " + fit.series[k].column));
    Trace& data = figure.traces[0];
    const long hidden =
        std::max(std::ssize(data.x) - std::max(3 * static_cast<long>(periods), 14L), 0L);
    data.x.erase(data.x.begin(), data.x.begin() + hidden);
    data.y.erase(data.y.begin(), data.y.begin() + hidden);
    Fan fan;
    for (const Prediction& row : std::span(fit.forecast).subspan(k * periods, periods))
      fan.add(group.axis.from_model(row.t), row);
    fan.draw_under(figure);
  }
  return figures;
}

std::vector<Figure> predictive_figures(const FittedModel& fit) {
  std::vector<Figure> figures;
  for (std::size_t k = 0; k < std::min(fit.series.size(), kMostSeriesDrawn); ++k) {
    const FittedSeries& series = fit.series[k];
    std::vector<Prediction> rows = predicted_rows(fit, k);
    if (rows.empty()) break;
    const TimeAxis& axis = SeriesPlace(*fit.experiment, k).group.axis;
    Figure& figure = figures.emplace_back(data_figure(
        fit, k, "predictive-" + series.output, "Posterior predictive check of " + series.column));
    Fan fan;
    fan.line.label = "median";
    std::array<std::size_t, 3> inside{};
    for (std::size_t i = 0; i < rows.size(); ++i) {
      rows[i].value = rows[i].quantiles[kQuantileLevels.size() / 2];
      fan.add(axis.from_model(rows[i].t), rows[i]);
      for (std::size_t b = 0; b < inside.size(); ++b) {
        const double seen = series.observed[i];
        inside[b] += seen >= fan.bands[b].y[i] && seen <= fan.bands[b].top[i] ? 1 : 0;
      }
    }
    fan.draw_under(figure);
    figure.caption = fmt::format(
        "Data made anew from the draws. Of {}, {} lie in the 95% band, {} in the 80% and {} in the "
        "50%. Far fewer, or long runs on one side, speak against the model or the noise.",
        count_of(rows.size(), "row"), inside[0], inside[1], inside[2]);
  }
  return figures;
}

std::vector<Figure> backtest_figures(const BacktestResult& backtest) {
  std::vector<Figure> figures;
  for (const auto& [group, series] : backtest.outcomes) {
    if (series.size() == 0) continue;
    for (std::size_t k = 0; k < backtest.outputs.size() && figures.size() < kMostTimeFigures; ++k) {
      Fan fan = fan_of(backtest, group, backtest.outputs[k], series.names[k]);
      if (fan.line.x.empty()) continue;
      Figure& figure = figures.emplace_back(
          time_figure({.has_dates = series.has_dates}, series.time_name,
                      "backtest-" + (group.empty() ? series.names[k] : group),
                      group.empty() ? "Forecasts, and what happened"
                                    : group + ": forecasts, and what happened"));
      figure.y_label = series.names[k];
      Trace seen{Trace::Style::kPoints, "data", {}, {}, Trace::kInk};
      const double lead =
          std::max((fan.line.x.back() - backtest.origins.front()) / 6, 8 * series.period.length);
      for (std::size_t row = 0; row < series.size(); ++row) {
        const double time = series.times[row];
        if (time < backtest.origins.front() - lead || time > fan.line.x.back()) continue;
        seen.x.push_back(time);
        seen.y.push_back(series.columns[k][row]);
      }
      // Waves of very different heights are all to be seen.
      figure.is_logarithmic = !seen.y.empty() && quantile(seen.y, 0.1) > 0 &&
                              quantile(seen.y, 1) > 30 * quantile(seen.y, 0.1);
      figure.includes_zero = !figure.is_logarithmic;
      fan.draw_under(figure);
      figure.traces.push_back(seen);
    }
  }
  return figures;
}

std::vector<Figure> score_figures(const BacktestResult& backtest) {
  const auto trace_of_scores = [](const TrackRecord& record, double Scores::*score,
                                  const std::string& label, int colour) {
    Trace trace{Trace::Style::kLine, label, {}, {}, colour};
    for (const Scores& scores : record.by_horizon) {
      trace.x.push_back(scores.horizon);
      trace.y.push_back(scores.*score);
    }
    return trace;
  };
  const auto figure_of = [&](const std::string& name, const std::string& label,
                             double Scores::*score) {
    Figure figure{"scores-" + name, label + " by horizon", "periods ahead", label};
    figure.counts_x = figure.includes_zero = true;
    int colour = 0;
    for (const TrackRecord& record : backtest.candidates)
      figure.traces.push_back(trace_of_scores(record, score, record.label, colour++));
    return figure;
  };
  std::vector<Figure> figures = {figure_of("log-wis", "Log WIS", &Scores::log_wis),
                                 figure_of("coverage", "Coverage", &Scores::coverage)};
  figures[0].traces.push_back(trace_of_scores(backtest.candidates[0], &Scores::baseline_log_wis,
                                              "naive baseline", Trace::kInk));
  figures[0].caption = "The weighted interval score of log(1 + x). Less is better.";
  figures[1].traces.push_back(horizontal_guide(backtest.level, "as it should be"));
  figures[1].caption =
      fmt::format("The share of outcomes inside the {} band.", percent(backtest.level));
  return figures;
}

}  // namespace fracalib
