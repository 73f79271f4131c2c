#include "scan.hpp"

#include <utility>

#include "reduction.hpp"

namespace kernel {
namespace {

constexpr int kGuardBits = 76;
// In units of the region's size: far above the rounding errors, which stay below 2^-34.
constexpr double kMargin = 0x1p-26;
constexpr double kShortestStep = 0x1p-10;
constexpr int kNodesPerPoint = 32;

}  // namespace

// The points at one norm. In its units the region's bounding box is the square with corners at distance 1,
// and every other embedding is confined to the unit disc, so all points lie within sqrt(degree) of the
// centre.
class Scan::Walk {
 public:
  Walk(const Scan& scan, const Norm& norm, int limit)
      : scan_(scan),
        size_(scan.plane_.dimension),
        nodes_left_(kNodesPerPoint * i64{limit} << scan.plane_.degree) {
    for (int i = 0; i < size_; ++i) scales_[i] = 1 / norm.radii[i / 2];
    scales_[0] *= std::sqrt(0.5) / std::ldexp(scan.width_, scan.x_bits_ - kGuardBits);
    scales_[1] *= std::sqrt(0.5) / std::ldexp(scan.height_, scan.y_bits_ - kGuardBits);
    orthogonalise();
    move_to_centre(norm);
  }

  void collect(int norm, std::vector<Candidate>& found) {
    descend(size_ - 1, scan_.plane_.degree * (1 + kMargin), [&] {
      double depth, y;
      if (!is_inside(depth, y)) return;
      found.emplace_back(norm, depth, y);
      for (int row = 0; row < size_; ++row) {
        Integer coefficient = Integer(static_cast<i64>(steps_[row])).add_product(origin_[row], 1);
        for (int i = 0; i < size_; ++i)
          found.back().point[i].add_product(scan_.coordinates_[row][i], coefficient);
      }
    });
  }

 private:
  using Vector = std::array<double, kMaxDimension>;

  double dot(const Vector& a, const Vector& b) const {
    double sum = 0;
    for (int i = 0; i < size_; ++i) sum += a[i] * b[i];
    return sum;
  }

  void orthogonalise() {
    for (int k = 0; k < size_; ++k) {
      for (int i = 0; i < size_; ++i) basis_[k][i] = scan_.float_images_[k][i] * scales_[i];
      orthogonal_[k] = basis_[k];
      for (int j = 0; j < k; ++j) {
        mu_[k][j] = dot(orthogonal_[k], orthogonal_[j]) / squares_[j];
        for (int i = 0; i < size_; ++i) orthogonal_[k][i] -= mu_[k][j] * orthogonal_[j][i];
      }
      squares_[k] = dot(orthogonal_[k], orthogonal_[k]);
      if (!(squares_[k] > kShortestStep * kShortestStep && squares_[k] < 0x1p900)) throw HandOver{};
    }
  }

  // Babai's nearest plane, repeated on the exact remainder until that is small.
  void move_to_centre(const Norm& norm) {
    const Region& region = scan_.region_;
    const Integer radius = norm.first_radius.shifted(scan_.x_bits_ - kTableBits);
    Row rest;
    rest[0] = scaled(radius, -(region.least_depth + scan_.width_), 0).add_product(radius, 1);
    rest[1] = scaled(norm.first_radius, region.least_y + scan_.height_, scan_.y_bits_ - kTableBits);
    for (int round = 0, is_near = false;; ++round) {
      for (int i = 0; i < size_; ++i) centre_[i] = rest[i].to_double(-kGuardBits) * scales_[i];
      for (int k = 0; k < size_; ++k) targets_[k] = dot(centre_, orthogonal_[k]) / squares_[k];
      if (is_near) return;
      if (round == Integer::kLimbs * 4) throw HandOver{};
      is_near = true;
      for (int k = size_ - 1; k >= 0; --k) {
        const double step = std::abs(targets_[k]) < 0x1p51 ? nearest(targets_[k]) : targets_[k];
        for (int j = 0; j < k; ++j) targets_[j] -= step * mu_[k][j];
        is_near = is_near && std::abs(step) * std::sqrt(squares_[k] / squares_[0]) < 0x1p44;
        const Integer exact = Integer::from_double(step);
        origin_[k].add_product(exact, 1);
        for (int i = 0; i < size_; ++i) rest[i].add_product(scan_.images_[k][i], exact, true);
      }
    }
  }

  // value factor 2^shift.
  static Integer scaled(const Integer& value, double factor, int shift) {
    int exponent;
    const double mantissa = std::frexp(factor, &exponent);
    return Integer().add_product(value, static_cast<i64>(mantissa * 0x1p53)).shifted(exponent - 53 + shift);
  }

