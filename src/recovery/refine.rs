//! The refined method: slide the sources off the grid, and change their number until the data
//! support no more and no fewer. It belongs with sliding Frank–Wolfe, ADCG and PDAP.

use rayon::prelude::*;

use super::fit::{Fit, Freedom, Tangent};
use super::mismatch::{Mismatch, Watch};
use super::moves::{self, Curvature, Proposal};
use super::{Move, stage_two};
use crate::base::vector::{self, ratio, sum_of_squares};
use crate::scenario::Solver;

/// No model matches data from elsewhere more closely than this share of their norm, however
/// fine its grid: their own solver, or the rounding of the file, sees to that.
const LEAST_MODEL_ERROR: f64 = 3e-4;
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

/// The refined fit, and what the search learned about it.
pub struct Refined {
    pub fit: Fit,
    pub tangent: Tangent,
    /// The estimated discretisation error of the fitted values.
    pub discrepancy: Vec<f64>,
    /// The part of the misfit that model error may account for.
    pub allowance: f64,
    /// For each source, in cells.
    pub resolutions: Vec<f64>,
    /// What the best rejected extra source brought, as a share of what it needed.
    pub runner_up: f64,
    /// The search ran into its limit on sources or moves.
    pub crowded: bool,
    pub mismatch: Option<Mismatch>,
}

/// A fit with its linearisation and its model error.
struct State {
    fit: Fit,
    tangent: Tangent,
    curvatures: Vec<Curvature>,
    discrepancy: Vec<f64>,
    allowance: f64,
}

struct Search {
    freedom: Freedom,
    most_sources: usize,
    /// The price of a source in noise variances: 3 ln N, but at least what keeps the chance of a
    /// phantom below about 1 % when there are few readings.
    price: f64,
    least_allowance: f64,
}

pub fn refine(first: Fit, solver: &Solver, report: &mut dyn FnMut(Move, &Fit)) -> Refined {
    let search = Search {
        freedom: Freedom { sources_only: solver.sources_only, diffusivity: solver.fit_diffusivity, pinned: None },
        most_sources: if first.model.norm_squared() > 0.0 { stage_two::most_sources(&first.model, solver) } else { 0 },
        price: (3.0 * (first.target.len() as f64).ln()).max(18.0),
        least_allowance: LEAST_MODEL_ERROR.powi(2) * sum_of_squares(&first.target),
    };
    let peaks = first.atoms.len();
    let seed = search.prune(first);
    if seed.atoms.len() < peaks {
        report(Move::Drop, &seed);
    }
    let mut state = search.settle(seed, report);
    // A count is only returned to with a better fit, so the search cannot go round in circles.
    let mut best_misfit = vec![f64::INFINITY; search.most_sources + 1];
    let mut watch = Watch::new(&state.fit, solver);
    for _ in 0..3 * search.most_sources + 10 {
        let count = state.fit.atoms.len();
        best_misfit[count] = best_misfit[count].min(state.fit.misfit);
        let smaller = search.smaller_fits(&state);
        let (step, fit) = if let Some(shrunk) = search.shrink(&state, &smaller) {
            shrunk
        } else if let Some((fit, mismatch)) = watch.judge(&state.fit) {
            report(Move::Drop, &fit);
            return Refined { mismatch: Some(mismatch), ..search.conclude(search.examine(fit)) };
        } else {
            let (larger, runner_up) = search.grow(&state);
            let is_new = |(_, fit): &(Move, Fit)| fit.misfit < best_misfit[fit.atoms.len()] - fit.noise_variance();
            match larger.filter(is_new).or_else(|| search.swap(&state, smaller).filter(is_new)) {
                Some(better) => better,
                None => return Refined { runner_up, ..search.conclude(state) },
            }
        };
        report(step, &fit);
        state = search.settle(fit, report);
    }
    Refined { crowded: true, ..search.conclude(state) }
}

