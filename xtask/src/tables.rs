//! Writes the tables of `docs/accuracy.md`, in Markdown.

use backdrift_core::base::text::{digits, exact, percent};
use backdrift_core::base::{Cancel, Result};
use backdrift_core::run::{Run, Summary};
use backdrift_core::scenario::{Experiment, Method, NoiseKind, Quantity, ReleaseKind, Scenario};
use backdrift_core::study::horizon::{self, Horizon};
use backdrift_core::study::sweep::{Axis, Sweep};
use backdrift_core::study::tuning;
use backdrift_io::preset;
use indicatif::{ProgressBar, ProgressFinish};

use crate::defects::Defect;
use crate::measure::{self, IntervalCoverage, PlanningErrors, Verdict};
use crate::scenes;
use crate::seeds::Seeds;

/// The tables that `cargo xtask table` can make.
#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub enum Topic {
    /// The paper's method against the refined one on the same data
    Methods,
    /// The refined method on seeded random scenes
    Scenes,
    /// The same with walls, solids, flows and anisotropy
    Sites,
    /// The same with series, leaks and rough guesses
    Series,
    /// How often the error bars of a series hold the truth
    Intervals,
    /// Planned wells against random ones
    Planning,
    /// The same with each defect of real measurements
    Defects,
    /// How often the error bars hold the truth
    Coverage,
    /// The suggested β and τ against the best of a sweep
    Tuning,
    /// The last T at which each method succeeds
    Horizon,
}

/// No test uses the seeds from here on.
const FIRST_SEED: u64 = 50_000;

const CASES: [(&str, &str); 3] = [("I", "paper-case-1"), ("II", "paper-case-2"), ("III", "paper-case-3")];

impl Topic {
    /// Computes the table. If it is a random one, `choose_seeds` is given the manual's seeds and returns those to use.
    /// `methods`, `tuning` and `horizon` take their seeds from the presets.
    pub fn write(self, choose_seeds: impl Fn(Seeds) -> Seeds) -> Result<String> {
        let cancel = &Cancel::default();
        let seeds = |count| choose_seeds(Seeds { first: FIRST_SEED, count });
        match self {
            Self::Methods => methods(cancel),
            Self::Scenes => random(scenes::random_scene, Defect::None, seeds(300), cancel),
            Self::Sites => random(scenes::random_site, Defect::None, seeds(40), cancel),
            Self::Series => random(scenes::random_series, Defect::Guesses, seeds(100), cancel),
            Self::Intervals => intervals(seeds(100), cancel),
            Self::Planning => planning(choose_seeds(Seeds { first: 0, count: 100 }), cancel),
            Self::Defects => defects(seeds(20), cancel),
            Self::Coverage => coverage(seeds(100), cancel),
            Self::Tuning => suggestions(cancel),
            Self::Horizon => horizons(cancel),
        }
    }
}

/// Returns a bar of so many steps. It is drawn only on a terminal, and is erased when it is dropped.
fn progress_bar(steps: usize) -> ProgressBar {
    ProgressBar::new(steps as u64).with_finish(ProgressFinish::AndClear)
}

/// Writes a table with one row for each subject. The cells of the heading and of each row are divided by `|`.
fn table<T: Sync>(heading: &str, subjects: &[T], row: impl Fn(&T) -> Result<String>) -> Result<String> {
    let progress = progress_bar(subjects.len());
    let rows =
        subjects.iter().map(|subject| row(subject).map(|row| format!("| {row} |\n")).inspect(|_| progress.inc(1)));
    Ok(format!(
        "| {heading} |\n|{}\n{}",
        " --- |".repeat(heading.split('|').count()),
        rows.collect::<Result<String>>()?
    ))
}

fn preset(name: &str, change: impl FnOnce(&mut Scenario)) -> Result<Experiment> {
    Ok(Experiment::from(preset::built_in(name)?).edited(change))
}

