//! The hypotheses that are still followed, and the moves that wait to be tried on them.
//!
//! Following only the best hypothesis would end in the first local minimum. So hypotheses fall into classes, and the
//! leader of each class has its moves queued. A bound keeps that affordable: see [`Frontier::is_open`].

use std::sync::Arc;

use super::hypothesis::Hypothesis;
use super::log::{Move, Outcome};
use super::multistart::Start;
use super::proposal::{Edit, Gain, PredictedScore, Proposal, Proposer};
use super::rules::{Effort, Rules};
use super::work;
use crate::recovery::fit::Fit;
use crate::recovery::specification::Specification;
use crate::scenario::Source;

/// Hypotheses of one class compete for being followed. They have as many sources, and are alike in their noise.
#[derive(Clone, Copy, PartialEq)]
struct Class {
    sources: usize,
    /// A few outliers are found one by one and many together, so all counts from four on are one class.
    outliers: usize,
    has_growing_errors: bool,
    has_fields: bool,
    is_stated: bool,
    is_leak: bool,
}

impl Class {
    fn of(fit: &Fit, stated: Specification) -> Self {
        let noise = fit.noise();
        Self {
            sources: fit.atoms.len(),
            outliers: noise.outliers.len().min(4),
            has_growing_errors: noise.variance.grows(),
            has_fields: !noise.fields.is_empty(),
            is_stated: Specification::of(fit) == stated,
            is_leak: fit.base.physics().release.is_steady(),
        }
    }
}

/// What another hypothesis may need, and still beat the best.
///
/// If the best fits down to the noise, a rival can win only by smaller penalties. So an answer with distinct sources
/// and plain noise in the stated scenario leaves no room, and ends the search.
#[derive(Clone, Copy, Default)]
pub struct PruningBound {
    /// The most that it may pay for its model, and for sources beyond those of the best.
    pub penalty: f64,
    /// It cannot do with fewer sources than this, as the others are distinct. That halves the work of a search.
    fewest_sources: usize,
}

impl PruningBound {
    fn of(best: &Hypothesis, rules: &Rules) -> Self {
        let (settings, noise) = (&rules.settings, best.fit.noise());
        if rules.effort == Effort::Quick {
            return Self::default();
        }
        let doubtful = best.coherences().into_iter().filter(|one| *one > settings.doubtful_coherence).count();
        // The noise model may hide sources, and doubtful sources may just be in the wrong places.
        let hidden = settings.sources_behind_variance_function * f64::from(noise.variance.grows())
            + settings.sources_behind_random_field * f64::from(!noise.fields.is_empty())
            + if doubtful > 0 { 1.1 * settings.runner_up } else { 0.0 };
        Self {
            // The scenario counts twice, as the right change may well be dearer than the one that was made.
            penalty: best.score.model_penalty() + best.score.scenario + rules.criterion.source(&best.fit) * hidden,
            fewest_sources: (best.sources() - doubtful).max(best.sources().div_ceil(settings.candidates)),
        }
    }
}

/// A move that waits to be tried.
pub struct Candidate {
    pub parent: Arc<Hypothesis>,
    pub proposal: Proposal,
    predicted: PredictedScore,
    work: f64,
}

/// What is kept of every hypothesis that was scored.
pub struct Trial {
    pub score: f64,
    pub sources: Vec<Source>,
    pub specification: Specification,
}

pub struct Frontier {
    rules: Rules,
    pub best: Arc<Hypothesis>,
    /// The bound that `best` sets, once it has been needed.
    bound: Option<PruningBound>,
    leaders: Vec<(Class, Arc<Hypothesis>)>,
    queue: Vec<Candidate>,
    pub trials: Vec<Trial>,
    /// The fresh starts that have been made.
    starts: Vec<Start>,
}

impl Frontier {
    pub fn new(first: Hypothesis, rules: Rules) -> Self {
        let best = Arc::new(first);
        let (leaders, queue, trials, starts) = Default::default();
        let mut frontier = Self { rules, best: best.clone(), bound: None, leaders, queue, trials, starts };
        frontier.admit(best);
        frontier
    }

    /// Returns the best hypothesis in the stated scenario.
    pub fn best_as_stated(&self) -> Option<&Arc<Hypothesis>> {
        let stated = self.leaders.iter().filter(|(class, _)| class.is_stated).map(|(_, leader)| leader);
        stated.min_by(|a, b| a.total().total_cmp(&b.total()))
    }

    /// Returns the score that a hypothesis like `fit` has to beat, to be followed.
    pub fn score_to_beat(&self, fit: &Fit) -> f64 {
        let class = Class::of(fit, self.rules.criterion.stated);
        self.leaders.iter().find(|(own, _)| *own == class).map_or(f64::INFINITY, |(_, leader)| leader.total())
    }

