#pragma once

#include <string>

#include "report/figure.hpp"
#include "report/scale.hpp"

namespace fracalib {

/// An SVG drawing with a title and two axes, laid out so that no text is clipped.
class Canvas {
 public:
  static constexpr double kWidth = 480;

  Canvas(const Figure& figure, Scale x, Scale y);

  /// Coordinates in the drawing. A value far outside the plot is brought nearer.
  [[nodiscard]] double x(double value) const;
  [[nodiscard]] double y(double value) const;
  [[nodiscard]] const Scale& y_scale() const { return y_; }

  /// Adds elements that are cut off at the edges of the plot.
  void plot(const std::string& elements) { plotted_ += elements; }

  /// Adds a legend entry below the plot. `sample` is drawn from (0, 0) to (26, 0).
  void add_key(const std::string& sample, const std::string& name);

  [[nodiscard]] std::string finish() const;

 private:
  [[nodiscard]] std::string axes() const;

  const Figure& figure_;
  Scale x_;
  Scale y_;
  double left_ = 0;
  double right_ = 0;
  std::string plotted_;
  std::string legend_;
  double key_x_ = 0;
  int key_rows_ = 0;
};

}  // namespace fracalib
