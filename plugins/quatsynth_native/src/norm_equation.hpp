// Norm equations whose right-hand side has a word-sized norm. This follows the Python lattice solver step
// by step, so that both list the solutions in the same order.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>

#include "plane.hpp"

namespace kernel {

// Answers from Python, remembered up to a bound. The lock is never held while Python runs.
template <class Key, class Value>
class Memo {
 public:
  template <class Compute>
  std::shared_ptr<const Value> get(const Key& key, const Compute& compute) {
    if (std::lock_guard lock(mutex_); known_.count(key)) return known_[key];
    auto value = std::make_shared<const Value>(compute(key));
    std::lock_guard lock(mutex_);
    if (known_.size() >= 4096) known_.clear();
    return known_[key] = value;
  }

 private:
  std::mutex mutex_;
  std::map<Key, std::shared_ptr<const Value>> known_;
};

// Triples of a rational prime, the index of a prime above it, and that prime's exponent.
using PrimePowers = std::vector<std::array<u64, 3>>;
using Lattice = std::vector<std::vector<i64>>;

// The few primes that are ramified or repeated need ideal theory, which stays in Python.
struct LocalTheory {
  std::function<Table(u64)> cofactors;                               // Of the primes above p.
  std::function<std::vector<Lattice>(const PrimePowers&)> lattices;  // Lower triangular.
};

struct Solver {
  const Plane& plane;
  Scalar discriminant;
  Integer irregular;           // Divisible by each prime that is never simple.
  std::vector<double> scales;  // The sizes of the plane's scale in each embedding.
  Table rotations;             // The roots of unity side by side, over a denominator.
  u64 rotation_denominator;
  std::size_t max_lattices;
  Memo<u64, Table> cofactors{};
  Memo<PrimePowers, std::vector<Lattice>> lattices{};
};

class Equation {
 public:
  Equation(Solver& solver, const Scalar& value, const LocalTheory& theory);

  // The solutions in the next sublattice, sorted; none once all sublattices have been tried.
  std::vector<Row> next_orbit();

 private:
  struct SimplePrime {
    u64 p, x, discriminant;
    std::array<u64, 2> slopes{};
  };

  u64 find_norm(Scalar& cofactor) const;
  int valuation(const Integers& cofactor, u64 p) const;
  u64 residue(const Scalar& a, u64 x, u64 modulus) const;
  void restrict_to_choice(std::size_t choice, Matrix& basis) const;
  void embed(const Matrix& basis, Matrix& images) const;
  std::vector<Row> orbit(const Row& solution) const;

  Solver& solver_;
  const Plane& plane_;
  Scalar value_;
  std::vector<SimplePrime> simple_;
  std::shared_ptr<const std::vector<Lattice>> lattices_;
  std::size_t tried_ = 0, choices_ = 0;
};

}  // namespace kernel
