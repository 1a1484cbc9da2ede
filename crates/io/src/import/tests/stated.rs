//! What a file states of its units, its zone and its place is used, or refused by name.

use super::*;
use crate::preset::{self, Opened};
use backdrift_core::base::distance;
use backdrift_core::scenario::Experiment;

/// It is in metres and seconds, from midnight in UTC.
const SCENE: &str = "format = 1\nunits.length = 'm'\nmedium.diffusivity = 1\n\
    domain = { size = [900, 900], origin = [-450, -450], geographic = [-105, 39.7] }\n\
    time = { final = 86400, unit = 'second', zero = '2024-03-10' }\n";

fn open(settings: &[String]) -> Result<Opened> {
    let settings: Vec<_> = settings.iter().map(|setting| preset::parse_setting(setting).unwrap()).collect();
    preset::from_text(SCENE, None, &settings)
}

fn with_file(key: &str, file: &Path, more: &str) -> Result<Opened> {
    let kind = (key == "flow").then(|| "flow.kind=file".to_owned());
    let settings = [format!("{key}.file='{}'", file.display())].into_iter().chain(kind);
    open(&settings.chain(more.split_whitespace().map(str::to_owned)).collect::<Vec<_>>())
}

fn with_text(key: &str, text: &str, more: &str) -> Result<Opened> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("data.csv"), text).unwrap();
    with_file(key, &folder.path().join("data.csv"), more)
}

fn measured(opened: Result<Opened>) -> Vec<Reading> {
    opened.unwrap().experiment.measured.unwrap().readings().collect()
}

fn flow_at(Experiment { scenario, .. }: &Experiment, place: Point, time: f64) -> [f64; 2] {
    scenario.flow.table().unwrap().at(place, time)
}

/// `date -u -d 2024-03-10 +%s`
const MIDNIGHT: f64 = 1_710_028_800.0;

fn pick<'a, T>(random: &mut Random, all: &'a [T]) -> &'a T {
    &all[random.below(all.len())]
}

/// Writes the units into the headings in one of several ways, or into a row of their own.
fn header(random: &mut Random, columns: &[(&str, &str)]) -> String {
    let line = |cell: &dyn Fn(&str, &str) -> String| {
        columns.iter().map(|(name, unit)| cell(name, unit)).collect::<Vec<_>>().join(";") + "\n"
    };
    match random.below(4) {
        0 => line(&|name, unit| format!("{name} ({unit})")),
        1 => line(&|name, unit| format!("{name} [{unit}]")),
        2 => line(&|name, unit| format!("\"{name}, {unit}\"")),
        _ => line(&|name, _| name.to_owned()) + &line(&|_, unit| unit.to_owned()),
    }
}

/// Each zone with the hours by which it is ahead before 09:00 UTC on that day, and after. Denver's clocks change then.
const ZONES: [(&str, [f64; 2]); 5] = [
    ("UTC", [0.0; 2]),
    ("GMT-05:00", [-5.0; 2]),
    ("CET", [1.0; 2]),
    ("Asia/Kolkata", [5.5; 2]),
    ("America/Denver", [-7.0, -6.0]),
];

fn on_the_clock(hour: f64, ahead: [f64; 2]) -> String {
    calendar::write_date(MIDNIGHT + 3600.0 * (hour + ahead[usize::from(hour >= 9.0)]))
}

#[test]
fn readings_in_random_units_zones_and_layouts_are_the_same() {
    let lengths = [("m", 1.0), ("km", 1e3), ("feet", 0.3048), ("US ft", 1200.0 / 3937.0), ("cm", 0.01), ("yd", 0.9144)];
    let errors = [("mg/L", 1.0), ("µg/L", 1e-3), ("g m-3", 1.0), ("ug l**-1", 1e-3), ("%", 0.2)];
    for seed in 0..200 {
        let random = &mut Random::new(seed);
        let ((length, metres), (error, size), (zone, ahead)) =
            (*pick(random, &lengths), *pick(random, &errors), *pick(random, &ZONES));
        let mut text =
            header(random, &[("x", length), ("y", length), ("time", zone), ("value", "mg/L"), ("sd", error)]);
        let truth: Vec<[f64; 3]> = (0..12)
            .map(|row| [f64::from(17 * (row % 3) + 5), f64::from(11 * (row % 3) - 30), 7.25 + f64::from(row / 3)])
            .collect();
        for [x, y, hour] in &truth {
            text += &format!("{:e};{:e};{};20;{:e}\n", x / metres, y / metres, on_the_clock(*hour, ahead), 0.5 / size);
        }
        let opened = with_text("observation", &text, "").unwrap_or_else(|error| panic!("{error}\n{text}"));
        assert_eq!(opened.notes.iter().any(|note| note.starts_with("Converted x and y")), metres != 1.0, "{text}");
        for (found, [x, y, hour]) in measured(Ok(opened)).iter().zip(&truth) {
            assert!(
                distance(found.place, [*x, *y]) < 1e-9 && found.time == Some(MIDNIGHT + 3600.0 * hour),
                "{found:?}\n{text}"
            );
            assert!(found.value == 20.0 && (found.sd.unwrap() - 0.5).abs() < 1e-12, "{found:?}\n{text}");
        }
    }
}

