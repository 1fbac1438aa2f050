#include "study/calibration.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/derived.hpp"

namespace fracalib {
namespace {

constexpr double kRoughTolerance = 1e-4;

// Moved a little, and by a different amount on each axis.
Vector nudged(const Space& space, Vector point) {
  Random random(1);
  for (std::size_t i = 0; i < point.size(); ++i) {
    const Axis& axis = space.axes[i];
    const double step = 0.05 * random.uniform() * std::min(axis.upper() - axis.lower(), 1.0);
    point[i] += point[i] + step > axis.upper() ? -step : step;
  }
  return point;
}

// R0 has no formula whose inputs could be read off, so this goes by the values.
std::vector<bool> shared_by_all(const std::vector<DerivedSet>& sets, const Space& space,
                                const Vector& point) {
  std::vector<bool> is_shared(sets[0].function->names().size(), true);
  if (sets.size() == 1) return is_shared;
  for (const Vector& trial : {point, nudged(space, point)}) {
    const Vector first = (*sets[0].function)(space.values(trial, sets[0].axes));
    for (const DerivedSet& set : sets) {
      const Vector own = (*set.function)(space.values(trial, set.axes));
      if (set.function->names() != sets[0].function->names()) return {};
      for (std::size_t k = 0; k < own.size(); ++k)
        is_shared[k] = is_shared[k] && std::abs(own[k] - first[k]) <= 1e-9 * std::abs(first[k]);
    }
  }
  return is_shared;
}

}  // namespace

const Group& Calibration::group_named(const std::string& name) const {
  return *find_named(groups, name);
}

Outlook Calibration::outlook(std::size_t group, const std::vector<Probe>& probes,
                             const std::vector<Vector>& sizes) const {
  const Group& own = groups[group];
  Term term = objective.terms[group];
  term.predictor = std::make_shared<Predictor>(*own.forward, spec.model.solver, probes);
  if (!term.sizes) return {probes, term};
  std::vector<SeriesSizes> by_series;
  for (std::size_t k = 0; k < probes.size(); ++k) {
    by_series.push_back({probes[k].times, own.size_formulas[k],
                         sizes.empty() ? own.sizes_near(k, probes[k].times) : sizes[k]});
  }
  term.sizes = std::make_shared<const std::vector<SeriesSizes>>(std::move(by_series));
  return {probes, term};
}

Objective Calibration::rough_objective() const {
  Objective rough = objective;
  if (model().rates.empty()) return rough;
  rough.precision = std::max(spec.model.solver.tolerance, kRoughTolerance);
  rough.has_cheap_derivatives = true;
  for (std::size_t g = 0; g < groups.size(); ++g) {
    rough.terms[g].predictor = std::make_shared<Predictor>(
        *groups[g].forward, SolverOptions{.tolerance = rough.precision}, groups[g].fitted.probes);
  }
  return rough;
}

Quantities Calibration::quantities(const Vector& point) const {
  std::vector<DerivedSet> sets;
  for (std::size_t g = 0; g < groups.size(); ++g) {
    const Group& group = groups[g];
    sets.push_back({std::make_shared<DerivedValues>(group.model, group.inputs, spec.model.derived),
                    objective.terms[g].axes,
                    {},
                    group.name});
  }
  const std::vector<bool> is_shared = shared_by_all(sets, objective.space, point);
  DerivedSet shared{sets[0].function, sets[0].axes};
  for (DerivedSet& set : sets) {
    for (std::size_t k = 0; k < set.function->names().size(); ++k) {
      if (k >= is_shared.size() || !is_shared[k]) {
        set.kept.push_back(k);
      } else if (&set == sets.data()) {
        shared.kept.push_back(k);
      }
    }
  }
  sets.insert(sets.begin(), std::move(shared));
  return {objective.space, std::move(sets)};
}

}  // namespace fracalib
