//! Changes to the number of sources, each with a cheap forecast of its effect on the misfit.
//! The forecast is linear and lets every other source adjust; only promising moves are tried.

use nalgebra::{Matrix3, Vector3};
use rayon::prelude::*;

use super::price::worth;
use super::structure::Echo;
use crate::base::vector::{dot, ratio, sum_of_squares};
use crate::base::{Point, distance};
use crate::recovery::fit::{Atom, Fit, Freedom, Tangent};
use crate::recovery::{Move, stage_two};
use crate::transport::Origin;

/// Peaks of the residual's adjoint that are looked at as places for a new source.
const PLACES: usize = 6;
/// From so many sources on, further ones are added several at a time.
const MANY: usize = 8;

pub struct Proposal {
    pub step: Move,
    pub origins: Vec<Origin>,
    /// The expected fall in misfit, or its rise for a removal.
    pub forecast: f64,
    /// The source that is removed, split or joined by another; past the last for a new place.
    pub subject: usize,
}

/// What the residual says about whether one source is really two.
///
/// Halves of amplitude a at ±s along a direction differ from the whole by a·s²/2 times the
/// column's second derivative in that direction.
pub struct Curvature {
    gram: Matrix3<f64>,
    pull: Vector3<f64>,
}

impl Curvature {
    pub fn of_all(fit: &Fit, tangent: &Tangent) -> Vec<Self> {
        let of_one = |atom: &Atom| {
            let columns: Vec<_> = fit.bends(atom).into_iter().map(|bend| tangent.unexplained(bend)).collect();
            Self {
                gram: Matrix3::from_fn(|i, j| dot(&columns[i], &columns[j])),
                pull: Vector3::from_fn(|i, _| dot(&columns[i], &fit.residual)),
            }
        };
        fit.atoms.par_iter().map(of_one).collect()
    }

    /// Directions, each with the length of its column and that column's pull on the residual.
    fn directions(&self) -> impl Iterator<Item = (Point, f64, f64)> {
        (0..24).map(|k| {
            let (sin, cos) = (f64::from(k) * 7.5).to_radians().sin_cos();
            let mix = Vector3::new(cos * cos, 2.0 * cos * sin, sin * sin);
            let length = mix.dot(&(self.gram * mix)).max(1e-300).sqrt();
            ([cos, sin], length, mix.dot(&self.pull) / length)
        })
    }

    /// The widest separation, in cells, at which splitting would lower the misfit by under `gain`.
    pub fn resolution(&self, amplitude: f64, gain: f64) -> f64 {
        let shortest = self.directions().map(|(_, length, _)| length).fold(f64::INFINITY, f64::min);
        2.0 * ratio(2.0 * gain.sqrt(), amplitude.abs() * shortest).sqrt()
    }
}

/// Ways to add one source, the most promising first.
pub fn additions(
    fit: &Fit,
    tangent: &Tangent,
    curvatures: &[Curvature],
    echo: &Echo,
    freedom: Freedom,
) -> Vec<Proposal> {
    let mut proposals = at_new_places(fit, tangent, echo, freedom);
    for (index, (atom, curvature)) in fit.atoms.iter().zip(curvatures).enumerate() {
        let beside = |direction: Point, by: f64| Origin {
            at: fit.confine([0, 1].map(|axis| atom.at[axis] + by * direction[axis])),
            delay: atom.delay,
        };
        let strongest = |sign: f64| {
            let agreeing = curvature.directions().filter(|(_, _, pull)| sign * pull * atom.amplitude > 0.0);
            agreeing.max_by(|a, b| a.2.abs().total_cmp(&b.2.abs()))
        };
        if let Some((direction, length, pull)) = strongest(1.0) {
            let half = (2.0 * pull / (length * atom.amplitude)).sqrt().clamp(0.1 * fit.reach(), 1.5 * fit.reach());
            let mut origins = fit.origins();
            origins[index] = beside(direction, half);
            origins.push(beside(direction, -half));
            proposals.push(Proposal { step: Move::Split, origins, forecast: pull * pull, subject: index });
        }
        // A plume that is too narrow has a source of the other sign on one side of it.
        if let Some((direction, _, pull)) = strongest(-1.0).filter(|_| !freedom.sources_only) {
            for side in [1.0, -1.0] {
                let origins = fit.origins().into_iter().chain([beside(direction, side * fit.reach())]).collect();
                proposals.push(Proposal { step: Move::Add, origins, forecast: 0.9 * pull * pull, subject: index });
            }
        }
    }
    proposals.retain(|proposal| {
        proposal.origins.last().is_some_and(|&at| fit.is_visible(at))
            && !proposal.origins.iter().any(|origin| fit.model.is_solid(origin.at))
    });
    proposals.sort_by(|a, b| b.forecast.total_cmp(&a.forecast));
    proposals
}

