// fracalib._core: runs one of the program's commands and hands over its result, or opens a problem.

#include "commands/commands.hpp"
#include "fracalib/problem.hpp"
#include "jobs/fit.hpp"
#include "plugins.hpp"
#include "study/specify.hpp"
#include "uses/opening.hpp"
#include "uses/saved_fit.hpp"

namespace fracalib {
namespace {

using Options = std::vector<std::pair<std::string, Names>>;

std::vector<Column> to_columns(const py::list& pairs) {
  std::vector<Column> columns;
  for (const py::handle pair : pairs) {
    const auto [name, values] = pair.cast<std::pair<std::string, py::object>>();
    columns.push_back(py::isinstance<py::list>(values) ? Column{name, {}, values.cast<Names>()}
                                                       : Column{name, to_numbers(values)});
  }
  return columns;
}

// The earlier result's labels hold too, unless they are given anew.
void take_fit(const Presentation& earlier, Settings& settings) {
  if (!earlier.fit) refuse("this result holds no fit. Pass that of fit, sweep or compare.");
  settings.fitted_model = earlier.fit;
  settings.label.insert(settings.label.begin(), earlier.settings.label.begin(),
                        earlier.settings.label.end());
}

void check_folder(const std::string& folder) {
  const Call call({flag_of});
  if (settings_of_folder(folder).fitted.empty())
    refuse(Location{folder}, "this folder holds no fit");
  if (is_file(folder + "/" + kSavedFitFile)) read_saved_fit(folder + "/" + kSavedFitFile);
}

// A command's arguments, as Python gives them.
struct Arguments {
  Arguments(const std::string& name, const std::string& subject, const Options& options,
            const py::list& columns, const py::dict& parts)
      : command(find_command(name)), invocation(command, subject, overrides_of(options)) {
    Settings& settings = invocation.settings;
    settings.columns = to_columns(columns);
    settings.copies_stream = true;  // the result may be saved later
    watch = plug_in(parts, settings);
    if (parts.contains("fit")) take_fit(parts["fit"].cast<const Presentation&>(), settings);
    // Much Python code is not safe in threads, such as SciPy's odeint, and the GIL leaves little to
    // gain.
    const auto is_threads = [](const auto& option) { return option.first == "threads"; };
    const bool calls_python =
        parts.contains("models") || parts.contains("loss") || parts.contains("loss_function") ||
        parts.contains("optimizer") ||
        (settings.fitted_model && settings.fitted_model->experiment->model().solver);
    if (calls_python && settings.threads == 0 && std::ranges::none_of(options, is_threads))
      settings.threads = 1;
    if (!command.takes_several_models && !settings.rivals.empty())
      refuse("several models were given. Choose one, or rank them with compare.");
  }

  [[nodiscard]] Overrides overrides_of(const Options& options) const {
    Overrides overrides;
    for (const auto& [key, values] : options) {
      const Option& option = find_option(key, {});
      if ((option.commands & command.id) == 0)
        refuse("{} does not take {}", command.name, in_quotes(key));
      overrides.emplace_back(&option, values);
    }
    return overrides;
  }

