//! The order of the moves. Each has a forecast of its gain and of its work. The most gain for the work comes first, and
//! then the moves that could only win with luck or with others after them.

use std::sync::Arc;

use super::hypothesis::{Hypothesis, Room, penalty_of_source, penalty_of_sources};
use super::moves::{Action, Proposal};
use super::{Search, Setting, Start};
use crate::recovery::Move;
use crate::recovery::constants::*;
use crate::recovery::fit::{Fit, Parameters};

pub(super) struct Candidate {
    pub parent: Arc<Hypothesis>,
    pub proposal: Proposal,
    /// The scores that it is expected to give, that it could give, and that it could lead on to.
    outlook: [f64; 3],
    work: f64,
}

/// The node updates of one step in a fit like `fit`, under `setting`.
pub(super) fn work_of_step(fit: &Fit, setting: Setting) -> f64 {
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
    pub(super) fn enqueue(&mut self, parent: &Arc<Hypothesis>, proposals: Vec<Proposal>) {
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
    pub(super) fn most_promising(&mut self) -> Option<usize> {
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
    pub(super) fn nearest_long_shot(&mut self, budget: f64, is_wanted: &dyn Fn(&Action) -> bool) -> Option<usize> {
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
}
