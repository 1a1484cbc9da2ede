//! The refined method: a best-first search for the hypothesis with the least penalised likelihood.
//!
//! Each move has a forecast of its gain and of its work. The queue takes the most gain for the work first, then the
//! moves that could only win with luck or with others after them, and ends when none is left or the budget is spent.
//! For the sources alone it belongs with sliding Frank–Wolfe, ADCG and PDAP.

mod hypothesis;
mod moves;
mod rivals;
mod setting;
mod sources;
mod starts;

use std::sync::Arc;

use super::Move;
use super::constants::*;
use super::fit::{Fit, Parameter, Parameters};
use super::noise::{Column, Field, Noise};
use crate::base::vector::{self, ratio};
use crate::scenario::{Errors, Source};
use hypothesis::{Class, Room, penalty_of_size, penalty_of_sources, pruned};
pub use hypothesis::{Hypothesis, Rules, penalty_of_source, tails};
use moves::{Action, Proposal};
pub use rivals::{Rival, Standing, rivals, rms_misfit};
pub use setting::{Diagnosis, Setting};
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

struct Candidate {
    parent: Arc<Hypothesis>,
    proposal: Proposal,
    /// The scores that it is expected to give, that it could give, and that it could lead on to.
    outlook: [f64; 3],
    work: f64,
}

/// The estimated discretisation error of a fit's signal.
pub struct Discrepancy {
    of: Vec<Source>,
    pub values: Column,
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
    /// Those that have been in use, each with its design effect. The search starts over with each, so it never goes back to one.
    floors: Vec<[f64; 2]>,
    budget: f64,
    /// The work that was spent at the start, and when `best` last gained a source's penalty.
    spent: [f64; 2],
}

impl Discrepancy {
    pub fn of(fit: &Fit) -> Self {
        let physics = fit.model.physics();
        if fit.atoms.is_empty() || (physics.needs_series() && physics.has_plumes()) {
            return Self { of: fit.sources(), values: Column::default() };
        }
        let (other, factor) = fit.model.other_grid();
        // The other grid keeps one core busy for as long as all the derivatives keep the other.
        let (mut change, _) = rayon::join(|| fit.change_under(&other), || fit.jacobian());
        vector::scale(&mut change, factor);
        Self { of: fit.sources(), values: change.into() }
    }

    /// The least variance of the noise. Only the part of the error that the sources cannot absorb could pass for
    /// another source. Across a jump in the medium its size may be underestimated, but its shape is right, so the
    /// residual is asked how much of that shape it holds.
    fn floor(&self, fit: &Fit) -> f64 {
        let error = fit.jacobian().extension(&fit.whiten(std::slice::from_ref(&self.values)), &fit.residual);
        let (estimate, seen) = (error.gram[0].max(0.0), ratio(error.pull[0], error.gram[0]).max(0.0));
        let mut signal = fit.signal();
        fit.noise().aside.iter().for_each(|&reading| signal[reading] = 0.0);
        let least = LEAST_MODEL_ERROR.powi(2) * vector::sum_of_squares(&signal);
        // A reading is no finer than the steps between values; for counts this is Nelder and Pregibon's sixth.
        let rounding = fit.likelihood.observed.quantum().powi(2) / 6.0;
        ((estimate * (1.3 * seen * seen).clamp(1.0, 3.0) + least) / GAIN_OF_MODEL_ERROR)
            .max(rounding)
            .max(1e-6 * fit.variance())
    }
}

