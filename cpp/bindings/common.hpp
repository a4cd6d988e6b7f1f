// What every binding needs: arrays, the chosen kernels, and running without the GIL.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/typing.h>

#include <cstddef>
#include <cstdint>
#include <exception>
#include <stdexcept>

#include "polhode/base/control.hpp"
#include "polhode/kernels.hpp"

namespace polhode::bindings {

namespace py = pybind11;

using Input = py::array_t<double, py::array::c_style | py::array::forcecast>;
using Indices = py::array_t<std::int64_t, py::array::c_style | py::array::forcecast>;
// Declare these with py::arg(...).noconvert(), or the results would go into a temporary copy.
using Output = py::array_t<double, py::array::c_style>;

const Kernels& kernels();

// Python checks what users give; this keeps a slip in our own Python from overrunning an array.
inline void require(bool holds, const char* what) {
  if (!holds) throw std::invalid_argument(what);
}

// The step between members in an array that has `width` values for each of them, or once for all.
inline std::size_t member_stride(const py::array& array, std::size_t members, std::size_t width) {
  const std::size_t size = array.size();
  require(size == width || size == members * width, "an array does not fit the ensemble");
  return size == width ? 0 : width;
}

// Runs a computation with the GIL released, and brings back to its caller the first exception from
// Python code: Ctrl-C, the progress callback or a user's function.
class Supervisor {
 public:
  // `progress` is None or a function of the fraction done.
  Supervisor(int threads, py::object progress)
      : threads_(threads), progress_(std::move(progress)) {}

  // `compute(control)` may touch only raw memory, which the caller's arguments keep alive.
  template <class Compute>
  void run(Compute compute) {
    {
      const py::gil_scoped_release release;
      compute(Control{threads_, poll, this});
    }
    if (failure_) std::rethrow_exception(failure_);
  }

  // Runs `call()` with the GIL, from any thread. False if it raised, now or earlier.
  template <class Call>
  bool with_python(Call call) noexcept {
    const py::gil_scoped_acquire acquire;
    try {
      if (!failure_) call();
    } catch (...) {
      if (!failure_) failure_ = std::current_exception();
    }
    return !failure_;
  }

 private:
  static bool poll(void* context, double fraction) {
    Supervisor& self = *static_cast<Supervisor*>(context);
    return self.with_python([&] {
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
      if (!self.progress_.is_none()) self.progress_(fraction);
    });
  }

  int threads_;
  py::object progress_;
  std::exception_ptr failure_;
};

}  // namespace polhode::bindings