  template <class Visit>
  void descend(int k, double room, const Visit& visit) {
    double middle = targets_[k];
    for (int j = k + 1; j < size_; ++j) middle -= steps_[j] * mu_[j][k];
    if (!(std::abs(middle) < 0x1p40)) throw HandOver{};
    const double reach = std::sqrt(room / squares_[k]) + kMargin;
    for (double step = nearest(middle - reach); step <= middle + reach; ++step) {
      const double left = room - squares_[k] * (step - middle) * (step - middle);
      if (left < 0) continue;
      if (--nodes_left_ < 0) throw HandOver{};
      steps_[k] = step;
      k ? descend(k - 1, left, visit) : visit();
    }
  }

  bool is_inside(double& depth, double& y) const {
    const auto offset = [&](int i) {
      double sum = -centre_[i];
      for (int k = 0; k < size_; ++k) sum += steps_[k] * basis_[k][i];
      return sum;
    };
    double clearance = 1;  // The least distance inside any edge, roughly.
    for (int i = 2; i < size_ && clearance > -kMargin; i += 2)
      clearance = std::min(clearance, 1 - offset(i) * offset(i) - offset(i + 1) * offset(i + 1));
    if (clearance < -kMargin) return false;
    const Region& region = scan_.region_;
    const double w = scan_.width_, h = scan_.height_, across = offset(0) * std::sqrt(2),
                 up = offset(1) * std::sqrt(2);
    depth = (region.least_depth + w) - across * w, y = (region.least_y + h) + up * h;
    const double failure = depth * (2 - depth) - y * y, slope = w + std::abs(y) * h + 0x1p-22 * depth;
    clearance = std::min({clearance, 1 - std::abs(across), 1 - std::abs(up), failure / slope});
    if (region.most_failure < 1) clearance = std::min(clearance, (region.most_failure - failure) / slope);
    for (const auto& [constant, a, b] : region.cuts)
      clearance =
          std::min(clearance, (constant + a * depth + b * y) / (std::abs(a) * slope + std::abs(b) * h));
    if (!(std::abs(clearance) > kMargin)) throw HandOver{};
    // Protocols tell under- from over-rotations by the sign of Y, so Y = 0 is an edge too.
    if (clearance > 0 && std::abs(y) < kMargin * h) throw HandOver{};
    return clearance > 0;
  }

  const Scan& scan_;
  const int size_;
  i64 nodes_left_;
  Vector scales_{}, squares_{}, centre_{}, targets_{}, steps_{};
  std::array<Vector, kMaxDimension> basis_{}, orthogonal_, mu_;
  Row origin_;
};

Scan::Scan(const Plane& plane, Region region)
    : plane_(plane),
      region_(std::move(region)),
      width_((region_.most_depth - region_.least_depth) / 2),
      height_((region_.most_y - region_.least_y) / 2) {
  // Doubles must resolve the box: it may be neither vanishingly small nor far out for its size.
  const double far = std::max(std::abs(region_.least_y), std::abs(region_.most_y));
  if (!(std::min(width_, height_) > 0x1p-800 && region_.most_depth < 0x1p16 * width_ &&
        far < 0x1p16 * height_))
    throw HandOver{};
  x_bits_ = kGuardBits - std::ilogb(width_), y_bits_ = kGuardBits - std::ilogb(height_);
  const int bits = std::max(x_bits_, y_bits_), size = plane.dimension, turn_bits = region_.direction_bits;
  if (bits > turn_bits) throw HandOver{};
  for (int row = 0; row < size; ++row) {
    const Integer real = plane.images[row][0].shifted(bits - kTableBits);
    const Integer imaginary = plane.images[row][1].shifted(bits - kTableBits);
    images_[row][0] =
        (real * region_.cosine).add_product(imaginary, region_.sine).shifted(x_bits_ - bits - turn_bits);
    images_[row][1] = (imaginary * region_.cosine)
                          .add_product(real, region_.sine, true)
                          .shifted(y_bits_ - bits - turn_bits);
    for (int i = 2; i < size; ++i) images_[row][i] = plane.images[row][i].shifted(kGuardBits - kTableBits);
    coordinates_[row][row] = 1;
  }
  reduce(size, images_, coordinates_);
  for (int row = 0; row < size; ++row)
    for (int i = 0; i < size; ++i) float_images_[row][i] = images_[row][i].to_double(-kGuardBits);
}

std::vector<Candidate> Scan::candidates(const std::vector<Norm>& norms, int limit) const {
  std::vector<Candidate> found;
  for (std::size_t norm = 0; norm < norms.size(); ++norm) {
    const std::size_t before = found.size();
    Walk(*this, norms[norm], limit).collect(static_cast<int>(norm), found);
    if (found.size() - before > static_cast<std::size_t>(limit)) throw HandOver{};
  }
  const auto rank = [&](const Candidate& c) { return static_cast<i64>(c.depth / width_ * 0x1p19 + 0.3); };
  std::sort(found.begin(), found.end(), [&](const Candidate& a, const Candidate& b) {
    if (rank(a) != rank(b)) return rank(a) < rank(b);
    return a.norm != b.norm ? a.norm < b.norm : a.point < b.point;
  });
  return found;
}

}  // namespace kernel
