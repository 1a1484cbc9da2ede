//! A series on any site: one run, which stops at each visit.
//!
//! What a leak adds on a step is a sum of exponentials of A, and so one more series in the same matrix.

use std::borrow::Cow;
use std::sync::Arc;

use super::Campaign;
use super::ages::{self, Stretch};
use crate::base::{Cancel, vector};
use crate::scenario::Source;
use crate::transport::exponential::{self, Exponential};
use crate::transport::{Observer, Origin, Physics, Transport};

pub struct Stepper {
    physics: Physics,
    campaign: Arc<Campaign>,
    exponential: Exponential,
    /// For a release at the common time.
    on_time: Vec<Vec<Step>>,
}

/// The coefficients of two series.
#[derive(Clone)]
struct Step {
    advance: Vec<f64>,
    /// Empty unless it is a leak.
    collect: Vec<f64>,
}

/// Roughly the node updates in one run.
pub fn work(physics: &Physics) -> f64 {
    let step = Physics { time: physics.time / physics.visits as f64, ..physics.clone() };
    let series = if physics.release.is_steady() { 2.0 } else { 1.0 } * if physics.is_plain() { 1.0 } else { 2.0 };
    series * physics.visits as f64 * exponential::estimated_sweeps(&step) * physics.grid.len().max(1000) as f64
}

impl Stepper {
    pub fn new(physics: &Physics, campaign: Arc<Campaign>, cancel: &Cancel) -> Self {
        // The margins beyond open walls must hold the oldest plume.
        let oldest = Physics { time: physics.time - physics.delays()[0].min(0.0), ..physics.clone() };
        let exponential = Exponential::for_steps(&oldest, physics.time / campaign.visits.len() as f64, cancel);
        let stepper = Self { physics: physics.clone(), campaign, exponential, on_time: Vec::new() };
        Self { on_time: stepper.plan(0.0), ..stepper }
    }

    /// The steps up to each visit.
    fn plan(&self, delay: f64) -> Vec<Vec<Step>> {
        let series = |span: f64| self.exponential.series(span, self.physics.medium.decay);
        let steps = |Stretch { from, to, moments }: Stretch| {
            let count = if moments.is_empty() { 0 } else { self.exponential.substeps(to - from) };
            let span = (to - from) / count.max(1) as f64;
            let mut steps = vec![Step { advance: series(span), collect: Vec::new() }; count];
            for moment in moments.iter().filter(|_| self.is_steady()) {
                let index = (((moment.age - from) / span) as usize).min(count - 1);
                let (terms, sum) = (series(moment.age - from - index as f64 * span), &mut steps[index].collect);
                sum.resize(sum.len().max(terms.len()), 0.0);
                vector::add_scaled(&mut sum[..terms.len()], moment.weight, &terms);
            }
            steps
        };
        ages::stretches(&self.physics, &self.campaign, delay).into_iter().map(steps).collect()
    }

    fn is_steady(&self) -> bool {
        self.physics.release.is_steady()
    }

    fn run(&self, start: &[f64], delay: f64, cancel: &Cancel) -> Vec<f64> {
        let plan = if delay == 0.0 { Cow::Borrowed(&self.on_time) } else { Cow::Owned(self.plan(delay)) };
        let (exponential, mut state) = (&self.exponential, self.exponential.embed(start, f64::recip));
        self.campaign.gather(self.is_steady(), |visit, places, values| {
            let mut add = |state: &[f64]| {
                vector::add_scaled(values, 1.0, &places.sampler().read(exponential.extract(state, |_| 1.0)))
            };
            for Step { advance, collect } in &plan[visit] {
                if !collect.is_empty() {
                    add(&exponential.sum(collect, &state, false, cancel));
                }
                state = exponential.sum(advance, &state, false, cancel);
            }
            if !self.is_steady() && !plan[visit].is_empty() {
                add(&state);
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
        self.campaign.scatter(self.is_steady(), &values, |visit, places, values| {
            let read = exponential.embed(&places.sampler().scatter(values.to_vec()), |_| 1.0);
            if !self.is_steady() && !self.on_time[visit].is_empty() {
                vector::add_scaled(&mut state, 1.0, &read);
            }
            for Step { advance, collect } in self.on_time[visit].iter().rev() {
                state = exponential.sum(advance, &state, true, cancel);
                if !collect.is_empty() {
                    vector::add_scaled(&mut state, 1.0, &exponential.sum(collect, &read, true, cancel));
                }
            }
        });
        exponential.extract(&state, f64::recip)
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
