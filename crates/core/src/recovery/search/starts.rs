//! Multistart. Release time, flow and spreading have local minima, and sources that are bent to a wrong scenario are a
//! poor start for the right one. So a few sources are found anew, roughly, on a sample of the readings.

use std::sync::Arc;

use super::hypothesis::{penalty_of_size, penalty_of_source};
use super::setting::{Change, Setting};
use super::sources::places;
use crate::base::random::Random;
use crate::base::{distance, vector};
use crate::recovery::constants::*;
use crate::recovery::fit::{Fit, Free, Parameter, Parameters};
use crate::recovery::noise::Likelihood;
use crate::scenario::{Quantity, ReleaseKind, Source, Wall, Walls};
use crate::transport::Physics;

#[derive(Clone, PartialEq)]
pub struct Start {
    pub setting: Setting,
    parameters: Parameters,
    /// So many sources are placed before the medium may change.
    sources: usize,
    aside: Vec<usize>,
}

/// About [`SAMPLE`] readings, of which half go to those that stand out.
fn sample(fit: &Fit, aside: &[usize]) -> Vec<bool> {
    let mut sizes = fit.likelihood.observed.as_numbers(&fit.model);
    let usual = vector::median(sizes.clone()).unwrap_or(0.0);
    sizes.iter_mut().for_each(|size| *size = (*size - usual).abs());
    aside.iter().for_each(|&reading| sizes[reading] = 0.0);
    let (mean, share, mut random) = (vector::mean(&sizes), SAMPLE as f64 / sizes.len() as f64, Random::new(0x7417));
    let chance = |size: f64| if share >= 1.0 { 1.0 } else { 0.5 * share * (1.0 + vector::ratio(size, mean)) };
    let mut is_used: Vec<bool> = sizes.into_iter().map(|size| random.chance(chance(size))).collect();
    aside.iter().for_each(|&reading| is_used[reading] = false);
    is_used
}

/// The latest delay that leaves the release before the first clear reading, as a share of its age.
fn latest_start(fit: &Fit) -> f64 {
    let (physics, values) =
        (fit.base.physics(), fit.base.without_background(fit.likelihood.observed.as_numbers(&fit.base)));
    let top = vector::largest(&values);
    let first = values.iter().position(|value| value.abs() > 0.4 * top).and_then(|index| fit.base.sites().time(index));
    (first.unwrap_or(physics.last_time()) - physics.release.time) / physics.time
}

impl Start {
    /// From the scenario as it is given.
    pub fn given(fit: &Fit) -> Self {
        Self {
            setting: Setting::of(fit),
            parameters: Parameters::default(),
            sources: 1,
            aside: fit.noise().aside.clone(),
        }
    }

    /// Leaks for the spills that are `given`, or the reverse.
    pub fn of_other_kind(fit: &Fit, given: Setting) -> Self {
        let kind = if given.kind == ReleaseKind::Steady { ReleaseKind::Instant } else { ReleaseKind::Steady };
        let aside = fit.likelihood.observed.screened(&fit.base).1;
        Self { setting: Setting { kind, ..given }, aside, ..Self::given(fit) }
    }

