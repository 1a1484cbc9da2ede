//! Values on a grid of their own, such as a diffusivity.

use std::path::Path;

use super::content::Content;
use super::matrix::lines;
use backdrift_core::base::text::digits;
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::{DataFormat, Domain, Lattice, Measurements};

fn gridded(measured: &Measurements) -> Result<Lattice> {
    let axes = [0, 1].map(|axis| lines(measured.points().iter().map(|point| point[axis]).collect()));
    let count = axes[0].len() * axes[1].len();
    if count > 2 * measured.values().len() {
        return Err(Error::input("has points that lie on no grid; interpolate them onto one first"));
    }
    let mut lattice = Lattice { axes, values: vec![f64::NAN; count] };
    for (point, value) in measured.points().iter().zip(measured.values()) {
        let [i, j] = [0, 1].map(|axis| lattice.axes[axis].partition_point(|line| *line <= point[axis]) - 1);
        lattice.values[j * lattice.axes[0].len() + i] = *value;
    }
    let gap = lattice.points().zip(&lattice.values).find(|(_, value)| value.is_nan()).map(|(point, _)| point);
    match gap {
        Some([x, y]) => {
            Err(Error::input(format!("has no value at ({}, {}); fill its grid", digits(x, 7), digits(y, 7))))
        }
        None => Ok(lattice),
    }
}

impl Content {
    /// Reads a table of x, y and a value; or a matrix or a picture, which then spans the domain.
    pub fn lattice(path: &Path, domain: &Domain) -> Result<Lattice> {
        let import = Self::read(path)?.interpret(&DataFormat::default(), domain);
        import.and_then(|import| gridded(&import.measurements)).map_err(|error| error.within(path.display()))
    }
}
