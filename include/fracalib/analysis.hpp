#pragma once

#include <complex>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "fracalib/results.hpp"

#pragma GCC visibility push(default)
namespace fracalib {

struct Equilibrium {
  std::vector<std::pair<std::string, double>> state;
  bool disease_free = false;
  /// Of the Jacobian, less one zero for each conserved total. Greatest real part first.
  std::vector<std::complex<double>> eigenvalues;
  /// This is by Matignon's test, or with different orders by the characteristic equation. It is
  /// empty where the test does not apply or cannot decide, and `note` says why.
  std::optional<bool> stable;
  /// The order in (0, 1] at which stability changes, if there is one.
  std::optional<double> critical_order;
  std::string note;
  std::vector<Parameter> intervals;  ///< of its states, for a fit
};

/// An equilibrium at one value of the parameter in `over`.
struct BranchPoint : Equilibrium {
  double at = kNaN;
};

/// A value at which equilibria appear, meet or change their stability.
struct Bifurcation : BranchPoint {
  /// It is "fold", "hopf" or "transcritical". Where R0 passes 1 it is "forward" or "backward", or
  /// "threshold" if no endemic equilibrium branches off.
  std::string kind;
};

/// What a model does in the long run.
struct Analysis {
  std::string model;
  std::optional<double> order;  ///< if all states share one, those that only count aside
  std::optional<double> r0;
  std::optional<double> critical_coverage;  ///< the share to vaccinate, 1 - 1/R0
  std::optional<bool> regressive;           ///< on a time scale
  std::vector<std::pair<std::string, double>> derived;
  std::vector<Equilibrium> equilibria;
  std::vector<std::string> notes;
  /// For each state that takes new infections, the share of them to prevent if it alone is
  /// protected. NaN if that cannot end transmission.
  std::vector<std::pair<std::string, double>> coverage_by_state;
  std::vector<Warning> warnings;

  /// For a fit, these are the intervals of R0, the critical coverage and each derived value.
  std::vector<Parameter> intervals;
  /// With `over`, or a joint fit, there is an analysis here for each value and each group.
  std::vector<Analysis> points;
  std::vector<std::pair<std::string, double>> at;  ///< the values of `over`, in one of those
  std::string group;
  // With one `over`, the equilibria are followed across its range.
  std::vector<std::vector<BranchPoint>> branches;
  std::vector<Bifurcation> bifurcations;

  /// The mean time from an infection to those that it causes, if there is an R0 and the order is 1.
  std::optional<double> generation_time;
};

}  // namespace fracalib
#pragma GCC visibility pop
