#pragma once

#include <span>

#include "model/system.hpp"
#include "solver/samples.hpp"
#include "solver/segment.hpp"
#include "support/call.hpp"

namespace fracalib {

/// Reads what a `Request` asks for from the segments of a solution as a solver makes them, so that
/// no solver stores its solution or steps to the data's times.
class Sampler {
 public:
  Sampler(const System& system, std::span<const double> inputs, const Request& request,
          std::size_t directions);

  /// How many inputs derivatives are wanted for, from the first on.
  [[nodiscard]] std::size_t directions() const { return directions_; }
  [[nodiscard]] double horizon() const { return horizon_; }
  /// A solver calls this at each step. It throws if a long solve is to stop.
  void check_for_stop() const { patience_.check(); }
  [[nodiscard]] double next_time_after(double time) const;
  /// Whether a segment that ends at `time` would be read.
  [[nodiscard]] bool wants_until(double time) const;

  /// Keeps the states on every segment there.
  void record_in(Trail& trail) { trail_ = &trail; }

  /// Segments come in order of time.
  void take(const Segment& segment);
  void take_point(double time, const InitialConditions& conditions);
  /// Takes the times from `first` on again, since an event at `time` has changed the solution.
  void retake(double first, double time, const Matrix& solution);

  /// Throws `ComputationError` unless everything asked for is a finite number.
  Samples finish();

 private:
  /// A constant plus multiples of states, which is a polynomial on a segment as they are.
  struct Series {
    double constant = 0;
    std::vector<std::pair<std::size_t, double>> multiples;
  };

  void choose_series();
  template <class V>
  [[nodiscard]] Monomials polynomial_of(const Series& series, const Segment& segment,
                                        std::size_t column) const;
  void take_times(const Segment& segment, std::size_t end);
  void lift_to_zero(const Segment& segment, std::size_t end);
  void take_peak(const Segment& segment, std::size_t window);
  void evaluate_at(const Segment& segment, const Lanes& fractions, Tape::Section last);
  [[nodiscard]] Monomials at_fixed_time(const Segment& segment, std::size_t column,
                                        std::size_t state) const;
  void compute_outputs();
  double* sampled(std::size_t column, std::size_t observed) {
    return sampled_[observed].col(column).data();
  }

  const System& system_;
  const Request& request_;
  std::size_t directions_;
  double horizon_;
  Patience patience_;
  Evaluator outputs_;
  /// The outputs themselves, if they all have that form; or else the observed states.
  std::vector<Series> series_;
  bool are_outputs_series_;
  std::vector<Matrix> sampled_;  ///< for each of those, at the requested times, with rows to spare
  std::vector<Monomials> polynomials_;
  Samples samples_;
  Trail* trail_ = nullptr;
  std::size_t next_time_ = 0;
  std::size_t first_open_window_ = 0;
};

}  // namespace fracalib
