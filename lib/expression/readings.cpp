#include "expression/readings.hpp"

namespace fracalib {

SyntaxPtr Readings::take_from(const SyntaxPtr& expression) {
  if (expression->arguments.empty()) return expression;
  if (const auto known = done_.find(expression); known != done_.end()) return known->second;
  if (expression->is_reading()) return done_[expression] = take(*expression);
  const auto copy = std::make_shared<Syntax>(*expression);
  for (SyntaxPtr& argument : copy->arguments) argument = take_from(argument);
  return done_[expression] = copy;
}

SyntaxPtr Readings::take(const Syntax& call) {
  const std::vector<SyntaxPtr>& arguments = call.arguments;
  if (call.name == "date") {
    const auto part = [&](std::size_t k) { return static_cast<int>(arguments[k]->number); };
    return make_number(time_of_(part(0), part(1), part(2), call.location));
  }
  if (call.name == "increase")
    refuse(call.location, "increase() goes directly inside peak(), peak_time() or at()");
  CurveReading reading{.subject = arguments[0], .location = call.location};
  if (call.name == "at") {
    reading.time = take_from(arguments[1]);
  } else {
    reading.kind = call.name == "peak" ? CurveReading::Kind::kPeak : CurveReading::Kind::kPeakTime;
  }
  if (reading.subject->is_reading() && reading.subject->name == "increase") {
    reading.is_increase = true;
    reading.subject = arguments[0]->arguments[0];
  }
  const std::size_t before = list.size();
  reading.subject = take_from(reading.subject);
  if (list.size() > before) {
    refuse(call.location, "the curve in {}() cannot itself use peak(), peak_time() or at()",
           call.name);
  }
  list.push_back(std::move(reading));
  return make_name(names.emplace_back(fmt::format("{}#{}", call.name, list.size())), call.location);
}

}  // namespace fracalib
