#include "jobs/posterior.hpp"

#include <algorithm>
#include <cmath>

#include "inference/posterior_density.hpp"
#include "jobs/noise_intervals.hpp"
#include "sampling/chains.hpp"
#include "sampling/convergence.hpp"
#include "support/call.hpp"
#include "support/parallel.hpp"

namespace fracalib {
namespace {

// A profile that levels off below this has a plateau, of endless mass, that chains would find.
constexpr double kLevelOfPlateaus = 0.9999;
// An optimum that is worse than the best by more nats than this holds no mass worth sampling.
constexpr double kHopelessOptimum = 7.5;
constexpr std::size_t kMostOptima = 12;
constexpr double kNegligibleNats = 0.005;
constexpr std::size_t kFewestDraws = 10;
constexpr std::size_t kDrawsForBands = 1000;

// A size of the noise may fall to 1e-100, which is no limit on the scale of its logarithm.
bool is_open_below(const Axis& axis) { return std::isinf(axis.lower()) || axis.lower() < -200; }

void require_limits(const Axis& axis, const Parameter& profiled) {
  const bool falls = is_open_below(axis) && !std::isfinite(profiled.lower);
  const bool rises = std::isinf(axis.max) && !std::isfinite(profiled.upper);
  if (!falls && !rises) return;
  refuse(
      "the posterior is improper: the data do not limit {0}{1}, and nor does a bound or a prior. "
      "Give it a --prior, or bounds with --free {2}=LO:HI, or fix it with --set.",
      axis.name, falls && rises ? "" : (falls ? " from below" : " from above"), axis.parameter);
}

// A size of the noise that the loss would estimate by itself must be drawn with the rest.
Calibration with_all_free(const Calibration& calibration) {
  const Names& implied = calibration.implied_sizes;
  Calibration wide = calibration;
  if (!join(implied, "").empty()) {
    wide.spec.loss.frees_sizes = true;
    wide = Calibration(wide.spec, calibration.cases);
  }
  wide.objective.space = wide.unheld_space();
  wide.objective.held.clear();
  wide.objective.work = calibration.objective.work;
  return wide;
}

class PosteriorJob {
 public:
  PosteriorJob(const Found& found, const Optimum& optimum)
      : found_(found),
        optimum_(optimum),
        wide_(with_all_free(*found.calibration)),
        space_(wide_.objective.space),
        density_(wide_.objective) {
    const Names names = space_.names();
    for (const Axis& axis : optimum.objective.space.axes)
      places_.push_back(index_of(names, axis.name).value());
  }

  void run(Uncertainty& uncertainty) {
    if (space_.size() == 0) return;
    require_room_to_sample(space_.size(), optimum_.options.chains);  // now with the noise
    find_modes();
    const LogDensity density = quickest_density();
    const Chains chains =
        run_chains(density, modes_, optimum_.options.chains, optimum_.options.search.seed);
    if (chains.record.draws < kFewestDraws) return;
    posterior_ = {chains.record, {}, space_, priors_by_axis(wide_.objective)};
    take(chains.positions);
    if (modes_.size() > 1) describe_peaks(chains.positions);
    summarize(uncertainty);
    keep_some_for_bands(uncertainty);
    uncertainty.posterior = std::make_shared<const Posterior>(std::move(posterior_));
  }

 private:
  [[nodiscard]] Vector widened_point(const Vector& point) const {
    Vector values = space_.values(point_like(space_, optimum_.objective.space, point));
    const Rows& rows = optimum_.objective.loss->rows();
    for (std::size_t k = 0; k < rows.series_count(); ++k) {
      if (const auto axis = axis_of_size(k))
        values[*axis] = optimum_.residuals.noise[k].likeliest_size;
    }
    return space_.point(values);
  }

  [[nodiscard]] std::optional<std::size_t> axis_of_size(std::size_t series) const {
    const Names& implied = found_.calibration->implied_sizes;
    if (implied.empty()) return std::nullopt;
    const Axis* const axis =
        find_named(space_.axes, implied[optimum_.objective.loss->rows().kinds[series]]);
    return axis == nullptr ? std::nullopt : std::optional<std::size_t>(axis - space_.axes.data());
  }

