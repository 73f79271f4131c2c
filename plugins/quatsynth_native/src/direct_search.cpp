#include "direct_search.hpp"

#include <numeric>
#include <set>
#include <stdexcept>

#include "direct_lattice.hpp"

namespace direct {
namespace {

// One call takes a fraction of a second at most, so that the caller stays responsive.
constexpr std::int64_t kStepsAllowed = 40'000'000;

void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

template <class T>
bool has_shape(const std::vector<std::vector<T>>& matrix, std::size_t rows, std::size_t columns) {
  return matrix.size() == rows &&
         std::all_of(matrix.begin(), matrix.end(), [&](const auto& row) { return row.size() == columns; });
}

template <class T>
bool is_below(const std::vector<T>& values, std::int64_t bound) {
  return std::all_of(values.begin(), values.end(), [&](T value) { return 0 <= value && value < bound; });
}

bool is_below(const Integers& matrix, std::int64_t bound) {
  return std::all_of(matrix.begin(), matrix.end(), [&](const auto& row) { return is_below(row, bound); });
}

// Arithmetic modulo m, with residues in [0, m).
struct Modulus {
  std::int64_t m;

  std::int64_t operator()(std::int64_t a) const {
    if ((m & (m - 1)) == 0) return a & (m - 1);
    a %= m;
    return a < 0 ? a + m : a;
  }

  std::int64_t inverse(std::int64_t a) const {
    std::int64_t b = m, x = 1, y = 0;
    while (a > 1) {
      const std::int64_t quotient = b / a;
      b = std::exchange(a, b - quotient * a);
      y = std::exchange(x, y - quotient * x);
    }
    return x;
  }
};

template <int N>
class Descent {
 public:
  Descent(const Tree& tree, const Problem& problem)
      : tree_(tree), problem_(problem), rank_(static_cast<int>(problem.frame.size()) - 1) {
    for (int i = 0; i <= rank_; ++i) {
      std::copy(problem.frame[i].begin(), problem.frame[i].end(), frame_[slot(i)].begin());
      for (int j = 0; j <= rank_; ++j) form_[slot(i)][slot(j)] = problem.form[i][j];
    }
    for (int i = 0; i < rank_; ++i) lengths_[i] = length(frame_[i]);
    origin_length_ = length(frame_[N]);
    balls_[0] = 1;
    balls_[1] = 2;
    for (int n = 2; n <= N; ++n) balls_[n] = balls_[n - 2] * 6.283185307179586 / n;
  }

  Integers run() {
    Prefix root{{}, 1, problem_.depth, &problem_.successors};
    for (int i = 0; i <= rank_; ++i)
      std::copy_n(problem_.residues[i].begin(), tree_.size, root.residues[slot(i)].begin());
    Coset<N> coset(rank_);
    if (!try_to_list(coset, root)) split(coset, root);
    return {found_.begin(), found_.end()};
  }

 private:
  using Row = typename Coset<N>::Row;
  using Residues = Matrix<std::int64_t, N + 1, N>;

  // Reducing a coset takes about as long as this many steps of enumeration.
  static constexpr std::int64_t kStepsPerCoset = 3 * N * N / 2;

  struct Prefix {
    // The frame's elements with this prefix divided out, times `denominator`.
    Residues residues;
    std::int64_t denominator;
    int depth;
    const std::vector<int>* successors;
  };

  const Tree& tree_;
  const Problem& problem_;
  const int rank_;
  Frame<N> frame_{};
  Row lengths_{};
  double origin_length_;
  Matrix<std::uint64_t, N + 1> form_{};
  std::array<double, N + 1> balls_{};
  std::int64_t steps_left_ = kStepsAllowed;
  std::set<std::vector<std::int64_t>> found_;

  int slot(int row) const { return row == rank_ ? N : row; }

  static double length(const Row& row) {
    return std::sqrt(std::inner_product(row.begin(), row.end(), row.begin(), 0.0));
  }

  // Reduce a coset and list its points, unless splitting it would be quicker.
  bool try_to_list(Coset<N>& coset, const Prefix& prefix) {
    if ((steps_left_ -= kStepsPerCoset) < 0) throw GaveUp{};
    coset.measure(frame_);
    coset.reduce();
    std::int64_t allowed = steps_left_;
    if (can_split(prefix)) {
      const auto splitting = kStepsPerCoset * static_cast<std::int64_t>(prefix.successors->size());
      if (coset.expected_steps(balls_) > 1.5 * static_cast<double>(splitting)) return false;
      allowed = 8 * splitting;
    }
    coset.measure(frame_);
    coset.check_precision(lengths_, origin_length_);
    std::int64_t left = allowed;
    const bool finished = coset.enumerate(left, [this](const Row& point) { test(point); });
    if ((steps_left_ -= allowed - left) < 0) throw GaveUp{};
    return finished;
  }

  bool can_split(const Prefix& prefix) const {
    return std::all_of(prefix.successors->begin(), prefix.successors->end(),
                       [&](int number) { return tree_.steps[number].exponent <= prefix.depth; });
  }

  void split(const Coset<N>& coset, const Prefix& prefix) {
    const Residues elements = elements_of(coset, prefix);
    for (const int number : *prefix.successors) {
      const Step& step = tree_.steps[number];
      if (tree_.modulus / prefix.denominator < step.denominator) throw GaveUp{};
      Coset<N> child = coset;
      if (!restrict_to(step, elements, child)) continue;
      Prefix longer;
      longer.denominator = prefix.denominator * step.denominator;
      longer.depth = prefix.depth - step.exponent;
      longer.successors = &step.successors;
      if (try_to_list(child, longer)) continue;
      longer.residues = times(prefix.residues, step.matrix, tree_.size, Modulus{tree_.modulus});
      split(child, longer);
    }
  }

