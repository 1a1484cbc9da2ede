//! The tables of the documentation, in Markdown.

use super::output::Progress;
use backdrift_core::base::text::{digits, exact, percent};
use backdrift_core::base::{Cancel, Result};
use backdrift_core::run::{Run, Summary};
use backdrift_core::scenario::{Algorithm, Experiment, Method, NoiseKind, Quantity, ReleaseKind, Scenario};
use backdrift_core::study::defects::Defect;
use backdrift_core::study::horizon::{self, Horizon};
use backdrift_core::study::sweep::{Axis, Sweep};
use backdrift_core::study::trials::{self, Verdict};
use backdrift_core::study::{map_indices, scenes, tuning};
use backdrift_io::preset;

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub enum Topic {
    /// The paper's Tables 1 and 2
    Paper,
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
    /// The window's timings, with no display
    #[cfg(feature = "gui")]
    Window,
    /// Plays an hour's worth of edits, for watching the memory
    #[cfg(feature = "gui")]
    Edits,
}

/// No test uses the seeds from here on.
const FIRST_SEED: usize = 50_000;

const CASES: [(&str, &str); 3] = [("I", "paper-case-1"), ("II", "paper-case-2"), ("III", "paper-case-3")];

pub fn write(topic: Topic, cancel: &Cancel) -> Result<String> {
    match topic {
        Topic::Paper => Ok(format!("Table 1\n\n{}\nTable 2\n\n{}", algorithms(cancel)?, meshes(cancel)?)),
        Topic::Methods => methods(cancel),
        Topic::Scenes => random(scenes::random_scene, Defect::None, 300, cancel),
        Topic::Sites => random(scenes::random_site, Defect::None, 40, cancel),
        Topic::Series => random(scenes::random_series, Defect::Guesses, 100, cancel),
        Topic::Intervals => intervals(cancel),
        Topic::Planning => planning(cancel),
        Topic::Defects => defects(cancel),
        Topic::Coverage => coverage(cancel),
        Topic::Tuning => suggestions(cancel),
        Topic::Horizon => horizons(cancel),
        #[cfg(feature = "gui")]
        Topic::Window => {
            table("work | ms", &crate::app::benchmark::timings()?, |(work, time)| Ok(format!("{work} | {time:.1}")))
        }
        #[cfg(feature = "gui")]
        Topic::Edits => {
            use crate::app::benchmark::{EDITS, edits};
            let progress = Progress::new("edits", EDITS);
            edits(|| progress.advance(1)).map(|()| format!("Played {EDITS} edits.\n"))
        }
    }
}

fn table<T: Sync>(heading: &str, subjects: &[T], row: impl Fn(&T) -> Result<String>) -> Result<String> {
    let progress = Progress::new("rows", subjects.len());
    let rows =
        subjects.iter().map(|subject| row(subject).map(|row| format!("| {row} |\n")).inspect(|_| progress.advance(1)));
    Ok(format!(
        "| {heading} |\n|{}\n{}",
        " --- |".repeat(heading.split('|').count()),
        rows.collect::<Result<String>>()?
    ))
}

fn preset(name: &str, change: impl FnOnce(&mut Scenario)) -> Result<Experiment> {
    Ok(Experiment::from(preset::built_in(name)?).edited(change))
}

fn honest(name: &str, time: f64, noise: f64) -> Result<Experiment> {
    Ok(preset::built_in(name)?.with_defaults(time, noise).into())
}

/// The iterations to a tolerance of 1e-5 and of 1e-3, read off one history.
fn counts(experiment: &Experiment, algorithm: Algorithm, cancel: &Cancel) -> Result<String> {
    let history = Run::solve(&experiment.edited(|scenario| scenario.solver.algorithm = algorithm), cancel)?
        .recovery
        .relaxed
        .history;
    let count = |tolerance: f64| {
        history
            .iter()
            .find(|record| record.change <= tolerance)
            .map_or(">1000".to_owned(), |record| record.iteration.to_string())
    };
    Ok(format!("{} / {}", count(1e-5), count(1e-3)))
}