/// Returns a preset's scene with the default scheme and solver, at this time and level of noise.
fn honest(name: &str, time: f64, noise: f64) -> Result<Experiment> {
    Ok(preset::built_in(name)?.with_defaults(time, noise).into())
}

fn outcome(summary: &Summary) -> String {
    let (matched, error) =
        summary.score.as_ref().map_or((0, None), |score| (score.matched, score.worst_position_error));
    format!("{matched} of {}, {}", summary.sources.len(), error.map_or("–".to_owned(), |error| digits(error, 2)))
}

fn methods(cancel: &Cancel) -> Result<String> {
    let cases = CASES.into_iter().flat_map(|(case, name)| [0.0, 0.1].map(|noise| (case, name, 0.1, noise)));
    let subjects: Vec<_> = cases
        .chain([
            ("I", "paper-case-1", 0.2, 0.01),
            ("v = 0", "still-water", 0.5, 0.1),
            ("v = 0", "still-water", 1.0, 0.01),
        ])
        .collect();
    table(
        "case | T | noise | paper's scheme and method | accurate scheme, two-stage | refined",
        &subjects,
        |&(case, name, time, noise)| {
            let (refined, paper) = (honest(name, time, noise)?, preset::built_in("paper-case-1")?);
            let two_stage = refined.edited(|scenario| scenario.solver.method = Method::TwoStage);
            let papers =
                two_stage.edited(|scenario| (scenario.model, scenario.solver.beta) = (paper.model, paper.solver.beta));
            let [a, b, c] = [papers, two_stage, refined].map(|experiment| -> Result<String> {
                let clean = measure::independent(&experiment, cancel)?;
                Ok(outcome(&measure::solve_noisy(&experiment, &clean, experiment.scenario.noise.seed)?.summary()))
            });
            Ok(format!("{case} | {time} | {} | {} | {} | {}", percent(noise), a?, b?, c?))
        },
    )
}

const VERDICTS: &str = "count | right | wrong, with a warning | a source left out, no warning | a wrong source, no warning | got a remedy | ellipses hold";

fn verdicts(scene: fn(u64) -> Scenario, defect: Defect, seeds: Seeds, cancel: &Cancel) -> Result<Vec<Verdict>> {
    let progress = progress_bar(seeds.count);
    seeds.map(|seed| measure::judge(scene(seed), defect, cancel).inspect(|_| progress.inc(1)))
}

fn tally(verdicts: &[Verdict], solvable: bool) -> String {
    let own = || verdicts.iter().filter(|verdict| verdict.solvable == solvable);
    let tests: [fn(&Verdict) -> bool; 6] = [
        |_| true,
        |v| v.right,
        |v| !v.right && v.warned,
        |v| !v.right && !v.warned && !v.misleading,
        |v| !v.warned && v.misleading,
        |v| v.remedied,
    ];
    let counts = tests.map(|test| own().filter(|verdict| test(verdict)).count().to_string());
    let all = own().map(|verdict| verdict.true_sources).sum::<usize>() as f64;
    let held = own().map(|verdict| verdict.sources_in_ellipses).sum::<usize>() as f64;
    format!("{} | {:.0} %", counts.join(" | "), 100.0 * held / all.max(1.0))
}

fn random(scene: fn(u64) -> Scenario, defect: Defect, seeds: Seeds, cancel: &Cancel) -> Result<String> {
    let verdicts = verdicts(scene, defect, seeds, cancel)?;
    table(&format!("scenes | {VERDICTS}"), &[("solvable", true), ("beyond the data", false)], |&(name, solvable)| {
        Ok(format!("{name} | {}", tally(&verdicts, solvable)))
    })
}

fn defects(seeds: Seeds, cancel: &Cancel) -> Result<String> {
    table(&format!("defect | {VERDICTS}"), &Defect::ALL, |&(defect, name)| {
        Ok(format!("{name} | {}", tally(&verdicts(scenes::random_scene, defect, seeds, cancel)?, true)))
    })
}

