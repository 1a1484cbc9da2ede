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

/// Peaks of the residual's adjoint that are looked at as places for a new source.
const PLACES: usize = 6;
/// From so many sources on, further ones are added several at a time.
const MANY: usize = 8;

pub struct Proposal {
    pub step: Move,
    pub positions: Vec<Point>,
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
        let beside = |direction: Point, by: f64| fit.confine([0, 1].map(|axis| atom.at[axis] + by * direction[axis]));
        let strongest = |sign: f64| {
            let agreeing = curvature.directions().filter(|(_, _, pull)| sign * pull * atom.amplitude > 0.0);
            agreeing.max_by(|a, b| a.2.abs().total_cmp(&b.2.abs()))
        };
        if let Some((direction, length, pull)) = strongest(1.0) {
            let half = (2.0 * pull / (length * atom.amplitude)).sqrt().clamp(0.1 * fit.reach(), 1.5 * fit.reach());
            let mut positions = fit.positions();
            positions[index] = beside(direction, half);
            positions.push(beside(direction, -half));
            proposals.push(Proposal { step: Move::Split, positions, forecast: pull * pull, subject: index });
        }
        // A plume that is too narrow has a source of the other sign on one side of it.
        if let Some((direction, _, pull)) = strongest(-1.0).filter(|_| !freedom.sources_only) {
            for side in [1.0, -1.0] {
                let positions = fit.positions().into_iter().chain([beside(direction, side * fit.reach())]).collect();
                proposals.push(Proposal { step: Move::Add, positions, forecast: 0.9 * pull * pull, subject: index });
            }
        }
    }
    proposals.retain(|proposal| {
        proposal.positions.last().is_some_and(|&at| fit.is_visible(at))
            && !proposal.positions.iter().any(|&at| fit.model.is_solid(at))
    });
    proposals.sort_by(|a, b| b.forecast.total_cmp(&a.forecast));
    proposals
}

/// New sources where the residual's adjoint, over the trace a source would leave there, peaks.
fn at_new_places(fit: &Fit, tangent: &Tangent, echo: &Echo, freedom: Freedom) -> Vec<Proposal> {
    let signed = |pull: f64| if freedom.sources_only { pull.max(0.0) } else { pull.abs() };
    let heights: Vec<f64> = echo.0.iter().map(|&pull| signed(pull)).collect();
    let mut places: Vec<Point> = Vec::new();
    for peak in stage_two::maxima_outside_solids(&fit.model, heights, 0.0) {
        if places.len() < PLACES.max(fit.atoms.len().min(20))
            && places.iter().all(|&place| distance(place, peak) > fit.reach())
        {
            places.push(peak);
        }
    }
    let propose = |at: Point| {
        let column = tangent.unexplained(fit.project(fit.model.trace(at, [0, 0])));
        let forecast = ratio(signed(dot(&column, &fit.residual)), sum_of_squares(&column).sqrt()).powi(2);
        let subject = fit.atoms.iter().position(|atom| distance(atom.at, at) < 3.0 * fit.reach());
        let positions = fit.positions().into_iter().chain([at]).collect();
        Proposal { step: Move::Add, positions, forecast, subject: subject.unwrap_or(fit.atoms.len()) }
    };
    places.into_par_iter().map(propose).collect()
}

/// The sources of `fit` with several new ones, which lie too far from each other and from the rest
/// to share a plume, and each promise at least `least`.
pub fn together(fit: &Fit, proposals: &[Proposal], least: f64, most_sources: usize) -> Option<Vec<Point>> {
    let (mut positions, apart) = (fit.positions(), 4.0 * fit.reach());
    let least = least.max(0.02 * proposals.first()?.forecast);
    for proposal in proposals.iter().filter(|proposal| proposal.forecast > least && fit.atoms.len() >= MANY) {
        let at = *proposal.positions.last()?;
        if positions.len() < most_sources && positions.iter().all(|&other| distance(other, at) > apart) {
            positions.push(at);
        }
    }
    (positions.len() > fit.atoms.len() + 1).then_some(positions)
}

/// Ways to do without one source, the cheapest first. A source next to another merges with it.
pub fn removals(fit: &Fit, tangent: &Tangent) -> Vec<Proposal> {
    let remove = |(index, atom): (usize, &Atom)| {
        let mut positions = fit.positions();
        let neighbour = (0..positions.len())
            .filter(|&other| other != index && distance(positions[other], atom.at) < 2.0 * fit.reach())
            .min_by(|&a, &b| distance(positions[a], atom.at).total_cmp(&distance(positions[b], atom.at)));
        let partner = neighbour.filter(|&other| fit.atoms[other].amplitude * atom.amplitude > 0.0);
        if let Some(other) = partner {
            let [own, others] = [atom, &fit.atoms[other]].map(|atom| atom.energy().sqrt());
            let share = ratio(own, own + others);
            let between = [0, 1].map(|axis| share * atom.at[axis] + (1.0 - share) * positions[other][axis]);
            positions[other] = if fit.model.is_solid(between) { positions[other] } else { between };
        }
        positions.remove(index);
        let step = if partner.is_some() { Move::Merge } else { Move::Drop };
        Proposal { step, positions, forecast: worth(fit, tangent, index), subject: index }
    };
    let mut proposals: Vec<Proposal> = fit.atoms.iter().enumerate().map(remove).collect();
    proposals.sort_by(|a, b| a.forecast.total_cmp(&b.forecast));
    proposals
}
