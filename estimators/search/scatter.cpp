// Scatter search, after Egea, Marti and Banga (2010). A small set of good and varied points breeds
// children along the lines between them. Each generation descends from a few: the best, and those
// that are good and far from where descents have been.

#include "search/scatter.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/call.hpp"
#include "support/parallel.hpp"

namespace fracalib {
namespace {

// The second start from each set weighs novelty against cost by these shares. Fresh points are
// novel already, and so need less. A gain counts once it passes the error of the loose solver.
constexpr double kNoveltyOfChild = 0.6;
constexpr double kNoveltyOfFresh = 0.4;
constexpr double kClearGain = 1e-4;

constexpr std::size_t kMembers = 8;
constexpr std::size_t kFreshPerAxis = 12;
constexpr int kMostIdleGenerations = 3;  // of a member, before a fresh point takes its place
constexpr int kMostGenerations = 200;
constexpr std::size_t kLevelsPerPatience = 3;
constexpr std::size_t kMostPatience = 4;

struct Member {
  Vector point;
  double cost = kInfinity;  // on the rough objective
  int idle = 0;
};

using Members = std::vector<Member>;

void sort_by_cost(Members& members) {
  std::stable_sort(members.begin(), members.end(),
                   [](const Member& a, const Member& b) { return a.cost < b.cost; });
}

class Scatter {
 public:
  Scatter(const LocalSearch& local, StartSampler& sampler, Estimate& estimate)
      : local_(local),
        space_(local.objective.space),
        axes_(std::clamp<std::size_t>(space_.moving().size(), 2, 12)),
        sampler_(sampler),
        estimate_(estimate),
        random_(local.options.seed, 1) {
    std::vector<Vector> optima;
    for (const Outcome& run : estimate.runs) {
      if (run.is_usable()) optima.push_back(run.point);
    }
    visited_ = optima;
    for (const Member& optimum : evaluated(optima)) {
      if (members_.size() < kMembers / 2 && is_new(optimum.point)) members_.push_back(optimum);
    }
  }

  void run() {
    Progress progress("scatter search", kMostGenerations);
    std::size_t idle = 0;
    for (int generation = 0; generation < kMostGenerations && !stop_requested(); ++generation) {
      const double before = estimate_.best.cost;
      const Members fresh = evaluated(sampler_.draw_widely(kFreshPerAxis * axes_));
      renew(fresh);
      descend_from(breed(), fresh);
      idle = is_clear_gain(before, estimate_.best.cost) ? 0 : idle + 1;
      if (idle >= patience()) break;
      progress.advance();
    }
  }

 private:
  // Returns how many generations with no gain end the search. It waits longer if only one descent
  // has found the best, or if they have ended at many levels, since a good basin is then likely to
  // be small.
  [[nodiscard]] std::size_t patience() const {
    const std::size_t least = estimate_.agreeing(local_.objective) > 1 ? 1 : 2;
    return std::clamp(levels() / kLevelsPerPatience, least, kMostPatience) * (axes_ + 1);
  }

  [[nodiscard]] std::size_t levels() const {
    std::size_t count = 0;
    double top = -kInfinity;
    for (const Outcome& run : estimate_.runs) {
      if (!run.is_usable() || run.cost <= top) continue;
      ++count;
      top = run.cost + 1;
    }
    return count;
  }

  [[nodiscard]] bool is_clear_gain(double before, double after) const {
    return before - after > kClearGain * local_.objective.magnitude(after);
  }

  // Best first.
  [[nodiscard]] Members evaluated(const std::vector<Vector>& points) const {
    const Vector costs = costs_at(local_.rough, points);
    Members members;
    for (const std::size_t i : ranking(costs)) members.push_back({points[i], costs[i]});
    return members;
  }

  [[nodiscard]] bool is_new(const Vector& point) const {
    return std::none_of(members_.begin(), members_.end(), [&](const Member& member) {
      return distance_between(member.point, point) < kSamePlace;
    });
  }

  // Members that have come together, or have stopped improving, make way. The best always stays.
  void renew(const Members& fresh) {
    sort_by_cost(members_);
    for (const Member& member : std::exchange(members_, {})) {
      if (members_.empty() || (member.idle < kMostIdleGenerations && is_new(member.point)))
        members_.push_back(member);
    }
    for (std::size_t k = 0; members_.size() < kMembers; ++k)
      members_.push_back(fresh[k % 2 == 0 ? k / 2 : random_.below(fresh.size() / 2)]);
    sort_by_cost(members_);
  }

