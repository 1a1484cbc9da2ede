//! Slides the sources off the grid, and changes their number until the data support no more and no
//! fewer. It belongs with sliding Frank–Wolfe, ADCG and PDAP.

mod moves;
pub mod outliers;
mod price;
pub mod scout;
mod state;
mod structure;
mod watch;

use rayon::prelude::*;

use super::fit::{Fit, Freedom};
use super::{Move, stage_two};
use crate::base::vector::{ratio, sum_of_squares};
use crate::scenario::{Quantity, Solver};
use moves::{Curvature, Proposal};
pub use price::{Price, Trust};
pub use state::State;
pub use structure::{Echo, Structure};
pub use watch::Halt;
use watch::Watch;

/// A slide ends when the misfit could fall by less than this times the noise variance.
const PRECISION: f64 = 0.02;
const SLIDE_STEPS: usize = 60;
/// Trials are slid less carefully: they only have to be told from the threshold.
const TRIAL_PRECISION: f64 = 0.3;
const TRIAL_STEPS: usize = 25;
const TRIALS_PER_MOVE: usize = 4;
/// An addition is tried if its forecast reaches this share of the threshold,
const PROMISING: f64 = 0.5;
/// and a removal if its forecast is below this multiple of it.
const DOUBTFUL: f64 = 4.0;
/// After an addition that brings this share of the threshold, more are tried on top of it.
const WORTH_FOLLOWING: f64 = 0.6;
const MANY_READINGS: usize = 15_000;
/// So often may readings be set aside or put back.
const MOST_SCREENINGS: usize = 40;
/// The values that the first few fits of a search may keep in memory.
const PATH_BUDGET: usize = 4_000_000;

pub type Report<'a> = &'a mut dyn FnMut(Move, &Fit);

/// Where a search ended, and what it learned on its way.
pub struct Outcome {
    pub state: State,
    pub price: Price,
    /// What the best rejected extra source brought, as a share of what it needed.
    pub runner_up: f64,
    /// It ran into its limit on sources or moves.
    pub crowded: bool,
    pub halt: Option<Halt>,
    /// The first few fits that it settled on.
    pub path: Vec<Fit>,
}

#[derive(Clone, Copy)]
pub struct Search {
    pub freedom: Freedom,
    pub most_sources: usize,
    /// That limit is a competition's: an answer that needs more has lost.
    pub is_capped: bool,
    price: Price,
}

impl Search {
    pub fn new(first: &Fit, solver: &Solver) -> Self {
        Self {
            freedom: Freedom::of(solver, first.base.physics()),
            most_sources: if first.model.norm_squared() > 0.0 {
                stage_two::most_sources(&first.model, solver)
            } else {
                0
            },
            is_capped: false,
            price: Price::new(first, Trust::Model).with_own_times(solver.fit.contains(Quantity::ReleaseTimes)),
        }
    }

    pub fn with_trust(self, trust: Trust) -> Self {
        Self { price: Price { trust, ..self.price }, ..self }
    }

    pub fn trust(&self) -> Trust {
        self.price.trust
    }

    pub fn with_at_most(self, sources: usize) -> Self {
        Self { most_sources: self.most_sources.min(sources), is_capped: sources < self.most_sources, ..self }
    }

    pub fn run(&self, first: Fit, report: Report) -> Outcome {
        self.resume(self.open(first, report), report)
    }

    /// The peaks that are worth it, slid. Dozens of them may be so much clutter, and sliding those
    /// to the end would take long.
    pub fn open(&self, first: Fit, report: Report) -> State {
        let peaks = first.atoms.len();
        let seed = self.prune(first);
        if seed.atoms.len() < peaks {
            report(Move::Drop, &seed);
        }
        let steps = if seed.atoms.len() >= watch::DOZEN { 3 } else { SLIDE_STEPS };
        self.settle(seed, steps, report)
    }

