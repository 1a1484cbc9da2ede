//! What the search can do to a hypothesis, and what each move is expected to bring.

use super::hypothesis::{Hypothesis, Rules, WithField, penalty_of_sources, tails};
use super::setting::{Change, Setting};
use super::starts::Start;
use crate::base::{cached, vector};
use crate::recovery::Move;
use crate::recovery::constants::*;
use crate::recovery::noise::{Column, Field, Fields, Law, Noise};
use crate::scenario::{Errors, Quantity, Scheme, Side};
use crate::transport::Origin;

pub enum Action {
    Sources(Vec<Origin>),
    Noise(Noise),
    Setting(Setting),
    /// Forgets the sources, and finds them anew.
    Restart(Start),
    /// These two only forecast further moves, which takes work too.
    Survey,
    SurveyWalls,
}

pub struct Proposal {
    pub step: Move,
    pub action: Action,
    /// Of the misfit, by a linear forecast; negative for a rise.
    pub fall: f64,
    /// Of the deviance, where that is no matter of the misfit.
    pub gain: f64,
    /// The change of the penalty.
    pub cost: f64,
    /// The factor by which the forecast may be too low.
    pub optimism: f64,
    /// Whether it is worth trying as the first of several moves.
    pub leads_on: bool,
}

impl Proposal {
    pub fn new(step: Move, action: Action, fall: f64, cost: f64) -> Self {
        let optimism = if fall < 0.0 { 1.0 / PESSIMISM } else { OPTIMISM };
        Self { step, action, fall, gain: 0.0, cost, optimism, leads_on: false }
    }

    /// One with no forecast.
    pub fn blind(step: Move, action: Action, cost: f64) -> Self {
        Self { leads_on: true, ..Self::new(step, action, 0.0, cost) }
    }

    /// For what enters linearly.
    fn exact(self) -> Self {
        Self { optimism: self.optimism.min(1.1), ..self }
    }

    fn of_noise(step: Move, noise: Noise, gain: f64, cost: f64) -> Self {
        Self { gain, fall: 0.0, ..Self::new(step, Action::Noise(noise), gain, cost) }
    }
}

impl Hypothesis {
    /// The score that a move is expected to give if it brings `factor` times its forecast, and is made `times` over.
    pub fn outlook(&self, proposal: &Proposal, factor: f64, times: f64) -> f64 {
        let deviance = self.fit.likelihood.deviance(self.fit.misfit - factor * proposal.fall);
        self.score + deviance - self.fit.deviance() - factor * proposal.gain + times * self.caution * proposal.cost
    }

    pub fn forecast(&self, proposal: &Proposal) -> f64 {
        self.outlook(proposal, 1.0, 1.0)
    }

