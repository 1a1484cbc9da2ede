//! A flow whose two parts are arrays, as ocean and weather models write it.

use super::columns::{Speeds, pairs};
use super::grid::Vectors;
use crate::import::content::{Form, Part};
use crate::import::matrix::{Lattice, Placement};
use crate::import::{names, units};
use backdrift_core::base::unit::Dimension;
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::{Account, Clock, DataFormat, Domain, Doubt};

fn lattice_of(part: &Part) -> Option<&Lattice> {
    let lattice = match part.form.as_ref().ok()? {
        Form::Numbers(matrix) => &matrix.lattice,
        Form::Film(cube) => cube.cuts[0].lattice.as_ref().ok()?,
        Form::Cells(_) | Form::Picture(_) => return None,
    };
    matches!(lattice.placement, Placement::Coordinates(_)).then_some(lattice)
}

fn vectors(fields: [(&Part, &Lattice); 2], label: &str, domain: &Domain) -> Result<Vectors> {
    let [east, north] =
        fields.map(|(part, _)| part.read(None, &DataFormat::default(), domain, &mut Account::default()));
    let (east, north) = (east?, north?);
    let both = || east.readings.iter().zip(&north.readings);
    if east.readings.len() != north.readings.len() || both().any(|(a, b)| (a.place, a.time) != (b.place, b.time)) {
        return Err(Error::input("has the two parts of its velocity on different grids; interpolate them onto one"));
    }
    let [along, up] = fields.map(|(part, lattice)| units::stated(&part.name, &lattice.reading_unit, Dimension::Speed));
    let speeds = Speeds::of(label, [along?, up?]);
    let row = |(a, b): (&backdrift_core::scenario::Reading, &backdrift_core::scenario::Reading)| {
        let velocity = if b.value.is_nan() { [f64::NAN; 2] } else { speeds.alike([a.value, b.value]) };
        ([a.place[0], a.place[1], a.time.unwrap_or(0.0)], velocity)
    };
    Ok(Vectors {
        rows: both().map(row).collect(),
        is_masked: true,
        are_degrees: east.doubts.contains(&Doubt::StatedDegrees),
        // CF names the parts along a map's own axes x and y.
        points_north: names::has_word(label, &["eastward", "east"]),
        has_dates: east.clock != Clock::Numbers,
        speeds,
        metadata: east.metadata,
    })
}

/// `None` if no two of the `parts` are such arrays.
pub(super) fn read(parts: &[Part], domain: &Domain) -> Option<Result<Vectors>> {
    let fields: Vec<(&Part, &Lattice)> = parts.iter().filter_map(|part| Some((part, lattice_of(part)?))).collect();
    let by_meaning: Vec<String> = fields.iter().map(|(_, lattice)| lattice.meaning.clone()).collect();
    let by_name: Vec<String> = fields.iter().map(|(part, _)| part.name.clone()).collect();
    // A stress or a transport has two parts as well, and another unit.
    let is_velocity = |index: usize| units::stated("", &fields[index].1.reading_unit, Dimension::Speed).is_ok();
    let labels = [&by_meaning, &by_name].into_iter().find(|labels| !pairs(labels).is_empty())?;
    let mut found = pairs(labels);
    if found.iter().any(|[x, _]| is_velocity(*x)) {
        found.retain(|[x, _]| is_velocity(*x));
    }
    Some(match found[..] {
        [pair] => vectors(pair.map(|index| fields[index]), &labels[pair[0]], domain),
        _ => {
            let names: Vec<String> =
                found.iter().map(|[x, y]| format!("`{}` with `{}`", by_name[*x], by_name[*y])).collect();
            Err(Error::input(format!(
                "any of {} could be the flow; keep one pair",
                crate::import::unsettled::some_of(&names)
            )))
        }
    })
}
