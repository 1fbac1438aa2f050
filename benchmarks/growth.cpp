#include <malloc.h>

#include <cmath>

#include "fracalib/fracalib.hpp"
#include "harness.hpp"

namespace fracalib::benchmark {
namespace {

// SEIR in age groups that all mix, each most with its neighbours.
std::string age_structured(int groups) {
  std::string text =
      "[parameters]\nbeta = { value = 0.6, min = 0.01, max = 5, free = true }\n"
      "gamma = { value = 0.2, min = 0.01, max = 2, free = true }\norder = { value = 0.85, free = "
      "true }\n[states]\n";
  Names infectious;
  for (int i = 0; i < groups; ++i) {
    Names contacts;
    double total = 0;
    for (int j = 0; j < groups; ++j) {
      const double weight = std::exp(-0.5 * std::abs(i - j));
      contacts.push_back(fmt::format("{}*I{}", weight, j));
      total += weight;
    }
    text += fmt::format(
        "S{0} = {{ initial = 1e5, rate = '-{1}' }}\nE{0} = {{ initial = 0, rate = '{1} - 0.3*E{0}' "
        "}}\n"
        "I{0} = {{ initial = {2}, rate = '0.3*E{0} - gamma*I{0}' }}\nR{0} = {{ initial = 0, rate = "
        "'gamma*I{0}' }}\n",
        i, fmt::format("(beta/{}*S{}*({}))", 1e5 * total, i, join(contacts, " + ")), 10 + i);
    infectious.push_back(fmt::format("I{}", i));
  }
  return text + "[outputs]\ninfectious = '" + join(infectious, " + ") + "'\n";
}

void measure_inputs() {
  print_header("The cost of a full Jacobian, in solves",
               {"model", "parameters p", "solves", "1 + p/2"});
  const auto rows = [](const Case& each, const Names& all, const std::vector<std::size_t>& counts) {
    const Simulator plain = each.simulator({});
    for (const std::size_t count : counts) {
      const Names inputs(all.data(), all.data() + count);
      const Simulator simulator = each.simulator({}, inputs);
      const Vector values = each.values_of(inputs);
      const double ratio =
          time_ratio([&] { static_cast<void>(simulator.with_derivatives(values)); },
                     [&] { static_cast<void>(plain.values({})); });
      print_row({each.name, std::to_string(count), fmt::format("{:.2f}", ratio),
                 fmt::format("{}", 1 + static_cast<double>(count) / 2)});
    }
  };
  rows({"logistic", "logistic", {"rho=0.042", "order=0.43"}, 1000, 100},
       {"rho", "order", "K", "init.y"}, {1, 2, 4});
  rows({"sir", "sir", {"order=0.8"}, 200, 100}, {"beta", "gamma", "order"}, {1, 3});
  rows({"sirc", "sirc", {"order=0.8"}, 5, 100},
       {"beta", "order", "alpha", "delta", "gamma", "sigma", "mu", "init.I"}, {1, 2, 4, 8});
}

// What the heap holds at its fullest, with free memory never handed back.
double kilobytes_needed(const Simulator& simulator) {
  static_cast<void>(simulator.values({}));
  return static_cast<double>(mallinfo2().arena + mallinfo2().hblkhd) / 1024;
}

void measure_horizon() {
  print_header("Seasonally forced SIS at order 0.8, at 100 times",
               {"years", "steps", "time", "against a tenth of the years", "heap"});
  mallopt(M_TRIM_THRESHOLD, 1 << 30);
  mallopt(M_MMAP_THRESHOLD, 1 << 25);
  double before = kNaN;
  for (const double years : {10, 100, 1000}) {
    const Simulator simulator =
        Case("", "sis", {"order=0.8", "beta=0.3*(1 + 0.5*sin(2*pi*t/365))"}, 365 * years, 100)
            .simulator({});
    const double heap = kilobytes_needed(simulator);
    const double seconds = seconds_of([&] { static_cast<void>(simulator.values({})); });
    print_row({exact_text(years), std::to_string(simulator.values({}).segments),
               microseconds(seconds),
               std::isnan(before) ? "" : fmt::format("{:.1f}", seconds / before),
               fmt::format("{:.0f} kB", heap)});
    before = seconds;
  }
}

void measure_states() {
  print_header("Age-structured SEIR: a fit of beta, gamma and the order from one start",
               {"states", "time", "against 4 states", "error in the order"});
  double smallest = 0;
  for (const int groups : {1, 4, 12}) {
    Study study;
    study.model = Model::parse(age_structured(groups));
    study.times = "2:200:2";
    const Simulation truth = simulate(study);
    study.columns = {{"t", truth["t"]}, {"infectious", truth["infectious"]}};
    study.start = {"beta=0.5", "gamma=0.15", "order=0.95"};
    study.starts = study.threads = 1;
    Vector runs;
    Fit result;
    while (runs.size() < 7) runs.push_back((result = fit(study)).seconds);
    if (groups == 1) smallest = quantile(runs, 0.5);
    print_row({std::to_string(4 * groups), fmt::format("{:.1f} ms", 1e3 * quantile(runs, 0.5)),
               fmt::format("{:.1f}", quantile(runs, 0.5) / smallest),
               fmt::format("{:.0e}", std::abs(result["order"].value - 0.85))});
  }
}

}  // namespace

void measure_growth() {
  measure_horizon();
  measure_inputs();
  measure_states();
}

}  // namespace fracalib::benchmark
