//! The library as another crate sees it.

use std::fmt::Debug;
use std::panic::{self, AssertUnwindSafe};

use backdrift::{Cancel, Error, Estimate, Limit, Preset, Progress, Reading, Result, Solution, Warning};
use serde::Serialize;
use serde_json::{Value, json};

type Point = [f64; 2];

/// Written against the first release. It must compile and pass as it stands.
#[test]
fn every_released_item_works_as_released() -> Result<()> {
    fn is_plain<T: Clone + Debug + Send + Sync + Unpin + 'static>() {}
    fn is_data<T: PartialEq + Serialize + panic::UnwindSafe>() {}
    fn is_error<T: PartialEq + std::error::Error + panic::UnwindSafe>() {}
    _ = (is_plain::<Preset>, is_plain::<Solution>, is_plain::<Estimate>, is_plain::<Warning>, is_plain::<Error>);
    _ = (is_data::<Estimate>, is_data::<Warning>, is_error::<Error>);
    let _: fn() -> std::process::ExitCode = backdrift::main;

    let scene: Preset = Preset::open("still-water")?.with("noise.level", "0.02")?;
    let observation: Vec<(Point, f64)> = scene.observation()?;
    let solution: Solution = scene.with_readings(observation.clone())?.solve()?;
    let printed: Value = serde_json::from_str(&solution.to_json()).unwrap();
    let sources: &[Estimate] = solution.sources();
    assert_eq!((sources.len(), json!(sources)), (4, printed["sources"].clone()));
    let copied: Estimate = sources[0];
    let Estimate { position, intensity, time, time_sd, position_covariance, intensity_sd, resolution, .. } = copied;
    let _: (Point, f64, Option<[Point; 2]>) = (position, intensity, position_covariance);
    let optional: [Option<f64>; 4] = [time, time_sd, intensity_sd, resolution];
    assert_eq!(optional.map(|value| value.is_some()), [false, false, true, true]);
    let plan: Vec<(Point, Option<f64>)> = solution.plan(2)?;
    assert_eq!(plan.len(), 2);

    let offset = scene.with_readings(observation.iter().map(|&(place, value)| (place, value + 50.0)))?;
    let warned = offset.solve()?;
    let warnings: &[Warning] = warned.warnings();
    let (code, message): (&'static str, &String) = (warnings[0].code, &warnings[0].message);
    assert!(!code.is_empty() && !message.is_empty());
    assert_eq!(json!(warnings), serde_json::from_str::<Value>(&warned.to_json()).unwrap()["warnings"]);
    assert_eq!(offset.adapt()?.sources().len(), 4);

    let series = scene.with_series([([0.5, 0.5], 0.1, 1.0), ([0.5, 0.5], 0.2, 2.0), ([0.6, 0.5], f64::NAN, 3.0)])?;
    assert_eq!(series.observation()?, [([0.5, 0.5], 1.0), ([0.5, 0.5], 2.0)]);

    let error: Error = Preset::from_toml(printed["preset"].as_str().unwrap())?.with("time.final", "-1").unwrap_err();
    assert_eq!((error.is_bad_input(), error.key()), (true, Some("time.final")));
    assert!(error.to_string().starts_with("time.final: "));
    Ok(())
}

#[test]
fn the_iterates_are_those_of_a_solve_by_the_papers_method() -> Result<()> {
    let preset = Preset::open("paper-case-1")?;
    let (operator, mut reported) = (preset.operator()?, Vec::new());
    preset.solve_with(&Cancel::default(), |progress| {
        if let Progress::Iteration { objective, .. } = progress {
            reported.push(objective);
        }
    })?;
    assert_eq!(operator.iterates()?.map(|iterate| iterate.objective).collect::<Vec<_>>(), reported);

    // J can be worked out from what the library gives.
    let last = operator.iterates()?.last().unwrap();
    let image = operator.forward(&last.primal)?;
    let misfit: f64 = image.iter().zip(operator.data()).map(|(a, b)| (a - b).powi(2)).sum();
    let penalty: f64 = last.primal.iter().map(|u| 0.5 * last.tau * u * u + last.beta * u.abs()).sum();
    let objective = 0.5 * operator.reading_weight() * misfit + operator.cell_area() * penalty;
    assert!((objective / last.objective - 1.0).abs() < 1e-6, "{objective} against {}", last.objective);
    Ok(())
}

#[test]
fn a_late_cancel_spares_the_solution_and_stops_the_next_solve() -> Result<()> {
    let (preset, cancel, mut counts) = (Preset::open("sensor-net")?, Cancel::default(), Vec::new());
    let solution = preset.solve_with(&cancel, |progress| {
        if let Progress::Search { sources, .. } = progress {
            counts.push(sources.len());
        }
    })?;
    assert!(counts.contains(&solution.sources().len()));
    cancel.cancel();
    assert_eq!(solution.plan(1)?.len(), 1);
    let error = preset.adapt_with(&cancel, |_| ()).unwrap_err();
    assert!(error.is_cancelled() && !error.is_bad_input());
    Ok(())
}

#[test]
fn a_panic_in_the_progress_function_reaches_its_owner() {
    let preset = Preset::open("still-water").unwrap();
    let solve = || preset.solve_with(&Cancel::default(), |_| panic::resume_unwind(Box::new(7)));
    assert_eq!(panic::catch_unwind(AssertUnwindSafe(solve)).unwrap_err().downcast_ref(), Some(&7));
}

#[test]
fn readings_keep_their_time_and_name_through_later_settings() -> Result<()> {
    let given =
        [([0.5, 0.4], "A"), ([1.5, 0.6], "B")].map(|(at, name)| Reading::new(at, 1.0).at_time(0.25).named(name));
    let preset = Preset::open("still-water")?.set("time.final", 1.0)?.with_data(given.clone())?;
    assert_eq!(preset.set("observation.read.nodata", -9999)?.readings()?, given);
    Ok(())
}

#[test]
fn a_data_file_gives_limits_and_times_for_dates() -> Result<()> {
    let readings = Preset::open("examples/monitoring.toml")?.readings()?;
    let first = readings.iter().find(|reading| reading.position == [412085.0, 5630028.0]).unwrap();
    assert_eq!((first.value, first.limit), (0.01, Some(Limit::Below)));
    // 14 June, counted from 1 January.
    assert_eq!(first.time.map(f64::floor), Some(164.0));
    Ok(())
}

#[test]
fn another_data_file_is_not_read_by_the_settings_of_the_first() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("other.csv");
    std::fs::write(&file, "x,y,u\n400,1200,1\n420,1230,2\n450,1210,3\n").unwrap();
    let wells = Preset::open("examples/wells.toml")?.set("observation.read.nodata", 2)?;
    assert_eq!(wells.with_data_file(file)?.readings()?.len(), 3);
    Ok(())
}

#[test]
fn bad_input_is_an_error_that_says_what_is_wrong() -> Result<()> {
    let preset = Preset::open("still-water")?;
    let operator = preset.operator()?;
    for (error, words) in [
        (preset.set("noise.level", f64::NAN).unwrap_err(), "noise.level: needs a finite value"),
        (preset.with_data([Reading::new([0.5, 0.5], 1.0).with_sd(0.0)]).unwrap_err(), "must be above 0"),
        (preset.with_data([Reading::new([0.5, 0.5], f64::NAN)]).unwrap_err(), "there is no reading"),
        (preset.with_data_file("no-such-file.csv").unwrap_err(), "no such file"),
        (operator.forward(&[1.0]).unwrap_err(), "nodes, not 1"),
        (operator.adjoint(&[]).unwrap_err(), "readings, not 0"),
    ] {
        assert!(error.is_bad_input() && error.to_string().contains(words), "{error}");
    }
    Ok(())
}
