#include "report/sensitivity_figures.hpp"

#include <algorithm>
#include <cmath>

#include "report/fit_figures.hpp"

namespace fracalib {
namespace {

constexpr std::size_t kMostBars = 14;
constexpr std::size_t kMostIndexLines = 6;

struct IndexKind {
  Ranged SensitivityIndex::*field;
  std::string name;
};

// The first kind decides the order of the bars.
void add_bars(std::vector<Figure>& figures, Figure figure, std::vector<SensitivityIndex> indices,
              const std::vector<IndexKind>& kinds) {
  const auto size = [&](const SensitivityIndex& index) {
    return std::abs((index.*kinds[0].field).value);
  };
  std::erase_if(indices,
                [&](const SensitivityIndex& index) { return !std::isfinite(size(index)); });
  if (indices.empty()) return;
  std::ranges::stable_sort(indices, std::greater(), size);
  if (indices.size() > kMostBars)
    figure.caption += fmt::format(" These are the largest {} of {}.", kMostBars, indices.size());
  indices.resize(std::min(indices.size(), kMostBars));
  for (const SensitivityIndex& index : indices) figure.categories.push_back(index.parameter);
  const double thickness = 0.7 / static_cast<double>(kinds.size());
  Trace whiskers{Trace::Style::kWhiskers, "", {}, {}, Trace::kInk};
  for (std::size_t k = 0; k < kinds.size(); ++k) {
    Trace& bars = figure.traces.emplace_back(Trace{
        Trace::Style::kRows, kinds.size() > 1 ? kinds[k].name : "", {}, {}, static_cast<int>(k)});
    for (std::size_t i = 0; i < indices.size(); ++i) {
      const auto& [value, lower, upper] = indices[i].*kinds[k].field;
      const double height =
          0.35 - thickness * (static_cast<double>(k) + 0.5) - static_cast<double>(i);
      bars.x.push_back(value);
      bars.y.push_back(height);
      bars.top.push_back(thickness);
      if (!std::isfinite(upper - lower)) continue;
      whiskers.x.insert(whiskers.x.end(), {lower, upper, kNaN});
      whiskers.y.insert(whiskers.y.end(), {height, height, kNaN});
      whiskers.label = "interval";
    }
  }
  figure.traces.insert(figure.traces.end(), {vertical_guide(0, ""), whiskers});
  figures.push_back(std::move(figure));
}

std::vector<Trace> lines_of(const SensitivityResult& sensitivity, const std::string& output,
                            const IndexKind& kind) {
  const TimeAxis& axis = sensitivity.open->groups[0].axis;
  std::vector<Trace> lines;
  for (const SensitivityIndex& index : sensitivity.over_time) {
    if (index.quantity != output) continue;
    auto line = std::ranges::find(lines, index.parameter, &Trace::label);
    if (line == lines.end()) line = lines.insert(line, {Trace::Style::kLine, index.parameter});
    line->x.push_back(axis.from_model(index.t));
    line->y.push_back((index.*kind.field).value);
  }
  const auto size = [](const Trace& line) {
    double sum = 0;
    for (const double value : line.y) sum += std::isfinite(value) ? std::abs(value) : 0;
    return sum;
  };
  std::erase_if(lines, [&](const Trace& line) { return size(line) == 0; });
  std::ranges::stable_sort(lines, std::greater(), size);
  return lines;
}

}  // namespace

std::vector<Figure> index_figures(const Sensitivity& sensitivity, const std::string& quantity) {
  std::vector<SensitivityIndex> own = sensitivity.indices;
  std::erase_if(own, [&](const SensitivityIndex& index) { return index.quantity != quantity; });
  const auto chart = [&](const std::string& stem, const std::string& title,
                         const std::string& scale, const std::string& caption) {
    return Figure{.name = stem + "-" + quantity,
                  .title = title + " of " + quantity,
                  .x_label = scale,
                  .y_label = "parameter",
                  .caption = caption};
  };
  std::vector<Figure> figures;
  add_bars(figures,
           chart("elasticity", "Elasticities", "elasticity",
                 "If a parameter rises by 1%, the quantity changes by so many percent."),
           own, {{&SensitivityIndex::elasticity, ""}});
  add_bars(figures,
           chart("prcc", "PRCC", "partial rank correlation",
                 "Near 1 or -1, the quantity follows the parameter closely once the others are "
                 "allowed for."),
           own, {{&SensitivityIndex::prcc, ""}});
  add_bars(figures,
           chart("sobol", "Sobol indices", "share of the variance",
                 "The first index is what a parameter explains alone. The total adds what it does "
                 "with others."),
           own, {{&SensitivityIndex::total, "total"}, {&SensitivityIndex::first, "first"}});
  return figures;
}

std::vector<Figure> index_figures_over_time(const SensitivityResult& sensitivity,
                                            const std::string& output) {
  std::vector<Figure> figures;
  for (const IndexKind& kind : {IndexKind{&SensitivityIndex::elasticity, "Elasticity"},
                                {&SensitivityIndex::prcc, "PRCC"},
                                {&SensitivityIndex::first, "First Sobol index"},
                                {&SensitivityIndex::total, "Total Sobol index"}}) {
    std::vector<Trace> lines = lines_of(sensitivity, output, kind);
    if (lines.empty()) continue;
    Figure& figure = figures.emplace_back(
        time_figure(sensitivity.open->groups[0].axis, "time",
                    fmt::format("over-time-{}-{}", output, fold(split(kind.name, ' ')[0])),
                    fmt::format("{} of {}, over time", kind.name, output)));
    figure.y_label = kind.name;
    figure.includes_zero = true;
    if (lines.size() > kMostIndexLines)
      figure.caption =
          fmt::format("These are the largest {} of {}.", kMostIndexLines, lines.size());
    lines.resize(std::min(lines.size(), kMostIndexLines));
    for (Trace& line : lines) line.colour = static_cast<int>(&line - lines.data());
    figure.traces = std::move(lines);
  }
  return figures;
}

}  // namespace fracalib
