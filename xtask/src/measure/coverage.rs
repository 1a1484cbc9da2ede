//! Sets the error bars against the scatter of the answers, over many draws of the noise.

use backdrift_core::base::random::Random;
use backdrift_core::base::{Cancel, Point, Result, distance, vector};
use backdrift_core::recovery::{Estimate, Fitted, FittedMedium, Free, NORMAL_95, bound_with};
use backdrift_core::run::data::Problem;
use backdrift_core::run::noise;
use backdrift_core::scenario::{Experiment, Source};

use super::data::{independent, solve_noisy};
use crate::defects;
use crate::seeds::Seeds;

/// What the error bars promised against what happened, over many noise draws.
#[derive(Clone, Debug)]
pub struct Coverage {
    /// The share of the draws with the right number of sources.
    pub right_count: f64,
    /// The share of all true sources inside the ellipse of the nearest answer.
    pub positions: f64,
    /// The share of all true intensities inside the interval of the nearest answer.
    pub intensities: f64,
    /// The RMS position error over that of the Cramér–Rao bound.
    pub efficiency: f64,
    /// There is an entry for each release time and each number of the medium that is fitted.
    pub fitted: Vec<IntervalCoverage>,
}

/// What the intervals of one fitted number promised against what happened.
#[derive(Clone, Copy, Debug)]
pub struct IntervalCoverage {
    /// The share of the intervals that hold the truth.
    pub holds: f64,
    /// The RMS error over that of the Cramér–Rao bound.
    pub efficiency: f64,
}

/// Each fitted number of the medium, with the factor on d as the d that it gives.
fn numbers(medium: FittedMedium, diffusivity: f64) -> Vec<Fitted> {
    let FittedMedium {
        diffusivity_scale,
        anisotropy,
        axis,
        velocity,
        decay,
        release_time,
        dispersivity,
        duration,
        width,
        spread,
        flow_turn,
    } = medium;
    let scaled =
        diffusivity_scale.map(|Fitted { value, sd }| Fitted { value: value * diffusivity, sd: sd * diffusivity });
    let [[x, y], [along, across]] = [velocity, dispersivity].map(|pair| [0, 1].map(|k| pair.map(|pair| pair.part(k))));
    [scaled, anisotropy, axis, x, y, decay, release_time, along, across, duration, width, spread, flow_turn]
        .into_iter()
        .flatten()
        .collect()
}

/// Solves the experiment with the noise of each seed, and compares the error bars with the errors.
pub fn coverage(experiment: &Experiment, seeds: Seeds, cancel: &Cancel) -> Result<Coverage> {
    let (scenario, draws) = (&experiment.scenario, seeds.count);
    let clean = independent(experiment, cancel)?;
    let solve = |seed: u64| {
        // What is fitted starts from another guess in each draw.
        let believed = experiment.edited(|scenario| defects::guess(scenario, &mut Random::new(seed)));
        let model = if scenario.solver.fitted().is_empty() {
            clean.model.clone()
        } else {
            Problem::new(&believed, None, cancel)?.model
        };
        let run = solve_noisy(&believed, &Problem { model, ..clean.clone() }, seed)?;
        Ok((run.recovery.sources, numbers(run.recovery.medium, believed.scenario.medium.diffusivity)))
    };
    let (answers, media): (Vec<_>, Vec<_>) = seeds.map(solve)?.into_iter().unzip();
    let nearest = |found: &[Estimate], to: Point| {
        found.iter().copied().min_by(|a, b| distance(a.position, to).total_cmp(&distance(b.position, to)))
    };
    let mean = |of: &dyn Fn(&Source, Estimate) -> f64, otherwise: f64| {
        let pairs = answers
            .iter()
            .flat_map(|found| scenario.sources.iter().map(move |truth| (truth, nearest(found, truth.position))));
        vector::mean(
            &pairs.map(|(truth, answer)| answer.map_or(otherwise, |answer| of(truth, answer))).collect::<Vec<_>>(),
        )
    };
    let (sds, freedom) =
        (noise::noise_sds(&clean.observed.values, scenario.noise), Free::of(&scenario.solver, clean.model.physics()));
    let (bounds, medium) = bound_with(&clean.model, &scenario.sources, &sds, freedom);
    let judged = |truth: Fitted, found: Vec<Option<Fitted>>| {
        let mean = |of: &dyn Fn(Fitted) -> f64, otherwise| {
            vector::mean(&found.iter().map(|one| one.map_or(otherwise, of)).collect::<Vec<_>>())
        };
        let holds = mean(&|Fitted { value, sd }| ((value - truth.value).abs() <= NORMAL_95 * sd).into(), 0.0);
        let error = mean(&|Fitted { value, .. }| (value - truth.value).powi(2), f64::INFINITY).sqrt();
        IntervalCoverage { holds, efficiency: error / truth.sd }
    };
    let time = |source: Estimate| Some(Fitted { value: source.time?, sd: source.time_sd? });
    let of_times = bounds.iter().filter_map(|&truth| {
        Some(judged(time(truth)?, answers.iter().map(|found| nearest(found, truth.position).and_then(time)).collect()))
    });
    let of_medium = numbers(medium, scenario.medium.diffusivity)
        .into_iter()
        .enumerate()
        .map(|(index, truth)| judged(truth, media.iter().map(|found| found.get(index).copied()).collect()));
    let least: Vec<f64> =
        bounds.iter().filter_map(|source| source.position_covariance).map(|c| c[0][0] + c[1][1]).collect();
    Ok(Coverage {
        fitted: of_times.chain(of_medium).collect(),
        right_count: answers.iter().filter(|found| found.len() == scenario.sources.len()).count() as f64 / draws as f64,
        positions: mean(
            &|truth, answer| answer.ellipse().is_some_and(|ellipse| ellipse.contains(truth.position)).into(),
            0.0,
        ),
        intensities: mean(
            &|truth, answer| {
                ((answer.intensity - truth.intensity).abs() <= NORMAL_95 * answer.intensity_sd.unwrap_or(0.0)).into()
            },
            0.0,
        ),
        efficiency: (mean(&|truth, answer| distance(truth.position, answer.position).powi(2), f64::INFINITY)
            / vector::mean(&least))
        .sqrt(),
    })
}