    /// Starts in the setting `own`, and with `doubts_scenario` in each that is one change away. `fit` is the best so far.
    pub fn all(fit: &Fit, own: Setting, doubts_scenario: bool) -> Vec<Self> {
        let (given, mut random) = (fit.base.physics(), Random::new(0x5c07));
        // A source may stand for a gross error, and a true peak may have been taken for one.
        let peaks = fit.atoms.iter().map(|atom| atom.trace.peak()).filter(|(_, share)| *share > INDEPENDENT);
        let suspects = peaks.map(|(reading, _)| reading).filter(|k| !fit.likelihood.observed.trusted.contains(k));
        let spikes = fit.likelihood.observed.screened(&fit.base).1;
        let asides = [spikes, fit.noise().aside.clone(), fit.noise().aside.iter().copied().chain(suspects).collect()];
        let changes = Change::all(fit, own)
            .into_iter()
            .filter(|change| doubts_scenario && !matches!(change, Change::Background(_)));
        let (latest, mut starts) = (latest_start(fit), Vec::new());
        for change in [None].into_iter().chain(changes.map(Some)) {
            let setting = change.map_or(own, |change| own.with(change));
            let free = fit.free.fitting(setting.quantities, &setting.physics(given));
            let varied: Vec<Parameter> = match change {
                None | Some(Change::Release(_)) => free.parameters(),
                Some(Change::Fit(own @ (Quantity::Velocity | Quantity::ReleaseTime))) => free.parameters_of(own),
                _ => Vec::new(),
            };
            let plain = if matches!(change, None | Some(Change::Release(_))) { FRESH_SOURCES } else { 1 };
            let count = STARTS_PER_PARAMETER * varied.len();
            let mut all = vec![if change.is_some() { fit.parameters.clone() } else { Parameters::default() }; plain];
            let kept = |all: Parameters, p: Parameter| {
                if varied.contains(&p) { all } else { all.plus(p, fit.parameters.of(p)) }
            };
            all.resize(plain + count, free.parameters().into_iter().fold(Parameters::default(), kept));
            // A Latin hypercube.
            for &parameter in &varied {
                let (range, mut strata) = (parameter.range(given), (0..count).collect::<Vec<_>>());
                for parameters in &mut all[plain..] {
                    let share = (strata.swap_remove(random.below(strata.len())) as f64 + 0.5) / count as f64;
                    let value = match parameter {
                        // Young plumes differ more than old ones.
                        Parameter::Start => latest + (range.bounds[0] - latest) * share * share,
                        Parameter::Decay => 0.0,
                        _ => (1.2 * share - 0.6) * range.prior,
                    };
                    *parameters = parameters.plus_within_bounds(parameter, value, given);
                }
            }
            starts.extend(all.into_iter().enumerate().map(|(k, parameters)| Self {
                setting,
                parameters,
                sources: if free.parameters().is_empty() {
                    1
                } else if plain == 1 && k == 0 {
                    fit.atoms.len().clamp(1, 2)
                } else {
                    1 + k % FRESH_SOURCES.min(fit.atoms.len() + 1)
                },
                aside: asides[if k < FRESH_SOURCES && change.is_none() { k } else { k % 2 }].clone(),
            }));
        }
        // So may a whole plume, and a law of errors may excuse gross ones. The largest residuals are the likeliest to be gross.
        let observed = &fit.likelihood.observed;
        let sizes = observed.residual(&fit.fitted).into_iter().map(f64::abs).enumerate();
        let mut grossest: Vec<(usize, f64)> = sizes.filter(|(k, _)| !observed.trusted.contains(k)).collect();
        let (most, by_size) = (fit.noise().aside.len().max(PLACES), |a: &(_, f64), b: &(_, f64)| b.1.total_cmp(&a.1));
        if most < grossest.len() {
            grossest.select_nth_unstable_by(most, by_size);
            grossest.truncate(most);
        }
        grossest.sort_by(by_size);
        for count in (0..).map(|doublings| 1 << doublings).take_while(|count| *count < grossest.len()) {
            let aside = fit.noise().with_aside(grossest[..count].iter().map(|(reading, _)| *reading)).aside;
            starts.push(Self { setting: own, parameters: fit.parameters.clone(), sources: 1, aside });
        }
        let is_first = |index: usize| !starts[..index].contains(&starts[index]);
        let mut firsts = (0..starts.len()).map(is_first).collect::<Vec<_>>().into_iter();
        starts.retain(|_| firsts.next() == Some(true));
        starts
    }

    /// The model of its rough fit. Where walls would rob a uniform medium of its closed form, it goes without them.
    fn physics(&self, from: &Fit) -> Physics {
        let mut physics = self.setting.physics(from.base.physics());
        if physics.is_uniform()
            && !Parameters::nudged(from.free.fitting(self.setting.quantities, &physics), &physics).has_plumes()
        {
            physics.grid = physics.grid.with_walls(Walls::all(Wall::Open));
        }
        physics
    }

