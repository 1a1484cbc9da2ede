//! Moves that add, split, merge or drop sources. Their forecasts are linear, and let all other unknowns adjust.

use nalgebra::Vector3;

use super::hypothesis::{Hypothesis, penalty_of_hiding, penalty_of_source};
use super::moves::{Action, Proposal};
use crate::base::vector::{self, ratio};
use crate::base::{Point, cached, distance};
use crate::recovery::constants::{ALTERNATIVES, INDEPENDENT, PLACES};
use crate::recovery::fit::{Atom, Extension, Fit};
use crate::recovery::noise::Column;
use crate::recovery::{Model, Move, stage_two};
use crate::transport::Origin;

/// What the residual says about whether one source is really two.
///
/// Halves of amplitude a at ±s along a direction differ from the whole by a·s²/2 times the
/// trace's second derivative in that direction.
pub struct Curvature(Extension, usize);

/// A place for one more source.
pub struct Place {
    pub origin: Origin,
    /// The fall in misfit that it promises.
    pub fall: f64,
    /// For being barely seen.
    pub penalty: f64,
    column: Column,
}

impl Curvature {
    pub fn new(fit: &Fit, curvatures: &[Column]) -> Self {
        Self(fit.jacobian().extension(&fit.whiten(curvatures), &fit.residual), fit.model.grid().axes())
    }

    /// Directions, each with the length of its column and that column's pull on the residual.
    fn directions(&self) -> impl Iterator<Item = (Point, f64, f64)> {
        let (gram, pull) = (self.0.gram.fixed_view::<3, 3>(0, 0), self.0.pull.fixed_rows::<3>(0));
        (0..if self.1 == 1 { 1 } else { 24 }).map(move |k| {
            let (sin, cos) = (f64::from(k) * 7.5).to_radians().sin_cos();
            let mix = Vector3::new(cos * cos, 2.0 * cos * sin, sin * sin);
            let square = mix.dot(&(gram * mix));
            ([cos, sin], square.max(1e-300).sqrt(), if square > 0.0 { mix.dot(&pull) / square.sqrt() } else { 0.0 })
        })
    }

    /// The widest separation, in cells, at which splitting would lower the misfit by under `fall`.
    pub fn resolution(&self, amplitude: f64, fall: f64) -> f64 {
        let shortest = self.directions().map(|(_, length, _)| length).fold(f64::INFINITY, f64::min);
        2.0 * ratio(2.0 * fall.sqrt(), amplitude.abs() * shortest).sqrt()
    }
}

/// How far apart two origins are in cells, where the time that a plume takes to pass counts as its width.
fn separation(fit: &Fit) -> impl Fn(Origin, Origin) -> f64 {
    let cells_per_time = fit.reach() / fit.model.physics().passing_time();
    move |a, b| distance(a.at, b.at).hypot((a.delay - b.delay) * cells_per_time)
}

