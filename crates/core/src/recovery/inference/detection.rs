//! The detection limit: how strong a further source would have to be, to be found.
//!
//! The sources that were found can move and grow to absorb a new one, and so can the background and the medium. Only
//! what they cannot mimic gives it away, so its response is first projected off the fit's Jacobian.

use rayon::prelude::*;

use super::estimate::Unseen;
use super::weighting;
use crate::base::random::Random;
use crate::base::vector::{self, ratio};
use crate::recovery::column::Column;
use crate::recovery::fit::{Fit, Jacobian};
use crate::recovery::model::Model;

/// The limit holds in this share of the domain. What lies downstream of the last well is always blind, so it leaves
/// room for that.
const SHARE: f64 = 0.7;
/// The limit is a quantile over about so many nodes.
const NODES: usize = 2000;
/// So many random probes give the limit to a fifth, and cost as much as six iterations of stage one.
const PROBES_FOR_LIMIT: usize = 12;
/// So many give a smooth map.
const PROBES_FOR_MAP: usize = 96;

/// Returns the limit for a source that must reduce the misfit by `reduction`, unless nothing at all can be seen.
pub fn limit(fit: &Fit, reduction: f64) -> Option<Unseen> {
    let model = fit.model.for_maps(&fit.base).correlations;
    let (grid, lengths) = (model.grid(), traces(fit, &model, PROBES_FOR_LIMIT));
    let open = (0..grid.len()).step_by((grid.len() / NODES) | 1).filter(|&node| !model.is_solid(grid.node(node)));
    let faint = vector::quantile(open.map(|node| lengths[node]).collect(), 1.0 - SHARE)?;
    let intensity = reduction.sqrt() / faint.max(1e-9 * vector::largest(&lengths));
    intensity.is_finite().then_some(Unseen { intensity, share: SHARE })
}

/// Returns for each node the length of the weighted residual that a further source of unit intensity would leave there.
pub fn traces_of_further_source(fit: &Fit) -> Vec<f64> {
    traces(fit, &fit.model.surrogate(), PROBES_FOR_MAP)
}

/// Gives those lengths on the nodes of `model`. With P the projection off the Jacobian, the mean square of LᵀPz over
/// random signs z is the squared length of each column of PL.
fn traces(fit: &Fit, model: &Model, probes: usize) -> Vec<f64> {
    let weights = weighting::weights(fit);
    let has_own_weights = !fit.noise().fields.is_empty() || !fit.likelihood.observed.limits.is_empty();
    let own = has_own_weights.then(|| {
        let design = fit.design();
        Jacobian::new(design.unknowns.clone(), design.columns.iter().map(|column| column.times(&weights)).collect())
    });
    let jacobian = own.as_ref().unwrap_or_else(|| fit.jacobian());
    let echo = |&seed: &u64| {
        let signs = Column::at(0, Random::new(0x5eed_0000 + seed).signs(fit.readings()));
        let mut left = jacobian.left_of(&signs, &jacobian.regress(&signs).coefficients, fit.readings());
        left.iter_mut().zip(&weights).for_each(|(value, weight)| *value *= weight);
        model.correlate(left)
    };
    let mut squares = vec![0.0; model.grid().len()];
    // Batches bound the memory, and a fixed order of summing keeps the result reproducible.
    for batch in (0..probes as u64).collect::<Vec<_>>().chunks(PROBES_FOR_LIMIT) {
        for echo in batch.par_iter().map(echo).collect::<Vec<_>>() {
            squares.iter_mut().zip(echo).for_each(|(sum, value)| *sum += value * value);
        }
    }
    let scale = 1.0 / (masking(fit) * model.grid().cell_area());
    squares.into_iter().map(|sum| scale * (sum / probes as f64).sqrt()).collect()
}

/// Returns the factor by which random fields shorten a response. It is taken from the source that they hide least.
fn masking(fit: &Fit) -> f64 {
    let masking = |column: &Column| ratio(vector::norm(column.values()), column.sum_of_squares().sqrt());
    let responses = fit.jacobian().columns[..fit.atoms.len()].iter();
    responses.map(masking).filter(|factor| *factor > 0.0).reduce(f64::min).unwrap_or(1.0)
}
