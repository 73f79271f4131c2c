#include "reduction.hpp"

namespace kernel {
namespace {

constexpr int kLeadingBits = 44;
constexpr int kMaxSteps = 20000;
constexpr double kLovasz = 0.75;

// A row is N leading parts followed by its N coordinates on the starting rows. Counting those coordinates
// in its length stops the reduction before it starts on the noise of truncation. All are whole numbers.
template <int N>
using Block = std::array<std::array<double, 2 * N>, N>;

template <std::size_t Width>
double dot(const std::array<double, Width>& a, const std::array<double, Width>& b) {
  double even = 0, odd = 0;
  for (std::size_t i = 0; i < Width; i += 2) even += a[i] * b[i], odd += a[i + 1] * b[i + 1];
  return even + odd;
}

template <int N>
void reduce_block(Block<N>& rows) {
  double mu[N][N], squares[N], inverses[N], products[N];
  for (int k = 0, steps = 0; k < N;) {
    if (++steps > kMaxSteps) throw HandOver{};
    for (int j = 0; j < k; ++j) {
      products[j] = dot(rows[k], rows[j]);
      for (int i = 0; i < j; ++i) products[j] -= mu[j][i] * products[i];
      mu[k][j] = products[j] * inverses[j];
    }
    double largest = 0;
    for (int j = k - 1; j >= 0; --j) {
      const double quotient = nearest(mu[k][j]);
      for (int i = 0; i < 2 * N; ++i) rows[k][i] -= quotient * rows[j][i];
      for (int i = 0; i < j; ++i) mu[k][i] -= quotient * mu[j][i];
      mu[k][j] -= quotient;
      largest = std::max(largest, std::abs(quotient));
    }
    if (!(largest < 0x1p48)) throw HandOver{};
    if (largest > 0x1p24) continue;  // The coefficients have lost digits; compute them again.
    // Move the row down as far as Lovasz's condition asks; its coefficients stay valid on the way.
    double projections[N];
    projections[0] = dot(rows[k], rows[k]);
    for (int j = 0; j < k; ++j) projections[j + 1] = projections[j] - mu[k][j] * mu[k][j] * squares[j];
    int place = k;
    while (place > 0 && projections[place - 1] < kLovasz * squares[place - 1]) --place;
    if (place < k) {
      std::rotate(rows.begin() + place, rows.begin() + k, rows.begin() + k + 1);
      std::copy_n(mu[k], place, mu[place]);
    }
    squares[place] = projections[place], inverses[place] = 1 / projections[place];
    k = place + 1;
  }
}

template <int N>
void transform(const Block<N>& block, Matrix& matrix) {
  for (int column = 0; column < N; ++column) {
    std::array<Integer, N> old;
    for (int row = 0; row < N; ++row) old[row] = matrix[row][column];
    for (int row = 0; row < N; ++row) {
      Integer& entry = matrix[row][column] = 0;
      for (int i = 0; i < N; ++i) entry.add_product(old[i], static_cast<i64>(block[row][N + i]));
    }
  }
}

template <int N>
void reduce_in_rounds(Matrix& images, Matrix& coordinates) {
  for (int previous = 64 * Integer::kLimbs + 4, stalls = 0;;) {
    int bits = 0;
    for (int row = 0; row < N; ++row)
      for (int i = 0; i < N; ++i) bits = std::max(bits, images[row][i].bits());
    if (bits > previous - 2 && ++stalls > 2) throw HandOver{};
    previous = bits;
    Block<N> block{};
    for (int row = 0; row < N; ++row) {
      for (int i = 0; i < N; ++i)
        block[row][i] = static_cast<double>(images[row][i].top(std::max(bits - kLeadingBits, 0)));
      block[row][N + row] = 1;
    }
    reduce_block<N>(block);
    // Done once every row is long beside its coordinates, so that truncation cannot have mattered.
    bool is_done = true;
    for (const auto& row : block) {
      double length = 0, noise = 0;
      for (int i = 0; i < N; ++i) length += std::abs(row[i]), noise += std::abs(row[N + i]);
      if (!(noise < 0x1p50)) throw HandOver{};
      is_done = is_done && length > 64 * noise;
    }
    transform<N>(block, images);
    transform<N>(block, coordinates);
    if (is_done) return;
  }
}

}  // namespace

void reduce(int dimension, Matrix& images, Matrix& coordinates) {
  switch (dimension) {
    case 2:
      return reduce_in_rounds<2>(images, coordinates);
    case 4:
      return reduce_in_rounds<4>(images, coordinates);
    case 6:
      return reduce_in_rounds<6>(images, coordinates);
    case 8:
      return reduce_in_rounds<8>(images, coordinates);
    default:
      throw HandOver{};
  }
}

}  // namespace kernel
