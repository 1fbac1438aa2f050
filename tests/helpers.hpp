#pragma once

#include <catch2/catch.hpp>
#include <string>
#include <vector>

#include "fracalib/fracalib.hpp"
#include "study/specify.hpp"
#include "support/vector.hpp"

namespace fracalib::testing {

using Catch::Contains;

/// Within this share of `value`.
inline Approx near(double value, double share) { return Approx(value).epsilon(share); }

/// Within one unit of the last digit written.
Approx printed(const std::string& text);

/// Split as a shell would, with single quotes.
Names words(const std::string& line);

/// From a command line such as "fit data.csv --model sir".
Settings settings_of(const std::string& line);

inline Specification spec_of(const std::string& line) { return specify(settings_of(line)); }

struct Output {
  int status = 0;
  std::string out;
  std::string error;
};

/// Runs the program in this process.
Output run(const std::string& line);

/// What it says as it refuses bad input; empty unless it exits with 2.
std::string refusal(const std::string& line);

/// A folder that lasts as long as the object.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  [[nodiscard]] std::string path(const std::string& name) const { return folder_ + "/" + name; }
  /// Returns the path.
  std::string write(const std::string& name, const std::string& content) const;

 private:
  std::string folder_;
};

std::string read_file(const std::string& path);
std::string example(const std::string& name);
/// The path of a file in tests/cases, in quotes.
std::string case_file(const std::string& name);

/// Whether the outside reference data are beside the checkout. If not, says that the test skips.
bool has_reference_data();
std::string reference(const std::string& name);

/// The rows of simple CSV text, without the header.
std::vector<Names> csv_rows(const std::string& text);
double number(const std::string& text);

/// The largest difference, as a share of the largest expected value.
double relative_error(const Vector& actual, const Vector& expected);

/// The message of the first warning with this code, or an empty text.
std::string warning(const std::vector<Warning>& warnings, const std::string& code);

}  // namespace fracalib::testing
