//! The refined method: a best-first search for the hypothesis with the least score.
//!
//! [`Search::step`] is the main loop. For the sources alone, it belongs with the sliding Frank–Wolfe algorithm, ADCG and
//! PDAP: add a source where the residual asks for one, and then optimise all of them together.

mod alternate;
mod dispersion;
mod exact;
mod frontier;
mod hypothesis;
mod locate;
mod log;
mod moves;
mod multistart;
mod proposal;
mod rules;
mod work;

use std::sync::Arc;

use super::fit::Fit;
use super::optimise::noise::likeliest_variances;
use super::optimise::{Termination, minimise_while};
use super::specification::Specification;
use crate::scenario::Errors;
pub use alternate::optimised;
use alternate::{has_plain_noise, optimised_to_beat, pruned};
use dispersion::DispersionEstimate;
pub use dispersion::GridError;
pub use frontier::Trial;
use frontier::{Candidate, Frontier};
pub use hypothesis::Hypothesis;
pub use locate::{Extent, places};
pub use log::{LogEntry, Move, Outcome, Outline};
pub use moves::restart::starts;
pub use multistart::Start;
use proposal::Edit;
pub use rules::{Effort, Rules};

/// Why a search ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stop {
    /// No move is left that could pay.
    Converged,
    /// The budget is spent, and a move that is expected to pay is left.
    Budget,
    /// The user kept the answer as it was.
    Kept,
}

/// What one step of a search came to.
pub enum Step {
    /// There is a new best hypothesis.
    Improved(Move),
    Tried,
    Stopped(Stop),
}

/// The work that a search may spend, in node updates.
#[derive(Clone, Copy)]
struct Budget {
    total: f64,
    spent_at_start: f64,
    /// The work that had been spent when the best score last fell by a source's penalty.
    spent_at_improvement: f64,
}

pub struct Search {
    pub rules: Rules,
    frontier: Frontier,
    dispersion: DispersionEstimate,
    budget: Budget,
    /// The specifications whose fresh starts have been queued.
    restarted: Vec<Specification>,
    pub log: Vec<LogEntry>,
}

impl Search {
    /// Starts from the sources of `first`, which are usually the peaks of stage two. `report` sees them slide.
    pub fn new(first: Fit, rules: Rules, report: &mut dyn FnMut(Move, &Fit)) -> Self {
        let (dispersion, fit) = DispersionEstimate::first(&slid_from_peaks(first, &rules, report), &rules);
        Self::from_hypothesis(under_asked_errors(fit, &rules), dispersion, rules)
    }

    fn from_hypothesis(first: Hypothesis, dispersion: DispersionEstimate, rules: Rules) -> Self {
        let spent = first.fit.model.spent();
        let of_steps = rules.settings.budget_in_steps * work::of_step(&first.fit, rules.criterion.stated);
        let budget =
            Budget { total: rules.settings.budget + of_steps, spent_at_start: spent, spent_at_improvement: spent };
        let log = vec![start_entry(&first, &rules)];
        Self { rules, frontier: Frontier::new(first, rules), dispersion, budget, restarted: Vec::new(), log }
    }

    pub fn best(&self) -> &Arc<Hypothesis> {
        &self.frontier.best
    }

    /// Returns all hypotheses that were scored under the present dispersion.
    pub fn trials(&self) -> &[Trial] {
        &self.frontier.trials
    }

    /// Returns the grid's error, as it was last estimated.
    pub fn grid_error(&self) -> &GridError {
        &self.dispersion.grid_error
    }

