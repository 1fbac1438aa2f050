#include "estimators/studies.hpp"
#include "support/random.hpp"

namespace fracalib::testing {
namespace {

// Rows at t = 1 to `rows` of 40 t exp(-t / 8), with noise.
Study hump(const std::string& output, const std::string& options, int rows = 30) {
  Study study = settings_of("fit " + options);
  study.model = Model::parse(
      "[parameters]\na = { value = 30, min = 1, max = 1e3, free = true }\n"
      "b = { value = 7, min = 0.1, max = 1e3, free = true }\n[outputs]\ny = '" +
      output + "'");
  study.columns = {{"t"}, {"y"}};
  Random random(3);
  for (int t = 1; t <= rows; ++t) {
    study.columns[0].numbers.push_back(t);
    study.columns[1].numbers.push_back(40 * t * std::exp(-t / 8.0) + 4 * random.normal());
  }
  return study;
}

const std::string kHump = "a*t*exp(-t/b)";

void check_alike(const Fit& result, const std::string& read, const std::string& known,
                 double share = 1e-4) {
  CAPTURE(read);
  CHECK(result[read].value == near(result[known].value, 1e-6));
  CHECK(result[read].standard_error == near(result[known].standard_error, 10 * share));
  CHECK(result[read].lower == near(result[known].lower, share));
  CHECK(result[read].upper == near(result[known].upper, share));
}

}  // namespace

TEST_CASE("readings of the curve have the values and intervals of their closed forms") {
  const std::string derive =
      "--derive when=peak_time(y) --derive when0=b --derive top=peak(y) --derive top0=a*b/exp(1) "
      "--derive late=at(y,2*peak_time(y))/peak(y/a) --derive late0=2*a/exp(1) "
      "--derive far=at(increase(y),40) --derive far0=a*(40*exp(-40/b)-39*exp(-39/b)) ";
  for (const std::string method : {"wald", "profile", "bootstrap --replicates 40"}) {
    CAPTURE(method);
    const Fit result = fit(hump(kHump, derive + "--intervals " + method));
    CHECK(result.warnings.empty());
    for (const std::string name : {"when", "top", "late", "far"})
      check_alike(result, name, name + "0");
  }
}

TEST_CASE("the peak of a classical outbreak is Kermack and McKendrick's") {
  const Fit result = fit(settings_of(
      "fit boarding-school --model sir --set order=1 --intervals profile --derive top=peak(I) "
      "--derive 'known=N - N*gamma/beta*(1 + log(beta/gamma*(N - 1)/N))' --derive 'left=at(S, "
      "peak_time(I))*beta/gamma'"));
  check_alike(result, "top", "known");
  CHECK(result["left"].value == near(763, 1e-6));
}

TEST_CASE("a peak on a corner moves with it") {
  const Fit result = fit(hump("if(t < b, a*t/2, a*b/2*exp((b - t)/20))",
                              "--derive when=peak_time(y) --derive when0=b --derive top=peak(y) "
                              "--derive top0=a*b/2"));
  check_alike(result, "when", "when0");
  check_alike(result, "top", "top0");
}

TEST_CASE("a peak is sought over the forecast too, and an edge is not passed off as one") {
  const std::string derive = "--derive when=peak_time(y) --intervals profile ";
  const Fit cut = fit(hump(kHump, derive, 6));
  CHECK(cut["when"].value == 6);
  CHECK_THAT(warning(cut.warnings, "no-peak"), Contains("when") && Contains("--forecast"));
  const Fit whole = fit(hump(kHump, derive + "--forecast 60", 6));
  CHECK(whole["when"].value == near(whole["b"].value, 1e-6));
  CHECK(whole["when"].upper == near(whole["b"].upper, 1e-3));
  const int enough = static_cast<int>(std::ceil(whole["b"].value)) - 6;
  const Fit open = fit(hump(kHump, derive + fmt::format("--forecast {}", enough), 6));
  CHECK(open["when"].lower == near(whole["b"].lower, 1e-3));
  CHECK(open["when"].upper == kInfinity);
}

TEST_CASE("a prior may be on a reading") {
  const Fit read = fit(hump(kHump, "--derive when=peak_time(y) --prior 'when=normal(9,0.1)'"));
  const Fit plain = fit(hump(kHump, "--prior 'b=normal(9,0.1)'"));
  CHECK(read["b"].value == near(plain["b"].value, 1e-5));
}

TEST_CASE("readings take dates, and a peak's time is given as one") {
  const Scratch scratch;
  std::string text = "date,y\n";
  for (int t = 0; t < 30; ++t)
    text += fmt::format("2021-03-{:02},{}\n", t + 1, 40 * t * std::exp(-t / 8.0) + t % 2 * 0.01);
  Study study = hump(kHump,
                     "--derive 'x=at(y, 2021-03-04 + 1)' --derive x0=at(y,4) "
                     "--derive when=peak_time(y) --derive wait=peak_time(y)-2021-03-03");
  study.columns.clear();
  study.data = scratch.write("dated.csv", text);
  const Fit result = fit(study);
  CHECK(result["x"].value == result["x0"].value);
  CHECK(result["wait"].value == near(6, 1e-3));
  CHECK_THAT(join(result.notes), Contains("when is 2021-03-09"));
}

TEST_CASE("readings work with a user's own solver, on a time scale, and in a model file") {
  Study study = hump(kHump, "--derive when=peak_time(y) --derive when0=b");
  study.model =
      Model::from_solver("own", {{"a", 30, 1, 1e3, true}, {"b", 7, 0.1, 1e3, true}}, {"y"},
                         {[](std::span<const double> p, std::span<const double> times) {
                           Vector values;
                           for (const double t : times)
                             values.push_back(p[0] * t * std::exp(-t / p[1]));
                           return values;
                         }});
  check_alike(fit(study), "when", "when0");

  const Scratch scratch;
  const std::string model =
      scratch.write("steps.toml",
                    "[states]\nx = { initial = 1, rate = '(2.5 - t)/10*x' }\n[derived]\n"
                    "when = 'peak_time(x)'\ntop = 'peak(x)'\ngap = 'at(x, 0.5)'\n");
  const Output output = run("analyze --model " + model + " --time-scale '{n : n >= 0}' --to 8");
  CHECK_THAT(output.out, Contains("when = 3\n") && Contains("top = 1.509375\n") &&
                             Contains("gap has no value"));
}

TEST_CASE("a reading that makes no sense is refused, and one that fails is no number") {
  const std::string fitting = "fit boarding-school --model sir ";
  CHECK_THAT(refusal(fitting + "--derive x=peak(J)"), Contains("unknown name 'J'"));
  CHECK_THAT(refusal(fitting + "--derive x=at(I)"), Contains("takes 2 arguments"));
  CHECK_THAT(refusal(fitting + "--derive x=at(I,S)"), Contains("the time in at()"));
  CHECK_THAT(refusal(fitting + "--derive x=peak(I-peak(I))"), Contains("cannot itself use"));
  CHECK_THAT(refusal(fitting + "--derive x=increase(I)"), Contains("goes directly inside"));
  CHECK_THAT(refusal(fitting + "--derive x=at(I,1978-01-28)"), Contains("needs data with dates"));
  CHECK_THAT(refusal(fitting + "--derive x=at(I,28/01/1978)"), Contains("write a date as"));
  CHECK_THAT(refusal(fitting + "--set N=peak(I)"), Contains("belongs in --derive"));
  const Fit result = fit(settings_of(fitting + "--derive 'x=max(0,at(I,-1))'"));
  CHECK(std::isnan(result["x"].value));
  CHECK_THAT(warning(result.warnings, "no-value"), Contains("t = -1"));
}

}  // namespace fracalib::testing