fn coverage(seeds: Seeds, cancel: &Cancel) -> Result<String> {
    use NoiseKind::{Clutter, Counts, Equal, Proportional};
    let subjects = [
        ("Case I", "paper-case-1", 0.1, 0.1, Equal, 0.0),
        ("Case II", "paper-case-2", 0.1, 0.1, Equal, 0.0),
        ("Case III", "paper-case-3", 0.1, 0.1, Equal, 0.0),
        ("four sources, v = 0", "still-water", 0.5, 0.1, Equal, 0.0),
        ("`sensor-net`", "sensor-net", 0.25, 0.03, Equal, 0.0),
        ("`source-and-sink`", "source-and-sink", 0.25, 0.05, Equal, 0.0),
        ("`chip-hot-spots`", "chip-hot-spots", 6.0, 0.03, Equal, 0.0),
        ("100 wells, errors in proportion", "field-survey", 4.0, 0.15, Proportional, 0.0),
        ("100 wells, counts", "field-survey", 4.0, 0.1, Counts, 0.0),
        ("100 wells, 2 % gross errors", "field-survey", 4.0, 0.03, Equal, 0.02),
        ("100 wells, in proportion and 2 % gross", "field-survey", 4.0, 0.15, Proportional, 0.02),
        ("Case I, counts", "paper-case-1", 0.1, 0.2, Counts, 0.0),
        ("Case I, 2 % gross errors", "paper-case-1", 0.1, 0.1, Equal, 0.02),
        ("Case I, clutter", "paper-case-1", 0.1, 0.1, Clutter, 0.0),
    ];
    table(
        "scene | T | noise | right count | ellipses hold | intervals hold | RMS error / bound",
        &subjects,
        |&(label, name, time, noise, kind, outliers)| {
            let experiment = honest(name, time, noise)?
                .edited(|scenario| (scenario.noise.kind, scenario.noise.outliers) = (kind, outliers));
            let found = measure::coverage(&experiment, seeds, cancel)?;
            let [count, positions, intensities] =
                [found.right_count, found.positions, found.intensities].map(|share| format!("{:.1} %", 100.0 * share));
            // The bound is that of independent noise.
            let efficiency = if kind == Clutter { "–".to_owned() } else { format!("{:.2}", found.efficiency) };
            Ok(format!("{label} | {time} | {} | {count} | {positions} | {intensities} | {efficiency}", percent(noise)))
        },
    )
}

fn intervals(seeds: Seeds, cancel: &Cancel) -> Result<String> {
    use Quantity::{Anisotropy, Decay, Diffusivity, ReleaseTime, Velocity};
    let wells = |fit: &[Quantity], change: fn(&mut Scenario)| {
        preset("well-field", |scenario| {
            scenario.sources.iter_mut().for_each(|source| source.time = None);
            (scenario.solver.fit, scenario.noise.level) = (fit.to_vec().into(), 0.03);
            change(scenario);
        })
    };
    let subjects = [
        ("`well-field`: each its own time", preset("well-field", |_| ())?),
        ("its wells: one unknown time", wells(&[ReleaseTime], |scenario| scenario.release.time = -90.0)?),
        (
            "leaks since an unknown time",
            wells(&[ReleaseTime], |scenario| {
                (scenario.release.time, scenario.release.kind) = (-90.0, ReleaseKind::Steady)
            })?,
        ),
        (
            "d, anisotropy, velocity, decay",
            wells(&[Diffusivity, Anisotropy, Velocity, Decay], |scenario| {
                (scenario.medium.anisotropy, scenario.medium.decay) = (2.0, 0.001)
            })?,
        ),
        ("`ink-film`: d and the time", preset("ink-film", |_| ())?),
    ];
    let heading = "scene | right count | ellipses hold | RMS error / bound | intervals of the fitted hold | their RMS error / bound";
    table(heading, &subjects, |(label, experiment)| {
        let found = measure::coverage(experiment, seeds, cancel)?;
        let range = |figure: fn(&IntervalCoverage) -> f64, write: fn(f64) -> String| {
            let values = || found.fitted.iter().map(figure);
            let [least, most] = [values().fold(f64::INFINITY, f64::min), values().fold(0.0, f64::max)].map(write);
            if least == most { least } else { format!("{least} to {most}") }
        };
        let share = |share: f64| format!("{:.1} %", 100.0 * share);
        let factor = |factor: f64| format!("{factor:.2}");
        Ok(format!(
            "{label} | {} | {} | {} | {} | {}",
            share(found.right_count),
            share(found.positions),
            factor(found.efficiency),
            range(|fitted| fitted.holds, share),
            range(|fitted| fitted.efficiency, factor)
        ))
    })
}

