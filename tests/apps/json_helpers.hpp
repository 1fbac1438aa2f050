#pragma once

#include <nlohmann/json.hpp>

#include "helpers.hpp"

namespace fracalib::testing {

/// Without its timing, the only part that may differ between runs.
inline nlohmann::json untimed(const std::string& text) {
  nlohmann::json document = nlohmann::json::parse(text);
  document.erase("timing");
  return document;
}

inline nlohmann::json json_of(const std::string& line) {
  const Output output = run(line + " --json");
  INFO(output.error);
  REQUIRE(output.status == 0);
  return untimed(output.out);
}

}  // namespace fracalib::testing
