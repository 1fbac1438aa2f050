#pragma once

#include <map>

#include "helpers.hpp"

namespace fracalib::testing {

/// MathML from a formula such as "(times k (plus A 1))". `time` is the symbol for that, and an
/// operator that starts with f_ calls a function definition.
inline std::string mathml(const std::string& formula) {
  std::string xml;
  Names open;
  const Names tokens = words(replace_all(replace_all(formula, "(", " ("), ")", " ) "));
  for (const std::string& token : tokens) {
    const std::string name = token.substr(1);
    if (token == ")") {
      xml += "</" + open.back() + ">";
      open.pop_back();
    } else if (token[0] != '(') {
      const std::string tag = parse_number(token) ? "cn" : "ci";
      xml += token == "time"
                 ? R"(<csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol>)"
                 : fmt::format("<{0}>{1}</{0}>", tag, token);
    } else if (contains({"piecewise", "piece", "otherwise", "lambda", "bvar", "degree", "logbase"},
                        name)) {
      xml += "<" + open.emplace_back(name) + ">";
    } else {
      xml += "<" + open.emplace_back("apply") + ">" +
             (name.starts_with("f_") ? "<ci>" + name + "</ci>" : "<" + name + "/>");
    }
  }
  return R"(<math xmlns="http://www.w3.org/1998/Math/MathML">)" + xml + "</math>";
}

/// An SBML model of level 2, with an element on each line.
struct SbmlText {
  SbmlText& add(const std::string& list, const std::string& xml) {
    lists[list] += xml + "\n";
    return *this;
  }
  SbmlText& parameter(const std::string& id, double value) {
    return add("Parameters",
               fmt::format(R"(<parameter id="{}" value="{}" constant="false"/>)", id, value));
  }
  SbmlText& species(const std::string& id, const std::string& attributes) {
    return add("Species", fmt::format(R"(<species id="{}" compartment="V" {}/>)", id, attributes));
  }
  /// `kind` is "assignment" or "rate".
  SbmlText& rule(const std::string& kind, const std::string& id, const std::string& formula) {
    return add("Rules",
               fmt::format(R"(<{0}Rule variable="{1}">{2}</{0}Rule>)", kind, id, mathml(formula)));
  }
  SbmlText& initial(const std::string& id, const std::string& formula) {
    return add("InitialAssignments",
               fmt::format(R"(<initialAssignment symbol="{}">{}</initialAssignment>)", id,
                           mathml(formula)));
  }
  /// One of `from` becomes `count` of `to`.
  SbmlText& reaction(const std::string& from, const std::string& to, const std::string& rate,
                     int count = 1, const std::string& locals = "") {
    return add(
        "Reactions",
        fmt::format(
            R"(<reaction id="{0}_to_{1}"><listOfReactants><speciesReference species="{0}"/></listOfReactants>)"
            R"(<listOfProducts><speciesReference species="{1}" stoichiometry="{2}"/></listOfProducts>)"
            "<kineticLaw>{3}{4}</kineticLaw></reaction>",
            from, to, count, mathml(rate), locals));
  }

  [[nodiscard]] std::string xml() const {
    std::string text =
        R"(<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model id="m">)";
    for (const char* list : {"FunctionDefinitions", "Compartments", "Species", "Parameters",
                             "InitialAssignments", "Rules", "Constraints", "Reactions", "Events"}) {
      if (lists.contains(list))
        text += fmt::format("\n<listOf{0}>{1}</listOf{0}>", list, lists.at(list));
    }
    return text + "</model></sbml>";
  }

  std::map<std::string, std::string> lists = {
      {"Compartments", R"(<compartment id="V" size="2" constant="false"/>)"}};
};

}  // namespace fracalib::testing
