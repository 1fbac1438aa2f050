#include "report/group_figures.hpp"

#include <algorithm>
#include <cmath>

#include "output/numbers.hpp"
#include "report/fit_figures.hpp"
#include "support/call.hpp"
#include "support/parallel.hpp"

namespace fracalib {
namespace {

// A band takes far longer than its curve.
constexpr std::size_t kMostBands = 40;

Figure ranked_figure(const std::string& name, std::vector<Parameter> values, double level) {
  std::stable_sort(values.begin(), values.end(),
                   [](const Parameter& a, const Parameter& b) { return a.value < b.value; });
  Trace points{Trace::Style::kPoints, "estimate", {}, {}, Trace::kInk};
  Trace bars{Trace::Style::kLine, percent(level) + " interval"};
  for (const Parameter& value : values) {
    const auto rank = static_cast<double>(points.x.size() + 1);
    points.x.push_back(rank);
    points.y.push_back(value.value);
    if (!std::isfinite(value.upper - value.lower)) continue;
    bars.x.insert(bars.x.end(), {rank, rank, kNaN});
    bars.y.insert(bars.y.end(), {value.lower, value.upper, kNaN});
  }
  Figure figure{"each-" + name, name + " in each group", "group, lowest first", name};
  figure.counts_x = true;
  if (!bars.x.empty()) figure.traces.push_back(bars);
  figure.traces.push_back(points);
  figure.caption =
      fmt::format("Lowest in {}, and highest in {}.", values.front().group, values.back().group);
  return figure;
}

}  // namespace

std::vector<Figure> group_curve_figures(const FittedModel& fit) {
  const std::size_t groups = fit.experiment->groups.size();
  std::vector<Figure> figures(fit.series.size());
  with_threads(fit.experiment->spec.threads, [&] {
    parallel_for(figures.size(), [&](std::size_t k) {
      const FittedSeries& series = fit.series[k];
      const std::string name =
          "fit-" + series.group + (figures.size() > groups ? "-" + series.output : "");
      figures[k] = curve_figure(fit, k, name, groups <= kMostBands && !stop_requested());
    });
  });
  return figures;
}

std::vector<Figure> own_value_figures(const FittedModel& fit) {
  Names names;
  std::vector<std::vector<Parameter>> values;
  std::vector<Parameter> all = fit.parameters;
  std::erase_if(all, [](const Parameter& parameter) { return !parameter.free; });
  all.insert(all.end(), fit.derived.begin(), fit.derived.end());
  for (const Parameter& estimate : all) {
    if (estimate.group.empty() || !std::isfinite(estimate.value)) continue;
    const std::string name = plain_name(estimate);
    if (!contains(names, name)) names.push_back(name);
    values.resize(names.size());
    values[index_of(names, name).value_or(0)].push_back(estimate);
  }
  std::vector<Figure> figures;
  for (std::size_t k = 0; k < names.size(); ++k)
    figures.push_back(ranked_figure(names[k], values[k], fit.best->options.level));
  return figures;
}

}  // namespace fracalib
