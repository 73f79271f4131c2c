#include <nanobind/nanobind.h>

void bind_direct_search(nanobind::module_&) {}
