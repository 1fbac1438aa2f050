#pragma once

#include <map>
#include <set>
#include <string>

#include "support/text.hpp"

namespace fracalib::sbml {

/// What an SBML id is called in the model file.
struct Translated {
  std::string name;      ///< in expressions
  std::string quantity;  ///< that holds its value, or its initial value; empty if a rule gives that
  std::string state;     ///< that carries it through time, if any does
};

struct Translation {
  std::string text;  ///< of a model file
  std::map<std::string, Translated> ids;
  std::set<std::string> names;  ///< all that are taken

  /// `wanted`, or something like it that is not taken yet.
  std::string new_name(std::string wanted);
};

bool is_sbml_file(const std::string& path);

/// The ids in `supplied` may lack a value.
Translation translate(const std::string& path, const std::set<std::string>& supplied = {});

}  // namespace fracalib::sbml