/// The peaks of the matched-filter map: the residual's adjoint over the length of the trace that a source would leave.
fn peaks_of_map(fit: &Fit, pull: &[f64]) -> Vec<Origin> {
    let is_given = fit.model.is_same(&fit.base) && !fit.model.physics().needs_series();
    let model = if is_given { fit.model.rough() } else { fit.model.coarse() };
    // Where a map of the lengths is slow to make, that of the given medium will do.
    let guide = if is_given || !model.physics().has_plumes() { &fit.base } else { &model };
    let peaks = |delay: f64, model: &Model, guide: &Model| {
        fit.model.charge(model.physics().work().min(1e3 * model.work_of_point()));
        let (pulls, lengths) = rayon::join(|| model.scatter_back(pull.to_vec()), || guide.sensitivity());
        // The lengths come from random probes, and the smallest are rounding.
        let least = 3e-3 * vector::largest(lengths);
        let height = |(pull, length): (&f64, &f64)| {
            ratio(if fit.free.sources_only { pull.max(0.0) } else { pull.abs() }, length.hypot(least))
        };
        let heights: Vec<f64> = pulls.iter().zip(lengths).map(height).collect();
        let with_height = |at: Point| {
            let own = fit.confine(fit.model.grid().in_cells(model.grid().position(at)));
            (heights[model.grid().nearest_node(at)], Origin { at: own, delay })
        };
        stage_two::maxima_outside_solids(model, heights.clone(), 0.0).into_iter().map(with_height).collect::<Vec<_>>()
    };
    let (mut all, starts) =
        (peaks(0.0, &model, guide), if fit.free.has_own_times() { model.starts() } else { Vec::new() });
    all.extend(fit.model.map(&starts, |(delay, model)| peaks(*delay, model, model)).into_iter().flatten());
    all.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (mut places, apart, reach) = (Vec::<Origin>::new(), separation(fit), fit.reach());
    for (_, peak) in all {
        if places.len() < PLACES + starts.len() + fit.atoms.len()
            && places.iter().all(|&place| apart(place, peak) > reach)
        {
            places.push(peak);
        }
    }
    places
}

/// In a uniform flow: where the largest residuals came from, and their centre. This needs no grid.
fn upstream_of_residuals(fit: &Fit, residual: &[f64]) -> Vec<Origin> {
    let (physics, sites) = (fit.model.physics(), fit.model.sites());
    let size = |reading: usize| if fit.free.sources_only { residual[reading] } else { residual[reading].abs() };
    let mut largest: Vec<usize> = (0..residual.len()).collect();
    let count = largest.len().min(PLACES - 2);
    largest.select_nth_unstable_by(count - 1, |&a, &b| size(b).total_cmp(&size(a)));
    let (has_own_times, earliest) = (fit.free.has_own_times(), physics.delays()[0]);
    let shares: &[f64] = if has_own_times || physics.span() > 0.0 { &[0.1, 0.3, 0.6, 0.9] } else { &[1.0] };
    let of_age = |&share: &f64| {
        let origin = |&reading: &usize| {
            let since = sites.time(reading).map_or(physics.time, |time| time - physics.release.time);
            let delay = if has_own_times { since - share * (since - earliest) } else { 0.0 };
            let age = (since - delay).max(0.0);
            let age = age.min(physics.residence().max(age - physics.span()));
            let age = age - (1.0 - share) * physics.span().min(age);
            let place = physics.upstream(sites.position(reading), physics.release.time + since, age);
            Origin { at: fit.confine(physics.grid.in_cells(place)), delay }
        };
        let origins: Vec<Origin> = largest[..count].iter().map(origin).collect();
        let centre = [0, 1].map(|axis| origins.iter().map(|origin| origin.at[axis]).sum::<f64>() / count as f64);
        let delay = origins.iter().map(|origin| origin.delay).sum::<f64>() / count as f64;
        origins.into_iter().chain([Origin { at: centre, delay }])
    };
    shares.iter().flat_map(of_age).collect()
}

