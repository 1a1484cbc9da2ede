//! Random trials, each with the limits that the solver must keep in it.
//!
//! The limits are those that hold on each trial's usual seeds. Other seeds can break one by chance, as some allow
//! no failure at all, so an [`Outcome`] gives its figures and names the scenes that went wrong.

use std::fmt;

use backdrift_core::base::{Cancel, Result};
use backdrift_core::scenario::{NoiseKind, Scenario};
use backdrift_io::preset;

use crate::defects::Defect;
use crate::measure::{self, Calibration, Coverage, IntervalCoverage, Verdict};
use crate::scenes::{random_scene, random_series};
use crate::seeds::Seeds;

/// The random trials that `cargo xtask trial` can run.
#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub enum Trial {
    /// Random scenes are right where the data allow, and rarely mislead
    Scenes,
    /// Scenes with each defect of real measurements are right, or say that they are not
    Defects,
    /// Random series are right from rough guesses, or say that they are doubtful
    Series,
    /// Error bars hold the truth under equal errors, and the error is near the bound
    EqualErrors,
    /// Error bars hold the truth under errors in proportion, counts and gross errors
    UnequalErrors,
    /// Error bars hold the truth under clutter
    Clutter,
    /// Intervals of release times hold the truth, and the error is near the bound
    ReleaseTimes,
    /// Planned wells beat random ones
    Planning,
    /// The posterior's chances come true, in scenes from easy to hopeless
    Posterior,
}

impl Trial {
    /// Returns the seeds of the trial at its full length.
    pub fn usual_seeds(self) -> Seeds {
        match self {
            Self::Scenes => Seeds { first: 0, count: 80 },
            Self::Defects => Seeds { first: 0, count: 8 },
            Self::Series => Seeds { first: 1000, count: 24 },
            Self::EqualErrors => Seeds { first: 0, count: 200 },
            Self::UnequalErrors | Self::ReleaseTimes => Seeds { first: 0, count: 100 },
            Self::Clutter => Seeds { first: 0, count: 20 },
            Self::Posterior => Seeds { first: 0, count: 90 },
            Self::Planning => Seeds { first: 0, count: 30 },
        }
    }

    /// Runs the trial on these seeds. An error means that a solve was refused, not that a limit was broken.
    pub fn run(self, seeds: Seeds) -> Result<Outcome> {
        match self {
            Self::Scenes => scenes(seeds),
            Self::Defects => defects(seeds),
            Self::Series => series(seeds),
            Self::EqualErrors => equal_errors(seeds),
            Self::UnequalErrors => unequal_errors(seeds),
            Self::Clutter => clutter(seeds),
            Self::ReleaseTimes => release_times(seeds),
            Self::Planning => planning(seeds),
            Self::Posterior => posterior(seeds),
        }
    }
}

/// What a trial measured, set against its limits. It is displayed as one line for each limit.
#[derive(Default)]
pub struct Outcome {
    checks: Vec<Check>,
}

struct Check {
    /// The figure and its limit, in words.
    description: String,
    holds: bool,
}

impl Outcome {
    /// Tells whether every limit was kept.
    pub fn has_passed(&self) -> bool {
        self.checks.iter().all(|check| check.holds)
    }

    fn at_least(&mut self, what: &str, value: f64, least: f64) {
        self.checks.push(Check { description: format!("{what}: {value:.3}, at least {least}"), holds: value >= least });
    }

    fn above(&mut self, what: &str, value: f64, limit: f64) {
        self.checks.push(Check { description: format!("{what}: {value:.3}, above {limit}"), holds: value > limit });
    }

    fn below(&mut self, what: &str, value: f64, limit: f64) {
        self.checks.push(Check { description: format!("{what}: {value:.3}, below {limit}"), holds: value < limit });
    }

    fn between(&mut self, what: &str, value: f64, least: f64, most: f64) {
        let description = format!("{what}: {value:.3}, from {least} to {most}");
        self.checks.push(Check { description, holds: (least..=most).contains(&value) });
    }

