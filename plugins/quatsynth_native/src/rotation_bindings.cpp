// Python's view of the search for rotations. Every call that computes releases the GIL.
#include <nanobind/nanobind.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <climits>
#include <tuple>

#include "completion.hpp"
#include "integer_caster.hpp"

namespace nb = nanobind;

NB_MAKE_OPAQUE(std::vector<kernel::Norm>)

namespace kernel {
namespace {

using Small = std::vector<std::vector<i64>>;
using GeneratorRow = std::tuple<Small, u64, int, Unit, std::vector<std::array<int, 3>>>;
using NormRow = std::tuple<Integers, Integer, std::vector<double>>;
using Level = std::vector<Norm>;

template <class Function>
auto without_gil(const Function& function) {
  nb::gil_scoped_release release;
  return function();
}

template <class Items, class Convert>
nb::tuple as_tuple(const Items& items, std::size_t count, const Convert& convert) {
  auto tuple = nb::steal<nb::tuple>(PyTuple_New(static_cast<Py_ssize_t>(count)));
  if (!tuple.is_valid()) throw nb::python_error();
  for (std::size_t i = 0; i < count; ++i)
    PyTuple_SET_ITEM(tuple.ptr(), i, nb::object(convert(items[i])).release().ptr());
  return tuple;
}

template <class Items>
nb::tuple integers(const Items& items, std::size_t count) {
  return as_tuple(items, count, [](const Integer& item) { return nb::cast(item); });
}

template <class Result, class Argument>
Result ask(nb::handle solver, const char* method, const Argument& argument) {
  nb::gil_scoped_acquire acquire;
  Result answer;
  if (!nb::try_cast(solver.attr(method)(argument), answer)) throw HandOver{};
  return answer;
}

// The Python solver is passed with each call, so that no kernel object holds a reference to it.
LocalTheory theory_of(nb::handle solver) {
  return {[solver](u64 p) { return ask<Table>(solver, "cofactors", p); },
          [solver](const PrimePowers& powers) {
            return ask<std::vector<Lattice>>(solver, "local_lattices", powers);
          }};
}

// Words with their gates' names.
struct NamedWords {
  Words words;
  nb::tuple names;

  nb::tuple named(const Word& word) const {
    return as_tuple(word, word.size(),
                    [&](int gate) { return nb::borrow(PyTuple_GET_ITEM(names.ptr(), gate)); });
  }

