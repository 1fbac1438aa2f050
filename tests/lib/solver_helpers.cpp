#include "lib/solver_helpers.hpp"

namespace fracalib::testing {

Simulation solve(const std::string& rate, const std::string& options, const std::string& initial) {
  return solve_model(fmt::format("[states]\ny = {{ initial = {}, rate = '{}' }}", initial, rate),
                     options);
}

Simulation solve_model(const std::string& text, const std::string& options) {
  Study study = settings_of("simulate " + options);
  study.model = Model::parse(text);
  return simulate(study);
}

Simulator simulator_of(const ModelDefinition& model, const Names& inputs, Request request,
                       double tolerance) {
  return {std::make_shared<System>(model, inputs, model.output_names()),
          {.tolerance = tolerance},
          std::move(request)};
}

// One-sided differences of second order, so that an order of 1 stays in range.
void check_sensitivities(const ModelDefinition& model, const Names& inputs, const Vector& values,
                         const Request& request) {
  const Samples exact = simulator_of(model, inputs, request, 1e-7).with_derivatives(values);
  const Simulator fine = simulator_of(model, inputs, request, 1e-12);
  for (std::size_t p = 0; p < inputs.size(); ++p) {
    const double step = 1e-5 * values[p];
    std::vector<Samples> moved;
    for (const double k : {0, 1, 2}) {
      Vector point = values;
      point[p] -= k * step;
      moved.push_back(fine.values(point));
    }
    for (std::size_t k = 0; k <= exact.outputs.size(); ++k) {
      const auto part = [&](const Samples& samples) -> const Matrix& {
        return k < exact.outputs.size() ? samples.outputs[k] : samples.peaks;
      };
      const double size = largest_magnitude(entries(part(moved[0]))) / values[p];
      Vector differences;
      for (Eigen::Index i = 0; i < part(exact).rows(); ++i) {
        differences.push_back(
            (3 * part(moved[0])(i, 0) - 4 * part(moved[1])(i, 0) + part(moved[2])(i, 0)) /
            (2 * step));
      }
      // A derivative that vanishes is compared with the size of the value instead.
      const double scale = largest_magnitude(differences) > 1e-4 * size
                               ? largest_magnitude(differences)
                               : 0.1 * size;
      CAPTURE(model.name, inputs[p], k);
      for (std::size_t i = 0; i < differences.size(); ++i)
        CHECK(std::abs(part(exact)(i, 1 + p) - differences[i]) <= 1e-5 * scale);
    }
  }
}

}  // namespace fracalib::testing
