#include "report/posterior_figures.hpp"

#include <algorithm>
#include <cmath>

#include "jobs/posterior_checks.hpp"
#include "output/numbers.hpp"
#include "report/fit_figures.hpp"

namespace fracalib {
namespace {

constexpr std::size_t kMostMarginals = 24;
constexpr std::size_t kMostPaired = 6;
constexpr std::size_t kDotsInPairs = 800;
constexpr std::size_t kMostChainsDrawn = 6;
constexpr int kPriorPoints = 120;

// Draws of a positive value that span orders of magnitude are shown as their logarithms.
struct Shown {
  Shown(const FittedModel& fit, Parameter listed)
      : estimate(std::move(listed)), draws(*find_named(fit.draws, estimate.name)) {
    const double least = *std::min_element(draws.numbers.begin(), draws.numbers.end());
    is_logarithmic = least > 0 && estimate.upper > 8 * estimate.median;
    if (!is_logarithmic) return;
    draws.name = "log10 " + draws.name;
    for (double& value : draws.numbers) value = std::log10(value);
  }

  [[nodiscard]] double place(double value) const {
    return is_logarithmic ? std::log10(value) : value;
  }

  Parameter estimate;
  Column draws;
  bool is_logarithmic;
};

std::vector<Shown> shown_values(const FittedModel& fit) {
  std::vector<Parameter> estimates = sampled_estimates(fit.uncertainty);
  std::stable_partition(estimates.begin(), estimates.end(),
                        [](const Parameter& estimate) { return estimate.group.empty(); });
  std::vector<Shown> shown;
  for (const Parameter& estimate : estimates) {
    if (shown.size() < kMostMarginals) shown.emplace_back(fit, estimate);
  }
  return shown;
}

// The density of a free value's prior, on the scale shown; NaN outside its bounds.
double prior_density(const Axis& axis, const std::optional<Prior>& prior, const Shown& shown,
                     double place) {
  const double value = shown.is_logarithmic ? std::pow(10, place) : place;
  if (value < axis.min || value > axis.max) return kNaN;
  const double stretch = shown.is_logarithmic ? value * std::log(10) : 1;
  if (prior) return stretch * std::exp(prior->log_density(value));
  return stretch / (axis.upper() - axis.lower()) / axis.slope(axis.coordinate(value));
}

void add_prior(Figure& figure, const Posterior& posterior, const Shown& shown) {
  const auto index = index_of(posterior.space.names(), shown.estimate.name);
  if (!index) return;
  const Axis& axis = posterior.space.axes[*index];
  const std::optional<Prior>& prior = posterior.priors[*index];
  if (!prior && std::isinf(axis.upper() - axis.lower())) {
    figure.caption = fmt::format("Its prior is flat{}, and has no end.",
                                 axis.is_logarithmic ? " in the logarithm" : "");
    return;
  }
  const Trace& bars = figure.traces[0];
  const double margin = 0.15 * (bars.x.back() - bars.x.front());
  const double ceiling = 2 * largest_magnitude(bars.y);  // a pole must not flatten the bars
  Trace line{Trace::Style::kLine, prior ? "prior" : "prior, by default", {}, {}, 1};
  for (int k = 0; k <= kPriorPoints; ++k) {
    const double place = std::lerp(bars.x.front() - margin, bars.x.back() + margin,
                                   static_cast<double>(k) / kPriorPoints);
    const double density = prior_density(axis, prior, shown, place);
    if (!(density < ceiling)) continue;
    line.x.push_back(place);
    line.y.push_back(density);
  }
  figure.traces.push_back(line);
}

Figure marginal_figure(const FittedModel& fit, const Shown& shown) {
  const Parameter& estimate = shown.estimate;
  Figure figure =
      histogram("posterior-" + estimate.name, shown.draws.name, shown.draws.numbers, "density");
  figure.title = "Posterior of " + estimate.name;
  if (figure.traces.empty()) return figure;
  Trace& bars = figure.traces[0];
  bars.label = "posterior";
  const double area = as_column(bars.y).sum() * (bars.x[1] - bars.x[0]);
  for (double& height : bars.y) height /= area;
  add_prior(figure, *fit.uncertainty.posterior, shown);
  figure.traces.push_back(
      vertical_guide(shown.place(estimate.lower), percent(fit.best->options.level) + " interval"));
  figure.traces.push_back(vertical_guide(shown.place(estimate.upper), ""));
  return figure;
}

Figure pairs_figure(const std::vector<Shown>& values) {
  Figure figure{"pairs", "The draws, in pairs"};
  figure.caption = "A narrow cloud means that the data fix a combination better than either value.";
  for (const Shown& shown : values) {
    if (!shown.estimate.free || figure.pairs.size() == kMostPaired) continue;
    const Vector& all = shown.draws.numbers;
    Column& some = figure.pairs.emplace_back(Column{shown.draws.name});
    const std::size_t count = std::min(all.size(), kDotsInPairs);
    for (std::size_t n = 0; n < count; ++n) some.numbers.push_back(all[n * all.size() / count]);
  }
  return figure;
}

}  // namespace

std::vector<Figure> marginal_figures(const FittedModel& fit) {
  const std::vector<Shown> values = shown_values(fit);
  std::vector<Figure> figures;
  figures.reserve(values.size() + 1);
  for (const Shown& shown : values) figures.push_back(marginal_figure(fit, shown));
  if (Figure pairs = pairs_figure(values); pairs.pairs.size() > 1)
    figures.push_back(std::move(pairs));
  return figures;
}

std::vector<Figure> trace_figures(const FittedModel& fit) {
  const Sampling& record = fit.uncertainty.posterior->record;
  std::vector<Figure> figures;
  for (const Shown& shown : shown_values(fit)) {
    if (!shown.estimate.free) continue;
    Figure& figure =
        figures.emplace_back(Figure{"trace-" + shown.estimate.name,
                                    "Trace of " + shown.estimate.name, "draw", shown.draws.name});
    for (std::size_t c = 0; c < std::min(record.chains, kMostChainsDrawn); ++c) {
      Trace& trace = figure.traces.emplace_back(
          Trace{Trace::Style::kChain, fmt::format("chain {}", c + 1), {}, {}, static_cast<int>(c)});
      for (std::size_t n = 0; n < record.draws; ++n) {
        trace.x.push_back(static_cast<double>(n + 1));
        trace.y.push_back(shown.draws.numbers[c * record.draws + n]);
      }
    }
  }
  if (!figures.empty())
    figures[0].caption = "Chains that have mixed lie over each other, with no drift.";
  return figures;
}

}  // namespace fracalib
