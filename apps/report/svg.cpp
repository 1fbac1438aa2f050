// Draws a figure's traces or heat map on a canvas.

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "output/numbers.hpp"
#include "report/canvas.hpp"
#include "report/diagram.hpp"
#include "report/pairs.hpp"
#include "report/svg_text.hpp"
#include "report/thinning.hpp"

namespace fracalib {
namespace {

using Style = Trace::Style;

constexpr std::size_t kBins = 420;

// Okabe and Ito's colours. The dashes tell the lines apart in greyscale.
constexpr std::array<std::string_view, 6> kColours = {"#0072b2", "#d55e00", "#009e73",
                                                      "#cc79a7", "#e69f00", "#56b4e9"};
constexpr std::array<std::string_view, 6> kDashes = {"none",    "7 3",  "2 2",
                                                     "9 3 2 3", "13 4", "4 4"};

std::string_view colour_of(const Trace& trace) {
  return trace.colour == Trace::kInk
             ? "#333"
             : kColours[static_cast<std::size_t>(trace.colour) % kColours.size()];
}

std::string stroke(const Trace& trace, const std::string& path) {
  if (trace.style == Style::kChain) {
    return fmt::format(
        R"(<path d="{}" fill="none" stroke="{}" stroke-width="0.8" stroke-opacity="0.6"/>)"
        "\n",
        path, colour_of(trace));
  }
  const bool is_guide = trace.style == Style::kGuide;
  const bool is_thin = is_guide || trace.style == Style::kWhiskers;
  const std::string_view dashes =
      trace.colour == Trace::kInk
          ? (is_guide ? "4 3" : "none")
          : kDashes[static_cast<std::size_t>(trace.colour) % kDashes.size()];
  return fmt::format(
      R"(<path d="{}" fill="none" stroke="{}" stroke-width="{}" stroke-dasharray="{}" stroke-linejoin="round"/>)"
      "\n",
      path, colour_of(trace), is_thin ? 1 : 2, dashes);
}

std::string fill(const Trace& trace, const std::string& path) {
  return fmt::format(R"(<path d="{}" fill="{}" fill-opacity="{}"/>)"
                     "\n",
                     path, colour_of(trace),
                     trace.style == Style::kBars || trace.style == Style::kRows ? 0.75 : 0.17);
}

std::string dot(double x, double y, double radius) {
  return fmt::format("M{:.1f} {:.1f}a{} {} 0 1 0 .01 0z", x, y - radius, radius, radius);
}

std::string dots(const Trace& trace, const std::string& path) {
  if (path.empty()) return "";
  if (trace.style != Style::kRings)
    return fmt::format(R"(<path d="{}" fill="{}"/>)"
                       "\n",
                       path, colour_of(trace));
  return fmt::format(R"(<path d="{}" fill="none" stroke="{}" stroke-width="1.5"/>)"
                     "\n",
                     path, colour_of(trace));
}

double radius_of(const Trace& trace) {
  if (trace.style == Style::kRings) return trace.x.size() == 1 ? 6 : 3;
  return trace.x.size() <= 40 ? 3 : (trace.x.size() <= 300 ? 1.9 : 1.2);
}

std::string draw_line(const Canvas& canvas, const Trace& trace) {
  const std::vector<std::size_t> kept = thinned(trace.x, trace.y, kBins);
  const auto is_drawn = [&](std::size_t k) {
    return k < kept.size() && !std::isnan(trace.x[kept[k]]) && !std::isnan(trace.y[kept[k]]);
  };
  std::string line;
  std::string lone;
  for (std::size_t k = 0; k < kept.size(); ++k) {
    if (!is_drawn(k)) continue;
    const double x = canvas.x(trace.x[kept[k]]);
    const double y = canvas.y(trace.y[kept[k]]);
    const bool starts = k == 0 || !is_drawn(k - 1);
    if (starts && !is_drawn(k + 1)) {
      lone += dot(x, y, 2.5);
    } else {
      line += fmt::format("{}{:.1f} {:.1f}", starts ? 'M' : 'L', x, y);
    }
  }
  return (trace.style == Style::kRegion ? fill(trace, line + "z") : stroke(trace, line)) +
         dots(trace, lone);
}

std::string draw_points(const Canvas& canvas, const Trace& trace) {
  std::string path;
  for (const std::size_t i : thinned(trace.x, trace.y, kBins)) {
    const bool is_shown = !std::isnan(trace.y[i]) && canvas.y_scale().share(trace.y[i]) >= -1e-9;
    if (is_shown) path += dot(canvas.x(trace.x[i]), canvas.y(trace.y[i]), radius_of(trace));
  }
  return dots(trace, path);
}

std::string draw_band(const Canvas& canvas, const Trace& trace) {
  std::string path;
  for (std::size_t first = 0, end = 0; first < trace.x.size(); first = end + 1) {
    for (end = first;
         end < trace.x.size() && !std::isnan(trace.x[end] + trace.y[end] + trace.top[end]);)
      ++end;
    const auto corner = [&](char command, std::size_t i, const Vector& y) {
      return fmt::format("{}{:.1f} {:.1f}", command, canvas.x(trace.x[i]), canvas.y(y[i]));
    };
    if (end == first + 1)
      path +=
          corner('M', first, trace.y) +
          fmt::format("h2V{:.1f}h-4V{:.1f}z", canvas.y(trace.top[first]), canvas.y(trace.y[first]));
    if (end <= first + 1) continue;
    for (std::size_t i = first; i < end; ++i) path += corner(i == first ? 'M' : 'L', i, trace.y);
    for (std::size_t i = end; i-- > first;) path += corner('L', i, trace.top);
    path += "z";
  }
  return fill(trace, path);
}

double half_bar(const Trace& trace) {
  return trace.style == Style::kBars && trace.x.size() > 1 ? (trace.x[1] - trace.x[0]) / 2 : 0;
}

std::string draw_bars(const Canvas& canvas, const Trace& trace) {
  std::string path;
  for (std::size_t i = 0; i < trace.x.size(); ++i) {
    path +=
        fmt::format("M{:.1f} {:.1f}V{:.1f}H{:.1f}V{:.1f}z",
                    canvas.x(trace.x[i] - half_bar(trace)) + 0.5, canvas.y(0), canvas.y(trace.y[i]),
                    canvas.x(trace.x[i] + half_bar(trace)) - 0.5, canvas.y(0));
  }
  return fill(trace, path);
}

std::string draw_rows(const Canvas& canvas, const Trace& trace) {
  std::string path;
  for (std::size_t i = 0; i < trace.x.size(); ++i) {
    if (std::isnan(trace.x[i])) continue;
    path += fmt::format("M{0:.1f} {1:.1f}H{2:.1f}V{3:.1f}H{0:.1f}z", canvas.x(0),
                        canvas.y(trace.y[i] + trace.top[i] / 2), canvas.x(trace.x[i]),
                        canvas.y(trace.y[i] - trace.top[i] / 2));
  }
  return fill(trace, path);
}

void draw(Canvas& canvas, const Trace& trace) {
  std::string sample = fill(trace, "M0 -6h26v12h-26z");
  switch (trace.style) {
    case Style::kBand: canvas.plot(draw_band(canvas, trace)); break;
    case Style::kBars: canvas.plot(draw_bars(canvas, trace)); break;
    case Style::kRows: canvas.plot(draw_rows(canvas, trace)); break;
    case Style::kPoints:
    case Style::kRings:
      canvas.plot(draw_points(canvas, trace));
      sample = dots(trace, dot(13, 0, std::max(radius_of(trace), 2.5)));
      break;
    default:
      canvas.plot(draw_line(canvas, trace));
      if (trace.style != Style::kRegion) sample = stroke(trace, "M0 0h26");
  }
  if (!trace.label.empty()) canvas.add_key(sample, trace.label);
}

struct Extent {
  double low = kInfinity;
  double high = -kInfinity;

