// An optimiser that the user wrote. It evaluates through a `Tracker`, as ours do.

#include <algorithm>

#include "search/optimizer.hpp"
#include "support/call.hpp"

namespace fracalib {
namespace {

// Shared with the task's functions, so that they stay safe to call if the user keeps them.
class UserSearch {
 public:
  UserSearch(Objective objective, const Vector& start)
      : objective_(std::move(objective)),
        tracker_(objective_, "your optimiser"),
        start_(objective_.space.clamp(start)),
        moving_(objective_.space.moving()) {}

  [[nodiscard]] SearchTask task() const {
    SearchTask task{values_at(start_, moving_)};
    for (const std::size_t i : moving_) {
      task.lower.push_back(objective_.space.axes[i].lower());
      task.upper.push_back(objective_.space.axes[i].upper());
    }
    return task;
  }

  double value(std::span<const double> x, std::optional<std::span<double>> gradient) {
    require_length(x.size(), "a point");
    if (gradient) require_length(gradient->size(), "a gradient");
    Vector point = start_;
    for (std::size_t k = 0; k < moving_.size(); ++k) point[moving_[k]] = x[k];
    const auto here = tracker_(objective_.space.clamp(point), gradient.has_value());
    const auto [own, slope] = objective_.loss->own_value_at(here ? here->cost : kInfinity);
    for (std::size_t k = 0; gradient && k < moving_.size(); ++k)
      (*gradient)[k] = here ? slope * here->gradient[moving_[k]] : kNaN;
    return own;
  }

  [[nodiscard]] Outcome outcome(bool converged) const { return tracker_.outcome(converged); }

 private:
  void require_length(std::size_t length, std::string_view what) const {
    if (length == moving_.size()) return;
    refuse("your optimizer gave {} of {}, but its task has {}", what, count_of(length, "value"),
           count_of(moving_.size(), "coordinate"));
  }

  Objective objective_;
  Tracker tracker_;
  Vector start_;
  Indices moving_;
};

}  // namespace

Outcome run_user_optimizer(const Objective& objective, const Vector& start,
                           const SearchOptions& options) {
  const auto search = std::make_shared<UserSearch>(objective, start);
  SearchTask task = search->task();
  const bool is_solvable = search->value(task.start, std::nullopt) < kInfinity;
  if (task.start.empty() || !is_solvable) return search->outcome(true);
  task.seed = options.seed;
  task.value = [search](std::span<const double> x) { return search->value(x, std::nullopt); };
  if (objective.loss->traits().has_gradient) {
    task.value_and_gradient = [search](std::span<const double> x, std::span<double> gradient) {
      return search->value(x, gradient);
    };
  }
  task.should_stop = stop_requested;
  const SearchResult result = options.function(task);
  const bool has_value = search->value(result.x, std::nullopt) < kInfinity;
  return search->outcome(result.converged && has_value);
}

}  // namespace fracalib
