#pragma once

#include <memory>

#include "objective/objective.hpp"

namespace fracalib {

/// Seeded Sobol points. Most fall where the optimum probably lies, and the others anywhere within
/// the bounds, over all their orders of magnitude.
class StartSampler {
 public:
  /// The space must outlive it.
  StartSampler(const Space& space, std::uint64_t seed);
  StartSampler(const StartSampler&) = delete;
  StartSampler& operator=(const StartSampler&) = delete;
  ~StartSampler();

  std::vector<Vector> draw(std::size_t count);
  /// Most of these points range widely.
  std::vector<Vector> draw_widely(std::size_t count);

 private:
  enum class Reach { kLikely, kWider, kAnywhere };
  struct Sequence;

  Vector next(Reach reach);

  const Space& space_;
  std::unique_ptr<Sequence> sequence_;
  Random random_;
  std::size_t count_ = 0;
};

/// Infinite for a point that cannot be solved, or that a stop has left untried.
Vector costs_at(const Objective& objective, const std::vector<Vector>& points);

/// Returns the places of the values, least first.
Indices ranking(const Vector& values);

/// Returns the `count` points of least cost.
std::vector<Vector> most_promising(const Objective& objective, std::vector<Vector> points,
                                   std::size_t count);

}  // namespace fracalib
