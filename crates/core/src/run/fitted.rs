//! A scenario with what was fitted in the place of its first guesses.

use super::Run;
use super::operator_cache::OperatorCache;
use crate::base::text::round_to_digits;
use crate::base::{Cancel, Error, Result};
use crate::recovery::Explanation;
use crate::scenario::{Pattern, Quantity, Region, Scenario, Source, limits};

/// Multiplies a diffusivity, which is a number or a pattern.
fn scale(number: &mut f64, pattern: &mut Option<Pattern>, factor: f64) {
    match pattern {
        Some(pattern) => *pattern = pattern.times(round_to_digits(factor, 3)),
        None => *number = round_to_digits(factor * *number, 3),
    }
}

/// To three digits.
fn with_fit(mut scenario: Scenario, explanation: &Explanation) -> Scenario {
    let Explanation { physics, sources } = explanation;
    let (round, fitted) = (|value: f64| round_to_digits(value, 3), scenario.solver.fitted());
    let given = scenario.typical_medium();
    let (medium, found, release) = (&mut scenario.medium, physics.medium, &mut scenario.release);
    let own_times = sources.iter().filter_map(|source| source.time);
    for quantity in fitted.iter() {
        match quantity {
            Quantity::Diffusivity => {
                let factor = found.diffusivity / given.diffusivity;
                scale(&mut medium.material.diffusivity, &mut medium.pattern, factor);
                for Region { diffusivity, pattern, .. } in &mut scenario.regions {
                    diffusivity.iter_mut().for_each(|number| scale(number, pattern, factor));
                }
            }
            Quantity::Anisotropy => medium.anisotropy = round(found.anisotropy),
            Quantity::Axis => medium.axis = Some(round(found.axis_at(found.velocity).rem_euclid(180.0))),
            Quantity::Velocity => medium.velocity = found.velocity.map(round),
            Quantity::Dispersivity => medium.dispersivity = found.dispersivity.map(round),
            Quantity::Decay => medium.decay = round(found.decay.max(0.0)),
            Quantity::ReleaseTime => release.time = physics.release.time,
            Quantity::ReleaseTimes => release.time = own_times.clone().reduce(f64::min).unwrap_or(release.time),
            Quantity::Duration => release.duration = round(physics.release.duration),
            Quantity::Width => release.width = round(physics.release.width),
            Quantity::Spread => medium.spread = round(found.spread),
            Quantity::FlowTurn if physics.current.stated().is_some() => scenario.flow.turn = round(physics.turn),
            Quantity::FlowTurn => {
                medium.velocity = found.velocity.map(round);
                for (region, found) in
                    scenario.regions.iter_mut().filter(|region| !region.is_marker()).zip(&physics.regions)
                {
                    region.velocity = found.velocity.map(|velocity| velocity.map(round));
                }
            }
        }
    }
    scenario
}

impl Run {
    /// Gives the logarithm of the likelihood of `sources`, under the fitted medium, background and errors. The level
    /// of the noise is the fitted one, and terms that do not depend on the sources follow the search's own.
    pub fn log_likelihood(&self, operators: &OperatorCache, sources: &[Source], cancel: &Cancel) -> Result<f64> {
        if let Some([x, y]) =
            sources.iter().map(|own| own.position).find(|at| !self.experiment.scenario.domain.contains(*at))
        {
            return Err(Error::input(format!("the source at ({x}, {y}) lies outside the domain")));
        }
        let fit = self.fit_with(operators, cancel);
        let misfit = fit.misfit_with(sources);
        let constant = fit.likelihood.uncensored_readings() as f64 * std::f64::consts::TAU.ln();
        Ok(-0.5 * (fit.deviance() + (misfit - fit.misfit) / fit.variance() + constant))
    }

    /// The sources of the answer, in the medium that was fitted.
    pub fn explanation(&self) -> &Explanation {
        &self.recovery.solution.explanation
    }

    /// Whether its medium is another than the scenario's.
    pub fn has_fitted_medium(&self) -> bool {
        let (found, given) = (&self.explanation().physics, self.problem.model.physics());
        found.medium != given.medium || found.turn != given.turn
    }

    /// Whether [`Self::as_fitted`] differs from the scenario in its three digits.
    pub fn has_left_its_guesses(&self) -> bool {
        let (mut fitted, given) = (self.as_fitted(), &self.experiment.scenario);
        let shift = std::mem::replace(&mut fitted.release.time, given.release.time) - given.release.time;
        fitted != *given || shift.abs() > 1e-3 * self.problem.model.physics().time
    }

    /// The scenario of the answer. What was fitted stays so, which keeps its doubt in the error bars.
    pub fn as_fitted(&self) -> Scenario {
        with_fit(self.experiment.scenario.clone(), self.explanation())
    }

    /// [`Self::as_fitted`] under the remedy, if there is one; and the sources under that.
    pub fn fitted_scenario(&self) -> Result<(Scenario, Vec<Source>)> {
        let remedies = self.recovery.warnings.iter().filter_map(|warning| warning.remedy());
        let scenario = self.experiment.scenario.with_all(remedies.flat_map(|remedy| remedy.settings()))?;
        let explanation = self.recovery.remedied.as_ref().unwrap_or(self.explanation());
        Ok((with_fit(scenario, explanation), explanation.sources.clone()))
    }

    /// A synthetic scene: the sources that were found, in the medium that was fitted, read at the same places and times.
    pub fn as_synthetic(&self) -> Scenario {
        let (mut scenario, sites) = (self.as_fitted(), self.problem.model.sites());
        scenario.sources = self.recovery.sources.iter().map(|source| source.source()).collect();
        scenario.noise.level = round_to_digits(self.recovery.relative_residual, 2);
        let (of_paths, of_points): (Vec<usize>, Vec<usize>) =
            (0..sites.len()).partition(|&k| sites.footprint(k).is_path());
        let mut paths: Vec<_> = of_paths.into_iter().map(|k| sites.footprint(k).ends(sites.position(k))).collect();
        paths.sort_by_key(|ends| ends.map(|end| end.map(f64::to_bits)));
        paths.dedup();
        scenario.observation.paths = paths;
        let mut places: Vec<_> = of_points.into_iter().map(|k| sites.position(k)).collect();
        places.sort_by_key(|place| place.map(f64::to_bits));
        places.dedup();
        let is_sparse = !sites.are_nodes() && places.len() < self.problem.model.grid().len().min(limits::SENSORS);
        let (observation, released) = (&mut scenario.observation, scenario.release.time);
        observation.sensors = if is_sparse { places } else { Vec::new() };
        observation.times = sites.epochs().iter().map(|epoch| epoch.time).filter(|time| *time > released).collect();
        (observation.file, observation.read) = Default::default();
        scenario
    }
}