/// The node updates of one step in a fit like `fit`, under `setting`.
fn work_of_step(fit: &Fit, setting: Setting) -> f64 {
    let (physics, sources) = (setting.physics(fit.base.physics()), fit.atoms.len().max(1) as f64);
    let free = fit.free.fitting(setting.quantities, &physics);
    let (parameters, physics) = (free.parameters(), Parameters::nudged(free, &physics));
    let shapes = if setting.background == fit.model.background() {
        fit.model.shapes().len()
    } else {
        3usize.pow(setting.background as u32) / 2
    };
    let columns = 3.0 * sources + (parameters.len() + shapes) as f64;
    (3 + 2 * parameters.len()) as f64 * sources * physics.work_of_point(fit.readings())
        + parameters.len() as f64 * physics.work_of_setup()
        + columns * (3.0 * fit.likelihood.work() + 0.1 * columns * fit.readings() as f64)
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
        let best = rules.allowing_for_clusters(&best).unwrap_or(best);
        let floors = vec![[floor, best.fit.design_effect()]];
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
        // It takes a source to measure clusters of errors, and further sources would absorb them.
        if before.sources() == 0
            && self.best.fit.design_effect() == 1.0
            && self.best.sources() > 0
            && let Some(clustered) = self.rules.allowing_for_clusters(&self.best)
        {
            self.start_over(clustered);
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

    fn enqueue(&mut self, parent: &Arc<Hypothesis>, proposals: Vec<Proposal>) {
        let (fit, own) = (&parent.fit, work_of_step(&parent.fit, Setting::of(&parent.fit)));
        for proposal in proposals {
            let several =
                |times: usize| parent.outlook(&proposal, proposal.optimism + times as f64, 1.0 + times as f64);
            let ahead = match proposal.leads_on {
                true if proposal.fall <= 0.0 => f64::NEG_INFINITY,
                true => (0..LOOKAHEAD).map(several).fold(f64::INFINITY, f64::min),
                false => f64::INFINITY,
            };
            let forecast = if proposal.leads_on && proposal.fall == 0.0 {
                parent.score + proposal.cost.max(0.0)
            } else {
                parent.forecast(&proposal)
            };
            let outlook = [forecast, several(0), ahead];
            if outlook[1].min(ahead) >= self.best.score {
                continue;
            }
            // In steps, of which a trial takes about five.
            let work = match &proposal.action {
                Action::Survey => 2.0 * own,
                Action::Sources(_) => 5.0 * own,
                Action::Noise(_) if proposal.step == Move::Screen => 5.0 * own,
                Action::Noise(noise) => {
                    5.0 * own * (1.0 + 6.0 * f64::from(noise.law.grows()) + 6.0 * noise.fields.count() as f64)
                        / (1.0 + 3.0 * fit.noise().fields.count() as f64)
                }
                Action::Setting(setting) => 5.0 * work_of_step(fit, *setting),
                Action::SurveyWalls => {
                    let walled = Setting { walls: Default::default(), ..Setting::of(fit) };
                    10.0 * own + 5.0 * walled.physics(fit.model.physics()).work_of_point(fit.readings())
                }
                Action::Restart(start) => start.work(fit) + 3.0 * work_of_step(fit, start.setting),
            };
            self.queue.push(Candidate { parent: parent.clone(), proposal, outlook, work });
        }
    }

    /// The moves that the best hypothesis leaves room for, with their places in the queue.
    fn open_moves(&mut self) -> impl Iterator<Item = (usize, &Candidate)> {
        let (best, rules, leaders) = (&self.best, &self.rules, &self.leaders);
        let room = *self.room.get_or_insert_with(|| if rules.explores { best.room(rules) } else { Room::default() });
        let penalty = penalty_of_sources(&best.fit, Default::default(), 1);
        let is_open = move |Candidate { parent, proposal, outlook, .. }: &Candidate| {
            let (is_restart, is_noise) =
                (matches!(proposal.action, Action::Restart(_)), matches!(proposal.action, Action::Noise(_)));
            let is_near = parent.score < best.score + NEAR * penalty && !is_restart;
            // Luck is for the runners-up, and looking ahead for the best of each class.
            let leads = || is_restart || leaders.iter().any(|(_, leader)| Arc::ptr_eq(leader, parent));
            let could_win =
                outlook[usize::from(is_near || is_noise)] < best.score || (outlook[2] < best.score && leads());
            let (sources, cost) = match &proposal.action {
                Action::Sources(origins) => (origins.len(), 0.0),
                Action::Restart(_) => (0, proposal.cost),
                _ => (parent.sources(), proposal.cost),
            };
            let more = sources.max(room.fewest) as f64 - best.sources() as f64;
            could_win
                && (is_near || (rules.explores && parent.overhead + cost + penalty * (more + NEAR) < room.penalty))
        };
        self.queue.iter().enumerate().filter(move |(_, candidate)| is_open(candidate))
    }

    /// Among the moves that are forecast to pay, the one with the most gain for its work.
    fn most_promising(&mut self) -> Option<usize> {
        let (best, readings) = (self.best.clone(), self.best.fit.readings() as f64);
        let merit = |Candidate { parent, proposal, outlook, work }: &Candidate| {
            let gain = best.score - outlook[0];
            let gain = match proposal.step {
                _ if matches!(proposal.action, Action::Survey) && Arc::ptr_eq(parent, &best) => f64::INFINITY,
                // Noise explains any flaw at once, so only a part of the misfit that it explains counts.
                Move::Weigh | Move::Correlate | Move::Restart if gain > 0.0 => {
                    -readings * (EXCUSE * (-gain / readings).exp_m1()).ln_1p()
                }
                _ => gain,
            };
            gain / work.powf(WEIGHT_OF_WORK)
        };
        let merits = self.open_moves().map(|(index, candidate)| (index, merit(candidate)));
        merits.filter(|(_, merit)| *merit > 0.0).max_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
    }

    /// Among the other moves that could pay, the one that has least to make up for its work, if the `budget` that is
    /// left for such moves allows it.
    fn nearest_long_shot(&mut self, budget: f64, is_wanted: &dyn Fn(&Action) -> bool) -> Option<usize> {
        let (best, setting, penalty) =
            (self.best.clone(), Setting::of(&self.best.fit), penalty_of_source(&self.best.fit));
        // The change that the best hypothesis has made may be the wrong one.
        for own in [self.rules.given, setting] {
            if self.room.is_none_or(|room| room.penalty <= NEAR * penalty) || self.restarted.contains(&own) {
                continue;
            }
            self.restarted.push(own);
            // A fresh start keeps nothing of the noise but its law.
            let (kept, given) = (LAW * f64::from(best.fit.noise().law.grows()), self.rules.given);
            let restart = |start: Start| {
                let cost = kept - best.overhead + start.setting.penalty(given, usize::from(start.setting != given));
                Proposal::blind(Move::Restart, Action::Restart(start), cost)
            };
            self.enqueue(
                &best,
                Start::all(&best.fit, own, self.rules.doubts_scenario).into_iter().map(restart).collect(),
            );
        }
        // A best score only falls, and a queue's parents take memory.
        self.queue.retain(|candidate| candidate.outlook[1].min(candidate.outlook[2]) < best.score);
        // After n starts in one setting, the next finds something new about once in n + 1 times.
        let settings: Vec<Setting> = self.starts.iter().map(|start| start.setting).collect();
        let effort = |candidate: &Candidate| {
            let is_alike =
                |own: &&Setting| matches!(&candidate.proposal.action, Action::Restart(start) if start.setting == **own);
            let tries = 1 + settings.iter().filter(is_alike).count();
            ((candidate.outlook[0] - best.score).max(0.0) + penalty) * candidate.work * tries as f64
        };
        self.open_moves()
            .filter(|(_, candidate)| candidate.work < budget && is_wanted(&candidate.proposal.action))
            .min_by(|a, b| effort(a.1).total_cmp(&effort(b.1)))
            .map(|(index, _)| index)
    }

    /// Starts over from the best hypothesis if its own discretisation error calls for another floor, or its residual for
    /// another design effect.
    fn has_new_floor(&mut self) -> bool {
        let fit = &self.best.fit;
        let is_known = |source: &Source| self.discrepancy.of.iter().any(|known| known.position == source.position);
        let effect = fit.measured_design_effects().map(|[effect, _]| effect);
        if fit.atoms.len() != self.discrepancy.of.len() || !fit.sources().iter().all(is_known) {
            self.discrepancy = Discrepancy::of(fit);
        } else if effect.is_none() && fit.design_effect() == 1.0 {
            return false;
        }
        let (floor, noise) = (self.discrepancy.floor(fit), fit.misfit / fit.readings() as f64);
        let is_alike = |a: f64, b: f64| (a / b).ln().abs() < 0.5;
        let new = [floor, effect.unwrap_or(1.0)];
        if self.floors.iter().any(|known| is_alike(known[0].max(noise), floor.max(noise)) && is_alike(known[1], new[1]))
        {
            return false;
        }
        self.start_over(self.rules.settle(fit.with_design_effect(effect, floor), f64::INFINITY));
        true
    }

    /// Scores under another floor or design effect cannot be compared with those so far.
    fn start_over(&mut self, from: Hypothesis) {
        self.floors.push([from.fit.likelihood.floor, from.fit.design_effect()]);
        self.best = Arc::new(from);
        (self.room, self.leaders, self.queue, self.tried, self.restarted, self.starts) = Default::default();
        self.admit(self.best.clone());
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