  // The child lies in a box about the parent, which leans towards a better mate and away from a
  // worse one.
  Vector child_of(std::size_t parent, std::size_t mate) {
    const double bias = (static_cast<double>(parent) - static_cast<double>(mate)) / kMembers;
    Vector child = members_[parent].point;
    for (std::size_t i = 0; i < child.size(); ++i) {
      const double half = (members_[mate].point[i] - child[i]) / 2;
      child[i] += half * (bias + 2 * random_.uniform() - 1);
    }
    return space_.clamp(child);
  }

  // Each parent's best child, which takes its place if it is better.
  Members breed() {
    std::vector<Vector> points;
    for (std::size_t parent = 0; parent < kMembers; ++parent) {
      for (std::size_t k = 1; k < kMembers; ++k)
        points.push_back(child_of(parent, (parent + k) % kMembers));
    }
    const Vector costs = costs_at(local_.rough, points);
    Members children(kMembers);
    for (std::size_t i = 0; i < points.size(); ++i) {
      Member& best = children[i / (kMembers - 1)];
      if (best.point.empty() || costs[i] < best.cost) best = {points[i], costs[i]};
    }
    for (std::size_t k = 0; k < kMembers; ++k) {
      Member& parent = members_[k];
      const int idle = is_clear_gain(parent.cost, children[k].cost) ? 0 : parent.idle + 1;
      if (children[k].cost < parent.cost) parent = children[k];
      parent.idle = idle;
    }
    sort_by_cost(children);
    return children;
  }

  // Takes the candidate with the least sum of its ranks by cost and by novelty. They must be sorted
  // by cost.
  Vector take_start(const Members& candidates, double weight_of_novelty) {
    Vector nearness(candidates.size(), -kInfinity);
    for (std::size_t i = 0; i < candidates.size(); ++i) {
      for (const Vector& point : visited_)
        nearness[i] = std::max(nearness[i], -distance_between(point, candidates[i].point));
    }
    const Indices by_novelty = ranking(nearness);
    Vector scores(candidates.size());
    for (std::size_t rank = 0; rank < by_novelty.size(); ++rank) {
      const std::size_t i = by_novelty[rank];
      const bool is_useless = nearness[i] > -kSamePlace || candidates[i].cost == kInfinity;
      scores[i] = is_useless ? kInfinity
                             : std::lerp(static_cast<double>(i), static_cast<double>(rank),
                                         weight_of_novelty);
    }
    return visited_.emplace_back(candidates[ranking(scores)[0]].point);
  }

  [[nodiscard]] Vector by_way_of_order_one(const Vector& start) const {
    const Objective classical = at_highest_orders(local_.rough);
    if (classical.space.moving() == space_.moving() || !classical.loss->traits().has_curvature)
      return start;
    return approach_optimum(classical, classical.space.clamp(start)).near.point;
  }

  void descend_from(const Members& children, const Members& fresh) {
    const std::vector<Vector> starts = {take_start(children, 0),
                                        take_start(children, kNoveltyOfChild), take_start(fresh, 0),
                                        take_start(fresh, kNoveltyOfFresh)};
    const std::vector<Outcome> known = estimate_.optima();
    std::vector<Outcome> runs(starts.size());
    parallel_for(starts.size(), [&](std::size_t i) {
      if (stop_requested()) return;
      const Vector start = i + 1 == starts.size() ? by_way_of_order_one(starts[i]) : starts[i];
      runs[i] = local_.from_drawn(start, known, members_[0].cost);
      runs[i].predicted.reset();
    });
    std::vector<Vector> optima;
    for (const Outcome& run : runs) {
      if (run.is_usable() && is_new(run.point)) optima.push_back(visited_.emplace_back(run.point));
    }
    // Only the best new optimum joins, or the set would soon hold nothing that can improve.
    if (!optima.empty()) members_[1 + random_.below(kMembers - 1)] = evaluated(optima)[0];
    estimate_.add(std::move(runs));
  }

  const LocalSearch& local_;
  const Space& space_;
  std::size_t axes_;  // as far as they add to the effort
  StartSampler& sampler_;
  Estimate& estimate_;
  Random random_;
  Members members_;
  std::vector<Vector> visited_;  // where descents began or ended
};

}  // namespace

void scatter(const LocalSearch& local, StartSampler& sampler, Estimate& estimate) {
  Scatter(local, sampler, estimate).run();
}

Outcome run_scatter(const Objective& objective, const Vector& start, const SearchOptions& options) {
  const SearchOptions usual{.seed = options.seed};
  const LocalSearch local{objective, objective, usual, find_optimizer(usual, objective)};
  StartSampler sampler(objective.space, options.seed);
  Estimate estimate;
  estimate.add({local.from_given(start)});
  scatter(local, sampler, estimate);
  return estimate.best;
}

}  // namespace fracalib
