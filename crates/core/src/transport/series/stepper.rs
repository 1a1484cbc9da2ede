//! A series on any site: one run, which stops at each visit and at the end of the release.
//!
//! What is released during a step is a sum of exponentials of A, and so one more series in the same matrix.

use std::borrow::Cow;
use std::sync::Arc;

use super::{Campaign, ages};
use crate::base::{Cancel, vector};
use crate::scenario::Source;
use crate::transport::exponential::{self, Exponential};
use crate::transport::{Observer, Origin, Physics, Transport};

pub struct Stepper {
    physics: Physics,
    campaign: Arc<Campaign>,
    exponential: Exponential,
    /// For a release at the common time: the steps up to each visit, and whether it has begun by then.
    on_time: Vec<(Vec<Step>, bool)>,
}

/// The coefficients of two series.
#[derive(Clone)]
struct Step {
    advance: Vec<f64>,
    /// Empty unless the release is going on.
    inject: Vec<f64>,
}

/// Roughly the node updates in one run.
pub fn work(physics: &Physics) -> f64 {
    let step = Physics { time: physics.time / physics.visits as f64, ..physics.clone() };
    let series = if physics.span() > 0.0 { 2.0 } else { 1.0 } * if physics.is_plain() { 1.0 } else { 2.0 };
    let sweeps = series * physics.visits as f64 * exponential::estimated_sweeps(&step);
    (sweeps + patch_passes(physics, 0) + patch_passes(physics, 1)) * physics.grid.len().max(1000) as f64
}

/// Each pass adds a third of a cell's area to the variance at most, at which its kurtosis is a Gaussian's.
fn patch_passes(physics: &Physics, axis: usize) -> f64 {
    (3.0 * (physics.release.width / physics.grid.step()[axis]).powi(2)).ceil()
}

impl Stepper {
    pub fn new(physics: &Physics, campaign: Arc<Campaign>, cancel: &Cancel) -> Self {
        // The margins beyond open walls must hold the oldest plume.
        let oldest = Physics { time: physics.time - physics.delays()[0].min(0.0), ..physics.clone() };
        let exponential = Exponential::for_steps(&oldest, physics.time / campaign.visits.len() as f64, cancel);
        let stepper = Self { physics: physics.clone(), campaign, exponential, on_time: Vec::new() };
        Self { on_time: stepper.plan(0.0), ..stepper }
    }

    fn plan(&self, delay: f64) -> Vec<(Vec<Step>, bool)> {
        let series = |span: f64| self.exponential.series(span, self.physics.medium.decay);
        let (between, end, mut reached) = (ages::quadrature(&self.physics), self.physics.span(), 0.0);
        let steps = |length: f64, is_releasing: bool| {
            if length <= 0.0 {
                return Vec::new();
            }
            let (count, mut inject) = (self.exponential.substeps(length), Vec::new());
            for moment in between(0.0, if is_releasing { length / count as f64 } else { 0.0 }) {
                let terms = series(moment.age);
                inject.resize(inject.len().max(terms.len()), 0.0);
                vector::add_scaled(&mut inject[..terms.len()], moment.weight, &terms);
            }
            vec![Step { advance: series(length / count as f64), inject }; count]
        };
        let until = |age: f64| {
            let from = std::mem::replace(&mut reached, age);
            ([steps(age.min(end) - from, true), steps(age - from.max(end), false)].concat(), age > 0.0)
        };
        ages::at_visits(&self.physics, &self.campaign, delay).into_iter().map(until).collect()
    }

    /// Spreads each node's mass over the release's patch, which ends at walls and solids. The passes are
    /// symmetric, so the transpose takes the axes in the other order.
    fn patch(&self, mut field: Vec<f64>, axes: [usize; 2], cancel: &Cancel) -> Vec<f64> {
        let (grid, solids) = (&self.physics.grid, self.exponential.obstacles());
        let is_open = |node: usize| solids.is_none_or(|cut_cells| !cut_cells.is_solid(grid.node(node)));
        for axis in axes.into_iter().filter(|_| self.physics.release.width > 0.0) {
            let (passes, stride) = (patch_passes(&self.physics, axis), [1, grid.shape()[0]][axis]);
            let share = 0.5 * (self.physics.release.width / grid.step()[axis]).powi(2) / passes;
            let has_next = |node: &usize| !(node / stride + 1).is_multiple_of(grid.shape()[axis]);
            let faces: Vec<usize> =
                (0..grid.len()).filter(has_next).filter(|&node| is_open(node) && is_open(node + stride)).collect();
            for _ in 0..passes as usize {
                cancel.check();
                let before = field.clone();
                for &node in &faces {
                    let flux = share * (before[node] - before[node + stride]);
                    field[node] -= flux;
                    field[node + stride] += flux;
                }
            }
        }
        field
    }

