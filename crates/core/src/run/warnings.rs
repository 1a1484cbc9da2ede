//! Checks that need only the data and the scenario, and no fit.

use super::data::ProblemDescription;
use super::sensors;
use super::timetable::Timetable;
use crate::recovery::{Warning, WarningThresholds};
use crate::scenario::{Experiment, Generator, Scheme};
use crate::transport::Physics;

/// Runs every such check. A run puts these warnings before those about its fit, which they may explain.
pub fn collect(experiment: &Experiment, problem: &ProblemDescription, thresholds: &WarningThresholds) -> Vec<Warning> {
    let physics = problem.model.physics();
    let doubts = experiment.measured.iter().flat_map(|measured| measured.doubts());
    let others = [
        (problem.outside > 0).then_some(Warning::PointsOutsideDomain { count: problem.outside }),
        (problem.buried > 0).then_some(Warning::PointsInSolids { count: problem.buried }),
        reading_time(experiment, thresholds),
        physics.long_gap().map(|([from, to], _)| Warning::FlowGap { from, to }),
        sensors::calm(problem, thresholds),
        experiment.measured.as_ref().and_then(|_| sensors::stuck(problem, thresholds)),
        fast_flow(physics, thresholds),
        inaccurate_scheme(experiment, thresholds),
    ];
    doubts.map(|&doubt| Warning::DoubtfulFile { doubt }).chain(others.into_iter().flatten()).collect()
}

/// Checks whether the times in a data file were taken in a way that its owner may not expect.
fn reading_time(experiment: &Experiment, thresholds: &WarningThresholds) -> Option<Warning> {
    let (measured, calendar) = (experiment.measured.as_ref()?, experiment.scenario.time);
    if let Some(day_count) = Timetable::day_count(measured, calendar) {
        return Some(Warning::TimesReadAsDates { day_count });
    }
    measured.time_span().filter(|[first, last]| first == last)?;
    let &[time] = &Timetable::of(experiment).ok()?.times[..] else { return None };
    ((time - calendar.end).abs() > thresholds.reading_time_offset * calendar.end)
        .then_some(Warning::ReadingsAtOtherTime { time, final_time: calendar.end })
}

/// Checks how far a parcel strays from its path within one of the periods over which the flow is averaged.
fn fast_flow(physics: &Physics, thresholds: &WarningThresholds) -> Option<Warning> {
    let stray = physics.stray()?;
    let tolerated = (thresholds.stray_in_plume_widths * physics.plume_width())
        .min(thresholds.stray_in_cells * physics.grid.spacing());
    (stray > tolerated).then_some(Warning::FastFlow)
}

/// Checks the paper's scheme for too few steps. On data that it made itself, its error cancels.
fn inaccurate_scheme(experiment: &Experiment, thresholds: &WarningThresholds) -> Option<Warning> {
    let scenario = &experiment.scenario;
    let made_the_data = experiment.measured.is_none() && scenario.observation.generator == Generator::Same;
    let steps = scenario.model.steps(scenario.time.end);
    (scenario.model.scheme == Scheme::Paper && !made_the_data && steps < thresholds.paper_scheme_steps)
        .then_some(Warning::InaccurateScheme { steps: steps as usize })
}
