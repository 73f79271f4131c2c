// Between elements of the order and words: exact products, peeling, and spelling.
#pragma once

#include <map>

#include "plane.hpp"

namespace kernel {

using Element = Integers;
using Word = std::vector<int>;       // Gate numbers in time order.
using Unit = std::array<double, 4>;  // A unit quaternion.

// The map e -> e matrix / denominator on elements.
struct LinearMap {
  LinearMap(const std::vector<std::vector<i64>>& matrix, u64 denominator);
  // This map and then another, both of denominator 1.
  LinearMap then(const LinearMap& other) const;

  std::size_t size;
  std::vector<i64> columns;
  u64 denominator;
  int growth;        // The most bits that it adds to an element, before the division.
  int twos;          // The denominator is 2^twos times an odd number,
  u128 odd_inverse;  // whose inverse modulo 2^128 this is.
};

struct Spelling {
  int left, gate, right;
};

struct Generator {
  LinearMap division;  // Takes it off the left of an element.
  int exponent;
  Unit unit;
  std::vector<Spelling> spellings;  // The cheapest under the metric.
};

// One gate set under one metric. It follows Python's Peeler and Speller, ties included.
class Words {
 public:
  struct Tables {
    std::vector<LinearMap> gates;  // Multiplication on the left.
    std::vector<double> costs;
    Element identity;
    Table images;  // For I, iZ, iY and iX, its coefficient in each basis element, scaled.
    LinearMap lowering;
    std::vector<Generator> generators;
    std::vector<Unit> free_units;
    std::vector<Word> free_words;
    std::vector<std::vector<int>> quotients;  // a^-1 b for free unitaries a and b.
  };

  explicit Words(Tables tables);

  // The shortest word for an element whose norm has the prime `exponent` times.
  Word word(const Element& element, int exponent) const;
  Element product(const Word& word) const;
  double cost(const Word& word) const;
  // A positive multiple of the element's unitary, each entry within 2^-bits of the largest.
  std::array<Integer, 4> direction(const Element& element, int bits) const;

 private:
  using Counts = std::vector<std::pair<int, int>>;
  struct Move {
    int state;
    std::vector<std::pair<int, const Spelling*>>
        ways;  // For each pending unitary, its predecessor and spelling.
  };

  int last_factor(const Element& element, const std::vector<int>& generators) const;
  const Word& bridge(int pending, int wanted) const;
  void build_automaton();

  Tables tables_;
  std::vector<LinearMap> pairs_;  // Two gates at a time, if the gates are few.
  std::vector<Counts> states_;
  std::vector<Move> moves_;  // By state, then generator.
};

}  // namespace kernel