    /// Takes one step: it tries the most promising move, or else a long shot, or else it stops.
    pub fn step(&mut self) -> Step {
        let best = self.best().clone();
        best.fit.model.cancel().check();
        if best.fit.model.cancel().is_wrapping_up() {
            return Step::Stopped(Stop::Kept);
        }
        if let Some(rescored) = self.dispersion.with_first_clusters(&best.fit, &self.rules) {
            return self.start_over(rescored);
        }
        let (spent, budget) = (best.fit.model.spent(), self.budget);
        let work_left = budget.total - (spent - budget.spent_at_start);
        if let Some(promising) = self.frontier.most_promising() {
            return if work_left < 0.0 { Step::Stopped(Stop::Budget) } else { self.try_move(promising) };
        }
        if let Some(rescored) = self.dispersion.updated(&best.fit, &self.rules) {
            return self.start_over(rescored);
        }
        let patience_left = self.patience() * budget.total - (spent - budget.spent_at_improvement);
        match self.long_shot(work_left.min(patience_left)) {
            Some(long_shot) => self.try_move(long_shot),
            None => Step::Stopped(Stop::Converged),
        }
    }

    /// Returns the share of the budget that long shots may use after an improvement.
    fn patience(&self) -> f64 {
        let (settings, Hypothesis { score, fit, .. }) = (&self.rules.settings, &**self.best());
        if score.scenario + score.noise + score.outliers != 0.0 {
            settings.patience
        } else if fit.free.keeps_the_operator() && !fit.model.physics().is_timed() {
            settings.patience_if_snapshot
        } else {
            settings.patience_if_as_stated
        }
    }

    /// Steps until the search stops. `report` sees each new best fit.
    fn run(&mut self, report: &mut dyn FnMut(Move, &Fit)) -> Stop {
        loop {
            match self.step() {
                Step::Improved(kind) => report(kind, &self.best().fit),
                Step::Tried => {}
                Step::Stopped(stop) => return stop,
            }
        }
    }

    /// Runs the search to its end, and then takes a second look if the data may be exact. See `exact.rs`.
    pub fn finish(mut self, report: &mut dyn FnMut(Move, &Fit)) -> (Self, Stop) {
        let stop = self.run(report);
        let Some(mut strict) = (stop == Stop::Converged).then(|| self.without_tolerance()).flatten() else {
            return (self, stop);
        };
        let is_exact = strict.run(&mut |_, _| ()) == Stop::Converged
            && exact::leaves_plain_noise(strict.best(), &strict.rules, &self.rules)
            && exact::beats(strict.best(), self.best(), &strict.rules);
        self.log.append(&mut strict.log);
        if !is_exact {
            self.log.push(start_entry(self.best(), &self.rules));
            return (self, stop);
        }
        if strict.best().sources() != self.best().sources() {
            report(Move::Add, &strict.best().fit);
        }
        (Self { log: self.log, rules: self.rules, ..strict }, stop)
    }

    /// Returns a search that goes on from the best hypothesis in the stated scenario, if the tolerance is above its noise.
    fn without_tolerance(&self) -> Option<Self> {
        // Errors that grow with the value give all weight to the tails, where no model is exact.
        let fit = Some(&self.frontier.best_as_stated()?.fit).filter(|fit| has_plain_noise(fit))?;
        let rules = exact::rules_for(fit, &self.rules);
        let (dispersion, fit) = self.dispersion.lowered(fit, &rules)?;
        Some(Self::from_hypothesis(optimised(fit, &rules), dispersion, rules))
    }

    /// Makes a move from the queue, optimises the result, and keeps that if it leads its class.
    fn try_move(&mut self, index: usize) -> Step {
        let Candidate { parent, proposal, .. } = self.frontier.take(index);
        match &proposal.edit {
            Edit::Propose(proposer) => {
                // Doubtful sources are dropped on spec only from about as many sources as the best hypothesis has.
                let descends = (parent.sources()..parent.sources() + 2).contains(&self.best().sources());
                let effort = if descends { self.rules.effort } else { Effort::Quick };
                self.frontier.enqueue(&parent, moves::propose(*proposer, &parent, &Rules { effort, ..self.rules }));
            }
            Edit::Restart(start) if !self.frontier.note_start(start) => return Step::Tried,
            _ => {}
        }
        let Some(fit) = proposal.edit.apply(&parent.fit, &self.rules) else { return Step::Tried };
        let to_beat = self.frontier.score_to_beat(&fit);
        let child = Arc::new(optimised_to_beat(fit, to_beat, &self.rules));
        // A fit that was cut short has not been on show, so it is not the answer that the user keeps.
        if child.fit.model.cancel().is_wrapping_up() {
            return Step::Tried;
        }
        let is_clear_gain = child.total() < self.best().total() - self.rules.criterion.further_source(&child.fit);
        let outcome = self.frontier.admit(child.clone());
        if is_clear_gain {
            self.budget.spent_at_improvement = child.fit.model.spent();
        }
        let [before, after] = [&parent, &child].map(|hypothesis| outline(hypothesis, &self.rules));
        self.log.push(LogEntry::Trial { kind: proposal.kind, before, after, outcome });
        if outcome == Outcome::Best { Step::Improved(proposal.kind) } else { Step::Tried }
    }