    /// Every move from here. With `descends`, a doubtful source is dropped whatever that loses: what it stands in for
    /// shows only without it.
    pub(super) fn survey(&self, rules: &Rules, descends: bool) -> Vec<Proposal> {
        let fit = &self.fit;
        // What both sides need is computed first, so that its work is counted once.
        fit.jacobian();
        fit.atoms.iter().for_each(|atom| _ = fit.slope(atom, 1));
        let ((mut changes, fields), (of_medium, mut additions)) = rayon::join(
            || (self.backgrounds(rules), Field::ALL.map(|field| self.field(field))),
            || {
                (
                    self.unknowns_to_fit(rules),
                    if self.sources() < rules.most_sources { self.additions() } else { Vec::new() },
                )
            },
        );
        changes.extend(of_medium);
        changes.sort_by(|a, b| self.forecast(a).total_cmp(&self.forecast(b)));
        additions.iter_mut().take(1).chain(changes.iter_mut().take(2)).for_each(|proposal| proposal.leads_on = true);
        let (mut removals, doubts) = (self.removals(), self.doubts());
        let doubtful = removals.iter_mut().find(|(source, _)| descends && doubts[*source] > DOUBTFUL);
        doubtful.into_iter().for_each(|(_, proposal)| proposal.leads_on = true);
        // A fit of many peaks may not have come to rest.
        additions.push(Proposal::new(Move::Slide, Action::Sources(fit.origins()), fit.promised_fall(), UNKNOWN));
        let simpler = Setting::of(fit).simpler(rules.given).into_iter();
        let mut all: Vec<Proposal> = (additions.into_iter().chain(changes))
            .chain(removals.into_iter().map(|(_, proposal)| proposal))
            .chain(simpler.map(|setting| Proposal::new(Move::Change, Action::Setting(setting), 0.0, -UNKNOWN)))
            .chain(self.outliers())
            .chain(self.laws())
            .chain(fields.into_iter().flatten())
            .collect();
        // Whatever another move could explain might be due to a wall, or to the other kind of release.
        if rules.doubts_scenario && fit.model.physics().model.scheme == Scheme::Accurate && self.sources() > 0 {
            let fall = all.iter().map(|proposal| proposal.fall).fold(0.0, f64::max);
            let gain = (all.iter().filter(|proposal| proposal.cost > 0.0))
                .map(|proposal| self.score + self.caution * proposal.cost - self.forecast(proposal))
                .fold(0.0, f64::max);
            let walls = Proposal::new(Move::Change, Action::SurveyWalls, fall, CHANGE + UNKNOWN);
            let start = Action::Restart(Start::of_other_kind(fit, rules.given));
            all.push(Proposal { leads_on: true, ..walls });
            all.push(Proposal { gain, ..Proposal::new(Move::Restart, start, 0.0, CHANGE) });
        }
        all
    }

    fn change(&self, rules: &Rules, change: Change, columns: &[Column], unknowns: usize) -> Proposal {
        let (own, setting) = (Setting::of(&self.fit), Setting::of(&self.fit).with(change));
        let cost = (setting.penalty(rules.given, unknowns) - own.penalty(rules.given, 0))
            * tails(&self.fit, self.fit.noise().fields);
        Proposal::new(Move::Change, Action::Setting(setting), self.fit.gain_from(columns), cost)
    }

    fn changes(&self, rules: &Rules) -> Vec<Change> {
        if rules.doubts_scenario { Change::all(&self.fit, Setting::of(&self.fit)) } else { Vec::new() }
    }

    fn backgrounds(&self, rules: &Rules) -> Vec<Proposal> {
        let propose = |change: Change| {
            let Change::Background(kind) = change else { return None };
            let model = self.fit.base.with_background(kind);
            let new = model.shapes().get(self.fit.model.shapes().len()..).filter(|new| !new.is_empty())?;
            Some(self.change(rules, change, new, new.len()).exact())
        };
        self.changes(rules).into_iter().filter_map(propose).collect()
    }

    fn unknowns_to_fit(&self, rules: &Rules) -> Vec<Proposal> {
        let fit = &self.fit;
        let propose = |change: Change| match change {
            Change::Fit(quantity) if self.sources() > usize::from(quantity == Quantity::ReleaseTimes) => {
                let free = fit.free.fitting(Setting::of(fit).with(change).quantities, fit.base.physics());
                let more = free.parameters().len().saturating_sub(fit.free.parameters().len()).max(1);
                Some(self.change(rules, change, &fit.sensitivities(quantity), more))
            }
            _ => None,
        };
        self.changes(rules).into_iter().filter_map(propose).collect()
    }

