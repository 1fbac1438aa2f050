#pragma once

#include <memory>

#include "expression/waiting_time.hpp"
#include "support/lanes.hpp"

namespace fracalib {

/// The density f of a waiting time of scale 1. Its argument x is an age: a time since entry, over
/// the scale.
class Density {
 public:
  virtual ~Density() = default;

  struct Values {
    Block value;
    Block by_shape;
    Block by_log_age;  ///< x f'(x)
  };
  /// Evaluates it at the first `count` columns of positive ages.
  virtual void evaluate(const Block& ages, std::size_t count, Values& values) const = 0;

  /// Each share keeps its relative accuracy when it is tiny.
  template <class Number>
  struct TailsOf {
    Number gone{};  ///< the share who have left by this age
    Number remaining{};
    Number gone_by_shape{};
    Number gone_by_log_age{};  ///< x f(x)
  };
  using Tails = TailsOf<double>;
  [[nodiscard]] virtual TailsOf<Lanes> tails_at(const Lanes& ages) const = 0;
  [[nodiscard]] Tails tails(double age) const {
    const TailsOf<Lanes> all = tails_at(Lanes::all(age));
    return {all.gone[0], all.remaining[0], all.gone_by_shape[0], all.gone_by_log_age[0]};
  }

  /// A rough picture of log(x f(x)) as a function of log x, from which a quadrature is laid out.
  struct Outline {
    double height = 0;  ///< up to a constant
    double slope = 0;
    double curvature = 0;
  };
  [[nodiscard]] virtual Outline outline(double log_age) const = 0;
  /// Returns the age at which the outline is highest.
  [[nodiscard]] virtual double typical_age() const { return 1; }
  /// The share who have left grows at first as this power of the age.
  [[nodiscard]] virtual double first_power() const = 0;
};

/// The family is not `kFixed`. Sums are cut off at the relative error `accuracy`.
std::unique_ptr<Density> make_density(WaitingTime::Family family, double shape, double accuracy);
std::unique_ptr<Density> make_mittag_leffler_density(double order, double accuracy);

}  // namespace fracalib