impl Search {
    fn conclude(&self, State { fit, tangent, curvatures, discrepancy, allowance }: State) -> Refined {
        let gain = self.threshold(&fit, 1, allowance);
        let resolutions =
            fit.atoms.iter().zip(curvatures).map(|(atom, c)| c.resolution(atom.amplitude, gain)).collect();
        let crowded = !fit.atoms.is_empty() && fit.atoms.len() == self.most_sources;
        Refined { fit, tangent, discrepancy, allowance, resolutions, runner_up: 0.0, crowded, mismatch: None }
    }

    /// How far the misfit must have fallen, to reach `larger`, to justify `extra` more sources.
    /// For many readings this is `extra·price·σ̂² + allowance`; the exponential is the likelihood
    /// ratio, which stays fair when σ̂ itself rests on few.
    fn threshold(&self, larger: &Fit, extra: usize, allowance: f64) -> f64 {
        larger.misfit * (extra as f64 * self.price / larger.spare_readings()).min(50.0).exp_m1() + allowance
    }

    /// Only the part of the model error that the sources cannot absorb could pass for another source.
    /// Across a jump in the medium its size may be underestimated, but its shape is right. So the
    /// residual is asked how much of that shape it holds.
    fn allowance(&self, fit: &Fit, tangent: &Tangent, discrepancy: &[f64]) -> f64 {
        let error = tangent.unexplained(discrepancy.to_vec());
        let estimate = sum_of_squares(&error);
        let seen = ratio(vector::dot(&error, &fit.residual), estimate).max(0.0);
        estimate * (1.3 * seen * seen).clamp(1.0, 3.0) + self.least_allowance
    }

    /// Drops the peaks that explain next to nothing, before any is slid.
    fn prune(&self, mut fit: Fit) -> Fit {
        loop {
            let linear = Tangent::of_columns(fit.atoms.iter().map(|atom| atom.column.clone()).collect());
            let worth = |index: usize| {
                let atom = &fit.atoms[index];
                if fit.is_visible(atom.at) {
                    ratio(atom.amplitude, linear.covariance(index, index).sqrt()).powi(2)
                } else {
                    0.0
                }
            };
            match (0..fit.atoms.len()).min_by(|&a, &b| worth(a).total_cmp(&worth(b))) {
                Some(weakest) if worth(weakest) <= PROMISING * self.price * fit.noise_variance() => {
                    fit = fit.without(weakest)
                }
                _ => return fit,
            }
        }
    }

    fn settle(&self, fit: Fit, report: &mut dyn FnMut(Move, &Fit)) -> State {
        self.examine(fit.slide(self.freedom, PRECISION, SLIDE_STEPS, &mut |fit| report(Move::Slide, fit)))
    }

    fn examine(&self, fit: Fit) -> State {
        let model_error = || {
            let mut change =
                if fit.atoms.is_empty() { vec![0.0; fit.target.len()] } else { fit.change_under(&fit.model.finer()) };
            // Richardson's estimate for a scheme of second order, the lowest that occurs.
            vector::scale(&mut change, 4.0 / 3.0);
            change
        };
        let expansion = || {
            let tangent = fit.tangent(self.freedom);
            (Curvature::of_all(&fit, &tangent), tangent)
        };
        let ((curvatures, tangent), discrepancy) = rayon::join(expansion, model_error);
        State { allowance: self.allowance(&fit, &tangent, &discrepancy), fit, tangent, curvatures, discrepancy }
    }

    fn attempt(&self, fit: &Fit, proposals: impl Iterator<Item = Proposal>) -> Vec<(Move, Fit)> {
        let proposals: Vec<Proposal> = proposals.take(TRIALS_PER_MOVE).collect();
        let slid = |proposal: Proposal| {
            (
                proposal.step,
                fit.moved_to(&proposal.positions).slide(self.freedom, TRIAL_PRECISION, TRIAL_STEPS, &mut |_| ()),
            )
        };
        let mut trials: Vec<(Move, Fit)> = proposals.into_par_iter().map(slid).collect();
        trials.sort_by(|a, b| a.1.misfit.total_cmp(&b.1.misfit));
        trials
    }

