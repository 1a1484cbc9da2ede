//! Many seeded solves that put the refined method to the test: random scenes, and error bars
//! against the scatter of the answers.

use std::ops::Range;
use std::sync::Arc;

use super::defects::{self, Defect};
use crate::base::random::Random;
use crate::base::{Cancel, Point, Result, distance, vector};
use crate::recovery::Warning;
use crate::recovery::{Estimate, Fitted, FittedMedium, Free, Model, NORMAL_95, bound_with};
use crate::run::Run;
use crate::run::data::Problem;
use crate::run::noise;
use crate::run::score::{self, Score};
use crate::scenario::{Background, Experiment, Measurements, Noise, Scenario, Source};
use crate::transport::{Physics, Sites};

/// How one scene came out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Verdict {
    /// The Cramér–Rao bound allows every source to be placed within half a cell.
    pub solvable: bool,
    /// Every source within two cells, and no other.
    pub right: bool,
    pub warned: bool,
    /// Some source that was reported is wrong, rather than a true one being left out.
    pub misleading: bool,
    /// Remedies were offered, and applied before the answer was judged.
    pub remedied: bool,
    /// The true sources, and how many lie in the ellipse of their match. One that was missed lies in none.
    pub ellipses: [usize; 2],
}

/// The problem with data from a quarter of the spacing, and no noise. The usual half is the very
/// grid by which the method estimates its own error, which would flatter that estimate.
pub fn independent(experiment: &Experiment, cancel: &Cancel) -> Result<Problem> {
    let empty = experiment.edited(|scenario| scenario.sources.clear());
    let problem = Problem::new(&empty, None, cancel)?;
    let quartered = problem.model.with_physics(problem.model.physics().accurate().halved().halved());
    Ok(problem.with_values(quartered.observe(&experiment.scenario.sources)))
}

/// Solves with `clean` data plus the experiment's noise under another seed.
pub fn solve_noisy(experiment: &Experiment, clean: &Problem, seed: u64) -> Result<Run> {
    let noise = Noise { seed, ..experiment.scenario.noise };
    let values = noise::with_noise(clean.observed.values.clone(), noise, &clean.model);
    Run::solve_problem(experiment, clean.with_values(values), None, &mut |_| ())
}

pub fn judge(mut scenario: Scenario, defect: Defect, cancel: &Cancel) -> Result<Verdict> {
    defect.prepare(&mut scenario);
    let clean = independent(&scenario.clone().into(), cancel)?;
    let (truth, model) = (&scenario.sources, &clean.model);
    let run = Run::solve(&defect.apply(&scenario, &clean), cancel)?.adapt(cancel, &mut |_| ())?;
    let sds = defect.effective_sds(&scenario, &clean);
    let is_determined = |source: &Estimate| {
        source.ellipse().is_some_and(|ellipse| ellipse.largest_sd() < 0.25 * score::tolerance(model.grid()))
    };
    let score = Score::new(truth, &run.recovery.sources, model.grid());
    let holds = (run.recovery.sources.iter().zip(&score.partners))
        .filter_map(|(found, partner)| Some(found.ellipse()?.contains(truth[(*partner)?].position)));
    Ok(Verdict {
        solvable: bound_with(model, truth, &sds, Free::of(&scenario.solver, model.physics()))
            .0
            .iter()
            .all(is_determined),
        right: score.is_success(),
        warned: run.recovery.warnings.iter().any(|warning| !matches!(warning, Warning::Outliers { .. })),
        misleading: score.spurious > 0,
        remedied: run.adapted.as_ref().is_some_and(|remedies| !remedies.is_empty()),
        ellipses: [truth.len(), holds.filter(|holds| *holds).count()],
    })
}

