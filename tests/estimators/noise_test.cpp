#include <numbers>

#include "helpers.hpp"
#include "support/random.hpp"
#include "support/special.hpp"

namespace fracalib::testing {
namespace {

// Two lines: y with noise that grows, as the column `error` says, and z with noise of size 5.
Study two_lines(const std::string& options, int rows = 40) {
  Study study = settings_of("fit --time t " + options);
  study.model = Model::parse(
      "[parameters]\na = { value = 1, free = true }\nb = { value = 1, free = true }\n"
      "[outputs]\ny = 'a + b*t'\nz = '2*a + b*t'");
  study.columns = {{"t"}, {"u"}, {"v"}, {"error"}};
  Random random(5);
  for (int t = 1; t <= rows; ++t) {
    const double error = 0.1 * (20 + 2 * t);
    const Vector row = {1.0 * t, 20 + 2 * t + error * random.normal(),
                        40 + 2 * t + 5 * random.normal(), error};
    for (std::size_t k = 0; k < row.size(); ++k) study.columns[k].numbers.push_back(row[k]);
  }
  return study;
}

// Weighted least squares, by the normal equations.
struct ClosedForm {
  ClosedForm(const Study& study, const Vector& deviations) {
    double w = 0;
    double wt = 0;
    double wtt = 0;
    double wy = 0;
    double wty = 0;
    for (std::size_t i = 0; i < deviations.size(); ++i) {
      const double t = study.columns[0].numbers[i];
      const double weight = 1 / (deviations[i] * deviations[i]);
      w += weight;
      wt += weight * t;
      wtt += weight * t * t;
      wy += weight * study.columns[1].numbers[i];
      wty += weight * t * study.columns[1].numbers[i];
    }
    const double determinant = w * wtt - wt * wt;
    slope = (w * wty - wt * wy) / determinant;
    slope_error = std::sqrt(w / determinant);
    intercept_error = std::sqrt(wtt / determinant);
  }

