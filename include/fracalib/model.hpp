#pragma once

#include <functional>
#include <limits>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "fracalib/forward_solver.hpp"
#include "fracalib/symbol.hpp"

#pragma GCC visibility push(default)
namespace fracalib {

struct ModelDefinition;

/// A parameter of a model made in code, or one of its states with the initial value.
struct Variable {
  std::string name;
  double value = 0;
  double min = -std::numeric_limits<double>::infinity();
  double max = std::numeric_limits<double>::infinity();
  bool free = false;  ///< estimated unless the study says otherwise
};

/// A checked model. Immutable and cheap to copy. Every way to make one throws `InputError`.
class Model {
 public:
  /// No model yet.
  Model() = default;

  /// A bundled model by name, or a model file.
  static Model load(const std::string& name_or_path);

  /// The text of a model file. `file` names it in errors.
  static Model parse(const std::string& text, const std::string& file = "model");

  using Rates = std::function<void(const Symbol& t, std::span<const Symbol> states,
                                   std::span<const Symbol> parameters, std::span<Symbol> rates)>;

  /// A model from a functor templated on its scalar, which is called once, here.
  static Model from_functor(const std::string& name, const std::vector<Variable>& states,
                            const std::vector<Variable>& parameters, const Rates& rates);

  /// A model that your own code solves. It has an order only if a parameter is called `order`.
  static Model from_solver(const std::string& name, const std::vector<Variable>& parameters,
                           const std::vector<std::string>& outputs, ForwardSolver solver);

  /// This model with one more output, such as ("cumulative", "I + R").
  [[nodiscard]] Model with_output(const std::string& name, const std::string& expression) const;

  static std::vector<std::string> bundled_names();

  explicit operator bool() const { return definition_ != nullptr; }
  [[nodiscard]] const std::string& name() const;

  /// For the library's own use.
  [[nodiscard]] const ModelDefinition& definition() const;

 private:
  friend Model checked_model(ModelDefinition definition);

  explicit Model(ModelDefinition definition);

  std::shared_ptr<const ModelDefinition> definition_;
};

}  // namespace fracalib
#pragma GCC visibility pop
