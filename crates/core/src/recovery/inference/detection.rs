//! The detection limit: how strong a further source would have to be, to be found.
//!
//! The sources that were found can move and grow to absorb a new one, and so can the background and the medium. Only
//! what they cannot mimic gives it away, so its response is first projected off the fit's Jacobian.

use super::estimate::Unseen;
use super::weighting;
use crate::base::random::Random;
use crate::base::vector::{self, ratio};
use crate::recovery::column::Column;
use crate::recovery::fit::{Fit, Jacobian, Unknown};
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
/// Below this share of the strongest source, a limit is so small that the linearisation holds.
const LINEAR_SHARE: f64 = 0.03;
/// A limit is to hold for a source of this many times its size, however much the others give way.
const MARGIN: f64 = 2.0;

/// What may take up a part of a further source's response.
#[derive(Clone, Copy, PartialEq)]
enum Absorber {
    Background,
    AllUnknowns,
}

/// Returns the limit for a source that must reduce the misfit by `reduction`, unless nothing at all can be seen.
pub fn limit(fit: &Fit, reduction: f64) -> Option<Unseen> {
    let (model, strongest) = (fit.model.for_maps(&fit.base).correlations, strongest(fit));
    let (grid, left) = (model.grid(), traces(fit, &model, Absorber::AllUnknowns, PROBES_FOR_LIMIT));
    let least = 1e-9 * vector::largest(&left);
    let linear = |node: usize| reduction.sqrt() / left[node].max(least);
    let over_the_domain = |limit_at: &dyn Fn(usize) -> f64| {
        let open = (0..grid.len()).step_by((grid.len() / NODES) | 1).filter(|&node| !model.is_solid(grid.node(node)));
        vector::quantile(open.map(limit_at).collect(), SHARE)
    };
    let mut intensity = over_the_domain(&linear)?;
    if strongest > 0.0 && intensity > LINEAR_SHARE * strongest {
        let whole = traces(fit, &model, Absorber::Background, PROBES_FOR_LIMIT);
        intensity = over_the_domain(&|node| {
            let saturated = 1.0 - MARGIN * linear(node) * yielding(left[node], whole[node], strongest);
            // A source that outweighs all the others is the one that is found.
            (linear(node) / saturated.max(0.0)).min(linear(node).max(MARGIN * strongest))
        })?;
    }
    intensity.is_finite().then_some(Unseen { intensity, share: SHARE })
}

/// Returns for each node the length of the weighted residual that a further source of this `intensity` would leave.
pub fn traces_of_further_source(fit: &Fit, intensity: f64) -> Vec<f64> {
    let (model, strongest) = (fit.model.surrogate(), strongest(fit));
    let [left, whole] = [Absorber::AllUnknowns, Absorber::Background].map(|by| traces(fit, &model, by, PROBES_FOR_MAP));
    let trace = |(&left, whole): (&f64, f64)| intensity * left / (1.0 + intensity * yielding(left, whole, strongest));
    left.iter().zip(whole).map(trace).collect()
}

/// Returns the largest absolute intensity, or 0 if there is no source.
fn strongest(fit: &Fit) -> f64 {
    fit.sources().iter().map(|source| source.intensity.abs()).fold(0.0, f64::max)
}

/// Two sources that are taken for one leave a residual in proportion to their reduced mass ab/(a + b), which stops
/// growing once the new one is the stronger. So a source of intensity a acts as one of a/(1 + ay). This returns y, from
/// how much of its `whole` trace is `left` by the others.
fn yielding(left: f64, whole: f64, strongest: f64) -> f64 {
    if strongest > 0.0 { (1.0 - ratio(left, whole)).max(0.0) / strongest } else { 0.0 }
}

/// Returns for each node of `model` the length of the weighted residual that a unit intensity leaves, to first order.
/// With P the projection off the absorber, the mean square of LᵀPz over random probes z is the squared length of each
/// column of PL. Under correlated errors, all of that is whitened.
fn traces(fit: &Fit, model: &Model, absorber: Absorber, probes: usize) -> Vec<f64> {
    let weights = weighting::weights(fit);
    let has_own_weights = !fit.noise().fields.is_empty() || !fit.likelihood.observed.limits.is_empty();
    let own = (has_own_weights || absorber == Absorber::Background).then(|| {
        let absorbs =
            |unknown: &Unknown| absorber == Absorber::AllUnknowns || matches!(unknown, Unknown::Background(_));
        let all = fit.design().unknowns.iter().zip(&fit.design().columns).filter(|(unknown, _)| absorbs(unknown));
        let (unknowns, columns): (_, Vec<_>) = all.map(|(unknown, column)| (*unknown, column.times(&weights))).unzip();
        Jacobian::new(unknowns, fit.likelihood.whiten(&columns, &None))
    });
    let jacobian = own.as_ref().unwrap_or_else(|| fit.jacobian());
    let unabsorbed = |random: &mut Random| {
        let probe = fit.likelihood.probe(random);
        let change = jacobian.regress(&probe).coefficients;
        let mut left = Column::at(0, jacobian.left_of(&probe, &change, fit.readings()));
        left.explained.clone_from(&probe.explained);
        for (column, factor) in jacobian.columns.iter().zip(&change) {
            vector::add_scaled(&mut left.explained, -factor, &column.explained);
        }
        let mut left = fit.likelihood.independent_part(&left);
        left.iter_mut().zip(&weights).for_each(|(value, weight)| *value *= weight);
        left
    };
    let mut traces = model.typical_correlation(probes, unabsorbed);
    vector::scale(&mut traces, 1.0 / model.grid().cell_area());
    traces
}
