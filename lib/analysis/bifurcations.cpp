#include "analysis/bifurcations.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "analysis/continuation.hpp"
#include "analysis/disease_free.hpp"
#include "analysis/next_generation.hpp"
#include "analysis/stability.hpp"
#include "analysis/transmission.hpp"
#include "analysis/undelayed.hpp"
#include "support/call.hpp"
#include "support/special.hpp"

namespace fracalib {
namespace {

using Place = Continuation::Place;
using Stride = Continuation::Stride;

// Strides are shares of the range, and of each state's size. The longest draws a smooth line.
constexpr double kLongestStride = 0.02;
constexpr double kLeastStride = 1e-7;
constexpr std::size_t kMostStridesOnBranch = 2000;
constexpr int kStrideBisections = 30;
// A line through the strides lies this near to its branch.
constexpr double kOnBranch = 3e-3;
// Beside R0 = 1, the endemic branch is sought with this share of the population infected.
constexpr double kFewInfected = 1e-6;

struct Seed {
  Vector states;
  double input;
};

double distance_to_line(const Place& place, const std::vector<Place>& line) {
  double least = (place - line[0]).norm();
  for (std::size_t k = 1; k < line.size(); ++k) {
    const Place chord = line[k] - line[k - 1];
    const double share =
        std::clamp((place - line[k - 1]).dot(chord) / chord.squaredNorm(), 0.0, 1.0);
    least = std::fmin(least, (place - line[k - 1] - share * chord).norm());
  }
  return least;
}

class Diagram {
 public:
  Diagram(const ModelDefinition& model, const std::string& parameter, Analysis& analysis)
      : system_(model, {parameter}, {}), analysis_(analysis) {
    if (!model.new_infections.empty())
      infected_ = generation_.emplace(model, Names{parameter}).infected();
    Vector sizes(system_.states.size());
    for (const Analysis& point : analysis.points) {
      r0_by_input_[point.at[0].second] = point.r0.value_or(kNaN);
      for (const Equilibrium& equilibrium : point.equilibria) {
        Seed& seed = seeds_.emplace_back(Seed{Vector(sizes.size()), point.at[0].second});
        for (const auto& [name, value] : equilibrium.state)
          seed.states[index_of(system_.states, name).value()] = value;
        for (std::size_t i = 0; i < sizes.size(); ++i)
          sizes[i] = std::max(sizes[i], std::abs(seed.states[i]));
      }
    }
    range_ = {r0_by_input_.begin()->first, r0_by_input_.rbegin()->first};
    const Vector initial = system_.initial_conditions(Vector{range_.to}).values;
    has_either_sign_ = std::ranges::min(initial) < 0;
    population_ = std::max({largest_magnitude(sizes), largest_magnitude(initial), 1e-100});
    for (double& size : sizes) size = size > 0 ? size : population_;
    continuation_.emplace(system_, range_, sizes);
  }

  void draw() {
    for (auto high = std::next(r0_by_input_.begin()); high != r0_by_input_.end(); ++high) {
      const auto low = std::prev(high);
      if (std::isfinite(low->second + high->second) && (low->second > 1) != (high->second > 1))
        add_threshold(*low, *high);
    }
    for (const Seed& seed : seeds_) follow(seed);
    std::ranges::stable_sort(analysis_.bifurcations, {}, &Bifurcation::at);
  }

 private:
  [[nodiscard]] BranchPoint point_at(const Place& place) const {
    const Vector input = {continuation_->input_at(place)};
    SteadyStates steady(system_, input);
    return {equilibrium_at(system_, input, steady, continuation_->states_at(place), infected_),
            input[0]};
  }

  [[nodiscard]] bool is_feasible(const Place& place) const {
    return has_either_sign_ || std::ranges::min(continuation_->states_at(place)) >= 0;
  }

  // The bifurcation is backward if the endemic branch leaves on the side where R0 is below 1.
  void add_threshold(const std::pair<double, double>& low, const std::pair<double, double>& high) {
    const auto excess = [&](double input) {
      return generation_->r0(Vector{input}).value_or(kNaN) - 1;
    };
    const Vector input = {find_root(excess, low.first, high.first, low.second - 1, high.second - 1,
                                    1e-12 * (high.first - low.first))};
    SteadyStates steady(system_, input);
    const std::optional<Vector> free = disease_free_state(system_, input, steady, infected_);
    if (!free || !(std::abs(excess(input[0])) < 1e-6)) return;
    Vector states = *free;
    for (const std::size_t i : infected_) states[i] = kFewInfected * population_;
    const Place origin = continuation_->place_of(*free, input[0]);
    const Place guess = continuation_->place_of(states, input[0]);
    const std::optional<Place> endemic = continuation_->corrected(guess, guess - origin);
    std::string kind = "threshold";
    if (endemic && is_feasible(*endemic)) {
      const double beside = continuation_->input_at(*endemic);
      kind = excess(beside) < 0 ? "backward" : "forward";
      seeds_.push_back({continuation_->states_at(*endemic), beside});
    }
    analysis_.bifurcations.push_back({point_at(origin), kind});
  }

