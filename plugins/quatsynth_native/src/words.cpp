#include "words.hpp"

#include <climits>
#include <numeric>

#include "moving_element.hpp"

namespace kernel {
namespace {

constexpr i64 kLargestFactor = i64{1} << 28;
constexpr std::size_t kMaxMoves = 200000;
constexpr std::size_t kMaxGatesToPair = 16;

// The inverse of p, times q.
Unit quotient(const Unit& p, const Unit& q) {
  return {p[0] * q[0] + p[1] * q[1] + p[2] * q[2] + p[3] * q[3],
          p[0] * q[1] - p[1] * q[0] - p[2] * q[3] + p[3] * q[2],
          p[0] * q[2] - p[2] * q[0] - p[3] * q[1] + p[1] * q[3],
          p[0] * q[3] - p[3] * q[0] - p[1] * q[2] + p[2] * q[1]};
}

}  // namespace

LinearMap::LinearMap(const std::vector<std::vector<i64>>& matrix, u64 divisor)
    : size(matrix.size()),
      denominator(divisor),
      twos(__builtin_ctzll(divisor)),
      odd_inverse(divisor >> twos) {
  if (size > 4 * kMaxDegree || divisor >= kLargestFactor) throw HandOver{};
  for (int i = 0; i < 6; ++i) odd_inverse *= 2 - (divisor >> twos) * odd_inverse;
  i64 heaviest = 1;
  for (std::size_t column = 0; column < size; ++column) {
    i64 weight = 0;
    for (const auto& row : matrix) {
      if (row[column] >= kLargestFactor || row[column] <= -kLargestFactor) throw HandOver{};
      columns.push_back(row[column]), weight += std::abs(row[column]);
    }
    heaviest = std::max(heaviest, weight);
  }
  growth = Integer(heaviest - 1).bits();
}

LinearMap LinearMap::then(const LinearMap& other) const {
  std::vector<std::vector<i64>> product(size, std::vector<i64>(size));
  for (std::size_t row = 0; row < size; ++row)
    for (std::size_t column = 0; column < size; ++column)
      for (std::size_t k = 0; k < size; ++k)
        product[row][column] += columns[k * size + row] * other.columns[column * size + k];
  return {product, 1};
}

Words::Words(Tables tables) : tables_(std::move(tables)) {
  if (tables_.gates.size() <= kMaxGatesToPair)
    for (const LinearMap& first : tables_.gates)
      for (const LinearMap& second : tables_.gates) pairs_.push_back(first.then(second));
  build_automaton();
}

const Word& Words::bridge(int pending, int wanted) const {
  return tables_.free_words[tables_.quotients[pending][wanted]];
}

void Words::build_automaton() {
  const std::size_t size = tables_.free_words.size();
  states_ = {{{0, 0}}};
  std::map<Counts, int> numbers{{states_[0], 0}};
  for (std::size_t state = 0; state < states_.size(); ++state)
    for (const Generator& generator : tables_.generators) {
      if (moves_.size() == kMaxMoves) throw HandOver{};
      Move move{0, std::vector<std::pair<int, const Spelling*>>(size)};
      std::vector<int> best(size, INT_MAX);
      for (const Spelling& spelling : generator.spellings)
        for (const auto& [pending, count] : states_[state])
          if (const int total = count + static_cast<int>(bridge(pending, spelling.left).size());
              total < best[spelling.right])
            best[spelling.right] = total, move.ways[spelling.right] = {pending, &spelling};
      const int least = *std::min_element(best.begin(), best.end());
      Counts counts;
      for (std::size_t pending = 0; pending < size; ++pending)
        if (best[pending] != INT_MAX) counts.emplace_back(static_cast<int>(pending), best[pending] - least);
      const auto [entry, is_new] = numbers.emplace(counts, static_cast<int>(states_.size()));
      if (is_new) states_.push_back(counts);
      move.state = entry->second;
      moves_.push_back(std::move(move));
    }
}

// What is left after peeling is one of finitely many unitaries, which lie far apart for doubles.
int Words::last_factor(const Element& element, const std::vector<int>& generators) const {
  const auto exact = direction(element, 48);
  const int bits = std::max({exact[0].bits(), exact[1].bits(), exact[2].bits(), exact[3].bits()});
  Unit rest;
  for (int i = 0; i < 4; ++i) rest[i] = exact[i].to_double(-bits);
  for (int generator : generators) rest = quotient(tables_.generators[generator].unit, rest);
  const double length = std::sqrt(quotient(rest, rest)[0]);
  for (std::size_t number = 0; number < tables_.free_units.size(); ++number)
    if (std::abs(quotient(tables_.free_units[number], rest)[0]) > length * (1 - 1e-11))
      return static_cast<int>(number);
  throw HandOver{};
}

Word Words::word(const Element& element, int exponent) const {
  if (element.size() != tables_.identity.size() || exponent < 0) throw HandOver{};
  std::vector<int> generators;
  generators.reserve(exponent);
  MovingElement rest(element);
  while (exponent > 1 && rest.apply(tables_.lowering)) exponent -= 2;
  while (exponent) {
    const auto first =
        std::find_if(tables_.generators.begin(), tables_.generators.end(),
                     [&](const Generator& g) { return g.exponent <= exponent && rest.apply(g.division); });
    if (first == tables_.generators.end()) throw HandOver{};
    generators.push_back(static_cast<int>(first - tables_.generators.begin()));
    exponent -= first->exponent;
  }
  const int last = last_factor(element, generators);
  std::vector<const Move*> trail;
  trail.reserve(generators.size());
  int state = 0;
  for (int generator : generators) {
    trail.push_back(&moves_[state * tables_.generators.size() + generator]);
    state = trail.back()->state;
  }
  const auto total = [&](const std::pair<int, int>& entry) {
    return entry.second + bridge(entry.first, last).size();
  };
  int pending =
      std::min_element(states_[state].begin(), states_[state].end(), [&](const auto& a, const auto& b) {
        return total(a) < total(b);
      })->first;
  Word word = bridge(pending, last);
  word.reserve(3 * generators.size() + 8);
  for (auto move = trail.rbegin(); move != trail.rend(); ++move) {
    const auto& [previous, spelling] = (*move)->ways[pending];
    word.push_back(spelling->gate);
    for (int gate : bridge(previous, spelling->left)) word.push_back(gate);
    pending = previous;
  }
  return word;
}

Element Words::product(const Word& word) const {
  MovingElement product(tables_.identity);
  std::size_t done = 0;
  for (; !pairs_.empty() && done + 1 < word.size(); done += 2)
    product.apply(pairs_[word[done] * tables_.gates.size() + word[done + 1]]);
  for (; done < word.size(); ++done) product.apply(tables_.gates[word[done]]);
  return product.element();
}

double Words::cost(const Word& word) const {
  return std::accumulate(word.begin(), word.end(), 0.0,
                         [&](double sum, int gate) { return sum + tables_.costs[gate]; });
}

std::array<Integer, 4> Words::direction(const Element& element, int bits) const {
  int height = 0;
  for (const Integer& coordinate : element) height = std::max(height, coordinate.bits());
  // Each of at most 16 terms is off by less than three times its coordinate.
  const int needed = bits + height + 7;
  for (int shift = bits + 32; shift <= kTableBits; shift += 128) {
    std::array<Integer, 4> sums;
    for (int axis = 0; axis < 4; ++axis)
      for (std::size_t i = 0; i < element.size(); ++i)
        if (!tables_.images[axis][i].is_zero())
          sums[axis].add_product(tables_.images[axis][i].shifted(shift - kTableBits), element[i]);
    if (std::any_of(sums.begin(), sums.end(), [&](const Integer& sum) { return sum.bits() > needed; }))
      return sums;
  }
  throw HandOver{};
}

}  // namespace kernel
