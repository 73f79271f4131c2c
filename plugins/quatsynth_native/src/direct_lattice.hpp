// A coset of a sublattice, kept exactly as integer combinations of one fixed basis and origin.
// Its geometry is recomputed from those integers before it is trusted, so rounding errors never pile up.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <utility>

namespace direct {

// Thrown when an integer might overflow, doubles no longer suffice, or the work allowed is spent.
// The caller then splits the problem and prepares each part in exact arithmetic.
struct GaveUp {};

template <class T, int Rows, int Columns = Rows>
using Matrix = std::array<std::array<T, Columns>, Rows>;

// The nearest integer, for |x| < 2^51. The library's rounding is a function call on plain x86-64.
inline double nearest(double x) {
  constexpr double shift = 6755399441055744.0;
  return (x + shift) - shift;
}

// Rows 0 to rank - 1 are the basis and row N is the origin; the rest is zero. The region is the unit ball.
template <int N>
using Frame = Matrix<double, N + 1, N>;

template <int N>
class Coset {
 public:
  using Row = std::array<double, N>;
  // Points are listed up to this squared distance, and rounding may move them by a quarter of the excess.
  static constexpr double kRoom = 1 + 1e-6;

  // Whole numbers below kLargest, so that a multiple of one row plus another is exact in doubles.
  Matrix<double, N + 1, N> rows{};
  int rank = 0;

  explicit Coset(int rank) : rank(rank) {
    for (int i = 0; i < rank; ++i) rows[i][i] = 1;
  }

  void add_multiple(int target, double factor, int source) {
    double largest = std::abs(factor);
    for (int j = 0; j < N; ++j) {
      rows[target][j] += factor * rows[source][j];
      largest = std::max(largest, std::abs(rows[target][j]));
    }
    if (!(largest < kLargest)) throw GaveUp{};
  }

  // Gram and Schmidt's modified process, which is backward stable row by row.
  void measure(const Frame<N>& frame) {
    Matrix<double, N + 1, N> vectors{};
    vectors[N] = frame[N];
    for (int i = 0; i <= N; i = following(i))
      for (int k = 0; k < rank; ++k)
        for (int j = 0; j < N; ++j) vectors[i][j] += rows[i][k] * frame[k][j];
    for (int k = 0; k < rank; ++k) {
      square_[k] = dot(vectors[k], vectors[k]);
      const double inverse = 1 / square_[k];
      for (int i = following(k); i <= N; i = following(i)) {
        const double mu = mu_[i][k] = dot(vectors[i], vectors[k]) * inverse;
        for (int j = 0; j < N; ++j) vectors[i][j] -= mu * vectors[k][j];
      }
    }
  }

  // Lenstra, Lenstra and Lovász's reduction of a measured basis; the origin moves near the centre.
  void reduce() {
    int steps = 0;
    for (int k = 1; k < rank;) {
      if (++steps > kMostSteps) throw GaveUp{};
      shorten(k, k - 1);
      const double mu = mu_[k][k - 1], swapped = square_[k] + mu * mu * square_[k - 1];
      if (swapped < kLovasz * square_[k - 1]) {
        exchange(k, swapped);
        k = std::max(k - 1, 1);
      } else {
        for (int j = k - 2; j >= 0; --j) shorten(k, j);
        ++k;
      }
    }
    for (int j = rank - 1; j >= 0; --j) shorten(N, j);
  }

  // The steps that `enumerate` should take, by volume; `balls` are those of the unit balls by dimension.
  double expected_steps(const std::array<double, N + 1>& balls) const {
    double steps = 0, density = 1;
    for (int i = rank - 1; i >= 0; --i) {
      density /= std::sqrt(square_[i]);
      steps += density * balls[rank - i];
    }
    return steps;
  }

