#include "harness.hpp"

#include <chrono>

#include "analysis/derived.hpp"
#include "study/model_setup.hpp"
#include "study/specify.hpp"

namespace fracalib::benchmark {

Case::Case(std::string title, const std::string& model_name, const Names& settings, double horizon,
           std::size_t count)
    : name(std::move(title)) {
  Settings study;
  study.model = model_name.starts_with('[') ? Model::parse(model_name) : Model::load(model_name);
  study.set = settings;
  model = configured_model(specify_model(study));
  for (std::size_t k = 1; k <= count; ++k)
    times.push_back(horizon * static_cast<double>(k) / static_cast<double>(count));
}

Simulator Case::simulator(const SolverOptions& options, const Names& inputs) const {
  return {std::make_shared<System>(model, inputs, model.state_names()), options, {times, {}}};
}

Vector Case::values_of(const Names& inputs) const {
  const Vector all = quantity_values(model);
  Vector values;
  for (const std::string& input : inputs)
    values.push_back(all[index_of(model.quantity_names(), input).value()]);
  return values;
}

namespace {

double seconds_once(const std::function<void()>& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

}  // namespace

double seconds_of(const std::function<void()>& work) {
  Vector runs;
  for (double total = 0; runs.size() < 5 || total < 0.25; total += runs.back())
    runs.push_back(seconds_once(work));
  return quantile(runs, 0.5);
}

double time_ratio(const std::function<void()>& work, const std::function<void()>& unit) {
  Vector ratios(1000);
  for (double& ratio : ratios) ratio = seconds_once(work) / seconds_once(unit);
  return quantile(ratios, 0.5);
}

double error_of(const std::vector<Matrix>& actual, const std::vector<Matrix>& exact) {
  double worst = 0;
  for (std::size_t k = 0; k < actual.size(); ++k) {
    for (Eigen::Index column = 0; column < actual[k].cols(); ++column) {
      double error = 0;
      double size = 0;
      for (Eigen::Index row = 0; row < actual[k].rows(); ++row) {
        error = std::max(error, std::abs(actual[k](row, column) - exact[k](row, column)));
        size = std::max(size, std::abs(exact[k](row, column)));
      }
      worst = std::max(worst, error / size);
    }
  }
  return worst;
}

void print_header(const std::string& title, const Names& columns) {
  fmt::print("\n{}\n\n", title);
  print_row(columns);
  print_row(Names(columns.size(), "---"));
}

void print_row(const Names& cells) { fmt::print("| {} |\n", join(cells, " | ")); }

std::string microseconds(double seconds) { return fmt::format("{:.0f} µs", 1e6 * seconds); }

}  // namespace fracalib::benchmark
