//! From a stranger's file to a figure, on the first screen, with nothing typed but the figure's name.

use std::io::Write;

use eframe::egui::accesskit::Toggled;
use egui_kittest::kittest::NodeT;

use super::*;
use backdrift_core::base::distance;
use backdrift_core::base::random::Random;
use backdrift_report::finding;

fn spot(at: Point, center: Point, variance: f64) -> f64 {
    (-distance(at, center).powi(2) / (2.0 * variance)).exp()
}

/// Drops the file, makes the `choices`, and exports a figure that must show just these sources.
fn follow(file: &Path, choices: &[&str], sources: &[Point], within: f64) -> (Window, Run) {
    let mut window = Window::of(builtin::FIRST);
    window.resize(vec2(1366.0, 748.0));
    window.drop_file(file);
    let (figure, export) = (file.with_file_name("figure.svg"), ["Export", "Figure of the result…"]);
    for choice in choices {
        window.run_until(|window| window.0.query_all_by_label(choice).next().is_some());
        window.click(choice);
    }
    window.import();
    let run = window.result();
    export.iter().for_each(|label| window.click(label));
    window.enter_path(&figure);
    // Import, and Save in the file dialog.
    assert!(choices.len() + export.len() + 2 <= 8);
    let found: Vec<Point> = run.recovery.sources.iter().map(|source| source.position).collect();
    let is_right = found.len() == sources.len()
        && sources.iter().all(|truth| found.iter().any(|at| distance(*at, *truth) < within));
    assert!(is_right, "{found:?}, {:?}", run.recovery.warnings);
    assert!(std::fs::read_to_string(figure).unwrap().contains(&format!("Found {} sources", sources.len())));
    (window, run)
}

#[test]
fn a_thermal_picture_with_an_offset_and_a_hot_pixel() {
    let (folder, mut random, centers) = (tempfile::tempdir().unwrap(), Random::new(3), [[41.3, 52.6], [88.0, 30.4]]);
    let level = |k: u32| {
        let at = [f64::from(k % 128) + 0.5, 96.0 - f64::from(k / 128) - 0.5];
        let warmth = 900.0 * spot(at, centers[0], 16.0) + 400.0 * spot(at, centers[1], 16.0);
        (if k == 777 { 60_000 } else { (29_500.0 + warmth + random.between(-15.0, 15.0)) as u16 }).to_be_bytes()
    };
    let file = folder.path().join("board.png");
    let mut encoder = png::Encoder::new(std::fs::File::create(&file).unwrap(), 128, 96);
    encoder.set_depth(png::BitDepth::Sixteen);
    encoder.write_header().unwrap().write_image_data(&(0..128 * 96).flat_map(level).collect::<Vec<u8>>()).unwrap();
    let (mut window, _) = follow(&file, &[], &centers, 0.2);
    let line = window.0.get_by_label_contains("Width of a spot at half its height").value().unwrap();
    let width: f64 = line.split(' ').find_map(|word| word.parse().ok()).unwrap();
    assert!((width - 4.0 * 2.3548).abs() < 0.1, "{line}");

    window.click("Export");
    window.click("Report…");
    window.enter_path(&folder.path().join("report"));
    assert!(std::fs::read_to_string(folder.path().join("report.html")).unwrap().contains("readings from board.png"));
}

#[test]
fn a_table_of_wells_with_dates() {
    let (folder, mut random) = (tempfile::tempdir().unwrap(), Random::new(5));
    // Place, day from the start of 2022, and mass. The water moves (0.15, 0.05) a day, and d is 0.25.
    let spills = [([530.0, 1236.0], -120.0, 900.0), ([548.0, 1268.0], -20.0, 500.0)];
    let mut table = "Well,Easting,Northing,Sample date,Result\n".to_owned();
    for (well, round) in (0..16u32).flat_map(|well| (0..14u32).map(move |round| (well, round))) {
        let at = [570.0 + 22.0 * f64::from(well / 4), 1240.0 + 17.0 * f64::from(well % 4) + 5.0 * f64::from(well / 4)];
        let day = f64::from(45 * round + well % 2);
        let plume = |(from, released, mass): (Point, f64, f64)| {
            let age = day - released;
            mass / (std::f64::consts::PI * age) * spot(at, [from[0] + 0.15 * age, from[1] + 0.05 * age], 0.5 * age)
        };
        let date = backdrift_core::base::date::Date::from_seconds(1_640_995_200.0 + 86_400.0 * day).unwrap();
        let value = spills.map(plume).iter().sum::<f64>() + random.between(-0.004, 0.004);
        table += &format!("MW-{well},{},{},{date},{value:.4}\n", at[0], at[1]);
    }
    std::fs::write(folder.path().join("monitoring.csv"), table).unwrap();
    let (window, run) = follow(&folder.path().join("monitoring.csv"), &[], &spills.map(|spill| spill.0), 1.5);
    assert!((run.recovery.sources[0].time.unwrap() + 120.0).abs() < 8.0 && window.shows("released 2021-"));
}

