//! How the fitted values change with each unknown.

use std::sync::{Arc, OnceLock};

use super::{Atom, Fit, Jacobian, Parameter, TIME, Unknown};
use crate::base::{cached, distance, vector};
use crate::recovery::Model;
use crate::recovery::constants::SHAPES;
use crate::recovery::noise::{Column, Field, Fields, Loadings};
use crate::transport::Origin;

/// The step of a difference quotient, as a share of a parameter's stride.
const NUDGE: f64 = 4e-3;

/// What has been computed from one fit.
#[derive(Default)]
pub(super) struct Derived {
    columns: OnceLock<(Vec<Unknown>, Vec<Column>)>,
    jacobian: OnceLock<Jacobian>,
    /// Without the other shapes, and with them.
    loadings: [OnceLock<Arc<Loadings>>; 2],
}

impl Fit {
    /// The derivative of a source's trace by x, y or its delay.
    pub fn slope<'a>(&self, atom: &'a Atom, axis: usize) -> &'a Column {
        let trace = |by: f64, orders| self.rough().trace(Origin { at: atom.at, delay: atom.delay + by }, orders);
        let by_delay = || {
            let nudge = 2e-3 * self.model.physics().delayed(atom.delay).passing_time();
            let mut change = vector::difference(&trace(nudge, [0, 0]), &trace(-nudge, [0, 0]));
            vector::scale(&mut change, 0.5 / nudge);
            change
        };
        cached(&atom.slopes[axis], || if axis == TIME { by_delay() } else { trace(0.0, [1 - axis, axis]) }.into())
    }

    /// A source's trace differentiated along x twice, along both, and along y twice.
    pub fn curvatures<'a>(&self, atom: &'a Atom) -> &'a [Column] {
        let trace = |&orders: &[usize; 2]| Column::from(self.rough().trace(atom.origin(), orders));
        cached(&atom.curvatures, || self.model.map(&[[2, 0], [1, 1], [0, 2]], trace)).as_slice()
    }

    /// The derivative of the signal by one parameter, at the sites of `model`.
    pub fn slope_by(&self, parameter: Parameter, model: &Model) -> Vec<f64> {
        let (given, own) = (self.base.physics(), self.model.physics());
        let range = parameter.range(given);
        let nudge = NUDGE * range.stride;
        let times: Vec<f64> = model.sites().epochs().iter().map(|epoch| epoch.time).collect();
        let physics = |by: f64| self.parameters.plus(parameter, by).apply(given);
        let observe = |by: f64| {
            let physics = if times.is_empty() { physics(by) } else { physics(by).reread(&times) };
            model.charge_setup(&physics);
            model.with_physics(physics).observe(&self.sources())
        };
        // A duration or a patch cannot fall below 0.
        let middle = (range.bounds[0] + 2.0 * nudge - self.parameters.of(parameter)).max(0.0);
        // One side will do where each is slow, unless the difference would hold the errors of two kinds of operator.
        let is_one_sided = model.is_same(&self.base)
            && physics(nudge).has_operator_of(own)
            && !(own.needs_series() && own.has_plumes());
        let (mut change, step) = match is_one_sided {
            true => (vector::difference(&observe(nudge), &self.signal()), nudge),
            false => (vector::difference(&observe(middle + nudge), &observe(middle - nudge)), 2.0 * nudge),
        };
        vector::scale(&mut change, 1.0 / step);
        change
    }

    /// Every unknown with its column, before whitening.
    pub fn columns(&self) -> &(Vec<Unknown>, Vec<Column>) {
        cached(&self.derived.columns, || {
            let (mut unknowns, mut columns) = self.linear_columns();
            unknowns.extend(
                (0..self.atoms.len()).flat_map(|source| self.axes().map(move |axis| Unknown::Shift(source, axis))),
            );
            unknowns.extend(self.free.parameters().into_iter().filter(|_| !self.atoms.is_empty()).map(Unknown::Medium));
            let column = |unknown: &Unknown| match *unknown {
                Unknown::Shift(source, axis) => self.slope(&self.atoms[source], axis).clone(),
                Unknown::Medium(parameter) => self.slope_by(parameter, &self.base).into(),
                Unknown::Amplitude(_) | Unknown::Background(_) => Column::default(),
            };
            columns.extend(self.model.map(&unknowns[columns.len()..], column));
            (unknowns, columns)
        })
    }

    pub fn jacobian(&self) -> &Jacobian {
        cached(&self.derived.jacobian, || {
            let (unknowns, columns) = self.columns();
            self.model
                .charge(0.1 * (columns.len() * columns.iter().map(|one| one.values().len()).sum::<usize>()) as f64);
            Jacobian::new(unknowns.clone(), self.whiten(columns)).with_priors(|unknown| match unknown {
                Unknown::Medium(parameter) => self.variance() * self.weight_of_guess(parameter),
                _ => 0.0,
            })
        })
    }

    /// The fall in misfit that further unknowns promise, with these columns before whitening.
    pub fn gain_from(&self, columns: &[Column]) -> f64 {
        self.jacobian().extension(&self.whiten(columns), &self.residual).gain().min(self.misfit)
    }

    /// How old the matter of one source is at each reading that sees it; 0 at the others.
    pub fn ages(&self, atom: &Atom) -> Vec<f64> {
        let (physics, sites, mut ages) = (self.model.physics(), self.model.sites(), vec![0.0; self.readings()]);
        if !sites.is_series() && physics.span() == 0.0 {
            ages[atom.trace.rows()].fill((physics.time - atom.delay).max(0.0));
            return ages;
        }
        let (age_at, source) = (physics.age_at(), physics.grid.position(atom.at));
        for reading in atom.trace.rows() {
            let since = sites.time(reading).map_or(physics.time, |time| time - physics.release.time) - atom.delay;
            let lasts = physics.span() > 0.0;
            ages[reading] =
                if lasts { age_at(distance(sites.position(reading), source), since) } else { since.max(0.0) };
        }
        ages
    }

    /// How the readings respond to these `fields`.
    pub fn loadings(&self, fields: Fields) -> &Arc<Loadings> {
        if fields.has(Field::Shape) {
            return cached(&self.derived.loadings[1], || {
                let spread = |&factor: &f64| {
                    let physics = self.model.physics().with_spreading_times(factor);
                    self.model.charge_setup(&physics);
                    physics.check_work().ok().map(|()| self.change_under(&self.model.with_physics(physics)))
                };
                let shapes = self.model.map(&SHAPES, spread).into_iter().flatten().collect();
                Arc::new(Loadings { shapes, ..Loadings::clone(self.loadings(Fields::default())) })
            });
        }
        cached(&self.derived.loadings[0], || {
            let (physics, values) = (self.model.physics(), &self.likelihood.observed.values);
            let [mut along_x, mut along_y, mut ages, mut total] = [0; 4].map(|_| vec![0.0; self.readings()]);
            for atom in &self.atoms {
                let per_length = physics.grid.step().map(|step| atom.amplitude / step);
                self.slope(atom, 0).add_to(&mut along_x, per_length[0]);
                self.slope(atom, 1).add_to(&mut along_y, per_length[1]);
                let own = self.ages(atom);
                for (reading, value) in atom.trace.entries() {
                    ages[reading] += (atom.amplitude * value).abs() * own[reading];
                    total[reading] += (atom.amplitude * value).abs();
                }
            }
            ages.iter_mut().zip(total).for_each(|(age, total)| *age = vector::ratio(*age, total));
            let largest = (0..values.len()).max_by(|&a, &b| values[a].abs().total_cmp(&values[b].abs()));
            let first = self.atoms.iter().map(|atom| atom.delay).reduce(f64::min).unwrap_or(0.0);
            Arc::new(Loadings {
                sites: self.model.sites().clone(),
                anchor: self.model.sites().position(largest.unwrap_or(0)),
                slopes: [along_x, along_y],
                ages,
                times: [physics.release.time + first, physics.last_time()],
                shapes: Vec::new(),
            })
        })
    }

    /// Each source's largest reading, over the peak of its plume at the last of them in open ground.
    pub fn visibilities(&self) -> Vec<f64> {
        self.visibilities_of(self.atoms.iter().map(|atom| &atom.trace))
    }

    pub fn visibilities_of<'a>(&self, traces: impl Iterator<Item = &'a Column>) -> Vec<f64> {
        let peak = self.model.physics().open_peak();
        traces.map(|trace| vector::ratio(vector::largest(trace.values()), peak)).collect()
    }
}
