#include "differential/random_model.hpp"

#include <cmath>
#include <numbers>

#include "support/random.hpp"

namespace fracalib::differential {
namespace {

constexpr double kHorizon = 4;

class Author {
 public:
  Author(RandomModel& model, std::uint64_t seed) : model_(model), random_(seed) {}

  void write() {
    const std::size_t count = 2 + random_.below(5);
    for (std::size_t i = 0; i < count; ++i) {
      model_.states.push_back(fmt::format("x{}", i));
      model_.initial.push_back(one_in(4) ? 0 : between(0.1, 1.5));
    }
    choose_time();
    is_forced_ = one_in(2);
    has_switches_ = one_in(3);
    has_roots_ = one_in(4);
    model_.has_kinks = has_switches_ || has_roots_;
    for (std::size_t i = 0; i < count; ++i) model_.rates.push_back(rate(model_.states[i]));
    if (model_.time_scale.empty() && one_in(4)) add_input();
    if (model_.time_scale.empty() && one_in(4))
      model_.edges.push_back(model_.event_time = between(0.1, kHorizon) - 2e-5);
  }

 private:
  bool one_in(std::size_t count) { return random_.below(count) == 0; }
  double between(double low, double high) {
    return std::round(1e4 * std::lerp(low, high, random_.uniform())) / 1e4;
  }
  const std::string& any(const Names& choices) { return choices[random_.below(choices.size())]; }

  void add_input() {
    const Vector& times = model_.input_times = {between(0.1, 1.9) + 1e-5, between(2, 3.9) + 1e-5};
    const Vector& values = model_.input_values = {between(0, 0.5), between(0.6, 1)};
    model_.edges.insert(model_.edges.end(), times.begin(), times.end());
    model_.linear_input =
        fmt::format("({0} + ({1} - {0}) * min(max((t - {2}) / ({3} - {2}), 0), 1))", values[0],
                    values[1], times[0], times[1]);
    model_.stepped_input = fmt::format("if(t < {}, {}, {})", times[1], values[0], values[1]);
    model_.rates[0] = fmt::format("{} - {} * x0 + {}", model_.stepped_input, model_.linear_input,
                                  model_.rates[0]);
  }

  void choose_time() {
    const std::size_t kind = random_.below(8);
    model_.pieces = {{0, kHorizon}};
    model_.times = {0.25, 1.5, 2.75, kHorizon};
    if (one_in(3)) model_.times = {kHorizon};
    model_.orders.assign(model_.states.size(), kind < 4 ? 1 : between(0.4, 1));
    if (kind >= 6) {
      for (double& order : model_.orders) order = one_in(4) ? 1 : between(0.4, 1);
    }
    if (kind > 0) return;
    const bool is_discrete = one_in(3);
    model_.time_scale = is_discrete ? "0.125*Z" : "{[n, n + 0.875] : n >= 0}";
    model_.pieces.clear();
    for (double from = 0; from <= kHorizon; from += is_discrete ? 0.125 : 1)
      model_.pieces.push_back({from, is_discrete ? from : std::min(from + 0.875, kHorizon)});
  }

  // As a number, which the compiler folds, or as a parameter, which it does not.
  std::string number(double value) {
    if (model_.parameters.size() == 3 || !one_in(3)) return exact_text(value);
    model_.values.push_back(value);
    return model_.parameters.emplace_back(fmt::format("p{}", model_.parameters.size()));
  }

  std::string coefficient() {
    if (one_in(4)) return number(one_in(3) ? 0 : 1);
    return number(between(0.1, 1.2));
  }

  std::string filled(std::string form) {
    for (const char* blank : {"X", "Y"}) form = replace_all(form, blank, any(model_.states));
    return form.find('C') == std::string::npos ? form : replace_all(form, "C", coefficient());
  }

  std::string function_of_states() {
    if (!used_.empty() && one_in(4)) return any(used_);
    Names forms = {"X",
                   "X",
                   "X * Y",
                   "X * Y",
                   "sin(X)",
                   "tanh(X * Y)",
                   "exp(-X^2)",
                   "X / (1 + Y^2)",
                   "cos(C * X)",
                   "(1 - X) * Y",
                   "atan(X - Y)",
                   "log(1 + X^2)",
                   "(1 - exp(-X))",
                   "1"};
    if (has_roots_) forms.insert(forms.end(), {"abs(X)^1.2", "sqrt(X^2 + Y^2)", "max(X, 0)^1.5"});
    if (has_switches_) forms.insert(forms.end(), {"min(X, Y)", "abs(X - 0.5)", "max(X - C, 0)"});
    return used_.emplace_back(filled(any(forms)));
  }

