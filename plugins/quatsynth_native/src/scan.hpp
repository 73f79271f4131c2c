// The lattice points of a region, level by level: one reduction, then Fincke and Pohst's walk in doubles.
#pragma once

#include "plane.hpp"

namespace kernel {

// A region in terms of Y and the depth 1 - X, which keeps its digits next to the edge of the disc.
struct Region {
  Integer cosine, sine;  // Its direction, times 2^direction_bits.
  int direction_bits;
  double least_depth, most_depth, least_y, most_y;
  double most_failure;                      // An upper bound on 1 - X^2 - Y^2.
  std::vector<std::array<double, 3>> cuts;  // Each demands cut[0] + cut[1] depth + cut[2] Y >= 0.
};

struct Candidate {
  Candidate(int norm, double depth, double y) : norm(norm), depth(depth), y(y) {}

  int norm;  // Its place among the norms of the level.
  double depth, y;
  Row point;
};

class Scan {
 public:
  Scan(const Plane& plane, Region region);

  // A level's candidates, in the order of the Python scanner. Hands over if there are more than `limit`
  // for a norm, or if one is too close to an edge for doubles to tell.
  std::vector<Candidate> candidates(const std::vector<Norm>& norms, int limit) const;

 private:
  class Walk;

  const Plane& plane_;
  Region region_;
  double width_, height_;  // Half those of the bounding box.
  // Reduced rows: X 2^x_bits, Y 2^y_bits, and the other embeddings times 2^kGuardBits.
  int x_bits_, y_bits_;
  Matrix images_, coordinates_;
  double float_images_[kMaxDimension][kMaxDimension];
};

}  // namespace kernel
