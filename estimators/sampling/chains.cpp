#include "sampling/chains.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "sampling/tuning.hpp"
#include "support/call.hpp"
#include "support/parallel.hpp"

namespace fracalib {
namespace {

constexpr double kUsualAcceptance = 0.8;
constexpr double kCarefulAcceptance = 0.97;
constexpr double kDispersal = 2;  // of the starts, in standard deviations
// Chains wait for each other this often, so that they are about equally long after a stop.
constexpr std::size_t kRound = 50;

// A part of warm-up. The metric is renewed after each but the last. While it may be poor, long
// trajectories would be wasted.
struct Stage {
  double share;
  int most_depth;
};
constexpr std::array<Stage, 5> kStages = {
    {{0.05, 6}, {0.1, 7}, {0.2, 8}, {0.4, kMostTreeDepth}, {0.25, kMostTreeDepth}}};

struct Chain {
  Random random;
  Site site;
  double step = 0.5;
  std::vector<Eigen::VectorXd> draws{};
  std::vector<Transition> transitions{};  // that led to them
};

// Drawn in where the density is far lower than a normal one would be.
Site dispersed_start(const LogDensity& density, const Mode& mode, Random& random) {
  const Eigen::VectorXd normal = kDispersal * standard_normal(mode.centre().size(), random);
  Eigen::VectorXd move = mode.spread() * normal;
  for (int halvings = 0; halvings < 30; ++halvings, move /= 2) {
    Site site(density, mode.centre() + move);
    if (site.log_density > mode.log_density() - 10 - normal.squaredNorm()) return site;
  }
  return {density, mode.centre()};
}

class Ensemble {
 public:
  Ensemble(const LogDensity& density, const std::vector<Mode>& modes, const ChainOptions& options,
           std::uint64_t seed)
      : density_([this, &density](const Eigen::VectorXd& position, Eigen::VectorXd& gradient) {
          gradients_.fetch_add(1, std::memory_order_relaxed);
          return density(position, gradient);
        }),
        modes_(modes),
        options_(options),
        spread_(modes[0].spread()) {
    for (std::size_t c = 0; c < options.chains; ++c) {
      Random random(seed, c);
      Site start = dispersed_start(density_, modes[c % modes.size()], random);
      chains_.push_back({random, std::move(start)});
    }
  }

  Chains run() {
    const auto warmup = std::min<std::size_t>(150 + 10 * spread_.rows(), 1000);
    tune(kStages, warmup, kUsualAcceptance);
    Chains usual = draw(true);
    if (usual.record.divergences == 0 || stop_requested()) return usual;
    // Shorter steps often mend a divergence, so users are spared a second run.
    tune(std::span(kStages).last(2), warmup, kCarefulAcceptance);
    Chains careful = draw(false);
    return careful.record.draws < usual.record.draws ? usual : careful;
  }

 private:
  void tune(std::span<const Stage> stages, std::size_t whole, double acceptance) {
    const auto length_of = [&](const Stage& stage) {
      return static_cast<std::size_t>(std::lround(stage.share * static_cast<double>(whole)));
    };
    std::size_t total = 0;
    for (const Stage& stage : stages) total += length_of(stage);
    warmup_ += total;
    Progress progress("warm-up", total * chains_.size());
    for (const Stage& stage : stages) {
      std::vector<std::vector<Site>> visited(chains_.size());
      parallel_for(chains_.size(), [&](std::size_t c) {
        Chain& chain = chains_[c];
        StepTuner tuner(chain.step, acceptance);
        while (visited[c].size() < length_of(stage) && !stop_requested()) {
          const Dynamics dynamics{spread_, tuner.trial(), stage.most_depth};
          if (&stage == &stages.back()) jump(chain);  // earlier, it would blur the metric
          tuner.learn(no_u_turn(density_, dynamics, chain.site, chain.random).acceptance);
          visited[c].push_back(chain.site);
          progress.advance();
        }
        chain.step = tuner.settled();
      });
      if (stop_requested()) return;
      if (&stage != &stages.back()) spread_ = adapted_spread(spread_, visited);
    }
  }

  void jump(Chain& chain) const {
    if (modes_.size() > 1) jump_between_modes(density_, modes_, chain.site, chain.random);
  }

  void extend(Chain& chain, std::size_t length, Progress& progress) const {
    while (chain.draws.size() < length) {
      jump(chain);
      const Transition transition =
          no_u_turn(density_, {spread_, chain.step, kMostTreeDepth}, chain.site, chain.random);
      if (stop_requested()) return;  // which may have cut a solve short
      chain.draws.push_back(chain.site.position);
      chain.transitions.push_back(transition);
      progress.advance();
    }
  }

  Chains draw(bool ends_at_divergence) {
    Progress progress("sampling", options_.draws * chains_.size());
    Sampling record{.chains = chains_.size(), .warmup = warmup_};
    while (record.draws < options_.draws && !stop_requested() &&
           !(ends_at_divergence && record.divergences > 0)) {
      const std::size_t length = std::min(record.draws + kRound, options_.draws);
      parallel_for(chains_.size(), [&](std::size_t c) { extend(chains_[c], length, progress); });
      count_up_to(length, record);
    }
    record.gradients = gradients_;
    Chains result{{}, record};
    for (Chain& chain : chains_) {
      std::move(chain.draws.begin(), chain.draws.begin() + static_cast<long>(record.draws),
                std::back_inserter(result.positions));
      chain.draws.clear();
      chain.transitions.clear();
    }
    return result;
  }

  void count_up_to(std::size_t length, Sampling& record) const {
    for (const Chain& chain : chains_) length = std::min(length, chain.draws.size());
    for (; record.draws < length; ++record.draws) {
      for (const Chain& chain : chains_) {
        const Transition& transition = chain.transitions[record.draws];
        record.divergences += transition.has_diverged ? 1 : 0;
        record.failed_solves += transition.has_failed ? 1 : 0;
        record.at_depth_limit += transition.is_cut_short ? 1 : 0;
        record.tree_depth = std::max(record.tree_depth, transition.depth);
      }
    }
  }

  std::atomic<std::size_t> gradients_ = 0;
  LogDensity density_;  // which counts them
  const std::vector<Mode>& modes_;
  ChainOptions options_;
  Matrix spread_;  // shared, so that it is learnt from all the chains
  std::vector<Chain> chains_;
  std::size_t warmup_ = 0;
};

}  // namespace

Chains run_chains(const LogDensity& density, const std::vector<Mode>& modes,
                  const ChainOptions& options, std::uint64_t seed) {
  return Ensemble(density, modes, options, seed).run();
}

}  // namespace fracalib