    pub fn resume(&self, mut state: State, report: Report) -> Outcome {
        let (mut watch, mut path, mut screened_before) = (Watch::default(), Vec::new(), Vec::new());
        if state.fit.atoms.len() >= watch::DOZEN {
            if self.price.trust == Trust::Model && watch::is_hopeless(&state, 0) {
                return self.halt(state, Halt::Hopeless, watch, path, report);
            }
            state = self.settle(state.fit, SLIDE_STEPS, report);
        }
        // A count is only returned to with a better fit, so the search cannot go round in circles.
        let mut best_misfit = vec![f64::INFINITY; self.most_sources + 1];
        for _ in 0..3 * self.most_sources + 10 + MOST_SCREENINGS {
            if state.fit.model.cancel().is_wrapping_up() {
                return self.halt(state, Halt::Kept, watch, path, report);
            }
            let (count, may_screen) = (state.fit.atoms.len(), screened_before.len() < MOST_SCREENINGS);
            let is_untried = |fit: &Fit| !screened_before.contains(&(fit.atoms.len(), fit.weighing().aside.clone()));
            let screened = may_screen.then(|| outliers::screen(&state)).flatten().filter(is_untried);
            best_misfit[count] = best_misfit[count].min(state.fit.misfit);
            let smaller = if screened.is_none() { self.smaller_fits(&state) } else { Vec::new() };
            let (step, fit) = if let Some(fit) = screened {
                (Move::Screen, fit)
            } else if let Some(shrunk) = self.shrink(&state, &smaller) {
                shrunk
            } else if let Some(fit) = may_screen.then(|| self.dismiss_servant(&state)).flatten().filter(is_untried) {
                (Move::Screen, fit)
            } else if let Some(halt) = watch.judge(&state, self.price.trust) {
                return self.halt(state, halt, watch, path, report);
            } else {
                if path.is_empty() || (path.len() < 6 && 6 * count * state.fit.readings() <= PATH_BUDGET) {
                    path.push(state.fit.clone());
                }
                let (larger, runner_up) = self.grow(&state);
                let is_new = |(_, fit): &(Move, Fit)| fit.misfit < best_misfit[fit.atoms.len()] - fit.noise_variance();
                let larger = larger.filter(is_new);
                let aside = may_screen.then(|| self.dismiss_reading(&state, larger.as_ref())).flatten();
                let aside = aside.filter(is_untried).map(|fit| (Move::Screen, fit));
                let put_back = || outliers::put_back(&state, &self.price, self.freedom).filter(is_untried);
                let put_back = || may_screen.then(put_back).flatten().map(|fit| (Move::Screen, fit));
                match aside.or(larger).or_else(put_back).or_else(|| self.swap(&state, smaller).filter(is_new)) {
                    Some(better) => better,
                    None if watch::has_cancelling(&state) => {
                        return self.halt(state, Halt::Cancellation, watch, path, report);
                    }
                    None => return Outcome { runner_up, ..self.conclude(state, path) },
                }
            };
            if step == Move::Screen {
                screened_before.push((count, state.fit.weighing().aside.clone()));
                best_misfit.fill(f64::INFINITY);
            }
            report(step, &fit);
            state = self.settle(fit, SLIDE_STEPS, report);
        }
        Outcome { crowded: true, halt: None, ..self.halt(state, Halt::Kept, watch, path, report) }
    }

    /// The outcome of a search that leaves the sources where they are.
    pub fn adopt(&self, fit: Fit) -> Outcome {
        let fit = watch::without_cancelling(if self.freedom.sources_only { fit.without_sinks() } else { fit });
        self.conclude(State::of(fit, self.freedom), Vec::new())
    }

    fn conclude(&self, state: State, path: Vec<Fit>) -> Outcome {
        let crowded = !state.fit.atoms.is_empty() && state.fit.atoms.len() >= self.most_sources;
        Outcome { state, price: self.price, runner_up: 0.0, crowded, halt: None, path }
    }

    /// Ends with a fit in which no sources cancel each other.
    fn halt(&self, mut state: State, halt: Halt, watch: Watch, path: Vec<Fit>, report: Report) -> Outcome {
        if watch::has_cancelling(&state) {
            let fit = watch.last_sound.unwrap_or_else(|| watch::without_cancelling(state.fit));
            report(Move::Drop, &fit);
            state = State::of(fit, self.freedom);
        }
        Outcome { halt: Some(halt), ..self.conclude(state, path) }
    }

    /// Drops the peaks that explain next to nothing, before any is slid.
    fn prune(&self, mut fit: Fit) -> Fit {
        loop {
            let linear = fit.linear();
            let worth = |index: usize| {
                if fit.is_visible(fit.atoms[index].origin()) { price::worth(&fit, &linear, index) } else { 0.0 }
            };
            let mut ranked: Vec<(f64, usize)> = (0..fit.atoms.len()).map(|index| (worth(index), index)).collect();
            ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
            let surcharge = || self.price.surcharge(&fit, || Echo::of(&fit, &fit.residual));
            let clutter = if ranked.len() > 1 { surcharge().clutter } else { 0.0 };
            let least = PROMISING * (self.price.in_variances * fit.noise_variance() + clutter);
            // Among many, several go at once: they are too few to hide each other's worth.
            let weak = ranked.partition_point(|(worth, _)| *worth <= least).min(1 + ranked.len() / 8);
            if weak == 0 && ranked.len() <= self.most_sources {
                return fit;
            }
            let is_kept = |index: &usize| ranked[..weak.max(1)].iter().all(|(_, dropped)| dropped != index);
            fit = fit.moved_to(
                &(0..ranked.len()).filter(is_kept).map(|index| fit.atoms[index].origin()).collect::<Vec<_>>(),
            );
        }
    }

