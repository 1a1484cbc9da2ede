//! How long after the release the sources can still be found: by each method, and by any.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::base::cancel::isolated;
use crate::base::text::round_to_digits;
use crate::base::{Cancel, Error, Result};
use crate::recovery::{self, cramer_rao};
use crate::run::data::Problem;
use crate::run::noise;
use crate::run::score::{self, Score};
use crate::scenario::{Experiment, Method, Noise, Quantities, Quantity, Scenario};
use crate::transport::Physics;

/// Noise draws at each T; their seeds are 1, 2, … The number is odd, so that there is always a majority.
pub const DRAWS: usize = 5;
/// Without noise only rounding would end the recovery, so a clean scene gets this much.
pub const DEFAULT_NOISE: f64 = 0.01;
/// Finer grids are coarsened to this: the study takes some two hundred solves.
const MOST_NODES: f64 = 12_000.0;
/// Half of all normal draws lie within this many standard deviations.
const MEDIAN_DEVIATION: f64 = 0.6745;
const MOST_TIMES: usize = 13;
/// Round numbers in roughly even ratios.
const LEADING_DIGITS: [f64; 6] = [1.0, 1.5, 2.0, 3.0, 5.0, 7.0];

/// A change that a scene needs before it can be studied.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Adjustment {
    /// The scene had no noise, and got this `level`.
    AddedNoise { level: f64 },
    /// The grid was too fine for so many solves, and got this `spacing`.
    CoarsenedGrid { spacing: f64 },
}

/// The scene as it is studied, and what had to be changed for that.
pub fn prepare(experiment: &Experiment) -> Result<(Experiment, Vec<Adjustment>)> {
    if experiment.reference().iter().all(|source| source.intensity == 0.0) {
        let cause = if experiment.measured.is_some() { "measured data have none" } else { "place at least one" };
        return Err(Error::at_key("sources", format!("this needs reference sources; {cause}")));
    }
    let (mut scenario, mut changes) = (experiment.scenario.clone(), Vec::new());
    // Steps that are safe at one T are not at another.
    scenario.solver.make_steps_safe();
    let own_times = scenario.solver.fit.contains(Quantity::ReleaseTimes);
    scenario.solver.set_fitted(Quantities::default().set(Quantity::ReleaseTimes, own_times));
    if scenario.noise.level == 0.0 {
        scenario.noise.level = DEFAULT_NOISE;
        changes.push(Adjustment::AddedNoise { level: DEFAULT_NOISE });
    }
    let excess = scenario.domain.cells().iter().product::<f64>() / MOST_NODES;
    if excess > 1.0 {
        let spacing =
            round_to_digits(scenario.domain.spacing() * excess.sqrt(), 2).min(scenario.domain.short_side() / 4.0);
        scenario.domain.spacing = Some(spacing);
        changes.push(Adjustment::CoarsenedGrid { spacing });
    }
    Ok((scenario.into(), changes))
}

/// One method on one noise draw.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Trial {
    pub time: f64,
    pub method: Method,
    pub seed: u64,
    /// Of the worst source; the domain's diagonal if nothing was found.
    pub error: f64,
    pub success: bool,
}

#[derive(Serialize, Deserialize)]
pub enum Event {
    /// Each T of the study with the Cramér–Rao deviation of its worst source.
    Bound(Vec<[f64; 2]>),
    Trial(Trial),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Horizon {
    /// Prepared, and with the settings that the study varies reset.
    pub scenario: Scenario,
    /// The scene's own T. The study goes at least this far.
    pub reach: f64,
    pub tolerance: f64,
    pub bound: Vec<[f64; 2]>,
    pub trials: Vec<Trial>,
}

fn round_times(from: f64) -> impl Iterator<Item = f64> {
    let decades = (from.log10().floor() as i32)..;
    decades
        .flat_map(|power| LEADING_DIGITS.map(|lead| round_to_digits(lead * 10f64.powi(power), 2)))
        .filter(move |time| *time >= from)
}

struct Stop {
    time: f64,
    problem: Problem,
    deviation: f64,
}

impl Horizon {
    /// `prepared` comes from [`prepare`].
    pub fn new(prepared: &Experiment) -> Self {
        let mut scenario = prepared.scenario.without_labels();
        scenario.set_final_time(1.0);
        (scenario.noise.seed, scenario.solver.method) = (0, Method::Refined);
        let tolerance = score::tolerance(&crate::transport::Grid::new(&scenario.domain));
        Self { scenario, reach: prepared.scenario.time.end, tolerance, bound: Vec::new(), trials: Vec::new() }
    }

