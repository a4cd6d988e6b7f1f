#include <mutex>

#include "bindings/common.hpp"
#include "bindings/problem.hpp"

namespace polhode::bindings {

namespace {

// Gathers what the core finds of the events.
class Hits {
 public:
  HitSink sink() { return {this, take}; }

  Output rows(const Problem& problem) const {
    const std::size_t width = kHitHeader + 7 + problem.laws.further();
    return copy_of(rows_.data(), {rows_.size() / width, width});
  }

 private:
  static void take(void* context, const double* rows, std::size_t size) {
    Hits& self = *static_cast<Hits*>(context);
    const std::lock_guard lock(self.mutex_);
    self.rows_.insert(self.rows_.end(), rows, rows + size);
  }

  std::mutex mutex_;
  std::vector<double> rows_;
};

bool holds_states(const py::array& omega, const py::array& quaternion, py::ssize_t count) {
  return omega.size() == 3 * count && quaternion.size() == 4 * count;
}

// An empty `order` says that the times ascend. Gives the outcomes, members x 2 x 5, and the hits.
py::typing::Tuple<Output, Output> integrate(const py::object& problem, const Input& times,
                                            const Indices& order, double tolerance, Output omega,
                                            Output quaternion, Output further, int threads,
                                            const py::object& progress) {
  Supervisor supervisor(threads, progress);
  const ProblemView view(problem, supervisor);
  const std::size_t members = view.problem().members;
  require(threads > 0, "there must be a thread");
  require(holds_states(omega, quaternion, members * times.size()), "the outputs do not fit");
  require(std::size_t(further.size()) == members * times.size() * view.problem().laws.further(),
          "the further states do not fit");
  require(order.size() == 0 || order.size() == times.size(), "the order does not fit the times");

  Output outcomes({members, std::size_t{2}, sizeof(Outcome) / sizeof(double)});
  std::fill_n(outcomes.mutable_data(), outcomes.size(), 0.0);
  Hits hits;
  const Run run{static_cast<std::size_t>(times.size()),
                times.data(),
                order.size() ? order.data() : nullptr,
                tolerance,
                hits.sink(),
                omega.mutable_data(),
                quaternion.mutable_data(),
                further.mutable_data(),
                reinterpret_cast<Outcome*>(outcomes.mutable_data())};
  supervisor.run(
      [&](const Control& control) { kernels().integrate.integrate(view.problem(), run, control); });
  return py::make_tuple(outcomes, hits.rows(view.problem()));
}

// `stretches(elapsed)` gives the edges and the powers of a KnownMotion, or None at its end. Gives
// the time of a terminal event or NaN, and the hits.
py::typing::Tuple<double, Output> search_events(const py::object& problem, std::size_t member,
                                                double last, const py::object& stretches) {
  Supervisor supervisor(1, py::none());
  const ProblemView view(problem, supervisor);
  require(member < view.problem().members && view.problem().laws.further() == 0,
          "the motion does not fit the problem");
  struct Source {
    Supervisor& supervisor;
    const py::object& function;
    Input edges, powers;
  } source{supervisor, stretches, {}, {}};
  const auto next = [](void* context, double elapsed, const double** edges, const double** powers) {
    Source& self = *static_cast<Source*>(context);
    std::size_t count = 0;
    self.supervisor.with_python([&] {
      const py::object given = self.function(elapsed);
      if (given.is_none()) return;
      const py::tuple answer = given;
      self.edges = answer[0].cast<Input>(), self.powers = answer[1].cast<Input>();
      require(self.edges.size() > 1 && self.powers.size() == (self.edges.size() - 1) * 7 * 17,
              "the stretches do not fit their edges");
      *edges = self.edges.data(), *powers = self.powers.data();
      count = self.edges.size() - 1;
    });
    return count;
  };
  Hits hits;
  double stop = 0;
  supervisor.run([&](const Control&) {
    stop = kernels().integrate.search(view.problem(), {member, last, &source, next}, hits.sink());
  });
  return py::make_tuple(stop, hits.rows(view.problem()));
}

Output torque_values(const py::object& problem, const Input& times, const Input& omega,
                     const Input& quaternion) {
  Supervisor supervisor(1, py::none());
  const ProblemView view(problem, supervisor);
  require(times.ndim() == 2 && static_cast<std::size_t>(times.shape(0)) == view.problem().members &&
              holds_states(omega, quaternion, times.size()),
          "the states do not fit the ensemble");
  Output torque({times.shape(0), times.shape(1), py::ssize_t{3}});
  const TorqueQuery query{0,
                          view.problem().members,
                          static_cast<std::size_t>(times.shape(1)),
                          times.data(),
                          omega.data(),
                          quaternion.data(),
                          torque.mutable_data()};
  supervisor.run(
      [&](const Control& control) { kernels().integrate.torques(view.problem(), query, control); });
  return torque;
}

}  // namespace

void register_integrate(py::module_& module) {
  module.def("integrate", integrate, py::arg("problem"), py::arg("times"), py::arg("order"),
             py::arg("tolerance"), py::arg("omega").noconvert(), py::arg("quaternion").noconvert(),
             py::arg("further").noconvert(), py::arg("threads"), py::arg("progress"));
  module.def("search_events", search_events, py::arg("problem"), py::arg("member"), py::arg("last"),
             py::arg("stretches"));
  module.def("operations", [] {
    py::typing::List<py::str> names;
#define POLHODE_NAME(name, operands) names.append(#name);
    POLHODE_OPERATIONS(POLHODE_NAME)
#undef POLHODE_NAME
    return names;
  });
  module.def("torque_values", torque_values, py::arg("problem"), py::arg("times"), py::arg("omega"),
             py::arg("quaternion"));
}

}  // namespace polhode::bindings
