// From a candidate to a word, and from a region to its lowest word, without returning to Python between.
#pragma once

#include <optional>

#include "norm_equation.hpp"
#include "scan.hpp"
#include "words.hpp"

namespace kernel {

// The order as seen from one axis. See quatsynth's Splitting.
struct Splitting {
  const Plane& diagonal;
  Solver& solver;
  // The remainder is (norm per_norm - value per_value) / remainder_denominator.
  Scalar per_norm, per_value;
  u64 remainder_denominator;
  Table join;
  u64 join_denominator;
  int exponent_per_level;

  // The first element with the given diagonal part, if there is one.
  std::optional<Element> complete(const Norm& norm, const Row& point, const LocalTheory& theory) const;
};

// The norms of consecutive levels, and how many candidates each may have.
struct Window {
  int first_level;
  std::vector<std::vector<Norm>> norms;
  std::vector<int> limits;
};

struct Outcome {
  int level = -1;  // Stays negative if no word is that low.
  double depth = 0;
  Word word;
  int levels = 0, candidates = 0, impossible = 0;
};

// Mirrors Search.lowest_word. Hands over on leaving the window.
Outcome lowest_word(const Splitting& splitting, const Words& words, const Scan& scan, const Window& window,
                    int guess, int highest, const LocalTheory& theory);

// A proven bound on the diamond distance from a word, multiplied out exactly, to the rotation whose
// coefficients of I and of the axis (1 for Z, 2 for Y, 3 for X) are cosine and sine over 2^bits, to a few
// units.
double distance_bound(const Words& words, const Word& word, const Integer& cosine, const Integer& sine,
                      int bits, int axis);

}  // namespace kernel