    /// Allows at most `most` of the cases to be faulty, and names those that are, so that they can be solved again.
    fn few(&mut self, what: &str, cases: &[Case], most: usize, is_faulty: impl Fn(&Case) -> bool) {
        let faulty: Vec<String> = cases.iter().filter(|case| is_faulty(case)).map(Case::to_string).collect();
        let names = if faulty.is_empty() { String::new() } else { format!(" ({})", faulty.join("; ")) };
        let description = format!("{what}: {} of {}, at most {most}{names}", faulty.len(), cases.len());
        self.checks.push(Check { description, holds: faulty.len() <= most });
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for Check { description, holds } in &self.checks {
            writeln!(f, "  {} {description}", if *holds { "ok    " } else { "FAILED" })?;
        }
        Ok(())
    }
}

/// One random scene, and how it came out.
#[derive(Clone, Copy)]
struct Case {
    seed: u64,
    defect: Defect,
    verdict: Verdict,
}

impl Case {
    fn solve(draw: fn(u64) -> Scenario, seed: u64, defect: Defect) -> Result<Self> {
        Ok(Self { seed, defect, verdict: measure::judge(draw(seed), defect, &Cancel::default())? })
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.defect {
            Defect::None => write!(f, "seed {}", self.seed),
            defect => write!(f, "seed {} with {defect:?}", self.seed),
        }
    }
}

fn solvable(cases: &[Case]) -> Vec<Case> {
    cases.iter().copied().filter(|case| case.verdict.solvable).collect()
}

fn scenes(seeds: Seeds) -> Result<Outcome> {
    let cases = seeds.map(|seed| Case::solve(random_scene, seed, Defect::None))?;
    let solvable = solvable(&cases);
    let mut outcome = Outcome::default();
    outcome.above("share of scenes that are solvable", solvable.len() as f64 / cases.len() as f64, 0.5);
    outcome.few("solvable but wrong", &solvable, 0, |case| !case.verdict.right);
    outcome.few("given a remedy", &cases, 0, |case| case.verdict.remedied);
    // A pair that is closer than the stated resolution is reported as one source between the two.
    let misleads = |case: &Case| case.verdict.misleading && !case.verdict.warned;
    outcome.few("a wrong source without a warning", &cases, cases.len().div_ceil(80), misleads);
    Ok(outcome)
}

/// Gives each defect to each scene. It skips the seeds of scenes with regions, as uniform media are quick.
fn defects(seeds: Seeds) -> Result<Outcome> {
    let uniform: Vec<u64> =
        (seeds.first..).filter(|&seed| random_scene(seed).regions.is_empty()).take(seeds.count).collect();
    let pairs: Vec<(u64, Defect)> =
        Defect::ALL.iter().flat_map(|&(defect, _)| uniform.iter().map(move |&seed| (seed, defect))).collect();
    let solve = |index: usize| Case::solve(random_scene, pairs[index].0, pairs[index].1);
    let cases: Vec<Case> = backdrift_core::study::map_indices(pairs.len(), &Cancel::default(), solve)
        .into_iter()
        .collect::<Result<_>>()?;
    let solvable = solvable(&cases);
    let mut outcome = Outcome::default();
    outcome.at_least("solvable cases for each scene", solvable.len() as f64 / seeds.count as f64, 2.5);
    outcome.few("wrong without a warning", &solvable, 0, |case| !case.verdict.right && !case.verdict.warned);
    outcome.few("wrong", &solvable, solvable.len() / 10, |case| !case.verdict.right);
    for (defect, name) in Defect::ALL {
        let own: Vec<Case> = solvable.iter().copied().filter(|case| case.defect == defect).collect();
        outcome.few(&format!("wrong under {name}"), &own, (3 * seeds.count).div_ceil(8), |case| !case.verdict.right);
    }
    Ok(outcome)
}

fn series(seeds: Seeds) -> Result<Outcome> {
    let cases = seeds.map(|seed| Case::solve(random_series, seed, Defect::Guesses))?;
    let mut outcome = Outcome::default();
    outcome.few("wrong without a warning", &cases, 0, |case| !case.verdict.right && !case.verdict.warned);
    outcome.few("solvable but wrong", &solvable(&cases), cases.len().div_ceil(24), |case| !case.verdict.right);
    Ok(outcome)
}

fn coverage(scenario: Scenario, seeds: Seeds) -> Result<Coverage> {
    measure::coverage(&scenario.into(), seeds, &Cancel::default())
}

