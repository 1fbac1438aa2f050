#include "jobs/order_test.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>

#include "inference/redraw.hpp"
#include "jobs/advice.hpp"
#include "jobs/likelihood_checks.hpp"
#include "support/call.hpp"
#include "support/parallel.hpp"
#include "support/special.hpp"

namespace fracalib {
namespace {

// Order 1 is on the boundary, so under it the statistic is 0 half the time, and otherwise
// chi-squared with one degree of freedom (Self and Liang, 1987): a one-sided test. With m orders
// the mixture depends on their correlations, and this is its upper bound (Kodde and Palm, 1986).
double asymptotic_p_value(const FitResult& fractional, double statistic, std::size_t orders) {
  const double freedom = fractional.optimum->information.freedom;
  if (statistic < 1e-6 || freedom < 1) return 1;
  const auto rows = static_cast<double>(fractional.observations);
  const double squares =
      std::isinf(freedom) ? statistic : freedom * std::expm1(std::min(statistic / rows, 600.0));
  const auto m = static_cast<double>(orders);
  return (upper_tail_of_squares(squares, m - 1, freedom) +
          upper_tail_of_squares(squares, m, freedom)) /
         2;
}

double support_for_order(const Objective& objective, const std::string& order) {
  for (const HeldEstimate& held : objective.held) {
    if (objective.space.axes[held.axis].name == order) return held.support;
  }
  return kNaN;
}

// A fit at order 1 leaves out a prior on the order. This has every prior, with the orders held.
Objective held_at(Objective objective, const Names& orders, double value) {
  for (Axis& axis : objective.space.axes) {
    if (contains(orders, axis.name)) axis.pin(value);
  }
  return objective;
}

Vector classical_point(const Objective& at_one, const FitResult& classical) {
  return point_like(at_one.space, classical.optimum->objective.space,
                    classical.estimate.best.point);
}

double deviance_of_priors(const Objective& objective, const Vector& point) {
  double sum = 0;
  for (const Penalty& penalty : objective.penalties)
    sum += std::pow(penalty.prior.z(objective.value_of(penalty, point, false).quantity), 2);
  return sum;
}

// The rise of the order's profile at 1.
double gain_of_order(const FitResult& fractional, const FitResult& classical, const Names& orders) {
  const Objective& objective = fractional.optimum->objective;
  const Objective at_one = held_at(objective, orders, 1);
  return 2 * (fractional.metrics.log_likelihood - classical.metrics.log_likelihood) +
         deviance_of_priors(at_one, classical_point(at_one, classical)) -
         deviance_of_priors(objective, fractional.estimate.best.point);
}

// The optimum, and the best points at several orders: the likelihood often has a second mode.
std::vector<Vector> starts_across_orders(const FitResult& fractional, const Names& orders) {
  const Objective& objective = fractional.optimum->objective;

  std::vector<Vector> starts = {fractional.estimate.best.point};
  for (const double order : {1.0, 0.85, 0.6}) {
    const auto rules_out = [&](const Axis& axis) {
      return contains(orders, axis.name) && (order < axis.min || order > axis.max);
    };
    if (std::ranges::any_of(objective.space.axes, rules_out)) continue;
    const Objective pinned = held_at(objective, orders, order);
    const Outcome outcome =
        refine(pinned, pinned.space.clamp(starts.front()), fractional.optimum->options.search);
    if (outcome.is_usable()) starts.push_back(outcome.point);
  }
  return starts;
}

// How often data drawn from the classical fit gain as much from a free order as the real data do.
double simulated_p_value(const FitResult& fractional, const FitResult& classical,
                         const Names& orders, double observed, std::size_t draws) {
  const Objective& objective = fractional.optimum->objective;
  const SearchOptions& search = fractional.optimum->options.search;

  const Objective null = held_at(objective, orders, 1);
  const Vector truth = classical_point(null, classical);
  const std::vector<Vector> starts = starts_across_orders(fractional, orders);
  std::atomic<std::size_t> usable = 0;
  std::atomic<std::size_t> as_large = 0;
  Progress progress("test of the order", draws);
  parallel_for(draws, [&](std::size_t index) {
    if (stop_requested()) return;
    Random random(search.seed, index + 1);
    Objective drawn = null.with_rows(draw_rows(*classical.optimum, random));
    redraw_priors(drawn, truth, random);
    const Outcome at_one = refine(drawn, truth, search);
    drawn.space = objective.space;
    progress.advance();
    if (!at_one.is_usable()) return;
    ++usable;
    const auto gains_as_much = [&](const Vector& start) {
      return 2 * (at_one.cost - refine(drawn, start, search).cost) >= observed;
    };
    if (std::any_of(starts.begin(), starts.end(), gains_as_much)) ++as_large;
  });
  return static_cast<double>(as_large + 1) / static_cast<double>(usable + 1);
}

}  // namespace

OrderTest test_order(const FitResult& fractional, const FitResult& classical, const Names& orders) {
  const Optimum& optimum = *fractional.optimum;
  OrderTest test{fractional.model};
  const Names free = optimum.objective.space.names();
  if (!std::ranges::all_of(orders,
                           [&](const std::string& order) { return contains(free, order); })) {
    test.verdict = "withheld: the test is of one order that all the groups share";
    return test;
  }
  Names estimates;
  for (const std::string& order : orders) {
    const double value = fractional[order].value;
    test.order = std::fmin(test.order, value);
    estimates.push_back(
        fmt::format("{}{:.3f}", orders == Names{"order"} ? "" : order + " = ", value));
  }
  if (!optimum.objective.loss->traits().is_likelihood) {
    test.verdict = "withheld: the test needs a likelihood (rmse, log-rmse, poisson or negbin)";
    return test;
  }
  // A flaw of the order-1 fit alone may be just what a fractional order mends.
  if (const std::string reason = reason_to_withhold(fractional.warnings); !reason.empty()) {
    test.verdict = "withheld: " + reason;
    return test;
  }
  // With curves, the likelihood of the order is that with the knots integrated out.
  const Calibration& calibration = *fractional.calibration;
  if (calibration.has_curves() && (orders.size() > 1 || !is_order(orders[0]))) {
    test.verdict = "withheld: beside --vary, the test is of one order, named order or order.STATE";
    return test;
  }
  const double gain = calibration.has_curves() ? support_for_order(optimum.objective, orders[0])
                                               : gain_of_order(fractional, classical, orders);
  if (std::isnan(gain) && calibration.has_curves()) {
    test.verdict = "withheld: the smoothness of the curves could not be estimated";
    return test;
  }
  if (std::isnan(gain)) {
    test.verdict = "withheld: the likelihood is degenerate at order 1";
    return test;
  }
  test.statistic =
      test.order == 1 || classical.optimum->residuals.are_negligible ? 0 : std::max(gain, 0.0);
  const double size = 1 - optimum.options.level;
  double p = asymptotic_p_value(fractional, test.statistic, orders.size());
  // Positive correlation only exaggerates evidence, so a finding of none still stands.
  if (p <= size && optimum.residuals.are_correlated) {
    test.verdict = fmt::format(
        "withheld: order {:.3f} fits better, but the residuals are correlated, which overstates "
        "the evidence",
        test.order);
    return test;
  }
  // On a few dozen counts the asymptotic value can be a few times too small, which matters only
  // near the threshold. We cannot draw from a user's own likelihood, and the test with curves
  // has proved cautious without.
  const bool can_draw = optimum.objective.loss_options->kind == LossOptions::Kind::kLikelihood &&
                        !calibration.has_curves();
  if (p <= size && p > size / 100 && can_draw) {
    const auto draws = static_cast<std::size_t>(std::lround(std::min(10 / size, 1e5)) - 1);
    p = std::max(p, simulated_p_value(fractional, classical, orders, test.statistic, draws));
  }
  if (stop_requested()) {
    test.verdict = "withheld: interrupted";
    return test;
  }
  test.p_value = p;
  test.supported = p <= size;
  test.verdict = p <= size ? fmt::format("the data support a fractional order, {} (p = {:.2g})",
                                         join(estimates), p)
                           : fmt::format("no support for a fractional order (p = {:.2g})", p);
  if (const std::string parameter = p <= size ? Advisor(calibration).parameter_to_vary() : "";
      !parameter.empty()) {
    test.verdict += fmt::format(
        ", if {0} is constant. One that changes looks much the same at order 1: before you believe "
        "this, compare again with --vary {0}",
        parameter);
  }
  return test;
}

}  // namespace fracalib
