#include "study/loss_names.hpp"

#include <algorithm>

namespace fracalib {

std::string loss_name(const LossOptions& options) {
  const bool is_likelihood = options.kind == LossOptions::Kind::kLikelihood;
  for (const NamedLoss& loss : kNamedLosses) {
    const auto is_its_noise = [&](const NoiseModel& noise) {
      return noise.family == loss.family &&
             (noise.size == NoiseModel::Size::kEstimated || is_for_counts(noise.family));
    };
    if (is_likelihood ? std::all_of(options.noise.begin(), options.noise.end(), is_its_noise)
                      : loss.kind == options.kind)
      return std::string(loss.name);
  }
  return is_likelihood ? "-log L" : "loss";
}

}  // namespace fracalib
