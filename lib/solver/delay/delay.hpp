#pragma once

#include <span>

#include "support/lanes.hpp"
#include "support/matrix.hpp"

namespace fracalib {

/// A value, and then its derivative by each input.
using Jet = Eigen::RowVectorXd;

/// Returns the jet of a product.
inline Jet product_of(const Jet& a, const Jet& b) {
  Jet result = a * b[0] + b * a[0];
  result[0] = a[0] * b[0];
  return result;
}

inline Jet reciprocal_of(const Jet& a) {
  Jet result = a / a[0] / -a[0];
  result[0] = 1 / a[0];
  return result;
}

/// A time at which the solver restarted, and so at which a rate may have jumped.
struct Restart {
  double time = 0;
  std::size_t steps_before = 0;
  std::size_t frame = 0;
  double smoothness = 0;  ///< how many derivatives of the states are continuous there, less one
};

/// What the delays of one solve share of its past.
struct SolvedPast {
  /// How fast time has moved with each input: see `Segment::frame_speed`. The last is the present.
  std::vector<Vector> frames;
  std::vector<Restart> restarts;  ///< those whose echoes a lag must stop at
  std::size_t steps = 0;

  [[nodiscard]] std::size_t frame() const { return frames.size() - 1; }
  /// Returns how much faster the present moves with input p than an earlier frame did.
  [[nodiscard]] double lead_over(std::size_t earlier, std::size_t p) const {
    return frames.back()[p] - frames[earlier][p];
  }
};

/// Makes a state a delayed copy of its rate, which is called its source here.
///
/// As with a `Kernel`, the state at a step's nodes is what the past contributes, plus a local block
/// times the source at those nodes. Column 0 is the value, and column 1 + p the derivative by input
/// p.
class Delay {
 public:
  virtual ~Delay() = default;

  struct Step {
    double time = 0;
    double length = 0;
    Lanes node_times{};
    std::size_t columns = 1;  ///< those from here on are still 0
    bool follows_restart = false;
  };
  /// Works out `local` and `past` for a step. Returns false if its nodes would miss something.
  virtual bool prepare(const Step& step) = 0;
  [[nodiscard]] const Block& local() const { return local_; }
  [[nodiscard]] const Lanes& past(std::size_t column) const { return past_[column]; }
  /// Adds to `past` the derivatives of the local block, times the solved source.
  virtual void differentiate(const Lanes& source) = 0;

  /// Returns about how long the delay is.
  [[nodiscard]] virtual double typical_time() const = 0;
  /// Returns how much an error in the source, throughout a step of this length, can move the state.
  [[nodiscard]] virtual double gain(double length) const = 0;
  /// Returns the error of the solved state, as far as that shows only between the nodes.
  [[nodiscard]] virtual double unseen_error(double /*start*/, const Lanes& /*values*/) const {
    return 0;
  }

  /// Takes in the prepared step. The source's columns lie `stride` apart.
  virtual void absorb(const Lanes* source, std::size_t stride, std::size_t columns) = 0;
  /// Takes note that the last frame is new.
  virtual void enter_frame() {}
  /// Takes in an amount all at once. Returns by how much that makes the state jump.
  virtual Jet admit(const Jet& amount) = 0;
  /// Multiplies all that it holds.
  virtual void multiply(const Jet& factor) = 0;
  /// Returns how much has entered by `time`, the present, and has not yet come out.
  virtual Jet content(double time) = 0;

 protected:
  explicit Delay(std::size_t directions) : past_(1 + directions) {}

  Block local_{};
  LaneVector past_;
};

}  // namespace fracalib
