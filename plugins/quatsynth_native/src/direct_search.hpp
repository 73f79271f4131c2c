// The inner loop of direct search: all points of one norm in a coset, within the unit ball.
//
// A coset with too many points is split by the generator that comes next in its elements' words. That
// leaves each of about N(ell) children with a share 1/N(ell)^2 of the points, and loses no word.
// The readable version is quatsynth_protocols/_direct/reference.py.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

namespace direct {

using Integers = std::vector<std::vector<std::int64_t>>;

// A generator. An element e starts with it if e `forms` vanishes modulo `denominator`, a power of the
// tree's prime; e `matrix` / `denominator` is then the rest of e.
struct Step {
  int exponent;
  std::int64_t denominator;
  Integers matrix, forms;
  std::vector<int> successors;
};

struct Tree {
  // Residues stay below this, so that a row times a column of them fits in 63 bits.
  static constexpr std::int64_t kLargestModulus = std::int64_t{1} << 28;
  static constexpr int kLargestSize = 32;

  Tree(int size, std::int64_t modulus, std::vector<Step> steps);

  int size;              // The rank of the order.
  std::int64_t modulus;  // A power of the prime.
  std::vector<Step> steps;
};

// Each matrix has a row for each basis vector of the coset, then one for its origin.
struct Problem {
  std::vector<std::vector<double>> frame;        // Positions, the region being the unit ball.
  Integers residues;                             // Elements less their prefix, modulo the tree's modulus.
  std::vector<std::vector<std::uint64_t>> form;  // Vanishes modulo 2^64 on points of the wanted norm.
  std::vector<int> successors;                   // The generators that may follow the prefix.
  int depth;                                     // The most that the prefix's exponent may grow by.
};

// The coordinates of every point, and perhaps of a few just outside the ball; or nothing, on giving up.
std::optional<Integers> search(const Tree& tree, const Problem& problem);

}  // namespace direct
