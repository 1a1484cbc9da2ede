//! Many seeded solves that put the refined method to the test: random scenes, and error bars
//! against the scatter of the answers.

use super::data::Problem;
use super::defects::Defect;
use super::noise;
use super::run::Run;
use super::score::{self, Score};
use crate::base::random::Random;
use crate::base::text::round_to_digits;
use crate::base::{Cancel, Point, Result, bounding_box, distance, vector};
use crate::recovery::{Estimate, NORMAL_95, cramer_rao};
use crate::scenario::{
    Background, Domain, Experiment, FlowKind, Material, Noise, Region, Scenario, Shape, Source, Wall, Walls,
};
use crate::transport::Physics;

/// Any shape and units, flows, regions, sinks, faint sources, sources near a wall or near each
/// other, sensors and backgrounds.
pub fn random_scene(seed: u64) -> Scenario {
    let mut random = Random::new(seed);
    let mut spread = |low: f64, high: f64| (random.between(low.ln(), high.ln())).exp();
    let (length, time, mass) = (spread(1e-3, 1e4), spread(1e-3, 1e6), spread(1e-8, 1e6));
    let (aspect, width_in_cells) = (spread(0.4, 3.5), spread(2.5, 10.0));
    let mut scenario = Scenario::blank();
    let spacing = round_to_digits(length / 70.0, 2);
    let size = [aspect.sqrt(), 1.0 / aspect.sqrt()].map(|share| (70.0 * share).round() * spacing);
    let domain = Domain {
        origin: [0.0; 2].map(|_| random.between(-30.0, 30.0) * length),
        size,
        spacing: Some(spacing),
        ..scenario.domain
    };
    let diffusivity = (width_in_cells * spacing).powi(2) / (2.0 * time);
    // No faster than the grid resolves, and no farther than a third of the domain.
    let fastest = (1.8 * diffusivity / spacing).min(0.33 * domain.short_side() / time);
    let flow = |random: &mut Random| [0.0; 2].map(|_| random.between(-fastest, fastest));
    let anywhere = |random: &mut Random, margin: f64| domain.at([0.0; 2].map(|_| random.between(margin, 1.0 - margin)));
    let velocity = if random.chance(0.75) { flow(&mut random) } else { [0.0; 2] };
    (scenario.domain, scenario.time.end, scenario.medium) = (domain, time, Material::new(diffusivity, velocity));
    for _ in 0..random.below(4).saturating_sub(1) {
        let shape = match random.below(3) {
            0 => {
                let [min, max] = bounding_box([anywhere(&mut random, -0.3), anywhere(&mut random, -0.3)]);
                Shape::Rectangle { min, max }
            }
            1 => Shape::Ellipse {
                center: anywhere(&mut random, 0.1),
                radii: size.map(|side| side * random.between(0.1, 0.4)),
            },
            _ => Shape::Polygon { vertices: (0..4).map(|_| anywhere(&mut random, -0.1)).collect() },
        };
        let (diffusivity, velocity) = (
            Some(diffusivity * random.between(0.5, 2.5)),
            random.chance(0.4).then(|| flow(&mut random).map(|v| 0.5 * v)),
        );
        scenario.regions.push(Region { diffusivity, velocity, ..shape.into() });
    }
    let signed = random.chance(0.3);
    for _ in 0..1 + random.below(7) {
        let mut position = anywhere(&mut random, 0.1);
        match (random.below(8), scenario.sources.last()) {
            (0, _) => position[1] = domain.origin[1] + spacing * random.between(2.0, 5.0),
            (1, Some(other)) => {
                let (apart, (sin, cos)) =
                    (spacing * width_in_cells * random.between(1.0, 2.0), random.between(0.0, 6.3).sin_cos());
                position =
                    domain.clamp([other.position[0] + apart * cos, other.position[1] + apart * sin], 3.0 * spacing);
            }
            _ => {}
        }
        let size = if random.chance(0.2) { random.between(0.03, 0.15) } else { random.between(0.4, 1.0) };
        scenario
            .sources
            .push(Source::new(position, mass * size * if signed && random.chance(0.4) { -1.0 } else { 1.0 }));
    }
    scenario.noise =
        Noise { level: [0.0, 0.002, 0.01, 0.02, 0.05, 0.1, 0.2][random.below(7)], seed, ..Noise::default() };
    if random.chance(0.25) {
        scenario.observation.sensors = (0..100 + random.below(400)).map(|_| anywhere(&mut random, 0.01)).collect();
    }
    if random.chance(0.15) {
        scenario.observation.background = Background::Constant;
    }
    scenario
}

