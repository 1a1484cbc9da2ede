//! The refined method: a best-first search for the hypothesis with the least penalised likelihood.
//!
//! It makes the moves of its queue until none is left or the budget is spent.
//! For the sources alone it belongs with sliding Frank–Wolfe, ADCG and PDAP.

mod floor;
mod hypothesis;
mod moves;
mod queue;
mod rivals;
mod setting;
mod sources;
mod starts;

use std::sync::Arc;

use super::Move;
use super::constants::*;
use super::fit::{Fit, Parameter};
use super::noise::{Field, Noise};
use crate::scenario::{Errors, Source};
pub use floor::Discrepancy;
use hypothesis::{Class, Room, penalty_of_size, pruned};
pub use hypothesis::{Hypothesis, Rules, heavy_tails, penalty_of_source};
use moves::{Action, Proposal};
use queue::{Candidate, work_of_step};
pub use rivals::{Alternative, Rival, Standing, rivals, rms_misfit};
pub use setting::{Change, Setting};
pub use sources::wald_statistics;
pub use starts::Start;

/// Why a search ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stop {
    /// No move is left that could pay.
    Converged,
    /// The budget is spent, and a move that was forecast to pay is left.
    Budget,
    /// The user kept the answer as it was.
    Kept,
}

pub enum Step {
    /// There is a new best hypothesis.
    Improved(Move),
    Tried,
    Stopped(Stop),
}

/// What is kept of every hypothesis.
pub struct Trial {
    pub score: f64,
    pub sources: Vec<Source>,
    pub setting: Setting,
}

pub struct Search {
    pub rules: Rules,
    pub best: Arc<Hypothesis>,
    /// That of `best`, once a step has needed it.
    room: Option<Room>,
    /// The best of each class.
    leaders: Vec<(Class, Arc<Hypothesis>)>,
    queue: Vec<Candidate>,
    pub tried: Vec<Trial>,
    /// The settings whose fresh starts are queued, and the starts that were made.
    restarted: Vec<Setting>,
    starts: Vec<Start>,
    pub discrepancy: Discrepancy,
    /// Those that have been in use, each with its design effect. The last still is.
    floors: Vec<[f64; 2]>,
    has_sought_clusters: bool,
    budget: f64,
    /// The work that was spent at the start, and when `best` last gained a source's penalty.
    spent: [f64; 2],
}

impl Search {
    /// `first` has the peaks of stage two. `report` sees them slide.
    pub fn new(first: Fit, rules: Rules, report: &mut dyn FnMut(Move, &Fit)) -> Self {
        let (peaks, fit) = (first.atoms.len(), pruned(first));
        let mut step = (fit.atoms.len() < peaks).then_some(Move::Drop);
        // Dozens of peaks may be so much clutter, and sliding those to the end would take long.
        let most_steps = (MOST_STEPS / fit.atoms.len().max(1)).max(4) * 2;
        let mut fit = fit.slide(PRECISION, most_steps, &mut |fit, _| {
            step.replace(Move::Slide).into_iter().for_each(|step| report(step, fit));
            true
        });
        step.into_iter().for_each(|step| report(step, &fit));
        // Peaks can slide into huge pairs that cancel, to mimic a gross error. No source at all is then the better start.
        let empty = fit.moved_to(&[]);
        if empty.deviance() < fit.deviance() + penalty_of_size(&fit) {
            fit = empty;
            report(Move::Drop, &fit);
        }
        let (discrepancy, asked) = (Discrepancy::of(&fit), fit.likelihood.observed.errors);
        let floor = discrepancy.floor(&fit);
        fit = fit.with_noise(fit.noise().clone(), floor);
        let mut best = if fit.likelihood.is_linear() && fit.noise().aside.is_empty() {
            rules.judge(fit)
        } else {
            rules.settle(fit, f64::INFINITY)
        };
        if matches!(asked, Errors::Counts | Errors::Proportional) {
            let noise = Noise { law: best.likeliest_laws(&[asked])[0].0, ..best.fit.noise().clone() };
            best = rules.settle(best.fit.with_noise(noise, floor), f64::INFINITY);
        }
        let floors = vec![[floor, 1.0]];
        let spent = [best.fit.model.spent(); 2];
        let budget = BUDGET + BUDGET_IN_STEPS * work_of_step(&best.fit, rules.given);
        let (leaders, queue, tried, restarted, starts) = Default::default();
        let mut search = Self {
            rules,
            best: Arc::new(best),
            room: None,
            leaders,
            queue,
            tried,
            restarted,
            starts,
            discrepancy,
            floors,
            has_sought_clusters: false,
            budget,
            spent,
        };
        search.admit(search.best.clone());
        search
    }

