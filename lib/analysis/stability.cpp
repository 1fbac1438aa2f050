#include "analysis/stability.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "analysis/conservation.hpp"
#include "analysis/derived.hpp"
#include "analysis/disease_free.hpp"
#include "analysis/mixed_orders.hpp"
#include "analysis/transmission.hpp"
#include "solver/simulator.hpp"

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

// Where `point` has moved to at another order, if it is still an equilibrium of its kind. An
// endemic one that passes through the disease-free one is not: it has a new 0, and then negative
// states.
std::optional<Vector> followed_to(SteadyStates& steady, const Vector& point) {
  std::optional<Vector> moved = steady.settle(point, steady.active());
  const auto keeps_sign = [&](std::size_t i) { return point[i] <= 0 || (*moved)[i] > 0; };
  const bool has_either_sign = std::ranges::min(steady.initial()) < 0;
  return moved && (has_either_sign || std::ranges::all_of(steady.active(), keeps_sign))
             ? moved
             : std::nullopt;
}

// Rates raised to the order move the equilibrium and its eigenvalues, so it is followed, in each
// direction, until its verdict changes or it ceases to exist. A step that meets either is halved.
void find_critical_order(const System& by_order, const Vector& point, double order,
                         Equilibrium& equilibrium) {
  constexpr double kStride = 0.02;
  constexpr double kShortestStride = 1e-11;
  constexpr double kBeyond = 1e-4;
  constexpr int kMostStrides = 1000;
  const double margin = highest_stable_order(equilibrium.eigenvalues) - order;
  if (std::abs(margin) <= 1e-10) {
    equilibrium.critical_order = order;
    return;
  }
  for (const double end : {1.0, 1e-3}) {
    Vector followed = point;
    double here = order;
    double stride = kStride;
    const auto toward_end = [&](double length) {
      return here + std::clamp(end - here, -length, length);
    };
    for (int strides = 0; here != end && stride > kShortestStride && strides < kMostStrides;
         ++strides) {
      const double next = std::abs(end - here) <= stride ? end : toward_end(stride);
      SteadyStates steady(by_order, Vector{next});
      const auto moved = followed_to(steady, followed);
      if (!moved || (highest_stable_order(spectrum_at(steady, *moved)) - next) * margin <= 0) {
        stride /= 2;
        continue;
      }
      followed = *moved;
      here = next;
      stride = std::min(1.2 * stride, kStride);
    }
    if (here == end) continue;
    equilibrium.critical_order = here;
    if (SteadyStates beyond(by_order, Vector{toward_end(kBeyond)}); !followed_to(beyond, followed))
      equilibrium.note = fmt::format("there is no such equilibrium {} that order",
                                     end > order ? "above" : "below");
    return;
  }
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

// Different orders conserve no total, so the Jacobian keeps the zero eigenvalues of such totals.
void judge_mixed_orders(Equilibrium& equilibrium, SteadyStates& steady, const Vector& point,
                        const Vector& orders) {
  const auto roots =
      unstable_roots(steady.jacobian(point)(steady.active(), steady.active()), orders);
  const Spectrum& spectrum = equilibrium.eigenvalues;
  const bool has_zero = std::count(spectrum.begin(), spectrum.end(), 0.0) > 0;
  if (!roots || (*roots == 0 && has_zero && steady.is_isolated(point))) {
    equilibrium.note =
        "the linearisation cannot decide: a root is on the edge of the stable region";
    return;
  }
  equilibrium.stable = *roots == 0;
  equilibrium.note = fmt::format(
      "with these different orders, the characteristic equation has {} with a positive real part",
      *roots == 0 ? "no root" : count_of(*roots, "root"));
  if (!steady.invariants().empty())
    equilibrium.note += ". They conserve no total, so the states may come to rest at another one";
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
    model.at(order_name(state), {}).value = Formula::parse(order_name(state), "order", {});
  return model;
}

// A state that only counts has no bearing on stability, and so neither has its order.
std::optional<double> shared_order(const System& system) {
  const Vector orders =
      values_at(system.initial_conditions({}).orders, SteadyStates(system, {}).active());
  return std::ranges::adjacent_find(orders, std::not_equal_to()) == orders.end()
             ? std::optional(orders[0])
             : std::nullopt;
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
    Equilibrium& equilibrium =
        analysis.equilibria.emplace_back(equilibrium_at(system, {}, steady, point, infected));
    if (analysis.order && !system.time_scale && !system.has_lost_delays) {
      find_critical_order(System(with_one_order(model), {"order"}, {}), point, *analysis.order,
                          equilibrium);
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

void add_derived(const ModelDefinition& model, const std::vector<Formula>& extra,
                 const CurveSetting& setting, Analysis& analysis) {
  const DerivedValues derived(model, {}, extra, setting);
  const Vector values = derived.values({});
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (derived.names()[i] != name_of_r0(model))
      analysis.derived.emplace_back(derived.names()[i], values[i]);
    const std::string& name = derived.names()[i];
    if (const std::string reason = derived.failure({}, i); !reason.empty()) {
      analysis.notes.push_back(fmt::format("{} has no value: {}", name, reason));
    } else if (const auto edge = derived.peak_on_edge({}, i)) {
      analysis.notes.push_back(
          fmt::format("{} is no true peak: from t = {} to {}, the curve is highest at the {}", name,
                      setting.span.from, setting.span.to, *edge == Edge::kStart ? "start" : "end"));
    }
  }
  if (model.new_infections.empty()) {
    analysis.notes.emplace_back("R0 needs a [new_infections] section in the model file");
    return;
  }
  const NextGeneration next_generation(model, {});
  const std::optional<Matrix> generation = next_generation.matrix({});
  if (!generation) return;
  if (analysis.order == 1.0 && model.time_scale.empty()) {
    const double time = next_generation.numbers({}).generation_time;
    if (std::isfinite(time)) analysis.generation_time = time;
  }
  analysis.r0 = spectral_radius(*generation);
  analysis.critical_coverage = std::max(0.0, 1 - 1 / *analysis.r0);
  for (Eigen::Index i = 0; i < generation->rows(); ++i) {
    const Syntax& inflow = *model.new_infections[i].syntax;
    if (inflow.op == Op::kConstant && inflow.number == 0) continue;
    analysis.coverage_by_state.emplace_back(model.new_infections[i].name,
                                            coverage_of_one_state(*generation, i));
  }
}

}  // namespace

Equilibrium equilibrium_at(const System& system, std::span<const double> inputs,
                           SteadyStates& steady, const Vector& point, const Indices& infected) {
  Equilibrium equilibrium;
  for (const std::size_t i : steady.active())
    equilibrium.state.emplace_back(system.states[i], point[i]);
  equilibrium.disease_free =
      !infected.empty() && std::ranges::all_of(infected, [&](auto i) { return point[i] == 0; });
  equilibrium.eigenvalues = spectrum_at(steady, point);
  const Vector orders = values_at(system.initial_conditions(inputs).orders, steady.active());
  if (system.has_lost_delays) {
    equilibrium.eigenvalues.clear();
    equilibrium.note =
        "the test of stability does not apply, since a delay or a waiting time can make a stable "
        "equilibrium oscillate. Simulate from nearby to see";
  } else if (system.time_scale) {
    equilibrium.note =
        "Matignon's test does not apply on a time scale; the eigenvalues are those on the real "
        "line";
  } else if (std::ranges::min(orders) == std::ranges::max(orders)) {
    judge(equilibrium, orders[0], steady.is_isolated(point));
  } else {
    judge_mixed_orders(equilibrium, steady, point, orders);
  }
  return equilibrium;
}

Analysis analyze_model(ModelDefinition model, const std::vector<Formula>& derived,
                       const CurveSetting& setting) {
  if (model.rates.empty())
    refuse("the model {} has no states, and so no equilibria", in_quotes(model.name));
  const Undelayed undelayed(model);
  const System system(undelayed.model, {}, {});
  Analysis analysis;
  analysis.model = model.name;
  analysis.order = shared_order(system);
  if (const auto unlisted = list_all_infected_states(model)) analysis.warnings.push_back(*unlisted);
  add_derived(model, derived, setting, analysis);
  if (!model.events.empty())
    analysis.notes.emplace_back(
        "the equilibria, their stability and R0 are those of the model with no event taking place");
  if (system.time_scale) check_regressivity(model, setting.span.to, analysis);
  if (system.is_forced) {
    analysis.notes.emplace_back(
        message("the rates depend on t, so equilibria, R0 and Matignon's test do not apply. "
                "Give each forced parameter a constant value with `set` to analyse that case."));
    return analysis;
  }
  if (!analysis.r0 && !model.new_infections.empty()) {
    const std::string reason = why_delays_leave_no_r0(model);
    analysis.notes.push_back(
        reason.empty()
            ? "R0 does not apply: no disease-free equilibrium attracts the population, or "
              "infection never ends"
            : "there is no R0: " + reason);
  }
  if (hides_members(model, undelayed)) {
    analysis.notes.emplace_back(
        "the equilibria are not found, since they depend on how many are on their way inside a "
        "lag() or delayed(). Write that wait as a state, and a flow with 'after'.");
  } else {
    add_equilibria(model, system, analysis);
  }
  return analysis;
}

}  // namespace fracalib
