#include "sampling/modes.hpp"

#include <algorithm>
#include <cmath>

namespace fracalib {
namespace {

constexpr double kLeastShare = 0.005;
constexpr double kValleyNats = 1;
constexpr int kValleyProbes = 8;

bool has_valley_between(const LogDensity& density, const Mode& a, const Mode& b) {
  const double floor = std::min(a.log_density(), b.log_density()) - kValleyNats;
  for (int k = 1; k < kValleyProbes; ++k) {
    const Site between(density, a.centre() + (b.centre() - a.centre()) * k / kValleyProbes);
    if (between.log_density < floor) return true;
  }
  return false;
}

}  // namespace

Mode::Mode(Eigen::VectorXd centre, double log_density, const Matrix& precision)
    : centre_(std::move(centre)),
      log_density_(log_density),
      root_(cholesky_root(precision)),
      spread_(inverse_of_upper(root_)),
      log_volume_(-root_.diagonal().array().log().sum()) {}

std::vector<Mode> distinct_modes(const LogDensity& density, std::vector<Mode> modes) {
  Indices ranks = first_indices(modes.size());
  std::stable_sort(ranks.begin(), ranks.end(), [&](std::size_t a, std::size_t b) {
    return modes[a].log_mass() > modes[b].log_mass();
  });
  std::vector<Mode> kept;
  for (const std::size_t k : ranks) {
    if (!kept.empty() && modes[k].log_mass() < kept[0].log_mass() + std::log(kLeastShare)) break;
    const auto is_apart = [&](const Mode& other) {
      return has_valley_between(density, modes[k], other);
    };
    if (std::all_of(kept.begin(), kept.end(), is_apart)) kept.push_back(std::move(modes[k]));
  }
  return kept;
}

std::size_t nearest_mode(const std::vector<Mode>& modes, const Eigen::VectorXd& position) {
  Vector heights;
  for (const Mode& mode : modes)
    heights.push_back(mode.log_density() - mode.standardized(position).squaredNorm() / 2);
  return std::max_element(heights.begin(), heights.end()) - heights.begin();
}

bool jump_between_modes(const LogDensity& density, const std::vector<Mode>& modes, Site& site,
                        Random& random) {
  const std::size_t from = nearest_mode(modes, site.position);
  // It may stay, or else two equal modes would take strict turns.
  const std::size_t to = random.below(modes.size());
  if (to == from) return false;
  const Eigen::VectorXd target =
      modes[to].centre() + modes[to].spread() * modes[from].standardized(site.position);
  if (nearest_mode(modes, target) != to) return false;  // no jump would lead back
  Site there(density, target);
  const double gain =
      there.log_density + modes[to].log_volume() - site.log_density - modes[from].log_volume();
  if (!(std::log(random.uniform()) < gain)) return false;
  site = std::move(there);
  return true;
}

}  // namespace fracalib
