// Views the arrays and functions of `engine/_core_problem.py` as the core's Problem.
#pragma once

#include <algorithm>
#include <deque>
#include <initializer_list>
#include <vector>

#include "bindings/common.hpp"
#include "polhode/model/check.hpp"

namespace polhode::bindings {

// A new array, since a user's function may keep or change what it is given.
template <class T>
py::array_t<T> copy_of(const T* data, std::initializer_list<std::size_t> shape) {
  py::array_t<T> array(std::vector<py::ssize_t>(shape.begin(), shape.end()));
  std::copy_n(data, array.size(), array.mutable_data());
  return array;
}

class ProblemView {
 public:
  ProblemView(const py::object& source, Supervisor& supervisor) : supervisor_(supervisor) {
    problem_.members = source.attr("members").cast<std::size_t>();
    problem_.moments = column(source.attr("moments"), 3);
    problem_.frame = column(source.attr("frame"), 4);
    problem_.rotor_momentum = column(source.attr("rotor_momentum"), 3);
    problem_.omega = column(source.attr("omega"), 3);
    problem_.quaternion = column(source.attr("quaternion"), 4);
    problem_.t0 = source.attr("t0").cast<double>();
    if (const py::object weight = source.attr("weight"); !weight.is_none()) {
      problem_.weight = column(weight, 3);
    }
    if (const py::object laws = source.attr("laws"); !laws.is_none()) read_laws(laws, source);
    problem_.callbacks = {this, call};
  }
  ProblemView(const ProblemView&) = delete;

  const Problem& problem() const { return problem_; }

 private:
  using Numbers = py::array_t<std::int32_t, py::array::c_style | py::array::forcecast>;

  const Input& keep(const py::handle& array) { return arrays_.emplace_back(array.cast<Input>()); }

  // A width below zero takes the array's own.
  Column column(const py::handle& source, int width = -1) {
    const Input& array = keep(source);
    require(array.ndim() == 2, "a parameter must have one row for each member, or one for all");
    if (width < 0) width = array.shape(1);
    return {array.data(), member_stride(array, problem_.members, width), width};
  }

  // An array of whole numbers, as records made of them alone.
  template <class Record>
  List<Record> list(const py::handle& source) {
    const Numbers& array = numbers_.emplace_back(source.cast<Numbers>());
    require(array.nbytes() % sizeof(Record) == 0 && array.size() < (1 << 30),
            "a list of the laws does not fit its records");
    return {reinterpret_cast<const Record*>(array.data()), int(array.nbytes() / sizeof(Record))};
  }

  void read_laws(const py::object& source, const py::object& values) {
    Laws& laws = problem_.laws;
    for (const py::handle table : source.attr("tables")) {
      const Input &edges = keep(table.attr("edges")), &entries = keep(table.attr("values"));
      require(
          entries.ndim() == 2 && edges.size() == entries.shape(0) + 1 && entries.size() < (1 << 30),
          "the arrays of a table do not fit together");
      tables_.push_back(
          {edges.data(), entries.data(), int(entries.shape(0)), int(entries.shape(1))});
    }
    for (const py::handle each : source.attr("calls")) {
      const auto arguments = list<std::int32_t>(each.attr("arguments"));
      const auto results = list<std::int32_t>(each.attr("results"));
      Call call{arguments.data, results.data, arguments.size, results.size, nullptr, nullptr};
      const py::object& function = functions_.emplace_back(each.attr("function"));
      if (py::isinstance<py::int_>(function)) {
        call.compiled = reinterpret_cast<CompiledTorque>(function.cast<std::uintptr_t>());
      } else {
        call.function = function.ptr();
      }
      calls_.push_back(call);
    }
    laws.tape = {source.attr("registers").cast<int>(),
                 list<Instruction>(source.attr("code")),
                 list<std::int32_t>(source.attr("sections")),
                 {tables_.data(), int(tables_.size())},
                 {calls_.data(), int(calls_.size())}};
    laws.integrated = source.attr("integrated").cast<int>();
    laws.held = source.attr("held").cast<int>();
    laws.start = column(values.attr("further"));
    laws.shared = column(values.attr("shared"));
    laws.own = column(values.attr("own"));
    laws.rates = list<std::int32_t>(source.attr("rates"));
    laws.watched = list<std::int32_t>(source.attr("watched"));
    laws.switches = list<Switch>(source.attr("switches"));
    laws.clocks = list<Clock>(source.attr("clocks"));
    laws.updates = list<Update>(source.attr("updates"));
    laws.events = list<Event>(source.attr("events"));
    if (const py::object columns = source.attr("columns"); !columns.is_none()) {
      laws.columns = {
          columns.attr("number").cast<int>(),        list<std::int32_t>(columns.attr("places")),
          columns.attr("weights").cast<int>(),       columns.attr("section").cast<int>(),
          list<std::int32_t>(columns.attr("rates")), list<std::int32_t>(columns.attr("leads"))};
    }
    laws.is_timed = source.attr("is_timed").cast<bool>();
    laws.is_rough = source.attr("is_rough").cast<bool>();
    const char* fault = fault_of(laws);
    require(!fault, fault);
  }

  static bool call(void* context, const Call& call, std::size_t count, const std::int64_t* member,
                   const double* arguments, double* results) {
    return static_cast<ProblemView*>(context)->supervisor_.with_python([&] {
      const py::handle function(static_cast<PyObject*>(call.function));
      const auto values = function(copy_of(member, {count}),
                                   copy_of(arguments, {count, std::size_t(call.argument_count)}))
                              .cast<Input>();
      require(std::size_t(values.size()) == count * call.result_count,
              "a callback gave the wrong size");
      std::copy_n(values.data(), values.size(), results);
    });
  }

  Supervisor& supervisor_;
  Problem problem_{};
  std::vector<Table> tables_;
  std::vector<Call> calls_;
  // Deques, because what they hold must not move.
  std::deque<Input> arrays_;
  std::deque<Numbers> numbers_;
  std::deque<py::object> functions_;
};

}  // namespace polhode::bindings
