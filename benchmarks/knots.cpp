// What a gradient costs when a parameter has many knots.

#include "harness.hpp"
#include "jobs/fit.hpp"
#include "study/specify.hpp"

namespace fracalib::benchmark {
namespace {

// Weekly counts of an endemic infection, with a knot for beta every second week.
Objective with_knots(std::size_t knots, double order) {
  Study study;
  study.model = Model::parse(
      "[parameters]\nbeta = { value = 0.3, min = 1e-4, max = 10, free = true }\n[states]\n"
      "S = { initial = 7e5, rate = '(1e6 - S - I)/200 - beta*S*I/1e6' }\n"
      "I = { initial = 7e3, rate = 'beta*S*I/1e6 - 0.2*I' }\n"
      "cases = { initial = 0, rate = 'beta*S*I/1e6' }");
  study.set = {fmt::format("order={}", order)};
  study.observe = {"increase(cases)=count"};
  study.vary = {"beta=14"};
  study.loss = "negbin";
  study.columns = {{"t"}, {"count"}};
  for (std::size_t week = 1; week <= 2 * (knots - 1); ++week) {
    study.columns[0].numbers.push_back(7 * static_cast<double>(week));
    study.columns[1].numbers.push_back(
        std::round(1e4 * (1.5 + std::sin(static_cast<double>(week) / 8))));
  }
  const CalibrationPtr calibration = prepare(specify(Settings(study)));
  return calibration->smoothing.applied_to(calibration->objective);
}

}  // namespace

void measure_knots() {
  print_header("The likelihood and its gradient by every knot",
               {"order", "knots", "plain solve", "gradient, in solves", "against 160 knots",
                "all sensitivities, in solves"});
  for (const double order : {1.0, 0.8}) {
    std::function<void()> smallest;
    for (const std::size_t knots : {160, 1600}) {
      const Objective objective = with_knots(knots, order);
      Vector point = objective.space.start();
      std::size_t counted = 0;
      for (std::size_t i = 0; i < point.size(); ++i) {
        if (objective.space.axes[i].is_latent())
          point[i] = 0.2 * std::sin(static_cast<double>(++counted));
      }
      const Term& term = objective.terms[0];
      const Vector inputs = objective.space.values(point, term.axes);
      const auto solve = [&](bool with_derivatives) {
        static_cast<void>(term.predictor->predict(
            std::span(inputs).first(term.predictor->input_count()), with_derivatives));
      };
      const auto plain = [&] { solve(false); };
      const auto gradient = [objective, point] {
        static_cast<void>(objective.cost_and_gradient(point));
      };
      if (!smallest) smallest = gradient;
      print_row({exact_text(order), std::to_string(counted), microseconds(seconds_of(plain)),
                 fmt::format("{:.1f}", time_ratio(gradient, plain)),
                 fmt::format("{:.1f}", time_ratio(gradient, smallest)),
                 fmt::format("{:.0f}", seconds_of([&] { solve(true); }) / seconds_of(plain))});
    }
  }
}

}  // namespace fracalib::benchmark
