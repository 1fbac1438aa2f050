#pragma once

#include <functional>
#include <optional>

#include "model/definition.hpp"
#include "objective/penalty.hpp"
#include "support/named.hpp"

namespace fracalib {

struct ColumnChoice {
  std::string name;
  Location location;
  std::string column;
};

struct FreeChoice {
  std::string name;
  Location location;
  std::optional<double> min;  ///< or else the model's
  std::optional<double> max;
};

struct PriorChoice {
  std::string name;
  Location location;
  Prior prior;
};

struct EachChoice {
  std::string name;
  Location location;
};

struct VaryChoice {
  std::string name;
  Location location;
  std::optional<double> spacing;  ///< of its knots, in model time
};

/// What a study says of a model's quantities. A start or a prior may be for NAME[group].
struct Choices {
  std::vector<Formula> set;
  std::vector<ColumnChoice> set_by_column;
  bool lists_free = false;  ///< if not, the model says what is free
  std::vector<FreeChoice> free;
  std::vector<Formula> starts;
  std::vector<PriorChoice> priors;
  std::vector<EachChoice> each;
  std::vector<VaryChoice> vary;
  bool frees_order = false;  ///< besides what the model says is free

  /// Calls `visit` with each of the lists.
  template <class Visit>
  void for_each_list(const Visit& visit) {
    visit(set);
    visit(set_by_column);
    visit(free);
    visit(starts);
    visit(priors);
    visit(each);
    visit(vary);
  }

  [[nodiscard]] bool sets(const std::string& name) const;

  /// Whether the quantity is to be estimated, by the user's word or by the model's default.
  [[nodiscard]] bool is_free(const Quantity& quantity) const;
  /// Whether the user has freed it, whatever the model says.
  [[nodiscard]] bool frees(const std::string& name) const;
  [[nodiscard]] bool mentions(const std::string& name) const;

  /// Forgets all that was said of the quantities that pass the test.
  void drop(const std::function<bool(const std::string&)>& test);
  /// Gives a quantity one value, whatever was said of it before.
  void fix(const std::string& name, double value);
  /// Frees nothing, and sets each quantity that has a start for all groups to that.
  void hold_at_starts();
};

/// NAME, of NAME[group].
std::string without_group(const std::string& label);

}  // namespace fracalib
