//! What became of the readings and of their units, in words.

use backdrift_core::run::comparisons::LeftOut;
use backdrift_core::scenario::{Clock, Experiment, FlowKind, Measure, Notation, TimeUnit, UnitChange};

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

/// Says how the numbers of a flow's file were brought to the scene's units and clock.
pub fn flow_notes(Experiment { scenario, measured }: &Experiment) -> Vec<String> {
    let Some(stated) = scenario.flow.stated.0.as_ref().filter(|_| scenario.flow.kind == FlowKind::File) else {
        return Vec::new();
    };
    let (mut notes, time_unit) = (Vec::new(), scenario.time.unit_name());
    let [speed, length] = scenario.flow_factors(stated).map_or([1.0; 2], |factors| [factors.speed, factors.length]);
    match (&stated.speed_unit, time_unit) {
        (Some(own), _) if speed != 1.0 => {
            let length = Some(scenario.length_unit()).filter(|unit| !unit.is_empty()).or(Some(&*stated.axis_unit).filter(|unit| !unit.is_empty()));
            let per = time_unit.map(|unit| format!(" per {unit}")).unwrap_or_default();
            notes.push(format!("Converted the flow's speeds from {} to {}{per}.", own.text, length.unwrap_or("m")));
        }
        // A vane gives metres per second, whatever the scene counts in.
        (None, Some(unit)) if unit != TimeUnit::Second.name() && stated.notation == Notation::Bearing => notes.push(format!(
            "The speeds of the flow have no unit, and were taken per {unit}. If they are not, write a heading such as `speed (m/s)`."
        )),
        _ => {}
    }
    notes.extend(
        (length != 1.0)
            .then(|| format!("Converted the flow's x and y from {} to {}.", stated.axis_unit, scenario.length_unit())),
    );
    notes.extend(
        stated
            .is_towards
            .then(|| "The flow's directions are those towards which it goes, as their heading says.".to_owned()),
    );
    let dated = measured.as_ref().filter(|measured| measured.clock() != Clock::Numbers && stated.has_dates);
    if dated.is_some_and(|measured| measured.metadata.has_zone != stated.has_zone) {
        let [with, without] = if stated.has_zone { ["flow", "readings"] } else { ["readings", "flow"] };
        notes.push(format!(
            "The times of the {with} state a zone, and those of the {without} none, so these were taken for UTC. If they are not, set observation.read.zone."
        ));
    }
    notes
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
