#pragma once

#include <optional>
#include <span>
#include <vector>

#include "solver/newton_matrix.hpp"

namespace fracalib {

/// The solution along thresholds that the rates push back to from both sides (Filippov, 1988).
///
/// There the rates are a mixture of those on the two sides. The far side's share is one more
/// unknown at each node, and the guard's staying constant is one more equation. This is what a
/// fixed-step method tends to, as it switches ever faster.
class Sliding {
 public:
  struct Surface {
    std::vector<std::size_t> guards;  ///< that change here together; the first is held constant
    double level = 0;                 ///< of that guard: 0, to within the tolerance
    /// A guard that the switch reaches only through other states arrives in dying oscillations.
    /// Its share is then singular, and has no meaning until this much more time has passed.
    bool is_indirect = false;
    double settling = 0;
    double start_share = 0;
    Lanes shares{};
    Lanes share_changes{};  ///< in the last solve
    LaneVector push;        ///< the derivative of each rate by the share
    Vector reach;           ///< how far a share of 1 moves each state in this step
  };

  /// Where in a step a share leaves [0, 1].
  struct Exit {
    std::size_t surface = 0;
    bool is_across = false;
    double fraction = 0;  ///< 0 if it has left already
  };

  [[nodiscard]] bool is_active() const { return !surfaces_.empty(); }
  [[nodiscard]] bool holds(std::size_t guard) const;
  [[nodiscard]] const std::vector<Surface>& surfaces() const { return surfaces_; }
  /// Returns the rates with each choice of a side for every surface.
  [[nodiscard]] const std::vector<Evaluator>& sides() const { return sides_; }

  void enter(Surface surface) { surfaces_.push_back(std::move(surface)); }
  /// Returns its guards.
  std::vector<std::size_t> leave(std::size_t surface);
  /// Call this after entering or leaving a surface, or any change of a latch. The surfaces' latches
  /// are on the near side.
  void prepare(const Evaluator& rates, const Evaluator& guards);

  void begin_step(const Lanes& times);
  /// Returns the mixed rates.
  const Evaluator& evaluate(std::span<const Lanes> states, Tape::Section last);
  /// After `newton` is factorised. False if no shares can hold the guards.
  bool factorize(NewtonMatrix& newton, const std::vector<const Block*>& integrals);
  /// Adjusts the shares, and with them Newton's correction, so that the guards keep their levels.
  void hold(Lanes* corrections);
  /// Holds the derivatives by one input to the surfaces too. Time moves with that input at `speed`.
  void hold_derivatives(std::size_t input, double speed, Lanes* derivatives);
  /// Adds what the last of those two changed in the rates.
  void add_push(Lanes* slopes) const;
  void accept(double length);

  /// Returns the error in the shares, as a share of states of these sizes, or at most `most` times
  /// itself.
  [[nodiscard]] double error(const Vector& sizes, double most) const;
  [[nodiscard]] std::optional<Exit> first_exit(double length, const Vector& sizes,
                                               double tolerance) const;

 private:
  [[nodiscard]] Lanes weight_of(std::size_t side, std::size_t skipped) const;
  [[nodiscard]] Vector guard_changes(const Lanes* changes) const;
  void cancel(const Vector& drift, Lanes* changes);

  std::vector<Surface> surfaces_;
  std::vector<Evaluator> sides_;
  std::optional<Evaluator> mixture_;
  std::optional<Evaluator> guards_;
  LaneVector responses_;  ///< of the states, to each share at each node
  Matrix inverse_;        ///< of the guards' responses
};

}  // namespace fracalib