  void follow(const Seed& seed) {
    if (seed.input < range_.from || seed.input > range_.to ||
        !SteadyStates(system_, Vector{seed.input}).is_isolated(seed.states))
      return;
    const Place start = continuation_->place_of(seed.states, seed.input);
    const bool is_free = point_at(start).disease_free;
    for (std::size_t b = 0; b < lines_.size(); ++b) {
      if (are_disease_free_[b] == is_free && distance_to_line(start, lines_[b]) < kOnBranch) return;
    }
    const Stride onward =
        continuation_->heading(start, Place::Unit(start.size(), start.size() - 1));
    std::vector<Place> line = walk({start, -onward.tangent});
    std::ranges::reverse(line);
    line.pop_back();
    std::ranges::copy(walk(onward), std::back_inserter(line));
    std::vector<BranchPoint>& branch = analysis_.branches.emplace_back();
    for (const Place& place : line) branch.push_back(point_at(place));
    lines_.push_back(std::move(line));
    are_disease_free_.push_back(is_free);
  }

  // It ends at an end of the range, where a state reaches 0, or where the branch closes on itself.
  std::vector<Place> walk(Stride here) {
    const Eigen::Index last = here.place.size() - 1;
    std::vector<Place> line = {here.place};
    double length = kLongestStride;
    while (length > kLeastStride && line.size() < kMostStridesOnBranch) {
      patience_.check();
      if (here.place[last] == (here.tangent[last] > 0 ? 1 : 0)) break;
      const std::optional<Stride> next = continuation_->advanced(here, length);
      if (!next || !is_feasible(next->place)) {
        length /= 2;
        continue;
      }
      if (const auto special = bifurcation_between(here, *next)) line.push_back(*special);
      line.push_back(next->place);
      if (line.size() > 10 && distance_to_line(line[0], {here.place, next->place}) < length / 10)
        break;
      here = *next;
      length = std::min(1.5 * length,
                        kLongestStride * std::max(here.place.lpNorm<Eigen::Infinity>(), 1.0));
    }
    return line;
  }

  std::optional<Place> bifurcation_between(const Stride& from, const Stride& to) {
    const Eigen::Index last = from.place.size() - 1;
    const bool is_fold = from.tangent[last] * to.tangent[last] < 0;
    const std::optional<bool> was_stable = point_at(from.place).stable;
    const std::optional<bool> is_stable = point_at(to.place).stable;
    if (!is_fold && (!was_stable || !is_stable || was_stable == is_stable)) return std::nullopt;
    Place place = from.place;
    Interval lengths{0, (to.place - from.place).dot(from.tangent)};
    for (int k = 0; k < kStrideBisections; ++k) {
      const double middle = (lengths.from + lengths.to) / 2;
      const std::optional<Stride> there = continuation_->advanced(from, middle);
      const bool is_before = there && (is_fold ? there->tangent[last] * from.tangent[last] > 0
                                               : point_at(there->place).stable == was_stable);
      (is_before ? lengths.from : lengths.to) = middle;
      if (is_before) place = there->place;
    }
    note(point_at(place), is_fold);
    return place;
  }

  void note(const BranchPoint& point, bool is_fold) {
    // A real eigenvalue changes sides through 0, and a complex pair does so away from it.
    double least = kInfinity;
    double greatest = 0;
    for (const std::complex<double>& eigenvalue : point.eigenvalues) {
      least = std::min(least, std::abs(eigenvalue));
      greatest = std::max(greatest, std::abs(eigenvalue));
    }
    const bool has_pair =
        std::ranges::any_of(point.eigenvalues, [](const auto& value) { return value.imag() != 0; });
    const std::string kind =
        is_fold ? "fold" : (has_pair && least > 1e-6 * greatest ? "hopf" : "transcritical");
    const auto is_known = [&](const Bifurcation& other) {
      return std::abs(other.at - point.at) < 1e-5 * (range_.to - range_.from) &&
             (other.kind == kind || (kind == "transcritical" && other.disease_free));
    };
    if (std::ranges::none_of(analysis_.bifurcations, is_known))
      analysis_.bifurcations.push_back({point, kind});
  }

  System system_;
  Analysis& analysis_;
  std::optional<NextGeneration> generation_;
  Indices infected_;
  std::map<double, double> r0_by_input_;
  Interval range_;
  double population_ = 0;
  bool has_either_sign_ = false;
  std::optional<Continuation> continuation_;
  std::vector<Seed> seeds_;
  // These have an entry for each branch.
  std::vector<std::vector<Place>> lines_;
  std::vector<bool> are_disease_free_;
  Patience patience_;
};

}  // namespace

void trace_bifurcations(const ModelDefinition& model, const std::string& parameter,
                        Analysis& analysis) {
  const auto differs = [&](const Analysis& point) { return point.at != analysis.points[0].at; };
  Undelayed undelayed(model);
  ModelDefinition& listed = undelayed.model;
  if (std::ranges::none_of(analysis.points, differs) || !undelayed.obstacle.empty() ||
      hides_members(model, undelayed) || System(listed, {parameter}, {}).is_forced)
    return;
  list_all_infected_states(listed);
  Diagram(listed, parameter, analysis).draw();
}

}  // namespace fracalib
