#pragma once

#include "inference/uncertainty.hpp"

namespace fracalib {

/// Where new observations would fall, given the uncertainty in the parameters and the noise.
class Forecaster {
 public:
  /// The arguments must outlive it.
  Forecaster(const Problem& problem, const Vector& point, const Information& information,
             const Noise& noise, const Uncertainty& uncertainty)
      : problem_(problem),
        point_(point),
        information_(information),
        noise_(noise),
        uncertainty_(uncertainty) {}

  /// Probe k belongs to series k.
  [[nodiscard]] std::vector<Prediction> predict(const std::vector<Probe>& probes) const;

  /// For the periods after the data.
  [[nodiscard]] std::vector<Prediction> forecast(int periods) const;

  [[nodiscard]] Holdout score(const Sample& sample) const;

 private:
  /// Calls `take` with each row's prediction and sorted draws; there are none if no band is known.
  void draw(const std::vector<Probe>& probes,
            const std::function<void(Prediction, const Vector&)>& take) const;
  [[nodiscard]] std::vector<Vector> replicate_curves(const Predictor& predictor) const;
  [[nodiscard]] Vector draws_around(double mean, double error, const Vector& replicates,
                                    std::size_t series) const;

  const Problem& problem_;
  const Vector& point_;
  const Information& information_;
  const Noise& noise_;
  const Uncertainty& uncertainty_;
};

/// Of sorted draws, over eleven central intervals and the median (Bracher and others, 2021).
double weighted_interval_score(const Vector& draws, double observed);

}  // namespace fracalib