  void add(double value) {
    if (!std::isfinite(value)) return;
    low = std::min(low, value);
    high = std::max(high, value);
  }
  [[nodiscard]] bool is_empty() const { return low > high; }
};

Scale scale_of_categories(const Names& categories) {
  constexpr double kWidestName = 150;
  Scale scale{0.4 - static_cast<double>(categories.size()), 0.6};
  for (const std::string& name : categories)
    scale.ticks.push_back({-static_cast<double>(scale.ticks.size()), fitted(name, kWidestName)});
  return scale;
}

Scale vertical_scale(const Figure& figure) {
  if (!figure.categories.empty()) return scale_of_categories(figure.categories);
  Extent all;
  Extent points;
  for (const Trace& trace : figure.traces) {
    for (const Vector* values : {&trace.y, &trace.top}) {
      for (const double value : *values) {
        if (trace.style == Style::kRegion || (figure.is_logarithmic && !(value > 0))) continue;
        // A band that explodes must not flatten the data.
        if (trace.style == Style::kBand) continue;
        all.add(value);
        if (trace.style == Style::kPoints) points.add(value);
      }
    }
  }
  if (all.is_empty()) all = {1, 10};
  const Extent core = all;
  for (const Trace& trace : figure.traces) {
    for (std::size_t i = 0; trace.style == Style::kBand && i < trace.x.size(); ++i) {
      all.add(std::min(trace.top[i], core.high + 1.5 * (core.high - core.low)));
      if (!figure.is_logarithmic) all.add(std::max(trace.y[i], core.low - (core.high - core.low)));
    }
  }
  if (figure.is_logarithmic)
    return Scale::logarithmic(points.is_empty() ? all.low : std::max(all.low, points.low / 10),
                              all.high);
  if (figure.includes_zero) all.add(0);
  return Scale::linear(all.low, all.high, 6, true);
}

Scale horizontal_scale(const Figure& figure) {
  Extent extent;
  for (const Trace& trace : figure.traces) {
    for (const double x : trace.style == Style::kRegion ? Vector() : trace.x) {
      extent.add(x - half_bar(trace));
      extent.add(x + half_bar(trace));
      if (trace.style == Style::kRows) extent.add(0);
    }
  }
  if (extent.is_empty()) extent = {0, 1};
  const double margin = 0.025 * (extent.high - extent.low);
  if (figure.has_dates) return Scale::dates(extent.low - margin, extent.high + margin);
  Scale scale = Scale::linear(extent.low - margin, extent.high + margin, 7, false);
  if (figure.counts_x)
    std::erase_if(scale.ticks,
                  [](const Tick& tick) { return tick.label.find('.') != std::string::npos; });
  return scale;
}

// Cell i reaches halfway to its neighbours.
Vector cell_edges(Vector centres) {
  std::sort(centres.begin(), centres.end());
  if (centres.size() == 1) return {centres[0] - 0.05, centres[0] + 0.05};
  Vector edges = {1.5 * centres[0] - 0.5 * centres[1]};
  for (std::size_t i = 1; i < centres.size(); ++i)
    edges.push_back((centres[i - 1] + centres[i]) / 2);
  edges.push_back(2 * centres.back() - edges.back());
  return edges;
}

std::string draw_heat_map(const Figure& figure, const HeatMap& map) {
  // Viridis, from light to dark. Each shade holds as many cells, so the valley shows at any depth.
  constexpr std::array<std::string_view, 8> kShades = {"#fde725", "#a0da39", "#4ac16d", "#1fa187",
                                                       "#277f8e", "#365c8d", "#46327e", "#440154"};
  Vector known = map.values;
  std::erase_if(known, [](double value) { return !std::isfinite(value); });
  Vector limits = map.limits;
  for (std::size_t k = 1; map.limits.empty() && k <= kShades.size(); ++k)
    limits.push_back(quantile(known, static_cast<double>(k) / kShades.size()));
  limits.erase(std::unique(limits.begin(), limits.end()), limits.end());

  const Vector xs = cell_edges(map.x);
  const Vector ys = cell_edges(map.y);
  Canvas canvas(figure, Scale::linear(xs.front(), xs.back(), 7, false),
                Scale::linear(ys.front(), ys.back(), 7, false));
  Names paths(limits.size());
  for (std::size_t i = 0; i < map.values.size(); ++i) {
    if (!std::isfinite(map.values[i])) continue;
    const auto right = std::upper_bound(xs.begin() + 1, xs.end() - 1, map.x[i / map.y.size()]);
    const auto top = std::upper_bound(ys.begin() + 1, ys.end() - 1, map.y[i % map.y.size()]);
    const auto shade =
        std::lower_bound(limits.begin(), limits.end() - 1, map.values[i]) - limits.begin();
    paths[static_cast<std::size_t>(shade)] +=
        fmt::format("M{0:.1f} {1:.1f}H{2:.1f}V{3:.1f}H{0:.1f}z", canvas.x(right[-1]),
                    canvas.y(top[-1]), canvas.x(*right), canvas.y(*top));
  }
  for (std::size_t k = 0; k < limits.size(); ++k) {
    const auto shaded = [&](const std::string& path) {
      return fmt::format(R"(<path d="{}" fill="{}" shape-rendering="crispEdges"/>)"
                         "\n",
                         path, kShades[k]);
    };
    canvas.plot(shaded(paths[k]));
    canvas.add_key(shaded("M0 -6h26v12h-26z"),
                   (k == 0 ? map.label + " ≤ " : "≤ ") + readable(limits[k], 4));
  }
  for (const Trace& trace : figure.traces) draw(canvas, trace);
  if (map.marked) {
    draw(canvas, {Style::kRings,
                  "best",
                  {map.x[*map.marked / map.y.size()]},
                  {map.y[*map.marked % map.y.size()]},
                  Trace::kInk});
  }
  return canvas.finish();
}

}  // namespace

std::string svg_text(const Figure& figure) {
  if (!figure.pairs.empty()) return draw_pairs(figure);
  if (!figure.arrows.empty()) return draw_diagram(figure);
  if (figure.heat_map) return draw_heat_map(figure, *figure.heat_map);
  Canvas canvas(figure, horizontal_scale(figure), vertical_scale(figure));
  for (const Trace& trace : figure.traces) draw(canvas, trace);
  return canvas.finish();
}

}  // namespace fracalib
