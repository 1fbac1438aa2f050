#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <span>

#include "support/vector.hpp"

namespace fracalib {

namespace py = pybind11;

using Numbers = py::array_t<double, py::array::c_style | py::array::forcecast>;

template <class Values>
auto to_array(const Values& values) {
  using Value = typename Values::value_type;
  return py::array_t<Value>(static_cast<py::ssize_t>(values.size()), values.data());
}

inline Vector to_numbers(const py::handle& values) {
  const auto numbers = values.cast<Numbers>();
  return {numbers.data(), numbers.data() + numbers.size()};
}

/// Messages may quote bytes from a damaged file.
inline py::str to_text(const std::string& text) {
  return py::bytes(text).attr("decode")("utf-8", "replace");
}

}  // namespace fracalib
