//! The plain forms in which values cross to Python and back.

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use serde::Serialize;
use serde::de::DeserializeOwned;

use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::Source;
use backdrift_io::VERSION;
use backdrift_io::tables::Table;

pub fn from_json<T: DeserializeOwned>(json: &str) -> Result<T> {
    serde_json::from_str(json).map_err(|error| Error::input(format!("the settings cannot be read: {error}")))
}

pub fn bytes(py: Python, values: impl IntoIterator<Item = f64>) -> Py<PyBytes> {
    PyBytes::new(py, &values.into_iter().flat_map(f64::to_ne_bytes).collect::<Vec<_>>()).unbind()
}

pub fn numbers(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks().0.iter().copied().map(f64::from_ne_bytes).collect()
}

/// Reads rows of x, y and intensity.
pub fn sources(bytes: &[u8]) -> Vec<Source> {
    numbers(bytes).as_chunks().0.iter().map(|&[x, y, intensity]| Source::new([x, y], intensity)).collect()
}

pub fn columns_and_rows(table: Table) -> String {
    serde_json::json!([table.columns, table.rows]).to_string()
}

/// The layout follows the inner types, so the version is stored first.
pub fn pickled(value: &impl Serialize) -> Result<Vec<u8>> {
    postcard::to_allocvec(&(VERSION, value)).map_err(|error| Error::failure(format!("it cannot be pickled: {error}")))
}

pub fn unpickled<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    let value = postcard::take_from_bytes::<&str>(bytes).ok().filter(|(version, _)| *version == VERSION);
    value.and_then(|(_, rest)| postcard::from_bytes(rest).ok()).ok_or_else(|| {
        Error::input("this was pickled by another version of Backdrift; use that one, and keep presets with `save`")
    })
}
