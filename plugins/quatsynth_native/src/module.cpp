// The extension module. Each part of the kernel adds its own bindings.
#include <nanobind/nanobind.h>

void bind_direct_search(nanobind::module_& module);

NB_MODULE(_kernel, module) { bind_direct_search(module); }
