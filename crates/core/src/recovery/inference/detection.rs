//! The detection limit: how strong a further source would have to be, to be found.

use super::estimate::Unseen;
use crate::base::vector::{self, ratio};
use crate::recovery::column::Column;
use crate::recovery::fit::Fit;
use crate::recovery::likelihood::VarianceFunction;

/// The limit holds in this share of the domain. What lies downstream of the last well is always blind, so it leaves
/// room for that.
const SHARE: f64 = 0.7;
/// The limit is a quantile over about so many nodes.
const NODES: usize = 2000;

/// Returns the limit for a source that must reduce the misfit by `reduction`, unless nothing at all can be seen.
pub fn limit(fit: &Fit, reduction: f64) -> Option<Unseen> {
    let model = fit.model.for_maps(&fit.base).lengths;
    let (grid, is_weighted) = (model.grid(), fit.noise().variance != VarianceFunction::Equal);
    let weights = || (0..fit.readings()).map(|k| fit.likelihood.weight(k, fit.fitted[k])).collect::<Vec<_>>();
    let weighted = is_weighted.then(|| model.probe_sensitivity(8, Some(&weights())));
    let lengths = weighted.as_deref().unwrap_or_else(|| model.sensitivity());
    let open = (0..grid.len()).step_by((grid.len() / NODES) | 1).filter(|&node| !model.is_solid(grid.node(node)));
    let faint = vector::quantile(open.map(|node| lengths[node]).collect(), 1.0 - SHARE)?;
    // A wider plume is a shorter one, and random fields explain a part of any.
    let widening = fit.model.physics().plume_width() / model.physics().plume_width();
    let masking = |column: &Column| ratio(vector::norm(column.values()), column.sum_of_squares().sqrt());
    let masking = fit.jacobian().columns[..fit.atoms.len()].iter().map(masking).reduce(f64::min).unwrap_or(1.0);
    let intensity =
        reduction.sqrt() * widening * masking / faint.max(1e-9 * vector::largest(lengths)) * grid.cell_area();
    intensity.is_finite().then_some(Unseen { intensity, share: SHARE })
}
