// Order 1 against SUNDIALS CVODES with forward sensitivities. CVODES gets compiled rates, analytic
// Jacobians and memory that is set up once. Each side gets its fastest setting that reaches the
// error.

#include <cvodes/cvodes.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>

#include <array>

#include "harness.hpp"

namespace fracalib::benchmark {
namespace {

constexpr int kInputs = 2;

struct Sir {
  static constexpr int kStates = 3;
  using State = std::array<double, kStates>;
  static constexpr State kStart = {999999, 1, 0};
  static constexpr double kBeta = 0.3, kGamma = 0.1, kN = 1e6;
  static constexpr std::array<double, kInputs> kValues = {kBeta, kGamma};

  static State rates(const double* y) {
    const double infection = kBeta / kN * y[0] * y[1];
    return {-infection, infection - kGamma * y[1], kGamma * y[1]};
  }
  /// The Jacobian times `v`.
  static State along(const double* y, const double* v) {
    const double infection = kBeta / kN * (v[0] * y[1] + y[0] * v[1]);
    return {-infection, infection - kGamma * v[1], kGamma * v[1]};
  }
  static State by_input(const double* y, int p) {
    return p == 0 ? State{-y[0] * y[1] / kN, y[0] * y[1] / kN, 0} : State{0, -y[1], y[1]};
  }
};

struct Sirc {
  static constexpr int kStates = 4;
  using State = std::array<double, kStates>;
  static constexpr State kStart = {80, 20, 0, 0};
  static constexpr double kBeta = 1.355, kAlpha = 52.14, kDelta = 0.75, kGamma = 0.35,
                          kSigma = 0.12, kMu = 0.02;
  static constexpr std::array<double, kInputs> kValues = {kBeta, kAlpha};