#[test]
fn a_workbook_with_two_substances() {
    let (folder, mut random, centers) = (tempfile::tempdir().unwrap(), Random::new(7), [[22.0, 17.0], [43.5, 26.0]]);
    let text = |words: &str| format!("<c t='inlineStr'><is><t>{words}</t></is></c>");
    let mut rows = format!("<row>{}</row>", ["Analyte", "x", "y", "Result"].map(text).concat());
    for _ in 0..160 {
        let at = [random.between(5.0, 60.0), random.between(3.0, 40.0)];
        let lead = 20.0 * spot(at, centers[0], 14.0) + 12.0 * spot(at, centers[1], 14.0) + random.between(-0.2, 0.2);
        for (name, value) in [("lead", lead), ("zinc", random.between(1.0, 2.0))] {
            rows += &format!(
                "<row>{}{}</row>",
                text(name),
                [at[0], at[1], value].map(|number| format!("<c><v>{number}</v></c>")).concat()
            );
        }
    }
    let link = |kind: &str, to: &str| {
        let kind = format!("http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}");
        format!("<Relationships><Relationship Id=\"rId1\" Type=\"{kind}\" Target=\"{to}\"/></Relationships>")
    };
    let parts = [
        ("[Content_Types].xml", "<Types/>".to_owned()),
        ("_rels/.rels", link("officeDocument", "xl/workbook.xml")),
        (
            "xl/workbook.xml",
            "<workbook><sheets><sheet name='Soil' sheetId='1' r:id='rId1'/></sheets></workbook>".to_owned(),
        ),
        ("xl/_rels/workbook.xml.rels", link("worksheet", "worksheets/sheet1.xml")),
        ("xl/worksheets/sheet1.xml", format!("<worksheet><sheetData>{rows}</sheetData></worksheet>")),
    ];
    let file = folder.path().join("soil.xlsx");
    let mut archive = zip::ZipWriter::new(std::fs::File::create(&file).unwrap());
    for (name, xml) in parts {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(xml.replace('\'', "\"").as_bytes()).unwrap();
    }
    archive.finish().unwrap();
    follow(&file, &["Rows by Analyte", "lead"], &centers, 0.3);
}

