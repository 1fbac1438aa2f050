#include "helpers.hpp"

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <sstream>

#include "cli/arguments.hpp"
#include "cli/program.hpp"

namespace fracalib::testing {

Approx printed(const std::string& text) {
  const std::size_t end = std::min(text.find('e'), text.size());
  std::string unit = text.substr(0, end);
  std::replace_if(unit.begin(), unit.end(), is_digit, '0');
  unit.back() = '1';
  return Approx(number(text)).epsilon(0).margin(std::abs(number(unit + text.substr(end))));
}

Names words(const std::string& line) {
  Names result(1);
  bool is_quoted = false;
  for (const char c : line) {
    if (c == '\'') {
      is_quoted = !is_quoted;
    } else if (c != ' ' || is_quoted) {
      result.back() += c;
    } else if (!result.back().empty()) {
      result.emplace_back();
    }
  }
  if (result.back().empty()) result.pop_back();
  return result;
}

Settings settings_of(const std::string& line) {
  const Names all = words(line);
  return parse_arguments(find_command(all[0]), {all.begin() + 1, all.end()}).settings;
}

Output run(const std::string& line) {
  Output output;
  output.status =
      run_program(words(line), {.out = [&](std::string_view text) { output.out += text; },
                                .error = [&](std::string_view text) { output.error += text; }});
  return output;
}

std::string refusal(const std::string& line) {
  const Output output = run(line);
  return output.status == 2 && output.out.empty() ? output.error : "";
}

Scratch::Scratch() : folder_(std::filesystem::temp_directory_path() / "fracalib-test-XXXXXX") {
  if (mkdtemp(folder_.data()) == nullptr) throw std::runtime_error("no temporary folder");
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

std::string Scratch::write(const std::string& name, const std::string& content) const {
  std::ofstream(path(name), std::ios::binary) << content;
  return path(name);
}

std::string read_file(const std::string& path) {
  std::ostringstream text;
  text << std::ifstream(path, std::ios::binary).rdbuf();
  return text.str();
}

std::string example(const std::string& name) {
  return "'" FRACALIB_SOURCE "/examples/" + name + "'";
}

std::string reference(const std::string& name) {
  const char* const folder = std::getenv("FRACALIB_REFERENCE_DATA");
  return (folder != nullptr ? folder : std::string(FRACALIB_SOURCE "/../shared/data")) + "/" + name;
}

std::string case_file(const std::string& name) {
  return "'" FRACALIB_SOURCE "/tests/cases/" + name + "'";
}

bool has_reference_data() {
  if (std::filesystem::exists(reference("trajectories.csv"))) return true;
  std::cout
      << "SKIPPED: the reference data are not here (FRACALIB_REFERENCE_DATA names their folder)\n";
  return false;
}

std::vector<Names> csv_rows(const std::string& text) {
  std::vector<Names> rows;
  std::istringstream lines(text.substr(text.find('\n') + 1));
  for (std::string line; std::getline(lines, line);) rows.push_back(split(line, ','));
  return rows;
}

double number(const std::string& text) { return parse_number(text).value(); }

double relative_error(const Vector& actual, const Vector& expected) {
  if (actual.size() != expected.size() || !all_finite(actual)) return kInfinity;
  double largest = 0;
  for (std::size_t i = 0; i < actual.size(); ++i)
    largest = std::max(largest, std::abs(actual[i] - expected[i]));
  return largest == 0 ? 0 : largest / largest_magnitude(expected);
}

std::string warning(const std::vector<Warning>& warnings, const std::string& code) {
  for (const Warning& each : warnings) {
    if (each.code == code) return each.message;
  }
  return "";
}

}  // namespace fracalib::testing
