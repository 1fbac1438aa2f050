#include <cmath>

#include "expression/lowering.hpp"
#include "objective/objective.hpp"

namespace fracalib {

Penalty parse_prior(const std::string& text, const Space& space, const Location& where) {
  const std::size_t equals = text.find('=');
  const std::size_t open = text.find('(');
  const std::size_t close = text.rfind(')');
  const bool is_formed = equals < open && open < close && close != std::string::npos &&
                         trim(text.substr(close + 1)).empty();
  const Names numbers = is_formed ? split(text.substr(open + 1, close - open - 1), ',') : Names();
  const std::string family(
      is_formed ? trim(std::string_view(text).substr(equals + 1, open - equals - 1)) : "");
  if (numbers.size() != 2 || (family != "normal" && family != "lognormal")) {
    refuse(where, "write a prior as NAME=normal(m,s) or NAME=lognormal(m,s), not {}",
           in_quotes(text));
  }
  const std::string name(trim(std::string_view(text).substr(0, equals)));
  const auto index = index_of(space.names(), name);
  if (!index)
    refuse(where, "{} is not a free parameter. {}", in_quotes(name), suggest(name, space.names()));
  const double centre = parse_constant(numbers[0], where);
  const double width = parse_constant(numbers[1], where);
  if (!std::isfinite(centre) || !(width > 0))
    refuse(where, "in {}, m must be finite and s positive", in_quotes(text));
  const bool on_logarithm = family == "lognormal";
  return [axis = space.axes[*index], i = *index, centre, width, on_logarithm](const Vector& point,
                                                                              Vector& gradient) {
    const double value = axis.value(point[i]);
    gradient[i] = axis.slope(point[i]) / (on_logarithm ? value : 1) / width;
    return ((on_logarithm ? std::log(value) : value) - centre) / width;
  };
}

}  // namespace fracalib