/// Places for one more source, the most promising first.
pub fn places(fit: &Fit, with_map: bool) -> Vec<Place> {
    let residual = fit.likelihood.independent_part(&fit.residual);
    // A closed form's map is coarse, and these traces are cheap.
    let has_plumes = fit.model.physics().has_plumes() && fit.model.physics().needs_series();
    let mut origins = if has_plumes { upstream_of_residuals(fit, &residual) } else { Vec::new() };
    if with_map || !has_plumes {
        let weigh = |weights: &std::sync::Arc<Vec<f64>>| residual.iter().zip(&**weights).map(|(a, b)| a * b).collect();
        let mut pull = fit.weights.as_ref().map_or_else(|| residual.clone(), weigh);
        // Readings that went aside together may be the top of a source. Each pulls as hard as its penalty is worth.
        let (likelihood, worth) = (&fit.likelihood, (fit.outlier_penalty() * fit.variance()).sqrt());
        for &k in &fit.noise().aside {
            pull[k] =
                (worth * likelihood.weight(k, fit.fitted[k])).copysign(likelihood.observed.values[k] - fit.fitted[k]);
        }
        origins.extend(peaks_of_map(fit, &pull));
    }
    let traces = fit.model.map(&origins, |&origin| Column::from(fit.rough().trace(origin, [0, 0])));
    let place = |((origin, column), visibility): ((Origin, Column), f64)| {
        let extension = fit.jacobian().extension(std::slice::from_ref(&column), &fit.residual);
        let is_allowed = extension.gram[0] > 0.0 && (extension.pull[0] > 0.0 || !fit.free.sources_only);
        let fall = if is_allowed { extension.gain().min(fit.misfit) } else { 0.0 };
        Place { origin, fall, penalty: penalty_of_hiding(visibility), column }
    };
    let mut places: Vec<Place> =
        origins.into_iter().zip(fit.whiten(&traces)).zip(fit.visibilities_of(traces.iter())).map(place).collect();
    let score = |place: &Place| fit.likelihood.deviance(fit.misfit - place.fall) + place.penalty;
    places.sort_by(|a, b| score(a).total_cmp(&score(b)));
    let mut distinct: Vec<Place> = Vec::new();
    for place in places.into_iter().filter(|place| place.fall > 0.0) {
        if distinct.iter().all(|other| other.column.cosine(&place.column).abs() < 1.0 - INDEPENDENT) {
            distinct.push(place);
        }
    }
    distinct
}

/// The indices of `columns` in their order, without those that overlap an earlier one.
fn independent<'a>(columns: impl Iterator<Item = (usize, &'a Column)>) -> Vec<usize> {
    let mut chosen: Vec<(usize, &Column)> = Vec::new();
    for (index, column) in columns {
        if chosen.iter().all(|(_, other)| other.cosine(column).abs() < INDEPENDENT) {
            chosen.push((index, column));
        }
    }
    chosen.into_iter().map(|(index, _)| index).collect()
}

impl Hypothesis {
    pub fn curvatures(&self) -> &[Curvature] {
        let of = |atom: &Atom| Curvature::new(&self.fit, self.fit.curvatures(atom));
        cached(&self.curvatures, || self.fit.atoms.iter().map(of).collect::<Vec<_>>()).as_slice()
    }

    /// The best first.
    pub(super) fn additions(&self) -> Vec<Proposal> {
        let (fit, penalty, reach) = (&self.fit, penalty_of_source(&self.fit), self.fit.reach());
        let with = |new: &[Origin]| Action::Sources([&fit.origins(), new].concat());
        let places = places(fit, true);
        let add = |place: &Place| Proposal::new(Move::Add, with(&[place.origin]), place.fall, penalty + place.penalty);
        let mut proposals: Vec<Proposal> = places.iter().map(add).collect();
        for (index, (atom, curvature)) in fit.atoms.iter().zip(self.curvatures()).enumerate() {
            let beside = |direction: Point, by: f64| {
                let at = fit.confine([0, 1].map(|axis| atom.at[axis] + by * direction[axis]));
                Some(Origin { at, delay: atom.delay }).filter(|_| !fit.model.is_solid(at))
            };
            let strongest = |sign: f64| {
                let agreeing = curvature.directions().filter(|(_, _, pull)| sign * pull * atom.amplitude > 0.0);
                agreeing.max_by(|a, b| a.2.abs().total_cmp(&b.2.abs()))
            };
            if let Some((direction, length, pull)) = strongest(1.0) {
                let half = (2.0 * pull / (length * atom.amplitude)).sqrt().clamp(0.1 * reach, 1.5 * reach);
                if let Some(halves) = beside(direction, half).zip(beside(direction, -half)) {
                    let mut origins = fit.origins();
                    origins.splice(index..=index, <[Origin; 2]>::from(halves));
                    proposals.push(Proposal::new(Move::Split, Action::Sources(origins), pull * pull, penalty));
                }
            }
            // A plume that is too narrow has a source of the other sign on one side of it.
            if let Some((direction, _, pull)) = strongest(-1.0).filter(|_| !fit.free.sources_only) {
                let sides = [reach, -reach].into_iter().filter_map(|by| beside(direction, by));
                proposals.extend(sides.map(|sink| Proposal::new(Move::Add, with(&[sink]), 0.9 * pull * pull, penalty)));
            }
        }
        proposals.sort_by(|a, b| self.forecast(a).total_cmp(&self.forecast(b)));
        proposals.truncate(ALTERNATIVES);
        proposals
    }

