//! From a stranger's file to a figure, on the first screen, with nothing typed but the figure's name.

use std::io::Write;

use super::*;
use backdrift_core::base::distance;
use backdrift_core::base::random::Random;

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