  std::string pulse() {
    const double centre = between(0.5, kHorizon - 0.5);
    const double width = std::pow(10, -between(1.5, 4));
    for (const double side : {-8, 0, 8}) model_.edges.push_back(centre + side * width);
    const std::string x = fmt::format("((t - {}) / {})", centre, width);
    const Names forms = {"exp(-Z^2)", "(tanh(2 * Z + 2) - tanh(2 * Z - 2))", "(abs(Z) < 8) / 8"};
    return replace_all(any(forms), "Z", x) + fmt::format(" * {}", 0.2 / width);
  }

  std::string periodic_switch() {
    const double period = between(0.9, 3);
    const double level = one_in(2) ? 0.9999 : between(0.1, 0.9);
    const double rise = std::asin(level) / (2 * std::numbers::pi);
    for (double start = 0; start < kHorizon; start += period)
      model_.edges.insert(model_.edges.end(),
                          {start + rise * period, start + (0.5 - rise) * period});
    return fmt::format("(sin(2 * pi * t / {}) > {})", period, level);
  }

  std::string function_of_time() {
    const bool has_room = model_.edges.size() < 6;
    switch (random_.below(has_room ? 6 : 2)) {
      case 0: return fmt::format("(1 + 0.5 * sin({} * t))", number(between(0.5, 5)));
      case 1: return any({"exp(-t)", "t / 4", "sqrt(t)", "(1 + tanh(4 * t - 10))"});
      case 2: return periodic_switch();
      case 3: {
        const double time = model_.edges.emplace_back(between(0.1, kHorizon) + 3e-5);
        return fmt::format("if(t < {}, 1, {})", number(time), between(0, 2));
      }
      default: return pulse();
    }
  }

  std::string term(const std::string& own) {
    std::string text = coefficient() + " * " + function_of_states();
    if (is_forced_ && one_in(3)) text += " * " + function_of_time();
    // A state that slides has no side, and so no rate for a jump of a time scale.
    if (has_switches_ && model_.time_scale.empty() && one_in(4)) {
      model_.switches_on_states = true;
      text += fmt::format(" * if({} > {}, {}, 1)", one_in(2) ? own : any(model_.states),
                          number(between(0.1, 1)), between(-1, 1));
    }
    return text;
  }

  std::string rate(const std::string& own) {
    if (one_in(5)) return one_in(4) ? coefficient() : filled(any({"X", "C * X", "-X"}));
    std::string text = term(own);
    for (std::size_t more = random_.below(3); more > 0; --more)
      text += (one_in(2) ? " + " : " - ") + term(own);
    const bool is_implicit = !model_.time_scale.empty() && one_in(2);
    Names losses = {is_implicit ? "next(Z)" : "Z", "Z^3"};
    if (has_roots_) losses.emplace_back("sqrt(max(Z, 0))");
    return text + " - " + coefficient() + " * " + replace_all(any(losses), "Z", own);
  }

  RandomModel& model_;
  Random random_;
  Names used_;
  bool is_forced_ = false;
  bool has_switches_ = false;
  bool has_roots_ = false;
};

}  // namespace

RandomModel::RandomModel(std::uint64_t seed) { Author(*this, seed).write(); }

std::string RandomModel::text() const {
  std::string text = time_scale.empty() ? "" : fmt::format("time_scale = '{}'\n", time_scale);
  text += "[parameters]\n";
  for (std::size_t p = 0; p < parameters.size(); ++p)
    text += fmt::format("{} = {}\n", parameters[p], values[p]);
  text += "[states]\n";
  for (std::size_t i = 0; i < states.size(); ++i) {
    text += fmt::format("{} = {{ initial = {}, order = {}, rate = '{}' }}\n", states[i], initial[i],
                        orders[i], rates[i]);
  }
  if (!input_times.empty())
    text = replace_all(replace_all(text, linear_input, "@w"), stepped_input, "steps(@w)");
  if (!std::isnan(event_time))
    text += fmt::format(
        "[events]\nmix = {{ at = {}, set = {{ x0 = '(x0 + x1)/2', x1 = 'x1 + 0.3' }} }}\n",
        event_time);
  return text;
}

ModelDefinition RandomModel::definition() const {
  ModelDefinition model = Model::parse(text()).definition();
  if (input_times.empty()) return model;
  model.measured["@w"] = std::make_shared<const TimeTable>(TimeTable{input_times, input_values});
  model.measured["steps(@w)"] =
      std::make_shared<const TimeTable>(TimeTable{input_times, input_values, true});
  return model;
}

}  // namespace fracalib::differential
