#include "analysis/stability.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "analysis/conservation.hpp"
#include "analysis/derived.hpp"
#include "analysis/disease_free.hpp"
#include "solver/simulator.hpp"
#include "support/special.hpp"

namespace fracalib {
namespace {

using Spectrum = std::vector<std::complex<double>>;

Spectrum spectrum_at(SteadyStates& steady, const Vector& point) {
  const Matrix jacobian = steady.reduced_jacobian(point);
  if (jacobian.rows() == 0 || !jacobian.allFinite()) return {};
  Spectrum spectrum = eigenvalues(jacobian);
  const double noise = 1e-12 * largest_magnitude(entries(jacobian));
  const auto clean = [&](double x) { return std::abs(x) <= noise ? 0 : x; };
  for (auto& value : spectrum) value = {clean(value.real()), clean(value.imag())};
  std::sort(spectrum.begin(), spectrum.end(), [](const auto& a, const auto& b) {
    return std::pair(a.real(), a.imag()) > std::pair(b.real(), b.imag());
  });
  return spectrum;
}

// Matignon's test: stable at orders below this. Zero eigenvalues have no angle, and are left out.
double highest_stable_order(const Spectrum& spectrum) {
  double angle = std::numbers::pi;
  for (const auto& value : spectrum) {
    if (value != 0.0) angle = std::min(angle, std::abs(std::arg(value)));
  }
  return 2 * angle / std::numbers::pi;
}

// Rates raised to the order move the equilibrium and its eigenvalues, so both are followed.
std::optional<double> critical_order(const System& by_order, const Vector& point, double order) {
  Vector followed;
  const auto margin = [&](double at) {
    SteadyStates steady(by_order, Vector{at});
    const auto moved = steady.settle(followed, steady.active());
    if (!moved) return kNaN;
    followed = *moved;
    return highest_stable_order(spectrum_at(steady, followed)) - at;
  };
  constexpr double kStride = 0.02;
  for (const double end : {1.0, 1e-3}) {
    followed = point;
    double at_here = margin(order);
    for (double here = order; here != end && !std::isnan(at_here);) {
      const double next =
          end > here ? std::min(here + kStride, end) : std::max(here - kStride, end);
      const double at_next = margin(next);
      if (at_here * at_next <= 0) {
        return end > here ? find_root(margin, here, next, at_here, at_next, 1e-11)
                          : find_root(margin, next, here, at_next, at_here, 1e-11);
      }
      here = next;
      at_here = at_next;
    }
  }
  return std::nullopt;
}

void judge(Equilibrium& equilibrium, double order, bool is_isolated) {
  const Spectrum& spectrum = equilibrium.eigenvalues;
  const double margin = highest_stable_order(spectrum) - order;
  const bool has_zero = std::count(spectrum.begin(), spectrum.end(), 0.0) > 0;
  if (!is_isolated)
    equilibrium.note = "one of a continuum of equilibria; its zero eigenvalue points along it";
  if (margin < -1e-10) {
    equilibrium.stable = false;
  } else if (margin > 1e-10 && (!has_zero || !is_isolated) && !spectrum.empty()) {
    equilibrium.stable = true;
  } else {
    equilibrium.note =
        "the linearisation cannot decide: an eigenvalue is on the edge of the stable region, or "
        "there is none";
  }
}

void check_regressivity(const ModelDefinition& model, double horizon, Analysis& analysis) {
  const auto system = std::make_shared<System>(model, Names(), model.state_names());
  const std::vector<Interval> pieces = system->time_scale.value().pieces(horizon);
  double end = 0;
  for (const Interval& piece : pieces)
    end = piece.from <= horizon ? std::min(piece.to, horizon) : end;
  try {
    static_cast<void>(Simulator(system, {}, {{end}, {}}).values({}));
    analysis.regressive = true;
    analysis.notes.push_back(
        message("every jump up to t = {:.6g} is regressive (`to` checks further)", end));
  } catch (const ComputationError& failure) {
    analysis.regressive = false;
    analysis.notes.emplace_back(failure.what());
  }
}

ModelDefinition with_one_order(ModelDefinition model) {
  for (const auto& state : model.state_names())
    model.at("order." + state, {}).value = Formula::parse("order." + state, "order", {});
  return model;
}

void add_equilibria(const ModelDefinition& model, const System& system, Analysis& analysis) {
  SteadyStates steady(system, {});
  std::vector<Vector> known;
  Indices infected;
  if (!model.new_infections.empty()) {
    infected = NextGeneration(model, {}).infected();
    if (const auto state = disease_free_state(system, {}, steady, infected))
      known.push_back(*state);
  }
  Vector sizes = {std::max(largest_magnitude(steady.initial()), 1e-3)};
  for (const double value : quantity_values(model)) {
    if (std::abs(value) > sizes[0]) sizes.push_back(std::abs(value));
  }
  for (const Vector& point : steady.find_all(known, sizes)) {
    Equilibrium& equilibrium = analysis.equilibria.emplace_back();
    for (const std::size_t i : steady.active())
      equilibrium.state.emplace_back(system.states[i], point[i]);
    equilibrium.disease_free =
        !infected.empty() &&
        std::all_of(infected.begin(), infected.end(), [&](auto i) { return point[i] == 0; });
    equilibrium.eigenvalues = spectrum_at(steady, point);
    if (system.time_scale) {
      equilibrium.note =
          "Matignon's test does not apply on a time scale; the eigenvalues are those on the real "
          "line";
    } else if (!analysis.order) {
      equilibrium.note = "Matignon's test does not apply when the states have different orders";
    } else {
      judge(equilibrium, *analysis.order, steady.is_isolated(point));
      equilibrium.critical_order =
          critical_order(System(with_one_order(model), {"order"}, {}), point, *analysis.order);
    }
  }
  if (analysis.equilibria.empty())
    analysis.notes.emplace_back("found no equilibrium without negative states");
  for (const Vector& weights : steady.invariants()) {
    analysis.notes.push_back(
        fmt::format("the rates conserve {}: it is held at its initial value, and its zero "
                    "eigenvalue is left out",
                    total_text(weights, system.states)));
  }
  for (std::size_t i = 0; i < system.states.size(); ++i) {
    if (std::count(steady.active().begin(), steady.active().end(), i) > 0) continue;
    analysis.notes.push_back(
        fmt::format("{} only counts, and affects no rate, so it is left out", system.states[i]));
  }
}

void add_derived(const ModelDefinition& model, const std::vector<Formula>& extra, double horizon,
                 Analysis& analysis) {
  const DerivedValues derived(model, {}, extra, {.span = {0, horizon}});
  const Vector values = derived.values({});
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (derived.names()[i] != "R0") analysis.derived.emplace_back(derived.names()[i], values[i]);
    const std::string& name = derived.names()[i];
    if (const std::string reason = derived.failure({}, i); !reason.empty()) {
      analysis.notes.push_back(fmt::format("{} has no value: {}", name, reason));
    } else if (const auto edge = derived.peak_on_edge({}, i)) {
      analysis.notes.push_back(
          fmt::format("{} is no true peak: from t = 0 to {}, the curve is highest at the {}", name,
                      horizon, *edge == Edge::kStart ? "start" : "end"));
    }
  }
  if (model.new_infections.empty()) {
    analysis.notes.emplace_back("R0 needs a [new_infections] section in the model file");
    return;
  }
  analysis.r0 = NextGeneration(model, {}).r0({});
  if (analysis.r0) analysis.critical_coverage = std::max(0.0, 1 - 1 / *analysis.r0);
}

}  // namespace

Analysis analyze_model(const ModelDefinition& model, const std::vector<Formula>& derived,
                       double horizon) {
  if (model.rates.empty())
    refuse("the model {} has no states, and so no equilibria", in_quotes(model.name));
  const System system(model, {}, {});
  Analysis analysis;
  analysis.model = model.name;
  const Vector orders = system.initial_conditions({}).orders;
  if (std::equal(orders.begin() + 1, orders.end(), orders.begin())) analysis.order = orders[0];
  add_derived(model, derived, horizon, analysis);
  if (system.time_scale) check_regressivity(model, horizon, analysis);
  if (system.is_forced) {
    analysis.notes.emplace_back(
        message("the rates depend on t, so equilibria, R0 and Matignon's test do not apply. "
                "Give each forced parameter a constant value with `set` to analyse that case."));
    return analysis;
  }
  if (!analysis.r0 && !model.new_infections.empty()) {
    analysis.notes.emplace_back(
        "R0 does not apply: no disease-free equilibrium attracts the population, or infection "
        "never ends");
  }
  add_equilibria(model, system, analysis);
  return analysis;
}

}  // namespace fracalib
