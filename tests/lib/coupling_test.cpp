#include "lib/solver_helpers.hpp"
#include "solver/newton_matrix.hpp"

namespace fracalib::testing {
namespace {

constexpr int kCoupledGroups = 30;

// Each group decays at the rate k, and is drawn to the mean of all at the rate c.
ModelDefinition coupled_groups() {
  Names states;
  for (int i = 0; i < kCoupledGroups; ++i) states.push_back(fmt::format("y{}", i));
  std::string text =
      fmt::format("[parameters]\nk = 1\nc = 1\n[define]\nmean = '({}) / {}'\n[states]\n",
                  join(states, " + "), kCoupledGroups);
  for (int i = 0; i < kCoupledGroups; ++i)
    text += fmt::format("y{0} = {{ initial = {0}, rate = 'c*(mean - y{0}) - k*y{0}' }}\n", i);
  return Model::parse(text).definition();
}

}  // namespace

TEST_CASE("many densely coupled groups are solved exactly, whether the coupling is weak or stiff") {
  const ModelDefinition model = coupled_groups();
  const Request request{{0.01, 1, 20}, {}};
  const Simulator simulator = simulator_of(model, {"k", "c", "order"}, request, 1e-7);
  REQUIRE(BlockPattern(kCoupledGroups, simulator.system().rates.by_state()).couplings().size() ==
          kCoupledGroups);
  const double mean = (kCoupledGroups - 1) / 2.0;
  for (const double order : {0.7, 1.0}) {
    for (const double c : {0.2, 1e5}) {
      const Matrix first = simulator.values(Vector{0.3, c, order}).outputs[0];
      for (std::size_t row = 0; row < request.times.size(); ++row) {
        const auto decay = [&](double rate) {
          return mittag_leffler(order, 1, -rate * std::pow(request.times[row], order));
        };
        CHECK(first(row, 0) == near(mean * (decay(0.3) - decay(0.3 + c)), 1e-6));
      }
    }
    check_sensitivities(model, {"k", "c", "order"}, {0.3, 0.2, order}, request);
  }
}

}  // namespace fracalib::testing