    /// The last digits of a fit mean nothing beside clutter. Where steps are dear, it pays to ask how
    /// much structure there is: error bars grow with it too.
    fn tolerance(&self, fit: &Fit) -> f64 {
        let structure = if fit.readings() > MANY_READINGS { Structure::between_neighbours(fit).inflation } else { 1.0 };
        (0.5 * structure).clamp(if self.price.trust == Trust::Model { 1.0 } else { 10.0 }, 50.0)
    }

    /// Slides on for as long as the tolerance falls with the structure.
    fn slide(&self, mut fit: Fit, precision: f64, steps: usize, report: &mut dyn FnMut(&Fit)) -> Fit {
        let mut tolerance = self.tolerance(&fit);
        loop {
            fit = fit.slide(self.freedom, tolerance * precision, steps, report);
            let before = std::mem::replace(&mut tolerance, self.tolerance(&fit));
            if tolerance > 0.5 * before {
                return fit;
            }
        }
    }

    fn settle(&self, fit: Fit, steps: usize, report: Report) -> State {
        State::of(self.slide(fit, PRECISION, steps, &mut |fit| report(Move::Slide, fit)), self.freedom)
    }

    pub fn slid(&self, fit: Fit) -> Fit {
        self.slide(fit, TRIAL_PRECISION, TRIAL_STEPS, &mut |_| ())
    }

    fn attempt(&self, fit: &Fit, proposals: impl Iterator<Item = Proposal>) -> Vec<(Proposal, Fit)> {
        let proposals: Vec<Proposal> = proposals.take(TRIALS_PER_MOVE).collect();
        let slid = |proposal: Proposal| {
            let fit = self.slid(fit.moved_to(&proposal.origins));
            (proposal, fit)
        };
        let mut trials: Vec<(Proposal, Fit)> = proposals.into_par_iter().map(slid).collect();
        trials.sort_by(|a, b| a.1.misfit.total_cmp(&b.1.misfit));
        trials
    }

    /// The fits without one of the doubtful sources, the best first.
    fn smaller_fits(&self, state: &State) -> Vec<(Proposal, Fit)> {
        let fit = &state.fit;
        let error = sum_of_squares(&state.discrepancy) + state::least_allowance(fit);
        let (noise, surcharge) = (self.price.against_noise(fit, 1.0), self.price.surcharge(fit, || state.echo()));
        // Beside clutter many sources are near their price, and each trial is slow.
        let slack = if self.price.trust == Trust::Model { DOUBTFUL } else { 1.2 };
        let is_doubtful =
            |proposal: &Proposal| proposal.forecast <= slack * (noise + error + surcharge.of(proposal.subject));
        self.attempt(fit, moves::removals(fit, &state.tangent).into_iter().filter(is_doubtful))
    }

    fn shrink(&self, state: &State, smaller: &[(Proposal, Fit)]) -> Option<(Move, Fit)> {
        let is_enough = |(proposal, fit): &&(Proposal, Fit)| {
            let allowance = state::allowance(fit, &fit.tangent(self.freedom), &state.discrepancy);
            let fewer = state.fit.atoms.len() - fit.atoms.len();
            fit.misfit - state.fit.misfit <= self.price.threshold(&state.fit, proposal.subject, fewer, allowance)
        };
        // Under full trust all sources have one price, so the best removal stands for all.
        let candidates = if self.price.trust == Trust::Model { 1 } else { smaller.len() };
        smaller.iter().take(candidates).find(is_enough).map(|(proposal, fit)| (proposal.step, fit.clone()))
    }

    fn best_slid(&self, fits: Vec<Fit>) -> Option<Fit> {
        let slid: Vec<Fit> = fits.into_par_iter().map(|fit| self.slid(fit)).collect();
        slid.into_iter().min_by(|a, b| a.misfit.total_cmp(&b.misfit))
    }

    /// A fit that sets a lonely reading aside, if that earns its price and `larger` does no better.
    fn dismiss_reading(&self, state: &State, larger: Option<&(Move, Fit)>) -> Option<Fit> {
        let fit = self.best_slid(outliers::without_a_reading(state))?;
        let price = self.price.against_noise(&fit, outliers::price_of_one(&fit, &self.price));
        let is_outdone = larger.is_some_and(|(_, larger)| {
            let extra = larger.atoms.len().saturating_sub(state.fit.atoms.len()) as f64;
            fit.misfit - larger.misfit > self.price.against_noise(larger, (extra - 0.6).max(0.0))
        });
        (state.fit.misfit - fit.misfit > price + state.allowance && !is_outdone).then_some(fit)
    }

    /// A fit that sets a reading aside in place of the source that stood for it.
    fn dismiss_servant(&self, state: &State) -> Option<Fit> {
        let slack = self.price.against_noise(&state.fit, 0.35);
        self.best_slid(outliers::without_a_servant(state)).filter(|fit| fit.misfit <= state.fit.misfit + slack)
    }