  void find_modes() {
    std::vector<Vector> optima = {optimum_.outcome.point};
    modes_ = {density_.mode_near(widened_point(optima[0]))};
    for (const Outcome& run : found_.estimate.runs) {
      const auto is_near = [&](const Vector& other) {
        return distance_between(run.point, other) < 0.01;
      };
      if (!run.is_usable() || optima.size() == kMostOptima ||
          run.cost - optimum_.outcome.cost > kHopelessOptimum ||
          std::any_of(optima.begin(), optima.end(), is_near))
        continue;
      optima.push_back(run.point);
      try {
        modes_.push_back(density_.mode_near(widened_point(run.point)));
      } catch (const ComputationError&) {
        // It ended against values that cannot be solved, and so is no peak.
      }
    }
    modes_ = distinct_modes(std::cref(density_), std::move(modes_));
  }

  [[nodiscard]] PosteriorDensity quickest_density() const {
    for (const double tolerance : {1e-3, 1e-4, 1e-5}) {
      if (PosteriorDensity rough(wide_.objective_to(tolerance)); agrees_with(rough)) return rough;
    }
    return density_;
  }

  // Whether a looser solver changes the density by nothing that draws could show.
  [[nodiscard]] bool agrees_with(const PosteriorDensity& rough) const {
    Random random(optimum_.options.search.seed);
    for (const Mode& mode : modes_) {
      for (int trial = 0; trial < 8; ++trial) {
        const Site exact(
            std::cref(density_),
            mode.centre() + mode.spread() * standard_normal(mode.centre().size(), random));
        const double error = Site(std::cref(rough), exact.position).log_density - exact.log_density;
        if (std::abs(error) >
            kNegligibleNats * std::max(mode.log_density() - exact.log_density, 1.0))
          return false;
      }
    }
    return true;
  }

  void take(const std::vector<Eigen::VectorXd>& positions) {
    const Quantities& quantities = *optimum_.quantities;
    points_.resize(positions.size());
    estimates_.resize(positions.size());
    Matrix coordinates(places_.size(), positions.size());
    parallel_for(positions.size(), [&](std::size_t n) {
      points_[n] = density_.point_at(positions[n]);
      const Vector point = quantities.space().point(space_.values(points_[n], places_));
      coordinates.col(n) = as_column(point);
      estimates_[n] = quantities.values(point);
    });
    coordinates.colwise() -= Eigen::VectorXd(coordinates.rowwise().mean());
    posterior_.covariance = outer_square(coordinates) / (coordinates.cols() - 1);
  }

  void describe_peaks(const std::vector<Eigen::VectorXd>& positions) {
    const auto mark_of = [&](std::size_t m) {
      const Mode& mode = modes_[m];
      Eigen::ArrayXd gaps = (mode.centre() - modes_[m == 0 ? 1 : 0].centre()).array().abs() /
                            modes_[0].spread().rowwise().norm().array();
      const auto i =
          static_cast<std::size_t>(std::max_element(gaps.begin(), gaps.end()) - gaps.begin());
      return fmt::format("{} = {:.3g}", space_.axes[i].name,
                         space_.axes[i].value(density_.point_at(mode.centre())[i]));
    };
    for (std::size_t m = 0; m < modes_.size(); ++m) posterior_.peaks.push_back({mark_of(m)});
    std::size_t last = 0;
    for (std::size_t n = 0; n < positions.size(); ++n) {
      const std::size_t here = nearest_mode(modes_, positions[n]);
      posterior_.peaks[here].share += 1 / static_cast<double>(positions.size());
      if (n % posterior_.record.draws > 0 && here != last) ++posterior_.crossings;
      last = here;
    }
  }

  void summarize(Uncertainty& uncertainty) {
    std::vector<Parameter*> listed;
    std::vector<Column>& draws = posterior_.draws;
    const auto list = [&](Parameter& estimate, const std::function<double(std::size_t)>& draw) {
      listed.push_back(&estimate);
      Column& column = draws.emplace_back(Column{estimate.name});
      for (std::size_t n = 0; n < points_.size(); ++n) column.numbers.push_back(draw(n));
    };
    const auto list_estimate = [&](std::size_t k) {
      list(uncertainty.estimates[k], [&](std::size_t n) { return estimates_[n][k]; });
    };
    for (std::size_t k = 0; k < places_.size(); ++k) {
      if (!space_.axes[places_[k]].is_latent()) list_estimate(k);
    }
    add_unlisted_sizes(uncertainty.sizes);
    for (Parameter& size : uncertainty.sizes) {
      const std::size_t i = index_of(space_.names(), size.name).value();
      list(size, [&](std::size_t n) { return space_.axes[i].value(points_[n][i]); });
    }
    for (std::size_t k = places_.size(); k < uncertainty.estimates.size(); ++k) {
      if (!std::isnan(uncertainty.estimates[k].value)) list_estimate(k);
    }
    parallel_for(listed.size(), [&](std::size_t k) { describe(*listed[k], draws[k].numbers); });
  }