  Word numbered(const nb::tuple& word) const {
    PyObject* const* first = &PyTuple_GET_ITEM(names.ptr(), 0);
    PyObject* const* last = first + names.size();
    Word numbers(word.size());
    for (std::size_t i = 0; i < numbers.size(); ++i) {
      PyObject* name = PyTuple_GET_ITEM(word.ptr(), i);
      auto found = std::find(first, last, name);  // Our own words hold these very objects.
      if (found == last)
        found = std::find_if(first, last,
                             [&](PyObject* known) { return nb::handle(known).equal(nb::handle(name)); });
      if (found == last) throw HandOver{};
      numbers[i] = static_cast<int>(found - first);
    }
    return numbers;
  }
};

void bind_tables(nb::module_& module) {
  nb::class_<Plane>(module, "Plane")
      .def("__init__", [](Plane* self, Integers modulus, Integers traces, Table powers, Table form,
                          Table images) {
        const int degree = static_cast<int>(traces.size());
        if (degree > kMaxDegree) throw HandOver{};
        new (self) Plane{degree,  2 * degree,
                         modulus, traces,
                         powers,  {padded<Scalar>(form[0]), padded<Scalar>(form[1]), padded<Scalar>(form[2])},
                         images};
      });
  nb::class_<Level>(module, "Level").def("__init__", [](Level* self, const std::vector<NormRow>& rows) {
    Level norms;
    for (const auto& [value, first_radius, radii] : rows)
      norms.push_back({padded<Scalar>(value), first_radius, radii});
    new (self) Level(std::move(norms));
  });
  nb::class_<Window>(module, "Window")
      .def("__init__", [](Window* self, int first, nb::list levels, std::vector<int> limits) {
        Window window{first, {}, limits};
        for (nb::handle level : levels) window.norms.push_back(nb::cast<const Level&>(level));
        new (self) Window(std::move(window));
      });
}

void bind_scans(nb::module_& module) {
  nb::class_<Region>(module, "Region")
      .def(nb::init<Integer, Integer, int, double, double, double, double, double,
                    std::vector<std::array<double, 3>>>());
  nb::class_<Scan>(module, "Scan")
      .def(nb::init<const Plane&, Region>(), nb::keep_alive<1, 2>(), nb::call_guard<nb::gil_scoped_release>())
      .def("candidates", [](const Scan& scan, const Level& level, int limit) {
        const auto found = without_gil([&] { return scan.candidates(level, limit); });
        return as_tuple(found, found.size(), [&](const Candidate& c) {
          return nb::make_tuple(c.norm, c.depth, c.y, integers(c.point, 2 * level[0].radii.size()));
        });
      });
}

void bind_equations(nb::module_& module) {
  nb::class_<Solver>(module, "Solver")
      .def(
          "__init__",
          [](Solver* self, const Plane& plane, Integers discriminant, Integer irregular,
             std::vector<double> scales, Table rotations, u64 denominator, std::size_t max_lattices) {
            new (self) Solver{
                plane, padded<Scalar>(discriminant), irregular, scales, rotations, denominator, max_lattices};
          },
          nb::keep_alive<1, 2>());
  nb::class_<Equation>(module, "Equation")
      .def(
          "__init__",
          [](Equation* self, Solver& solver, const Integers& value, nb::handle theory) {
            without_gil([&] { new (self) Equation(solver, padded<Scalar>(value), theory_of(theory)); });
          },
          nb::keep_alive<1, 2>())
      .def("next_orbit", [](Equation& equation, std::size_t dimension) {
        const auto orbit = without_gil([&] { return equation.next_orbit(); });
        return as_tuple(orbit, orbit.size(),
                        [&](const Row& point) { return integers(point, std::min(dimension, point.size())); });
      });
}

void bind_words(nb::module_& module) {
  nb::class_<NamedWords>(module, "Words")
      .def("__init__",
           [](NamedWords* self, nb::tuple names, std::vector<Small> gates, std::vector<double> costs,
              Element identity, Table images, std::pair<Small, u64> lowering,
              std::vector<GeneratorRow> generators, std::vector<Unit> free_units,
              std::vector<Word> free_words, std::vector<std::vector<int>> quotients) {
             Words::Tables tables{{}, costs,      identity,   images,   {lowering.first, lowering.second},
                                  {}, free_units, free_words, quotients};
             for (const Small& gate : gates) tables.gates.emplace_back(gate, 1);
             for (const auto& [matrix, denominator, exponent, unit, spellings] : generators) {
               tables.generators.push_back({{matrix, denominator}, exponent, unit, {}});
               for (const auto& [left, gate, right] : spellings)
                 tables.generators.back().spellings.push_back({left, gate, right});
             }
             new (self) NamedWords{Words(std::move(tables)), names};
           })
      .def("word",
           [](const NamedWords& self, const Element& element, int exponent) {
             return self.named(without_gil([&] { return self.words.word(element, exponent); }));
           })
      .def("direction", [](const NamedWords& self, const nb::tuple& names, int bits) {
        const Word word = self.numbered(names);
        return integers(without_gil([&] { return self.words.direction(self.words.product(word), bits); }), 4);
      });
}

void bind_completion(nb::module_& module) {
  nb::class_<Splitting>(module, "Splitting")
      .def(
          "__init__",
          [](Splitting* self, const Plane& diagonal, Solver& solver, Integers per_norm, Integers per_value,
             u64 remainder_denominator, Table join, u64 join_denominator, int step) {
            new (self) Splitting{diagonal,
                                 solver,
                                 padded<Scalar>(per_norm),
                                 padded<Scalar>(per_value),
                                 remainder_denominator,
                                 join,
                                 join_denominator,
                                 step};
          },
          nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>())
      .def("complete",
           [](const Splitting& self, const NamedWords& named, const Level& norms, std::size_t norm, int level,
              const Integers& point, nb::handle theory) -> nb::object {
             Word word;
             const bool is_solved = without_gil([&] {
               const auto element = self.complete(norms.at(norm), padded<Row>(point), theory_of(theory));
               if (element) word = named.words.word(*element, level * self.exponent_per_level);
               return element.has_value();
             });
             return is_solved ? nb::object(named.named(word)) : nb::none();
           })
      .def(
          "certified_word",
          [](const Splitting& self, const NamedWords& named, const Integer& cosine, const Integer& sine,
             int bits, double depth, double y, int axis, const Window& window, int guess, nb::handle theory) {
            double error = 0;
            const Outcome found = without_gil([&] {
              const Scan scan(self.diagonal, {cosine, sine, bits, 0, depth, -y, y, 1, {}});
              Outcome outcome =
                  lowest_word(self, named.words, scan, window, guess, INT_MAX, theory_of(theory));
              error = distance_bound(named.words, outcome.word, cosine, sine, bits, axis);
              return outcome;
            });
            return nb::make_tuple(found.level, named.named(found.word), error, named.words.cost(found.word),
                                  found.levels, found.candidates, found.impossible);
          })
      .def("lowest_word", [](const Splitting& self, const NamedWords& named, const Region& region,
                             const Window& window, int guess, int highest, nb::handle theory) {
        const Outcome found = without_gil([&] {
          return lowest_word(self, named.words, Scan(self.diagonal, region), window, guess, highest,
                             theory_of(theory));
        });
        return nb::make_tuple(found.level, found.depth, named.named(found.word), named.words.cost(found.word),
                              found.levels, found.candidates, found.impossible);
      });
}

}  // namespace
}  // namespace kernel

void bind_rotation_search(nb::module_& module) {
  static PyObject* hand_over = PyErr_NewException("quatsynth_native._kernel.HandOver", nullptr, nullptr);
  module.attr("HandOver") = nb::handle(hand_over);
  nb::register_exception_translator([](const std::exception_ptr& thrown, void*) {
    try {
      std::rethrow_exception(thrown);
    } catch (const kernel::HandOver&) {
      PyErr_SetNone(hand_over);
    }
  });
  module.attr("TABLE_BITS") = kernel::kTableBits;
  kernel::bind_tables(module);
  kernel::bind_scans(module);
  kernel::bind_equations(module);
  kernel::bind_words(module);
  kernel::bind_completion(module);
}
