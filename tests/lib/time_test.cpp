#include "lib/data_helpers.hpp"

namespace fracalib::testing {

TEST_CASE("the part that follows a year is told by its header or its values") {
  CHECK(rows("year,MonthNum,n\n2022,7,1\n2022,8,2\n") == "2022-07-01=1 2022-08-01=2");
  CHECK(rows("Ano;Mês;n\n2022;Dezembro;1\n2023;jan.;2\n") == "2022-12-01=1 2023-01-01=2");
  CHECK(rows("year,quarter,n\n2022,2,1\n2022,3,2\n") == "2022-04-01=1 2022-07-01=2");
  CHECK(rows("year,p,n\n2022,Q4,1\n2023,1º trimestre,2\n", "--time year,p") ==
        "2022-10-01=1 2023-01-01=2");
  CHECK(rows("year,month,day,n\n2022,May,3,1\n2022,May,4,2\n") == "2022-05-03=1 2022-05-04=2");
  CHECK(rows("week,year,n\n1,2024,1\n2,2024,2\n", "--time week,year") ==
        "2023-12-31=1 2024-01-07=2");
  CHECK(rows("y,p,n\n2022,12,1\n2023,1,2\n", "--time y,p") == "2022-12-01=1 2023-01-01=2");
  CHECK(rows("y,p,n\n2022,4,1\n2023,1,2\n", "--time y,p") == "2022-10-01=1 2023-01-01=2");
  CHECK(rows("y,p,n\n2024,20,1\n2024,21,2\n", "--time y,p") == "2024-05-12=1 2024-05-19=2");
  const std::string unclear = "y,p,n\n2022,2,1\n2022,3,2\n";
  CHECK_THAT(refused(unclear, "--time y,p"), Contains("cases.csv:2") && Contains("--date-format"));
  CHECK(rows(unclear, "--time y,p --date-format quarter") == "2022-04-01=1 2022-07-01=2");
  CHECK_THAT(refused("year,month,n\n2022,12,1\n2022,13,2\n2023,1,2\n"), Contains("cases.csv:3"));
}

TEST_CASE("a quarter may be one cell") {
  CHECK(rows("when,n\n2021-Q1,1\nQ2 2021,2\n3T2021,3\n") ==
        "2021-01-01=1 2021-04-01=2 2021-07-01=3");
}

TEST_CASE("a month with two digits is a month only among its neighbours") {
  CHECK(rows("place,Dec-22,Jan-23,fev/23\nA,1,2,3\n") == "2022-12-01=1 2023-01-01=2 2023-02-01=3");
  const std::string days = "date,n\nJan-22,1\nJan-23,2\nJan-24,3\n";
  CHECK_THAT(refused(days), Contains("a month or a day"));
  CHECK(rows(days, "--date-format month") == "2022-01-01=1 2023-01-01=2 2024-01-01=3");
}

TEST_CASE("the date format governs labelled weeks") {
  const std::string weeks = "week,n\n2014-W53,1\n2015W01,2\n";
  CHECK(rows(weeks, "--date-format epiweek") == "2014-12-28=1 2015-01-04=2");
  CHECK(rows(weeks, "--date-format epiweek --from 2015-W01") == "2015-01-04=2");
  CHECK_THAT(refused(weeks), Contains("cases.csv:2") && Contains("--date-format"));
  CHECK(rows("MMWR " + weeks) == "2014-12-28=1 2015-01-04=2");
  CHECK(rows("week,n\nSE 1/2015,2\n", "--date-format isoweek") == "2014-12-29=2");
}

TEST_CASE("a season runs on past New Year") {
  const std::string season = "week,n\n51,1\n52,2\n1,3\n2,4\n";
  CHECK(rows(season) == "51=1 52=2 53=3 54=4");
  CHECK(rows(season, "--from 52 --to 1") == "52=2 53=3");
  CHECK(rows(season, "--date-format number") == "1=3 2=4 51=1 52=2");
  CHECK(rows("week,n\n2,4\n1,3\n53,2\n52,1\n") == "52=1 53=2 54=3 55=4");
  CHECK(rows("month,n\nNov,1\nDec,2\nJan,3\n") == "11=1 12=2 13=3");
  CHECK(rows("t,n\n51,1\n52,2\n1,3\n") == "1=3 51=1 52=2");
  CHECK_THAT(read("week,n\n1,3\n2,4\n51,1\n52,2\n").error,
             Contains("warning") && Contains("season"));
  CHECK(rows("season,week,n\n2021/22,52,1\n2021/22,1,2\n2022/23,52,3\n2022/23,1,4\n") ==
        "2021-12-26=1 2022-01-02=2 2022-12-25=3 2023-01-01=4");
  CHECK_THAT(refused("year,week,n\n2023,51,1\n2023,52,2\n2023,1,3\n2023,2,4\n"),
             Contains("2023/24"));
}

TEST_CASE("serial numbers are dates under a header that says date") {
  CHECK(rows("report_date,n\n43891,1\n43892,2\n", "--to 2020-03-01") == "2020-03-01=1");
  CHECK(rows("date,n\n43891,1\n43892,2\n", "--date-format number") == "43891=1 43892=2");
  CHECK(rows("t,n\n43891,1\n43892,2\n") == "43891=1 43892=2");
  CHECK(rows("date,n\n1,1\n2,2\n") == "1=1 2=2");
  CHECK(rows("t,n\n6849,1\n6850,2\n", "--date-format serial") == "1918-10-01=1 1918-10-02=2");
  CHECK_THAT(refused("date,n\n43833,1\n43864,2\n13/03/2020,3\n"), Contains("cases.csv:4"));
}

}  // namespace fracalib::testing
