#include "jobs/posterior_checks.hpp"

#include <algorithm>
#include <cmath>

#include "jobs/advice.hpp"
#include "sampling/chains.hpp"

namespace fracalib {
namespace {

// Vehtari and others (2021) advise the first two.
constexpr double kHighestRhat = 1.01;
constexpr double kFewestEffective = 400;
constexpr double kShareAtDepthLimit = 0.01;
constexpr std::size_t kFewestCrossings = 40;

std::string of_all_draws(std::size_t count, const Sampling& record) {
  return fmt::format("{} of {} trajectories", count, record.chains * record.draws);
}

void check_trajectories(const Sampling& record, std::vector<Warning>& warnings) {
  if (record.divergences > 0) {
    warnings.push_back(
        {"divergences",
         of_all_draws(record.divergences, record) +
             " diverged, even with short steps. The posterior has a neck or an edge that the "
             "chains cannot follow, so the intervals may be biased. Give the least determined "
             "values a --prior, or fix one with --set."});
  }
  if (record.failed_solves > 0) {
    warnings.push_back(
        {"failed-solves",
         of_all_draws(record.failed_solves, record) +
             " met values where the model cannot be solved or a prior has no density. Those were "
             "rejected, so the posterior leaves them out. If that is not meant, keep away from "
             "them with --free NAME=LO:HI."});
  }
  if (static_cast<double>(record.at_depth_limit) >
      kShareAtDepthLimit * static_cast<double>(record.chains * record.draws)) {
    warnings.push_back(
        {"tree-depth",
         fmt::format("{} were cut short at {} steps, so the chains move slowly, as along a curved "
                     "ridge. A --prior, or fewer free values, would help.",
                     of_all_draws(record.at_depth_limit, record), (1 << kMostTreeDepth) - 1)});
  }
}

void check_convergence(const Uncertainty& uncertainty, std::vector<Warning>& warnings) {
  Names unmixed;
  Names sparse;
  double highest = 0;
  double fewest = kInfinity;
  for (const Parameter& estimate : sampled_estimates(uncertainty)) {
    const double effective = std::fmin(estimate.ess_bulk, estimate.ess_tail);
    if (estimate.rhat > kHighestRhat) unmixed.push_back(estimate.name);
    if (effective < kFewestEffective) sparse.push_back(estimate.name);
    highest = std::fmax(highest, estimate.rhat);
    fewest = std::fmin(fewest, effective);
  }
  const double needed = static_cast<double>(uncertainty.posterior->record.draws) *
                        std::clamp(1.5 * kFewestEffective / fewest, 2.0, 20.0);
  const std::string remedy = fmt::format("Try --draws {:.0f}", std::ceil(needed / 500) * 500);
  if (!unmixed.empty()) {
    warnings.push_back(
        {"chains-disagree",
         fmt::format("the chains disagree about {} (R-hat up to {:.3f}; it should be under {}), so "
                     "do not rely on these intervals yet. {}, or give such values a --prior.",
                     list_some(unmixed, 8), highest, kHighestRhat, remedy)});
  }
  if (sparse.empty()) return;
  warnings.push_back(
      {"few-effective-draws",
       fmt::format("the draws of {} are worth as few as {:.0f} independent ones, where {} are "
                   "advised, so the ends of their intervals are rough. {}.",
                   list_some(sparse, 8), fewest, kFewestEffective, remedy)});
}

Warning several_optima(const Posterior& posterior) {
  Names shares;
  for (const auto& [mark, share] : posterior.peaks)
    shares.push_back(fmt::format("{:.0f}% near {}", 100 * share, mark));
  return {
      "several-optima",
      fmt::format("the search found {} good optima, and the chains {}: {}. {} Rule out what is "
                  "not plausible with bounds or a --prior.",
                  shares.size(),
                  posterior.crossings >= kFewestCrossings ? "moved freely between them"
                                                          : "seldom or never moved between them",
                  join(shares),
                  posterior.crossings >= kFewestCrossings
                      ? "Means and intervals span them all."
                      : "Those shares, and so the intervals, cannot be trusted.")};
}

// Whether a bound that only limits the search cuts into the draws.
bool is_cut_off(const Axis& axis, const Vector& draws, bool is_upper) {
  const double bound = is_upper ? axis.upper() : axis.lower();
  if (std::isinf(bound) || axis.has_natural_bound_near(bound)) return false;
  const auto at = [&](double share) { return axis.coordinate(quantile(draws, share)); };
  return std::abs(bound - at(is_upper ? 0.99 : 0.01)) < 0.05 * (at(0.84) - at(0.16));
}

void check_reach(const FitResult& fit, std::vector<Warning>& warnings) {
  const Posterior& posterior = *fit.uncertainty.posterior;
  Names cut_off;
  for (std::size_t i = 0; i < posterior.space.size(); ++i) {
    const Axis& axis = posterior.space.axes[i];
    const Column* const draws = find_named(posterior.draws, axis.name);
    if (draws == nullptr || posterior.priors[i]) continue;
    if (is_cut_off(axis, draws->numbers, false))
      cut_off.push_back(fmt::format("{} (down to {:.6g})", axis.name, axis.min));
    // There, counts are as good as Poisson.
    if (axis.max != kMostDispersion && is_cut_off(axis, draws->numbers, true))
      cut_off.push_back(fmt::format("{} (up to {:.6g})", axis.name, axis.max));
  }
  if (cut_off.empty()) return;
  warnings.push_back(
      {"at-bound", fmt::format("the draws reach a bound of {}, so the posterior depends on where "
                               "that bound was put. Say what is plausible with a --prior.",
                               list_some(cut_off, 8))});
}

void check_optimum(const Uncertainty& uncertainty, std::vector<Warning>& warnings) {
  std::vector<Finding> fit;
  for (const Parameter& estimate : sampled_estimates(uncertainty)) {
    if (!is_far_from_draws(estimate)) continue;
    fit.push_back(
        {estimate.name,
         fmt::format("the optimum of {}, {:.4g}, lies far outside its interval, so go by the "
                     "median, {:.4g}. The highest point of a posterior can hold "
                     "almost none of its mass, as it does for the spread of a random effect. The "
                     "metrics and the fitted curve are the optimum's.",
                     estimate.name, estimate.value, estimate.median)});
  }
  add_alike(warnings, "optimum-outside", fit);
}

void check_gaps(const Posterior& posterior, std::vector<Warning>& warnings) {
  Names gapped;
  for (const Column& column : posterior.draws) {
    if (as_column(column.numbers).hasNaN()) gapped.push_back(column.name);
  }
  if (gapped.empty()) return;
  warnings.push_back({"no-value", fmt::format("in some draws there is no value of {}. Its "
                                              "summaries are of the others.",
                                              list_some(gapped, 8))});
}

}  // namespace

bool is_far_from_draws(const Parameter& estimate) {
  const double margin = (estimate.upper - estimate.lower) / 4;
  return std::isfinite(estimate.value) &&
         (estimate.value < estimate.lower - margin || estimate.value > estimate.upper + margin);
}

std::vector<Parameter> sampled_estimates(const Uncertainty& uncertainty) {
  std::vector<Parameter> sampled;
  for (const Column& column : uncertainty.posterior->draws) {
    const Parameter* estimate = find_named(uncertainty.estimates, column.name);
    if (estimate == nullptr) estimate = find_named(uncertainty.sizes, column.name);
    if (!std::isnan(estimate->lower)) sampled.push_back(*estimate);
  }
  return sampled;
}

std::vector<Warning> check_posterior(const FitResult& fit) {
  const Posterior* const posterior = fit.uncertainty.posterior.get();
  std::vector<Warning> warnings;
  if (posterior == nullptr) return warnings;
  check_trajectories(posterior->record, warnings);
  check_convergence(fit.uncertainty, warnings);
  if (!posterior->peaks.empty()) warnings.push_back(several_optima(*posterior));
  check_reach(fit, warnings);
  check_optimum(fit.uncertainty, warnings);
  check_gaps(*posterior, warnings);
  return warnings;
}

Names notes_on_posterior(const FitResult& fit) {
  const Posterior* const posterior = fit.uncertainty.posterior.get();
  if (posterior == nullptr) return {};
  Names flat;
  for (std::size_t i = 0; i < posterior->space.size(); ++i) {
    const Axis& axis = posterior->space.axes[i];
    if (axis.is_latent() || posterior->priors[i]) continue;
    const std::string text =
        fmt::format("{} from {:.6g} to {:.6g}",
                    axis.is_logarithmic ? axis.parameter + " on a log scale" : axis.parameter,
                    axis.min > 0 && axis.min < 1e-90 ? 0 : axis.min, axis.max);
    if (!contains(flat, text)) flat.push_back(text);
  }
  Names notes;
  if (!flat.empty())
    notes.push_back("with no --prior, a value is uniform within its bounds: " +
                    list_some(flat, 12));
  if (fit.calibration->has_curves())
    notes.emplace_back("the knots are sampled, but their smoothness is held at its estimate");
  return notes;
}

}  // namespace fracalib
