#include <numeric>
#include <thread>

#include "helpers.hpp"
#include "support/call.hpp"

namespace fracalib::testing {
namespace {

Study school_bootstrap() {
  return settings_of("fit boarding-school --model sir --intervals bootstrap --replicates 40");
}

}  // namespace

TEST_CASE("a call's progress callback hears of each task from start to end") {
  Study study = school_bootstrap();
  std::vector<std::size_t> counts;
  study.progress = [&](const std::string& task, std::size_t done, std::size_t total) {
    if (task == "bootstrap" && total == 40) counts.push_back(done);
  };
  fit(study);
  std::vector<std::size_t> expected(41);
  std::iota(expected.begin(), expected.end(), 0);
  CHECK(counts == expected);
}

TEST_CASE("stopping one call leaves another to finish") {
  std::stop_source source;
  Study stopped = school_bootstrap();
  stopped.stop = source.get_token();
  Fit other;
  stopped.progress = [&](const std::string& task, std::size_t done, std::size_t /*total*/) {
    if (task != "bootstrap" || done != 0) return;
    source.request_stop();
    std::thread([&] { other = fit(school_bootstrap()); }).join();
  };
  const Fit best_so_far = fit(stopped);
  CHECK(best_so_far.status == "interrupted");
  CHECK(best_so_far["beta"].value == near(1.66923, 1e-5));
  CHECK(other.status == "converged");
  CHECK(other["beta"].standard_error > 0);
}

TEST_CASE("what a progress callback throws comes out unchanged") {
  const std::size_t when = GENERATE(0, 3, 40);
  Study study = school_bootstrap();
  study.progress = [&](const std::string& task, std::size_t done, std::size_t /*total*/) {
    if (task == "bootstrap" && done == when) throw std::out_of_range("mine");
  };
  CHECK_THROWS_AS(fit(study), std::out_of_range);
}

TEST_CASE("a message names options as its caller spells them and leaves the user's text alone") {
  const auto text = [] { return message("see `date-format` or `iconv -l`, not {}", "`sum`"); };
  CHECK(text() == "see --date-format or `iconv -l`, not `sum`");
  const Call plain({});
  CHECK(text() == "see `date-format` or `iconv -l`, not `sum`");
}

}  // namespace fracalib::testing