  // The coset's basis and origin with the prefix divided out.
  Residues elements_of(const Coset<N>& coset, const Prefix& prefix) const {
    Residues elements{};
    elements[N] = prefix.residues[N];
    for (int i = 0; i <= rank_; ++i) {
      auto& element = elements[slot(i)];
      for (int k = 0; k < rank_; ++k) {
        const auto factor = static_cast<std::int64_t>(coset.rows[slot(i)][k]);
        for (int j = 0; j < N; ++j) element[j] += factor * prefix.residues[k][j];
      }
      for (auto& entry : element)
        entry = static_cast<std::uint32_t>(Modulus{tree_.modulus}(entry)) /
                static_cast<std::uint32_t>(prefix.denominator);
    }
    return elements;
  }

  Residues times(const Residues& rows, const Integers& matrix, int columns, Modulus modulo) const {
    Residues product{};
    for (int i = 0; i <= rank_; ++i) {
      auto& row = product[slot(i)];
      for (int k = 0; k < tree_.size; ++k)
        for (int j = 0; j < columns; ++j) row[j] += rows[slot(i)][k] * matrix[k][j];
      for (int j = 0; j < columns; ++j) row[j] = modulo(row[j]);
    }
    return product;
  }

  // Keep the points that start with a generator, by Gaussian elimination; false if there are none.
  bool restrict_to(const Step& step, const Residues& elements, Coset<N>& coset) const {
    const Modulus modulo{step.denominator};
    const int count = static_cast<int>(step.forms[0].size());
    Residues values = times(elements, step.forms, count, modulo);
    const auto add_multiple = [&](int target, std::int64_t factor, int source) {
      coset.add_multiple(target, static_cast<double>(factor), source);
      for (int j = 0; j < count; ++j)
        values[target][j] = modulo(values[target][j] + factor * values[source][j]);
    };
    for (int form = 0; form < count; ++form) {
      // The first row whose value has the fewest factors of the prime divides all the others.
      int pivot = -1;
      std::int64_t divisor = step.denominator;
      for (int i = 0; i < rank_ && divisor > 1; ++i) {
        if (values[i][form] == 0) continue;
        if (const auto common = std::gcd(values[i][form], divisor); common < divisor) {
          pivot = i;
          divisor = common;
        }
      }
      if (values[N][form] % divisor) return false;
      if (pivot < 0) continue;
      const Modulus period{step.denominator / divisor};
      const std::int64_t inverse = period.inverse(values[pivot][form] / divisor);
      for (int i = 0; i <= rank_; ++i) {
        if (i == pivot || values[slot(i)][form] == 0) continue;
        const std::int64_t factor = period(values[slot(i)][form] / divisor * inverse);
        add_multiple(slot(i), 2 * factor > period.m ? period.m - factor : -factor, pivot);
      }
      add_multiple(pivot, period.m - 1, pivot);
    }
    return true;
  }

  void test(const Row& point) {
    std::array<std::uint64_t, N + 1> x;
    for (int j = 0; j < N; ++j) x[j] = static_cast<std::uint64_t>(static_cast<std::int64_t>(point[j]));
    x[N] = 1;
    std::uint64_t value = 0;
    for (int i = 0; i <= N; ++i) {
      std::uint64_t sum = 0;
      for (int j = 0; j < i; ++j) sum += form_[i][j] * x[j];
      value += x[i] * (2 * sum + form_[i][i] * x[i]);
    }
    if (value == 0) found_.emplace(point.begin(), point.begin() + rank_);
  }
};

}  // namespace

Tree::Tree(int size, std::int64_t modulus, std::vector<Step> generators)
    : size(size), modulus(modulus), steps(std::move(generators)) {
  require(0 < size && size <= kLargestSize, "the order's rank is out of range");
  require(1 < modulus && modulus <= kLargestModulus, "the modulus is out of range");
  for (const Step& step : steps) {
    require(step.exponent > 0 && step.denominator > 1 && modulus % step.denominator == 0,
            "a generator needs a positive exponent and a denominator that divides the modulus");
    require(has_shape(step.matrix, size, size) && is_below(step.matrix, modulus),
            "a generator's matrix must be a square of residues");
    require(!step.forms.empty() && step.forms[0].size() <= step.matrix.size() &&
                has_shape(step.forms, size, step.forms[0].size()) && is_below(step.forms, modulus),
            "a generator's forms must be columns of residues");
    require(is_below(step.successors, steps.size()), "a successor is not a generator");
  }
}

std::optional<Integers> search(const Tree& tree, const Problem& problem) {
  const std::size_t rows = problem.frame.size();
  require(1 < rows && rows <= tree.size + 1u && has_shape(problem.frame, rows, rows - 1) &&
              has_shape(problem.residues, rows, tree.size) && has_shape(problem.form, rows, rows),
          "the problem's matrices do not fit together");
  require(is_below(problem.residues, tree.modulus), "a residue is out of range");
  require(is_below(problem.successors, tree.steps.size()), "a successor is not a generator");
  try {
    if (tree.size <= 4) return Descent<4>(tree, problem).run();
    if (tree.size <= 8) return Descent<8>(tree, problem).run();
    if (tree.size <= 16) return Descent<16>(tree, problem).run();
    return Descent<Tree::kLargestSize>(tree, problem).run();
  } catch (const GaveUp&) {
    return std::nullopt;
  }
}

}  // namespace direct