#[test]
fn a_wind_in_random_units_zones_and_layouts_is_the_same() {
    let speeds =
        [("m/s", 1.0), ("mi/h", 0.447_04), ("km h-1", 1.0 / 3.6), ("knots", 1852.0 / 3600.0), ("ft/min", 0.005_08)];
    let angles = [("deg", 1.0), ("°", 1.0), ("rad", 1f64.to_degrees()), ("gon", 0.9)];
    for seed in 0..200 {
        let random = &mut Random::new(seed);
        let ((speed, size), (angle, degrees), (zone, ahead)) =
            (*pick(random, &speeds), *pick(random, &angles), *pick(random, &ZONES));
        let (name, bearing) =
            *pick(random, &[("direction", 270.0), ("wind_from_direction", 270.0), ("wind_to_direction", 90.0)]);
        let mut text = header(random, &[("time", zone), ("speed", speed), (name, angle)]);
        for hour in [7.5, 8.5, 9.5, 10.5] {
            text += &format!("{};{:e};{:e}\n", on_the_clock(hour, ahead), hour / size, bearing / degrees);
        }
        let opened = with_text("flow", &text, "").unwrap_or_else(|error| panic!("{error}\n{text}"));
        let found = flow_at(&opened.experiment, [0.0; 2], 9.0 * 3600.0);
        assert!(distance(found, [9.0, 0.0]) < 1e-6, "{found:?}\n{text}");
    }
}

#[test]
fn a_flow_is_read_as_loggers_and_buoys_write_it() {
    for text in [
        "#YY MM DD hh mm WDIR WSPD PRES\n#yr mo dy hr mn degT kn hPa\n2024 03 10 00 00 270 3.887689 1013\n2024 03 10 00 10 270 3.887689 1013\n",
        "TOA5,Mast,CR1000,1,Std,CPU,7\nTIMESTAMP,RECORD,WS_kph_Avg,WindDir\nTS,RN,,degrees\n,,Avg,Smp\n2024-03-10 00:00,0,7.2,270\n2024-03-10 00:10,1,7.2,270\n",
        "Time,speed,unit,direction\n45361,200,cm/s,270\n45361.5,200,cm/s,270\n",
        "x (ft),y (ft),vx (ft/day),vy (ft/day)\n-999,-999,0,0\n-999,999,0,0\n999,-999,1133858.3,0\n999,999,1133858.3,0\n",
    ] {
        let found = flow_at(
            &with_text("flow", text, "").unwrap_or_else(|error| panic!("{error}\n{text}")).experiment,
            [0.0; 2],
            60.0,
        );
        assert!(distance(found, [2.0, 0.0]) < 1e-6, "{found:?}\n{text}");
    }
}

#[test]
fn what_cannot_be_converted_is_refused_by_name() {
    let wells: String = (0..18)
        .map(|row| format!("W{},{},3,{},1\n", row % 6, if row == 8 { 920 } else { 10 * (row % 6) }, row / 6 + 1))
        .collect();
    let icartt = "15, 1001\nA\nB\nC\nD\n1, 1\n2024, 03, 10, 2024, 03, 11\n0\nStart, s\n1,2,3\n";
    for (key, text, words) in [
        ("flow", "t,speed (rpm),direction\n0,1,2\n9,1,2\n", "`rpm` of `speed (rpm)` is no unit of speed"),
        ("flow", "t,speed,direction\ns,Bft,deg\n0,1,2\n9,1,2\n", "`Bft` of `speed` is not understood"),
        ("flow", "t,speed,direction (m)\n0,1,2\n9,1,2\n", "no unit of angle"),
        ("observation", "x,y,u\nchains,chains,mg/L\n1,2,3\n4,5,6\n", "`chains`"),
        (
            "observation",
            "x,y,time (America/Denver),u\n1,2,2024-03-10 02:30,3\n",
            "line 2: 2024-03-10T02:30:00 was never shown",
        ),
        ("observation", "x,y,time (Europe/Berlin),u\n1,2,2024-10-27 02:30,3\n", "was shown twice"),
        ("observation", &format!("well,x,y,t,u\n{wells}"), "W2 lies at one place on line 4, and at another on line 10"),
        ("observation", icartt, "ICARTT"),
    ] {
        let error = with_text(key, text, "").expect_err(text).to_string();
        assert!(error.contains(words), "{error}");
    }
    let moved = wells.replace("W2,20,3,3", "W2,920,3,3");
    assert_eq!(measured(with_text("observation", &format!("well,x,y,t,u\n{moved}"), "")).len(), 18);
}

