#include "inference/uncertainty.hpp"

#include <algorithm>

namespace fracalib {
namespace {

// A derivative-free optimiser can end where there are no derivatives. That is still a fit.
Predicted predictions_at(const Objective& objective, const Vector& point) {
  try {
    return objective.predict(point, true);
  } catch (const ComputationError&) {
    Predicted predicted = objective.predict(point, false);
    for (std::size_t k = 0; k < predicted.terms.size(); ++k) {
      auto& [means, sizes] = predicted.terms[k];
      means = widened(means, objective.terms[k].axes.size());
      if (sizes.size() > 0) sizes = widened(sizes, objective.terms[k].axes.size());
    }
    return predicted;
  }
}

}  // namespace

Optimum::Optimum(Objective fitted, Outcome best, std::shared_ptr<const Quantities> wanted,
                 InferenceOptions how)
    : BestFit{wanted->space(), best.point, std::move(how)},
      objective(std::move(fitted)),
      outcome(std::move(best)),
      quantities(std::move(wanted)),
      gradients(quantities->gradients(point)) {
  if (!outcome.predicted)
    outcome.predicted = std::make_shared<const Predicted>(predictions_at(objective, point));
  information = {objective, outcome, *outcome.predicted};
  residuals = {*objective.loss, outcome.predicted->view(), objective.precision, information.fitted};
  is_never_negative = std::ranges::min(objective.loss->rows().observed) >= 0;
}

bool rests_on_step(const Optimum& optimum, const Gradient& gradient) {
  return std::any_of(gradient.axes.begin(), gradient.axes.end(), [&](std::size_t i) {
    return optimum.information.on_step[i] && depends_on(gradient, i);
  });
}

std::vector<Limit> limits_under(const Optimum& optimum, const Vector& point,
                                const Gradient& gradient) {
  std::vector<Limit> limits;
  for (std::size_t p = 0; p < gradient.axes.size(); ++p) {
    const std::size_t i = gradient.axes[p];
    const Axis& axis = optimum.objective.space.axes[i];
    if (axis.is_pinned() || axis.distance_to_bound(point[i]) > 1e-7 ||
        axis.has_natural_bound_near(point[i]) || !depends_on(gradient, i))
      continue;
    limits.push_back(
        {i, axis.is_nearer_upper(point[i]) ? gradient.slopes[p] : -gradient.slopes[p]});
  }
  return limits;
}

}  // namespace fracalib
