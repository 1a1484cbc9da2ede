//! Presets and results on their way to disk and back.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::tables::{Format, Table};
use super::toml_tree::Parsed;
use super::{builtin, disk, preset};
use backdrift_core::base::Cancel;
use backdrift_core::base::cancel::guarded;
use backdrift_core::base::random::Random;
use backdrift_core::run::Run;
use backdrift_core::scenario::whole_if_possible;
use backdrift_core::study::sweep::{Axis, Sweep};

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/fixtures/format-1").join(name)
}

fn holds(whole: &Value, part: &Value) -> bool {
    match part {
        Value::Object(entries) => entries.iter().all(|(key, value)| key == "file" || holds(&whole[key], value)),
        Value::Array(items) => items.iter().enumerate().all(|(index, item)| holds(&whole[index], item)),
        leaf => whole_if_possible(whole.clone()) == whole_if_possible(leaf.clone()),
    }
}

#[test]
fn format_1_files_open_whole_and_solve() {
    for name in ["minimal.toml", "every-key.toml", "measured.toml"] {
        let opened = preset::open(&fixture(name), &[]).unwrap();
        assert!(
            holds(&opened.experiment.scenario.to_tree(), &Parsed::new(&opened.text).unwrap().tree().unwrap()),
            "{name}"
        );
        Run::solve(&opened.experiment, &Cancel::default()).unwrap();
    }
    let measured = preset::open(&fixture("measured.toml"), &[]).unwrap().experiment.measured.unwrap();
    assert_eq!((measured.points()[0], measured.values()[0], measured.missing()), ([0.0, 0.0], 91.0, 1));
}

#[test]
fn a_save_changes_only_what_was_edited() {
    let opened = preset::open(&fixture("every-key.toml"), &[]).unwrap();
    let edited = opened.experiment.scenario.with("time.final", 0.25).unwrap();
    assert_eq!(preset::to_text(&edited, &opened.text, None), opened.text.replace("final = 0.1 #", "final = 0.25 #"));
}

#[test]
fn a_broken_preset_names_the_line_the_key_and_the_fix() {
    let good = std::fs::read_to_string(fixture("every-key.toml")).unwrap();
    let cases = [
        (
            "diffusivity = 0.05",
            "difusivity = 0.05",
            "line 15: medium.difusivity: unknown key `difusivity`; did you mean `diffusivity`?",
        ),
        ("final = 0.1", "final = -1", "line 12: time.final: must be greater than 0"),
        ("final = 0.1", "final = nan", "line 12: time.final"),
        ("final = 0.1", "final = 0,1", "line 12"),
        ("final = 0.1", "", "time.final: is required"),
        ("\"ellipse\"", "\"elipse\"", "did you mean `ellipse`?"),
        ("[0.4, 3.6]", "[0.4, 9]", "line 44: sources[1].position"),
        ("spacing = 0.05", "spacing = 1e-6", "the limit is 2000000"),
        ("format = 1\n", "format = 2\nnew_key = 1\n", "install a newer Backdrift"),
    ];
    for (from, to, expected) in cases {
        let error = preset::parse(&good.replace(from, to), &[]).unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(expected), "{error}");
    }
}

#[test]
fn presets_open_in_any_encoding() {
    let text = builtin::preset_text("still-water").unwrap().replace("Still water", "Eau immobile, été");
    let windows = text.replace('\n', "\r\n");
    let encodings = [
        format!("\u{feff}{windows}").into_bytes(),
        format!("\u{feff}{windows}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        encoding_rs::WINDOWS_1252.encode(&windows).0.into_owned(),
    ];
    for bytes in encodings {
        assert_eq!(preset::parse(&disk::decode(&bytes), &[]).unwrap(), preset::parse(&text, &[]).unwrap());
    }
}

#[test]
fn mangled_presets_give_a_scene_or_a_refusal() {
    const PIECES: [&str; 12] = ["[", "]", "\n", "=", "\"", ".", ",", "-", "{}", "1e999", "é", "2024-01-01"];
    let good: Vec<char> = std::fs::read_to_string(fixture("every-key.toml")).unwrap().chars().collect();
    for round in 0..5000 {
        let (mut random, mut text) = (Random::new(round), good.clone());
        for _ in 0..=random.below(3) {
            let at = random.below(text.len());
            text.splice(at..text.len().min(at + random.below(5).pow(2)), PIECES[random.below(PIECES.len())].chars());
        }
        let text: String = text.into_iter().collect();
        match guarded(|| preset::parse(&text, &[])).unwrap() {
            Ok(scenario) => assert_eq!(preset::parse(&preset::to_text(&scenario, &text, None), &[]), Ok(scenario)),
            Err(error) => assert!(error.is_bad_input(), "{error}\n{text}"),
        }
    }
}

#[test]
fn a_preset_saved_elsewhere_still_finds_its_data_even_after_both_are_moved() {
    let root = tempfile::tempdir().unwrap();
    let at = |path: &str| root.path().join(path);
    ["old/data", "old/presets/deep"].into_iter().for_each(|folder| std::fs::create_dir_all(at(folder)).unwrap());
    std::fs::write(at("old/data/u.csv"), "x,y,u\n1,0.5,3\n1.5,0.5,4\n").unwrap();
    let text = "format = 1\ndomain.size = [2, 1]\ntime.final = 1\nmedium.diffusivity = 1\nobservation.file = 'u.csv'\n";
    let opened = preset::from_text(text, Some(&at("old/data/first.toml")), &[]).unwrap();
    preset::save(&opened.experiment.scenario, text, &at("old/presets/deep/second.toml")).unwrap();
    std::fs::rename(at("old"), at("new")).unwrap();
    assert_eq!(
        preset::open(&at("new/presets/deep/second.toml"), &[]).unwrap().experiment.measured.unwrap().values(),
        [3.0, 4.0]
    );
}

#[test]
fn a_failed_write_leaves_what_was_there() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("kept.toml");
    disk::write(&file, b"old").unwrap();
    let mut permissions = file.metadata().unwrap().permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(&file, permissions).unwrap();
    for target in [file.clone(), folder.path().join("no/folder.toml")] {
        assert!(!disk::write(&target, b"new").unwrap_err().is_bad_input());
    }
    assert_eq!((std::fs::read(&file).unwrap(), folder.path().read_dir().unwrap().count()), (b"old".to_vec(), 1));
}

