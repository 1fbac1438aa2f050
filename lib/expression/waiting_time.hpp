#pragma once

#include "expression/syntax.hpp"

namespace fracalib {

/// The distribution of a delay, or of a stay in a state, as in gamma(mean=5, sd=3).
///
/// However it was written, a waiting time is its `scale` times a standard one, whose distribution
/// depends on the family and the `shape` alone.
struct WaitingTime {
  enum class Family { kGamma, kLognormal, kWeibull, kMittagLeffler, kFixed };

  /// One of the arguments as the user gave it.
  struct Argument {
    enum class Domain { kAny, kNotNegative, kPositive, kOrder };

    /// Says what is wrong with this value, or returns nothing.
    [[nodiscard]] std::string fault(double number) const;

    std::string label;  ///< such as "the sd of gamma()"
    Domain domain = Domain::kAny;
    SyntaxPtr value;
  };

  /// `call` comes from `make_waiting_time`.
  explicit WaitingTime(const Syntax& call);

  /// It is infinite for a Mittag-Leffler distribution below order 1.
  [[nodiscard]] SyntaxPtr mean() const;
  /// Returns the chance that the wait ends before something else happens at this `rate`. That is
  /// the Laplace transform of the density.
  [[nodiscard]] SyntaxPtr chance_before(const SyntaxPtr& rate) const;

  Family family;
  SyntaxPtr scale;
  SyntaxPtr shape;
  std::vector<Argument> given;
};

/// Refuses an unknown family, or arguments that are none of its forms.
SyntaxPtr make_waiting_time(const std::string& family, const Names& keys,
                            const std::vector<SyntaxPtr>& values, const Location& location);

}  // namespace fracalib
