//! The unknowns that are not sources: the background and the medium. They are integrated out, linearised at the fit.
//!
//! Sources can mimic most of a change of the medium, as when a later release lies further downstream. That part is
//! far from linear in their places, so it is kept out of the likelihood, and shifts each draw afterwards. Only the rest
//! is projected off the data. Errors of the grid and of the flow, which no residual shows, shift the draws likewise.

use nalgebra::{DMatrix, DVector};

use super::space::{Place, Space, moved, place};
use super::state::Release;
use crate::base::random::Random;
use crate::base::vector::{self, ratio};
use crate::recovery::column::Column;
use crate::recovery::fit::{Design, Fit, Jacobian, Parameter, Unknown};
use crate::recovery::inference::assessment::variance_from_shared_flow;

/// A shift that takes a source out of the domain is drawn again, so many times at most.
const ATTEMPTS: usize = 20;
/// A linear shift changes the logarithm of an amplitude by at most this.
const LARGEST_LOG_FACTOR: f64 = 3.0;

pub struct Nuisance<'a> {
    fit: &'a Fit,
    /// This is σ over the error of each reading.
    pub weights: Vec<f64>,
    variance: f64,
    /// The columns of the background, and what sources cannot mimic of those of the medium.
    columns: Jacobian,
    /// How the fitted sources shift under each of several independent errors, of one standard deviation.
    errors: Vec<Vec<Shift>>,
}

#[derive(Clone, Copy, Default)]
struct Shift {
    step: Place,
    log_factor: f64,
}

impl<'a> Nuisance<'a> {
    /// Takes the σ² of the noise, and the error that the grid makes in the signal.
    pub fn of(fit: &'a Fit, weights: Vec<f64>, variance: f64, grid_error: &Column, space: &Space) -> Self {
        let whiten = |column: &Column| fit.likelihood.whiten(&[column.times(&weights)], &None).remove(0);
        let Design { unknowns, columns } = fit.design();
        let pick = |is_wanted: fn(&Unknown) -> bool| -> (Vec<Unknown>, Vec<Column>) {
            let wanted = unknowns.iter().zip(columns).filter(|(unknown, _)| is_wanted(unknown));
            wanted.map(|(unknown, column)| (*unknown, whiten(column))).unzip()
        };
        // The priors keep a source that the data do not hold from mimicking anything by a huge shift.
        let (of_sources, columns) = pick(|unknown| !matches!(unknown, Unknown::Medium(_)));
        let mimics = Jacobian::new(of_sources, columns).with_priors(|unknown| match unknown {
            Unknown::Amplitude(source) => ratio(variance.sqrt(), fit.atoms[source].amplitude.abs()).powi(2),
            Unknown::Shift { source, axis } => {
                ratio(variance.sqrt(), fit.atoms[source].amplitude.abs() * space.widths[axis]).min(1e100).powi(2)
            }
            _ => 0.0,
        });

        let (mut own_unknowns, mut own_columns) = pick(|unknown| matches!(unknown, Unknown::Background(_)));
        let (backgrounds, mut mimicked) = (own_unknowns.len(), Vec::new());
        for (parameter, slope) in slopes_by_medium(fit) {
            let slope = whiten(&slope);
            let change = mimics.regress(&slope).coefficients;
            own_unknowns.push(Unknown::Medium(parameter));
            own_columns.push(fit.likelihood.whiten_residuals(mimics.left_of(&slope, &change, fit.readings())));
            mimicked.push(change);
        }
        let columns = Jacobian::new(own_unknowns, own_columns).with_priors(|unknown| match unknown {
            Unknown::Medium(parameter) => variance / parameter.range(fit.base.physics()).prior.powi(2),
            _ => 0.0,
        });

        let of_grid = shifts(fit, &mimics, &mimics.regress(&whiten(grid_error)).coefficients);
        let mut errors = shifts_in_any_direction(fit, &of_grid, variance);
        errors.push(of_grid);
        if !mimicked.is_empty() {
            let count = mimicked.len();
            let covariance = columns.covariance().view((backgrounds, backgrounds), (count, count)) * variance;
            let changes = covariance.cholesky().map(|root| DMatrix::from_columns(&mimicked) * root.unpack());
            let changes = changes.iter().flat_map(|changes| changes.column_iter());
            errors.extend(changes.map(|change| shifts(fit, &mimics, &change.into_owned())));
        }
        Self { fit, weights, variance, columns, errors }
    }

