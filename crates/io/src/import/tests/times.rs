//! Columns of times and dates, and stacks of frames.

use crate::import::Content;
use crate::{fields, preset};
use backdrift_core::base::date::DateOrder;
use backdrift_core::base::{Cancel, Result};
use backdrift_core::run::data::Problem;
use backdrift_core::scenario::{DataFormat, Experiment, Scenario};

/// The time of each reading in a 2 × 1 scene whose keys `settings` change.
fn times(text: &str, format: &DataFormat, settings: &[(&str, &str)]) -> Result<Vec<f64>> {
    let scenario = Scenario::blank()
        .with_all(settings.iter().map(|(key, value)| (*key, preset::parse_value(key, value).unwrap())))?;
    let import = Content::from_bytes(text.as_bytes())?.interpret(format, &scenario.domain)?;
    let model =
        Problem::new(&Experiment { scenario, measured: Some(import.measurements.into()) }, None, &Cancel::default())?
            .model;
    Ok((0..model.sites().len()).map(|index| model.sites().time(index).unwrap_or(model.physics().last_time())).collect())
}

fn table(header: &str, cells: [&str; 2]) -> String {
    format!("Well,x,y,{header},Result\nA,0.5,0.5,{},1.5\nA,0.5,0.5,{},2.5\n", cells[0], cells[1])
}

const ZERO: (&str, &str) = ("time.zero", "\"2023-11-14\"");

#[test]
fn dates_become_times_since_zero() {
    let plain = DataFormat::default();
    for (header, cells) in [
        ("Sample date", ["14-Dec-2023", "03-Mar-2024"]),
        ("date", ["2024-03-03", "2023-12-14T00:00:00"]),
        ("Date", ["14/12/2023", "03/03/2024"]),
        ("DATE", ["12/14/2023", "3/3/2024"]),
        ("date", ["20231214", "20240303"]),
        ("Analysis date,Date sampled", ["2024-05-01,14.12.2023", "2024-05-02,3.3.2024"]),
        ("date,t", ["2020-01-01,30", "2020-01-02,110"]),
    ] {
        // 2024 has a 29 February.
        assert_eq!(times(&table(header, cells), &plain, &[ZERO]).unwrap(), [30.0, 110.0], "{cells:?}");
    }
    let hours = table("Date,Time", ["2023-11-14,06:30", "2023-11-15,1:00 PM"]);
    assert_eq!(times(&hours, &plain, &[ZERO, ("time.unit", "\"hour\"")]).unwrap(), [6.5, 37.0]);
    assert_eq!(times(&table("t", ["0.3", ""]), &plain, &[]).unwrap(), [0.1, 0.3]);
}

#[test]
fn what_is_in_doubt_is_refused_with_the_setting_that_settles_it() {
    let (plain, either) = (DataFormat::default(), table("date", ["01/12/2024", "02/12/2024"]));
    let key =
        |text: &str, settings: &[(&str, &str)]| times(text, &plain, settings).unwrap_err().key().unwrap().to_owned();
    assert_eq!(key(&either, &[ZERO]), "observation.read.date_order");
    assert_eq!(key(&table("date", ["01/12/2024"; 2]), &[ZERO]), "observation.read.date_order");
    assert_eq!(key(&table("date", ["2024-01-12", "2024-02-12"]), &[]), "time.zero");
    assert_eq!(key(&table("date", ["2024-01-12", "soon"]), &[ZERO]), "observation.read.time_column");
    assert_eq!(key(&table("date", ["2023-01-12", "2024-02-12"]), &[ZERO]), "release.time");
    for (order, expected) in [(DateOrder::DayFirst, [383.0, 384.0]), (DateOrder::MonthFirst, [59.0, 90.0])] {
        assert_eq!(
            times(&either, &DataFormat { date_order: Some(order), ..DataFormat::default() }, &[ZERO]).unwrap(),
            expected
        );
    }
}

#[test]
fn a_stamp_on_a_snapshot_leaves_it_at_the_final_time() {
    let plain = DataFormat::default();
    for (header, cell) in [("date", "01/12/2024"), ("date", "spring"), ("Time", "0")] {
        assert_eq!(times(&table(header, [cell; 2]), &plain, &[]).unwrap(), [0.1; 2], "{cell}");
    }
    let passed_over = DataFormat { time_column: Some("none".to_owned()), ..plain };
    assert_eq!(times(&table("date", ["2024-01-12", "2024-02-12"]), &passed_over, &[]).unwrap(), [0.1; 2]);
}

#[test]
fn stacks_are_indexed_by_time_then_y_then_x() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/fixtures/data/special");
    // NumPy and tifffile wrote 100·t + 10·y + x for 3 frames of 4 rows and 5 columns.
    for name in ["film.npy", "film-fortran.npy", "film.tif"] {
        let content = Content::read(&folder.join(name)).unwrap();
        let read = |times: &[f64]| {
            let format =
                DataFormat { times: times.into(), extent: Some([0.0, 4.0, 0.0, 3.0]), ..DataFormat::default() };
            content.interpret(&format, &Scenario::blank().domain)
        };
        let measurements = read(&[0.0, 1.0, 2.0]).unwrap().measurements;
        assert_eq!(measurements.values().len(), 60);
        assert!(
            measurements.readings().all(|r| r.value == 100.0 * r.time.unwrap() + 10.0 * r.place[1] + r.place[0]),
            "{name}"
        );
        for times in [&[][..], &[0.0, 1.0], &[0.0, 2.0, 1.0]] {
            assert_eq!(read(times).unwrap_err().key(), Some("observation.read.times"), "{name}");
        }
    }
}

#[test]
fn a_series_that_is_written_reads_back() {
    let (scenario, folder) = (preset::built_in("well-field").unwrap(), tempfile::tempdir().unwrap());
    let field = Problem::new(&scenario.clone().into(), None, &Cancel::default()).unwrap().field();
    for name in ["wells.csv", "wells.npy"] {
        fields::write(&folder.path().join(name), &field).unwrap();
        let back = Content::read(&folder.path().join(name))
            .unwrap()
            .interpret(&DataFormat::default(), &scenario.domain)
            .unwrap()
            .measurements;
        let is_back = |index: usize| {
            back.readings().any(|r| {
                (r.place, r.time, r.value)
                    == (field.sites.position(index), field.sites.time(index), field.values[index])
            })
        };
        assert!(back.values().len() == 144 && (0..144).all(is_back), "{name}");
    }
}
