#include "report/state_figures.hpp"

#include <algorithm>
#include <cmath>

#include "report/fit_figures.hpp"

namespace fracalib {
namespace {

constexpr std::size_t kMostAlone = 8;
// There are six colours.
constexpr std::size_t kMostInPanel = 6;
constexpr std::size_t kMostRunsDrawn = 12;
// A line that is smaller than another by this factor would lie on the axis.
constexpr double kLikeSize = 20;

Vector column_or_none(const Simulation& run, const std::string& name) {
  const Column* const column = find_named(run.columns, name);
  return column != nullptr ? column->numbers : Vector();
}

double size_of(const Simulation& run, const std::string& name) {
  double size = 0;
  for (const double value : run[name]) size = std::fmax(size, std::abs(value));
  return size;
}

// The first and the last are always among them.
Indices runs_drawn(std::size_t count) {
  if (count <= kMostRunsDrawn) return first_indices(count);
  Indices drawn;
  for (std::size_t k = 0; k < kMostRunsDrawn; ++k)
    drawn.push_back(k * (count - 1) / (kMostRunsDrawn - 1));
  return drawn;
}

std::vector<Names> panels_of(Names names, const std::vector<SimulatedVariant>& runs) {
  const bool share_panels = runs.size() == 1 && names.size() > kMostAlone;
  const auto size = [&](const std::string& name) { return size_of(runs[0], name); };
  if (share_panels) std::ranges::stable_sort(names, std::greater(), size);
  std::vector<Names> panels;
  for (const std::string& name : names) {
    if (!share_panels || panels.empty() || panels.back().size() == kMostInPanel ||
        size(panels.back()[0]) > kLikeSize * size(name))
      panels.emplace_back();
    panels.back().push_back(name);
  }
  return panels;
}

void add_line(Figure& figure, const SimulatedVariant& run, const ModelDefinition& model,
              const std::string& name, const std::string& label, int colour) {
  const auto trace_of = [&](const Vector& values) {
    return model_trace(model, run.axis, run["t"], values);
  };
  if (const Vector lower = column_or_none(run, name + ".lower"); !lower.empty()) {
    const Trace bottom = trace_of(lower);
    figure.traces.push_back(
        {Trace::Style::kBand, "", bottom.x, bottom.y, colour, trace_of(run[name + ".upper"]).y});
  }
  Trace& line = figure.traces.emplace_back(trace_of(run[name]));
  line.label = label;
  line.colour = colour;
}

Figure panel_of(const Names& names, const std::vector<SimulatedVariant>& runs,
                const ModelDefinition& model) {
  Figure figure = time_figure(runs[0].axis, "time", "state-" + names[0], join(names));
  figure.y_label = names.size() == 1 ? names[0] : "value";
  Vector sizes;
  for (const std::size_t k : runs_drawn(runs.size())) {
    for (const std::string& name : names) {
      add_line(figure, runs[k], model, name, names.size() > 1 ? name : runs[k].label,
               static_cast<int>(sizes.size()));
      sizes.push_back(size_of(runs[k], name));
    }
  }
  const auto is_negative = [&](const Trace& trace) {
    return std::ranges::any_of(trace.y, [](double y) { return y < 0; });
  };
  figure.is_logarithmic =
      std::ranges::min(sizes) > 0 &&
      std::ranges::max(sizes) > kLikeSize * kLikeSize * std::ranges::min(sizes) &&
      std::ranges::none_of(figure.traces, is_negative);
  figure.includes_zero = !figure.is_logarithmic;
  if (runs.size() > kMostRunsDrawn)
    figure.caption = fmt::format("This shows {} of the {} curves.", kMostRunsDrawn, runs.size());
  return figure;
}

Figure portrait_of(const std::string& x, const std::string& y,
                   const std::vector<SimulatedVariant>& runs) {
  Figure figure{fmt::format("phase-{}-{}", x, y), fmt::format("{} against {}", y, x), x, y};
  Trace starts{Trace::Style::kPoints, "start", {}, {}, Trace::kInk};
  for (const std::size_t k : runs_drawn(runs.size())) {
    figure.traces.push_back({Trace::Style::kLine, runs[k].label, runs[k][x], runs[k][y],
                             static_cast<int>(starts.x.size())});
    starts.x.push_back(runs[k][x].front());
    starts.y.push_back(runs[k][y].front());
  }
  figure.traces.push_back(starts);
  return figure;
}

}  // namespace

std::vector<Figure> state_figures(const std::vector<SimulatedVariant>& runs,
                                  const ModelDefinition& model, const PlotSpec& plot) {
  if (runs[0].columns.empty()) return {};
  Names names = plot.names;
  Names flows;
  if (names.empty() && plot.portraits.empty()) {
    // Flows have other units than states, and so panels of their own. Totals are drawn on request.
    names = model.column_names();
    names.resize(names.size() - model.flow_names().size());
    for (const Flow& flow : model.flows) flows.push_back(flow.name);
    for (const Curve& curve : model.curves) {
      if (find_named(runs[0].columns, curve.parameter) != nullptr) names.push_back(curve.parameter);
    }
  }
  std::vector<Figure> figures;
  for (const Names& alike : {names, flows}) {
    for (const Names& panel : panels_of(alike, runs))
      figures.push_back(panel_of(panel, runs, model));
  }
  for (const auto& [x, y] : plot.portraits) figures.push_back(portrait_of(x, y, runs));
  return figures;
}

void add_banded(Figure& figure, const Varying& curve, const TimeAxis& axis,
                const std::string& label, int colour) {
  const Vector times = data_times(axis, curve.t);
  if (std::ranges::any_of(curve.lower, [](double end) { return !std::isnan(end); }))
    figure.traces.push_back({Trace::Style::kBand, "", times, curve.lower, colour, curve.upper});
  figure.traces.push_back({Trace::Style::kLine, label, times, curve.value, colour});
}

}  // namespace fracalib
