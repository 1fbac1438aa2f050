#include "objective/space.hpp"

namespace fracalib {

bool Axis::has_natural_bound_near(double x) const {
  const double bound = is_nearer_upper(x) ? max : min;
  return bound == 0 || (bound == max && is_max_natural) || (bound == 1 && is_order());
}

Names Space::names() const {
  Names result;
  for (const Axis& axis : axes) result.push_back(axis.name);
  return result;
}

Vector Space::start() const {
  Vector result;
  for (const Axis& axis : axes) result.push_back(axis.start);
  return point(result);
}

Vector Space::values(const Vector& point) const {
  Vector result(size());
  for (std::size_t i = 0; i < size(); ++i) result[i] = axes[i].value(point[i]);
  return result;
}

Vector Space::point(const Vector& values) const {
  Vector result(size());
  for (std::size_t i = 0; i < size(); ++i)
    result[i] = axes[i].coordinate(std::clamp(values[i], axes[i].min, axes[i].max));
  return result;
}

Vector Space::clamp(Vector point) const {
  for (std::size_t i = 0; i < size(); ++i)
    point[i] = std::clamp(point[i], axes[i].lower(), axes[i].upper());
  return point;
}

Vector Space::converted(const Space& other, Vector point) const {
  for (std::size_t i = 0; i < point.size(); ++i) {
    const Axis& from = other.axes[i];
    point[i] = from.is_logarithmic == axes[i].is_logarithmic
                   ? point[i] * (from.unit / axes[i].unit)
                   : axes[i].coordinate(from.value(point[i]));
  }
  return point;
}

Vector Space::values(const Vector& point, const Indices& chosen) const {
  Vector result;
  result.reserve(chosen.size());
  for (const std::size_t i : chosen) result.push_back(axes[i].value(point[i]));
  return result;
}

Space Space::only(const Indices& chosen) const {
  Space part;
  for (const std::size_t i : chosen) part.axes.push_back(axes[i]);
  return part;
}

bool Space::has(Axis::Role role) const {
  return std::ranges::find(axes, role, &Axis::role) != axes.end();
}

Indices Space::moving() const {
  Indices indices = first_indices(size());
  std::erase_if(indices, [&](std::size_t i) { return axes[i].is_pinned(); });
  return indices;
}

}  // namespace fracalib
