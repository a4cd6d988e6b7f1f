#include "bindings/common.hpp"

namespace polhode::bindings {

namespace {

FreeBodies free_bodies(std::size_t members, const Input& moments, const Input& frame,
                       const Input& omega, const Input& quaternion) {
  const auto parameter = [&](const Input& array, std::size_t width) {
    return FreeBodies::Parameter{array.data(), member_stride(array, members, width)};
  };
  return {members, parameter(moments, 3), parameter(frame, 4), parameter(omega, 3),
          parameter(quaternion, 4)};
}

void states(const Input& moments, const Input& frame, const Input& first_omega,
            const Input& first_quaternion, const Input& elapsed, Output omega, Output quaternion,
            int threads, py::object progress) {
  const FreeBodies bodies =
      free_bodies(omega.shape(0), moments, frame, first_omega, first_quaternion);
  const std::size_t times = omega.shape(1), samples = bodies.members * times;
  require(std::size_t(omega.size()) == 3 * samples && std::size_t(quaternion.size()) == 4 * samples,
          "the outputs do not fit the members and the times");
  double *omega_out = omega.mutable_data(), *quaternion_out = quaternion.mutable_data();
  const FreeBodies::Parameter at{elapsed.data(), member_stride(elapsed, bodies.members, times)};
  Supervisor(threads, std::move(progress)).run([&](const Control& control) {
    kernels().free_body.states(bodies, at, times, omega_out, quaternion_out, control);
  });
}

void constants(const Input& moments, const Input& frame, const Input& omega,
               const Input& quaternion, Output results, int threads) {
  const FreeBodies bodies = free_bodies(results.shape(0), moments, frame, omega, quaternion);
  require(std::size_t(results.nbytes()) == bodies.members * sizeof(FreeBodyConstants),
          "the output does not fit the members");
  auto* out = reinterpret_cast<FreeBodyConstants*>(results.mutable_data());
  Supervisor(threads, py::none()).run([&](const Control& control) {
    kernels().free_body.constants(bodies, out, control);
  });
}

}  // namespace

void register_free_body(py::module_& module) {
  module.def("free_body_states", states, py::arg("moments"), py::arg("frame"),
             py::arg("first_omega"), py::arg("first_quaternion"), py::arg("elapsed"),
             py::arg("omega").noconvert(), py::arg("quaternion").noconvert(), py::arg("threads"),
             py::arg("progress"));
  module.def("free_body_constants", constants, py::arg("moments"), py::arg("frame"),
             py::arg("omega"), py::arg("quaternion"), py::arg("results").noconvert(),
             py::arg("threads"));
}

}  // namespace polhode::bindings
