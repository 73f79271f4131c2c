// Converts between Python's integers and the kernel's.
#pragma once

#include <nanobind/nanobind.h>

#include <string_view>

#include "integer.hpp"

namespace nanobind::detail {

// Large values go through hexadecimal text, the one linear-time route in every Python's public API.
template <>
struct type_caster<kernel::Integer> {
  NB_TYPE_CASTER(kernel::Integer, const_name("int"))

  bool from_python(handle source, uint32_t, cleanup_list*) noexcept {
    int overflow;
    const long long small = PyLong_AsLongLongAndOverflow(source.ptr(), &overflow);
    if (small == -1 && PyErr_Occurred()) return PyErr_Clear(), false;
    if (!overflow) return value = kernel::i64{small}, true;
    const object text = steal(PyNumber_ToBase(source.ptr(), 16));
    const char* characters = text.is_valid() ? PyUnicode_AsUTF8(text.ptr()) : nullptr;
    if (!characters) return PyErr_Clear(), false;
    std::string_view digits(characters + (overflow < 0 ? 3 : 2));
    kernel::u64 limbs[kernel::Integer::kLimbs];
    int size = 0;
    for (; !digits.empty(); ++size) {
      if (size == kernel::Integer::kLimbs) return false;
      const std::size_t count = std::min<std::size_t>(digits.size(), 16);
      limbs[size] = 0;
      for (char digit : digits.substr(digits.size() - count))
        limbs[size] = limbs[size] << 4 | ((digit & 15) + 9 * (digit >> 6));
      digits.remove_suffix(count);
    }
    value = kernel::Integer::from_limbs(limbs, size, overflow < 0);
    return true;
  }

  static handle from_cpp(const kernel::Integer& source, rv_policy, cleanup_list*) noexcept {
    if (source.bits() < 64) return PyLong_FromLongLong(source.top(0));
    char text[16 * kernel::Integer::kLimbs + 2], *end = text;
    *end++ = source.is_negative() ? '-' : '+';
    for (int i = source.size() - 1; i >= 0; --i)
      for (int shift = 60; shift >= 0; shift -= 4) *end++ = "0123456789abcdef"[source.limb(i) >> shift & 15];
    *end = 0;
    return PyLong_FromString(text, nullptr, 16);
  }
};

}  // namespace nanobind::detail