    /// Other walls, where the residual near one is larger than the rest.
    pub(super) fn walls(&self, rules: &Rules) -> Vec<Proposal> {
        let (fit, physics) = (&self.fit, self.fit.model.physics());
        let is_suspect = |&Side(axis, end): &Side| {
            let (wall, reach) = (physics.grid.corners()[end][axis], 1.5 * physics.widest_plume());
            let near =
                fit.residual.entries().filter(|(k, _)| (fit.model.sites().position(*k)[axis] - wall).abs() < reach);
            let (count, squares) =
                near.fold((0.0, 0.0), |(count, squares), (_, value)| (count + 1.0, squares + value * value));
            squares / fit.variance() - count
                > (CHANGE * (1.0 + 2.0 * count * (1.0 - count / fit.readings() as f64))).sqrt().max(CHANGE)
        };
        let propose = |change: Change| {
            let other =
                Some(Setting::of(fit).with(change).physics(physics)).filter(|other| other.check_work().is_ok())?;
            Some(self.change(rules, change, &[fit.change_under(&fit.model.with_physics(other)).into()], 0))
        };
        let suspects: Vec<Side> = Side::ALL.into_iter().filter(is_suspect).collect();
        let mut proposals: Vec<Proposal> =
            Change::of_walls(&suspects, physics).into_iter().filter_map(propose).collect();
        proposals.sort_by(|a, b| self.forecast(a).total_cmp(&self.forecast(b)));
        proposals.iter_mut().take(2).for_each(|proposal| proposal.leads_on = true);
        proposals
    }

    /// Setting aside the worst reading or all the bad ones, and putting back those that come nearest to the fit.
    fn outliers(&self) -> Vec<Proposal> {
        let (fit, noise, penalty) = (&self.fit, self.fit.noise(), self.fit.outlier_penalty());
        let (residual, jacobian) = (fit.likelihood.independent_part(&fit.residual), fit.jacobian());
        let may_go = |reading: &usize| !noise.is_aside(*reading) && !fit.likelihood.observed.trusted.contains(reading);
        let room = ((MOST_OUTLIERS[0] * (fit.readings() - fit.unknowns().min(fit.readings())) as f64) as usize)
            .saturating_sub(noise.aside.len());
        let mut large: Vec<usize> =
            (0..residual.len()).filter(|&k| residual[k].powi(2) > fit.variance()).filter(may_go).collect();
        large.sort_by(|&a, &b| residual[b].abs().total_cmp(&residual[a].abs()));
        let aside = |readings: &[usize], fall: f64| {
            let noise = noise.with_aside(noise.aside.iter().chain(readings).copied());
            Proposal::new(Move::Screen, Action::Noise(noise), fall, penalty * readings.len() as f64).exact()
        };
        let falls = large.iter().take(room).scan(0.0, |sum, &reading| {
            Some(std::mem::replace(sum, *sum + residual[reading].powi(2)) + residual[reading].powi(2))
        });
        let score = |&(last, fall): &(usize, f64)| fit.likelihood.deviance(fit.misfit - fall) + penalty * last as f64;
        let all = falls.enumerate().min_by(|a, b| score(a).total_cmp(&score(b))).filter(|(last, _)| *last > 0);
        // A reading that the fit follows leaves a small residual, however wrong it is.
        let followed =
            jacobian.columns[..self.sources()].iter().map(Column::peak).filter(|(_, share)| *share > INDEPENDENT);
        let suspects: Vec<usize> =
            large.iter().copied().take(PLACES).chain(followed.map(|(k, _)| k).filter(may_go)).collect();
        let units =
            fit.likelihood.whiten(&suspects.iter().map(|&k| Column::at(k, vec![1.0])).collect::<Vec<_>>(), None);
        let falls = units.chunks(1).map(|unit| jacobian.extension(unit, &fit.residual).gain().min(fit.misfit));
        let worst = suspects.iter().zip(falls).max_by(|a, b| a.1.total_cmp(&b.1)).filter(|_| room > 0);
        let mut proposals: Vec<Proposal> = all.map(|(last, fall)| aside(&large[..=last], fall)).into_iter().collect();
        proposals.extend(worst.map(|(&reading, fall)| Proposal { optimism: 1.3, ..aside(&[reading], fall) }));

        let mut nearest: Vec<(usize, f64)> = fit.outliers().collect();
        nearest.sort_by(|a, b| a.1.total_cmp(&b.1));
        for (reading, loss) in nearest.into_iter().take(PLACES) {
            let weight = fit.likelihood.residual(reading, fit.fitted[reading]).1;
            let row = nalgebra::DVector::from_iterator(
                jacobian.columns.len(),
                fit.columns().1.iter().map(|column| weight * column.get(reading)),
            );
            let rise = loss * fit.variance() / (1.0 + jacobian.variance_of(&row));
            let others = noise.with_aside(noise.aside.iter().copied().filter(|other| *other != reading));
            proposals.push(Proposal::new(Move::Screen, Action::Noise(others), -rise, -penalty));
        }
        proposals
    }

