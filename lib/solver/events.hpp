#pragma once

#include "solver/switches.hpp"
#include "support/random.hpp"

namespace fracalib {

/// Says when a model's events are due in one solve, and carries them out.
///
/// It works on a solution with a row for each state: its value, and then its derivative by each
/// input, at a time that moves with the event's.
class Events {
 public:
  /// The arguments must outlive it. Throws `ComputationError` if a time is no number.
  Events(const System& system, std::span<const double> inputs, Switches& switches, double horizon,
         std::size_t directions);

  /// Notes which conditions hold from the start. The parameters take the values that any events
  /// before it have set, and it returns whether there were such.
  bool start(Matrix& solution);

  /// Returns the first of the given times that is still to come, or infinity.
  [[nodiscard]] double next_time() const {
    return next_ < schedule_.size() ? schedule_[next_].time : kInfinity;
  }
  /// Returns how fast an event that is set for this time moves with each input, or zeros.
  [[nodiscard]] Vector speed_at(double time) const;

  /// Whether a condition has just turned true.
  bool is_triggered(double time, std::span<const double> states);

  /// Carries out all that is due, and all that follows from that. Returns whether anything was.
  bool fire(double time, const Vector& speed, Matrix& solution);

 private:
  struct Occasion {
    double time;
    std::size_t event;
    std::size_t row;  ///< of its first time, among the event's `times`
    double repeat;
  };
  struct Pending {
    std::size_t event;
    Matrix values;  ///< empty, unless they are taken at the trigger
  };

  /// How the gaps between one event's firings shrink.
  struct Rhythm {
    double last_time = -kInfinity;
    double gap = kInfinity;
    double first_gap = kInfinity;  ///< of the present run of shrinking ones
    double share = kNaN;           ///< of the last gap in the one before
    int shrinkings = 0;

    /// Takes note of a firing. Returns whether they pile up at a time before the horizon.
    bool piles_up(double time, double horizon);
  };

  void schedule(std::size_t event, double horizon);
  [[nodiscard]] bool is_scheduled(double time) const;
  void collect(double time, const Vector& speed, const Matrix& solution);
  Pending take_first(double time, const Matrix& solution);
  Matrix new_values(std::size_t event, double time, const Vector& speed, const Matrix& solution);

  const System& system_;
  Switches& switches_;
  double horizon_;
  std::size_t directions_;
  // These are by event.
  std::vector<Evaluator> values_;
  std::vector<Evaluator> times_;
  std::vector<bool> was_true_;
  std::vector<Rhythm> rhythms_;

  std::vector<Occasion> schedule_;
  std::size_t next_ = 0;
  std::vector<Pending> pending_;
  Random ties_{1};

  std::size_t fired_ = 0;
};

}  // namespace fracalib
