// A layered drawing. Boxes lie in the even rows. An arrow
// has a spot of its own in each row that it passes, and its label beside one of those, so nothing
// can cover anything else.

#include "report/diagram.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "report/canvas.hpp"
#include "report/svg_text.hpp"

namespace fracalib {
namespace {

constexpr double kRowPitch = 40;
constexpr double kBoxHeight = 28;
constexpr double kLeastBoxWidth = 52;
constexpr double kLongestText = 150;
constexpr double kGapBetweenSpots = 22;
constexpr double kDiagramTop = 52;
constexpr double kDiagramMargin = 16;
constexpr int kTidyingPasses = 3;

struct Spot {
  int row = 0;
  std::string text;
  bool is_box = false;
  double x = 0;
  Indices neighbours;

  [[nodiscard]] double left() const {
    return is_box ? std::max(kLeastBoxWidth, text_width(text) + 20) / 2 : 0;
  }
  [[nodiscard]] double right() const {
    return is_box || text.empty() ? left() : text_width(text) + 6;
  }
  [[nodiscard]] double y() const { return kDiagramTop + kRowPitch * row; }
};

class Layout {
 public:
  explicit Layout(const Figure& figure) : figure_(figure) {
    for (const std::string& name : figure.categories)
      spots_.push_back({0, fitted(name, kLongestText), true});
    choose_rows();
    for (const Arrow& arrow : figure.arrows) add_route(arrow);
    const int first = std::ranges::min(spots_, {}, &Spot::row).row;
    for (std::size_t k = 0; k < spots_.size(); ++k) {
      const auto row = static_cast<std::size_t>(spots_[k].row -= first);
      rows_.resize(std::max(rows_.size(), row + 1));
      rows_[row].push_back(k);
    }
    for (int pass = 0; pass < kTidyingPasses; ++pass) {
      for (Indices& row : rows_) place(row, pass > 0);
    }
  }

  [[nodiscard]] std::string svg() {
    double left = kInfinity;
    double right = -kInfinity;
    for (const Spot& spot : spots_) {
      left = std::min(left, spot.x - spot.left());
      right = std::max(right, spot.x + spot.right());
    }
    const double width = std::max(Canvas::kWidth, std::ceil(right - left + 2 * kDiagramMargin));
    for (Spot& spot : spots_) spot.x += (width - left - right) / 2;
    std::string elements;
    for (std::size_t k = 0; k < routes_.size(); ++k)
      elements += drawn(routes_[k], figure_.arrows[k].is_dashed);
    for (const Spot& spot : spots_) elements += drawn(spot);
    return svg_document(figure_.title, width, spots_[rows_.back()[0]].y() + kBoxHeight, elements);
  }

 private:
  // A box lies below all that lead to it, but for arrows that close a loop.
  void choose_rows() {
    std::vector<bool> is_seen(spots_.size());
    Indices finished;
    std::vector<Indices> targets(spots_.size());
    for (const Arrow& arrow : figure_.arrows) {
      if (arrow.from && arrow.to) targets[*arrow.from].push_back(*arrow.to);
    }
    const std::function<void(std::size_t)> visit = [&](std::size_t box) {
      if (is_seen[box]) return;
      is_seen[box] = true;
      std::ranges::for_each(targets[box], visit);
      finished.push_back(box);
    };
    for (std::size_t box = 0; box < spots_.size(); ++box) visit(box);
    std::vector<bool> is_placed(spots_.size());
    std::ranges::reverse(finished);
    for (const std::size_t box : finished) {
      is_placed[box] = true;
      for (const std::size_t target : targets[box]) {
        if (!is_placed[target])
          spots_[target].row = std::max(spots_[target].row, spots_[box].row + 2);
      }
    }
  }