/// What the error bars promised against what happened, over many noise draws.
#[derive(Clone, Debug)]
pub struct Coverage {
    /// The share of the draws with the right number of sources.
    pub right_count: f64,
    /// The share of all true sources inside the ellipse of the nearest answer.
    pub positions: f64,
    pub intensities: f64,
    /// The RMS position error over that of the Cramér–Rao bound.
    pub efficiency: f64,
    /// For each release time and each number of the medium that is fitted: the share of the intervals
    /// that hold the truth, and the RMS error over that of the bound.
    pub fitted: Vec<[f64; 2]>,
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

pub fn coverage(experiment: &Experiment, seeds: Range<usize>, cancel: &Cancel) -> Result<Coverage> {
    let (scenario, draws) = (&experiment.scenario, seeds.len());
    let clean = independent(experiment, cancel)?;
    let solve = |draw: usize| {
        let seed = seeds.start + draw;
        // What is fitted starts from another guess in each draw.
        let believed = experiment.edited(|scenario| defects::guess(scenario, &mut Random::new(seed as u64)));
        let model = if scenario.solver.fitted().is_empty() {
            clean.model.clone()
        } else {
            Problem::new(&believed, None, cancel)?.model
        };
        let run = solve_noisy(&believed, &Problem { model, ..clean.clone() }, seed as u64)?;
        Ok((run.recovery.sources, numbers(run.recovery.medium, believed.scenario.medium.diffusivity)))
    };
    let (answers, media): (Vec<_>, Vec<_>) =
        super::map_indices(draws, cancel, solve).into_iter().collect::<Result<_>>()?;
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
        [holds, mean(&|Fitted { value, .. }| (value - truth.value).powi(2), f64::INFINITY).sqrt() / truth.sd]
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

/// The RMS position error after eight wells are added to so many random ones: at random, and as planned.
/// Each draw has other wells, and errors of 2 % of the peak. Draws in which a source is missed at first are left out.
pub fn planning(scene: &Scenario, wells: usize, draws: usize, cancel: &Cancel) -> Result<[f64; 2]> {
    const MORE: usize = 8;
    let physics = Physics::of(scene).halved().halved();
    let sd = 0.02 * vector::largest(&crate::run::recording::state_at(scene, 1.0, cancel)?.values);
    let draw = |seed: usize| {
        let mut random = Random::new(seed as u64);
        let places: Vec<Point> =
            (0..wells + MORE).map(|_| scene.domain.at([0; 2].map(|_| random.between(0.03, 0.97)))).collect();
        let errors = random.normals(wells + MORE);
        let solve = |places: Vec<Point>| {
            let sites = Arc::new(Sites::Points(places.clone()));
            let clean = Model::new(physics.clone(), sites, Background::None, cancel).observe(&scene.sources);
            let readings = places.into_iter().zip(clean.iter().zip(&errors).map(|(value, error)| value + sd * error));
            Run::solve(
                &Experiment { scenario: scene.clone(), measured: Some(Arc::new(Measurements::new(readings))) },
                cancel,
            )
        };
        let squares = |run: Run| {
            let gap = |truth: &Source| {
                run.recovery
                    .sources
                    .iter()
                    .map(|found| distance(found.position, truth.position))
                    .fold(scene.domain.short_side(), f64::min)
            };
            vector::mean(&scene.sources.iter().map(|truth| gap(truth).powi(2)).collect::<Vec<_>>())
        };
        let first = solve(places[..wells].to_vec())?;
        if first.recovery.sources.len() != scene.sources.len() {
            return Ok(None);
        }
        let planned = places[..wells]
            .iter()
            .copied()
            .chain(first.plan(MORE, cancel)?.points.iter().map(|point| point.position))
            .collect();
        Ok(Some([squares(solve(places)?), squares(solve(planned)?)]))
    };
    let all: Vec<Option<[f64; 2]>> = super::map_indices(draws, cancel, draw).into_iter().collect::<Result<_>>()?;
    Ok([0, 1].map(|k| vector::mean(&all.iter().flatten().map(|pair| pair[k]).collect::<Vec<_>>()).sqrt()))
}