    /// Picks a move that is not expected to win, but could. Fresh starts are among those.
    fn long_shot(&mut self, most_work: f64) -> Option<usize> {
        let (best, criterion) = (self.best().clone(), self.rules.criterion);
        let has_room =
            self.frontier.bound().penalty > self.rules.settings.runner_up * criterion.further_source(&best.fit);
        // The change that the best hypothesis has made may be the wrong one, so the stated scenario gets starts too.
        for specification in [criterion.stated, Specification::of(&best.fit)] {
            if has_room && !self.restarted.contains(&specification) {
                self.restarted.push(specification);
                self.frontier.enqueue(&best, moves::restart::propose(&best, specification, &self.rules));
            }
        }
        self.frontier.nearest_long_shot(most_work)
    }

    /// Forgets all but `first`, as scores under another dispersion cannot be compared with those so far.
    fn start_over(&mut self, first: Hypothesis) -> Step {
        self.log.push(start_entry(&first, &self.rules));
        self.frontier = Frontier::new(first, self.rules);
        self.restarted.clear();
        Step::Tried
    }
}

fn outline(hypothesis: &Hypothesis, rules: &Rules) -> Outline {
    Outline::new(&hypothesis.fit, hypothesis.score, rules.criterion.stated)
}

fn start_entry(first: &Hypothesis, rules: &Rules) -> LogEntry {
    LogEntry::Start { from: outline(first, rules), dispersion: first.fit.dispersion() }
}

/// Drops the peaks that explain nothing, and slides the others to their optimum.
pub fn slid_from_peaks(peaks: Fit, rules: &Rules, report: &mut dyn FnMut(Move, &Fit)) -> Fit {
    let (count, fit) = (peaks.atoms.len(), pruned(peaks, rules));
    let mut last_move = (fit.atoms.len() < count).then_some(Move::Drop);
    // Dozens of peaks may be so much clutter, and sliding those to the end would take long.
    let usual = rules.settings.final_fit;
    let termination = Termination { most_steps: 2 * (usual.most_steps / fit.atoms.len().max(1)).max(4), ..usual };
    let fit = minimise_while(fit, termination, &mut |fit, _| {
        last_move.replace(Move::Slide).into_iter().for_each(|kind| report(kind, fit));
        true
    });
    last_move.into_iter().for_each(|kind| report(kind, &fit));
    // Peaks can slide into huge pairs that cancel, to mimic a gross error. No source at all is then the better start.
    let empty = fit.moved_to(&[]);
    if empty.deviance() < fit.deviance() + rules.criterion.intensities(&fit) {
        report(Move::Drop, &empty);
        return empty;
    }
    fit
}

/// Scores the first fit, under the variance function that the user has asked for, if any.
fn under_asked_errors(fit: Fit, rules: &Rules) -> Hypothesis {
    let asked = fit.likelihood.observed.errors;
    let is_optimal = fit.likelihood.is_linear() && fit.noise().outliers.is_empty();
    let first = if is_optimal { Hypothesis::new(fit, &rules.criterion) } else { optimised(fit, rules) };
    if !matches!(asked, Errors::Counts | Errors::Proportional) {
        return first;
    }
    let fit = &first.fit;
    let likeliest = likeliest_variances(fit, &[asked], rules.criterion.extreme_reading(fit.readings()))[0];
    optimised(fit.with_noise(fit.noise().with_variance(likeliest.function)), rules)
}
