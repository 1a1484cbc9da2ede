//! The explanations that a reader would ask about, each fitted anew and scored against the answer.
//!
//! The search passes over what its forecasts rule out, and so cannot say by how much those lose.

use super::hypothesis::{Hypothesis, Rules, penalty_of_source};
use super::setting::{Change, Setting};
use super::sources::places;
use super::starts::Start;
use crate::base::vector;
use crate::recovery::constants::{BUDGET, NEAR};
use crate::recovery::fit::Fit;
use crate::scenario::{Background, Quantity, ReleaseKind, Wall, Walls};

pub struct Rival {
    pub name: String,
    /// The rise in twice the negative log-likelihood, and in the score, which also has the penalties.
    pub deviance: f64,
    pub score: f64,
    /// In the unit of the readings.
    pub rms_misfit: f64,
    /// Its score is so close that the search would call it a runner-up.
    pub is_near: bool,
}

/// Over the readings that count, without their weights, which differ from one explanation to the next.
pub fn rms_misfit(fit: &Fit) -> f64 {
    let mut residual = fit.likelihood.observed.residual(&fit.fitted);
    fit.noise().aside.iter().for_each(|&reading| residual[reading] = 0.0);
    vector::norm(&residual) / ((fit.readings() - fit.noise().aside.len()).max(1) as f64).sqrt()
}

fn name(change: Change) -> String {
    match change {
        Change::Release(ReleaseKind::Steady) => "a steady leak instead".to_owned(),
        Change::Release(ReleaseKind::Instant) => "a single release instead of a leak".to_owned(),
        Change::Background(Background::Plane) => "a tilted background".to_owned(),
        Change::Background(Background::Smooth) => "an uneven background".to_owned(),
        Change::Background(_) => "a constant background".to_owned(),
        Change::Walls(walls) if walls == Walls::all(Wall::Open) => "open walls".to_owned(),
        Change::Walls(_) => "other walls".to_owned(),
        Change::Fit(Quantity::Duration) => "a release of limited duration".to_owned(),
        Change::Fit(Quantity::Width) => "a release over a patch".to_owned(),
        Change::Fit(Quantity::ReleaseTimes) => "a time for each source".to_owned(),
        Change::Fit(Quantity::Axis) => "spreading along another axis".to_owned(),
        Change::Fit(quantity) => format!("a fitted {}", quantity.name()),
    }
}

/// The other kind of release and other counts come first, and then other settings for as long as a search's budget lasts.
pub fn rivals(fit: &Fit) -> Vec<Rival> {
    let (given, count, spent) = (Setting::of(fit), fit.atoms.len(), fit.model.spent());
    let unknowns = Rules::shared_unknowns(fit);
    let rules = Rules { given, unknowns, most_sources: count + 1, doubts_scenario: true, explores: true };
    let (answer, has_budget) = (rules.judge(fit.clone()), || fit.model.spent() - spent < BUDGET);
    let best_of = |name: String, starts: &mut dyn Iterator<Item = Fit>| {
        let settled = starts.map(|start| rules.settle(start, f64::INFINITY)).filter(|one| one.score < f64::MAX);
        let Hypothesis { fit, score, .. } = settled.min_by(|a, b| a.score.total_cmp(&b.score))?;
        let (deviance, score) = (fit.deviance() - answer.fit.deviance(), score - answer.score);
        let is_near = score.abs() < NEAR * answer.caution * penalty_of_source(&answer.fit);
        Some(Rival { name, deviance, score, rms_misfit: rms_misfit(&fit), is_near })
    };
    let changed = |change: Change| {
        let setting = given.with(change);
        let carried = setting
            .applied(fit)
            .and_then(|(base, free)| Some(fit.emptied(&base, free, &fit.parameters)?.adopting(fit)));
        // Sources that suit one kind of release are a poor start for the other.
        let fresh = if matches!(change, Change::Release(_)) { Start::all(fit, given, true) } else { Vec::new() };
        let fresh = fresh.into_iter().filter(|start| start.setting == setting && has_budget());
        let fresh = fresh.filter_map(|start| start.run(fit, count));
        let fresh = fresh.map(|found| found.with_noise(fit.noise().clone(), fit.likelihood.floor));
        best_of(name(change), &mut carried.into_iter().chain(fresh))
    };
    let sensible = |change: &Change| count > 0 && (count > 1 || *change != Change::Fit(Quantity::ReleaseTimes));
    let (kinds, others): (Vec<_>, Vec<_>) =
        Change::all(fit, given).into_iter().filter(sensible).partition(|change| matches!(change, Change::Release(_)));
    let mut all: Vec<Rival> = kinds.into_iter().filter_map(changed).collect();
    let mut faintest: Vec<usize> = (0..count).collect();
    faintest.sort_by(|&a, &b| fit.atoms[a].energy().total_cmp(&fit.atoms[b].energy()));
    let fewer = if count == 1 { "no source at all" } else { "one source fewer" };
    all.extend(best_of(fewer.to_owned(), &mut faintest.into_iter().take(2).map(|index| fit.without(index))));
    let added = places(fit, true).into_iter().take(2).map(|place| [fit.origins(), vec![place.origin]].concat());
    all.extend(best_of("one source more".to_owned(), &mut added.map(|origins| fit.moved_to(&origins))));
    all.extend(others.into_iter().take_while(|_| has_budget()).filter_map(changed));
    all
}