  // An end that lies outside is a bare spot, a row and a label away from the other.
  void add_route(const Arrow& arrow) {
    const auto end_at = [&](std::optional<std::size_t> box, std::optional<std::size_t> other,
                            int offset) {
      if (box) return *box;
      spots_.push_back({spots_[other.value()].row + offset});
      return spots_.size() - 1;
    };
    const std::size_t from = end_at(arrow.from, arrow.to, -2);
    const std::size_t to = end_at(arrow.to, arrow.from, 2);
    const int rows = spots_[to].row - spots_[from].row;
    Indices& route = routes_.emplace_back(Indices{from});
    for (int passed = 1; passed < std::abs(rows); ++passed) {
      const bool has_label = passed == (std::abs(rows) / 2 - 1) / 2 * 2 + 1;
      route.push_back(spots_.size());
      spots_.push_back({spots_[from].row + (rows > 0 ? passed : -passed),
                        has_label ? fitted(arrow.label, kLongestText) : ""});
    }
    route.push_back(to);
    for (std::size_t k = 1; k < route.size(); ++k) {
      spots_[route[k]].neighbours.push_back(route[k - 1]);
      spots_[route[k - 1]].neighbours.push_back(route[k]);
    }
  }

  // Each spot goes as near to the middle of its neighbours as the others in its row allow.
  void place(Indices& row, bool looks_below) {
    for (const std::size_t k : row) {
      Vector places;
      for (const std::size_t other : spots_[k].neighbours) {
        if (looks_below || spots_[other].row < spots_[k].row) places.push_back(spots_[other].x);
      }
      if (!places.empty()) spots_[k].x = quantile(places, 0.5);
    }
    std::stable_sort(row.begin(), row.end(),
                     [&](auto a, auto b) { return spots_[a].x < spots_[b].x; });
    double pushed = 0;
    for (std::size_t k = 1; k < row.size(); ++k) {
      const Spot& before = spots_[row[k - 1]];
      Spot& spot = spots_[row[k]];
      const double push = before.x + before.right() + kGapBetweenSpots + spot.left() - spot.x;
      spot.x += std::max(push, 0.0);
      pushed += std::max(push, 0.0);
    }
    for (const std::size_t k : row) spots_[k].x -= pushed / static_cast<double>(row.size());
  }

  static std::string drawn(const Spot& spot) {
    if (!spot.is_box)
      return spot.text.empty() ? "" : label(spot.x + 6, spot.y() + 4, "start", spot.text);
    return fmt::format(
               R"(<rect x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{}" rx="5" fill="#e3f0f8" stroke="#0072b2"/>)",
               spot.x - spot.left(), spot.y() - kBoxHeight / 2, 2 * spot.left(), kBoxHeight) +
           label(spot.x, spot.y() + 4, "middle", spot.text, " font-weight=\"bold\"");
  }

  // An arrow is upright beside a label, and leaves a box on the side that it is heading for.
  [[nodiscard]] std::string drawn(const Indices& route, bool is_dashed) const {
    constexpr double kHead = 7;
    const double down = spots_[route.back()].row > spots_[route.front()].row ? 1 : -1;
    std::string path;
    double x = 0;
    double y = 0;
    for (std::size_t k = 0; k < route.size(); ++k) {
      const Spot& spot = spots_[route[k]];
      const bool is_last = k + 1 == route.size();
      const double toward = spots_[route[is_last ? k - 1 : k + 1]].x - spot.x;
      const double reach = std::max(spot.left() - kHead, 0.0);
      const double next_x = spot.x + std::clamp(toward / 3, -reach, reach);
      const double half = k == 0 || is_last ? kBoxHeight / 2 : 5;
      const double next_y = spot.y() - down * (half + (is_last ? kHead : 0));
      if (k > 0)
        path += fmt::format("C{0:.1f} {1:.1f} {2:.1f} {1:.1f} {2:.1f} {3:.1f}", x, (y + next_y) / 2,
                            next_x, next_y);
      x = next_x;
      y = is_last ? next_y : spot.y() + down * half;
      path += fmt::format("{}{:.1f} {:.1f}", k == 0 ? "M" : "L", x, y);
    }
    return fmt::format(
        R"(<path d="{}" fill="none" stroke="#444" stroke-width="1.4"{}/><path d="M{:.1f} {:.1f}h8l-4 {}z" fill="#444"/>)"
        "\n",
        path, is_dashed ? R"( stroke-dasharray="4 3")" : "", x - 4, y, down * kHead);
  }

  const Figure& figure_;
  std::vector<Spot> spots_;  // the boxes first
  std::vector<Indices> routes_;
  std::vector<Indices> rows_;
};

}  // namespace

std::string draw_diagram(const Figure& figure) { return Layout(figure).svg(); }

}  // namespace fracalib
