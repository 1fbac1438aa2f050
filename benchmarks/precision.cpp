#include "harness.hpp"

namespace fracalib::benchmark {

void measure_precision() {
  print_header("Work against precision: error, and time for one solve",
               {"solver", "logistic, order 0.43", "stiff SIRC, order 0.8", "SIR, three orders"});
  const std::vector<Case> cases = {
      {"", "logistic", {"rho=0.042", "order=0.43"}, 1000, 100},
      {"", "sirc", {"order=0.8"}, 5, 100},
      {"", "sir", {"order.S=0.9", "order.I=0.8", "order.R=0.7"}, 200, 100}};
  const auto row = [&](const std::string& label, SolverOptions options, double steps) {
    Names cells = {label};
    for (const Case& each : cases) {
      options.step = steps > 0 ? each.times.back() / steps : 0;
      const Simulator simulator = each.simulator(options);
      try {
        const double error = error_of(simulator.values({}).outputs,
                                      each.simulator({.tolerance = 1e-13}).values({}).outputs);
        cells.push_back(fmt::format("{:.0e}, {}", error, microseconds(seconds_of([&] {
                                      static_cast<void>(simulator.values({}));
                                    }))));
      } catch (const ComputationError&) {
        cells.emplace_back("fails");
      }
    }
    print_row(cells);
  };
  for (const double tolerance : {1e-4, 1e-7, 1e-10})
    row(fmt::format("auto, tolerance {:.0e}", tolerance), {.tolerance = tolerance}, 0);
  for (const char* method : {"pece", "trapezoid"}) {
    for (const double steps : {1e3, 1e4, 1e5})
      row(fmt::format("{}, {} steps", method, steps), {method}, steps);
  }
}

}  // namespace fracalib::benchmark
