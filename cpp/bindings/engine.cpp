#include "bindings/common.hpp"
#include "bindings/problem.hpp"

namespace polhode::bindings {

namespace {

// Calls `function(member, start, end, polynomial)`, which gives None or the time at which to stop.
struct PythonObserver {
  Supervisor& supervisor;
  const py::object& function;

  static bool see(void* context, std::size_t member, double start, double end,
                  const double* polynomial, double* stop) {
    const PythonObserver& self = *static_cast<PythonObserver*>(context);
    return self.supervisor.with_python([&] {
      const py::object answer =
          self.function(member, start, end, copy_of(polynomial, {kStepTerms, kStepWidth}));
      if (!answer.is_none()) *stop = answer.cast<double>();
    });
  }
};

bool holds_states(const py::array& omega, const py::array& quaternion, py::ssize_t count) {
  return omega.size() == 3 * count && quaternion.size() == 4 * count;
}

// An empty `order` says that the times ascend. Gives the outcomes, members x 2 x 3.
Output integrate(const py::object& problem, const Input& times, const Indices& order,
                 double tolerance, const py::object& observer, Output omega, Output quaternion,
                 int threads, const py::object& progress) {
  Supervisor supervisor(threads, progress);
  const ProblemView view(problem, supervisor);
  const std::size_t members = view.problem().members;
  require(threads > 0, "there must be a thread");
  require(holds_states(omega, quaternion, members * times.size()), "the outputs do not fit");
  require(order.size() == 0 || order.size() == times.size(), "the order does not fit the times");

  Output outcomes({members, std::size_t{2}, sizeof(Outcome) / sizeof(double)});
  std::fill_n(outcomes.mutable_data(), outcomes.size(), 0.0);
  PythonObserver watcher{supervisor, observer};
  const Run run{static_cast<std::size_t>(times.size()),
                times.data(),
                order.size() ? order.data() : nullptr,
                tolerance,
                {&watcher, observer.is_none() ? nullptr : PythonObserver::see},
                omega.mutable_data(),
                quaternion.mutable_data(),
                reinterpret_cast<Outcome*>(outcomes.mutable_data())};
  supervisor.run(
      [&](const Control& control) { kernels().integrate.integrate(view.problem(), run, control); });
  return outcomes;
}

Output torque_values(const py::object& problem, const Input& times, const Input& omega,
                     const Input& quaternion) {
  Supervisor supervisor(1, py::none());
  const ProblemView view(problem, supervisor);
  require(times.ndim() == 2 && static_cast<std::size_t>(times.shape(0)) == view.problem().members &&
              holds_states(omega, quaternion, times.size()),
          "the states do not fit the ensemble");
  Output torque({times.shape(0), times.shape(1), py::ssize_t{3}});
  const TorqueQuery query{static_cast<std::size_t>(times.shape(1)), times.data(), omega.data(),
                          quaternion.data(), torque.mutable_data()};
  supervisor.run(
      [&](const Control& control) { kernels().integrate.torques(view.problem(), query, control); });
  return torque;
}

}  // namespace

void register_integrate(py::module_& module) {
  module.def("integrate", integrate, py::arg("problem"), py::arg("times"), py::arg("order"),
             py::arg("tolerance"), py::arg("observer"), py::arg("omega").noconvert(),
             py::arg("quaternion").noconvert(), py::arg("threads"), py::arg("progress"));
  module.def("torque_values", torque_values, py::arg("problem"), py::arg("times"), py::arg("omega"),
             py::arg("quaternion"));
}

}  // namespace polhode::bindings