fn algorithms(cancel: &Cancel) -> Result<String> {
    let subjects: Vec<_> = [0.01, 0.0].into_iter().flat_map(|tau| CASES.map(|case| (tau, case))).collect();
    table("τ | case | Chambolle–Pock | generalized | gradient", &subjects, |&(tau, (case, name))| {
        let experiment = preset(name, |scenario| scenario.solver.tau = tau)?;
        let [a, b, c] = [Algorithm::ChambollePock, Algorithm::Generalized, Algorithm::Gradient]
            .map(|algorithm| counts(&experiment, algorithm, cancel));
        Ok(format!("{tau} | {case} | {} | {} | {}", a?, b?, c?))
    })
}

fn meshes(cancel: &Cancel) -> Result<String> {
    let meshes = [(0.1, 0.05), (0.05, 0.02), (0.025, 0.0125), (1.0 / 64.0, 1.0 / 128.0)];
    table("Δt | Δx | Chambolle–Pock | generalized", &meshes, |&(time_step, spacing)| {
        let experiment = preset("paper-case-1", |scenario| {
            (scenario.model.time_step, scenario.domain.spacing, scenario.solver.beta) =
                (time_step, Some(spacing), Some(spacing * spacing));
        })?;
        let [a, b] =
            [Algorithm::ChambollePock, Algorithm::Generalized].map(|algorithm| counts(&experiment, algorithm, cancel));
        Ok(format!("{time_step} | {spacing} | {} | {}", a?, b?))
    })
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
                let clean = trials::independent(&experiment, cancel)?;
                Ok(outcome(&trials::solve_noisy(&experiment, &clean, experiment.scenario.noise.seed)?.summary()))
            });
            Ok(format!("{case} | {time} | {} | {} | {} | {}", percent(noise), a?, b?, c?))
        },
    )
}

const VERDICTS: &str = "count | right | wrong, with a warning | a source left out, no warning | a wrong source, no warning | got a remedy | ellipses hold";

fn verdicts(scene: fn(u64) -> Scenario, defect: Defect, count: usize, cancel: &Cancel) -> Result<Vec<Verdict>> {
    let progress = Progress::new("scenes", count);
    let judge =
        |seed: usize| trials::judge(scene((FIRST_SEED + seed) as u64), defect, cancel).inspect(|_| progress.advance(1));
    map_indices(count, cancel, judge).into_iter().collect()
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
    let [all, held] = [0, 1].map(|k| own().map(|verdict| verdict.ellipses[k]).sum::<usize>() as f64);
    format!("{} | {:.0} %", counts.join(" | "), 100.0 * held / all.max(1.0))
}

fn random(scene: fn(u64) -> Scenario, defect: Defect, count: usize, cancel: &Cancel) -> Result<String> {
    let verdicts = verdicts(scene, defect, count, cancel)?;
    table(&format!("scenes | {VERDICTS}"), &[("solvable", true), ("beyond the data", false)], |&(name, solvable)| {
        Ok(format!("{name} | {}", tally(&verdicts, solvable)))
    })
}

fn defects(cancel: &Cancel) -> Result<String> {
    table(&format!("defect | {VERDICTS}"), &Defect::ALL, |&(defect, name)| {
        Ok(format!("{name} | {}", tally(&verdicts(scenes::random_scene, defect, 20, cancel)?, true)))
    })
}

fn coverage(cancel: &Cancel) -> Result<String> {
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
            let found = trials::coverage(&experiment, FIRST_SEED..FIRST_SEED + 100, cancel)?;
            let [count, positions, intensities] =
                [found.right_count, found.positions, found.intensities].map(|share| format!("{:.1} %", 100.0 * share));
            // The bound is that of independent noise.
            let efficiency = if kind == Clutter { "–".to_owned() } else { format!("{:.2}", found.efficiency) };
            Ok(format!("{label} | {time} | {} | {count} | {positions} | {intensities} | {efficiency}", percent(noise)))
        },
    )
}

fn intervals(cancel: &Cancel) -> Result<String> {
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
        let found = trials::coverage(experiment, FIRST_SEED..FIRST_SEED + 100, cancel)?;
        let range = |k: usize, write: fn(f64) -> String| {
            let values = || found.fitted.iter().map(|pair| pair[k]);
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
            range(0, share),
            range(1, factor)
        ))
    })
}

fn planning(cancel: &Cancel) -> Result<String> {
    table("wells | RMS position error with 8 more at random | with 8 planned | ratio", &[40], |&wells| {
        let [random, planned] = trials::planning(&preset("field-survey", |_| ())?.scenario, wells, 100, cancel)?;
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