  static State flows(double births, double infection, double exposure, const double* y) {
    return {births - kMu * y[0] - infection + kGamma * y[3],
            infection + kSigma * exposure - (kMu + kAlpha) * y[1],
            (1 - kSigma) * exposure + kAlpha * y[1] - (kMu + kDelta) * y[2],
            kDelta * y[2] - exposure - (kMu + kGamma) * y[3]};
  }
  static State rates(const double* y) {
    return flows(100 * kMu, kBeta * y[0] * y[1], kBeta * y[3] * y[1], y);
  }
  static State along(const double* y, const double* v) {
    return flows(0, kBeta * (v[0] * y[1] + y[0] * v[1]), kBeta * (v[3] * y[1] + y[3] * v[1]), v);
  }
  static State by_input(const double* y, int p) {
    return p == 0 ? State{-y[0] * y[1], (y[0] + kSigma * y[3]) * y[1], (1 - kSigma) * y[3] * y[1],
                          -y[3] * y[1]}
                  : State{0, -y[1], y[1], 0};
  }
};

template <class M>
class Cvodes {
 public:
  Cvodes(int method, double tolerance, double floor, bool controls_sensitivities) {
    SUNContext_Create(nullptr, &context_);
    y_ = N_VNew_Serial(M::kStates, context_);
    sensitivities_ = N_VCloneVectorArray(kInputs, y_);
    matrix_ = SUNDenseMatrix(M::kStates, M::kStates, context_);
    linear_solver_ = SUNLinSol_Dense(y_, matrix_, context_);
    memory_ = CVodeCreate(method, context_);
    reset();
    CVodeInit(memory_, rates, 0, y_);
    CVodeSStolerances(memory_, tolerance, tolerance * floor);
    CVodeSetErrFile(memory_, nullptr);
    CVodeSetLinearSolver(memory_, linear_solver_, matrix_);
    CVodeSetJacFn(memory_, jacobian);
    CVodeSetMaxNumSteps(memory_, 100'000);
    CVodeSensInit1(memory_, kInputs, CV_STAGGERED, sensitivity_rates, sensitivities_);
    auto sizes = M::kValues;
    CVodeSetSensParams(memory_, nullptr, sizes.data(), nullptr);
    CVodeSensEEtolerances(memory_);
    CVodeSetSensErrCon(memory_, controls_sensitivities ? SUNTRUE : SUNFALSE);
  }
  Cvodes(const Cvodes&) = delete;
  Cvodes& operator=(const Cvodes&) = delete;
  ~Cvodes() {
    CVodeFree(&memory_);
    SUNLinSolFree(linear_solver_);
    SUNMatDestroy(matrix_);
    N_VDestroyVectorArray(sensitivities_, kInputs);
    N_VDestroy(y_);
    SUNContext_Free(&context_);
  }

  std::vector<Matrix> solve(const Vector& times) {
    reset();
    CVodeReInit(memory_, 0, y_);
    CVodeSensReInit(memory_, CV_STAGGERED, sensitivities_);
    std::vector<Matrix> states(M::kStates, Matrix::Zero(times.size(), 1 + kInputs));
    for (std::size_t row = 0; row < times.size(); ++row) {
      double reached = 0;
      if (CVode(memory_, times[row], y_, &reached, CV_NORMAL) < 0) break;
      CVodeGetSens(memory_, &reached, sensitivities_);
      for (std::size_t i = 0; i < states.size(); ++i) {
        for (std::size_t k = 0; k <= kInputs; ++k)
          states[i](row, k) = NV_DATA_S((k == 0 ? y_ : sensitivities_[k - 1]))[i];
      }
    }
    return states;
  }

 private:
  void reset() {
    std::copy(M::kStart.begin(), M::kStart.end(), NV_DATA_S(y_));
    for (int p = 0; p < kInputs; ++p) N_VConst(0, sensitivities_[p]);
  }

  static int rates(double /*t*/, N_Vector y, N_Vector result, void* /*data*/) {
    std::copy_n(M::rates(NV_DATA_S(y)).data(), M::kStates, NV_DATA_S(result));
    return 0;
  }

  static int jacobian(double /*t*/, N_Vector y, N_Vector /*rates*/, SUNMatrix result,
                      void* /*data*/, N_Vector /*a*/, N_Vector /*b*/, N_Vector /*c*/) {
    for (std::size_t j = 0; j < M::kStates; ++j) {
      typename M::State unit{};
      unit[j] = 1;
      std::copy_n(M::along(NV_DATA_S(y), unit.data()).data(), M::kStates, SM_COLUMN_D(result, j));
    }
    return 0;
  }

  static int sensitivity_rates(int /*count*/, double /*t*/, N_Vector y, N_Vector /*rates*/, int p,
                               N_Vector s, N_Vector result, void* /*data*/, N_Vector /*a*/,
                               N_Vector /*b*/) {
    const auto carried = M::along(NV_DATA_S(y), NV_DATA_S(s));
    const auto direct = M::by_input(NV_DATA_S(y), p);
    for (std::size_t i = 0; i < carried.size(); ++i) NV_DATA_S(result)[i] = carried[i] + direct[i];
    return 0;
  }

  SUNContext context_ = nullptr;
  N_Vector y_;
  N_Vector* sensitivities_;
  SUNMatrix matrix_;
  SUNLinearSolver linear_solver_;
  void* memory_;
};

template <class M>
void race(const Case& each, const Names& inputs) {
  const Vector values = each.values_of(inputs);
  const std::vector<Matrix> exact =
      each.simulator({.tolerance = 1e-13}, inputs).with_derivatives(values).outputs;
  Best ours;
  ours.consider(exact, [&](double tolerance) {
    return [&, simulator = each.simulator({.tolerance = tolerance}, inputs)] {
      return simulator.with_derivatives(values).outputs;
    };
  });
  Best theirs;
  for (const int method : {CV_ADAMS, CV_BDF}) {
    for (const double floor : {1.0, 1e-6, 1e-30}) {
      for (const bool controls : {false, true}) {
        theirs.consider(exact, [&](double tolerance) {
          return [&, solver = std::make_shared<Cvodes<M>>(method, tolerance, floor, controls)] {
            return solver->solve(each.times);
          };
        });
      }
    }
  }
  print_row({each.name, fmt::format("{:.0e}, {}", ours.error, microseconds(ours.seconds)),
             fmt::format("{:.0e}, {}", theirs.error, microseconds(theirs.seconds)),
             fmt::format("{:.1f}", theirs.seconds / ours.seconds)});
}

}  // namespace

void measure_against_cvodes() {
  print_header("Order 1, with sensitivities to two parameters: error and time",
               {"model", "fracalib", "CVODES", "ratio"});
  race<Sir>({"sir, 200 days", "sir", {}, 200, 100}, {"beta", "gamma"});
  race<Sirc>({"sirc, 1 year", "sirc", {}, 1, 100}, {"beta", "alpha"});
  race<Sirc>({"sirc, 10 years", "sirc", {}, 10, 100}, {"beta", "alpha"});
}

}  // namespace fracalib::benchmark