  Call call{{flag_of}};  // for the wording of errors in the arguments
  const CommandInfo& command;
  Invocation invocation;
  Watch watch;
};

Presentation deliver(const Watch& watch, const Settings& settings,
                     const std::function<Presentation()>& work) {
  Presentation shown;
  run_watched(watch, settings.threads, [&] {
    shown = work();
    if (!settings.out.empty() && !shown.is_delivered) save(shown, settings.out);
  });
  return shown;
}

Presentation run(const std::string& name, const std::string& subject, const Options& options,
                 const py::list& columns, const py::dict& parts) {
  const Arguments given(name, subject, options, columns, parts);
  return deliver(given.watch, given.invocation.settings,
                 [&] { return run_checked(given.command, given.invocation, {}); });
}

// A problem, with what a report of its fit needs.
struct OpenProblem {
  Invocation invocation;
  Watch watch;
  CalibrationPtr calibration;
  Problem problem;
};

OpenProblem open_problem(const std::string& subject, const Options& options,
                         const py::list& columns, const py::dict& parts) {
  const Arguments given("fit", subject, options, columns, parts);
  const Settings& settings = given.invocation.settings;
  if (!settings.out.empty())
    refuse("a problem writes nothing. Call save() on the result of its fit.");
  CalibrationPtr calibration;
  run_watched(given.watch, settings.threads,
              [&] { calibration = completed(prepare(specify(settings))); });
  return {given.invocation, given.watch, calibration, Problem(calibration, settings)};
}

Presentation fit_problem(const OpenProblem& open, const Vector& start) {
  return deliver(open.watch, open.invocation.settings, [&] {
    const Call logged = Call::logging(open.invocation.settings.verbose);
    const CalibrationPtr calibration = restarted(*open.calibration, start);
    // The saved study is to begin where this fit does.
    Settings settings = open.invocation.settings;
    const Names names = open.problem.names();
    if (!start.empty() &&
        std::ranges::none_of(calibration->objective.space.axes, &Axis::is_latent)) {
      settings.start.clear();
      settings.starts = 1;
      for (std::size_t i = 0; i < start.size(); ++i)
        settings.start.push_back(names[i] + "=" + exact_text(start[i]));
    }
    Presentation shown = present_fit(calibration, settings);
    shown.plan = open.invocation.plan();
    return shown;
  });
}

// A method that takes one solve, and so is too short to be worth interrupting.
template <class Method>
auto at_point(Method method) {
  return [=](const OpenProblem& open, const Vector& x) {
    const py::gil_scoped_release released;
    return method(open.problem, x);
  };
}

void define_problem(py::module_& module) {
  using Visiting = py::call_guard<Visit>;
  const auto with_gradient =
      [](double (Problem::*method)(std::span<const double>, std::span<double>) const) {
        return at_point([=](const Problem& problem, const Vector& x) {
          Vector gradient(problem.names().size());
          const double value = (problem.*method)(x, gradient);
          return std::pair(value, gradient);
        });
      };
  py::class_<OpenProblem>(module, "Problem")
      .def(py::init(&open_problem), Visiting())
      .def("names", [](const OpenProblem& open) { return open.problem.names(); })
      .def("lower", [](const OpenProblem& open) { return open.problem.lower(); })
      .def("upper", [](const OpenProblem& open) { return open.problem.upper(); })
      .def("start", [](const OpenProblem& open) { return open.problem.start(); })
      .def("observed", [](const OpenProblem& open) { return open.problem.observed(); })
      .def("predictions", at_point(std::mem_fn(&Problem::predictions)), Visiting())
      .def("residuals", at_point(std::mem_fn(&Problem::residuals)), Visiting())
      .def("jacobian", at_point(std::mem_fn(&Problem::jacobian)), Visiting())
      .def("value", at_point([](const Problem& p, const Vector& x) { return p.value(x); }),
           Visiting())
      .def("value_and_gradient", with_gradient(&Problem::value), Visiting())
      .def("log_density",
           at_point([](const Problem& p, const Vector& x) { return p.log_density(x); }), Visiting())
      .def("log_density_and_gradient", with_gradient(&Problem::log_density), Visiting())
      .def("fit", fit_problem, Visiting());
}

py::dict table_of(const std::function<std::vector<Column>()>& columns) {
  py::dict table;
  for (const Column& column : columns ? columns() : std::vector<Column>()) {
    table[to_text(column.name)] =
        column.text.empty() ? py::object(to_array(column.numbers)) : py::cast(column.text);
  }
  return table;
}

std::string report_of(const Presentation& shown) {
  std::vector<OutputFile> files;
  run_watched({}, shown.settings.threads, [&] { files = shown.files(shown.settings); });
  const OutputFile* const report = find_named(files, "report.html");
  return report != nullptr ? report->content : "";
}

void define(py::module_& module) {
  using Visiting = py::call_guard<Visit>;
  const auto& error = py::register_exception<Error>(module, "Error");
  py::register_exception<InputError>(module, "InputError",
                                     py::make_tuple(error, py::handle(PyExc_ValueError)));
  py::register_exception<ComputationError>(module, "ComputationError",
                                           py::make_tuple(error, py::handle(PyExc_RuntimeError)));
  py::class_<Presentation>(module, "Presentation")
      .def_readonly("notes", &Presentation::notes)
      .def("json", [](const Presentation& shown) { return shown.json(); })
      .def("text", [](const Presentation& shown) { return to_text(shown.text({})); })
      .def(
          "table", [](const Presentation& shown) { return table_of(shown.columns); }, Visiting())
      .def(
          "draws", [](const Presentation& shown) { return table_of(shown.draws); }, Visiting())
      .def(
          "report", [](const Presentation& shown) { return to_text(report_of(shown)); }, Visiting())
      .def(
          "save",
          [](const Presentation& shown, const std::string& folder) {
            run_watched({}, shown.settings.threads, [&] { save(shown, folder); });
          },
          Visiting());
  define_problem(module);
  define_plugins(module);
  module.def("run", run, Visiting());
  module.def("check_folder", check_folder, Visiting());
  module.attr("version") = FRACALIB_VERSION;
  py::module_::import("atexit").attr("register")(py::cpp_function(close_visits));
  py::module_::import("os").attr("register_at_fork")(py::arg("after_in_child") =
                                                         py::cpp_function(forget_other_threads));
}

}  // namespace
}  // namespace fracalib

PYBIND11_MODULE(_core, module) { fracalib::define(module); }