    /// The likeliest law of a kind, and what it gains on the present one, from a sample of the readings.
    pub fn likeliest_laws(&self, kinds: &[Errors]) -> Vec<(Law, f64)> {
        let (fit, law, stride) = (&self.fit, self.fit.noise().law, self.fit.readings().div_ceil(3 * SAMPLE));
        let (residual, observed) = (fit.likelihood.independent_part(&fit.residual), &fit.likelihood.observed);
        let square = |k: usize| match fit.noise().is_aside(k) || fit.noise().fields.count() == 0 {
            true => (observed.values[k] - fit.fitted[k]).powi(2),
            false => residual[k].powi(2) * fit.likelihood.growth(k, fit.fitted[k]),
        };
        let sizes = |kind: Errors| fit.baseline(kind).map_or_else(|| fit.fitted.clone(), |_| fit.signal().into());
        let samples = |sizes: &[f64]| {
            let numbers = (0..fit.readings()).step_by(stride).filter(|&k| observed.limit(k).is_none());
            numbers.map(|k| [sizes[k], square(k)]).collect::<Vec<_>>()
        };
        let deviance = |law: Law, samples: &[[f64; 2]]| {
            stride as f64 * law.deviance(samples, fit.likelihood.floor, outlier_penalty(fit.readings()))
        };
        let present = deviance(law, &samples(&sizes(law.kind)));
        let best = |&kind: &Errors| {
            let (steps, ratio) = [(7, 0.25f64), (7, 0.1), (1, f64::INFINITY)]
                [[Errors::Proportional, Errors::Counts].iter().position(|one| *one == kind).unwrap_or(2)];
            let sizes = sizes(kind);
            let (samples, top) = (samples(&sizes), vector::largest(&sizes).max(fit.variance().sqrt()));
            let laws = (0..steps).map(|step| Law { kind, knee: top * ratio.powf(f64::from(step) + 0.5) });
            laws.map(|law| (law, present - deviance(law, &samples))).max_by(|a, b| a.1.total_cmp(&b.1))
        };
        kinds.iter().filter_map(best).collect()
    }

    fn laws(&self) -> Vec<Proposal> {
        let noise = self.fit.noise();
        if self.fit.likelihood.observed.errors != Errors::Auto || noise.law.kind == Errors::Auto {
            return Vec::new();
        }
        let kinds: Vec<Errors> = [Errors::Equal, Errors::Proportional, Errors::Counts]
            .into_iter()
            .filter(|kind| *kind != noise.law.kind)
            .collect();
        let propose = |(law, gain): (Law, f64)| {
            // Between two laws that grow, the small readings decide, and those are far from normal.
            let exactly = |factor: f64| {
                let law = Law { knee: factor * law.knee, ..law };
                (law, self.fit.deviance() - self.fit.deviance_under(Noise { law, ..noise.clone() })[0])
            };
            let factors = [0.3, 1.0, 3.0].into_iter().filter(|_| law.grows() && noise.law.grows());
            let (law, gain) = factors.map(exactly).max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((law, gain));
            let cost = LAW * (f64::from(law.grows()) - f64::from(noise.law.grows()));
            Proposal::of_noise(Move::Weigh, Noise { law, ..noise.clone() }, gain, cost)
        };
        self.likeliest_laws(&kinds).into_iter().map(propose).collect()
    }

