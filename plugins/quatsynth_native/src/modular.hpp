// Number theory below 2^62: factoring, residue symbols and square roots.
#pragma once

#include <utility>
#include <vector>

#include "integer.hpp"

namespace kernel {

constexpr int kWordBits = 62;

inline u64 product_modulo(u64 a, u64 b, u64 modulus) {
  return static_cast<u64>(static_cast<u128>(a) * b % modulus);
}

u64 inverse_modulo(u64 a, u64 modulus);
int jacobi(u64 a, u64 odd_modulus);
// A square root of a non-zero square modulo an odd prime.
u64 square_root_modulo(u64 square, u64 prime);
// The primes of a positive number in increasing order, with their exponents.
std::vector<std::pair<u64, int>> factorise(u64 number);

}  // namespace kernel