  // Give up unless the last measurement misplaces no point of the ball by more than the margin.
  void check_precision(const Row& lengths, double origin_length) const {
    const auto size = [&](int i) {
      double sum = 0;
      for (int k = 0; k < rank; ++k) sum += std::abs(rows[i][k]) * lengths[k];
      return sum;
    };
    Row reach{};  // Bounds on the coordinates of points in the ball.
    double total = origin_length + size(N);
    for (int i = rank - 1; i >= 0; --i) {
      reach[i] = 2 / std::sqrt(square_[i]) + std::abs(mu_[N][i]);
      for (int k = i + 1; k < rank; ++k) reach[i] += std::abs(mu_[k][i]) * reach[k];
      if (!(reach[i] < kLargest / N)) throw GaveUp{};
      total += reach[i] * size(i);
    }
    if (!(total * (16 * N * N * 0x1p-53) < (kRoom - 1) / 4)) throw GaveUp{};
  }

  // Call `visit` on each point in the ball, in the frame's coordinates (Fincke and Pohst).
  // Returns false if the steps run out first.
  template <class Visit>
  bool enumerate(std::int64_t& steps, Visit&& visit) const {
    Row chosen{};
    return extend(rank - 1, kRoom, mu_[N], chosen, steps, visit);
  }

 private:
  static constexpr double kLargest = 0x1p26, kLovasz = 0.8;
  static constexpr int kMostSteps = 100000;

  Row square_{};                   // The squared lengths of the orthogonalised basis.
  Matrix<double, N + 1, N> mu_{};  // Each row's coordinates on the orthogonalised rows before it.

  int following(int row) const { return row + 1 == rank ? N : row + 1; }

  static double dot(const Row& a, const Row& b) {
    double even = 0, odd = 0;
    for (int j = 0; j < N; j += 2) {
      even += a[j] * b[j];
      odd += a[j + 1] * b[j + 1];
    }
    return even + odd;
  }

  void shorten(int target, int source) {
    if (std::abs(mu_[target][source]) <= 0.51) return;
    const double factor = nearest(mu_[target][source]);
    add_multiple(target, -factor, source);
    mu_[target][source] -= factor;
    for (int j = 0; j < source; ++j) mu_[target][j] -= factor * mu_[source][j];
  }

  void exchange(int k, double swapped) {
    const double old_mu = mu_[k][k - 1], inverse = 1 / swapped;
    const double new_mu = old_mu * square_[k - 1] * inverse;
    square_[k] *= square_[k - 1] * inverse;
    square_[k - 1] = swapped;
    std::swap(rows[k], rows[k - 1]);
    std::swap(mu_[k], mu_[k - 1]);
    mu_[k][k - 1] = new_mu;
    for (int i = following(k); i <= N; i = following(i)) {
      const double upper = mu_[i][k];
      mu_[i][k] = mu_[i][k - 1] - old_mu * upper;
      mu_[i][k - 1] = upper + new_mu * mu_[i][k];
    }
  }

  template <class Visit>
  bool extend(int i, double room, const Row& offset, Row& chosen, std::int64_t& steps, Visit& visit) const {
    // Going outwards from the nearest value needs no square root.
    const double first = nearest(-offset[i]);
    for (const double direction : {1.0, -1.0}) {
      for (double x = direction > 0 ? first : first - 1;; x += direction) {
        const double distance = offset[i] + x, left = room - square_[i] * distance * distance;
        if (left < 0) {
          if (x == first) return true;
          break;
        }
        if (--steps < 0) return false;
        chosen[i] = x;
        if (i == 0) {
          visit(combination(chosen));
          continue;
        }
        Row moved;
        for (int j = 0; j < N; ++j) moved[j] = offset[j] + x * mu_[i][j];
        if (!extend(i - 1, left, moved, chosen, steps, visit)) return false;
      }
    }
    return true;
  }

  // Exact, as `check_precision` has bounded the coefficients.
  Row combination(const Row& coefficients) const {
    Row point = rows[N];
    for (int k = 0; k < rank; ++k)
      for (int j = 0; j < N; ++j) point[j] += coefficients[k] * rows[k][j];
    return point;
  }
};

}  // namespace direct
