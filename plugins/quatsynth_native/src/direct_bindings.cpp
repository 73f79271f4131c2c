// Direct search, as quatsynth_protocols/_direct/compiled.py sees it.
#include <nanobind/nanobind.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/vector.h>

#include "direct_search.hpp"

namespace nb = nanobind;

void bind_direct_search(nb::module_& module) {
  using namespace direct;
  using Numbers = std::vector<int>;
  nb::class_<Step>(module, "DirectStep").def(nb::init<int, std::int64_t, Integers, Integers, Numbers>());
  nb::class_<Problem>(module, "DirectProblem")
      .def(nb::init<decltype(Problem::frame), Integers, decltype(Problem::form), Numbers, int>());
  nb::class_<Tree>(module, "DirectTree")
      .def(nb::init<int, std::int64_t, std::vector<Step>>())
      .def_ro_static("largest_modulus", &Tree::kLargestModulus)
      .def_ro_static("largest_size", &Tree::kLargestSize)
      .def("search", &search, nb::call_guard<nb::gil_scoped_release>());
}