    /// Makes the most promising move.
    pub fn step(&mut self) -> Step {
        let model = self.best.fit.model.clone();
        model.cancel().check();
        if model.cancel().is_wrapping_up() {
            return Step::Stopped(Stop::Kept);
        }
        if self.has_found_clusters() {
            return Step::Tried;
        }
        let [in_all, in_vain] = self.spent.map(|then| (model.spent() - then) / self.budget);
        let next = match self.most_promising() {
            Some(_) if in_all > 1.0 => return Step::Stopped(Stop::Budget),
            None if self.has_new_floor() => return Step::Tried,
            // A search that goes on for long may be in a local minimum of the given scenario.
            Some(_) if in_all > PATIENCE => {
                let given = self.rules.given;
                let is_fresh = |action: &Action| matches!(action, Action::Restart(start) if start.setting == given);
                self.nearest_long_shot(PATIENCE * self.budget, &is_fresh).or_else(|| self.most_promising())
            }
            None => self.nearest_long_shot((1.0 - in_all).min(PATIENCE - in_vain) * self.budget, &|_| true),
            promising => promising,
        };
        let Some(Candidate { parent, proposal, .. }) = next.map(|index| self.queue.swap_remove(index)) else {
            return Step::Stopped(Stop::Converged);
        };
        let Some(fit) = self.apply(&parent, &proposal) else { return Step::Tried };
        let to_beat = self.leader(&fit).map_or(f64::INFINITY, |leader| leader.score);
        let (child, before) = (Arc::new(self.rules.settle(fit, to_beat)), self.best.clone());
        // A fit that was cut short has not been on show.
        if !model.cancel().is_wrapping_up() {
            self.admit(child);
        }
        if Arc::ptr_eq(&before, &self.best) { Step::Tried } else { Step::Improved(proposal.step) }
    }

    fn leader(&self, fit: &Fit) -> Option<&Arc<Hypothesis>> {
        self.leaders.iter().find(|(class, _)| *class == self.rules.class(fit)).map(|(_, leader)| leader)
    }

    /// Keeps a hypothesis that leads its class, and queues the survey of its moves.
    fn admit(&mut self, new: Arc<Hypothesis>) {
        self.tried.push(Trial { score: new.score, sources: new.fit.sources(), setting: Setting::of(&new.fit) });
        // A smaller gain is the same optimum, reached by another way.
        if new.score == f64::MAX
            || self.leader(&new.fit).is_some_and(|leader| new.score > leader.score - new.fit.design_effect())
        {
            return;
        }
        let class = self.rules.class(&new.fit);
        self.leaders.retain(|(own, _)| *own != class);
        self.leaders.push((class, new.clone()));
        if new.score < self.best.score - penalty_of_source(&new.fit) {
            self.spent[1] = new.fit.model.spent();
        }
        if new.score < self.best.score {
            (self.best, self.room) = (new.clone(), None);
        }
        self.enqueue(&new, vec![Proposal::blind(Move::Slide, Action::Survey, 0.0)]);
    }

    /// The fit that a move starts from, if it is more than a survey.
    fn apply(&mut self, parent: &Arc<Hypothesis>, proposal: &Proposal) -> Option<Fit> {
        let (fit, floor) = (&parent.fit, parent.fit.likelihood.floor);
        let proposals = match &proposal.action {
            Action::Sources(origins) => return Some(fit.moved_to(origins)),
            Action::Noise(noise) if proposal.step == Move::Screen => return Some(fit.with_noise(noise.clone(), floor)),
            Action::Noise(noise) => {
                // Sources that stood for the noise go, which leaves more of it to be fitted.
                let mut fit = fit.with_noise(noise.clone(), floor);
                loop {
                    let (count, tuned) = (fit.atoms.len(), fit.with_noise(fit.tuned_noise(true), floor));
                    fit = pruned(tuned);
                    if fit.atoms.len() == count {
                        return Some(fit);
                    }
                }
            }
            Action::Setting(setting) => {
                let (base, free) = setting.applied(fit)?;
                return Some(fit.emptied(&base, free, &fit.parameters)?.adopting(fit));
            }
            Action::Restart(start) if self.starts.contains(start) => return None,
            Action::Restart(start) => {
                self.starts.push(start.clone());
                let (found, law) = (start.run(fit, self.rules.most_sources)?, fit.noise().law);
                return Some(found.with_noise(Noise { law, ..found.noise().clone() }, floor));
            }
            Action::Survey => {
                let descends =
                    self.rules.explores && (parent.sources()..parent.sources() + 2).contains(&self.best.sources());
                parent.survey(&self.rules, descends)
            }
            Action::SurveyWalls => parent.walls(&self.rules),
        };
        self.enqueue(parent, proposals);
        None
    }

    /// The sources of a hypothesis outside the scenario, where it puts them but in the `given` model, whose flaw is
    /// then a random field. On its own, that model would only add phantoms.
    pub fn within_scenario(&self, given: &Fit) -> Hypothesis {
        let (found, floor) = (&self.best.fit, self.best.fit.likelihood.floor);
        // Where each has its own time, that of the clearest stands for all.
        let delay = found.clearest().map_or(0.0, |atom| atom.delay);
        let parameters = found.parameters.plus(Parameter::Start, delay / given.base.physics().time);
        let empty = given.emptied(&given.base, given.free, &parameters).unwrap_or_else(|| given.clone());
        let (is_asked, plain) =
            (found.likelihood.observed.errors != Errors::Auto, given.noise().with_aside(found.noise().aside.clone()));
        // The shape of the spots decides their mass.
        let fields = plain.fields.with(Field::Shape, found.noise().fields.sizes[Field::Shape as usize]);
        let noise = Noise { law: if is_asked { found.noise().law } else { plain.law }, fields, ..plain };
        let plain = self.rules.judge(empty.adopting(found).with_noise(noise, floor));
        let Some((noise, _)) = plain.with_field(Field::Clutter).filter(|(_, [gain, ..])| *gain > FIELD) else {
            return plain;
        };
        let fit = plain.fit.with_noise(noise, floor);
        self.rules.judge(fit.with_noise(fit.tuned_noise(true), floor))
    }
}
