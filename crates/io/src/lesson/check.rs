//! Whether what a lesson says is what the solver gives, wherever the class may put its sliders.

use super::script::{Script, ranges};
use super::{Lesson, Step};
use crate::edit;
use backdrift_core::base::text::{exact, round_to_digits};
use backdrift_core::base::{Cancel, Result, spaced};
use backdrift_core::run::Run;
use backdrift_core::scenario::Experiment;
use backdrift_report::claim::{self, Claim};

/// A range is tried at its ends and at three values between. Each is a solve, and perhaps a posterior.
const POINTS: usize = 5;

/// Where some sliders stand. With none, the scene is as the step sets it.
type Position = Vec<(String, f64)>;

/// Gives every combination of values from the `ranges`. A range above zero is tried in even ratios.
fn positions(ranges: Vec<(String, [f64; 2])>) -> Vec<Position> {
    ranges.into_iter().fold(vec![Position::new()], |known, (key, [low, high])| {
        let values = spaced(low, high, POINTS, low > 0.0).into_iter();
        let values = values.map(|value| round_to_digits(value, 3).clamp(low, high));
        let extended =
            |value: f64| known.iter().map(|own| [&own[..], &[(key.clone(), value)]].concat()).collect::<Vec<_>>();
        values.flat_map(extended).collect()
    })
}

fn solve_at(scene: &Experiment, position: &Position, cancel: &Cancel) -> Result<Run> {
    let mut scenario = scene.scenario.clone();
    for (key, value) in position {
        scenario = scenario.with_control(key, (*value).into())?;
    }
    Run::solve(&edit::with_scenario(scene, scenario)?.0, cancel)
}

/// Describes the faults of one half of a step. Its headline must also hold all along each slider that has a range.
fn faults(script: &Script, scene: &Experiment, revealed: bool, place: &str, cancel: &Cancel) -> Result<Vec<String>> {
    let is_due = |claim: &&Claim| claim.before != revealed || !script.has_answer();
    let claims: Vec<(&Claim, Vec<Position>)> = (script.claims.iter().filter(is_due))
        .map(|claim| Ok((claim, positions(ranges(&claim.across)?))))
        .collect::<Result<_>>()?;
    let along_sliders = script.ranges().into_iter().filter(|_| revealed).flat_map(|range| positions(vec![range]));
    let mut all = vec![Position::new()];
    for position in along_sliders.chain(claims.iter().flat_map(|(_, positions)| positions.clone())) {
        all.extend(Some(position).filter(|position| !all.contains(position)));
    }
    let mut faults = Vec::new();
    for position in all {
        let settings: String = position.iter().map(|(key, value)| format!(", at {key} = {}", exact(*value))).collect();
        let place = format!("{place}{settings}");
        let run = solve_at(scene, &position, cancel).map_err(|error| error.within(&place))?;
        let lacking = script.headline(revealed).filter(|own| claim::headline(own, &run, cancel).is_none());
        faults.extend(lacking.map(|own| format!("{place}: the result lacks a number of the headline “{own}”")));
        let here = claims.iter().filter(|(_, positions)| positions.contains(&position));
        faults.extend(here.filter_map(|(claim, _)| Some(format!("{place}: {}", claim.fault(&run, cancel)?))));
    }
    Ok(faults)
}

impl Lesson {
    /// Solves every step, and describes each claim that the result does not bear out.
    pub fn false_claims(&self, cancel: &Cancel) -> Result<Vec<String>> {
        let mut found = Vec::new();
        for (number, Step { script, scenes }) in (1..).zip(&self.steps) {
            let place = format!("step {number} ({})", script.title);
            let halves = scenes.iter().flatten().zip([false, true]);
            for (scene, revealed) in halves.filter(|(_, revealed)| *revealed || script.has_answer()) {
                found.extend(faults(script, scene, revealed, &place, cancel)?);
            }
        }
        Ok(found)
    }
}
