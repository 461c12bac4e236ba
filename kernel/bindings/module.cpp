#include "bindings/arrays.hpp"
#include "checks/check.hpp"

NB_MODULE(kernel, module) {
  // A server may end while a thread is still reading a map, whose objects are then not freed.
  nanobind::set_leak_warnings(false);
  lastleg::bind_travel(module);
  lastleg::bind_roads(module);
  lastleg::bind_instance(module);
  lastleg::bind_search(module);
  lastleg::bind_lean(module);
  lastleg::bind_fill_route(module);
  lastleg::bind_dict_columns(module);
  lastleg::bind_osm(module);
  if constexpr (lastleg::kChecked) lastleg::bind_skewed_travel(module);
}
