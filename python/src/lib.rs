//! The native part of the Python package. It passes JSON, text and bytes; `backdrift/` makes Python's types of them.

mod convert;
mod job;
mod operator;
mod preset;
mod solution;

use pyo3::prelude::*;

use backdrift_io::builtin;

#[pyfunction]
fn presets() -> Vec<&'static str> {
    builtin::preset_names().collect()
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    // A panic becomes an exception, so it need not be printed as well.
    if std::env::var_os("BACKDRIFT_DEBUG").is_none() {
        std::panic::set_hook(Box::new(|_| ()));
    }
    module.add_class::<preset::Preset>()?;
    module.add_class::<solution::Solution>()?;
    module.add_class::<operator::Operator>()?;
    module.add_class::<operator::Iterates>()?;
    module.add_function(wrap_pyfunction!(presets, module)?)?;
    module.add("InputError", module.py().get_type::<job::InputError>())?;
    module.add("VERSION", backdrift_io::VERSION)
}
