#pragma once

#include "inference/uncertainty.hpp"

namespace fracalib {

/// Some of one group's series at times of interest, such as those after the data.
struct Outlook {
  std::vector<Probe> probes;  ///< one for each series of the term
  Term term;
};

/// Where new observations would fall, given the uncertainty in the parameters and the noise.
class Forecaster {
 public:
  /// The arguments must outlive it. With no method in `uncertainty` there are no bands.
  Forecaster(const Optimum& optimum, const Uncertainty& uncertainty);

  [[nodiscard]] std::vector<Prediction> predict(const Outlook& outlook) const;

  /// `observed` has a value for each row of each outlook.
  [[nodiscard]] Holdout score(const std::vector<Outlook>& outlooks, const Vector& observed) const;

 private:
  /// Calls `take` with each row's prediction and sorted draws; there are none if no band is known.
  void draw(const Outlook& outlook,
            const std::function<void(Prediction, const Vector&)>& take) const;
  [[nodiscard]] std::vector<Vector> replicate_curves(const Term& term) const;
  [[nodiscard]] Vector draws_around(double mean, double error, const Vector& replicates,
                                    const Noise& noise) const;

  const Optimum& optimum_;
  const Uncertainty& uncertainty_;
  bool is_never_negative_;
};

/// Of sorted draws, over eleven central intervals and the median (Bracher and others, 2021).
double weighted_interval_score(const Vector& draws, double observed);

}  // namespace fracalib