fn equal_errors(seeds: Seeds) -> Result<Outcome> {
    let mut late = preset::built_in("still-water")?;
    (late.time.end, late.noise.level) = (0.5, 0.1);
    let mut outcome = Outcome::default();
    for (name, scenario) in [("still-water", late), ("sensor-net", preset::built_in("sensor-net")?)] {
        let found = coverage(scenario, seeds)?;
        outcome.at_least(&format!("{name}, right count"), found.right_count, 0.98);
        outcome.between(&format!("{name}, ellipses hold"), found.positions, 0.90, 0.99);
        outcome.between(&format!("{name}, intervals hold"), found.intensities, 0.90, 0.99);
        outcome.between(&format!("{name}, RMS error / bound"), found.efficiency, 0.8, 1.3);
    }
    Ok(outcome)
}

fn unequal_errors(seeds: Seeds) -> Result<Outcome> {
    let kinds = [
        ("errors in proportion", NoiseKind::Proportional, 0.15, 0.0),
        ("counts", NoiseKind::Counts, 0.1, 0.0),
        ("gross errors", NoiseKind::Equal, 0.03, 0.02),
    ];
    let mut outcome = Outcome::default();
    for (name, kind, level, outliers) in kinds {
        let mut scenario = preset::built_in("field-survey")?;
        (scenario.noise.kind, scenario.noise.level, scenario.noise.outliers) = (kind, level, outliers);
        let found = coverage(scenario, seeds)?;
        outcome.at_least(&format!("{name}, right count"), found.right_count, 0.95);
        outcome.between(&format!("{name}, ellipses hold"), found.positions, 0.90, 0.99);
    }
    Ok(outcome)
}

fn clutter(seeds: Seeds) -> Result<Outcome> {
    let mut scenario = preset::built_in("paper-case-1")?.with_defaults(0.1, 0.1);
    scenario.noise.kind = NoiseKind::Clutter;
    let found = coverage(scenario, seeds)?;
    let mut outcome = Outcome::default();
    outcome.at_least("right count", found.right_count, 0.9);
    outcome.at_least("ellipses hold", found.positions, 0.85);
    Ok(outcome)
}

fn release_times(seeds: Seeds) -> Result<Outcome> {
    let found = coverage(preset::built_in("well-field")?, seeds)?;
    let mut outcome = Outcome::default();
    outcome.between("release times that are fitted", found.fitted.len() as f64, 2.0, 2.0);
    let positions = IntervalCoverage { holds: found.positions, efficiency: found.efficiency };
    let times = found.fitted.iter().zip(1..).map(|(time, source)| (format!("time {source}"), *time));
    for (name, IntervalCoverage { holds, efficiency }) in times.chain([("positions".to_owned(), positions)]) {
        outcome.between(&format!("{name}, intervals hold"), holds, 0.89, 0.99);
        outcome.below(&format!("{name}, RMS error / bound"), efficiency, 1.3);
    }
    Ok(outcome)
}

fn planning(seeds: Seeds) -> Result<Outcome> {
    let errors = measure::planning(&preset::built_in("field-survey")?, 40, seeds, &Cancel::default())?;
    let mut outcome = Outcome::default();
    outcome.above("error with random wells / with planned ones", errors.random / errors.planned, 1.4);
    Ok(outcome)
}

fn posterior(seeds: Seeds) -> Result<Outcome> {
    let found = Calibration::measure(seeds)?;
    let mut outcome = Outcome::default();
    outcome.at_least("true count among the likely ones", found.count, 0.85);
    outcome.below("true sources that were ruled out", found.ruled_out, 0.03);
    // A scene gives from 0 to 8 bits, so the mean of a few may lie well under the 3.9 that is asked of many.
    outcome.at_least("bits", found.bits, 3.9 - 4.0 / (seeds.count as f64).sqrt());
    // A few scenes give few discs, so the limit widens as the error of a mean does.
    let limit = (0.9 / (seeds.count as f64).sqrt()).max(0.1);
    for (bin, gap) in ["10 to 50 %", "50 to 90 %", "over 90 %"].into_iter().zip(found.overstatements) {
        outcome.below(&format!("said against came, {bin}"), gap.abs(), (100.0 * limit).round() / 100.0);
    }
    Ok(outcome)
}
