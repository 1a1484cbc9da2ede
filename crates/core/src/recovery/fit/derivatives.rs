//! How the fitted values change with each unknown.

use super::{Atom, Design, Fit, Jacobian, Parameter, TIME, Unknown};
use crate::base::{cached, vector};
use crate::recovery::column::Column;
use crate::recovery::forward::Derivative;
use crate::recovery::model::Model;
use crate::transport::Origin;

/// The step of a difference quotient in a parameter, as a share of its stride. It stays well above the rounding of
/// an operator in single precision.
const PARAMETER_STEP: f64 = 4e-3;
/// The step in a delay, as a share of the time that a plume takes to pass.
const DELAY_STEP: f64 = 2e-3;

impl Fit {
    /// Returns a response that is exact enough for a derivative or a prediction.
    pub fn approximate_response(&self, origin: Origin, derivative: Derivative) -> Vec<f64> {
        self.model.for_derivatives(&self.base).response(origin, derivative)
    }

    /// Returns the derivative of a source's response along an axis, which may be [`TIME`].
    pub fn slope<'a>(&self, atom: &'a Atom, axis: usize) -> &'a Column {
        let by_delay = || {
            let step = DELAY_STEP * self.model.physics().delayed(atom.delay).passing_time();
            let later =
                |by: f64| self.approximate_response(Origin { at: atom.at, delay: atom.delay + by }, Derivative::None);
            let mut change = vector::difference(&later(step), &later(-step));
            vector::scale(&mut change, 0.5 / step);
            change
        };
        let by_position = || self.approximate_response(atom.origin(), Derivative::FIRST[axis]);
        cached(&atom.derivatives.first[axis], || if axis == TIME { by_delay() } else { by_position() }.into())
    }

    /// Returns the derivatives of a source's response in the order of [`Derivative::SECOND`].
    pub fn second_derivatives(&self, atom: &Atom) -> Vec<Column> {
        let model = self.model.for_derivatives(&self.base);
        let column = |&derivative: &Derivative| Column::from(model.response(atom.origin(), derivative));
        model.kept(&atom.derivatives.second, model.work_of_response(), || self.model.map(&Derivative::SECOND, column))
    }

    /// Returns the derivative of the signal by one parameter, at the sites of `model`.
    pub fn slope_by(&self, parameter: Parameter, model: &Model) -> Vec<f64> {
        let given = self.base.physics();
        let range = parameter.range(given);
        let step = PARAMETER_STEP * range.stride;
        let times: Vec<f64> = model.sites().epochs().iter().map(|epoch| epoch.time).collect();
        let physics = |by: f64| self.parameters.plus(parameter, by).apply(given);
        let observe = |by: f64| {
            let physics = if times.is_empty() { physics(by) } else { physics(by).reread(&times) };
            model.charge_setup(&physics);
            model.with_physics(physics).observe(&self.sources())
        };
        let is_one_sided = model.is_same(&self.base) && self.model.prefers_one_sided_difference(&physics(step));
        let (mut change, span) = if is_one_sided {
            (vector::difference(&observe(step), &self.signal()), step)
        } else {
            // A duration or a patch cannot fall below 0, so near its bound the quotient is centred beside it.
            let centre = (range.bounds[0] + 2.0 * step - self.parameters.of(parameter)).max(0.0);
            (vector::difference(&observe(centre + step), &observe(centre - step)), 2.0 * step)
        };
        vector::scale(&mut change, 1.0 / span);
        change
    }

    /// Returns every unknown with its column. The amplitudes come first, in the order of the atoms.
    pub fn design(&self) -> &Design {
        cached(&self.cache.design, || {
            let Design { mut unknowns, mut columns } = self.linear_design();
            for source in 0..self.atoms.len() {
                unknowns.extend(self.axes().map(|axis| Unknown::Shift { source, axis }));
            }
            if !self.atoms.is_empty() {
                unknowns.extend(self.free.parameters().into_iter().map(Unknown::Medium));
            }
            let column = |unknown: &Unknown| match *unknown {
                Unknown::Shift { source, axis } => self.slope(&self.atoms[source], axis).clone(),
                Unknown::Medium(parameter) => self.slope_by(parameter, &self.base).into(),
                Unknown::Amplitude(_) | Unknown::Background(_) => unreachable!("the linear unknowns come first"),
            };
            columns.extend(self.model.map(&unknowns[columns.len()..], column));
            Design { unknowns, columns }
        })
    }

    /// Returns the whitened [`Self::design`], with the priors on the parameters.
    pub fn jacobian(&self) -> &Jacobian {
        cached(&self.cache.jacobian, || {
            let Design { unknowns, columns } = self.design();
            let entries: usize = columns.iter().map(|column| column.values().len()).sum();
            // A multiplication in an inner product takes a tenth of the time of a node update.
            self.model.charge(0.1 * (columns.len() * entries) as f64);
            Jacobian::new(unknowns.clone(), self.whiten(columns)).with_priors(|unknown| match unknown {
                Unknown::Medium(parameter) => self.variance() * self.prior_precision(parameter),
                _ => 0.0,
            })
        })
    }

    /// Predicts by how much further unknowns with these columns would reduce the misfit, while all others adjust.
    pub fn predicted_reduction(&self, columns: &[Column]) -> f64 {
        self.jacobian().schur_complement(&self.whiten(columns), &self.residual).reduction().min(self.misfit)
    }

    /// Predicts by how much the misfit would rise without each source, while the unknowns of `jacobian` adjust.
    /// Over σ², these are the Wald statistics of the amplitudes.
    pub fn predicted_losses(&self, jacobian: &Jacobian) -> Vec<f64> {
        let covariance = jacobian.covariance();
        let loss = |(k, atom): (usize, &Atom)| vector::ratio(atom.amplitude, covariance[(k, k)].sqrt()).powi(2);
        self.atoms.iter().enumerate().map(loss).collect()
    }
}