    /// For some ten steps with each of a few sources.
    pub fn work(&self, from: &Fit) -> f64 {
        let (physics, readings) = (self.physics(from), from.readings().min(SAMPLE));
        let traces = 10.0
            * (FRESH_SOURCES * (3 + 2 * from.free.fitting(self.setting.quantities, &physics).parameters().len()))
                as f64;
        traces * if physics.has_plumes() { physics.work_of_plume(readings) } else { physics.work_of_point(readings) }
    }

    /// The fit of all readings with the sources and the medium of the rough one, under plain noise.
    pub fn run(&self, from: &Fit, most_sources: usize) -> Option<Fit> {
        let (base, free) = self.setting.applied(from)?;
        let (observed, floor) = (&from.likelihood.observed, from.likelihood.floor);
        let is_used = Some(sample(from, &self.aside)).filter(|is_used| is_used.contains(&true))?;
        let (sketch, likelihood) = (
            base.sketch(self.physics(from), &is_used),
            Likelihood::new(Arc::new(observed.only(&is_used)), Vec::new(), floor),
        );
        let mut fit =
            Fit::new(&sketch, Arc::new(likelihood), free).emptied(&sketch, free, &self.parameters)?.moved_to(&[]);
        let slid = |fit: &Fit, free: Free| {
            fit.with_free(free).slide(0.01 * fit.readings() as f64, MOST_STEPS / 2, &mut |fit, _| {
                penalty_of_size(fit) < penalty_of_source(fit)
            })
        };
        // No source of one kind is a start for the other, so all of them are found anew.
        let is_same_kind = self.setting.kind == Setting::of(from).kind;
        let expected = if is_same_kind { 0 } else { from.atoms.len() };
        for count in 1..=most_sources.min(FRESH_SOURCES + 1 + expected) {
            let free = if count < self.sources { free.of_sources() } else { free };
            let Some(place) = places(&fit, fit.model.physics().span() == 0.0).into_iter().next() else { break };
            let larger = slid(&fit.moved_to(&[fit.origins(), vec![place.origin]].concat()), free);
            // Each source must also remove a good part of the misfit, as the noise may not be plain.
            let share = 0.4 / (1 + expected) as f64;
            let pays = fit.deviance() - larger.deviance() > penalty_of_source(&fit)
                && larger.misfit < (1.0 - share) * fit.misfit;
            if (!pays && count > self.sources) || penalty_of_size(&larger) >= penalty_of_source(&fit) {
                break;
            }
            fit = larger;
        }
        // Where it ends beside the best sources, their own forecasts have judged its setting already.
        let (sources, width) = (from.sources(), from.model.physics().plume_width());
        let is_beside =
            |own: &Source| sources.iter().any(|other| distance(own.position, other.position) < 0.25 * width);
        let is_alike = is_same_kind && self.aside == from.noise().aside;
        let is_known = is_alike && fit.atoms.len() == sources.len() && fit.sources().iter().all(is_beside);
        let left = observed
            .residual(&from.fitted)
            .into_iter()
            .enumerate()
            .filter(|(k, _)| is_used[*k] && !from.noise().is_aside(*k));
        let best: f64 = left.map(|(k, residual)| (residual * from.likelihood.stated_weight(k)).powi(2)).sum();
        let is_hopeless =
            sources.len() <= FRESH_SOURCES && fit.misfit > HOPELESS * best.max(floor * fit.readings() as f64);
        if !sources.is_empty() && (is_known || is_hopeless) {
            return None;
        }
        let plain = Likelihood::new(observed.clone(), from.noise().with_aside(self.aside.clone()).aside, floor);
        Some(Fit::new(&base, Arc::new(plain), free).emptied(&base, free, &fit.parameters)?.adopting(&fit))
    }
}
