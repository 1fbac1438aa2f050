// Starts drawn for all the groups at once would nearly all be wrong for some group. So a few groups
// are fitted alone, to suggest the shared values; each group's own values are sought with those
// held; and only then is everything moved together.

#include <algorithm>
#include <cmath>

#include "search/multistart.hpp"
#include "support/call.hpp"
#include "support/parallel.hpp"

namespace fracalib {
namespace {

// Finalists whose shared values differ by less than about 5% would lead to one optimum.
constexpr double kSameSharedValue = 0.05;

constexpr std::size_t kMostPilots = 8;
constexpr std::size_t kMostFinalists = 3;
// Shared values that fit the pilots worse than the best by so many nats are not tried on all
// groups.
constexpr double kHopelessFinalist = 5;
constexpr int kStartsPerGroup = 3;
constexpr int kMostReviews = 4;

// Some of an objective's terms, as an objective over the axes that they use.
struct SubObjective {
  SubObjective(const Objective& whole, const Indices& terms) {
    for (const std::size_t k : terms)
      axes.insert(axes.end(), whole.terms[k].axes.begin(), whole.terms[k].axes.end());
    std::sort(axes.begin(), axes.end());
    axes.erase(std::unique(axes.begin(), axes.end()), axes.end());
    objective = {.space = whole.space.only(axes),
                 .loss_options = whole.loss_options,
                 .precision = whole.precision,
                 .has_cheap_derivatives = whole.has_cheap_derivatives,
                 .work = whole.work};
    Rows rows;
    for (const std::size_t k : terms) {
      Term& term = objective.terms.emplace_back(whole.terms[k]);
      renumber(term.axes);
      for (std::size_t& series : term.series) {
        rows.append(whole.loss->rows(), series);
        series = rows.series_count() - 1;
      }
    }
    objective.loss = make_loss(*whole.loss_options, std::move(rows));
    const auto has = [&](std::size_t axis) {
      return std::binary_search(axes.begin(), axes.end(), axis);
    };
    for (const Penalty& penalty : whole.penalties) {
      if (std::all_of(penalty.axes.begin(), penalty.axes.end(), has))
        renumber(objective.penalties.emplace_back(penalty).axes);
    }
  }

  void renumber(Indices& chosen) const {
    for (std::size_t& axis : chosen)
      axis = std::lower_bound(axes.begin(), axes.end(), axis) - axes.begin();
  }

  Indices axes;  // of the whole
  Objective objective;
};

class JointSearch {
 public:
  JointSearch(const Objective& objective, const Objective& rough, const SearchOptions& options)
      : objective_(objective), rough_(rough), options_(options) {
    for (const Axis& axis : objective.space.axes) is_shared_.push_back(axis.group.empty());
    const std::size_t groups = objective.terms.size();
    const std::size_t count = std::min(groups, kMostPilots);
    for (std::size_t k = 0; k < count; ++k) pilots_.push_back(k * groups / count);
  }

  [[nodiscard]] Outcome run(const Optimizer& optimizer) const {
    Outcome best;
    for (const Vector& start : finalists()) {
      if (best.is_usable() && stop_requested()) break;
      const Vector point =
          with_own_values(start, first_indices(objective_.terms.size()), options_.seed);
      Outcome outcome = optimizer(objective_, point, options_);
      if (outcome.cost < best.cost || !best.is_usable()) best = std::move(outcome);
    }
    // With the shared values settled, a group may have a better optimum of its own.
    for (int review = 1; review <= kMostReviews && best.is_usable() && !stop_requested();
         ++review) {
      const Vector point = with_own_values(best.point, first_indices(objective_.terms.size()),
                                           options_.seed + review);
      if (point == best.point) break;
      Outcome outcome = optimizer(objective_, point, options_);
      if (!(outcome.cost < best.cost)) break;
      best = std::move(outcome);
    }
    return best;
  }

 private:
  // The given start, and that with the shared values of each pilot's own fit.
  [[nodiscard]] std::vector<Vector> suggestions() const {
    std::vector<Vector> points(1 + pilots_.size(), objective_.space.start());
    Progress progress("pilot groups", pilots_.size());
    parallel_for(pilots_.size(), [&](std::size_t i) {
      const SubObjective alone(rough_, {pilots_[i]});
      const Outcome best =
          minimize(alone.objective, alone.objective,
                   {.starts = options_.starts, .seed = options_.seed, .may_scatter = false})
              .best;
      for (std::size_t k = 0; k < best.point.size(); ++k)
        points[1 + i][alone.axes[k]] = best.point[k];
      progress.advance();
    });
    return points;
  }