    /// The cheapest first, each with its source. A source next to another merges with it.
    pub(super) fn removals(&self) -> Vec<(usize, Proposal)> {
        let (fit, penalty, apart) = (&self.fit, penalty_of_source(&self.fit), separation(&self.fit));
        let (rises, columns) = (wald_statistics(fit, &fit.jacobian().covariance()), &fit.jacobian().columns);
        let mut order: Vec<usize> = (0..self.sources()).collect();
        order.sort_by(|&a, &b| rises[a].total_cmp(&rises[b]));
        let hiding: Vec<f64> = fit.visibilities().into_iter().map(penalty_of_hiding).collect();
        let remove = |&index: &usize| {
            let (atom, mut origins) = (&fit.atoms[index], fit.origins());
            let gap = |other: &usize| apart(origins[*other], atom.origin());
            let others = (0..origins.len()).filter(|other| *other != index && gap(other) < 2.0 * fit.reach());
            let nearest = others.min_by(|a, b| gap(a).total_cmp(&gap(b)));
            let partner = nearest.filter(|&other| fit.atoms[other].amplitude * atom.amplitude > 0.0);
            if let Some(other) = partner {
                let [own, others] =
                    [index, other].map(|k| fit.atoms[k].amplitude.abs() * columns[k].sum_of_squares().sqrt());
                let mix = |a: f64, b: f64| b + ratio(own, own + others) * (a - b);
                let Origin { at, delay } = origins[other];
                let between =
                    Origin { at: [0, 1].map(|axis| mix(atom.at[axis], at[axis])), delay: mix(atom.delay, delay) };
                origins[other] = if fit.model.is_solid(between.at) { origins[other] } else { between };
            }
            origins.remove(index);
            let step = if partner.is_some() { Move::Merge } else { Move::Drop };
            (index, Proposal::new(step, Action::Sources(origins), -rises[index], -penalty - hiding[index]))
        };
        let mut proposals: Vec<(usize, Proposal)> = order.iter().take(ALTERNATIVES).map(remove).collect();
        // Several at once, if each could go even with the others held in place.
        let rises = wald_statistics(fit, &fit.linear().covariance());
        let weak = order.iter().filter(|&&index| rises[index] < penalty * fit.variance());
        if let several @ [first, _, ..] = &independent(weak.map(|&index| (index, &columns[index])))[..] {
            let kept =
                (0..self.sources()).filter(|index| !several.contains(index)).map(|index| fit.atoms[index].origin());
            let (rise, saved) =
                (several.iter().map(|&index| rises[index]).sum::<f64>(), penalty * several.len() as f64);
            proposals.push((*first, Proposal::new(Move::Drop, Action::Sources(kept.collect()), -rise, -saved)));
        }
        proposals
    }
}

/// By how much the misfit would rise without each source, for a covariance whose first unknowns are the amplitudes.
pub fn wald_statistics(fit: &Fit, covariance: &nalgebra::DMatrix<f64>) -> Vec<f64> {
    fit.atoms.iter().enumerate().map(|(k, atom)| ratio(atom.amplitude, covariance[(k, k)].sqrt()).powi(2)).collect()
}
