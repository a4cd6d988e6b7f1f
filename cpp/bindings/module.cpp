// polhode._core: compiled once, for the oldest processor; it calls the core through a table.
#include <atomic>
#include <string_view>

#include "bindings/common.hpp"
#include "bindings/processor.hpp"

namespace polhode::bindings {

void register_integrate(py::module_&);
void register_points(py::module_&);
void register_elliptic(py::module_&);
void register_free_body(py::module_&);
void register_lagrange(py::module_&);
void register_gyrostat(py::module_&);
void register_averaging(py::module_&);

namespace {

std::atomic<const Kernels*> chosen_kernels{nullptr};

// Those that were built and that can run here, the widest last.
py::typing::List<py::str> supported_levels() {
  py::typing::List<py::str> levels;
  for (const char* level : runnable_levels()) {
    if (std::string_view(POLHODE_LEVELS).find(level) != std::string_view::npos)
      levels.append(level);
  }
  return levels;
}

void use_kernels(const py::object& capsule) {
  const void* table = PyCapsule_GetPointer(capsule.ptr(), kKernelsCapsule);
  if (!table) throw py::error_already_set();
  chosen_kernels = static_cast<const Kernels*>(table);
}

}  // namespace

const Kernels& kernels() { return *chosen_kernels; }

PYBIND11_MODULE(_core, module) {
  module.def("supported_levels", supported_levels);
  module.def("use_kernels", use_kernels, py::arg("capsule"));
  register_integrate(module);
  register_points(module);
  register_elliptic(module);
  register_free_body(module);
  register_lagrange(module);
  register_gyrostat(module);
  register_averaging(module);
}

}  // namespace polhode::bindings
