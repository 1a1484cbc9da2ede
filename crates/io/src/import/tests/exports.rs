//! What instruments, microscopes, models and workbooks write. `tests/fixtures/data/exports/make.py` made the files.

use super::campaigns::{at_times, campaign};
use super::*;
use backdrift_core::scenario::Scenario;

fn export(name: &str) -> Vec<u8> {
    std::fs::read(fixture("exports").join(name)).unwrap()
}

fn named(start: &str) -> Vec<PathBuf> {
    let files: Vec<PathBuf> =
        fixtures("exports").into_iter().filter(|file| crate::disk::name_of(file).starts_with(start)).collect();
    assert!(files.len() > 2);
    files
}

fn placed(mut keys: serde_json::Value) -> DataFormat {
    keys["extent"] = json!([0, 2, 0, 0.75]);
    settings(keys)
}

fn film() -> Measurements {
    let frame = |(offset, time): (f64, f64)| {
        readings(offset).into_iter().map(move |own| Reading { time: Some(time), ..own.into() })
    };
    Measurements::new([(0.0, 2.0), (100.0, 3.5), (200.0, 5.0)].into_iter().flat_map(frame))
}

fn without(count: usize) -> Measurements {
    Measurements::new(
        readings(0.0).into_iter().enumerate().map(|(k, (at, u))| (at, if k < count { f64::NAN } else { u })),
    )
}

#[test]
fn every_packing_and_calibration_gives_the_same_grid() {
    for file in named("grid-") {
        let found = read_as(std::fs::read(&file).unwrap(), &placed(json!({}))).map(|import| import.measurements);
        let is_same = |found: &Measurements| {
            found
                .readings()
                .zip(readings(0.0))
                .filter(|(own, (at, u))| own.place == *at && (own.value - u).abs() < 0.011)
                .count()
                == 20
        };
        assert!(found.as_ref().is_ok_and(is_same), "{file:?}: {found:?}");
    }
    let second = read_as(export("second-band-in-tiles.tif"), &placed(json!({ "channel": 2 })));
    assert_eq!(second.unwrap().measurements, without(0));
    assert_eq!(read(export("grid-packed.nc")).unwrap().metadata.reading_unit, "mg/L");
}

#[test]
fn a_valid_file_that_is_not_read_is_not_called_damaged() {
    for (name, what, way) in [("lzma.tif", "LZMA", "gdal_translate"), ("slices.tif", "slices", "Substack")] {
        let message = refusal(export(name));
        assert!(message.contains(what) && message.contains(way) && !message.contains("damaged"), "{message}");
    }
}

#[test]
fn a_film_is_read_whichever_side_counts_its_frames() {
    let times = placed(json!({ "times": [2, 3.5, 5] }));
    for file in named("film-").into_iter().chain([fixture("exports/bare-frames-last.mat")]) {
        let bytes = std::fs::read(&file).unwrap();
        let is_bare = ["directory", "bare"].iter().any(|word| crate::disk::name_of(&file).contains(word));
        let found = if is_bare { read_as(&bytes, &times) } else { read_as(&bytes, &DataFormat::default()) };
        assert_eq!(found.map(|import| import.measurements), Ok(film()), "{file:?}");
        assert!(!is_bare || refusal(&bytes).contains("3 frames"), "{file:?}");
        let second = read_as(&bytes, &placed(json!({ "part": 2 }))).unwrap().measurements;
        assert_eq!(second, Measurements::new(readings(100.0)), "{file:?}");
        assert_eq!(second.metadata.account.unused().filter(|item| item.kind == "frame").count(), 2);
    }
    for file in named("channels-") {
        let bytes = std::fs::read(&file).unwrap();
        assert!(read_as(&bytes, &times).unwrap_err().to_string().contains("--channel"), "{file:?}");
        let second = DataFormat { channel: Some("2".to_owned()), ..times.clone() };
        assert_eq!(read_as(&bytes, &second).unwrap().measurements, film(), "{file:?}");
    }
}

#[test]
fn a_mask_hides_what_the_values_or_the_user_say_it_does() {
    assert_eq!(read_as(export("masked.tif"), &placed(json!({}))).unwrap().measurements, without(1));
    assert_eq!(read(export("masked-zeros.npz")), Ok(without(2)));
    assert!(refusal(export("masked-in-doubt.npz")).contains("--where mask=1, or --ignore mask"));
    for (keys, hidden) in [(json!({ "where": "mask=0" }), 2), (json!({ "ignore": "mask" }), 0)] {
        assert_eq!(read_as(export("masked-in-doubt.npz"), &settings(keys)).unwrap().measurements, without(hidden));
    }
}

