#include <filesystem>

#include "data/calendar.hpp"
#include "files/folder.hpp"
#include "helpers.hpp"
#include "output/numbers.hpp"
#include "output/text_table.hpp"
#include "report/scale.hpp"
#include "report/thinning.hpp"

namespace fracalib::testing {
namespace {

std::string labels(const Scale& scale) {
  Names all;
  for (const Tick& tick : scale.ticks) all.push_back(tick.label);
  return join(all, "|");
}

}  // namespace

TEST_CASE("ticks are round numbers and real dates") {
  CHECK(labels(Scale::linear(0, 3.8e7, 6, true)) == "0|10 M|20 M|30 M|40 M");
  CHECK(labels(Scale::linear(0.08, 0.32, 6, false)) == "0.1|0.15|0.2|0.25|0.3");
  CHECK(labels(Scale::logarithmic(3, 4e4)) == "1|10|100|1 k|10 k|100 k");
  const double start = day_number({2020, 2, 26}).value();
  CHECK(labels(Scale::dates(start, start + 1150)) == "2021|2022|2023");
  CHECK(labels(Scale::dates(start, start + 130)) == "Mar 2020|Apr 2020|May 2020|Jun 2020|Jul 2020");
  CHECK(Scale::linear(5, 5, 6, true).ticks.size() >= 2);
}

TEST_CASE("numbers are shown with sensible digits") {
  CHECK(readable(3935627.46) == "3935627");
  CHECK(readable(0.04185943, 3) == "0.0419");
  CHECK(readable(1e-6) == "1e-6");
  CHECK(interval_text(100.001, 100.004) == "100.001 to 100.004");
  CHECK(interval_text(0.9, kInfinity) == "0.9 to open");
}

TEST_CASE("thinning keeps every peak and trough") {
  Vector x(100'000);
  std::iota(x.begin(), x.end(), 0);
  Vector y(x.size(), 1);
  y[12'345] = 9;
  y[67'891] = -9;
  const std::vector<std::size_t> kept = thinned(x, y, 400);
  CHECK(kept.size() <= 1600);
  CHECK(std::count(kept.begin(), kept.end(), 12'345) +
            std::count(kept.begin(), kept.end(), 67'891) ==
        2);
}

TEST_CASE("names stay text in every file of a report") {
  const Scratch scratch;
  const std::string data = scratch.write(
      "d.csv", replace_all(run("data boarding-school").out, "cases", "<b>cases</b> & ../more"));
  const std::string model = scratch.write(
      "m.toml", replace_all(replace_all(run("models sir").out, "\"sir\"", "\"<script>\""), "gamma",
                            "gamma_1"));
  REQUIRE(
      run(fmt::format("fit {} --model {} --set N=763 --observe I=2 --intervals profile --out {}",
                      data, model, scratch.path("out")))
          .status == 0);
  const std::string html = read_file(scratch.path("out/report.html"));
  CHECK_THAT(html, Contains("&lt;b&gt;cases&lt;/b&gt; &amp;") && !Contains("<b>") &&
                       !Contains("<script") && !Contains(" nan"));
  CHECK_THAT(read_file(scratch.path("out/parameters.tex")),
             Contains("gamma\\_1 & $0.44345$") && Contains("95\\%"));
  for (const char* name : {"fit", "fit-log", "residuals", "starts", "state-S", "profile-order"}) {
    CHECK_THAT(read_file(scratch.path(fmt::format("out/figure-{}.svg", name))),
               Contains("<path") && !Contains("<b>"));
    CHECK(csv_rows(read_file(scratch.path(fmt::format("out/figure-{}.csv", name)))).size() > 2);
  }
  TextTable table({"name"});
  table.rows = {{"\\input{x} $#"}};
  CHECK_THAT(latex_text(table), Contains("\\textbackslash{}input\\{x\\} \\$\\#"));
}

TEST_CASE("a profile that spans decades is drawn on their scale") {
  const Scratch scratch;
  const std::string model =
      scratch.write("fast.toml",
                    "[parameters]\nk = { value = 1, min = 1e-3, max = 1e6, free = true }\n"
                    "[outputs]\ny = 'k*t/(1 + k*t)'");
  const std::string data = scratch.write("full.csv", "t,y\n1,1.02\n2,0.99\n3,1.03\n4,0.98\n");
  REQUIRE(run(fmt::format("fit {} --model {} --intervals profile --out {}", data, model,
                          scratch.path("out")))
              .status == 0);
  CHECK_THAT(read_file(scratch.path("out/figure-profile-k.svg")), Contains("log10 k"));
}

TEST_CASE("a failed write harms no earlier file") {
  const Scratch scratch;
  write_files(scratch.path("out"), {{"a", "old"}});
  CHECK_THROWS_AS(write_files(scratch.path("out"), {{"a", "new"}, {"missing/b", "new"}}),
                  ComputationError);
  CHECK(read_file(scratch.path("out/a")) == "old");
  CHECK(std::distance(std::filesystem::directory_iterator(scratch.path("out")), {}) == 1);
}

}  // namespace fracalib::testing
