//! A file as a part of the site rather than as readings: a flow, or a backdrop.

use super::{Content, Form, columns};
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::{DataFormat, FlowTable, Layout, Pixels, Scenario};

/// Names for the two parts of a velocity, without their separators.
const PARTS: [[&str; 2]; 7] = [
    ["vx", "vy"],
    ["ux", "uy"],
    ["u", "v"],
    ["qx", "qy"],
    ["velocityx", "velocityy"],
    ["velocity0", "velocity1"],
    ["u0", "u1"],
];
/// A larger backdrop is thinned to this.
const LONGEST_SIDE: usize = 2048;

/// The distinct values, ascending. Those that differ only by rounding are one.
fn lines(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_by(f64::total_cmp);
    let slack = 1e-6 * (values[values.len() - 1] - values[0]);
    values.dedup_by(|next, kept| *next - *kept <= slack);
    values
}

impl Content {
    /// A table of x, y, vx and vy on a grid. Points that it leaves out, as within buildings, are at rest.
    pub fn flow(&self) -> Result<FlowTable> {
        let labels = self.choices(&DataFormat::default()).columns;
        let named = |name: &str| labels.iter().position(|label| columns::words(label).concat() == name);
        let by_name = PARTS.iter().find_map(|[x, y]| Some([named(x)?, named(y)?])).zip(columns::coordinates(&labels));
        let is_bare = labels.len() == 4 && labels.iter().all(|label| label.parse::<usize>().is_ok());
        let (parts, [x, y]) = by_name
            .or(is_bare.then_some(([2, 3], [0, 1])))
            .ok_or_else(|| Error::input("needs a table with the columns x, y, vx and vy"))?;
        let [vx, vy] = parts.map(|part| {
            let columns = Some([x, y, part].map(|column| labels[column].clone()));
            let format = DataFormat { layout: Some(Layout::Table), columns, ..DataFormat::default() };
            self.interpret(&format, &Scenario::blank().domain).map(|import| import.measurements)
        });
        let parts = [vx?, vy?];
        let axes =
            [0, 1].map(|axis| lines(parts.iter().flat_map(|part| part.points()).map(|point| point[axis]).collect()));
        let (count, given) = (axes[0].len().saturating_mul(axes[1].len()), parts[0].values().len());
        if axes.iter().any(|lines| lines.len() < 2) || count > 3 * given || count < given {
            return Err(Error::input(
                "its points do not form a grid with one velocity each; resample the flow on a grid",
            ));
        }
        let mut velocities = vec![[0.0; 2]; count];
        for (part, measured) in parts.iter().enumerate() {
            for (point, value) in measured.points().iter().zip(measured.values()) {
                let [i, j] = [0, 1].map(|axis| axes[axis].partition_point(|line| *line <= point[axis]) - 1);
                velocities[j * axes[0].len() + i][part] = *value;
            }
        }
        Ok(FlowTable { axes, velocities })
    }

    /// A picture as it looks.
    pub fn pixels(&self) -> Result<Pixels> {
        match self.parts.first().map(|part| &part.form) {
            Some(Ok(Form::Picture(picture))) => Ok(picture.pixels(LONGEST_SIDE)),
            Some(Err(error)) => Err(error.clone()),
            _ => Err(Error::input("is no picture; use a PNG, JPEG or TIFF file")),
        }
    }
}
