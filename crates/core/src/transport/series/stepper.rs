//! A series on any site: one run, which stops at each visit and at the end of the release.
//!
//! What is released during a step is a sum of exponentials of A, and so one more series in the same matrix.
//! A flow that changes has a matrix for each of its periods, and the run stops at their ends too.

use std::borrow::Cow;
use std::sync::{Arc, Mutex};

use rayon::prelude::*;

use super::{Campaign, ages};
use crate::base::{Cancel, vector};
use crate::scenario::Source;
use crate::transport::exponential::{self, Exponential};
use crate::transport::variation::Period;
use crate::transport::{Observer, Origin, Physics, Transport};

pub struct Stepper {
    physics: Physics,
    campaign: Arc<Campaign>,
    /// With the margins beyond open walls that the oldest plume needs.
    oldest: Physics,
    /// The usual length of a step.
    step: f64,
    /// That of a steady flow, or of the last period. All have the same lattice.
    exponential: Arc<Exponential>,
    /// Those of the periods that have been needed.
    periods: Mutex<Vec<(Period, Arc<Exponential>)>>,
    /// For a release at the common time: the steps up to each visit, and whether it has begun by then.
    on_time: Vec<(Vec<Step>, bool)>,
}

/// The coefficients of two series.
#[derive(Clone)]
struct Step {
    exponential: Arc<Exponential>,
    advance: Vec<f64>,
    /// Empty unless the release is going on.
    inject: Vec<f64>,
}

/// Roughly the node updates in one run.
pub fn work(physics: &Physics) -> f64 {
    let stops = physics.visits as f64 + physics.period_length().map_or(0.0, |length| physics.time / length);
    let step = Physics { time: physics.time / stops, ..physics.clone() };
    let series = if physics.span() > 0.0 { 2.0 } else { 1.0 } * if physics.is_plain() { 1.0 } else { 2.0 };
    let sweeps = series * stops * exponential::estimated_sweeps(&step);
    (sweeps + patch_passes(physics, 0) + patch_passes(physics, 1)) * physics.grid.len().max(1000) as f64
}

/// Each pass adds a third of a cell's area to the variance at most, at which its kurtosis is a Gaussian's.
fn patch_passes(physics: &Physics, axis: usize) -> f64 {
    if axis < physics.grid.axes() { (3.0 * physics.patch()[2 * axis]).ceil() } else { 0.0 }
}

impl Stepper {
    pub fn new(physics: &Physics, campaign: Arc<Campaign>, cancel: &Cancel) -> Self {
        let oldest = Physics { time: physics.time - physics.delays()[0].min(0.0), ..physics.clone() };
        let step = (physics.time / campaign.visits.len() as f64).min(physics.period_length().unwrap_or(f64::INFINITY));
        let last = physics.periods([physics.release.time, physics.last_time()]).pop();
        let cut_cells = last.map(|period| physics.cut_cells_in(period, cancel));
        let exponential = Arc::new(Exponential::for_steps(&oldest, cut_cells, step, cancel));
        let periods = Mutex::new(last.map(|period| (period, exponential.clone())).into_iter().collect());
        let stepper =
            Self { physics: physics.clone(), campaign, oldest, step, exponential, periods, on_time: Vec::new() };
        Self { on_time: stepper.plan(0.0, cancel), ..stepper }
    }

    /// Those for a release that is late by `delay`, each with the age up to which it applies.
    fn exponentials(&self, delay: f64, cancel: &Cancel) -> Vec<(f64, Arc<Exponential>)> {
        let start = self.physics.release.time + delay;
        let of = |&period: &Period| {
            let known =
                self.periods.lock().ok().and_then(|all| Some(all.iter().find(|(own, _)| *own == period)?.1.clone()));
            let exponential = known.unwrap_or_else(|| {
                let cut_cells = self.physics.cut_cells_in(period, cancel);
                let new = Arc::new(Exponential::for_steps(&self.oldest, Some(cut_cells), self.step, cancel));
                self.periods.lock().into_iter().for_each(|mut all| all.push((period, new.clone())));
                new
            });
            (period.span()[1] - start, exponential)
        };
        let mut all: Vec<_> = self.physics.periods([start, self.physics.last_time()]).par_iter().map(of).collect();
        let last = all.pop().map_or_else(|| self.exponential.clone(), |(_, last)| last);
        all.push((f64::INFINITY, last));
        all
    }

    fn plan(&self, delay: f64, cancel: &Cancel) -> Vec<(Vec<Step>, bool)> {
        let (between, end, decay) = (ages::quadrature(&self.physics), self.physics.span(), self.physics.medium.decay);
        let steps = |exponential: &Arc<Exponential>, length: f64, is_releasing: bool| {
            if length <= 0.0 {
                return Vec::new();
            }
            let (count, mut inject) = (exponential.substeps(length), Vec::new());
            for moment in between(0.0, if is_releasing { length / count as f64 } else { 0.0 }) {
                let terms = exponential.series(moment.age, decay);
                inject.resize(inject.len().max(terms.len()), 0.0);
                vector::add_scaled(&mut inject[..terms.len()], moment.weight, &terms);
            }
            let advance = exponential.series(length / count as f64, decay);
            vec![Step { exponential: exponential.clone(), advance, inject }; count]
        };
        let (exponentials, mut reached) = (self.exponentials(delay, cancel), 0.0);
        let until = |age: f64| {
            let mut all = Vec::new();
            for (last, exponential) in &exponentials {
                let to = age.min(*last).max(reached);
                let from = std::mem::replace(&mut reached, to);
                all.extend(steps(exponential, to.min(end) - from, true));
                all.extend(steps(exponential, to - from.max(end), false));
            }
            (all, age > 0.0)
        };
        ages::at_visits(&self.physics, &self.campaign, delay).into_iter().map(until).collect()
    }

    /// Spreads each node's mass evenly across a river, or does the transpose of that.
    fn mix(&self, mut field: Vec<f64>, is_transposed: bool) -> Vec<f64> {
        let (grid, [width, height]) = (&self.physics.grid, self.physics.grid.shape());
        let share = |j: usize| if j == 0 || j == height - 1 { 0.5 } else { 1.0 } / grid.cells[1] as f64;
        for i in (0..width).filter(|_| grid.is_river) {
            let sum: f64 = (0..height).map(|j| field[j * width + i] * if is_transposed { share(j) } else { 1.0 }).sum();
            (0..height).for_each(|j| field[j * width + i] = sum * if is_transposed { 1.0 } else { share(j) });
        }
        field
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
        let plan = if delay == 0.0 { Cow::Borrowed(&self.on_time) } else { Cow::Owned(self.plan(delay, cancel)) };
        let exponential = &self.exponential;
        let released = exponential.embed(&self.patch(self.mix(start.to_vec(), false), [0, 1], cancel), f64::recip);
        let mut state = if self.physics.span() == 0.0 { released.clone() } else { vec![0.0; released.len()] };
        self.campaign.gather(false, |visit, places, values| {
            let (steps, has_begun) = &plan[visit];
            for Step { exponential, advance, inject } in steps {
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
            for Step { exponential, advance, inject } in steps.iter().rev() {
                if !inject.is_empty() {
                    vector::add_scaled(&mut released, 1.0, &exponential.sum(inject, &state, true, cancel));
                }
                state = exponential.sum(advance, &state, true, cancel);
            }
        });
        let start = exponential.extract(if self.physics.span() == 0.0 { &state } else { &released }, f64::recip);
        self.mix(self.patch(start, [1, 0], cancel), true)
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
