#include <pybind11/typing.h>

#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "bindings/problem.hpp"
#include "bindings/top_starts.hpp"

namespace polhode::bindings {

namespace {

// Views the `Part`s of `top/_perturbation.py`.
class PartsView {
 public:
  PartsView(const py::list& sources, std::size_t members) {
    for (const py::handle source : sources) {
      const Input& values = keep(source.attr("values"));
      const py::ssize_t width = values.ndim() > 0 ? values.shape(values.ndim() - 1) : 0;
      require(width >= 2 && width <= kHighestPower + 3, "a part of the torque has the wrong width");
      std::vector<TimeFactor>& factors = factors_.emplace_back();
      for (const py::handle profile : source.attr("profiles")) factors.push_back(read(profile));
      parts.push_back({values.data(), member_stride(values, members, width), int(width - 2),
                       factors.data(), factors.size()});
    }
  }

  static bool call(void* supervisor, void* callback, std::size_t count, const double* t,
                   double* factor) {
    return static_cast<Supervisor*>(supervisor)->with_python([&] {
      const py::handle function(static_cast<PyObject*>(callback));
      const auto values = function(Input(count, t)).cast<Input>();
      require(std::size_t(values.size()) == count, "a profile gave the wrong size");
      std::copy_n(values.data(), count, factor);
    });
  }

  std::vector<TorquePart> parts;

 private:
  const Input& keep(const py::handle& array) { return arrays_.emplace_back(array.cast<Input>()); }

  TimeFactor read(const py::handle& source) {
    if (!py::hasattr(source, "edges"))
      return {source.ptr(), false, 0, 0, nullptr, nullptr, nullptr};
    const Input &edges = keep(source.attr("edges")), &origins = keep(source.attr("origins"));
    const Input& powers = keep(source.attr("coefficients"));
    const py::ssize_t pieces = origins.size();
    require(
        pieces > 0 && edges.size() == pieces + 1 && powers.ndim() == 2 && powers.shape(0) == pieces,
        "the arrays of a profile do not fit together");
    return {nullptr,
            source.attr("outside").cast<std::string>() == "periodic",
            std::size_t(pieces),
            int(powers.shape(1)),
            edges.data(),
            origins.data(),
            powers.data()};
  }

  // Deques, because what they hold must not move.
  std::deque<Input> arrays_;
  std::deque<std::vector<TimeFactor>> factors_;
};

void average(const Input& body, const Input& omega, const Input& quaternion, double t0,
             const py::typing::List<py::object>& parts, const py::object& others, bool opaque,
             const Input& t, const Indices& order, Output vertical_momentum, Output energy,
             Output spin, Output roots, Output bounds, Output reports, int threads,
             py::object progress) {
  Supervisor supervisor(threads, std::move(progress));
  const std::size_t members = reports.size() / kDoublesIn<SlowReport>, samples = members * t.size();
  const PartsView view(parts, members);
  std::optional<ProblemView> rest;
  if (!others.is_none()) rest.emplace(others, supervisor);
  require(order.size() == t.size() && (!rest || rest->problem().members == members),
          "the arguments do not fit together");

  const AveragingTask task{top_starts(members, body, omega, quaternion),
                           t0,
                           view.parts.data(),
                           view.parts.size(),
                           PartsView::call,
                           &supervisor,
                           rest ? &rest->problem() : nullptr,
                           opaque,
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
  module.def("average", average, py::arg("body"), py::arg("omega"), py::arg("quaternion"),
             py::arg("t0"), py::arg("parts"), py::arg("others"), py::arg("opaque"), py::arg("t"),
             py::arg("order"), py::arg("vertical_momentum").noconvert(),
             py::arg("energy").noconvert(), py::arg("spin").noconvert(),
             py::arg("roots").noconvert(), py::arg("bounds").noconvert(),
             py::arg("reports").noconvert(), py::arg("threads"), py::arg("progress"));
}

}  // namespace polhode::bindings
