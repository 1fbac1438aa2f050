#pragma once

#include <string>
#include <vector>

#pragma GCC visibility push(default)
namespace fracalib {

/// A column of data held in memory. Fill one of `numbers` and `text`.
struct Column {
  std::string name;
  std::vector<double> numbers{};    ///< NaN is missing
  std::vector<std::string> text{};  ///< read as a file's cells are: dates or places, say
};

}  // namespace fracalib
#pragma GCC visibility pop
