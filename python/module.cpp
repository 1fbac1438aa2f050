// fracalib._core: runs one of the program's commands, and hands over its result.

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <future>

#include "commands/commands.hpp"
#include "support/call.hpp"

namespace py = pybind11;

namespace fracalib {
namespace {

using Options = std::vector<std::pair<std::string, Names>>;
using Numbers = py::array_t<double, py::array::c_style | py::array::forcecast>;

py::array_t<double> to_array(std::span<const double> values) {
  return py::array_t<double>(static_cast<py::ssize_t>(values.size()), values.data());
}

// Messages may quote bytes from a damaged file.
py::str to_text(const std::string& text) {
  return py::bytes(text).attr("decode")("utf-8", "replace");
}

std::vector<Column> to_columns(const py::list& pairs) {
  std::vector<Column> columns;
  for (const py::handle pair : pairs) {
    const auto [name, values] = pair.cast<std::pair<std::string, py::object>>();
    Column& column = columns.emplace_back(Column{name});
    if (py::isinstance<py::list>(values)) {
      column.text = values.cast<Names>();
    } else {
      const auto numbers = values.cast<Numbers>();
      column.numbers.assign(numbers.data(), numbers.data() + numbers.size());
    }
  }
  return columns;
}

// Threads copy and destroy the result without the GIL, so the callable is held through a pointer.
LossFunction to_loss(const py::object& callable) {
  if (callable.is_none()) return {};
  const std::shared_ptr<py::object> held(new py::object(callable), [](py::object* object) {
    const py::gil_scoped_acquire gil;
    delete object;
  });
  return [held](std::span<const double> observed, std::span<const double> predicted,
                std::span<const double> t) {
    const py::gil_scoped_acquire gil;
    return py::float_((*held)(to_array(observed), to_array(predicted), to_array(t))).cast<double>();
  };
}

// Python sees a signal only in its main thread, so the work runs in another while this one listens.
template <class Work>
auto interruptibly(const Work& work) {
  std::stop_source stop;
  auto result = std::async(std::launch::async, [&] {
    const Call call({flag_of, stop.get_token()});
    return work();
  });
  const auto is_ready = [&] {
    const py::gil_scoped_release released;
    return result.wait_for(std::chrono::milliseconds(50)) == std::future_status::ready;
  };
  while (!is_ready()) {
    if (PyErr_CheckSignals() == 0) continue;
    const py::error_already_set signal;
    stop.request_stop();
    while (!is_ready()) {
    }
    throw py::error_already_set(signal);
  }
  return result.get();
}

Presentation run(const std::string& name, const std::string& subject, const Options& options,
                 const py::list& columns, const py::object& loss) {
  const CommandInfo& command = find_command(name);
  Overrides overrides;
  for (const auto& [key, values] : options) {
    const Option& option = find_option(key, {});
    if ((option.commands & command.id) == 0) refuse("{} does not take {}", name, in_quotes(key));
    overrides.emplace_back(&option, values);
  }
  Invocation invocation(command.id, subject, overrides);
  invocation.settings.columns = to_columns(columns);
  invocation.settings.loss_function = to_loss(loss);
  invocation.settings.copies_stream = true;  // the result may be saved later
  return interruptibly([&] {
    Presentation shown = run_checked(command, invocation, {});
    if (!invocation.settings.out.empty()) save(shown, invocation.settings.out);
    return shown;
  });
}

py::dict table_of(const Presentation& shown) {
  py::dict table;
  for (const Column& column : shown.columns ? shown.columns() : std::vector<Column>()) {
    table[to_text(column.name)] =
        column.text.empty() ? py::object(to_array(column.numbers)) : py::cast(column.text);
  }
  return table;
}

std::string report_of(const Presentation& shown) {
  for (const OutputFile& file : interruptibly(shown.files)) {
    if (file.name == "report.html") return file.content;
  }
  return "";
}

void define(py::module_& module) {
  const auto& error = py::register_exception<Error>(module, "Error");
  py::register_exception<InputError>(module, "InputError",
                                     py::make_tuple(error, py::handle(PyExc_ValueError)));
  py::register_exception<ComputationError>(module, "ComputationError",
                                           py::make_tuple(error, py::handle(PyExc_RuntimeError)));
  py::class_<Presentation>(module, "Presentation")
      .def_readonly("notes", &Presentation::notes)
      .def("json", [](const Presentation& shown) { return shown.json(); })
      .def("text", [](const Presentation& shown) { return to_text(shown.text({})); })
      .def("table", table_of)
      .def("report", [](const Presentation& shown) { return to_text(report_of(shown)); })
      .def("save", [](const Presentation& shown, const std::string& folder) {
        interruptibly([&] { save(shown, folder); });
      });
  module.def("run", run);
  module.attr("version") = FRACALIB_VERSION;
}

}  // namespace
}  // namespace fracalib

PYBIND11_MODULE(_core, module) { fracalib::define(module); }
