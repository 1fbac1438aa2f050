#include "study/choices.hpp"

#include <algorithm>

namespace fracalib {

std::string without_group(const std::string& label) { return label.substr(0, label.find('[')); }

bool Choices::sets(const std::string& name) const {
  return find_named(set, name) != nullptr || find_named(set_by_column, name) != nullptr;
}

bool Choices::is_free(const Quantity& quantity) const {
  const std::string& name = quantity.name();
  const bool by_default = quantity.free || (name == "order" && frees_order);
  return frees(name) || (by_default && !lists_free && !sets(name));
}

bool Choices::frees(const std::string& name) const {
  return find_named(free, name) != nullptr || find_named(vary, name) != nullptr;
}

bool Choices::mentions(const std::string& name) const {
  const auto is_in = [&](const auto& list) {
    return std::any_of(list.begin(), list.end(),
                       [&](const auto& choice) { return without_group(choice.name) == name; });
  };
  return sets(name) || is_in(free) || is_in(starts) || is_in(priors) || is_in(each);
}

void Choices::drop(const std::function<bool(const std::string&)>& test) {
  for_each_list([&](auto& list) {
    std::erase_if(list, [&](const auto& choice) { return test(without_group(choice.name)); });
  });
}

void Choices::fix(const std::string& name, double value) {
  drop([&](const std::string& other) { return other == name; });
  set.push_back(Formula::number(name, value, {option_name("over")}));
}

void Choices::hold_at_starts() {
  for (const Formula& start : starts) {
    if (!sets(start.name) && start.name == without_group(start.name)) set.push_back(start);
  }
  *this = {.set = std::move(set), .set_by_column = std::move(set_by_column), .lists_free = true};
}

}  // namespace fracalib
