//! When the posterior says 70 %, is it right 70 % of the time? The scenes run from easy to hopeless, and all count.

use std::f64::consts::{PI, TAU};

use backdrift_core::base::random::Random;
use backdrift_core::base::{Cancel, Point, Result, distance, vector};
use backdrift_core::run::Run;
use backdrift_core::scenario::{Scenario, Source, Wall, Walls};
use backdrift_io::preset;

use crate::seeds::Seeds;

/// Each forecast is the chance of a source in a disc of this radius. The domain is 2 by 1.
const RADIUS: f64 = 0.08;
/// A true source is ruled out if its own disc is given less than this.
const RULED_OUT: f64 = 0.002;
/// The likely counts are the fewest that hold this much together.
const LIKELY: f64 = 0.9;

/// How a posterior did on scenes whose sources are known.
pub struct Calibration {
    /// The share of the scenes whose true count was among the likely ones.
    pub count: f64,
    /// The share of the true sources that were ruled out.
    pub ruled_out: f64,
    /// The mean of log₂ of the chance given to a true source's disc, over that of a blind guess.
    pub bits: f64,
    /// Of the discs that were given 10 to 50 %, 50 to 90 % and more: the mean forecast, less how often a source was there.
    pub overstatements: [f64; 3],
}

/// What one posterior said.
struct Forecasts {
    has_true_count: bool,
    /// The chance of each true source's disc.
    of_truth: Vec<f64>,
    /// The chance of each disc of a lattice, and whether a source was there.
    of_lattice: Vec<(f64, bool)>,
}

impl Calibration {
    pub fn measure(seeds: Seeds) -> Result<Self> {
        let all = seeds.map(|seed| Forecasts::of(scene(seed)?))?;
        let of_truth = || all.iter().flat_map(|forecasts| forecasts.of_truth.iter().copied());
        let mean = |values: &mut dyn Iterator<Item = f64>| vector::mean(&values.collect::<Vec<f64>>());
        // A blind guess scatters three sources over the domain.
        let blind = 1.5 * PI * RADIUS * RADIUS;
        Ok(Self {
            count: mean(&mut all.iter().map(|forecasts| f64::from(forecasts.has_true_count))),
            ruled_out: mean(&mut of_truth().map(|chance| f64::from(chance < RULED_OUT))),
            bits: mean(&mut of_truth().map(|chance| (chance.max(0.25 * RULED_OUT) / blind).log2())),
            overstatements: [0.1..0.5, 0.5..0.9, 0.9..1.1].map(|bin| {
                let discs = all.iter().flat_map(|forecasts| &forecasts.of_lattice);
                mean(&mut discs.filter(|(said, _)| bin.contains(said)).map(|&(said, came)| said - f64::from(came)))
            }),
        })
    }
}

impl Forecasts {
    fn of(scenario: Scenario) -> Result<Self> {
        let (truth, cancel) = (scenario.sources.clone(), Cancel::default());
        let posterior = Run::solve(&scenario.into(), &cancel)?.posterior(&cancel, &mut |_| ())?;
        let chance = |centre: Point| posterior.chance_in(|at| distance(at, centre) < RADIUS);
        let has_source = |centre: Point| truth.iter().any(|source| distance(source.position, centre) < RADIUS);
        let centres = (0..200).map(|k| [k % 20, k / 20].map(|step| 0.05 + 0.1 * f64::from(step)));
        let of_true_count = posterior.chance_of(truth.len());
        let of_likelier: f64 = posterior.count.iter().filter(|chance| **chance > of_true_count).sum();
        Ok(Self {
            has_true_count: of_true_count > 0.0 && of_likelier < LIKELY,
            of_truth: truth.iter().map(|source| chance(source.position)).collect(),
            of_lattice: centres.map(|centre| (chance(centre), has_source(centre))).collect(),
        })
    }
}

/// Draws one to five sources under 10 % noise. The seeds take turns at still water, a current, and sensors in the open.
fn scene(seed: u64) -> Result<Scenario> {
    let (mut scenario, mut random) = (preset::built_in("still-water")?, Random::new(seed));
    let log_uniform = |random: &mut Random, low: f64, high: f64| low * (high / low).powf(random.uniform());
    let anywhere = |random: &mut Random| [random.between(0.04, 1.96), random.between(0.04, 0.96)];
    let source = |random: &mut Random| Source::new(anywhere(random), log_uniform(random, 30.0, 100.0));
    scenario.sources = (0..1 + random.below(5)).map(|_| source(&mut random)).collect();
    (scenario.noise.level, scenario.noise.seed, scenario.solver.sources_only) = (0.1, seed, true);
    let (sin, cos) = random.between(0.0, TAU).sin_cos();
    let current = [0.7 * cos, 0.4 * sin];
    (scenario.time.end, scenario.medium.velocity) = match seed % 3 {
        0 => (log_uniform(&mut random, 0.1, 4.0), [0.0; 2]),
        1 => (log_uniform(&mut random, 0.1, 1.5), current),
        _ => {
            scenario.domain.walls = Walls::all(Wall::Open);
            scenario.observation.sensors = (0..12 + random.below(29)).map(|_| anywhere(&mut random)).collect();
            (log_uniform(&mut random, 0.15, 0.6), current)
        }
    };
    Ok(scenario)
}