    /// The fits without one of the doubtful sources, the best first.
    fn smaller_fits(&self, state: &State) -> Vec<(Move, Fit)> {
        let most = DOUBTFUL * self.threshold(&state.fit, 1, sum_of_squares(&state.discrepancy) + self.least_allowance);
        let proposals = moves::removals(&state.fit, &state.tangent).into_iter();
        self.attempt(&state.fit, proposals.filter(|proposal| proposal.forecast <= most))
    }

    fn shrink(&self, state: &State, smaller: &[(Move, Fit)]) -> Option<(Move, Fit)> {
        let (_, fit) = smaller.first()?;
        let allowance = self.allowance(fit, &fit.tangent(self.freedom), &state.discrepancy);
        let fewer = state.fit.atoms.len() - fit.atoms.len();
        (fit.misfit - state.fit.misfit <= self.threshold(&state.fit, fewer, allowance)).then(|| smaller[0].clone())
    }

    /// The best fit with one more source, among those that promise a fall of at least `least`.
    fn best_addition(&self, fit: &Fit, tangent: &Tangent, curvatures: &[Curvature], least: f64) -> Option<(Move, Fit)> {
        if fit.atoms.len() >= self.most_sources || fit.misfit <= least {
            return None;
        }
        let proposals = moves::additions(fit, tangent, curvatures, self.freedom);
        let least = least.max(0.3 * proposals.first()?.forecast);
        self.attempt(fit, proposals.into_iter().filter(|proposal| proposal.forecast > least)).into_iter().next()
    }

    fn best_addition_to(&self, fit: &Fit, least: f64) -> Option<(Move, Fit)> {
        let tangent = fit.tangent(self.freedom);
        self.best_addition(fit, &tangent, &Curvature::of_all(fit, &tangent), least)
    }

    /// A larger fit that earns its price, and how near the best single addition came.
    ///
    /// With few readings, sources not yet found inflate σ̂ so much that no single one earns its
    /// price although together they do. So a near miss is followed by further additions.
    fn grow(&self, state: &State) -> (Option<(Move, Fit)>, f64) {
        let usual = |fit: &Fit| self.price * fit.noise_variance() + state.allowance;
        let mut larger =
            self.best_addition(&state.fit, &state.tangent, &state.curvatures, PROMISING * usual(&state.fit));
        let (mut runner_up, mut before) = (None, state.fit.misfit);
        while let Some((step, fit)) = larger {
            let extra = fit.atoms.len().saturating_sub(state.fit.atoms.len()).max(1);
            let earned = ratio(state.fit.misfit - fit.misfit, self.threshold(&fit, extra, state.allowance));
            runner_up.get_or_insert(earned);
            if earned > 1.0 {
                return (Some((step, fit)), 0.0);
            }
            let follow = before - fit.misfit > WORTH_FOLLOWING * usual(&fit);
            before = fit.misfit;
            larger = if follow { self.best_addition_to(&fit, PROMISING * usual(&fit)) } else { None };
        }
        (None, runner_up.unwrap_or(0.0))
    }

    /// A better fit with as many sources, reached by putting a doubtful one elsewhere.
    fn swap(&self, state: &State, smaller: Vec<(Move, Fit)>) -> Option<(Move, Fit)> {
        let regrow = |(_, fit): (Move, Fit)| self.best_addition_to(&fit, PROMISING * (fit.misfit - state.fit.misfit));
        let (_, best) =
            smaller.into_iter().take(2).filter_map(regrow).min_by(|a, b| a.1.misfit.total_cmp(&b.1.misfit))?;
        let needed = state.fit.misfit - 0.1 * state.allowance - state.fit.noise_variance();
        (best.misfit < needed).then_some((Move::Swap, best))
    }
}
