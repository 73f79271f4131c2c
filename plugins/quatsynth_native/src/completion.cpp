#include "completion.hpp"

namespace kernel {

std::optional<Element> Splitting::complete(const Norm& norm, const Row& point,
                                           const LocalTheory& theory) const {
  const int size = diagonal.dimension;
  Scalar remainder = diagonal.product(norm.value, per_norm);
  diagonal.add(remainder, diagonal.product(diagonal.value(point), per_value), -1);
  if (!divide_exactly(remainder, diagonal.degree, remainder_denominator)) return std::nullopt;
  Equation equation(solver, remainder, theory);
  for (std::vector<Row> orbit; !(orbit = equation.next_orbit()).empty();)
    for (const Row& other : orbit) {
      Element element(2 * size);
      for (int row = 0; row < 2 * size; ++row)
        for (int i = 0; i < 2 * size; ++i)
          element[i].add_product(row < size ? point[row] : other[row - size], join[row][i]);
      if (divide_exactly(element, 2 * size, join_denominator)) return element;
    }
  return std::nullopt;
}

Outcome lowest_word(const Splitting& splitting, const Words& words, const Scan& scan, const Window& window,
                    int guess, int highest, const LocalTheory& theory) {
  Outcome outcome;
  std::vector<std::optional<std::vector<Candidate>>> scanned(window.norms.size());
  const auto candidates = [&](int level) -> const std::vector<Candidate>& {
    const std::size_t place = level - window.first_level;
    if (level < window.first_level || place >= scanned.size()) throw HandOver{};
    if (!scanned[place]) {
      scanned[place] = scan.candidates(window.norms[place], window.limits[place]);
      ++outcome.levels, outcome.candidates += static_cast<int>(scanned[place]->size());
    }
    return *scanned[place];
  };
  const auto is_occupied = [&](int level) { return level >= 0 && !candidates(level).empty(); };
  int level = guess;
  while (is_occupied(level - 1) || is_occupied(level - 2)) --level;
  for (; level <= highest; ++level)
    for (const Candidate& candidate : candidates(level)) {
      const Norm& norm = window.norms[level - window.first_level][candidate.norm];
      if (const auto element = splitting.complete(norm, candidate.point, theory)) {
        outcome.level = level, outcome.depth = candidate.depth;
        outcome.word = words.word(*element, level * splitting.exponent_per_level);
        return outcome;
      }
      ++outcome.impossible;
    }
  return outcome;
}

double distance_bound(const Words& words, const Word& word, const Integer& cosine, const Integer& sine,
                      int bits, int axis) {
  const int accuracy = bits / 2 + 16;
  const auto q = words.direction(words.product(word), accuracy);
  const int size = std::max({q[0].bits(), q[1].bits(), q[2].bits(), q[3].bits()});
  // The distance is twice the sine of the angle between the two quaternions. The one difference that
  // cancels is taken in integers, so the doubles only ever add squares and lose under 2^-48 in all.
  const double turn = (q[axis] * cosine).add_product(q[0], sine, true).to_double(-size - bits);
  double across = turn * turn, whole = 0;
  for (int i = 0; i < 4; ++i) {
    const double entry = q[i].to_double(-size);
    whole += entry * entry;
    if (i != 0 && i != axis) across += entry * entry;
  }
  return 2 * std::sqrt(across / whole) * (1 + 0x1p-46) + power_of_two(8 - accuracy);
}

}  // namespace kernel