    /// The best fit with more sources, among those that promise a fall of at least `least`.
    fn best_addition(&self, fit: &Fit, proposals: impl FnOnce() -> Vec<Proposal>, least: f64) -> Option<(Move, Fit)> {
        if fit.atoms.len() >= self.most_sources || fit.misfit <= least {
            return None;
        }
        let proposals: Vec<Proposal> = proposals().into_iter().filter(|proposal| proposal.forecast > least).collect();
        if let Some(together) = moves::together(fit, &proposals, 4.0 * least, self.most_sources) {
            return Some((Move::Add, self.slid(fit.moved_to(&together))));
        }
        let least = 0.3 * proposals.first()?.forecast;
        let trials = self.attempt(fit, proposals.into_iter().filter(|proposal| proposal.forecast > least));
        trials.into_iter().next().map(|(proposal, fit)| (proposal.step, fit))
    }

    fn best_addition_to(&self, fit: &Fit, least: f64) -> Option<(Move, Fit)> {
        let proposals = || {
            let tangent = fit.tangent(self.freedom);
            let (curvatures, echo) = (Curvature::of_all(fit, &tangent), Echo::of(fit, &fit.residual));
            moves::additions(fit, &tangent, &curvatures, &echo, self.freedom)
        };
        self.best_addition(fit, proposals, least)
    }

    /// A larger fit that earns its price, and how near the best single addition came.
    ///
    /// With few readings, sources not yet found inflate σ̂ so much that no single one earns its
    /// price although together they do. So a near miss is followed by further additions.
    fn grow(&self, state: &State) -> (Option<(Move, Fit)>, f64) {
        let usual = |fit: &Fit| self.price.in_variances * fit.noise_variance() + state.allowance;
        let surcharge = self.price.surcharge(&state.fit, || state.echo());
        let proposals = || {
            let mut all = moves::additions(&state.fit, &state.tangent, state.curvatures(), state.echo(), self.freedom);
            all.retain(|proposal| proposal.forecast > 0.3 * surcharge.of(proposal.subject));
            all
        };
        let mut larger =
            self.best_addition(&state.fit, proposals, PROMISING * (usual(&state.fit) + 0.6 * surcharge.clutter));
        let (mut runner_up, mut before) = (None, state.fit.misfit);
        while let Some((step, fit)) = larger {
            let extra = fit.atoms.len().saturating_sub(state.fit.atoms.len()).max(1);
            let threshold = self.price.threshold(&fit, fit.atoms.len().saturating_sub(1), extra, state.allowance);
            let earned = ratio(state.fit.misfit - fit.misfit, threshold);
            runner_up.get_or_insert(earned);
            if earned > 1.0 {
                return (Some((step, fit)), 0.0);
            }
            let follow = self.price.trust == Trust::Model && before - fit.misfit > WORTH_FOLLOWING * usual(&fit);
            before = fit.misfit;
            larger = if follow { self.best_addition_to(&fit, PROMISING * usual(&fit)) } else { None };
        }
        (None, runner_up.unwrap_or(0.0))
    }

    /// A better fit with as many sources, reached by putting a doubtful one elsewhere.
    fn swap(&self, state: &State, smaller: Vec<(Proposal, Fit)>) -> Option<(Move, Fit)> {
        let regrow = |(_, fit): (Proposal, Fit)| {
            let room = Self { most_sources: state.fit.atoms.len(), ..*self };
            room.best_addition_to(&fit, PROMISING * (fit.misfit - state.fit.misfit))
        };
        let tried = smaller.into_iter().take(
            if state.fit.atoms.len() >= watch::DOZEN && state.is_flawed() || self.price.trust == Trust::Little {
                0
            } else {
                2
            },
        );
        let (_, best) = tried.filter_map(regrow).min_by(|a, b| a.1.misfit.total_cmp(&b.1.misfit))?;
        let needed = state.fit.misfit - 0.1 * state.allowance - state.fit.noise_variance();
        (best.misfit < needed).then_some((Move::Swap, best))
    }
}

impl Outcome {
    pub fn fit(&self) -> &Fit {
        &self.state.fit
    }

    /// For each source, in cells: the widest pair that it could stand for.
    pub fn resolutions(&self) -> Vec<f64> {
        let (State { fit, allowance, .. }, price) = (&self.state, &self.price);
        let (usual, surcharge) =
            (price.against_noise(fit, 1.0) + allowance, price.surcharge(fit, || self.state.echo()));
        let of = |(source, curvature): (usize, &Curvature)| {
            curvature.resolution(fit.atoms[source].amplitude, usual + surcharge.of(source))
        };
        self.state.curvatures().iter().enumerate().map(of).collect()
    }
}