  // The distinct optima of the pilots together that may be best for all the groups.
  [[nodiscard]] std::vector<Vector> finalists() const {
    const Vector start = objective_.space.start();
    const Space& space = objective_.space;
    const bool is_all_given =
        std::all_of(space.axes.begin(), space.axes.end(),
                    [](const Axis& axis) { return axis.is_start_given || !axis.group.empty(); });
    const bool has_shared = std::count(is_shared_.begin(), is_shared_.end(), true) > 0;
    if (!has_shared || (is_all_given && options_.starts == 1)) return {start};

    const std::vector<Vector> points = suggestions();
    const SubObjective together(rough_, pilots_);
    std::vector<Outcome> trials(points.size());
    Progress progress("starts", points.size());
    parallel_for(points.size(), [&](std::size_t i) {
      Vector point = with_own_values(points[i], pilots_, options_.seed);
      trials[i] = refine(together.objective, values_at(point, together.axes), {});
      for (std::size_t k = 0; k < trials[i].point.size(); ++k)
        point[together.axes[k]] = trials[i].point[k];
      trials[i].point = std::move(point);
      progress.advance();
    });
    std::stable_sort(trials.begin(), trials.end(),
                     [](const Outcome& a, const Outcome& b) { return a.cost < b.cost; });
    std::vector<Vector> chosen = {trials[0].point};
    for (const Outcome& trial : trials) {
      const bool is_hopeful = trial.cost - trials[0].cost < kHopelessFinalist;
      const bool is_new = std::none_of(chosen.begin(), chosen.end(), [&](const Vector& other) {
        return share_values(trial.point, other);
      });
      if (is_hopeful && is_new && chosen.size() < kMostFinalists) chosen.push_back(trial.point);
    }
    return chosen;
  }

  [[nodiscard]] bool share_values(const Vector& a, const Vector& b) const {
    for (std::size_t i = 0; i < a.size(); ++i) {
      if (is_shared_[i] && std::abs(a[i] - b[i]) > kSameSharedValue) return false;
    }
    return true;
  }

  // Finds each group's best own values at the point's shared ones. A group that is in the right
  // basin already, and near its bottom, stays as it is.
  [[nodiscard]] Vector with_own_values(const Vector& point, const Indices& groups,
                                       std::uint64_t seed) const {
    Vector result = point;
    Progress progress("groups", groups.size());
    parallel_for(groups.size(), [&](std::size_t i) {
      if (stop_requested()) return;
      SubObjective alone(rough_, {groups[i]});
      Objective& own = alone.objective;
      for (std::size_t k = 0; k < alone.axes.size(); ++k) {
        Axis& axis = own.space.axes[k];
        axis.start = axis.value(point[alone.axes[k]]);
        if (is_shared_[alone.axes[k]]) axis.pin(axis.start);
      }
      const auto before = Tracker(own, "one point")(own.space.start(), false);
      const Outcome best = minimize(own, own, {.starts = kStartsPerGroup, .seed = seed}).best;
      const bool is_better = best.is_usable() && (!before || before->cost - best.cost > 1);
      for (std::size_t k = 0; is_better && k < alone.axes.size(); ++k) {
        if (!is_shared_[alone.axes[k]]) result[alone.axes[k]] = best.point[k];
      }
      progress.advance();
    });
    return result;
  }

  const Objective& objective_;
  const Objective& rough_;
  const SearchOptions& options_;
  std::vector<bool> is_shared_;
  Indices pilots_;
};

}  // namespace

Estimate minimize_jointly(const Objective& objective, const Objective& rough,
                          const SearchOptions& options) {
  const Optimizer optimizer = find_optimizer(options, objective);
  const std::vector<Axis>& axes = objective.space.axes;
  const bool has_own =
      std::any_of(axes.begin(), axes.end(), [](const Axis& axis) { return !axis.group.empty(); });
  if (objective.terms.size() == 1 || !has_own || !optimizer.is_local)
    return minimize(objective, rough, options);
  return {JointSearch(objective, rough, options).run(optimizer), {}};
}

}  // namespace fracalib
