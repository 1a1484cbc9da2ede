//! Where one more source would explain most of a residual.

use super::rules::Rules;
use crate::base::vector::{self, ratio};
use crate::base::{Point, distance};
use crate::recovery::column::Column;
use crate::recovery::fit::Fit;
use crate::recovery::forward::Derivative;
use crate::recovery::model::{MapModels, Model};
use crate::recovery::paper::stage_two;
use crate::transport::Origin;

/// A place for one more source.
pub struct Place {
    pub origin: Origin,
    /// The predicted reduction of the misfit.
    pub reduction: f64,
    /// The penalty for being barely seen.
    pub penalty: f64,
    whitened_response: Column,
}

/// How much of the domain is searched.
#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    Everywhere,
    /// Only upstream of the largest residuals, if the model can be asked at single places cheaply.
    UpstreamIfPossible,
}

/// Returns distinct places for one more source, the most promising first.
pub fn places(fit: &Fit, extent: Extent, rules: &Rules) -> Vec<Place> {
    let residual = fit.likelihood.independent_part(&fit.residual);
    // The map of a model without a grid is coarse, so it gets these candidates too.
    let mut origins = if fit.model.is_grid_free() { upstream_of_residuals(fit, &residual) } else { Vec::new() };
    if extent == Extent::Everywhere || origins.is_empty() {
        origins.extend(peaks_of_matched_filter(fit, &gradient(fit, residual, rules), rules));
    }
    let responses = fit.model.map(&origins, |&origin| Column::from(fit.approximate_response(origin, Derivative::None)));
    let whitened = fit.whiten(&responses);
    let complements = fit.jacobian().schur_complements(&whitened, &fit.residual);
    let place = |(index, whitened_response): (usize, Column)| {
        let (complement, penalty) = (&complements[index], rules.criterion.visibility(fit, &responses[index]));
        let is_allowed = complement.gram[0] > 0.0 && (complement.gradient[0] > 0.0 || !fit.free.sources_only);
        let reduction = if is_allowed { complement.reduction().min(fit.misfit) } else { 0.0 };
        Place { origin: origins[index], reduction, penalty, whitened_response }
    };
    let mut places: Vec<Place> = whitened.into_iter().enumerate().map(place).collect();
    let score = |place: &Place| fit.likelihood.deviance(fit.misfit - place.reduction) + place.penalty;
    places.sort_by(|a, b| score(a).total_cmp(&score(b)));
    let mut distinct: Vec<Place> = Vec::new();
    for place in places.into_iter().filter(|place| place.reduction > 0.0) {
        let cosine = |other: &Place| other.whitened_response.cosine(&place.whitened_response).abs();
        if distinct.iter().all(|other| cosine(other) < 1.0 - rules.settings.independent_cosine) {
            distinct.push(place);
        }
    }
    distinct
}

/// Returns how far apart two origins are in cells. The time that a plume takes to pass counts as its width.
pub fn separation(fit: &Fit) -> impl Fn(Origin, Origin) -> f64 + use<> {
    let cells_per_time = fit.plume_width_in_cells() / fit.model.physics().passing_time();
    move |a, b| distance(a.at, b.at).hypot((a.delay - b.delay) * cells_per_time)
}

/// Returns half the rate at which the misfit falls as each fitted value rises.
fn gradient(fit: &Fit, mut residual: Vec<f64>, rules: &Rules) -> Vec<f64> {
    if let Some(weights) = &fit.weights {
        residual.iter_mut().zip(weights.iter()).for_each(|(value, weight)| *value *= weight);
    }
    // Outliers that lie together may be the top of a source. Each counts as the residual that its penalty is worth.
    let (likelihood, worth) = (&fit.likelihood, (rules.criterion.outlier(fit) * fit.variance()).sqrt());
    for k in fit.noise().outliers.iter() {
        residual[k] =
            (worth * likelihood.weight(k, fit.fitted[k])).copysign(likelihood.observed.values[k] - fit.fitted[k]);
    }
    residual
}