    /// Applies the inverse covariance of the readings, with the nuisance as a part of their noise.
    pub fn precision(&self, values: &[f64]) -> Vec<f64> {
        let likelihood = &self.fit.likelihood;
        let weighted = values.iter().zip(&self.weights).map(|(value, weight)| value * weight).collect();
        let mut column = likelihood.whiten_residuals(weighted);
        if !self.columns.unknowns.is_empty() {
            let change = self.columns.regress(&column).coefficients;
            column = likelihood.whiten_residuals(self.columns.left_of(&column, &change, values.len()));
        }
        let mut result = likelihood.independent_part(&column);
        result.iter_mut().zip(&self.weights).for_each(|(value, weight)| *value *= weight / self.variance);
        result
    }

    /// Draws the errors, and shifts each of the `releases` as they shift the fitted source that is nearest to it.
    pub fn shifted(&self, releases: &[Release], space: &Space, random: &mut Random) -> Vec<Release> {
        let nearest = |release: &Release| {
            let distance = |index: usize| space.squared_distance(place(self.fit.atoms[index].origin()), release.place);
            (0..self.fit.atoms.len()).min_by(|&a, &b| distance(a).total_cmp(&distance(b)))
        };
        let mut attempt = || {
            let sizes = random.normals(self.errors.len());
            let shift = |release: &Release| {
                let (source, mut place, mut log_factor) = (nearest(release)?, release.place, 0.0);
                for (error, size) in self.errors.iter().zip(&sizes) {
                    place = moved(place, *size, error[source].step);
                    log_factor += size * error[source].log_factor;
                }
                let amplitude = release.amplitude * log_factor.clamp(-LARGEST_LOG_FACTOR, LARGEST_LOG_FACTOR).exp();
                space.contains(place).then_some(Release { place, amplitude })
            };
            releases.iter().map(shift).collect::<Option<Vec<Release>>>()
        };
        (0..ATTEMPTS).find_map(|_| attempt()).unwrap_or_else(|| releases.to_vec())
    }
}

/// Returns the derivative of the signal by each parameter that is fitted, or held for want of data.
fn slopes_by_medium(fit: &Fit) -> Vec<(Parameter, Column)> {
    let Design { unknowns, columns } = fit.design();
    let fitted = unknowns.iter().zip(columns).filter_map(|(unknown, column)| match unknown {
        Unknown::Medium(parameter) => Some((*parameter, column.clone())),
        _ => None,
    });
    let held = fit.free.held.iter().filter(|_| !fit.atoms.is_empty()).flat_map(|one| fit.free.parameters_of(one));
    fitted.chain(held.map(|parameter| (parameter, fit.slope_by(parameter, &fit.base).into()))).collect()
}

/// Returns how a `change` of the unknowns of `jacobian` shifts each source.
fn shifts(fit: &Fit, jacobian: &Jacobian, change: &DVector<f64>) -> Vec<Shift> {
    let shift = |source: usize| {
        let part = |unknown: Unknown| jacobian.part(change, unknown) / fit.atoms[source].amplitude;
        let step = std::array::from_fn(|axis| part(Unknown::Shift { source, axis }));
        Shift { step, log_factor: part(Unknown::Amplitude(source)) }
    };
    (0..fit.atoms.len()).map(shift).collect()
}

/// Returns an error along each axis, for what the ellipses allow for in any direction: the part of an uneven flow that
/// all readings share, and half of the shift `of_grid`.
fn shifts_in_any_direction(fit: &Fit, of_grid: &[Shift], variance: f64) -> Vec<Vec<Shift>> {
    let (grid, of_flow) = (fit.model.grid(), variance_from_shared_flow(fit, variance).sqrt());
    let along = |axis: usize, of_grid: &Shift| {
        let mut shift = Shift::default();
        shift.step[axis] = (of_flow / grid.step()[axis]).hypot(0.5 * vector::norm(&of_grid.step[..2]));
        shift
    };
    (0..grid.axes()).map(|axis| of_grid.iter().map(|shift| along(axis, shift)).collect()).collect()
}
