#pragma once

#include <string>
#include <vector>

#include "files/folder.hpp"
#include "fracalib/results.hpp"
#include "output/text_table.hpp"
#include "output/wording.hpp"
#include "report/figure.hpp"

namespace fracalib {

/// One HTML page with no scripts and no outside resources, built from top to bottom. All text
/// given to it is escaped.
class Report {
 public:
  /// `wording` may replace the title, and names in the figures and tables.
  Report(const std::string& title, const Names& conclusions, Wording wording = {});

  void heading(const std::string& text);
  void paragraph(const std::string& text);
  void list(const Names& items);
  void warnings(const std::vector<Warning>& warnings);
  void table(const TextTable& plain);
  void code(const std::string& text);
  /// Each also becomes an SVG and a CSV file.
  void figures(const std::vector<Figure>& figures);

  /// report.html and the figures' files.
  [[nodiscard]] std::vector<OutputFile> files() const;

 private:
  std::string unique_name(const std::string& wanted);

  Wording wording_;
  std::string title_;
  std::string body_;
  Names names_;
  std::vector<OutputFile> files_;
};

/// Names come from users' files, so only plain characters reach a path.
std::string plain_figure_name(const std::string& wanted);

}  // namespace fracalib