/// Returns the highest peaks of the matched filter: the correlation of `gradient` with the response of a source at each
/// node, over the length of that response.
fn peaks_of_matched_filter(fit: &Fit, gradient: &[f64], rules: &Rules) -> Vec<Origin> {
    /// The lengths come from random probes, and those under this share of the largest are rounding.
    const LEAST_LENGTH: f64 = 3e-3;
    let peaks = |delay: f64, model: &Model, of_lengths: &Model| {
        fit.model.charge(model.physics().work().min(1e3 * model.work_of_response()));
        let (correlations, lengths) = rayon::join(|| model.correlate(gradient.to_vec()), || of_lengths.sensitivity());
        let least = LEAST_LENGTH * vector::largest(lengths);
        let height = |(correlation, length): (&f64, &f64)| {
            let correlation = if fit.free.sources_only { correlation.max(0.0) } else { correlation.abs() };
            ratio(correlation, (length * length + least * least).sqrt())
        };
        let heights: Vec<f64> = correlations.iter().zip(lengths).map(height).collect();
        let with_height = |at: Point| {
            let own = fit.confine(fit.model.grid().in_cells(model.grid().position(at)));
            (heights[model.grid().nearest_node(at)], Origin { at: own, delay })
        };
        stage_two::maxima_outside_solids(model, heights.clone(), 0.0).into_iter().map(with_height).collect::<Vec<_>>()
    };
    let MapModels { correlations, lengths } = fit.model.for_maps(&fit.base);
    let mut all = peaks(0.0, &correlations, &lengths);
    let delayed = if fit.free.has_own_times() { correlations.delayed() } else { Vec::new() };
    all.extend(
        fit.model.map(&delayed, |(delay, model)| peaks(*delay, &model.surrogate(), model)).into_iter().flatten(),
    );
    all.sort_by(|a, b| b.0.total_cmp(&a.0));
    // Each source that is there leaves a peak of its own.
    let most = rules.settings.candidates + delayed.len() + fit.atoms.len();
    let (mut places, apart, width) = (Vec::<Origin>::new(), separation(fit), fit.plume_width_in_cells());
    for (_, peak) in all {
        if places.len() < most && places.iter().all(|&place| apart(place, peak) > width) {
            places.push(peak);
        }
    }
    places
}

/// Returns where the matter at the largest residuals came from, and the centre of those places. This needs no grid.
fn upstream_of_residuals(fit: &Fit, residual: &[f64]) -> Vec<Origin> {
    const LARGEST: usize = 4;
    /// Where the age of the matter is not known, these shares of the longest possible are tried.
    const AGES: [f64; 4] = [0.1, 0.3, 0.6, 0.9];
    let (physics, sites) = (fit.model.physics(), fit.model.sites());
    let size = |reading: usize| if fit.free.sources_only { residual[reading] } else { residual[reading].abs() };
    let mut largest: Vec<usize> = (0..residual.len()).collect();
    let count = largest.len().min(LARGEST);
    largest.select_nth_unstable_by(count - 1, |&a, &b| size(b).total_cmp(&size(a)));
    let (has_own_times, earliest) = (fit.free.has_own_times(), physics.delays()[0]);
    let of_age = |&share: &f64| {
        let origin = |&reading: &usize| {
            let since = sites.time(reading).map_or(physics.time, |time| time - physics.release.time);
            let delay = if has_own_times { since - share * (since - earliest) } else { 0.0 };
            let since_start = (since - delay).max(0.0);
            let oldest = since_start.min(physics.residence().max(since_start - physics.span()));
            let age = oldest - (1.0 - share) * physics.span().min(oldest);
            let place = physics.upstream(sites.position(reading), physics.release.time + since, age);
            Origin { at: fit.confine(physics.grid.in_cells(place)), delay }
        };
        let origins: Vec<Origin> = largest[..count].iter().map(origin).collect();
        let centre = [0, 1].map(|axis| origins.iter().map(|origin| origin.at[axis]).sum::<f64>() / count as f64);
        let delay = origins.iter().map(|origin| origin.delay).sum::<f64>() / count as f64;
        origins.into_iter().chain([Origin { at: centre, delay }])
    };
    let shares: &[f64] = if has_own_times || physics.span() > 0.0 { &AGES } else { &[1.0] };
    shares.iter().flat_map(of_age).collect()
}
