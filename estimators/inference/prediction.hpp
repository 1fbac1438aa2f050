#pragma once

#include "inference/uncertainty.hpp"

namespace fracalib {

/// How a group's curves may go on.
struct Drift {
  /// After the inputs of the term's predictor, it takes the surprise at each future knot.
  std::shared_ptr<const Predictor> predictor;
  Vector deviations;  ///< of those surprises
};

/// Some of one group's series at times of interest, such as those after the data.
struct Outlook {
  std::vector<Probe> probes;  ///< one for each series of the term
  Term term;
  std::optional<Drift> drift;
  Vector weights;  ///< of its rows, which narrow their noise as they would in the fit
  Names columns;   ///< of the data, by series
};

/// Where new observations would fall, given the uncertainty in the parameters and the noise.
class Forecaster {
 public:
  /// The arguments must outlive it. With no method in `uncertainty` there are no bands. Its solves
  /// are added to `work`.
  Forecaster(const BestFit& best, const Uncertainty& uncertainty, WorkMeter& work)
      : best_(best), uncertainty_(uncertainty), work_(work) {}

  /// Returns the model's own values, which may be negative, with their bands.
  [[nodiscard]] std::vector<Prediction> predict(const Outlook& outlook) const;
  /// Lifts the outlook's negative values of counts to 0.
  void floor_counts(const Outlook& outlook, std::vector<Prediction>& rows) const;

  /// `observed` has a value for each row of each outlook.
  [[nodiscard]] Holdout score(const std::vector<Outlook>& outlooks, const Vector& observed) const;

 private:
  struct Replicate : TermPrediction {
    const Vector* drawn_sizes = nullptr;  ///< by series, of a draw from the posterior
  };

  /// What is uncertain about one row.
  struct Spread {
    double mean;
    double error;
    Vector replicates;          ///< of the bootstrap or the posterior, in place of `error`
    std::vector<Noise> noises;  ///< one for each of those, or one for all
    Vector paths;               ///< first with no surprises, then with random ones
    bool is_count;              ///< and so never negative
  };

  [[nodiscard]] bool is_count(const Outlook& outlook, std::size_t series) const;
  [[nodiscard]] std::vector<Replicate> replicate_curves(const Term& term) const;
  [[nodiscard]] Noise noise_of(const Outlook& outlook, std::size_t series, std::size_t row,
                               const Replicate& curve) const;
  [[nodiscard]] std::vector<Vector> future_paths(const Term& term, const Drift& drift) const;
  [[nodiscard]] Vector draws_around(const Spread& spread) const;

  const BestFit& best_;
  const Uncertainty& uncertainty_;
  WorkMeter& work_;
};

/// Returns the quantiles of sorted draws at `kQuantileLevels`.
Vector quantiles_of(const Vector& draws);

/// Returns twice the mean pinball loss of those quantiles, which is the weighted interval score
/// over eleven central intervals and the median (Bracher and others, 2021). NaN if there are none.
double weighted_interval_score(const Vector& quantiles, double observed);

}  // namespace fracalib
