//! Reads the columns that a flow on a grid and a record of one place have in common: velocities, flags and times.

use crate::import::columns::Columns;
use crate::import::marks::Marks;
use crate::import::names::{self, has_word, words};
use crate::import::timeline::Times;
use crate::import::units::Stated;
use crate::import::{cells, numbers, time_hints, times};
use backdrift_core::base::unit::Dimension;
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::{DataFormat, Decimal, FlowTable, Notation, SpeedUnit, StatedFlow};

/// What the numbers of a velocity are.
pub(super) struct Speeds {
    pub notation: Notation,
    unit: Option<Stated>,
    /// What turns the second part into the unit of the first.
    factor: f64,
}

impl Speeds {
    /// `label` is that of the first part. A unit that only one of them states holds for both.
    pub(super) fn of(label: &str, [first, second]: [Option<Stated>; 2]) -> Self {
        let factor = first.as_ref().zip(second.as_ref()).and_then(|(first, second)| second.unit.factor_to(&first.unit));
        let notation = if is_flux(label) { Notation::Flux } else { Notation::Parts };
        Self { notation, unit: first.or(second), factor: factor.unwrap_or(1.0) }
    }

    pub(super) fn in_table(table: &Columns, columns: [usize; 2]) -> Result<Self> {
        let [first, second] = columns.map(|column| table.stated_unit(column, Dimension::Speed));
        Ok(Self::of(&table.labels[columns[0]], [first?, second?]))
    }

    /// Gives both parts in one unit.
    pub(super) fn alike(&self, [first, second]: [f64; 2]) -> [f64; 2] {
        [first, self.factor * second]
    }

    /// Gives a flow that says nothing of its places and times.
    pub(super) fn flow(self, table: FlowTable) -> StatedFlow {
        let speed_unit = self.unit.map(|Stated { text, unit }| {
            let [metres, seconds] = unit.length_and_time();
            SpeedUnit { text, metres, seconds }
        });
        StatedFlow::new(table, self.notation, speed_unit)
    }
}

/// The pairs of names that differ by u and v, by x and y, or by east and north.
pub(super) fn pairs(labels: &[String]) -> Vec<[usize; 2]> {
    let names: Vec<String> = labels.iter().map(|label| words(label).concat()).collect();
    let northward = |(x, name): (usize, &String)| {
        let partners =
            [name.replacen('u', "v", 1), name.strip_suffix('u').map_or(String::new(), |rest| format!("{rest}v"))];
        Some([x, names.iter().position(|other| other != name && !other.is_empty() && partners.contains(other))?])
    };
    let mut all: Vec<[usize; 2]> = names.iter().enumerate().filter_map(northward).collect();
    all.extend(names::twins(labels).into_iter().filter(|pair| !all.contains(pair)).collect::<Vec<_>>());
    all
}

/// Hydrogeologists write q for the flow per area of the medium, and v for that in its pores.
pub(super) fn is_flux(name: &str) -> bool {
    let own = words(name).concat();
    (own.starts_with('q') && own.len() <= 6)
        || ["darcy", "flux", "discharge", "spdis", "filtergeschw"].iter().any(|stem| name.to_lowercase().contains(stem))
}

/// For each row, whether a column of flags calls its vector invalid.
fn flagged(table: &Columns, column: usize) -> Option<Vec<bool>> {
    let (name, own) = (words(&table.labels[column]).concat(), &table[column]);
    let says_good = ["valid", "chc", "typevector"].iter().any(|stem| name.contains(stem)) && !name.contains("invalid");
    let says_bad = name.contains("invalid")
        || has_word(&table.labels[column], &["flag", "flags", "mask", "masked", "outlier", "status"]);
    let is_set = |cell: &str| {
        cells::truth(cell).or(numbers::either(cell).map(|number| if says_good { number > 0.0 } else { number != 0.0 }))
    };
    let set: Vec<bool> = table.cells(column).map(|cell| is_set(cell).unwrap_or(false)).collect();
    // Programs disagree on whether a mask of 1 keeps or hides, but most vectors are good.
    let is_good = says_good || 2 * set.iter().filter(|is| **is).count() > set.len();
    ((says_good || says_bad) && own.varies()).then(|| set.into_iter().map(|is| is != is_good).collect())
}

/// For each row, whether a part of its velocity is missing, is a mark for that, or is flagged.
pub(super) fn invalid(table: &Columns, velocities: &[[f64; 2]]) -> Result<Vec<bool>> {
    let parts = || velocities.as_flattened().iter().copied();
    // No setting could say otherwise, and no flow has one vector a thousand times as fast as the others.
    let marks = Marks::among(parts(), &[]).or_else(|_| {
        Marks::among(
            parts(),
            parts().filter(|part| !part.is_nan()).max_by(|a, b| a.abs().total_cmp(&b.abs())).as_slice(),
        )
    })?;
    let flags: Vec<Vec<bool>> = table.free().into_iter().filter_map(|column| flagged(table, column)).collect();
    let is_invalid = |(index, velocity): (usize, &[f64; 2])| {
        flags.iter().any(|flags| flags[index]) || velocity.iter().any(|part| part.is_nan() || marks.cover(*part))
    };
    Ok(velocities.iter().enumerate().map(is_invalid).collect())
}

/// The time of each row, if the table has several. `places` has a number for the place of each.
pub(super) fn times_of(
    table: &mut Columns,
    places: &[u32],
    format: &DataFormat,
    decimal: Decimal,
) -> Result<Option<Times>> {
    let varies = |column: &usize| time_hints::is_time_like(table, *column) && table[*column].varies();
    let Some(column) = table.free().into_iter().find(varies) else { return Ok(None) };
    let label = table.labels[column].clone();
    let unclear = || {
        Error::input(format!(
            "has several times in the column `{label}`, but they cannot be read; give dates with their hours, or numbers under `t`"
        ))
    };
    times::of_rows(table, places, format, decimal)?.ok_or_else(unclear).map(Some)
}
