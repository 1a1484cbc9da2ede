//! Runs independent chains until they agree, or the budget is spent.

use rayon::prelude::*;

use super::convergence;
use super::draws::{Draw, Posterior};
use super::settings::PosteriorSettings;
use super::state::{Release, State};
use super::target::Target;
use super::tempering::{Chain, Sample};
use crate::base::random::Random;

/// The first report comes after so many sweeps, so that there is something to show at once.
const FIRST_SWEEPS: usize = 64;

/// Samples the `target`, from the sources of `start`. `to_draw` puts a sample into the units of the scenario, and
/// `report` gets the result so far after each round but the last.
pub fn sample(
    target: &Target,
    start: &[Release],
    settings: &PosteriorSettings,
    to_draw: &dyn Fn(&[Release], &mut Random) -> Draw,
    report: &mut dyn FnMut(&Posterior),
) -> Posterior {
    let start = State::new(start, target);
    let mut chains: Vec<Chain> =
        (1..=settings.chains as u64).map(|seed| Chain::new(&start, target, settings, seed)).collect();
    // With fewer sweeps than this, some draws would be copies.
    let fewest = (settings.draws as f64 / settings.chains as f64 / (1.0 - settings.burn_in)).ceil() as usize;
    let mut sweeps = FIRST_SWEEPS;
    loop {
        chains.par_iter_mut().for_each(|chain| {
            while chain.samples.len() < sweeps {
                target.cancel.check();
                chain.sweep(target);
            }
        });
        let mut posterior = summarised(&chains, settings, to_draw);
        posterior.converged &= sweeps >= fewest;
        let affordable =
            (sweeps as f64 * settings.most_work / chains.iter().map(|chain| chain.work).sum::<f64>()) as usize;
        let next = ((sweeps as f64 * settings.growth) as usize).min(affordable.max(fewest));
        // A last round that adds under a tenth would change nothing.
        let is_spent = sweeps >= fewest && 10 * next < 11 * sweeps;
        if posterior.converged || is_spent || target.cancel.is_wrapping_up() {
            return posterior;
        }
        report(&posterior);
        sweeps = next;
    }
}

fn summarised(
    chains: &[Chain],
    settings: &PosteriorSettings,
    to_draw: &dyn Fn(&[Release], &mut Random) -> Draw,
) -> Posterior {
    let dropped = (settings.burn_in * chains[0].samples.len() as f64) as usize;
    let kept: Vec<&[Sample]> = chains.iter().map(|chain| &chain.samples[dropped..]).collect();
    let total = settings.draws.min(kept.len() * kept[0].len());
    // The chains take turns, so that draws which follow each other are independent.
    let samples: Vec<&Sample> = (0..total).map(|k| &kept[k % kept.len()][k * kept[0].len() / total]).collect();
    let summaries: Vec<Vec<_>> = kept.iter().map(|chain| chain.iter().map(|sample| sample.summary).collect()).collect();
    let (mut random, effective_draws) = (Random::new(0), convergence::effective_draws(&summaries));
    Posterior {
        draws: samples.iter().map(|sample| to_draw(&sample.releases, &mut random)).collect(),
        count: shares(samples.iter().map(|sample| sample.releases.len())),
        count_seen: shares(samples.iter().map(|sample| sample.seen)),
        converged: effective_draws.min(total as f64) >= settings.effective_draws,
        effective_draws: effective_draws.min(total as f64),
    }
}

/// Returns the share of the `counts` that are 0, 1, 2, …
fn shares(counts: impl ExactSizeIterator<Item = usize>) -> Vec<f64> {
    let (total, mut tally) = (counts.len() as f64, vec![0u32]);
    for count in counts {
        tally.resize(tally.len().max(count + 1), 0);
        tally[count] += 1;
    }
    tally.into_iter().map(|times| f64::from(times) / total).collect()
}