    /// Says whether this study also serves the scene that `wanted` was made for.
    pub fn covers(&self, wanted: &Self) -> bool {
        let reach = self.bound.last().map_or(f64::INFINITY, |[time, _]| self.reach.max(*time));
        self.scenario == wanted.scenario && wanted.reach <= reach
    }

    /// `earlier` lends the factorisations of the medium.
    fn stop_at(&self, time: f64, earlier: Option<&Stop>, cancel: &Cancel) -> Result<Stop> {
        let mut clean = self.scenario.clone();
        clean.set_final_time(time);
        clean.noise = Noise::default();
        let problem = Problem::new(&clean.into(), earlier.map(|stop| &stop.problem.model), cancel)?;
        let noise_sd = noise::noise_sd(&problem.observed.values, self.scenario.noise.level);
        let sources: Vec<_> = self.scenario.sources.iter().copied().filter(|source| source.intensity != 0.0).collect();
        let model = problem.model.quickest();
        let bounds = cramer_rao(&model, &sources, &noise::noise_sds(&problem.observed.values, self.scenario.noise));
        let deviation = bounds.iter().filter_map(|source| Some(source.ellipse()?.largest_sd())).fold(0.0, f64::max);
        // With no signal at all there is no noise either, and nothing to be known.
        Ok(Stop { time, problem, deviation: if noise_sd > 0.0 { deviation } else { f64::INFINITY } })
    }

    /// From when the grid resolves the plumes until well after the data have lost the sources.
    fn stops(&self, cancel: &Cancel) -> Result<Vec<Stop>> {
        let (domain, physics) = (&self.scenario.domain, Physics::of(&self.scenario));
        let resolved = (1.5 * physics.grid.spacing() / physics.plume_width()).powi(2);
        let fastest = physics.materials().map(|material| material.speed()).fold(0.0, f64::max);
        let mut stops: Vec<Stop> = Vec::new();
        for time in round_times(resolved.min(0.1 * domain.short_side() / fastest)).take(40) {
            match self.stop_at(time, stops.last(), cancel) {
                Ok(stop) => stops.push(stop),
                Err(error) if stops.is_empty() => return Err(error),
                Err(_) => break,
            }
            // Sensors may see nothing at first, so only a bound that has been good counts as lost.
            let was_good = stops.iter().any(|stop| stop.deviation < self.tolerance);
            let hopeless = stops[stops.len() - 1].deviation > 10.0 * self.tolerance;
            if hopeless && time >= self.reach && stops.len() >= if was_good { 6 } else { 2 * MOST_TIMES } {
                break;
            }
        }
        // Of a long list, every other early time will do.
        let mut rung = 1;
        while stops.len() > MOST_TIMES {
            stops.remove(rung);
            rung = if rung + 5 < stops.len() { rung + 1 } else { 1 };
        }
        Ok(stops)
    }

    /// Gives each of the `times` with the level of noise at which it is the [data limit](Self::data_limit). The bound
    /// grows in proportion to the level.
    pub fn limiting_noise(&self, times: &[f64], cancel: &Cancel) -> Vec<[f64; 2]> {
        let (mut earlier, mut limits) = (None, Vec::new());
        for &time in times {
            let Ok(stop) = self.stop_at(time, earlier.as_ref(), cancel) else { continue };
            limits.push([time, self.scenario.noise.level * self.tolerance / MEDIAN_DEVIATION / stop.deviation]);
            earlier = Some(stop);
        }
        limits
    }

