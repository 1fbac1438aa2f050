#include "plugins.hpp"

#include "support/errors.hpp"

namespace fracalib {
namespace {

// Threads copy, call and destroy it without the GIL.
class Callable {
 public:
  explicit Callable(const py::handle& function)
      : function_(new py::object(py::reinterpret_borrow<py::object>(function)),
                  [](py::object* object) {
                    const py::gil_scoped_acquire gil;
                    delete object;
                  }) {}

  /// Returns `use(function)`. A ComputationError is the library's own in either language.
  template <class Use>
  auto operator()(const Use& use) const {
    const py::gil_scoped_acquire gil;
    try {
      return use(*function_);
    } catch (const py::error_already_set& error) {
      if (!error.matches(py::module_::import("fracalib._core").attr("ComputationError"))) throw;
      give_up("{}", py::str(error.value()).cast<std::string>());
    }
  }

 private:
  std::shared_ptr<py::object> function_;
};

ForwardSolver::Function to_solver_function(const py::handle& function) {
  if (function.is_none()) return {};
  return
      [call = Callable(function)](std::span<const double> parameters, std::span<const double> t) {
        return call(
            [&](const py::object& f) { return to_numbers(f(to_array(parameters), to_array(t))); });
      };
}

Model to_model(const py::handle& given) {
  if (py::isinstance<py::str>(given)) return Model::load(given.cast<std::string>());
  const auto [name, defaults, outputs, values, derivatives] = given.cast<
      std::tuple<std::string, py::dict, std::vector<std::string>, py::object, py::object>>();
  std::vector<Variable> parameters;
  for (const auto& [key, value] : defaults) {
    parameters.push_back({.name = key.cast<std::string>(),
                          .value = value.is_none() ? 1 : value.cast<double>(),
                          .free = value.is_none()});
  }
  return Model::from_solver(name, parameters, outputs,
                            {to_solver_function(values), to_solver_function(derivatives)});
}

LossFunction to_loss_function(const py::handle& function) {
  return [call = Callable(function)](auto observed, auto predicted, auto t) {
    return call([&](const py::object& f) {
      return f(to_array(observed), to_array(predicted), to_array(t)).template cast<double>();
    });
  };
}

py::object call_on(const py::object& function, const LossInput& input) {
  return function(to_array(input.observed), to_array(input.predicted), to_array(input.t),
                  to_array(input.weights), to_array(input.series));
}

CustomLoss to_custom_loss(const py::handle& given) {
  const auto [value, gradient, is_likelihood] =
      given.cast<std::tuple<py::object, py::object, bool>>();
  CustomLoss loss{.is_likelihood = is_likelihood};
  loss.value = [call = Callable(value)](const LossInput& input) {
    return call([&](const py::object& f) { return call_on(f, input).cast<double>(); });
  };
  if (gradient.is_none()) return loss;
  loss.gradient = [call = Callable(gradient)](const LossInput& input) {
    return call([&](const py::object& f) { return to_numbers(call_on(f, input)); });
  };
  return loss;
}

// Python may keep a task longer than its search lasts.
struct LentTask {
  [[nodiscard]] const SearchTask& get() const {
    if (task == nullptr)
      refuse("this task's search is over. Use a task only inside the optimiser.");
    return *task;
  }

  const SearchTask* task;
};

OptimizerFunction to_optimizer(const py::handle& function) {
  return [call = Callable(function)](const SearchTask& task) {
    return call([&](const py::object& f) {
      const auto lent = std::make_shared<LentTask>(LentTask{&task});
      const std::unique_ptr<LentTask, void (*)(LentTask*)> recall(
          lent.get(), [](LentTask* loan) { loan->task = nullptr; });
      const auto [x, converged] = f(lent).cast<std::pair<py::object, bool>>();
      return SearchResult{to_numbers(x), converged};
    });
  };
}

double task_value(const LentTask& lent, const py::object& x) {
  const Vector point = to_numbers(x);
  const SearchTask& task = lent.get();
  const py::gil_scoped_release released;
  return task.value(point);
}

py::tuple task_value_and_gradient(const LentTask& lent, const py::object& x) {
  const Vector point = to_numbers(x);
  const SearchTask& task = lent.get();
  if (!task.value_and_gradient) refuse("this loss has no gradient. Use the task's value alone.");
  Vector gradient(task.start.size());
  const double value = [&] {
    const py::gil_scoped_release released;
    return task.value_and_gradient(point, gradient);
  }();
  return py::make_tuple(value, to_array(gradient));
}

}  // namespace

Watch plug_in(const py::dict& parts, Study& study) {
  if (parts.contains("models")) {
    std::vector<Model> models;
    for (const py::handle model : parts["models"]) models.push_back(to_model(model));
    study.model = models.at(0);
    study.rivals.assign(models.begin() + 1, models.end());
  }
  if (parts.contains("loss_function"))
    study.loss_function = to_loss_function(parts["loss_function"]);
  if (parts.contains("loss")) study.custom_loss = to_custom_loss(parts["loss"]);
  if (parts.contains("optimizer")) study.optimizer_function = to_optimizer(parts["optimizer"]);
  Watch watch;
  if (parts.contains("stop")) watch.stop = parts["stop"];
  if (!parts.contains("progress")) return watch;
  watch.progress = [call = Callable(parts["progress"])](const std::string& task, std::size_t done,
                                                        std::size_t total) {
    call([&](const py::object& f) { f(task, done, total); });
  };
  return watch;
}

void define_plugins(py::module_& module) {
  py::class_<LentTask, std::shared_ptr<LentTask>>(
      module, "SearchTask", "One local search, in coordinates in which a change of 1 is large.")
      .def_property_readonly("start", [](const LentTask& t) { return to_array(t.get().start); })
      .def_property_readonly("lower", [](const LentTask& t) { return to_array(t.get().lower); })
      .def_property_readonly("upper", [](const LentTask& t) { return to_array(t.get().upper); })
      .def_property_readonly("seed", [](const LentTask& t) { return t.get().seed; })
      .def_property_readonly(
          "has_gradient", [](const LentTask& t) { return t.get().value_and_gradient != nullptr; })
      .def("value", task_value)
      .def("value_and_gradient", task_value_and_gradient)
      .def("should_stop", [](const LentTask& t) { return t.get().should_stop(); });
}

}  // namespace fracalib
