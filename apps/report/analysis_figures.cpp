#include "report/analysis_figures.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "output/numbers.hpp"
#include "report/fit_figures.hpp"

namespace fracalib {
namespace {

double state_in(const Equilibrium& equilibrium, const std::string& name) {
  const auto found =
      std::ranges::find(equilibrium.state, name, &std::pair<std::string, double>::first);
  return found != equilibrium.state.end() ? found->second : kNaN;
}

Figure bifurcation_figure(const AnalysisResult& analysis, const std::string& state) {
  Figure figure{"bifurcation-" + state, "Equilibria of " + state, analysis.over.names[0], state};
  figure.includes_zero = true;
  std::array<Trace, 3> lines = {{{Trace::Style::kLine, "stable", {}, {}, 0},
                                 {Trace::Style::kLine, "unstable", {}, {}, 1},
                                 {Trace::Style::kLine, "undecided", {}, {}, 2}}};
  for (const std::vector<BranchPoint>& branch : analysis.branches) {
    const Trace* last = nullptr;
    for (std::size_t k = 1; k < branch.size(); ++k) {
      // The verdict at a bifurcation itself may go either way, so the further end decides.
      const auto is_special = [&](const Bifurcation& special) {
        return std::abs(special.at - branch[k].at) <= 1e-6 * std::abs(special.at);
      };
      const std::optional<bool> stable =
          std::ranges::any_of(analysis.bifurcations, is_special) || !branch[k].stable
              ? branch[k - 1].stable
              : branch[k].stable;
      Trace& line = lines[!stable ? 2 : (*stable ? 0 : 1)];
      if (&line != last) {
        line.x.insert(line.x.end(), {kNaN, branch[k - 1].at});
        line.y.insert(line.y.end(), {kNaN, state_in(branch[k - 1], state)});
      }
      line.x.push_back(branch[k].at);
      line.y.push_back(state_in(branch[k], state));
      last = &line;
    }
  }
  std::ranges::copy_if(lines, std::back_inserter(figure.traces),
                       [](const Trace& line) { return !line.x.empty(); });
  for (const Bifurcation& special : analysis.bifurcations) {
    figure.traces.push_back({special.kind == "fold" || special.kind == "hopf"
                                 ? Trace::Style::kRings
                                 : Trace::Style::kPoints,
                             fmt::format("{} at {}", special.kind, readable(special.at, 4)),
                             {special.at},
                             {state_in(special, state)},
                             Trace::kInk});
  }
  return figure;
}

Figure r0_line(const AnalysisResult& analysis) {
  Figure figure{"r0", "R0 against " + analysis.over.names[0], analysis.over.names[0], "R0"};
  figure.includes_zero = true;
  Trace line{Trace::Style::kLine, "", analysis.over.grid[0]};
  Trace band{Trace::Style::kBand, "", line.x};
  for (const Analysis& point : analysis.points) {
    const Parameter* const interval = find_named(point.intervals, "R0");
    line.y.push_back(point.r0.value_or(kNaN));
    band.y.push_back(interval != nullptr ? interval->lower : kNaN);
    band.top.push_back(interval != nullptr ? interval->upper : kNaN);
  }
  figure.traces = {horizontal_guide(1, ""), line};
  if (!analysis.points[0].intervals.empty()) figure.traces.insert(figure.traces.begin(), band);
  return figure;
}

// R0 = 1 is found between neighbours of the grid, by a straight line.
Trace threshold_of(const HeatMap& map) {
  Trace dots{Trace::Style::kPoints, "R0 = 1", {}, {}, Trace::kInk};
  const std::size_t height = map.y.size();
  const auto add = [&](std::size_t from, std::size_t to) {
    const double share = (1 - map.values[from]) / (map.values[to] - map.values[from]);
    if (!(share >= 0 && share <= 1)) return;
    dots.x.push_back(std::lerp(map.x[from / height], map.x[to / height], share));
    dots.y.push_back(std::lerp(map.y[from % height], map.y[to % height], share));
  };
  for (std::size_t i = 0; i < map.values.size(); ++i) {
    if (i % height + 1 < height) add(i, i + 1);
    if (i + height < map.values.size()) add(i, i + height);
  }
  return dots;
}

Figure r0_map(const AnalysisResult& analysis) {
  const auto& [names, grid, holds] = analysis.over;
  Figure figure{"r0", fmt::format("R0 over {} and {}", names[0], names[1]), names[0], names[1]};
  HeatMap& map = figure.heat_map.emplace(HeatMap{grid[0], grid[1], {}, "R0"});
  Vector above;
  for (const Analysis& point : analysis.points) {
    map.values.push_back(point.r0.value_or(kNaN));
    if (map.values.back() > 1) above.push_back(map.values.back());
  }
  if (const Trace threshold = threshold_of(map); !threshold.x.empty() && !above.empty()) {
    figure.traces = {threshold};
    map.limits = {1};
    for (int k = 1; k <= 6; ++k) map.limits.push_back(quantile(above, k / 6.0));
  }
  return figure;
}

}  // namespace

Figure eigenvalue_figure(const Analysis& analysis, std::size_t index) {
  using Style = Trace::Style;
  Figure figure{fmt::format("eigenvalues-{}", index + 1),
                fmt::format("Eigenvalues at equilibrium {}", index + 1), "real part",
                "imaginary part"};
  Trace points{Style::kPoints, "eigenvalues", {}, {}, Trace::kInk};
  for (const auto& value : analysis.equilibria[index].eigenvalues) {
    points.x.push_back(value.real());
    points.y.push_back(value.imag());
  }
  const double reach =
      std::max({largest_magnitude(points.x), largest_magnitude(points.y), 1e-12}) * 1.15;
  if (analysis.order && !analysis.regressive) {
    const double x = 8 * reach * std::cos(*analysis.order * std::numbers::pi / 2);
    const double y = 8 * reach * std::sin(*analysis.order * std::numbers::pi / 2);
    figure.traces.push_back({Style::kRegion,
                             "unstable at order " + readable(*analysis.order),
                             {0, x, 9 * reach, 9 * reach, x},
                             {0, y, y, -y, -y},
                             1});
  }
  figure.traces.push_back(
      {Style::kGuide, "", {-reach, reach, kNaN, 0, 0}, {0, 0, kNaN, -reach, reach}, Trace::kInk});
  figure.traces.push_back(points);
  return figure;
}

std::vector<Figure> over_figures(const AnalysisResult& analysis, const Names& states) {
  const bool has_r0 = std::ranges::any_of(
      analysis.points, [](const Analysis& point) { return point.r0.has_value(); });
  std::vector<Figure> figures;
  for (const std::string& state : analysis.branches.empty() ? Names() : states) {
    if (!std::isnan(state_in(analysis.branches[0][0], state)))
      figures.push_back(bifurcation_figure(analysis, state));
  }
  if (has_r0 && !analysis.over.names.empty())
    figures.push_back(analysis.over.names.size() == 1 ? r0_line(analysis) : r0_map(analysis));
  return figures;
}

}  // namespace fracalib
