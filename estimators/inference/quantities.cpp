#include "inference/quantities.hpp"

#include "analysis/derived.hpp"

namespace fracalib {

std::string label_of(const std::string& name, const std::string& group) {
  return group.empty() ? name : name + "[" + group + "]";
}

std::string plain_name(const Parameter& parameter) {
  if (parameter.group.empty()) return parameter.name;
  return parameter.name.substr(0, parameter.name.size() - parameter.group.size() - 2);
}

Quantities::Quantities(Space space, std::vector<DerivedSet> sets)
    : space_(std::move(space)), sets_(std::move(sets)) {
  std::erase_if(sets_, [](const DerivedSet& set) { return set.kept.empty(); });
  for (const Axis& axis : space_.axes)
    list_.push_back({.name = axis.name, .free = true, .group = axis.group});
  for (const DerivedSet& set : sets_) {
    for (const std::size_t k : set.kept)
      list_.push_back({.name = label_of(set.function->names()[k], set.group), .group = set.group});
  }
}

Vector Quantities::values(const Vector& point) const {
  Vector all = space_.values(point);
  for (const DerivedSet& set : sets_) {
    const Vector more = set.function->values(space_.values(point, set.axes), set.kept);
    all.insert(all.end(), more.begin(), more.end());
  }
  return all;
}

std::vector<Gradient> Quantities::gradients(const Vector& point) const {
  std::vector<Gradient> all;
  for (std::size_t i = 0; i < space_.size(); ++i)
    all.push_back({{i}, {space_.axes[i].slope(point[i])}});
  for (const DerivedSet& set : sets_) {
    for (Vector& slopes : set.function->slopes(values_at(point, set.axes), set.kept))
      all.push_back({set.axes, std::move(slopes)});
  }
  return all;
}

std::pair<const DerivedSet*, std::size_t> Quantities::place_of(std::size_t index) const {
  index -= space_.size();
  auto set = sets_.begin();
  for (; index >= set->kept.size(); ++set) index -= set->kept.size();
  return {&*set, set->kept[index]};
}

Penalty Quantities::penalty(std::size_t index, const Prior& prior) const {
  if (index < space_.size()) return Penalty::on_axis(index, prior);
  const auto [set, place] = place_of(index);
  const auto quantity = [function = set->function, inputs = space_.only(set->axes), k = place](
                            const Vector& values, Vector* slopes) {
    if (slopes != nullptr) {
      const Vector point = inputs.point(values);
      *slopes = function->slopes(point, {k})[0];
      for (std::size_t i = 0; i < point.size(); ++i) (*slopes)[i] /= inputs.axes[i].slope(point[i]);
    }
    return function->values(values, {k})[0];
  };
  return {set->axes, quantity, prior};
}

}  // namespace fracalib