#[test]
fn workbooks_and_arrays_keep_the_hours_and_the_names_of_a_campaign() {
    for file in named("wells-") {
        let found = read(std::fs::read(&file).unwrap());
        assert_eq!(found, Ok(campaign(true)), "{file:?}");
        assert_eq!(found.unwrap().metadata.name_at([30.0, 25.5]).as_deref(), Some("MW-2"), "{file:?}");
    }
    let sheets = read(export("wells-logger.xlsx")).unwrap().metadata.account.0;
    let roles: Vec<&str> = sheets.iter().filter(|item| item.kind == "sheet").map(|item| item.role.as_str()).collect();
    assert_eq!(roles, ["it holds no table of numbers", "the places", "the readings"]);
    let dates: Vec<f64> = campaign(true).readings().step_by(4).filter_map(|reading| reading.time).collect();
    assert_eq!(
        read(export("durations.xlsx")),
        Ok(at_times([0, 1, 2, 3].map(|round| (dates[round] - dates[0]) / 3600.0)))
    );
}

#[test]
fn hidden_rows_and_formulas_with_no_result_are_never_passed_over() {
    assert!(refusal(export("hidden.xlsx")).contains("1 hidden row, from line 18"));
    let count = |choice: &str| {
        read_as(export("hidden.xlsx"), &settings(json!({ "hidden_rows": choice }))).unwrap().measurements.values().len()
    };
    assert_eq!([count("use"), count("skip")], [17, 16]);
    for name in ["formulas-empty.xlsx", "formulas-zero.xlsx"] {
        assert!(refusal(export(name)).contains("`Lead` has formulas"), "{name}");
        assert_eq!(
            read_as(export(name), &settings(json!({ "ignore": "Lead" }))).unwrap().measurements.values().len(),
            16
        );
    }
}

/// The velocity at the middle of a 2 × 1 scene in days, whose flow has `usual` in each row but the middle one.
fn velocity(header: &str, usual: &str, middle: &str, porosity: Option<f64>) -> Result<[f64; 2]> {
    let row = |k: usize| {
        format!("{},{},{}\n", 0.5 * (k % 5) as f64, 0.25 * (k / 5) as f64, if k == 12 { middle } else { usual })
    };
    let mut scenario = Scenario::blank().with_all([
        ("time.unit", json!("day")),
        ("flow.kind", json!("file")),
        ("flow.file", json!("flow.csv")),
    ])?;
    scenario.flow.stated =
        Content::from_bytes(format!("{header}\n{}", (0..25).map(row).collect::<String>()).as_bytes())?
            .flow(&DataFormat::default(), &DOMAIN)?
            .into();
    Ok(scenario.with("flow.porosity", porosity)?.flow.table.0.unwrap().at([1.0, 0.5], 0.0))
}

#[test]
fn a_flow_has_its_gaps_filled_and_a_flux_is_divided_by_the_porosity() {
    for (header, usual, middle) in [
        ("x,y,u,v", "3,1.5", "nan,nan"),
        ("x,y,Vx,Vy", "3,1.5", "-9999,-9999"),
        ("x,y,u,v,flags", "3,1.5,0", "70,0,1"),
        ("x,y,u,v,isValid", "3,1.5,1", "0,0,0"),
        ("X,Y,velocity east (m/h),velocity north (m/h)", "0.125,0.0625", ","),
        ("x,y,qx,qy,vx,vy", "1,1,3,1.5", "1,1,3,1.5"),
    ] {
        assert_eq!(velocity(header, usual, middle, None), Ok([3.0, 1.5]), "{header}");
    }
    for header in
        ["x,y,qx,qy", "x,y,Darcy velocity X,Darcy velocity Y", "x,y,specific_discharge_x,specific_discharge_y"]
    {
        assert_eq!(velocity(header, "3,1.5", "3,1.5", None).unwrap_err().key(), Some("flow.porosity"), "{header}");
        assert_eq!(velocity(header, "3,1.5", "3,1.5", Some(0.25)), Ok([12.0, 6.0]));
    }
    assert!(velocity("x,y,t,vx,vy", "0,3,1", "1,3,1", None).unwrap_err().to_string().contains("at each time"));
}

#[test]
fn a_backdrop_lies_where_its_file_says() {
    let seen = |path: &Path| Content::backdrop(path, &DOMAIN).unwrap();
    let (plain, edges) = (seen(&fixture("lzw.tif")).0, Some([-0.25, 2.25, -0.125, 0.875]));
    assert_eq!(plain.extent, edges);
    for name in ["south-up.tif", "turned.tif"] {
        let pixels = seen(&fixture(name)).0;
        assert_eq!((pixels.extent, &pixels.colors), (edges, &plain.colors), "{name}");
    }
    let folder = tempfile::tempdir().unwrap();
    std::fs::copy(fixture("pictures/grey-8.png"), folder.path().join("map.png")).unwrap();
    for (left, extent) in [(0.0, edges), (5e5, None)] {
        std::fs::write(folder.path().join("map.pgw"), format!("0.5\n0\n0\n-0.25\n{left}\n0.75\n")).unwrap();
        let (pixels, note) = seen(&folder.path().join("map.png"));
        assert_eq!((pixels.extent, note.is_some()), (extent, extent.is_none()));
    }
}
