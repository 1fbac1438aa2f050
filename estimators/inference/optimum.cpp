#include "inference/uncertainty.hpp"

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

Outcome with_predictions(const Objective& objective, Outcome outcome) {
  if (!outcome.predicted)
    outcome.predicted = std::make_shared<const Predicted>(predictions_at(objective, outcome.point));
  return outcome;
}

}  // namespace

Optimum::Optimum(Objective fitted, Outcome best, std::shared_ptr<const Quantities> wanted,
                 InferenceOptions how)
    : objective(std::move(fitted)),
      outcome(with_predictions(objective, std::move(best))),
      quantities(std::move(wanted)),
      options(std::move(how)),
      information(objective, outcome, *outcome.predicted),
      residuals(*objective.loss, outcome.predicted->view(), objective.precision,
                information.fitted) {}

}  // namespace fracalib
