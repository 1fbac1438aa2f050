#pragma once

#include <functional>
#include <optional>

#include "solver/delay/delay.hpp"
#include "solver/radau.hpp"

namespace fracalib {

/// The source as it was a given time ago, read from the polynomials of the steps since.
///
/// What jumped at a restart jumps again one lag later. The solver stops at each such *echo*, and
/// until it has, the past is read on the near side of that restart.
class FixedDelay final : public Delay {
 public:
  /// Returns the lag at a time that moves with the inputs at the given speed.
  using Lag = std::function<Jet(double time, const Vector& speed)>;

  /// `before_start` is the source before time 0. `solved` must outlive it.
  FixedDelay(Lag lag, bool varies, Jet before_start, const SolvedPast& solved);

  bool prepare(const Step& step) override;
  void differentiate(const Lanes& source) override;
  [[nodiscard]] double typical_time() const override { return lag_[0]; }
  [[nodiscard]] double gain(double /*length*/) const override { return 1; }
  [[nodiscard]] double unseen_error(double start, const Lanes& values) const override;
  void absorb(const Lanes* source, std::size_t stride, std::size_t columns) override;
  Jet admit(const Jet& amount) override;
  void multiply(const Jet& factor) override;
  Jet content(double time) override;

  /// Takes note of a restart at which the source is continuous, or may not be.
  void restart(double time, bool is_continuous);

  struct Echo {
    double time = 0;
    Vector speed;
    double smoothness = 0;
  };
  /// Returns the next echo, if it comes by the time `end`.
  [[nodiscard]] std::optional<Echo> next_echo(double now, double end) const;
  /// Passes that echo. Returns the amount that comes out all at once.
  Jet pass_echo();
  /// Returns the state just after `time`, unless the lag is 0.
  [[nodiscard]] std::optional<Jet> value_after(double time);

 private:
  struct Stretch {
    double start = 0;
    double length = 0;
    std::size_t frame = 0;
    // These are by column.
    Vector at_start;
    LaneVector at_nodes;
  };
  struct Burst {
    std::size_t restart;
    Jet amount;
  };
  /// Where in the past a time lies.
  struct Spot {
    long stretch = -1;  ///< -1 is before the start, and their count is the present step
    double fraction = 0;
  };

  void take_lag_at(double time);
  [[nodiscard]] Spot locate(double time) const;
  [[nodiscard]] double drift(std::size_t frame, std::size_t p) const {
    return solved_.lead_over(frame, p) - lag_[1 + p];
  }
  void read(const Spot& spot, std::size_t columns, double* target, std::size_t stride) const;
  void weigh_local(std::size_t node, double fraction);
  [[nodiscard]] double start_of(const Lanes& source, std::size_t column) const;

  Lag lag_at_;
  bool varies_;
  Jet lag_;
  Jet before_start_;
  const SolvedPast& solved_;

  std::vector<Stretch> stretches_;  ///< one for each step
  std::vector<Burst> bursts_;
  std::size_t next_restart_ = 0;  ///< the first whose echo is still to come
  /// How many columns of the source go on from the last step, with no jump.
  std::size_t continuous_columns_ = 0;

  Step step_;
  // These are by node of the step.
  std::array<Spot, kLanes> spots_;
  LaneVector drifts_;  ///< for each input, how fast the time that is read moves within the step
};

}  // namespace fracalib
