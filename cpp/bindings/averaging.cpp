#include "bindings/problem.hpp"
#include "bindings/top_starts.hpp"

namespace polhode::bindings {

namespace {

void average(const Input& body, const py::object& closed, const py::object& others, const Input& t,
             const Indices& order, Output vertical_momentum, Output energy, Output spin,
             Output roots, Output bounds, Output reports, int threads, py::object progress) {
  Supervisor supervisor(threads, std::move(progress));
  const ProblemView closed_view(closed, supervisor), others_view(others, supervisor);
  const Problem& problem = closed_view.problem();
  const std::size_t members = problem.members, samples = members * t.size();
  require(order.size() == t.size() && others_view.problem().members == members,
          "the arguments do not fit together");

  const AveragingTask task{{members, body.data(), problem.omega.data, problem.quaternion.data,
                            member_stride(body, members, kDoublesIn<TopBody>), problem.omega.stride,
                            problem.quaternion.stride},
                           &problem,
                           &others_view.problem(),
                           std::size_t(t.size()),
                           t.data(),
                           order.data(),
                           rows_of<double>(vertical_momentum, samples),
                           rows_of<double>(energy, samples),
                           rows_of<double>(spin, samples),
                           *rows_of<double[3]>(roots, samples),
                           *rows_of<double[2]>(bounds, samples),
                           rows_of<SlowReport>(reports, members)};
  supervisor.run([&](const Control& control) { kernels().averaging.run(task, control); });
}

}  // namespace

void register_averaging(py::module_& module) {
  module.def("average", average, py::arg("body"), py::arg("closed"), py::arg("others"),
             py::arg("t"), py::arg("order"), py::arg("vertical_momentum").noconvert(),
             py::arg("energy").noconvert(), py::arg("spin").noconvert(),
             py::arg("roots").noconvert(), py::arg("bounds").noconvert(),
             py::arg("reports").noconvert(), py::arg("threads"), py::arg("progress"));
}

}  // namespace polhode::bindings