    /// Keeps a hypothesis if it leads its class, and queues the prediction of its moves.
    pub fn admit(&mut self, new: Arc<Hypothesis>) -> Outcome {
        let (score, fit) = (new.total(), &new.fit);
        self.trials.push(Trial { score, sources: fit.sources(), specification: Specification::of(fit) });
        // A gain of under one unit is the same optimum, reached by another way.
        if score.is_infinite() || score > self.score_to_beat(fit) - fit.design_effect() {
            return Outcome::Rejected;
        }
        let class = Class::of(fit, self.rules.criterion.stated);
        self.leaders.retain(|(own, _)| *own != class);
        self.leaders.push((class, new.clone()));
        let is_best = score < self.best.total();
        if is_best {
            (self.best, self.bound) = (new.clone(), None);
        }
        self.enqueue(&new, vec![Proposal::new(Move::Slide, Edit::Propose(Proposer::AllMoves), Gain::Unknown, 0.0)]);
        if is_best { Outcome::Best } else { Outcome::Kept }
    }

    /// Queues those of the `proposals` that could win at all.
    pub fn enqueue(&mut self, parent: &Arc<Hypothesis>, proposals: Vec<Proposal>) {
        for proposal in proposals {
            let predicted = proposal.predicted_score(parent, &self.rules);
            if predicted.optimistic < self.best.total() {
                let work = work::of_edit(&proposal.edit, &parent.fit, &self.rules);
                self.queue.push(Candidate { parent: parent.clone(), proposal, predicted, work });
            }
        }
    }

    /// Notes a fresh start, and tells whether it is new.
    pub fn note_start(&mut self, start: &Start) -> bool {
        let is_new = !self.starts.contains(start);
        self.starts.extend(is_new.then(|| start.clone()));
        is_new
    }

    pub fn bound(&mut self) -> PruningBound {
        *self.bound.get_or_insert_with(|| PruningBound::of(&self.best, &self.rules))
    }

    /// Tells whether a move could beat the best hypothesis, and lies within the `bound` that this sets.
    fn is_open(&self, candidate: &Candidate, bound: PruningBound) -> bool {
        let (Candidate { parent, proposal, predicted, .. }, best) = (candidate, &self.best);
        let (penalty, runner_up) = (self.rules.criterion.source(&best.fit), self.rules.settings.runner_up);
        let is_restart = matches!(proposal.edit, Edit::Restart(_));
        let is_of_runner_up = parent.total() < best.total() + runner_up * penalty && !is_restart;
        let (sources, more_penalty) = match &proposal.edit {
            Edit::Sources(origins) => (origins.len(), 0.0),
            Edit::Restart(_) => (0, proposal.penalty),
            _ => (parent.sources(), proposal.penalty),
        };
        let more_sources = sources.max(bound.fewest_sources) as f64 - best.sources() as f64;
        let needs = parent.score.model_penalty() + more_penalty + penalty * (more_sources + runner_up);
        let is_within_bound = self.rules.effort == Effort::Thorough && needs < bound.penalty;
        predicted.optimistic < best.total() && (is_of_runner_up || is_within_bound)
    }

    fn open_moves(&self, bound: PruningBound) -> impl Iterator<Item = (usize, &Candidate)> {
        self.queue.iter().enumerate().filter(move |(_, candidate)| self.is_open(candidate, bound))
    }

    /// Among the moves that are expected to win, returns the index of the one with the most gain for its work.
    pub fn most_promising(&mut self) -> Option<usize> {
        let (bound, settings, readings) = (self.bound(), &self.rules.settings, self.best.fit.readings() as f64);
        let merit = |Candidate { parent, proposal, predicted, work }: &Candidate| {
            if matches!(proposal.edit, Edit::Propose(Proposer::AllMoves)) && Arc::ptr_eq(parent, &self.best) {
                return f64::INFINITY;
            }
            let gain = self.best.total() - predicted.expected;
            let gain = match proposal.kind {
                // Noise explains any flaw at once, so only a part of the misfit that it explains counts.
                Move::Weigh | Move::Correlate | Move::Restart if gain > 0.0 => {
                    -readings * (settings.credit_of_noise * (-gain / readings).exp_m1()).ln_1p()
                }
                _ => gain,
            };
            gain / work.powf(settings.weight_of_work)
        };
        let merits = self.open_moves(bound).map(|(index, candidate)| (index, merit(candidate)));
        merits.filter(|(_, merit)| *merit > 0.0).max_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
    }

    /// Among all open moves that cost less than `most_work`, returns the index of the one that has least to make up for
    /// its work.
    pub fn nearest_long_shot(&mut self, most_work: f64) -> Option<usize> {
        let (bound, best) = (self.bound(), self.best.total());
        // The best score only falls, and the parents in the queue take memory.
        self.queue.retain(|candidate| candidate.predicted.optimistic < best);
        let penalty = self.rules.criterion.further_source(&self.best.fit);
        let cost = |candidate: &Candidate| ((candidate.predicted.expected - best).max(0.0) + penalty) * candidate.work;
        self.open_moves(bound)
            .filter(|(_, candidate)| candidate.work < most_work)
            .min_by(|a, b| cost(a.1).total_cmp(&cost(b.1)))
            .map(|(index, _)| index)
    }

    pub fn take(&mut self, index: usize) -> Candidate {
        self.queue.swap_remove(index)
    }
}