  // Under rmse and log-rmse a fit lists no size, but a posterior has one.
  void add_unlisted_sizes(std::vector<Parameter>& sizes) const {
    for (std::size_t k = 0; k < optimum_.residuals.noise.size(); ++k) {
      const auto axis = axis_of_size(k);
      if (axis && find_named(sizes, space_.axes[*axis].name) == nullptr)
        sizes.push_back(
            {space_.axes[*axis].name, optimum_.residuals.noise[k].likeliest_size, true});
    }
  }

  void describe(Parameter& estimate, Vector draws) const {
    estimate.standard_error = estimate.lower = estimate.upper = kNaN;
    const Convergence convergence = convergence_of(draws, posterior_.record.chains);
    std::erase_if(draws, [](double value) { return std::isnan(value); });
    if (draws.size() < kFewestDraws) return;
    estimate.mean = as_column(draws).mean();
    estimate.median = quantile(draws, 0.5);
    const auto [least, greatest] = std::minmax_element(draws.begin(), draws.end());
    const bool is_constant = *greatest - *least <= 1e-13 * std::abs(*least);
    if (is_constant && !estimate.free) return;
    summarize_replicates(estimate, std::move(draws), optimum_.options.level);
    // Chains that never moved have not converged.
    estimate.rhat = is_constant ? kInfinity : convergence.rhat;
    estimate.ess_bulk = convergence.ess_bulk;
    estimate.ess_tail = convergence.ess_tail;
  }

  void keep_some_for_bands(Uncertainty& uncertainty) const {
    std::vector<std::optional<std::size_t>> axes;
    for (std::size_t k = 0; k < optimum_.residuals.noise.size(); ++k)
      axes.push_back(axis_of_size(k));
    const std::size_t count = std::min(points_.size(), kDrawsForBands);
    for (std::size_t r = 0; r < count; ++r) {
      const std::size_t n = r * points_.size() / count;
      uncertainty.replicates.push_back(estimates_[n]);
      Vector& sizes = uncertainty.replicate_sizes.emplace_back();
      for (const auto& axis : axes)
        sizes.push_back(axis ? space_.axes[*axis].value(points_[n][*axis]) : kNaN);
    }
  }

  const Found& found_;
  const Optimum& optimum_;
  Calibration wide_;
  const Space& space_;
  PosteriorDensity density_;
  Indices places_;  // of the optimum's axes, in `space_`
  std::vector<Mode> modes_;
  // These two have an entry for each draw.
  std::vector<Vector> points_;
  std::vector<Vector> estimates_;
  Posterior posterior_;
};

}  // namespace

std::optional<Outcome> require_posterior(const Optimum& optimum) {
  const std::vector<Axis>& axes = optimum.objective.space.axes;
  const auto priors = priors_by_axis(optimum.objective);
  Indices open;
  for (std::size_t i = 0; i < axes.size(); ++i) {
    if (optimum.information.on_step[i])
      refuse(
          "the predictions change by jumps as {0} moves, so the sampler has no slope to follow. "
          "Fix it with --set, or use --intervals profile.",
          axes[i].name);
    if (!priors[i] && !axes[i].is_latent() && (is_open_below(axes[i]) || std::isinf(axes[i].max)))
      open.push_back(i);
  }
  if (open.empty()) return std::nullopt;
  Optimum far_reaching = optimum;
  far_reaching.options.level = kLevelOfPlateaus;
  Uncertainty limits = wald_intervals(far_reaching, IntervalMethod::kProfile);
  if (auto better = profile_intervals(far_reaching, open, limits)) return better;
  for (const std::size_t i : stop_requested() ? Indices() : open)
    require_limits(axes[i], limits.estimates[i]);
  return std::nullopt;
}

void sample_posterior(const Found& found, const Optimum& optimum, Uncertainty& uncertainty) {
  PosteriorJob(found, optimum).run(uncertainty);
  if (uncertainty.posterior) return;
  uncertainty = wald_intervals(optimum, IntervalMethod::kNone);
  add_noise_sizes(*found.calibration, optimum, uncertainty);
}

}  // namespace fracalib
