//! What became of the readings and of their units, in words.

use backdrift_core::run::comparisons::LeftOut;
use backdrift_core::scenario::{Measure, UnitChange};

/// Says why a reading was left out, as the `reason` column of an exported table promises to.
pub fn reason(left_out: LeftOut) -> &'static str {
    match left_out {
        LeftOut::Outlier => "outlier",
        LeftOut::OutsideDomain => "outside the domain",
        LeftOut::OnAbsorbingWall => "on an absorbing wall",
        LeftOut::InsideSolid => "inside a solid",
        LeftOut::Excluded => "excluded",
    }
}

/// Says the same for a reader who does not know the program's terms.
pub fn reason_in_plain_words(left_out: LeftOut) -> &'static str {
    match left_out {
        LeftOut::Outlier => "it disagrees with the rest",
        LeftOut::Excluded => "excluded by hand",
        other => reason(other),
    }
}

/// Tells the user that a file's unit has replaced the scenario's.
pub fn unit_note(change: &UnitChange) -> String {
    let UnitChange { measure, stated, replaced } = change;
    let what = match measure {
        Measure::Values => "values",
        Measure::Coordinates => "coordinates",
    };
    format!("The file has its {what} in {stated}, not in {replaced}. Nothing was converted.")
}
