#include "analysis/totals.hpp"

#include <cmath>

#include "analysis/undelayed.hpp"
#include "model/system.hpp"
#include "support/random.hpp"

namespace fracalib {
namespace {

// What holds at enough random states, of all sizes, holds everywhere.
bool never_falls(const System& system) {
  Evaluator rates(system.rates, {});
  Evaluator output(system.output_values, {});
  Random random(1);
  Vector states(system.states.size());
  bool has_risen = false;
  for (int trial = 0; trial < 200; ++trial) {
    for (double& state : states) state = std::pow(10.0, 14 * random.uniform() - 4);
    const double time = std::pow(1e4, random.uniform()) - 1;
    rates.run_at(time, states);
    output.run_at(time, states, Tape::kStatePartials);
    const Vector values = rates.values();
    const Eigen::ArrayXd terms =
        output.state_jacobian().row(0).transpose().array() * as_column(values).array();
    const double rounding = 1e-10 * terms.abs().sum();
    if (terms.sum() < -rounding) return false;
    has_risen = has_risen || terms.sum() > rounding;
  }
  return has_risen;
}

}  // namespace

bool is_running_total(const ModelDefinition& model, const std::string& output) {
  if (fold(output).starts_with("cum") || output.starts_with(total_name(""))) return true;
  if (model.rates.empty() || !model.time_scale.empty()) return false;
  const System system(without_delays(model), {}, {output});
  if (!system.output_values.by_time().empty()) return false;
  // One state that no time drives cannot turn back, though its rate may be negative elsewhere.
  const bool is_growth_curve =
      system.states.size() == 1 && !system.is_forced && !system.has_lost_delays;
  return is_growth_curve || never_falls(system);
}

}  // namespace fracalib
