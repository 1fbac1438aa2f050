#include "fracalib/problem.hpp"

#include <algorithm>

#include "api/caller.hpp"
#include "api/in_code.hpp"
#include "jobs/fit.hpp"
#include "objective/least_squares.hpp"
#include "study/specify.hpp"
#include "support/parallel.hpp"

namespace fracalib {
namespace {

// Its coordinates are the values themselves, and have no bounds.
Objective in_natural_units(Objective objective) {
  for (Axis& axis : objective.space.axes) axis = {.name = axis.name};
  return objective;
}

CalibrationPtr calibration_of(const Study& study) {
  const Call call(caller_of(study));
  return completed(prepare(specify(Settings(study))));
}

Vector part_of_axes(const Space& space, double Axis::*part) {
  Vector values;
  for (const Axis& axis : space.axes) values.push_back(axis.*part);
  return values;
}

}  // namespace

// It has no groups if the problem came from a study.
struct Problem::Recipe : ProblemInCode {
  [[nodiscard]] Recipe to_extend() const {
    if (groups.empty())
      refuse(
          "this problem came from a study. Add the series or the group to its data, or make it in "
          "code.");
    return *this;
  }
};

struct Problem::State {
  void require_length(std::size_t length, std::string_view what) const {
    if (length == objective.space.size()) return;
    refuse("{} has {}, but must have one for each of: {}", what, count_of(length, "value"),
           list_some(objective.space.names()));
  }

  // Only a joint fit has anything to share between threads.
  void at(std::span<const double> x, const std::function<void(const Vector&)>& work) const {
    const Call call({flag_of});
    require_length(x.size(), "x");
    if (!all_finite(x)) give_up("x holds a value that is not a finite number");
    const Vector point(x.begin(), x.end());
    if (objective.terms.size() == 1) return work(point);
    with_threads(calibration->spec.threads, [&] { work(point); });
  }

  void try_at(std::span<const double> x, const std::function<void(const Vector&)>& work) const {
    try {
      at(x, work);
    } catch (const ComputationError&) {
      // The caller's result stays as it began: no number.
    }
  }

  void prepare_gradient(std::span<double> gradient) const {
    require_length(gradient.size(), "the gradient");
    if (!objective.loss->traits().has_gradient)
      refuse("this loss has no gradient. Give it one, or minimise its value alone.");
    std::fill(gradient.begin(), gradient.end(), kNaN);
  }

  void require_likelihood() const {
    if (objective.loss->traits().is_likelihood) return;
    refuse("this loss is no likelihood, so it has no density. Choose a family of noise.");
  }

  CalibrationPtr calibration;
  Objective objective;
  Recipe recipe;
};

Problem::Problem(CalibrationPtr calibration, const Recipe& recipe) {
  Objective objective = in_natural_units(calibration->objective);
  state_ =
      std::make_shared<const State>(State{std::move(calibration), std::move(objective), recipe});
}

Problem::Problem(CalibrationPtr calibration, const Study& options)
    : Problem(std::move(calibration), Recipe{{options}}) {}

Problem::Problem(const Recipe& recipe) : Problem(calibration_in_code(recipe), recipe) {}

Problem::Problem(const Study& study) : Problem(calibration_of(study), study) {}

Problem::Problem(const Model& model, const std::vector<ObservedSeries>& series,
                 const std::vector<Variable>& parameters, const Study& options)
    : Problem(Recipe{{options, model, parameters, {{"first", series}}}}) {}

Problem Problem::with_term(const ObservedSeries& series) const {
  Recipe recipe = state_->recipe.to_extend();
  recipe.groups.back().series.push_back(series);
  return Problem(recipe);
}

Problem Problem::with_group(const std::string& name, const std::vector<ObservedSeries>& series,
                            const std::vector<Variable>& own) const {
  Recipe recipe = state_->recipe.to_extend();
  if (name.empty() || find_named(recipe.groups, name) != nullptr)
    refuse("a new group needs a name that no other has, and {} is none", in_quotes(name));
  recipe.groups.push_back({name, series, own});
  return Problem(recipe);
}

Problem Problem::with_prior(const std::string& name, const std::string& distribution) const {
  Recipe recipe = state_->recipe;
  recipe.options.prior.push_back(name + "=" + distribution);
  return recipe.groups.empty() ? Problem(recipe.options) : Problem(recipe);
}

Names Problem::names() const { return state_->objective.space.names(); }

Vector Problem::lower() const {
  return part_of_axes(state_->calibration->objective.space, &Axis::min);
}

Vector Problem::upper() const {
  return part_of_axes(state_->calibration->objective.space, &Axis::max);
}

Vector Problem::start() const {
  return part_of_axes(state_->calibration->objective.space, &Axis::start);
}

Vector Problem::observed() const { return state_->objective.loss->rows().observed; }

Vector Problem::predictions(std::span<const double> x) const {
  Vector means;
  state_->at(x,
             [&](const Vector& point) { means = state_->objective.predict(point, false).means; });
  return means;
}

double Problem::value(std::span<const double> x) const {
  double cost = kInfinity;
  state_->try_at(x, [&](const Vector& point) {
    const Objective& objective = state_->objective;
    cost = objective.loss->own_value_at(objective.evaluate(point, false).cost).first;
  });
  return cost;
}

double Problem::value(std::span<const double> x, std::span<double> gradient) const {
  state_->prepare_gradient(gradient);
  double cost = kInfinity;
  state_->try_at(x, [&](const Vector& point) {
    const Evaluation evaluation = state_->objective.cost_and_gradient(point);
    const auto [value, slope] = state_->objective.loss->own_value_at(evaluation.cost);
    cost = value;
    std::ranges::copy(to_vector(slope * evaluation.gradient), gradient.begin());
  });
  return cost;
}

Vector Problem::residuals(std::span<const double> x) const {
  const Objective& objective = state_->objective;
  Vector values(objective.loss->rows().size() + objective.penalties.size(), kInfinity);
  state_->try_at(x, [&](const Vector& point) {
    values = to_vector(LeastSquares(objective, point, false).residuals);
  });
  return values;
}

std::vector<Vector> Problem::jacobian(std::span<const double> x) const {
  std::vector<Vector> rows;
  state_->at(x, [&](const Vector& point) {
    const LeastSquares form(state_->objective, point, true);
    for (const auto& row : form.jacobian.rowwise()) rows.push_back(to_vector(row.transpose()));
  });
  return rows;
}

double Problem::log_density(std::span<const double> x) const {
  state_->require_likelihood();
  double density = -kInfinity;
  state_->try_at(
      x, [&](const Vector& point) { density = state_->objective.log_density(point, nullptr); });
  return density;
}

double Problem::log_density(std::span<const double> x, std::span<double> gradient) const {
  state_->require_likelihood();
  state_->prepare_gradient(gradient);
  double density = -kInfinity;
  state_->try_at(x, [&](const Vector& point) {
    Eigen::VectorXd slopes;
    density = state_->objective.log_density(point, &slopes);
    std::copy(slopes.begin(), slopes.end(), gradient.begin());
  });
  return density;
}

Fit Problem::fit(std::span<const double> start) const {
  const Call call(caller_of(state_->recipe.options));
  return usable_fit(run_fit(restarted(*state_->calibration, start)));
}

}  // namespace fracalib
