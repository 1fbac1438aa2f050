#include "apps/json_helpers.hpp"
#include "study/source.hpp"

namespace fracalib::testing {
namespace {

constexpr const char* kSum =
    "[parameters]\nx = 0\nc = { value = 1, free = true }\n[states]\ny = { initial = 0, rate = "
    "'c*x' }\n";

// In each town y is twice the integral of the rain. The last rows have only the rain.
std::string rainy_towns(double late_rain) {
  std::string text = "town,date,rain,y\n";
  for (const int town : {1, 2}) {
    double sum = 0;
    for (int day = 1; day <= 12; ++day) {
      const double rain = day > 8 ? late_rain : town + day % 3;
      text += fmt::format("T{},2021-03-{:02},{},{}\n", town, day, rain,
                          day > 10 ? "" : exact_text(sum + 1e-6 * (day % 2)));
      sum += 2 * rain;
    }
  }
  return text;
}

}  // namespace

TEST_CASE("an input is linear, stepped or spread, at any order, and is held beyond its rows") {
  const Scratch scratch;
  const std::string line =
      "simulate --model " + scratch.write("sum.toml", kSum) + " --join " +
      scratch.write("w.csv", "day,mean heat,doses\n0,1,\n2,3,8\n4,,4\n6,7,2\n8,7,6\n") + " --set ";
  const auto y_at = [&](const std::string& options) {
    return number(csv_rows(run(line + options).out).at(0).at(1));
  };
  CHECK(y_at("'x=@mean heat' --times 5") == near(17.5, 1e-9));
  CHECK(y_at("'x=2*steps(@{mean heat})' --times 7") == near(2 * (2 + 12 + 7), 1e-9));
  CHECK(y_at("'x=spread(@doses)' --times 5") == near(13, 1e-9));
  CHECK(y_at("'x=steps(@{mean heat}) > 2' --times 7") == near(5, 1e-9));
  CHECK(y_at("'x=steps(@{mean heat})' --set order=0.5 --times 3") ==
        near((std::sqrt(3) + 2) / std::tgamma(1.5), 1e-6));
  CHECK(y_at("'x=@mean heat' --set order=0.5 --times 7") ==
        near(std::sqrt(7) / std::tgamma(1.5) + (std::pow(7, 1.5) - 1) / std::tgamma(2.5), 1e-6));
  CHECK_THAT(run(line + "'x=@mean heat' --times 5").error,
             Contains("bridged 1 gap") && !Contains("input-held"));
  CHECK_THAT(run(line + "'x=@mean heat' --times 9").error, Contains("input-held"));
  CHECK_THAT(refusal(line + "x=@dose --times 1"), Contains("Did you mean 'doses'"));
}

TEST_CASE("each group has its own input, whose later rows feed the forecast and the saved fit") {
  const Scratch scratch;
  const std::string line = "fit " + scratch.write("d.csv", rainy_towns(5)) + " --model " +
                           scratch.write("sum.toml", kSum) +
                           " --by town --each none --observe y --set order=1 --set "
                           "'x=steps(@rain)' --forecast 2 --out " +
                           scratch.path("run");
  const auto fitted = json_of(line);
  CHECK(fitted["parameters"]["c"]["value"].get<double>() == near(2, 1e-6));
  CHECK(fitted["forecast"][1]["value"].get<double>() == near(2 * (17 + 15), 1e-6));
  CHECK(fitted["forecast"][3]["value"].get<double>() == near(2 * (25 + 15), 1e-6));
  scratch.write("d.csv", "");
  const auto later = json_of("simulate " + scratch.path("run") + " --group T2 --times 2021-03-12");
  CHECK(later["columns"]["y"][0].get<double>() == near(80, 1e-6));
  const std::string forecast = scratch.write(
      "rain.csv",
      "date,town,rain\n2021-03-01,T1,1\n2021-03-02,T1,1\n2021-03-01,T2,7\n2021-03-02,T2,7\n");
  const auto rained_in = [&](const std::string& town) {
    return json_of(fmt::format("simulate {} --group {} --times 10 --join {}", scratch.path("run"),
                               town, forecast))["columns"]["y"][0]
        .get<double>();
  };
  CHECK(rained_in("T1") == near(2 * 10, 1e-6));
  CHECK(rained_in("T2") == near(2 * 70, 1e-6));
  CHECK(keys_in_group_name("a\\/b/c\\\\", 2) == Names{"a/b", "c\\"});
}

TEST_CASE("a series of a joined file is observed at its own times, and over its own periods") {
  const Scratch scratch;
  const Fit found = fit(settings_of(
      "fit " + scratch.write("a.csv", "day,total\n1,3\n2,6\n3,9\n") + " --model " +
      scratch.write("sum.toml", kSum) +
      " --set x=1 --set order=1 --observe y=total --observe 'increase(y)=added' --join " +
      scratch.write("b.csv", "day,added\n2,7\n4,7\n6,7\n")));
  CHECK(found.series.at(1).t == Vector{2, 4, 6});
  CHECK(found.series.at(1).predicted.at(2) == near(2 * found["c"].value, 1e-9));
  CHECK(found["c"].value == near((3 * 14 + 7 * 6) / (14.0 + 12), 1e-6));
}

TEST_CASE("an input can size the noise, as weighted least squares has it") {
  const Scratch scratch;
  const Fit found =
      fit(settings_of("fit " + scratch.write("a.csv", "day,y,doubt\n1,3,1\n2,5,2\n3,12,3\n") +
                      " --model " + scratch.write("sum.toml", kSum) +
                      " --time day --set x=1 --set order=1 --noise 'normal(2*@doubt)'"));
  CHECK(found["c"].value == near((3 + 2.5 + 4) / 3, 1e-6));
}

TEST_CASE("a backtest sees no input from after its origin, unless that was known") {
  const Scratch scratch;
  const auto forecast = [&](double late_rain, const std::string& more) {
    return json_of("backtest " + scratch.write("d.csv", rainy_towns(late_rain)) + " --model " +
                   scratch.write("sum.toml", kSum) +
                   " --where town=T1 --observe y --set order=1 --set 'x=steps(@rain)' --origins "
                   "2021-03-08 --forecast 2 " +
                   more)["forecasts"][1]["value"]
        .get<double>();
  };
  CHECK(forecast(5, "") == forecast(50, ""));
  CHECK(forecast(50, "--known rain") == near(2 * (17 + 50), 1e-6));
}

TEST_CASE("a date keeps its place in the calendar, wherever the origin is") {
  const Scratch scratch;
  const std::string model = scratch.write(
      "m.toml", std::string(kSum) + "[events]\nopen = { at = 2021-02-11, set = { c = 10 } }");
  const auto y_at = [&](const std::string& options) {
    return json_of("simulate --model " + model +
                   " --set 'x=if(t < 2021-03-01, 1, 3)' --times 2021-03-03 " +
                   options)["columns"]["y"][0]
        .get<double>();
  };
  CHECK(y_at("--origin 2021-02-01") == near(10 + 180 + 60, 1e-9));
  CHECK(y_at("--origin 2021-02-01 --time-unit week") == near(250.0 / 7, 1e-9));
  CHECK(y_at("--origin 2021-02-21") == near(80 + 60, 1e-9));
  const std::string undated = "simulate --model sir --times 1 --set ";
  CHECK_THAT(refusal(undated + "'beta=t < 2021-03-01'"), Contains("a date needs"));
  CHECK_THAT(refusal(undated + "'beta=t < 01/03/2021'"), Contains("write a date as"));
  CHECK_THAT(refusal(undated + "'beta=t < 2021-02-30'"), Contains("is no date"));
}

TEST_CASE("the time of an event is fitted with the order, and the saved fit keeps the event") {
  const Scratch scratch;
  const std::string model =
      " --model " + scratch.write("m.toml",
                                  "[parameters]\nday = { value = 1.5, min = 0.5, max = 3 "
                                  "}\n[states]\ny = { initial = 1, rate = '-y' }\n"
                                  "[events]\ncull = { at = 'day', set = { y = 'y/2' } }");
  const std::string rows =
      run("simulate --set day=1.2 --set order=0.8 --times 0.5:4:0.5" + model).out;
  const auto fitted = json_of("fit " + scratch.write("d.csv", rows) + model +
                              " --free day,order --out " + scratch.path("run"));
  CHECK(fitted["parameters"]["day"]["value"].get<double>() == near(1.2, 1e-5));
  CHECK(fitted["parameters"]["order"]["value"].get<double>() == near(0.8, 1e-5));
  CHECK(
      json_of("simulate " + scratch.path("run") + " --times 4")["columns"]["y"][0].get<double>() ==
      near(number(csv_rows(rows).back()[1]), 1e-5));
}

}  // namespace fracalib::testing
