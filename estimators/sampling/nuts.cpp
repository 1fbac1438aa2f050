#include "sampling/nuts.hpp"

#include <cmath>
#include <memory>

namespace fracalib {
namespace {

// An error in the energy this large means that the steps have left the true path for good.
constexpr double kDivergence = 1000;

// Momenta are in the coordinates where the metric is the identity.
struct Phase {
  Site site;
  Eigen::VectorXd momentum;
  Eigen::VectorXd force;

  [[nodiscard]] double energy() const { return momentum.squaredNorm() / 2 - site.log_density; }
};

using PhasePtr = std::shared_ptr<const Phase>;

// A stretch of a trajectory, which grows from its inner end to its outer one.
struct Stretch {
  PhasePtr inner;
  PhasePtr outer;
  PhasePtr chosen;
  Eigen::VectorXd momenta;  // their sum
  double log_weight;
};

double log_sum(double a, double b) {
  return std::max(a, b) + std::log1p(std::exp(-std::abs(a - b)));
}

bool moves_apart(const Phase& a, const Phase& b, const Eigen::VectorXd& momenta) {
  return a.momentum.dot(momenta) > 0 && b.momentum.dot(momenta) > 0;
}

// Returns false if the whole has turned back. A turn can hide at the seam, so each half is tested
// with the nearest point of the other as well.
bool append(Stretch& near, const Stretch& far) {
  const bool is_seam_straight =
      moves_apart(*near.inner, *far.inner, near.momenta + far.inner->momentum) &&
      moves_apart(*near.outer, *far.outer, far.momenta + near.outer->momentum);
  near.outer = far.outer;
  near.momenta += far.momenta;
  near.log_weight = log_sum(near.log_weight, far.log_weight);
  return is_seam_straight && moves_apart(*near.inner, *near.outer, near.momenta);
}

class Orbit {
 public:
  Orbit(const LogDensity& density, const Dynamics& dynamics, Random& random)
      : density_(density), dynamics_(dynamics), random_(random) {}

  Transition move(Site& site) {
    const auto start = std::make_shared<const Phase>(
        Phase{site, standard_normal(site.position.size(), random_), force_at(site)});
    energy_ = start->energy();
    Stretch whole{start, start, start, start->momentum, 0};
    double step = dynamics_.step;
    for (;;) {
      if (random_.uniform() < 0.5) {
        step = -step;
        std::swap(whole.inner, whole.outer);
      }
      const std::optional<Stretch> more = grow(*whole.outer, record_.depth, step);
      if (!more) break;
      ++record_.depth;
      // Leaning towards the new half takes the chain further, and keeps its distribution.
      if (takes(more->log_weight - whole.log_weight)) whole.chosen = more->chosen;
      if (!append(whole, *more)) break;
      record_.is_cut_short = record_.depth == dynamics_.most_depth;
      if (record_.is_cut_short) break;
    }
    site = whole.chosen->site;
    record_.acceptance /= static_cast<double>(record_.steps);
    return record_;
  }

 private:
  bool takes(double log_chance) { return random_.uniform() < std::exp(log_chance); }

  [[nodiscard]] Eigen::VectorXd force_at(const Site& site) const {
    return dynamics_.spread.transpose() * site.gradient;
  }

  // Returns a stretch of 2^depth steps, or nothing if it diverges, fails or turns back within
  // itself.
  std::optional<Stretch> grow(const Phase& from, int depth, double step) {
    if (depth == 0) return leapfrog(from, step);
    std::optional<Stretch> near = grow(from, depth - 1, step);
    if (!near) return std::nullopt;
    const std::optional<Stretch> far = grow(*near->outer, depth - 1, step);
    if (!far || !append(*near, *far)) return std::nullopt;
    if (takes(far->log_weight - near->log_weight)) near->chosen = far->chosen;
    return near;
  }

  std::optional<Stretch> leapfrog(const Phase& from, double step) {
    ++record_.steps;
    Eigen::VectorXd momentum = from.momentum + step / 2 * from.force;
    Site site(density_, from.site.position + step * (dynamics_.spread * momentum));
    record_.has_failed = !std::isfinite(site.log_density);
    if (record_.has_failed) return std::nullopt;
    Eigen::VectorXd force = force_at(site);
    momentum += step / 2 * force;
    const auto next = std::make_shared<const Phase>(
        Phase{std::move(site), std::move(momentum), std::move(force)});
    const double error = next->energy() - energy_;
    record_.has_diverged = !(error < kDivergence);
    if (record_.has_diverged) return std::nullopt;
    record_.acceptance += std::min(1.0, std::exp(-error));
    return Stretch{next, next, next, next->momentum, -error};
  }

  const LogDensity& density_;
  const Dynamics& dynamics_;
  Random& random_;
  double energy_ = 0;
  Transition record_;
};

}  // namespace

Transition no_u_turn(const LogDensity& density, const Dynamics& dynamics, Site& site,
                     Random& random) {
  return Orbit(density, dynamics, random).move(site);
}

Eigen::VectorXd standard_normal(Eigen::Index size, Random& random) {
  Eigen::VectorXd values(size);
  for (double& value : values) value = random.normal();
  return values;
}

}  // namespace fracalib
