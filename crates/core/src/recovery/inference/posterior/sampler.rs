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
        let mut posterior = summarised(&chains, target, settings, to_draw);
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
    target: &Target,
    settings: &PosteriorSettings,
    to_draw: &dyn Fn(&[Release], &mut Random) -> Draw,
) -> Posterior {
    let dropped = (settings.burn_in * chains[0].samples.len() as f64) as usize;
    let kept: Vec<&[Sample]> = chains.iter().map(|chain| &chain.samples[dropped..]).collect();
    let total = settings.draws.min(kept.len() * kept[0].len());
    // The chains take turns, so that draws which follow each other are independent.
    let mut random = Random::new(0);
    let draw = |k: usize| to_draw(&kept[k % kept.len()][k * kept[0].len() / total].releases, &mut random);
    let draws: Vec<Draw> = (0..total).map(draw).collect();

    let most = draws.iter().map(|draw| draw.sources.len()).max().unwrap_or(0);
    let share = |count: usize| draws.iter().filter(|draw| draw.sources.len() == count).count() as f64 / total as f64;
    let effective_draws = convergence::effective_draws(&kept, &target.space).min(total as f64);
    let count = (0..=most).map(share).collect();
    Posterior { count, converged: effective_draws >= settings.effective_draws, effective_draws, draws }
}
