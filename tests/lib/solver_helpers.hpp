#pragma once

#include "helpers.hpp"
#include "solver/simulator.hpp"

namespace fracalib::testing {

/// Simulates one state, y, with the options of a command line.
Simulation solve(const std::string& rate, const std::string& options,
                 const std::string& initial = "1");
/// Simulates the text of a model file.
Simulation solve_model(const std::string& text, const std::string& options);

template <class Function>
double error_against(const Simulation& simulation, const Function& exact) {
  Vector expected;
  for (const double t : simulation["t"]) expected.push_back(exact(t));
  return relative_error(simulation["y"], expected);
}

Simulator simulator_of(const ModelDefinition& model, const Names& inputs, Request request,
                       double tolerance);

/// Checks the derivatives of every output against differences.
void check_sensitivities(const ModelDefinition& model, const Names& inputs, const Vector& values,
                         const Request& request);

}  // namespace fracalib::testing