#[test]
fn a_table_carries_its_preset_and_no_formula() {
    let scenario = preset::built_in("still-water").unwrap();
    let axis = Axis { key: "name".to_owned(), values: vec!["=1+1".into()] };
    let sweep = Sweep::new(scenario.clone().into(), vec![axis]).unwrap();
    let outcomes = sweep.outcomes(&Cancel::default(), &|| ());
    let bytes = Table::sweep(&sweep, &outcomes.into_iter().map(Some).collect::<Vec<_>>()).encode(Format::Csv).unwrap();
    let row = csv::Reader::from_reader(&bytes[..]).records().next().unwrap().unwrap();
    assert_eq!((&row[0], &row[row.len() - 2]), ("'=1+1", super::VERSION));
    assert_eq!(preset::parse(&row[row.len() - 1], &[]), scenario.with("name", "=1+1"));
}

fn records(table: &Table) -> Vec<csv::StringRecord> {
    csv::Reader::from_reader(&table.encode(Format::Csv).unwrap()[..]).records().map(Result::unwrap).collect()
}

#[test]
fn each_row_of_a_sweep_carries_the_preset_of_its_own_point() {
    let scenario = preset::built_in("still-water").unwrap().with("domain.spacing", 0.05).unwrap();
    let axis = Axis { key: "time.final".to_owned(), values: vec![0.25.into(), 0.5.into(), (-1).into()] };
    let sweep = Sweep::new(scenario.into(), vec![axis]).unwrap();
    let table =
        Table::sweep(&sweep, &sweep.outcomes(&Cancel::default(), &|| ()).into_iter().map(Some).collect::<Vec<_>>());
    for (index, (row, time)) in records(&table).iter().zip([0.25, 0.5, -1.0]).enumerate() {
        let preset = &row[row.len() - 1];
        assert_eq!(table.json()[index]["preset"], preset);
        assert_eq!(Parsed::new(preset).unwrap().tree().unwrap()["time"]["final"], time);
    }
}

#[test]
fn a_table_with_no_sources_still_says_what_made_it() {
    let scenario = backdrift_core::scenario::Scenario::blank().with("domain.spacing", 0.05).unwrap();
    let run = Run::solve(&scenario.clone().into(), &Cancel::default()).unwrap();
    let [row] = &records(&Table::sources(&run))[..] else { panic!("there should be one row") };
    assert_eq!((&row[0], &row[row.len() - 2]), ("", super::VERSION));
    assert_eq!(preset::parse(&row[row.len() - 1], &[]), Ok(scenario));
}

#[test]
fn comments_in_an_array_follow_their_items() {
    let start = "format = 1\ndomain.size = [2, 1]\ntime.final = 1\nmedium.diffusivity = 1\n[observation]\nsensors = [ # wells\n";
    let text = format!(
        "{start}  # north\n  [0.5, 0.75], # W1\n  [1.5, 0.75], # W2\n  # south\n  [1, 0.25] # W3\n  # no more\n]\n"
    );
    let saved = |sensors: Value| {
        let edited = preset::parse(&text, &[]).unwrap().with("observation.sensors", sensors).unwrap();
        preset::to_text(&edited, &text, None)
    };
    assert_eq!(saved(json!([[0.5, 0.75], [1.25, 0.75], [1, 0.25]])), text.replace("1.5,", "1.25,"));
    assert_eq!(
        saved(json!([[1.5, 0.75], [1, 0.25]])),
        format!("{start}  # north\n  [1.5, 0.75], # W2\n  # south\n  [1, 0.25], # W3\n  # no more\n]\n")
    );
    assert_eq!(
        saved(json!([[0.5, 0.75], [1.5, 0.75], [1, 0.25], [0.5, 0.5]])),
        text.replace("] # W3\n", "], # W3\n  [0.5, 0.5],\n")
    );
}

#[test]
#[cfg(unix)]
fn a_write_goes_through_links_and_leaves_them_links() {
    let folder = tempfile::tempdir().unwrap();
    let [file, dangling, hard, circle] = ["file", "dangling", "hard", "circle"].map(|name| folder.path().join(name));
    std::os::unix::fs::symlink("file", &dangling).unwrap();
    disk::write(&dangling, b"the first").unwrap();
    assert!(dangling.is_symlink() && std::fs::read(&file).unwrap() == b"the first");
    std::fs::hard_link(&file, &hard).unwrap();
    disk::write(&hard, b"second").unwrap();
    assert_eq!(std::fs::read(&file).unwrap(), b"second");
    std::os::unix::fs::symlink("circle", &circle).unwrap();
    assert!(disk::write(&circle, b"").is_err() && circle.is_symlink());
}
