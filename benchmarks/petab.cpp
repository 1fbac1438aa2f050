// What a gradient costs in a PEtab problem: the states of its first condition, with their
// sensitivities to every estimated parameter that moves them, at the nominal values.

#include <cvodes/cvodes.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>

#include <set>

#include "compiled_rates.hpp"
#include "harness.hpp"
#include "jobs/fit.hpp"
#include "model/scope.hpp"
#include "study/specify.hpp"
#include "support/files.hpp"

namespace fracalib::benchmark {
namespace {

struct Task {
  std::shared_ptr<const System> system;
  CompiledRates code;
  Vector values;
  Vector times;
};

class CompiledCvodes {
 public:
  CompiledCvodes(const Task& task, int method, double tolerance, double floor,
                 bool controls_sensitivities)
      : task_(task),
        start_(task.system->initial_conditions(task.values)),
        inputs_(static_cast<int>(task.values.size())) {
    const auto n = static_cast<sunindextype>(start_.values.size());
    SUNContext_Create(nullptr, &context_);
    y_ = N_VNew_Serial(n, context_);
    sensitivities_ = N_VCloneVectorArray(inputs_, y_);
    matrix_ = SUNDenseMatrix(n, n, context_);
    linear_solver_ = SUNLinSol_Dense(y_, matrix_, context_);
    memory_ = CVodeCreate(method, context_);
    reset();
    CVodeInit(memory_, rates, 0, y_);
    CVodeSetUserData(memory_, this);
    CVodeSStolerances(memory_, tolerance, tolerance * floor);
    CVodeSetErrFile(memory_, nullptr);
    CVodeSetLinearSolver(memory_, linear_solver_, matrix_);
    CVodeSetJacFn(memory_, jacobian);
    CVodeSetMaxNumSteps(memory_, 20'000);
    CVodeSensInit(memory_, inputs_, CV_STAGGERED, sensitivity_rates, sensitivities_);
    Vector sizes = task.values;
    CVodeSetSensParams(memory_, nullptr, sizes.data(), nullptr);
    CVodeSensEEtolerances(memory_);
    CVodeSetSensErrCon(memory_, controls_sensitivities ? SUNTRUE : SUNFALSE);
  }
  CompiledCvodes(const CompiledCvodes&) = delete;
  CompiledCvodes& operator=(const CompiledCvodes&) = delete;
  ~CompiledCvodes() {
    CVodeFree(&memory_);
    SUNLinSolFree(linear_solver_);
    SUNMatDestroy(matrix_);
    N_VDestroyVectorArray(sensitivities_, inputs_);
    N_VDestroy(y_);
    SUNContext_Free(&context_);
  }

  std::vector<Matrix> solve() {
    reset();
    CVodeReInit(memory_, 0, y_);
    CVodeSensReInit(memory_, CV_STAGGERED, sensitivities_);
    std::vector<Matrix> states(start_.values.size(), Matrix::Zero(task_.times.size(), 1 + inputs_));
    for (std::size_t row = 0; row < task_.times.size(); ++row) {
      double reached = 0;
      if (CVode(memory_, task_.times[row], y_, &reached, CV_NORMAL) < 0) break;
      CVodeGetSens(memory_, &reached, sensitivities_);
      for (std::size_t i = 0; i < states.size(); ++i) {
        for (int k = 0; k <= inputs_; ++k)
          states[i](row, k) = NV_DATA_S((k == 0 ? y_ : sensitivities_[k - 1]))[i];
      }
    }
    return states;
  }

 private:
  void reset() {
    std::copy(start_.values.begin(), start_.values.end(), NV_DATA_S(y_));
    for (int p = 0; p < inputs_; ++p)
      std::copy_n(start_.value_derivatives.col(p).data(), start_.values.size(),
                  NV_DATA_S(sensitivities_[p]));
  }

  static int rates(double t, N_Vector y, N_Vector result, void* self) {
    const Task& task = static_cast<CompiledCvodes*>(self)->task_;
    task.code.rates(t, NV_DATA_S(y), task.values.data(), NV_DATA_S(result));
    return 0;
  }

  static int jacobian(double t, N_Vector y, N_Vector /*rates*/, SUNMatrix result, void* self,
                      N_Vector /*a*/, N_Vector /*b*/, N_Vector /*c*/) {
    const Task& task = static_cast<CompiledCvodes*>(self)->task_;
    task.code.jacobian(t, NV_DATA_S(y), task.values.data(), SM_DATA_D(result));
    return 0;
  }

  static int sensitivity_rates(int count, double t, N_Vector y, N_Vector /*rates*/, N_Vector* s,
                               N_Vector* result, void* data, N_Vector /*a*/, N_Vector /*b*/) {
    auto& self = *static_cast<CompiledCvodes*>(data);
    for (int p = 0; p < count; ++p) {
      self.given_[p] = NV_DATA_S(s[p]);
      self.wanted_[p] = NV_DATA_S(result[p]);
    }
    self.task_.code.sensitivities(t, NV_DATA_S(y), self.task_.values.data(), self.given_.data(),
                                  self.wanted_.data());
    return 0;
  }

  const Task& task_;
  InitialConditions start_;
  int inputs_;
  std::vector<double*> given_ = std::vector<double*>(inputs_);
  std::vector<double*> wanted_ = given_;
  SUNContext context_ = nullptr;
  N_Vector y_;
  N_Vector* sensitivities_;
  SUNMatrix matrix_;
  SUNLinearSolver linear_solver_;
  void* memory_;
};

Task task_of(const std::string& problem) {
  Settings settings;
  settings.data = problem;
  settings.start = {"nominal"};
  const CalibrationPtr calibration = prepare(specify(settings));
  const Group& group = calibration->groups[0];
  const Space& space = calibration->objective.space;
  const Names inputs = inputs_of_solve(group.model, space.names(), {});
  Vector values;
  for (const std::string& name : inputs) values.push_back(find_named(space.axes, name)->start);
  const std::set<double> times(group.fitted.rows.times.begin(), group.fitted.rows.times.end());
  return {std::make_shared<System>(group.model, inputs, group.model.state_names()),
          {group.model, inputs},
          values,
          {times.upper_bound(0), times.end()}};
}

// A state's derivatives by the logarithms of the inputs are judged on one scale with the state.
std::vector<Matrix> on_one_scale(std::vector<Matrix> states, const Vector& values) {
  for (Matrix& state : states) {
    state.rightCols(values.size()) *= as_column(values).asDiagonal();
    state.resize(state.size(), 1);
  }
  return states;
}

}  // namespace

void measure_petab_gradient(const std::string& problem) {
  const Task task = task_of(problem);
  const auto ours_at = [&](double tolerance) {
    return [&, simulator = Simulator(task.system, {.tolerance = tolerance}, {task.times})] {
      return on_one_scale(simulator.with_derivatives(task.values).outputs, task.values);
    };
  };
  const std::vector<Matrix> exact = ours_at(1e-12)();
  Best ours;
  ours.consider(exact, ours_at);
  Best theirs;
  for (const int method : {CV_ADAMS, CV_BDF}) {
    for (const double floor : {1.0, 1e-6}) {
      for (const bool controls : {false, true}) {
        theirs.consider(exact, [&](double tolerance) {
          return [&, solver = std::make_shared<CompiledCvodes>(task, method, tolerance, floor,
                                                               controls)] {
            return on_one_scale(solver->solve(), task.values);
          };
        });
      }
    }
  }
  const std::string folder = file_stem(problem.substr(0, problem.rfind('/')));
  print_row({folder.substr(0, folder.find('_')),
             fmt::format("{}, {}", task.system->states.size(), task.values.size()),
             microseconds(ours.seconds), microseconds(theirs.seconds),
             fmt::format("{:.1f}", theirs.seconds / ours.seconds)});
}

}  // namespace fracalib::benchmark