    /// The first and the last T of the study.
    pub fn span(&self, cancel: &Cancel) -> Result<[f64; 2]> {
        let stops = self.stops(cancel)?;
        Ok([stops[0].time, stops[stops.len() - 1].time])
    }

    /// Reports the bound, then the trials: one draw at every T first, so that curves appear early.
    pub fn run(&self, cancel: &Cancel, send: &(dyn Fn(Event) + Sync)) -> Result<()> {
        let stops = self.stops(cancel)?;
        let diagonal = self.scenario.domain.size[0].hypot(self.scenario.domain.size[1]);
        send(Event::Bound(
            stops.iter().map(|stop| [stop.time, stop.deviation.clamp(1e-9 * diagonal, 1e3 * diagonal)]).collect(),
        ));
        super::for_each_index(DRAWS * stops.len(), cancel, |index| {
            let (Stop { time, problem, .. }, seed) = (&stops[index % stops.len()], (1 + index / stops.len()) as u64);
            let noise = Noise { seed, ..self.scenario.noise };
            let noisy = problem.with_values(noise::with_noise(problem.observed.values.clone(), noise, &problem.model));
            // Each trial is the very solve that the window makes of that scene and seed.
            let found =
                isolated(|| recovery::by_both_methods(&noisy.model, &noisy.observed, &self.scenario.solver)).ok();
            let (two_stage, refined) = found.map(|found| (found.two_stage, found.refined)).unzip();
            for (method, sources) in [(Method::TwoStage, two_stage), (Method::Refined, refined)] {
                let score = sources.map(|found| Score::new(&self.scenario.sources, &found, problem.model.grid()));
                let error = score.as_ref().and_then(|score| score.worst_position_error).unwrap_or(diagonal);
                let success = score.is_some_and(|score| score.is_success());
                send(Event::Trial(Trial { time: *time, method, seed, error, success }));
            }
        });
        Ok(())
    }

    pub fn complete(prepared: &Experiment, cancel: &Cancel) -> Result<Self> {
        let study = Self::new(prepared);
        let filled = Arc::new(std::sync::Mutex::new(study.clone()));
        study.run(cancel, &|event| _ = filled.lock().map(|mut horizon| horizon.apply(event)))?;
        Ok(filled.lock().map_or(study, |horizon| horizon.clone()))
    }

    pub fn apply(&mut self, event: Event) {
        match event {
            Event::Bound(bound) => self.bound = bound,
            Event::Trial(trial) => self.trials.push(trial),
        }
    }

    pub fn progress(&self) -> f64 {
        self.trials.len() as f64 / (2 * DRAWS * self.bound.len()).max(1) as f64
    }

    pub fn trials_at(&self, time: f64, method: Method) -> impl Iterator<Item = &Trial> + Clone {
        self.trials.iter().filter(move |trial| trial.time == time && trial.method == method)
    }

    /// The largest T at which most draws give every source within two cells, and no other. `None` also while the draws
    /// that are still to come could change it.
    pub fn last_success(&self, method: Method) -> Option<f64> {
        let is_majority = |time: f64, success: bool| {
            2 * self.trials_at(time, method).filter(|trial| trial.success == success).count() > DRAWS
        };
        self.bound
            .iter()
            .map(|[time, _]| *time)
            .rfind(|time| !is_majority(*time, false))
            .filter(|time| is_majority(*time, true))
    }

    /// The T from which an error of the bound's size exceeds two cells in most draws.
    pub fn data_limit(&self) -> Option<f64> {
        let most = self.tolerance / MEDIAN_DEVIATION;
        let last_good = self.bound.iter().rposition(|[_, deviation]| *deviation <= most)?;
        let ([t0, d0], [t1, d1]) = (self.bound[last_good], *self.bound.get(last_good + 1)?);
        Some(t0 * (t1 / t0).powf((most / d0).ln() / (d1 / d0).ln()))
    }
}
