//! A different set of sources that the data cannot tell from the reference.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::base::{Point, vector};
use crate::recovery::{Fit, Free, Model, Termination, cramer_rao, minimise};
use crate::run::score::{self, Score};
use crate::scenario::Source;
use crate::transport::Field;

/// Two observations are alike if the length of their whole difference is at most this many
/// standard deviations of one reading. The best test then confuses them 7 % of the time or more.
pub const ALIKE: f64 = 3.0;
/// A source has clearly moved once it is this many times the score's tolerance from any other.
const CLEARLY: f64 = 2.0;
/// In units of the reference's strongest source. A huge one that hides at a wall convinces nobody.
const STRONGEST: f64 = 3.0;

#[derive(Clone, Serialize, Deserialize)]
pub struct Twin {
    pub sources: Vec<Source>,
    pub observation: Field,
    /// The length of the difference to the reference's observation, in standard deviations.
    pub distance: f64,
}

/// The most different twin that is found by leaving a source out, or by pulling the least
/// determined ones along their ellipses while the others adjust.
pub fn find(model: &Model, reference: &[Source], noise_sd: f64) -> Option<Twin> {
    let grid = model.grid();
    let clean = model.observe(reference);
    let origins: Vec<_> = reference.iter().map(|source| model.physics().origin(source)).collect();
    let exact = Fit::empty(model, clean).moved_to(&origins);
    let free = Free::default().with_sources_only(reference.iter().all(|source| source.intensity >= 0.0));
    let clearly = CLEARLY * score::tolerance(grid);
    let settle = |fit: Fit, pinned| {
        minimise(fit.with_free(free.pinning(pinned)), Termination { precision: 5.0, most_steps: 25 })
    };
    let strongest = |fit: &Fit| fit.atoms.iter().map(|atom| atom.amplitude.abs()).fold(0.0, f64::max);
    let is_alike = |fit: &Fit| fit.misfit.sqrt() <= ALIKE * noise_sd && strongest(fit) <= STRONGEST * strongest(&exact);

    let mut ellipses: Vec<_> = cramer_rao(model, reference, &vec![noise_sd; model.sites().len()])
        .iter()
        .filter_map(|source| source.ellipse())
        .enumerate()
        .collect();
    ellipses.sort_by(|a, b| b.1.radii[0].total_cmp(&a.1.radii[0]));
    // Far below this the linear bound is reliable, and says that there is no twin.
    ellipses.retain(|(_, ellipse)| 2.0 * ALIKE * ellipse.largest_sd() > clearly);
    let moves: Vec<_> = ellipses.iter().take(2).flat_map(|entry| [0.0, 1.0, -1.0].map(|side| (entry, side))).collect();
    let attempt = |(&(index, ellipse), side): (&(usize, crate::recovery::Ellipse), f64)| {
        if side == 0.0 {
            return Some(settle(exact.without(index), None)).filter(is_alike);
        }
        let pull = |fit: &Fit, by: f64| {
            let mut origins = fit.origins();
            origins.get_mut(index)?.at = fit.confine(grid.in_cells(ellipse.point(side * by / ellipse.radii[0], 0.0)));
            Some(settle(fit.moved_to(&origins), Some(index)))
                .filter(|fit| is_alike(fit) && fit.atoms.len() == reference.len())
        };
        let mut steps = [1.05, 1.5, 2.0, 3.0, 4.0].into_iter();
        std::iter::successors(Some(exact.clone()), |fit| pull(fit, clearly * steps.next()?)).skip(1).last()
    };
    let difference = |fit: &Fit| {
        let found: Vec<Point> = fit.sources().iter().map(|source| source.position).collect();
        let score = Score::of_positions(reference, &found, clearly);
        (!score.is_success()).then(|| score.worst_position_error.unwrap_or(f64::INFINITY))
    };
    let fits: Vec<Fit> = moves.into_par_iter().filter_map(attempt).collect();
    let (_, fit) =
        fits.into_iter().filter_map(|fit| Some((difference(&fit)?, fit))).max_by(|a, b| a.0.total_cmp(&b.0))?;
    let sources = fit.sources();
    let observation = Field { sites: model.sites().clone(), values: model.observe(&sources) };
    Some(Twin { sources, observation, distance: vector::ratio(fit.misfit.sqrt(), noise_sd) })
}