    fn run(&self, start: &[f64], delay: f64, cancel: &Cancel) -> Vec<f64> {
        let plan = if delay == 0.0 { Cow::Borrowed(&self.on_time) } else { Cow::Owned(self.plan(delay)) };
        let exponential = &self.exponential;
        let released = exponential.embed(&self.patch(start.to_vec(), [0, 1], cancel), f64::recip);
        let mut state = if self.physics.span() == 0.0 { released.clone() } else { vec![0.0; released.len()] };
        self.campaign.gather(false, |visit, places, values| {
            let (steps, has_begun) = &plan[visit];
            for Step { advance, inject } in steps {
                state = exponential.sum(advance, &state, false, cancel);
                if !inject.is_empty() {
                    vector::add_scaled(&mut state, 1.0, &exponential.sum(inject, &released, false, cancel));
                }
            }
            if *has_begun {
                values.copy_from_slice(&places.sampler().read(exponential.extract(&state, |_| 1.0)));
            }
        })
    }

    /// Each entry of `points` is a place in cells with its amplitude.
    fn spread(&self, points: impl Iterator<Item = (Origin, f64)>, orders: [usize; 2]) -> Vec<f64> {
        let mut start = vec![0.0; self.physics.grid.len()];
        for (origin, amplitude) in points {
            let footprint = self.exponential.footprint(&self.physics.grid, origin.at, orders);
            footprint.into_iter().for_each(|(node, weight)| start[node] += amplitude * weight);
        }
        start
    }
}

impl Observer for Stepper {
    fn read(&self, start: &[f64], cancel: &Cancel) -> Vec<f64> {
        self.run(start, 0.0, cancel)
    }

    fn scatter_back(&self, values: Vec<f64>, cancel: &Cancel) -> Vec<f64> {
        let exponential = &self.exponential;
        let mut state = exponential.embed(&vec![0.0; self.physics.grid.len()], |_| 1.0);
        let mut released = state.clone();
        self.campaign.scatter(false, &values, |visit, places, values| {
            let (steps, has_begun) = &self.on_time[visit];
            if *has_begun {
                let read = exponential.embed(&places.sampler().scatter(values.to_vec()), |_| 1.0);
                vector::add_scaled(&mut state, 1.0, &read);
            }
            for Step { advance, inject } in steps.iter().rev() {
                if !inject.is_empty() {
                    vector::add_scaled(&mut released, 1.0, &exponential.sum(inject, &state, true, cancel));
                }
                state = exponential.sum(advance, &state, true, cancel);
            }
        });
        let start = exponential.extract(if self.physics.span() == 0.0 { &state } else { &released }, f64::recip);
        self.patch(start, [1, 0], cancel)
    }

    fn trace(&self, origin: Origin, orders: [usize; 2], cancel: &Cancel) -> Vec<f64> {
        self.run(&self.spread([(origin, 1.0)].into_iter(), orders), origin.delay, cancel)
    }

    fn observe(&self, sources: &[Source], cancel: &Cancel) -> Vec<f64> {
        let point = |source: &Source| (self.physics.origin(source), source.intensity / self.physics.grid.cell_area());
        let mut points: Vec<(Origin, f64)> = sources.iter().map(point).collect();
        points.sort_by(|a, b| a.0.delay.total_cmp(&b.0.delay));
        let mut sum = vec![0.0; self.campaign.len()];
        for together in points.chunk_by(|a, b| a.0.delay == b.0.delay) {
            let start = self.spread(together.iter().copied(), [0, 0]);
            vector::add_scaled(&mut sum, 1.0, &self.run(&start, together[0].0.delay, cancel));
        }
        sum
    }
}
