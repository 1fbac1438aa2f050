#include "helpers.hpp"

namespace fracalib::testing {

TEST_CASE("the Mittag-Leffler function matches its closed forms") {
  for (const double x : {0.1, 0.9, 2.5, 7.0, 20.0}) {
    CAPTURE(x);
    CHECK(mittag_leffler(1, -x) == near(std::exp(-x), 1e-13));
    CHECK(mittag_leffler(1, 2, x) == near(std::expm1(x) / x, 1e-12));
    CHECK(mittag_leffler(1, 2, -x) == near(-std::expm1(-x) / x, 1e-12));
    CHECK(mittag_leffler(2, -x * x) == Approx(std::cos(x)).epsilon(0).margin(1e-12));
    CHECK(mittag_leffler(2, 2, x * x) == near(std::sinh(x) / x, 1e-12));
    CHECK(mittag_leffler(0.5, -x) == near(std::exp(x * x) * std::erfc(x), 1e-12));
    CHECK(mittag_leffler(0.5, x) == near(std::exp(x * x) * std::erfc(-x), 1e-12));
  }
}

TEST_CASE("the Mittag-Leffler function follows its asymptotic series for large negative z") {
  for (const double a : {0.05, 0.3, 0.7, 0.99}) {
    for (const double z : {-1e4, -1e8, -1e15}) {
      double series = 0;
      for (int k = 1; k <= 5; ++k) series -= std::pow(z, -k) / std::tgamma(1 - a * k);
      CHECK(mittag_leffler(a, z) == near(series, 1e-11));
    }
  }
}

TEST_CASE("the Mittag-Leffler function obeys its recurrence") {
  for (const double a : {0.1, 0.6, 0.95, 1.4}) {
    for (const double z : {-30.0, -3.0, -0.7, 1.2}) {
      CHECK(mittag_leffler(a, 0.8, z) ==
            Approx(1 / std::tgamma(0.8) + z * mittag_leffler(a, 0.8 + a, z))
                .epsilon(1e-11)
                .margin(1e-13));
    }
  }
  CHECK_THROWS_AS(mittag_leffler(0, 1), InputError);
}

}  // namespace fracalib::testing
