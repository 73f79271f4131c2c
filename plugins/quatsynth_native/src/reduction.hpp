// LLL reduction in the manner of Lehmer: reduce the leading bits in doubles, apply the result exactly,
// repeat.
#pragma once

#include "integer.hpp"

namespace kernel {

// Reduces the rows of `images`, and applies the same steps to the rows of `coordinates`.
// Hands over if the reduced vectors differ in length by more than doubles can resolve.
void reduce(int dimension, Matrix& images, Matrix& coordinates);

}  // namespace kernel