  double slope;
  double slope_error;
  double intercept_error;
};

Study two_counts(const std::string& options) {
  Study study = two_lines("--observe y=u --observe z=v " + options, 400);
  Random random(3);
  for (std::size_t i = 0; i < 400; ++i) {
    const double t = study.columns[0].numbers[i];
    study.columns[1].numbers[i] = random.poisson((20 + 2 * t) * random.gamma(2) / 2);
    study.columns[2].numbers[i] = random.poisson((40 + 2 * t) * random.gamma(50) / 50);
  }
  return study;
}

}  // namespace

TEST_CASE("with a known standard deviation a line has the closed form's errors") {
  const std::string size = GENERATE("3", "@error", "0.1*(20 + 2*t)");
  const std::string method = GENERATE("wald", "profile");
  const Study study =
      two_lines(fmt::format("--observe y=u --noise 'normal({})' --intervals {}", size, method));
  const ClosedForm exact(study, size == "3" ? Vector(40, 3) : study.columns[3].numbers);
  const Fit result = fit(study);
  CHECK(result["b"].value == near(exact.slope, 1e-9));
  CHECK(result["b"].standard_error == near(exact.slope_error, 1e-9));
  CHECK(result["a"].standard_error == near(exact.intercept_error, 1e-9));
  CHECK(result["b"].upper - exact.slope == near(1.959964 * exact.slope_error, 1e-3));
}

TEST_CASE("each family's log-likelihood has all its constants") {
  const auto log_likelihood = [](const std::string& noise) {
    Study study = two_lines("--observe y=u --set a=3 --set b=1 --noise " + noise);
    study.columns = {{"t", {1}}, {"u", {6}}};  // against a prediction of 4
    return fit(study).metrics.log_likelihood;
  };
  const double root = std::sqrt(2 * std::numbers::pi);
  CHECK(log_likelihood("normal(2)") == near(-0.5 - std::log(2 * root), 1e-12));
  CHECK(log_likelihood("normal(predicted/2)") == near(-0.5 - std::log(2 * root), 1e-12));
  CHECK(log_likelihood("lognormal(0.5)") ==
        near(-2 * std::pow(std::log(1.5), 2) - std::log(3 * root), 1e-12));
  CHECK(log_likelihood("laplace(4)") == near(-0.5 - std::log(8), 1e-12));
  CHECK(log_likelihood("poisson") == near(6 * std::log(4) - 4 - std::log(720), 1e-12));
  CHECK(log_likelihood("negbin(2)") == near(std::log(7.0 / 9 * std::pow(2.0 / 3, 6)), 1e-12));
}

TEST_CASE("a loss is the short form of its noise") {
  const auto [loss, noise] = GENERATE(table<std::string, std::string>({{"rmse", "normal"},
                                                                       {"log-rmse", "lognormal"},
                                                                       {"poisson", "poisson"},
                                                                       {"negbin", "negbin"}}));
  const Fit by_loss = fit(two_counts("--loss " + loss));
  const Fit by_noise = fit(two_counts("--noise " + noise));
  CHECK(by_noise["b"].upper == by_loss["b"].upper);
  CHECK(by_noise.metrics.aicc == by_loss.metrics.aicc);
}

TEST_CASE("a size that is a parameter has the optimum of one that is profiled out") {
  const auto [noise, name] = GENERATE(table<std::string, std::string>(
      {{"normal", "sd"}, {"lognormal", "sd"}, {"laplace", "scale"}, {"negbin", "dispersion"}}));
  const Fit implicit = fit(two_counts("--noise " + noise));
  const Fit stated = fit(two_counts(fmt::format("--noise {} --start {}=2", noise, name)));
  CHECK(stated[name].value == near(implicit[name].value, 1e-4));
  CHECK(stated[name].standard_error == near(implicit[name].standard_error, 0.1));
  CHECK(stated.metrics.aicc == near(implicit.metrics.aicc, 1e-8));
}

TEST_CASE("a size in proportion to the prediction is estimated") {
  const Fit result =
      fit(two_lines("--observe y=u --noise 'normal(share*predicted)' --start share=1", 400));
  CHECK(std::abs(result["share"].value - 0.1) < 3 * result["share"].standard_error);
  CHECK(result["share"].standard_error == near(0.1 / std::sqrt(800), 0.1));
}

TEST_CASE("each series may have its own family and its own dispersion") {
  const Fit apart = fit(two_counts("--loss negbin --separate-variances"));
  CHECK(apart["dispersion.y"].value == near(2, 0.2));
  CHECK(apart["dispersion.z"].value == near(50, 0.25));
  const Fit fixed = fit(
      two_counts("--loss negbin --separate-variances --set dispersion=7 --start dispersion.z=20"));
  CHECK(fixed["dispersion.y"].value == 7);
  CHECK(fixed["dispersion.z"].value == near(50, 0.25));

  const std::string held = "--set a=20 --set b=2 ";
  const Fit mixed = fit(two_counts(held + "--noise z=normal --noise y=negbin"));
  Study alone = two_counts(held + "--noise negbin");
  alone.observe = {"y=u"};
  double sum = fit(alone).metrics.log_likelihood;
  alone.observe = {"z=v"};
  alone.noise = {"normal"};
  sum += fit(alone).metrics.log_likelihood;
  CHECK(mixed.metrics.log_likelihood == near(sum, 1e-10));
}

TEST_CASE("noise parameters and derived values take priors") {
  const Fit sized = fit(two_counts("--loss negbin --prior 'dispersion=lognormal(3,0.001)'"));
  CHECK(sized["dispersion"].value == near(std::exp(3), 0.01));
  // A normal prior on a linear function of a line is one more observation.
  const std::string line = "--observe y=u --noise normal(3) --derive c=a+50*b ";
  const Parameter plain = fit(two_lines(line))["c"];
  const Parameter pulled = fit(two_lines(line + "--prior c=normal(100,2)"))["c"];
  const double precision = 1 / std::pow(plain.standard_error, 2);
  CHECK(pulled.value == near((precision * plain.value + 25) / (precision + 0.25), 1e-7));
  CHECK(pulled.standard_error == near(1 / std::sqrt(precision + 0.25), 1e-6));
  CHECK(
      fit(settings_of("fit boarding-school --model sir --prior R0=normal(3,0.001)"))["R0"].value ==
      near(3, 1e-3));
}

TEST_CASE("a forecast's band has the stated noise and a wrong size is noticed") {
  const Fit result =
      fit(two_lines("--observe y=u --set a=20 --set b=2 --noise normal(7) --forecast 1"));
  CHECK(result.forecast[0].upper - result.forecast[0].value == near(1.96 * 7, 0.05));
  const auto finding = [](const std::string& size) {
    return warning(fit(two_lines("--observe y=u --noise normal(" + size + ")")).warnings,
                   "noise-understated");
  };
  CHECK_THAT(finding("1"), Contains("times as large as the stated noise"));
  CHECK(finding("@error").empty());
}

TEST_CASE("a prediction that passes through 0 at a count of 0 gives no false precision") {
  Study study = two_lines("--observe y=u --loss poisson");
  study.columns = {{"t", {1, 2, 3, 4, 5, 6, 7, 8}}, {"u", {30, 21, 17, 9, 0, 0, 0, 0}}};
  study.derive = {"fifth=a+5*b"};
  const Fit result = fit(study);
  REQUIRE(std::abs(result["fifth"].value) < 1e-3);
  CHECK(result["fifth"].standard_error > 1);
  CHECK(warning(result.warnings, "correlated-residuals").empty());
}

TEST_CASE("bad noise is refused with its remedy") {
  const auto says = [](const std::string& options) {
    return refusal("fit boarding-school --model sir " + options);
  };
  CHECK_THAT(says("--noise normal(0)"), Contains("must be a positive number, but is 0"));
  CHECK_THAT(says("--loss negbin --set dispersion=-1"), Contains("--set 'dispersion=-1'"));
  CHECK_THAT(says("--noise normla"), Contains("Did you mean 'normal'"));
  CHECK_THAT(says("--noise poisson(2)"), Contains("use negbin"));
  CHECK_THAT(says("--noise R=normal"), Contains("'R' is not observed"));
  CHECK_THAT(says("--noise normal(s)"), Contains("--start s=VALUE"));
  CHECK_THAT(says("--noise normal(I)"), Contains("no state"));
  CHECK_THAT(says("--noise normal --loss mae"), Contains("Keep one"));
  CHECK_THAT(says("--noise normal --noise poisson"), Contains("twice"));
  const Scratch scratch;
  const std::string file = scratch.write("d.csv", "t,y,sd\n1,2,1\n2,3,0\n3,5,1\n4,8,1\n");
  CHECK_THAT(refusal("fit " + file + " --model logistic --noise normal(@sd)"),
             Contains("d.csv:3: the size of the noise in 'sd' must be positive, but is 0"));
}

TEST_CASE("a study with parameters of the noise can be simulated and given another loss") {
  const Scratch scratch;
  const std::string study = scratch.write(
      "s.toml",
      "data = 'boarding-school'\nmodel = 'sir'\nnoise = 'normal(s + 0.1*predicted)'\nset.s = 5\n");
  CHECK(run("simulate " + study + " --times 1").status == 0);
  CHECK(fit(settings_of("fit " + study))["s"].value == 5);
  scratch.write("s.toml", "data = 'boarding-school'\nmodel = 'sir'\nnoise = 'negbin'\n");
  CHECK_THAT(run("fit " + study + " --loss mae").out, !Contains("dispersion") && Contains("beta"));
}

TEST_CASE("a sweep over a known size finds the likeliest") {
  const Sweep result = sweep(settings_of(
      "sweep boarding-school --model sir --set order=1 --noise normal --over sd=5,17,60"));
  CHECK(result.best == 1);
}

}  // namespace fracalib::testing