    /// Taking a random field out of the noise, or putting it in.
    pub fn field(&self, field: Field) -> Option<Proposal> {
        let (fit, physics, fields) = (&self.fit, self.fit.model.physics(), self.fit.noise().fields);
        let cost = |other: Fields| {
            let [then, now] =
                [other, fields].map(|all| FIELD * all.count() as f64 + penalty_of_sources(fit, all, self.sources()));
            then - now
        };
        if fields.has(field) {
            let noise = Noise { fields: fields.with(field, 0.0), ..fit.noise().clone() };
            let loss = (fit.deviance_under(noise.clone())[0] - fit.deviance()).max(1e-9);
            return Some(Proposal::of_noise(Move::Correlate, noise, -loss, cost(fields.with(field, 0.0))));
        }
        if fit.likelihood.observed.design_effect.is_some() {
            return None;
        }
        if (field != Field::Clutter && self.sources() == 0) || (field == Field::UnsteadyFlow && !physics.is_series()) {
            return None;
        }
        // Other shapes take other operators, and are worth them only where something is amiss.
        if field == Field::Shape && fields.count() == 0 && self.correlated_misfit().is_none() {
            return None;
        }
        let (mut noise, [mut gain, ..]) = self.with_field(field)?;
        // That forecast takes the unknowns for independent. Where each is read many times they are far from it.
        if fields.count() > 0
            || matches!(field, Field::Shape | Field::UnsteadyFlow)
            || (gain < FIELD && (physics.is_series() || !fit.likelihood.is_linear()))
        {
            let [now, _] = fit.deviance_under(fit.noise().clone());
            let scaled = |factor: f64| {
                let fields = noise.fields.with(field, factor * noise.fields.sizes[field as usize]);
                let noise = Noise { fields, ..noise.clone() };
                (now - fit.deviance_under(noise.clone())[0], noise)
            };
            let mut best = scaled(2.0);
            for larger in [10.0, 50.0, 250.0].into_iter().map(scaled) {
                if larger.0 <= best.0 {
                    break;
                }
                best = larger;
            }
            (gain, noise) = best;
        }
        // Of many sources, few will outlast the field.
        let cost = cost(fields.with(field, 1.0)).min(FIELD + penalty_of_sources(fit, fields, PLACES));
        Some(Proposal::of_noise(Move::Correlate, noise, gain.max(0.0), cost))
    }

    pub(super) fn with_field(&self, field: Field) -> Option<WithField> {
        let (fit, physics, fields) = (&self.fit, self.fit.model.physics(), self.fit.noise().fields);
        let gain_of = |fall: f64| fit.deviance() - fit.likelihood.deviance(fit.misfit - fall);
        let residual = fit.likelihood.independent_part(&fit.residual);
        let on_lattice = |&spacing: &f64| {
            fit.model.cancel().check();
            fit.model.charge(100.0 * fit.readings() as f64);
            let alone = Fields { spacing, ..Fields::default() }.with(field, 1.0);
            let forecast = alone.forecast(fit.loadings(alone), fit.weights.as_ref(), &residual, gain_of)?;
            Some((
                Noise { fields: Fields { spacing, ..fields }.with(field, forecast[1]), ..fit.noise().clone() },
                forecast,
            ))
        };
        // Errors on the scale of a plume are the ones that pass for sources. The fit refines this.
        let width = (physics.plume_width() * physics.widest_plume()).sqrt();
        let spacings = match field {
            _ if fields.has(Field::Clutter) || fields.has(Field::UnevenFlow) => &[fields.spacing][..],
            Field::Clutter => &[0.3 * width, width],
            _ => &[1.5 * width],
        };
        let best = || spacings.iter().filter_map(on_lattice).max_by(|a, b| a.1[0].total_cmp(&b.1[0]));
        cached(&self.with_fields[field as usize], best).clone()
    }

    /// The part of the misfit that is correlated, if chance does not explain it.
    pub fn correlated_misfit(&self) -> Option<f64> {
        self.with_field(Field::Clutter).filter(|(_, [gain, ..])| *gain > FIELD).map(|(_, [.., fall])| fall)
    }
}