/// A random scene with walls of any kind, solids, computed or stirred flows, anisotropy, dispersion and decay.
pub fn random_site(seed: u64) -> Scenario {
    let (plain, mut random) = (random_scene(seed), Random::new(seed ^ 0x517e));
    let site = |_| {
        let (mut scenario, domain, time) = (plain.clone(), plain.domain, plain.time.end);
        let speed = scenario.medium.speed().max(0.1 * domain.short_side() / time);
        scenario.domain.walls = Walls([0; 2].map(|_| [0; 2].map(|_| Wall::ALL[random.below(3)])));
        scenario.regions.iter_mut().for_each(|region| region.velocity = None);
        match random.below(5) {
            0 | 1 => {
                scenario.flow.kind = FlowKind::Potential;
                scenario
                    .regions
                    .iter_mut()
                    .for_each(|region| region.permeability = Some(10f64.powf(random.between(-1.0, 0.6))));
                for _ in 0..1 + random.below(3) {
                    let center = domain.at([0; 2].map(|_| random.between(0.15, 0.85)));
                    let radii = [0; 2].map(|_| domain.short_side() * random.between(0.03, 0.12));
                    let oval = Shape::Ellipse { center, radii };
                    let [min, max] = oval.bounds();
                    let shape = [
                        Shape::Rectangle { min, max },
                        Shape::Polygon { vertices: vec![min, max, [min[0], max[1]]] },
                        oval,
                    ];
                    scenario.regions.push(Region { solid: Some(true), ..shape[random.below(3)].clone().into() });
                }
            }
            2 => {
                let [x, y] =
                    [0, 1].map(|k| format!("(pi*({}-({:e}))/{:e})", ["x", "y"][k], domain.origin[k], domain.size[k]));
                let [along, across] = domain.size.map(|side| speed * side / domain.size[0].max(domain.size[1]));
                scenario.flow.formula =
                    Some([format!("{along:e}*sin{x}*cos{y}"), format!("-{across:e}*cos{x}*sin{y}")]);
                scenario.flow.kind = FlowKind::Formula;
            }
            _ => (0..2)
                .filter(|&axis| scenario.domain.walls.0[axis].contains(&Wall::Closed))
                .collect::<Vec<_>>()
                .into_iter()
                .for_each(|axis| scenario.medium.velocity[axis] = 0.0),
        }
        let medium = &mut scenario.medium;
        match random.below(4) {
            0 => {
                (medium.anisotropy, medium.axis) =
                    (random.between(1.5, 4.0), random.chance(0.5).then(|| random.between(0.0, 180.0)))
            }
            1 => medium.dispersivity = [1.0, 0.1].map(|share| share * medium.diffusivity / speed),
            _ => {}
        }
        medium.decay = if random.chance(0.3) { random.between(0.0, 2.0) / time } else { 0.0 };
        let sensors =
            scenario.observation.sensors.iter().copied().filter(|&sensor| !scenario.is_solid(sensor)).collect();
        scenario.observation.sensors = sensors;
        scenario.validate().and_then(|()| Physics::new(&scenario, &Cancel::default())).ok().map(|_| scenario)
    };
    (0..100).find_map(site).unwrap_or(plain.clone())
}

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
    /// The matched sources, and how many of their ellipses hold the truth.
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
    let run = Run::solve(&defect.spoil(&scenario, &clean), cancel)?.adapt(cancel, &mut |_| ())?;
    let sds = defect.effective_sds(&scenario, &clean);
    let is_determined = |source: &Estimate| {
        source.ellipse().is_some_and(|ellipse| ellipse.largest_sd() < 0.25 * score::tolerance(model.grid()))
    };
    let score = Score::new(truth, &run.recovery.sources, model.grid());
    let holds = (run.recovery.sources.iter().zip(&score.partners))
        .filter_map(|(found, partner)| Some(found.ellipse()?.contains(truth[(*partner)?].position)));
    Ok(Verdict {
        solvable: cramer_rao(model, truth, &sds).iter().all(is_determined),
        right: score.is_success(),
        warned: run.recovery.warnings.iter().any(|warning| warning.code != "outliers"),
        misleading: score.spurious > 0,
        remedied: run.adapted.as_ref().is_some_and(|remedies| !remedies.is_empty()),
        ellipses: [score.matched, holds.filter(|holds| *holds).count()],
    })
}

/// What the error bars promised against what happened, over many noise draws.
#[derive(Clone, Copy, Debug)]
pub struct Coverage {
    /// The share of the draws with the right number of sources.
    pub right_count: f64,
    /// The share of all true sources inside the ellipse of the nearest answer.
    pub positions: f64,
    pub intensities: f64,
    /// The RMS position error over that of the Cramér–Rao bound.
    pub efficiency: f64,
}

pub fn coverage(experiment: &Experiment, draws: usize, cancel: &Cancel) -> Result<Coverage> {
    let scenario = &experiment.scenario;
    let clean = independent(experiment, cancel)?;
    let solve = |seed: usize| solve_noisy(experiment, &clean, seed as u64).map(|run| run.recovery.sources);
    let answers = super::map_indices(draws, cancel, solve).into_iter().collect::<Result<Vec<_>>>()?;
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
    let bounds = cramer_rao(&clean.model, &scenario.sources, &noise::noise_sds(&clean.observed.values, scenario.noise));
    let least: Vec<f64> =
        bounds.iter().filter_map(|source| source.position_covariance).map(|c| c[0][0] + c[1][1]).collect();
    Ok(Coverage {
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
