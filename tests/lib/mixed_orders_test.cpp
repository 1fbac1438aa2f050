#include "analysis/mixed_orders.hpp"

#include <complex>
#include <numbers>

#include "helpers.hpp"
#include "support/random.hpp"

namespace fracalib::testing {
namespace {

constexpr int kDenominator = 5;

// With orders k/5, each state is a chain of k states of order 1/5, to which Matignon's test
// applies.
int unstable_roots_of_chain(const Matrix& jacobian, const std::vector<int>& numerators) {
  std::vector<int> first = {0};
  for (const int links : numerators) first.push_back(first.back() + links);
  Matrix chain = Matrix::Zero(first.back(), first.back());
  for (std::size_t i = 0; i < numerators.size(); ++i) {
    for (int link = first[i]; link + 1 < first[i + 1]; ++link) chain(link, link + 1) = 1;
    for (std::size_t j = 0; j < numerators.size(); ++j)
      chain(first[i + 1] - 1, first[j]) = jacobian(i, j);
  }
  int count = 0;
  for (const std::complex<double>& root : eigenvalues(chain))
    count += std::abs(std::arg(root)) < std::numbers::pi / (2 * kDenominator) ? 1 : 0;
  return count;
}

}  // namespace

TEST_CASE("with different orders, the unstable roots are those of an equivalent chain") {
  Random random(5);
  int stable = 0;
  for (int trial = 0; trial < 300; ++trial) {
    const int states = 2 + trial % 4;
    const double size = std::exp(3 * random.normal());
    Matrix jacobian(states, states);
    std::vector<int> numerators;
    Vector orders;
    for (int i = 0; i < states; ++i) {
      for (int j = 0; j < states; ++j)
        jacobian(i, j) = size * (random.normal() - (i == j ? 0.7 : 0));
      numerators.push_back(1 + static_cast<int>(random() % kDenominator));
      orders.push_back(numerators.back() / double{kDenominator});
    }
    CAPTURE(trial);
    const int expected = unstable_roots_of_chain(jacobian, numerators);
    REQUIRE(unstable_roots(jacobian, orders) == expected);
    stable += expected == 0 ? 1 : 0;
  }
  CHECK(stable > 60);
  CHECK(stable < 240);
}

}  // namespace fracalib::testing
