// An element that linear maps are applied to, held in the narrowest integers that cannot overflow.
#pragma once

#include "words.hpp"

namespace kernel {

class MovingElement {
 public:
  explicit MovingElement(const Element& element) : size_(element.size()), wide_(element) {
    for (const Integer& entry : element) bits_ = std::max(bits_, entry.bits());
    width_ = bits_ <= 63 ? 64 : bits_ <= 127 ? 128 : 0;
    for (std::size_t i = 0; width_ && i < size_; ++i) {
      const i128 size = static_cast<i128>(static_cast<u128>(element[i].limb(1)) << 64 | element[i].limb(0));
      medium_[i] = element[i].is_negative() ? -size : size, narrow_[i] = static_cast<i64>(medium_[i]);
    }
  }

  // Applies the map if the image is integral, and says whether it was.
  bool apply(const LinearMap& map) {
    if (width_ && bits_ + map.growth >= width_) make_room(map.growth);
    if (!width_) return apply_wide(map);
    if (!(width_ == 64 ? apply_fixed<u64>(map, narrow_) : apply_fixed<u128>(map, medium_))) return false;
    bits_ += map.growth;
    return true;
  }

  Element element() {
    while (width_) widen();
    return wide_;
  }

 private:
  template <class Number>
  using Entries = std::array<Number, 4 * kMaxDegree>;

  // The running bound is pessimistic, so measure before widening.
  void make_room(int growth) {
    u128 all = 0;
    for (std::size_t i = 0; i < size_; ++i) {
      const i128 entry = width_ == 64 ? narrow_[i] : medium_[i];
      all |= entry < 0 ? -entry : entry;
    }
    bits_ = all >> 64 ? 128 - __builtin_clzll(static_cast<u64>(all >> 64))
                      : 64 - __builtin_clzll(static_cast<u64>(all) | 1);
    while (width_ && bits_ + growth >= width_) widen();
  }

  void widen() {
    for (std::size_t i = 0; i < size_; ++i) {
      if (width_ == 64) {
        medium_[i] = narrow_[i];
      } else {
        const u128 size = medium_[i] < 0 ? -medium_[i] : medium_[i];
        const u64 limbs[] = {static_cast<u64>(size), static_cast<u64>(size >> 64)};
        wide_[i] = Integer::from_limbs(limbs, 2, medium_[i] < 0);
      }
    }
    width_ = width_ == 64 ? 128 : 0;
  }

  template <class Unsigned, class Number>
  bool apply_fixed(const LinearMap& map, Entries<Number>& entries) const {
    switch (size_) {
      case 4:
        return apply_sized<4, Unsigned>(map, entries);
      case 8:
        return apply_sized<8, Unsigned>(map, entries);
      case 12:
        return apply_sized<12, Unsigned>(map, entries);
      default:
        return apply_sized<16, Unsigned>(map, entries);
    }
  }

  template <int Size, class Unsigned, class Number>
  static bool apply_sized(const LinearMap& map, Entries<Number>& entries) {
    Number image[Size], restored;
    for (int column = 0; column < Size; ++column) {
      Number sum = 0;
      for (int row = 0; row < Size; ++row) sum += entries[row] * map.columns[column * Size + row];
      if (static_cast<u64>(sum) & ((u64{1} << map.twos) - 1)) return false;
      image[column] = sum >> (map.twos & 63);
      if (map.odd_inverse == 1) continue;
      // Multiplying by the inverse gives the quotient if there is one, and otherwise something too large.
      image[column] =
          static_cast<Number>(static_cast<Unsigned>(image[column]) * static_cast<Unsigned>(map.odd_inverse));
      if (__builtin_mul_overflow(image[column], static_cast<Number>(map.denominator >> map.twos), &restored))
        return false;
    }
    std::copy_n(image, Size, entries.begin());
    return true;
  }

  bool apply_wide(const LinearMap& map) {
    Entries<Integer> image;
    for (std::size_t column = 0; column < size_; ++column) {
      for (std::size_t row = 0; row < size_; ++row)
        image[column].add_product(wide_[row], map.columns[column * size_ + row]);
      if (map.denominator != 1 && image[column].divide(map.denominator)) return false;
    }
    std::copy_n(image.begin(), size_, wide_.begin());
    return true;
  }

  std::size_t size_;
  int width_, bits_ = 0;  // The width in use, 0 for Integers; and a bound on the entries' bits.
  Entries<i64> narrow_{};
  Entries<i128> medium_{};
  Element wide_;
};

}  // namespace kernel
