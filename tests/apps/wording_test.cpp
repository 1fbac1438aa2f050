#include <filesystem>

#include "apps/json_helpers.hpp"

namespace fracalib::testing {

TEST_CASE("titles and labels are the user's, and stay text") {
  const Scratch scratch;
  REQUIRE(run("fit boarding-school --model sir --title '<b>Flu</b> & us' --label 'beta=contact "
              "<rate>_1' "
              "--label 'I=In bed' --plot I --out " +
              scratch.path("run"))
              .status == 0);
  const std::string report = read_file(scratch.path("run/report.html"));
  CHECK_THAT(report, Contains("<h1>&lt;b&gt;Flu&lt;/b&gt; &amp; us</h1>") &&
                         Contains("contact &lt;rate&gt;_1") && !Contains("<b>Flu"));
  CHECK_THAT(read_file(scratch.path("run/figure-state-I.svg")), Contains("In bed"));
  CHECK(!std::filesystem::exists(scratch.path("run/figure-state-S.svg")));
  CHECK_THAT(read_file(scratch.path("run/parameters.tex")),
             Contains("contact ") && Contains("\\_1"));
  CHECK_THAT(refusal("simulate --model sir --times 1 --plot J"), Contains("J"));
}

TEST_CASE("a report opens with what was found, in the numbers of the result") {
  const Scratch scratch;
  const auto fitted = json_of("fit boarding-school --model sir --set order=1 --forecast 2 --out " +
                              scratch.path("run"));
  const std::string report = read_file(scratch.path("run/report.html"));
  const std::string opening = report.substr(0, report.find("<h2"));
  CHECK_THAT(opening,
             Contains(fmt::format("{:.3g}", fitted["derived"]["R0"]["value"].get<double>())) &&
                 Contains("Rt") && Contains("shrinking") && Contains("forecast"));
}

}  // namespace fracalib::testing
