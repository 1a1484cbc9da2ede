//! What a click with the Exclude tool does to the reading under it.

use crate::app::state::State;
use backdrift_core::base::text::round_to_digits;
use backdrift_core::base::{Point, distance};

fn nearest(points: impl Iterator<Item = Point>, to: Point, reach: f64) -> Option<(usize, Point)> {
    let near = points.enumerate().filter(|(_, point)| distance(*point, to) <= reach);
    near.min_by(|a, b| distance(a.1, to).total_cmp(&distance(b.1, to)))
}

/// A click undoes the choice that is there, or else makes one.
pub fn judge(state: &mut State, at: Point, reach: f64) {
    let Some(recording) = &state.solve.solver.recording else { return };
    let (observation, model) = (&state.scene.scenario().observation, &recording.problem.model);
    let [excluded, kept] =
        [&observation.exclude, &observation.keep].map(|list| nearest(list.iter().copied(), at, reach));
    let aside = nearest(recording.outliers().iter().map(|outlier| outlier.position), at, reach);
    let mask = observation.masks.iter().rposition(|mask| mask.contains(at));
    let reading = nearest(model.sites().positions(), at, reach.max(model.grid().spacing()));
    let (mut observation, short) = (observation.clone(), |point: Point| point.map(|x| round_to_digits(x, 12)));
    let done = match (excluded, kept, aside, mask, reading) {
        (Some((index, _)), ..) => {
            observation.exclude.remove(index);
            "The reading is used again."
        }
        (_, Some((index, _)), ..) => {
            observation.keep.remove(index);
            "The solver judges the reading again."
        }
        (_, _, Some((_, place)), ..) => {
            observation.keep.push(short(place));
            "The reading is put back, whatever the others say."
        }
        (.., Some(index), _) => {
            observation.masks.remove(index);
            "The area is used again."
        }
        (.., Some((_, place))) => {
            observation.exclude.push(short(place));
            "The reading is excluded."
        }
        _ => return state.scene.inform("There is no reading here. Drag to exclude an area.".to_owned()),
    };
    if state.scene.edit(|scenario| scenario.observation = observation) {
        state.scene.inform(done.to_owned());
    }
}