/// How far apart two origins are in cells, where the time that a plume takes to pass counts as its width.
fn separation(fit: &Fit, a: Origin, b: Origin) -> f64 {
    let lag = if a.delay == b.delay { 0.0 } else { (a.delay - b.delay) / fit.model.physics().passing_time() };
    distance(a.at, b.at).hypot(lag * fit.reach())
}

/// New sources where the residual's adjoint, over the trace a source would leave there, peaks.
pub fn at_new_places(fit: &Fit, tangent: &Tangent, echo: &Echo, freedom: Freedom) -> Vec<Proposal> {
    let signed = |pull: f64| if freedom.sources_only { pull.max(0.0) } else { pull.abs() };
    let peaks = |delay: f64, echo: &Echo| {
        let heights: Vec<f64> = echo.0.iter().map(|&pull| signed(pull)).collect();
        let with_height = |at: Point| (signed(echo.0[fit.model.grid().nearest_node(at)]), Origin { at, delay });
        stage_two::maxima_outside_solids(&fit.model, heights, 0.0).into_iter().map(with_height).collect::<Vec<_>>()
    };
    let (mut all, starts) = (peaks(0.0, echo), if freedom.has_own_times() { fit.model.starts() } else { Vec::new() });
    all.par_extend(
        starts.par_iter().flat_map_iter(|(delay, model)| peaks(*delay, &Echo::under(fit, &fit.residual, model, model))),
    );
    all.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut places: Vec<Origin> = Vec::new();
    for (_, peak) in all {
        if places.len() < (PLACES + starts.len()).max(fit.atoms.len().min(20))
            && places.iter().all(|&place| separation(fit, place, peak) > fit.reach())
        {
            places.push(peak);
        }
    }
    let propose = |origin: Origin| {
        let column = tangent.unexplained(fit.project(fit.rough().trace(origin, [0, 0])));
        let forecast = ratio(signed(dot(&column, &fit.residual)), sum_of_squares(&column).sqrt()).powi(2);
        let subject = fit.atoms.iter().position(|atom| separation(fit, atom.origin(), origin) < 3.0 * fit.reach());
        let origins = fit.origins().into_iter().chain([origin]).collect();
        Proposal { step: Move::Add, origins, forecast, subject: subject.unwrap_or(fit.atoms.len()) }
    };
    places.into_par_iter().map(propose).collect()
}

/// The sources of `fit` with several new ones, which lie too far from each other and from the rest
/// to share a plume, and each promise at least `least`.
pub fn together(fit: &Fit, proposals: &[Proposal], least: f64, most_sources: usize) -> Option<Vec<Origin>> {
    let (mut origins, apart) = (fit.origins(), 4.0 * fit.reach());
    let least = least.max(0.02 * proposals.first()?.forecast);
    for proposal in proposals.iter().filter(|proposal| proposal.forecast > least && fit.atoms.len() >= MANY) {
        let at = *proposal.origins.last()?;
        if origins.len() < most_sources && origins.iter().all(|other| distance(other.at, at.at) > apart) {
            origins.push(at);
        }
    }
    (origins.len() > fit.atoms.len() + 1).then_some(origins)
}

/// Ways to do without one source, the cheapest first. A source next to another merges with it.
pub fn removals(fit: &Fit, tangent: &Tangent) -> Vec<Proposal> {
    let remove = |(index, atom): (usize, &Atom)| {
        let mut origins = fit.origins();
        let gap = |other: usize| separation(fit, origins[other], atom.origin());
        let neighbour = (0..origins.len())
            .filter(|&other| other != index && gap(other) < 2.0 * fit.reach())
            .min_by(|&a, &b| gap(a).total_cmp(&gap(b)));
        let partner = neighbour.filter(|&other| fit.atoms[other].amplitude * atom.amplitude > 0.0);
        if let Some(other) = partner {
            let [own, others] = [atom, &fit.atoms[other]].map(|atom| atom.energy().sqrt());
            let share = ratio(own, own + others);
            let (Origin { at, delay }, mix) =
                (origins[other], |own: f64, others: f64| share * own + (1.0 - share) * others);
            let between = Origin { at: [0, 1].map(|axis| mix(atom.at[axis], at[axis])), delay: mix(atom.delay, delay) };
            origins[other] = if fit.model.is_solid(between.at) { origins[other] } else { between };
        }
        origins.remove(index);
        let step = if partner.is_some() { Move::Merge } else { Move::Drop };
        Proposal { step, origins, forecast: worth(fit, tangent, index), subject: index }
    };
    let mut proposals: Vec<Proposal> = fit.atoms.iter().enumerate().map(remove).collect();
    proposals.sort_by(|a, b| a.forecast.total_cmp(&b.forecast));
    proposals
}
