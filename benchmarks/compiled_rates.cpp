#include "compiled_rates.hpp"

#include <dlfcn.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <map>

#include "model/scope.hpp"

namespace fracalib::benchmark {
namespace {

std::string c_text(const Node& node) {
  if (node.op == Op::kConstant) return fmt::format("{:a}", node.value);
  if (node.op == Op::kVariable)
    return node.dependence == kTime
               ? "t"
               : fmt::format("{}[{}]", node.dependence == kState ? "y" : "p", node.value);
  static const std::map<Op, std::string_view> patterns = {{Op::kNegate, "-v{0}"},
                                                          {Op::kPositive, "v{0} > 0"},
                                                          {Op::kSqrt, "sqrt(v{0})"},
                                                          {Op::kExp, "exp(v{0})"},
                                                          {Op::kLog, "log(v{0})"},
                                                          {Op::kAdd, "v{0} + v{1}"},
                                                          {Op::kSubtract, "v{0} - v{1}"},
                                                          {Op::kMultiply, "v{0} * v{1}"},
                                                          {Op::kChain, "v{0} * v{1}"},
                                                          {Op::kDivide, "v{0} / v{1}"},
                                                          {Op::kPower, "pow(v{0}, v{1})"},
                                                          {Op::kTimesLog, "v{0} * log(v{1})"},
                                                          {Op::kSelect, "v{0} ? v{1} : v{2}"}};
  return fmt::format(fmt::runtime(patterns.at(node.op)), node.arguments[0], node.arguments[1],
                     node.arguments[2]);
}

std::string c_function(const std::string& name, const std::string& last_arguments,
                       const Graph& graph, const Nodes& needed, const std::string& assignments) {
  std::string text = fmt::format("void {}(double t, const double* y, const double* p, {}) {{\n",
                                 name, last_arguments);
  for (const NodeId id : graph.reachable(needed))
    text += fmt::format("const double v{} = {};\n", id, c_text(graph[id]));
  return text + assignments + "}\n";
}

std::string c_source(const ModelDefinition& model, const Names& inputs) {
  Scope scope(model, inputs);
  Graph& graph = scope.graph();
  const Nodes rates = scope.lower_each(model.rates);
  const std::size_t n = rates.size();
  std::string values;
  std::string entries;
  Names carried(n);
  Nodes slopes;
  for (std::size_t j = 0; j < n; ++j) {
    values += fmt::format("result[{}] = v{};\n", j, rates[j]);
    const Nodes column = differentiate(graph, rates, graph.variable(kState, j));
    for (std::size_t i = 0; i < n; ++i) {
      if (graph.is_constant(column[i], 0)) continue;
      slopes.push_back(column[i]);
      entries += fmt::format("result[{}] = v{};\n", j * n + i, column[i]);
      carried[i] += fmt::format(" + v{} * s[k][{}]", column[i], j);
    }
  }
  const std::string jacobian = c_function("jacobian", "double* result", graph, slopes, entries);
  std::string changes = fmt::format("for (int k = 0; k < {}; ++k) {{\n", inputs.size());
  for (std::size_t i = 0; i < n; ++i)
    changes += fmt::format("result[k][{}] = 0{};\n", i, carried[i]);
  changes += "}\n";
  for (std::size_t k = 0; k < inputs.size(); ++k) {
    const Nodes direct = differentiate(graph, rates, graph.variable(kInput, k));
    for (std::size_t i = 0; i < n; ++i) {
      if (graph.is_constant(direct[i], 0)) continue;
      slopes.push_back(direct[i]);
      changes += fmt::format("result[{}][{}] += v{};\n", k, i, direct[i]);
    }
  }
  return "#include <math.h>\n" + c_function("rates", "double* result", graph, rates, values) +
         jacobian +
         c_function("sensitivities", "double* const* s, double* const* result", graph, slopes,
                    changes);
}

}  // namespace

CompiledRates::CompiledRates(const ModelDefinition& model, const Names& inputs) {
  std::string folder = std::filesystem::temp_directory_path() / "fracalib-XXXXXX";
  if (mkdtemp(folder.data()) == nullptr) give_up("cannot make a temporary folder");
  std::ofstream(folder + "/rates.c") << c_source(model, inputs);
  const std::string command =
      fmt::format("cc -O2 -march=native -fPIC -shared '{0}/rates.c' -o '{0}/rates.so' -lm", folder);
  // NOLINTNEXTLINE(cert-env33-c,concurrency-mt-unsafe): the compiler is what is wanted
  void* const library = std::system(command.c_str()) == 0
                            ? dlopen((folder + "/rates.so").c_str(), RTLD_NOW)
                            : nullptr;
  std::filesystem::remove_all(folder);
  if (library == nullptr) give_up("the rates could not be compiled");
  library_.reset(library, dlclose);
  rates = reinterpret_cast<decltype(rates)>(dlsym(library, "rates"));
  jacobian = reinterpret_cast<decltype(jacobian)>(dlsym(library, "jacobian"));
  sensitivities = reinterpret_cast<decltype(sensitivities)>(dlsym(library, "sensitivities"));
}

}  // namespace fracalib::benchmark
