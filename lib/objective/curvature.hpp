#pragma once

#include "support/matrix.hpp"

namespace fracalib {

/// A symmetric matrix as a sum of small blocks, one for each term or penalty. In this form a joint
/// fit's takes room and time in proportion to its groups.
struct Curvature {
  struct Block {
    Indices axes;
    Matrix products;
  };

  std::size_t size = 0;
  std::vector<Block> blocks;

  [[nodiscard]] Matrix dense() const {
    Matrix sum = Matrix::Zero(size, size);
    for (const auto& [axes, products] : blocks) sum(axes, axes) += products;
    return sum;
  }

  [[nodiscard]] Eigen::VectorXd diagonal() const {
    Eigen::VectorXd sum = Eigen::VectorXd::Zero(size);
    for (const auto& [axes, products] : blocks) sum(axes) += products.diagonal();
    return sum;
  }
};

}  // namespace fracalib
