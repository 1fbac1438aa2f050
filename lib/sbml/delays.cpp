#include "sbml/delays.hpp"

#include <optional>

#include "support/limits.hpp"

namespace fracalib::sbml {
namespace {

Math operation_of(std::string kind, std::vector<Math> arguments) {
  return {std::move(kind), 0, "", std::move(arguments)};
}

class History {
 public:
  History(const EarlyFormulas& early, const Location& where) : early_(early), where_(where) {}

  // Returns the value at a negative `time`, or nothing if that is simply the value at time 0.
  std::optional<Math> at(const Math& math, const Math& time, int depth = 0) {
    constexpr std::size_t kMostParts = 10'000;
    if (depth > limits::kXmlDepth || ++parts_ > kMostParts)
      refuse(where_, "the history of this delay is circular, or too large to write out");
    if (math.kind == "time") return time;
    if (math.kind == "name") {
      const Math* const formula = early_(math.name);
      return formula != nullptr ? at(*formula, time, depth + 1) : std::nullopt;
    }
    if (math.kind == "delay" && math.arguments.size() == 2) {
      const Math lag = at(math.arguments[1], time, depth + 1).value_or(at_start(math.arguments[1]));
      return at(math.arguments[0], operation_of("minus", {time, lag}), depth + 1);
    }
    Math result = math;
    bool changes = false;
    for (Math& argument : result.arguments) {
      const std::optional<Math> early = at(argument, time, depth + 1);
      changes = changes || early;
      argument = early.value_or(at_start(argument));
    }
    if (math.kind != "rateOf") return changes ? std::optional(result) : std::nullopt;
    if (changes) refuse(where_, "a delay of rateOf is not supported where the history varies");
    return Math::of(0);
  }

 private:
  static Math at_start(const Math& math) {
    return math.kind == "number" ? math : operation_of("delay", {math, {"time"}});
  }

  const EarlyFormulas& early_;
  const Location& where_;
  std::size_t parts_ = 0;
};

}  // namespace

Math with_histories(const Math& math, const EarlyFormulas& early, const Location& where) {
  Math result{math.kind, math.number, math.name};
  for (const Math& argument : math.arguments)
    result.arguments.push_back(with_histories(argument, early, where));
  if (math.kind != "delay" || math.arguments.size() != 2) return result;
  const Math now{"time"};
  const Math& lag = result.arguments[1];
  const std::optional<Math> before =
      History(early, where).at(math.arguments[0], operation_of("minus", {now, lag}));
  if (!before) return result;
  return operation_of("piecewise", {*before, operation_of("lt", {now, lag}), result});
}

}  // namespace fracalib::sbml