#[test]
fn an_hour_that_occurs_twice_is_settled_by_the_order_of_the_rows() {
    let rows =
        ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"].map(|clock| format!("1,2,2024-10-27 {clock},5\n"));
    for rows in [rows.concat(), rows.iter().rev().cloned().collect()] {
        let found =
            measured(with_text("observation", &format!("x,y,time,u\n{rows}"), "observation.read.zone=Europe/Berlin"));
        // `date -u -d '2024-10-26 23:30' +%s`
        assert!(
            (0..).zip(&found).all(|(row, own)| own.time == Some(1_729_985_400.0 + 1800.0 * f64::from(row))),
            "{found:?}"
        );
    }
}

#[test]
fn small_habits_of_tables_are_understood() {
    let read = |text: &str, more: &str| measured(with_text("observation", text, more));
    assert_eq!(read("x,y,date,u\n1,2,15-Mar-2024,3\n1,2,16-Mar-2024,4\n", "")[0].time, Some(MIDNIGHT + 5.0 * 86_400.0));
    assert_eq!(read("x,y,u\n1,2,-1\n2,2,-2\n3,2,7\n", "observation.read.nodata=[-1,-2]").len(), 1);
    assert_eq!(read("lon,lat,u\n-105,39.7,1\n0,0,2\n-105.001,39.7,3\n", "").len(), 2);
    assert_eq!(read("well,x,y,t,u\n,m,m,,Bq/L\nA,1,2,3,4\nB,2,2,3,5\n", "").len(), 2);
    let named = with_text("observation", "well,x,y,u\n\"pipe 6\"\"\",1,2,3\nB,2,2,4\n", "").unwrap();
    assert_eq!(named.experiment.name_at([1.0, 2.0]).as_deref(), Some("pipe 6\""));

    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("places.csv"), "id,x,y\n101,1,2\n102,3,4\n107,5,6\n").unwrap();
    let places = format!("observation.read.places='{}'", folder.path().join("places.csv").display());
    let found = read("Time,101,102,107\n2024-03-10 01:00,0.5,0.6,0.7\n2024-03-10 02:00,0.1,0.2,0.3\n", &places);
    assert_eq!((found.len(), found[2].place, found[2].value), (6, [5.0, 6.0], 0.7));
}

/// The metres are those of PROJ's geodesics, from the origin to the centre of the upper right pixel.
#[test]
fn a_maps_coordinates_become_metres_on_the_ground() {
    for (name, corner) in [("survey-feet", [122.4228, 90.7686]), ("web-mercator", [308.1718, 230.22])] {
        let found = measured(with_file("observation", &fixture(&format!("stated/{name}.tif")), ""));
        let place = |value: f64| found.iter().find(|reading| reading.value == value).unwrap().place;
        assert!(distance(place(1.0), [0.0; 2]) < 2e-3 && distance(place(99.0), corner) < 2e-3, "{name}: {found:?}");
    }
    let (table, crs) = ("E,N,u\n500000,4394461.017,1\n500000,4394561.017,2\n", "observation.read.crs=EPSG:32613");
    let found = measured(with_text("observation", table, crs));
    assert!(distance(found[1].place, [0.0, 100.0 / 0.9996]) < 2e-3, "{found:?}");
    let error = with_text("observation", table, &format!("{crs} domain.geographic=")).unwrap_err();
    assert!(error.key() == Some("domain.geographic") && error.message().contains("[-105, 39.70"), "{error}");
}

#[test]
fn netcdf_4_is_read_with_its_axes_units_flags_and_standard_names() {
    let found = measured(with_file("observation", &fixture("stated/film.nc"), ""));
    let last = found.last().unwrap();
    assert!(found.len() == 39 && last.value == 198.0 && distance(last.place, [2.0, 0.75]) < 1e-12, "{found:?}");
    assert_eq!(last.time, Some(MIDNIGHT + 86_400.0));
    // There, 0.01° of longitude are 857.66 m.
    let currents = with_file("flow", &fixture("stated/currents.nc"), "").unwrap();
    let velocity = flow_at(&currents.experiment, [428.83, 100.0], 0.0);
    assert!(distance(velocity, [0.1, 0.005]) < 1e-5, "{velocity:?}");
}

#[test]
fn imagejs_pixels_and_frames_have_their_sizes_and_its_slices_are_no_times() {
    let alone = |name: &str| crate::placed::open(&fixture(&format!("stated/{name}.tif")), &[], &Default::default());
    let film = alone("imagej-frames").unwrap().experiment;
    let own = film.measured.unwrap();
    assert_eq!((film.scenario.units.length.as_str(), own.points()[0]), ("µm", [0.125, 0.25]));
    assert_eq!((own.time_span(), own.metadata.time_unit), (Some([0.0, 1.5]), Some(60.0)));
    assert!(alone("imagej-slices").unwrap_err().to_string().contains("slices of depth"));
}
