#pragma once

#include "study/calibration.hpp"

namespace fracalib {

/// Words the remedies of warnings, and offers only those that this run would accept and has not
/// already tried. A remedy that does not apply is an empty text.
class Advisor {
 public:
  explicit Advisor(const Calibration& calibration)
      : calibration_(calibration), spec_(calibration.spec) {}

  /// `remedy`, if the command and its data take that option.
  [[nodiscard]] std::string with(const std::string& option, const std::string& remedy) const;
  /// `remedy`, if the run could switch to that method.
  [[nodiscard]] std::string with(IntervalMethod method, const std::string& remedy) const;

  /// Returns the option that frees these entries, such as K=LO:HI, and keeps free all that is free
  /// now.
  [[nodiscard]] std::string to_free(Names entries) const;
  /// Returns the option that fixes a free parameter.
  [[nodiscard]] std::string to_fix(const std::string& name, double value) const;

  /// Returns the free rate of transmission, if the model shows which that is and it could vary.
  [[nodiscard]] std::string parameter_to_vary() const;
  /// Returns the options that let it vary.
  [[nodiscard]] std::string to_vary() const;
  /// Returns the options that fit new cases in place of running totals.
  [[nodiscard]] std::string to_fit_new_cases() const;

 private:
  const Calibration& calibration_;
  const Specification& spec_;
};

/// " One, two, or three." of the remedies that are not empty; nothing if all are.
std::string any_of_remedies(Names remedies);

/// Whether a group's series is a running total, in the data and the model, and is fitted as such.
bool is_fitted_as_total(const Group& group, std::size_t series);

/// One thing that is amiss with one subject, such as a parameter or a series.
struct Finding {
  std::string subject;
  std::string message;
};

/// Adds a warning for each finding, or if they are many, one that names all their subjects.
void add_alike(std::vector<Warning>& warnings, const std::string& code,
               const std::vector<Finding>& findings);

}  // namespace fracalib