fn planning(seeds: Seeds, cancel: &Cancel) -> Result<String> {
    table("wells | RMS position error with 8 more at random | with 8 planned | ratio", &[40], |&wells| {
        let PlanningErrors { random, planned } =
            measure::planning(&preset("field-survey", |_| ())?.scenario, wells, seeds, cancel)?;
        Ok(format!("{wells} | {} | {} | {:.2}", digits(random, 2), digits(planned, 2), random / planned))
    })
}

fn suggestions(cancel: &Cancel) -> Result<String> {
    let cases = CASES.into_iter().flat_map(|(case, name)| [0.0, 0.1].map(|noise| (case, name, 0.1, noise)));
    let subjects: Vec<_> =
        cases.chain([("I", "paper-case-1", 0.15, 0.01), ("v = 0", "still-water", 0.5, 0.01)]).collect();
    let heading = "case | T | noise | suggested β/β₀, τ | its result | best of 96 | right among the 96";
    table(heading, &subjects, |&(case, name, time, noise)| {
        let experiment = preset(name, |scenario| {
            (scenario.time.end, scenario.noise.level, scenario.solver.method) = (time, noise, Method::TwoStage);
            scenario.solver.make_steps_safe();
        })?;
        let suggestion = tuning::suggest(&experiment, cancel, &|| ())?;
        let chosen =
            Run::solve(&experiment.edited(|scenario| suggestion.apply(&mut scenario.solver)), cancel)?.summary();
        let axes = vec![
            Axis::spaced("solver.beta_ratio", 0.7, 1e-4, 12, true)?,
            Axis::spaced("solver.tau", 0.3, 1e-5, 8, true)?,
        ];
        let all = Sweep::new(experiment, axes)?.outcomes(cancel, &|| ()).into_iter().collect::<Result<Vec<_>>>()?;
        let badness = |summary: &&Summary| {
            summary
                .score
                .as_ref()
                .map(|s| (s.missed + s.spurious, s.worst_position_error.unwrap_or(f64::MAX).to_bits()))
        };
        let best = all.iter().min_by_key(badness).map(outcome).unwrap_or_default();
        let right = all.iter().filter(|summary| badness(summary).is_some_and(|(wrong, _)| wrong == 0)).count();
        let pair = format!("{}, {}", exact(suggestion.beta_ratio), exact(suggestion.tau));
        Ok(format!("{case} | {time} | {} | {pair} | {} | {best} | {right}", percent(noise), outcome(&chosen)))
    })
}

fn horizons(cancel: &Cancel) -> Result<String> {
    let subjects: Vec<_> = [("v = 0", "still-water")].into_iter().chain(CASES).collect();
    table("case | last success, two-stage | last success, refined | data limit", &subjects, |&(case, name)| {
        let study = Horizon::complete(&horizon::prepare(&honest(name, 0.1, 0.01)?)?.0, cancel)?;
        let times = [study.last_success(Method::TwoStage), study.last_success(Method::Refined), study.data_limit()];
        Ok(format!("{case} | {}", times.map(|time| time.map_or("none".to_owned(), |time| digits(time, 2))).join(" | ")))
    })
}
