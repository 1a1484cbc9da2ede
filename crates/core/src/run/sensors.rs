//! Checks of a log: whether each sensor works, and whether any wind carried something to it.

use super::data::ProblemDescription;
use crate::base::{distance, vector};
use crate::recovery::{Warning, WarningThresholds};
use crate::transport::Timeline;

/// The longest run of one value in a sensor's log.
#[derive(Clone, Copy, Default)]
struct Run {
    reading: usize,
    length: usize,
}

/// Checks for sensors that repeat one value for longer than the others make plausible.
pub fn stuck(problem: &ProblemDescription, thresholds: &WarningThresholds) -> Option<Warning> {
    let (sites, observed) = (problem.model.sites(), &problem.observed);
    let timeline = Timeline::of(sites, problem.model.places())?;
    let mut logs = vec![Vec::new(); timeline.sensors];
    // A limit repeats by its nature.
    for reading in (0..sites.len()).filter(|&reading| observed.limit(reading).is_none()) {
        logs[timeline.sensor_of[reading]].push(reading);
    }
    let runs = |log: &Vec<usize>| {
        let runs = log.chunk_by(|&a, &b| observed.values[a] == observed.values[b]);
        runs.map(|run| Run { reading: run[0], length: run.len() }).collect::<Vec<_>>()
    };
    let runs: Vec<Vec<Run>> = logs.iter().map(runs).collect();
    // This is the chance that a sound sensor repeats its last reading, by Laplace's rule of succession.
    let repeats = |(log, runs): (&Vec<usize>, &Vec<Run>)| (log.len() - runs.len() + 1) as f64 / (log.len() + 2) as f64;
    let chance = vector::median(logs.iter().zip(&runs).map(repeats).collect())?;
    let shortest = (thresholds.stuck_by_chance / sites.len() as f64).ln() / chance.ln() + 1.0;
    // A value at which half of the sensors dwell is the floor of the instrument, or a site that is still clean.
    let is_common = |run: &Run| {
        let is_alike = |other: &Run| other.length > 1 && observed.values[other.reading] == observed.values[run.reading];
        2 * runs.iter().filter(|own| own.iter().any(is_alike)).count() >= runs.len()
    };
    let longest = runs.iter().filter_map(|own| own.iter().max_by_key(|run| run.length));
    // Before a plume arrives, a clean well reads 0 too.
    let is_clean_start = |run: &Run| {
        let log = &logs[timeline.sensor_of[run.reading]];
        observed.values[run.reading] == 0.0 && log[0] == run.reading && run.length < log.len()
    };
    let stuck: Vec<&Run> =
        longest.filter(|run| run.length as f64 > shortest && !is_common(run) && !is_clean_start(run)).collect();
    let worst = stuck.iter().max_by_key(|run| run.length)?;
    let others = stuck.iter().filter(|run| run.reading != worst.reading).map(|run| sites.position(run.reading));
    Some(Warning::StuckSensor {
        position: sites.position(worst.reading),
        value: observed.values[worst.reading],
        readings: worst.length,
        others: others.collect(),
    })
}

/// Checks for a record in open air that is mostly calm. A wind is that if it would not carry a puff across the site
/// in all the time since the release.
pub fn calm(problem: &ProblemDescription, thresholds: &WarningThresholds) -> Option<Warning> {
    let (physics, epochs) = (problem.model.physics(), problem.model.sites().epochs());
    let least_speed = physics.grid.size[0].min(physics.grid.size[1]) / physics.time;
    let speeds = epochs.iter().map(|epoch| distance(physics.velocity_at(physics.grid.origin, epoch.time), [0.0; 2]));
    let share = vector::ratio(speeds.filter(|speed| *speed < least_speed).count() as f64, epochs.len() as f64);
    (physics.is_open_air && physics.release.is_steady() && share > thresholds.calm_share)
        .then_some(Warning::Calm { share })
}
