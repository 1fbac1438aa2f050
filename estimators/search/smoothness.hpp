#pragma once

#include "objective/smoothing.hpp"
#include "search/optimizer.hpp"

namespace fracalib {

struct SmoothOptimum {
  Smoothing smoothing;
  Outcome outcome;  ///< of `smoothing.applied_to(base)`
  bool is_settled = false;
};

/// Finds the knots and their smoothing together: in turn the optimum for the smoothing, and the
/// smoothing with the greatest marginal likelihood, by Laplace's approximation about that optimum.
/// `guess` is where the smoothing's weak priors are centred.
SmoothOptimum estimate_smoothness(const Objective& base, Smoothing guess, Smoothing smoothing,
                                  Vector point);

/// Gives the optimum with these orders held, from one that is near.
using SmoothRefit =
    std::function<SmoothOptimum(const SmoothOptimum& near, std::vector<HeldEstimate> orders)>;

/// Moves held order `index` of `start` to where the evidence is greatest, with the smoothing
/// estimated afresh at each value; and takes its error and interval from how the evidence falls.
SmoothOptimum estimate_order(const SmoothOptimum& start, std::size_t index, const Axis& axis,
                             double level, const SmoothRefit& refit);

}  // namespace fracalib