#[test]
fn enter_imports_unless_a_field_takes_it() {
    let mut window = Window::of(builtin::FIRST);
    window.drop_file(&Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/monitoring.csv"));
    window.run_until(|window| window.shows("Preview map"));
    window.enter("Mark for missing", "-99");
    window.settle();
    assert!(!window.app().dialogs.is_empty());
    window.key(Key::Enter);
    window.run_until(|window| window.app().dialogs.is_empty());
    assert!(!window.result().recovery.sources.is_empty() && window.shows("Diffusivity: "));
}

/// A spill of 100,000 or a leak of 400 a day, at (431200, 5624900) at the start of 2019, in water that moves 0.1 a day to
/// the north-east. One reading is ten times too high.
fn table_of_wells(folder: &Path, is_leak: bool) -> std::path::PathBuf {
    let (mut table, mut random) = ("Well,Easting,Northing,Sample date,Result,Units\n".to_owned(), Random::new(2));
    for (well, round) in (0..18u32).flat_map(|well| (0..8u32).map(move |round| (well, round))) {
        let [along, across] =
            [15.0 + 22.0 * f64::from(well / 3), 13.0 * f64::from(well % 3) - 15.0 + 3.0 * f64::from(well % 2)];
        let day = 300.0 + 180.0 * f64::from(round);
        let puff = |age: f64| 400.0 / (std::f64::consts::PI * age) * spot([along, across], [0.1 * age, 0.0], 0.5 * age);
        let clean =
            if is_leak { (0..day as u32).map(|age| puff(f64::from(age) + 0.5)).sum() } else { 250.0 * puff(day) };
        let value = clean * random.between(0.92, 1.08) * if (well, round) == (9, 5) { 10.0 } else { 1.0 };
        let date = backdrift_core::base::date::Date::from_seconds(1_546_300_800.0 + 86_400.0 * day).unwrap();
        let [x, y] = [431_200.0 + 0.6 * along - 0.8 * across, 5_624_900.0 + 0.8 * along + 0.6 * across];
        let result = if value < 0.5 { "<0.5".to_owned() } else { format!("{value:.2}") };
        table += &format!("MW-{},{x:.1},{y:.1},{date},{result},ug/L\n", well + 1);
    }
    std::fs::write(folder.join("wells.csv"), table).unwrap();
    folder.join("wells.csv")
}

#[test]
fn a_table_of_wells_becomes_a_report_in_three_clicks_with_nothing_typed() {
    let (folder, mut window) = (tempfile::tempdir().unwrap(), Window::of(builtin::FIRST));
    window.drop_file(&table_of_wells(folder.path(), false));
    // Whether or not the preview is there yet.
    window.click("Import");
    window.run_until(|window| window.app().dialogs.is_empty());
    let run = window.result();
    let (found, warnings) = (&run.recovery.sources, &run.recovery.warnings);
    assert!(found.len() == 1 && distance(found[0].position, [431_200.0, 5_624_900.0]) < 2.0, "{found:?} {warnings:?}");
    window.click("Report…");
    window.click("Save");
    window.settle();
    let page = std::fs::read_to_string(folder.path().join("wells-report.html")).unwrap();
    let mut rest = page.as_str();
    for part in [
        "The readings point to one spill, released at once",
        " of MW-2, at x = 431",
        " mg for each m of water",
        "95 % confidence",
        "ug/L at MW-10 on 2022-04-15",
        "<h2>Map",
        ">MW-18<",
        "m/day to the north-east, bearing 37°",
        "m²/day</td>\n<td>fitted",
        "<td>Decay</td>\n<td>none</td>\n<td>assumed",
        "A steady leak instead",
        "fits worse",
        "<h2>Measured against fitted",
        "<td>MW-2</td>",
        "<td>MW-10</td>",
        "<h2>Readings set aside",
        "MW-10, 2022-04-15",
        "<h2>What the file holds",
        "column Easting",
    ] {
        rest = rest.split_once(part).unwrap_or_else(|| panic!("no “{part}” in its place: {}", &page[..4000])).1;
    }
    let began = run.recovery.medium.release_time.unwrap().value
        - run.experiment.scenario.time.of_date(1_546_300_800.0).unwrap();
    assert!(began.abs() < 30.0 && (run.recovery.sources[0].intensity - 1e5).abs() < 5e3, "{began}");

    window.press(Modifiers::COMMAND, Key::E);
    window.enter_path(&folder.path().join("figure.svg"));
    let figure = std::fs::read_to_string(folder.path().join("figure.svg")).unwrap();
    assert!(figure.find("Spill 1 lies").unwrap() < figure.find("Found 1 source").unwrap());
}

#[test]
fn wells_in_utm_get_a_new_scene_and_take_a_speed_a_bearing_and_dispersivities() {
    let (folder, mut window) = (tempfile::tempdir().unwrap(), Window::of("still-water"));
    window.press(Modifiers::COMMAND, Key::S);
    window.enter_path(&folder.path().join("scene.toml"));
    window.drop_file(&table_of_wells(folder.path(), true));
    window.run_until(|window| {
        window.shows("What do you know?") && window.shows("look like UTM") && window.shows("Speed of the flow")
    });
    if !window
        .0
        .get_by_label("and still leaking")
        .accesskit_node()
        .toggled()
        .is_some_and(|state| state == Toggled::True)
    {
        window.click("and still leaking");
    }
    window.enter("Speed of the flow", "0.1");
    assert!(window.shows("both the speed and the bearing"));
    window.enter("Bearing of the flow", "36.87");
    window.enter("Dispersivity along the flow", "2.5");
    window.enter("Dispersivity across the flow", "2.5");
    window.import();
    let (scenario, run) = (window.scenario(), window.result());
    assert!(distance(scenario.medium.velocity, [0.06, 0.08]) < 1e-5 && scenario.medium.dispersivity == [2.5; 2]);
    assert!(window.app().state.scene.document.path.is_none() && run.recovery.medium.velocity.is_none());
    assert!(distance(run.recovery.sources[0].position, [431_200.0, 5_624_900.0]) < 2.0);
    let words = finding::finding(&run) + &finding::source_texts(&run).collect::<String>();
    assert!(words.contains("one leak, still going on") && words.contains("mg/day for each m of water"), "{words}");
}
