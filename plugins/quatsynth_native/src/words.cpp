#include "words.hpp"

#include <climits>
#include <numeric>

namespace kernel {
namespace {

// Elements are first tried in 128-bit arithmetic. Entries below 2^100, with factors below 2^20 and at
// most 16 to a sum, cannot overflow; past that the work starts again in Integers.
constexpr int kNarrowBits = 100;
constexpr i64 kLargestFactor = 1 << 20;
constexpr std::size_t kMaxMoves = 200000;

template <class Number>
using Entries = std::array<Number, 4 * kMaxDegree>;

bool load(const Integer& source, i128& entry) {
  if (source.bits() > kNarrowBits) return false;
  entry = static_cast<i128>(static_cast<u128>(source.limb(1)) << 64 | source.limb(0));
  if (source.is_negative()) entry = -entry;
  return true;
}
bool load(const Integer& source, Integer& entry) { return entry = source, true; }

Integer widened(i128 entry) {
  const u128 size = entry < 0 ? -entry : entry;
  const u64 limbs[] = {static_cast<u64>(size), static_cast<u64>(size >> 64)};
  return Integer::from_limbs(limbs, 2, entry < 0);
}
const Integer& widened(const Integer& entry) { return entry; }

bool is_below(i128 entry, int bits) { return static_cast<u128>((entry >> bits) + 1) <= 1; }
bool is_narrow(i128 entry) { return is_below(entry, kNarrowBits); }
bool is_narrow(const Integer&) { return true; }

void add_product(i128& sum, i128 a, int factor) { sum += a * factor; }
void add_product(Integer& sum, const Integer& a, int factor) { sum.add_product(a, factor); }

bool divide(Integer& sum, const LinearMap& map) { return map.denominator == 1 || sum.divide(map.denominator) == 0; }
bool divide(i128& sum, const LinearMap& map) {
  if (static_cast<u64>(sum) & ((u64{1} << map.twos) - 1)) return false;
  sum >>= map.twos;
  if (map.odd_inverse == 1) return true;
  // Multiplying by the inverse gives the quotient if there is one, and otherwise something huge.
  sum = static_cast<i128>(static_cast<u128>(sum) * map.odd_inverse);
  i128 restored;
  return !__builtin_mul_overflow(sum, static_cast<i128>(map.denominator >> map.twos), &restored);
}

// False, at the first entry that shows it, if the image is not integral.
template <class Number>
bool apply(const LinearMap& map, const Entries<Number>& element, Entries<Number>& image) {
  std::size_t term = 0, column = 0;
  for (std::size_t end : map.column_ends) {
    Number sum = 0;
    for (; term < end; ++term) add_product(sum, element[map.terms[term].row], map.terms[term].factor);
    if (!divide(sum, map)) return false;
    image[column++] = sum;
  }
  return true;
}

template <class Number>
bool is_narrow(const Entries<Number>& entries, std::size_t size) {
  return std::all_of(entries.begin(), entries.begin() + size, [](const Number& entry) { return is_narrow(entry); });
}

// The inverse of p, times q.
Unit quotient(const Unit& p, const Unit& q) {
  return {p[0] * q[0] + p[1] * q[1] + p[2] * q[2] + p[3] * q[3], p[0] * q[1] - p[1] * q[0] - p[2] * q[3] + p[3] * q[2],
          p[0] * q[2] - p[2] * q[0] - p[3] * q[1] + p[1] * q[3], p[0] * q[3] - p[3] * q[0] - p[1] * q[2] + p[2] * q[1]};
}

}  // namespace

LinearMap::LinearMap(const std::vector<std::vector<i64>>& matrix, u64 divisor)
    : denominator(divisor), twos(__builtin_ctzll(divisor)), odd_inverse(divisor >> twos) {
  if (matrix.size() > 4 * kMaxDegree) throw HandOver{};
  for (int i = 0; i < 6; ++i) odd_inverse *= 2 - (divisor >> twos) * odd_inverse;
  for (std::size_t column = 0; column < matrix.size(); ++column) {
    for (std::size_t row = 0; row < matrix.size(); ++row) {
      const i64 factor = matrix[row][column];
      if (factor >= kLargestFactor || factor <= -kLargestFactor) throw HandOver{};
      if (factor) terms.push_back({static_cast<int>(row), static_cast<int>(factor)});
    }
    column_ends.push_back(terms.size());
  }
}

Words::Words(Tables tables) : tables_(std::move(tables)) { build_automaton(); }

const Word& Words::bridge(int pending, int wanted) const { return tables_.free_words[tables_.quotients[pending][wanted]]; }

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
          if (const int total = count + static_cast<int>(bridge(pending, spelling.left).size()); total < best[spelling.right])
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

template <class Number>
bool Words::peel(const Element& element, int exponent, std::vector<int>& generators) const {
  Entries<Number> buffers[2]{}, *rest = buffers, *next = buffers + 1;
  for (std::size_t i = 0; i < element.size(); ++i)
    if (!load(element[i], (*rest)[i])) return false;
  generators.clear();
  for (bool is_primitive = false; exponent; std::swap(rest, next)) {
    if (!is_narrow(*rest, element.size())) return false;
    if (!is_primitive && exponent > 1 && apply(tables_.lowering, *rest, *next)) {
      exponent -= 2;
      continue;
    }
    is_primitive = true;
    const auto first = std::find_if(tables_.generators.begin(), tables_.generators.end(), [&](const Generator& g) {
      return g.exponent <= exponent && apply(g.division, *rest, *next);
    });
    if (first == tables_.generators.end()) throw HandOver{};
    generators.push_back(static_cast<int>(first - tables_.generators.begin()));
    exponent -= first->exponent;
  }
  return true;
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
    if (std::abs(quotient(tables_.free_units[number], rest)[0]) > length * (1 - 1e-11)) return static_cast<int>(number);
  throw HandOver{};
}

Word Words::word(const Element& element, int exponent) const {
  if (element.size() != tables_.identity.size() || exponent < 0) throw HandOver{};
  std::vector<int> generators;
  generators.reserve(exponent);
  if (!peel<i128>(element, exponent, generators)) peel<Integer>(element, exponent, generators);
  const int last = last_factor(element, generators);
  std::vector<const Move*> trail;
  trail.reserve(generators.size());
  int state = 0;
  for (int generator : generators) {
    trail.push_back(&moves_[state * tables_.generators.size() + generator]);
    state = trail.back()->state;
  }
  const auto total = [&](const std::pair<int, int>& entry) { return entry.second + bridge(entry.first, last).size(); };
  int pending = std::min_element(states_[state].begin(), states_[state].end(), [&](const auto& a, const auto& b) {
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

template <class Number>
bool Words::multiply(const Word& word, Element& product) const {
  Entries<Number> buffers[2]{}, *current = buffers, *next = buffers + 1;
  for (std::size_t i = 0; i < product.size(); ++i)
    if (!load(product[i], (*current)[i])) return false;
  for (int gate : word) {
    if (!is_narrow(*current, product.size())) return false;
    apply(tables_.gates[gate], *current, *next);
    std::swap(current, next);
  }
  for (std::size_t i = 0; i < product.size(); ++i) product[i] = widened((*current)[i]);
  return true;
}

Element Words::product(const Word& word) const {
  Element product = tables_.identity;
  if (!multiply<i128>(word, product)) multiply<Integer>(word, product);
  return product;
}

double Words::cost(const Word& word) const {
  return std::accumulate(word.begin(), word.end(), 0.0, [&](double sum, int gate) { return sum + tables_.costs[gate]; });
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
    if (std::any_of(sums.begin(), sums.end(), [&](const Integer& sum) { return sum.bits() > needed; })) return sums;
  }
  throw HandOver{};
}

}  // namespace kernel
