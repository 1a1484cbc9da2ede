//! What a posterior says of the sources' number and of close pairs. It replaces the guesses in `sources.rs`.

use super::Warning;
use crate::base::{Point, distance, vector};
use crate::recovery::inference::{Draw, Estimate, Posterior, SURE};

/// Gives the `warnings` of an answer with these `sources`, with its `posterior` as the judge of their number.
pub fn revised(warnings: &[Warning], sources: &[Estimate], posterior: &Posterior) -> Vec<Warning> {
    // Sources with their own times may share a place and still be told apart, which places alone cannot show.
    let has_times = sources.iter().any(|source| source.time.is_some());
    let is_guess = |warning: &Warning| match warning {
        Warning::UncertainCount { .. } => true,
        Warning::BlendedSources { .. } | Warning::HiddenPair { .. } => !has_times,
        _ => false,
    };
    let mut revised: Vec<Warning> = warnings.iter().filter(|warning| !is_guess(warning)).cloned().collect();
    let unresolved = || blended_pair(sources, posterior).or_else(|| hidden_pair(sources, posterior));
    revised.extend((!has_times).then(unresolved).flatten());
    revised.extend(uncertain_count(sources.len(), posterior));
    revised.sort_by_key(Gravity::of);
    revised
}

/// The classes of the order in which warnings are given, as far as a posterior's own must find their place in it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Gravity {
    /// The answer or its model is in doubt as a whole.
    Whole,
    Unresolved,
    Uncertain,
    Lesser,
}

impl Gravity {
    fn of(warning: &Warning) -> Self {
        use Warning::*;
        match warning {
            BlendedSources { .. } | HiddenPair { .. } => Self::Unresolved,
            DomainLosesMass { .. } | SourcesLostMass { .. } => Self::Uncertain,
            UncertainSource { .. } | UncertainCount { .. } => Self::Uncertain,
            FaintSource { .. } | DiffusivityLimit { .. } | ReleaseTimeLimit { .. } => Self::Lesser,
            BetaTooLarge { .. } | IterationLimit { .. } => Self::Lesser,
            _ => Self::Whole,
        }
    }
}

fn uncertain_count(found: usize, posterior: &Posterior) -> Option<Warning> {
    let others = posterior.count_seen.iter().enumerate().filter(|(count, _)| *count != found);
    let (runner_up, _) = others.max_by(|a, b| a.1.total_cmp(b.1))?;
    (!posterior.is_sure_to_see(found)).then_some(Warning::UncertainCount { found, runner_up })
}

/// Finds two sources for which a fair share of the draws has one halfway between them.
fn blended_pair(sources: &[Estimate], posterior: &Posterior) -> Option<Warning> {
    let mut pairs = (0..sources.len()).flat_map(|i| (0..i).map(move |j| [sources[j].position, sources[i].position]));
    let positions = pairs.find(|&[one, other]| {
        let (middle, radius) = ([0, 1].map(|axis| 0.5 * (one[axis] + other[axis])), 0.25 * distance(one, other));
        let is_theirs = |at: Point| nearest(sources, at).is_some_and(|source| [one, other].contains(&source.position));
        posterior.chance_in(|at| distance(at, middle) < radius && is_theirs(at)) > 1.0 - SURE
    })?;
    Some(Warning::BlendedSources { positions })
}

/// Finds the source for which a fair share of the draws has several, and of those the one that they spread most.
fn hidden_pair(sources: &[Estimate], posterior: &Posterior) -> Option<Warning> {
    let spread_of = |source: &Estimate| {
        let reach = source.resolution?;
        let width = |draw: &Draw| {
            let is_own = |at: &Point| distance(*at, source.position) <= reach && nearest(sources, *at) == Some(source);
            let own: Vec<Point> = draw.sources.iter().map(|drawn| drawn.position).filter(is_own).collect();
            (0..own.len())
                .flat_map(|i| (0..i).map(move |j| (i, j)))
                .map(|(i, j)| distance(own[i], own[j]))
                .reduce(f64::max)
        };
        let widths: Vec<f64> = posterior.draws.iter().filter_map(width).collect();
        let is_fair_share = widths.len() as f64 > (1.0 - SURE) * posterior.draws.len() as f64;
        Some((vector::quantile(widths, SURE).filter(|_| is_fair_share)?, source.position))
    };
    let (spread, position) = sources.iter().filter_map(spread_of).max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(Warning::HiddenPair { position, spread })
}

fn nearest(sources: &[Estimate], at: Point) -> Option<&Estimate> {
    sources.iter().min_by(|a, b| distance(a.position, at).total_cmp(&distance(b.position, at)))
}
