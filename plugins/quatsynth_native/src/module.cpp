// The extension module. Each part of the kernel adds its own bindings.
#include <nanobind/nanobind.h>

void bind_rotation_search(nanobind::module_& module);
void bind_direct_search(nanobind::module_& module);

NB_MODULE(_kernel, module) {
  nanobind::set_leak_warnings(false);  // Tables are cached until the interpreter exits, on purpose.
  bind_rotation_search(module);
  bind_direct_search(module);
}
