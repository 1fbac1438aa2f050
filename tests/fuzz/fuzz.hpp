#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

#include "fracalib/error.hpp"

/// Whatever the bytes, a reader either succeeds or throws one of our own errors.
template <class Read>
int try_reading(const std::uint8_t* data, std::size_t size, const Read& read) {
  try {
    read(std::string(data, data + size));
  } catch (const fracalib::Error&) {
    return 0;
  }
  return 0;
}
