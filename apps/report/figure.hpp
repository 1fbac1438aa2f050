#pragma once

#include <optional>
#include <string>
#include <vector>

#include "fracalib/column.hpp"
#include "support/text.hpp"
#include "support/vector.hpp"

namespace fracalib {

struct Trace {
  enum class Style {
    kLine,   ///< broken at each NaN; a point left alone is a dot
    kChain,  ///< a faint line, so that several show through each other
    kPoints,
    kRings,
    kBand,      ///< from `y` up to `top`
    kBars,      ///< of equal width, centred on `x`
    kRows,      ///< bars from 0 to `x`, centred on `y`, as thick as `top` says
    kWhiskers,  ///< thin lines, broken at each NaN, that the figure's CSV lists
    kRegion,    ///< a shaded polygon, which does not stretch the axes
    kGuide,     ///< a thin line, likewise; an infinite coordinate is the edge of the plot
  };
  static constexpr int kInk = -1;

  Style style = Style::kLine;
  std::string label;  ///< for the legend, if not empty
  Vector x;
  Vector y;
  int colour = 0;  ///< each also has its own dashes
  Vector top;
};

/// Values on a grid, in place of traces. The last of `y` changes fastest.
struct HeatMap {
  Vector x;
  Vector y;
  Vector values;
  std::string label;
  std::optional<std::size_t> marked;  ///< as the best
  Vector limits;                      ///< of the shades; by default each holds as many cells
};

/// An arrow of a diagram, between two of its boxes. An end that is none lies outside.
struct Arrow {
  std::string label;
  std::optional<std::size_t> from;
  std::optional<std::size_t> to;
  bool is_dashed = false;
};

/// What to draw, and nothing of how.
struct Figure {
  std::string name;  ///< of its files
  std::string title;
  std::string x_label;
  std::string y_label;
  bool has_dates = false;
  bool counts_x = false;        ///< so its ticks are whole numbers
  bool is_logarithmic = false;  ///< in y
  bool includes_zero = false;   ///< in y
  std::vector<Trace> traces;
  std::optional<HeatMap> heat_map;
  std::string caption;
  std::vector<Column> pairs;  ///< in place of traces: each is plotted against each
  Names categories;  ///< these name the heights 0, -1, -2 and so on, in place of a scale in y
  std::vector<Arrow> arrows;  ///< in place of traces: a diagram, whose boxes are the `categories`
};

/// A standalone SVG document.
std::string svg_text(const Figure& figure);

/// Every number in the figure, none thinned out.
std::vector<Column> figure_columns(const Figure& figure);

/// For the text and attributes of HTML and SVG.
std::string escaped(std::string_view text);

}  // namespace fracalib
