#include <cmath>

#include "lib/data_helpers.hpp"

namespace fracalib::testing {
namespace {

constexpr const char* kLineList =
    "id,onset,town,age\nA1,2024-01-30,East,34\nA2,2024-01-27,West,8\nA3,,East,51\n"
    "A4,2024-01-27 23:59,East,19\nA5,2024-02-11,East,70\n";

}  // namespace

TEST_CASE("a line list is counted with zeros for the empty periods") {
  CHECK(rows(kLineList, "--count day --to 2024-01-30") ==
        "2024-01-27=2 2024-01-28=0 2024-01-29=0 2024-01-30=1");
  CHECK(rows(kLineList, "--count week") == "2024-01-21=2 2024-01-28=1 2024-02-04=0 2024-02-11=1");
  CHECK(rows(kLineList, "--count month --where town=East") == "2024-01-01=2 2024-02-01=1");
  CHECK_THAT(read(kLineList, "--count day").error,
             Contains("1 case with no date") && Contains("line 4"));
  CHECK_THAT(refused(kLineList, "--where id!=A3"), Contains("--count"));
  CHECK_THAT(refused(kLineList, "--count year"), Contains("month"));
}

TEST_CASE("no case of a line list is taken for its header or a title for a case") {
  for (const std::string first : {"", "NA", "unknown", "pending"}) {
    CAPTURE(first);
    const std::string content =
        "Exported,2024-05-01\nid,onset,town\nA1," + first +
        ",East\nA2,2024-01-02,East\nA3,2024-01-02,West\nTotal,3\nAs of 1 May 2024\n";
    CHECK(rows(content, "--count day --time onset") == "2024-01-02=2");
    CHECK_THAT(read(content, "--count day").error, Contains("1 case with no date"));
  }
}

TEST_CASE("the time of a line list may be written in any way that a table's may") {
  CHECK(rows("date\n13/01/2024 08:00\n02/02/2024 09:30\n", "--count month") ==
        "2024-01-01=1 2024-02-01=1");
  CHECK(rows("id,date\n1,45292.25\n2,45292.5\n", "--count day") == "2024-01-01=2");
  CHECK(rows("id,DT_SIN_PRI\n1,20240101\n2,20240101\n", "--count day") == "2024-01-01=2");
  CHECK(rows("id,year,week\n1,2024,2\n2,2024,2\n", "--count week") == "2024-01-07=2");
  CHECK(rows("id,week\n1,2024-W02\n2,2024-W02\n", "--count week") == "2024-01-08=2");
  CHECK(rows("id,day\n1,3\n2,5\n", "--count day") == "3=1 4=0 5=1");
  CHECK_THAT(refused("id,week\n1,2024-W02\n", "--count day"), Contains("cannot be counted by day"));
}

TEST_CASE("a line list that could mislead is refused or warned of") {
  const std::string dates = "born,onset,reported\n1980-05-01,2024-01-02,2024-01-09\n";
  CHECK_THAT(refused(dates, "--count day"), Contains("onset, reported") && Contains("--time"));
  CHECK_THAT(refused("id,date\n1,2024-01-02\n2,0224-01-03\n", "--count day"),
             Contains("on line 3"));
  CHECK(rows(dates, "--count day --time reported") == "2024-01-09=1");
  CHECK_THAT(refused("id,date\n1,2024-01-02\n2,2024-02-30\n", "--count day"),
             Contains("cases.csv:3"));
  CHECK_THAT(
      read("id,date\n1,2024-01-02\n2,2024-01-05\n3,2042-01-06\n4,2024-01-09\n", "--count month")
          .error,
      Contains("warning: '2042-01-06' on line 4"));
  CHECK_THAT(read("date,cases\n2024-01-02,5\n2024-01-03,8\n", "--count week").error,
             Contains("ignores column 'cases'"));
}

TEST_CASE("each group of a line list is fitted to its own counts") {
  std::string content = "date,town\n";
  for (const auto& [town, size] : {std::pair("East", 1000), {"West", 3000}}) {
    const auto total = [size = size](int day) {
      return std::lround(size / (1 + std::exp(6 - 0.4 * day)));
    };
    for (int day = 1; day <= 30; ++day) {
      for (long k = total(day - 1); k < total(day); ++k)
        content += fmt::format("2024-01-{:02},{}\n", day, town);
    }
  }
  const Scratch scratch;
  const Batch fits = batch(settings_of("batch " + scratch.write("list.csv", content) +
                                       " --by 2 --count day --model logistic --set order=1"));
  REQUIRE(fits.groups.size() == 2);
  CHECK(fits.groups[0]["K"].value == near(1000, 0.01));
  CHECK(fits.groups[1]["K"].value == near(3000, 0.01));
}

}  // namespace fracalib::testing
