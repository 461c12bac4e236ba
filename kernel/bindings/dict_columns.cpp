// The columns of a list of dicts, in one pass. Python needs several, each of which misses the cache.
#include "bindings/arrays.hpp"

namespace lastleg {
namespace {

// For each key, a list of its values or, if the key is among `numbers`, an array.
nb::dict dict_columns(const nb::iterable& rows, const nb::tuple& others, const nb::tuple& numbers) {
  std::vector<nb::list> lists(others.size());
  std::vector<std::vector<double>> arrays(numbers.size());
  const auto cell = [](nb::handle row, nb::handle key) {
    PyObject* value = PyDict_GetItemWithError(row.ptr(), key.ptr());
    if (PyErr_Occurred()) throw nb::python_error();
    require(value != nullptr, "rows", "must all have every key");
    return nb::borrow(value);
  };
  for (nb::handle row : rows) {
    require(PyDict_CheckExact(row.ptr()) && nb::len(row) == lists.size() + arrays.size(), "rows",
            "must be dicts with just these keys");
    for (std::size_t key = 0; key < lists.size(); ++key) lists[key].append(cell(row, others[key]));
    for (std::size_t key = 0; key < arrays.size(); ++key) {
      const nb::object value = cell(row, numbers[key]);
      require(PyFloat_Check(value.ptr()) || PyLong_CheckExact(value.ptr()), "numbers", "must be plain");
      arrays[key].push_back(PyFloat_AsDouble(value.ptr()));
      if (PyErr_Occurred()) throw nb::python_error();
    }
  }
  nb::dict columns;
  for (std::size_t key = 0; key < lists.size(); ++key) columns[others[key]] = lists[key];
  for (std::size_t key = 0; key < arrays.size(); ++key) {
    columns[numbers[key]] = nb::cast(to_numpy(std::move(arrays[key])));
  }
  return columns;
}

}  // namespace

void bind_dict_columns(nb::module_& module) { module.def("dict_columns", &dict_columns); }

}  // namespace lastleg
