//! One asymmetric, non-square field, saved in every way that people save one.

mod campaigns;
mod exports;
mod formats;
mod hostile;
mod laboratory;
mod pictures;
mod stated;
mod times;

use std::path::{Path, PathBuf};

use serde_json::json;

use super::*;
use crate::fields;
use backdrift_core::base::random::Random;
use backdrift_core::base::{Point, Result};
use backdrift_core::recovery::Warning;
use backdrift_core::scenario::{DataFormat, Decimal, Domain, FirstRow, Layout, Measurements, Reading, limits};
use backdrift_core::transport::{Field, Grid};

const DOMAIN: Domain = Domain {
    origin: [0.0; 2],
    size: [2.0, 0.75],
    spacing: Some(0.125),
    geographic: None,
    river: false,
    walls: backdrift_core::scenario::Walls::all(backdrift_core::scenario::Wall::Absorbing),
};

/// The field of `tests/fixtures/data/make.py`, with `offset` added.
fn readings(offset: f64) -> Vec<(Point, f64)> {
    let reading = |i: f64, j: f64| ([0.5 * i, 0.25 * j], offset + 1.0 + 2.0 * i + 30.0 * j);
    (0..20).map(|k| reading(f64::from(k % 5), f64::from(k / 5))).collect()
}

/// `pattern` once for each reading, with X, Y, U and the row's number N filled in.
fn rows(pattern: &str) -> String {
    let row = |(n, ([x, y], u)): (usize, (Point, f64))| {
        let numbers = [("X", x), ("Y", y), ("U", u), ("N", n as f64)];
        numbers.iter().fold(pattern.to_owned(), |row, (name, value)| row.replace(name, &value.to_string()))
    };
    readings(0.5).into_iter().enumerate().map(row).collect()
}

fn read_as(bytes: impl AsRef<[u8]>, format: &DataFormat) -> Result<Import> {
    Content::from_bytes(bytes.as_ref())?.interpret(format, &DOMAIN)
}

fn read(bytes: impl AsRef<[u8]>) -> Result<Measurements> {
    read_as(bytes, &DataFormat::default()).map(|import| import.measurements)
}

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/fixtures/data").join(name)
}

fn fixtures(folder: &str) -> Vec<PathBuf> {
    let mut files: Vec<_> = fixture(folder).read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| file.is_file() && !file.ends_with("make.py"));
    files.sort();
    files
}

fn special(name: &str) -> Vec<u8> {
    std::fs::read(fixture("special").join(name)).unwrap()
}

/// From the keys of `[observation.read]`.
fn settings(keys: serde_json::Value) -> DataFormat {
    backdrift_core::scenario::from_tree(&keys).unwrap()
}

/// Checks on the way that the window would show no flag.
fn refusal(bytes: impl AsRef<[u8]>) -> String {
    let Err(error) = read(&bytes) else { panic!("was read: {}", String::from_utf8_lossy(bytes.as_ref())) };
    assert!(
        error.is_bad_input() && !format!("{} {}", error.in_window(), error.at_controls()).contains("--"),
        "{error}"
    );
    error.to_string()
}

fn codes(import: &Import) -> Vec<&'static str> {
    import.measurements.doubts().iter().map(|&doubt| Warning::DoubtfulFile { doubt }.code()).collect()
}

fn notes(import: &Import) -> String {
    import.notes.join(" ")
}

fn tables() -> Vec<String> {
    let commas = |text: String| text.replace('.', ",");
    vec![
        "x,y,u\n".to_owned() + &rows("X,Y,U\n"),
        rows("X,Y,U\n"),
        rows("N,X,Y,U\n"),
        rows("  X   Y  U \r\n"),
        rows("X\tY\tU\r"),
        "x|y|u\n".to_owned() + &rows("X|Y|U\n"),
        "x;y;u\n".to_owned() + &commas(rows("X;Y;U\n")),
        "sep=;\nx;y;u\n".to_owned() + &commas(rows("X;Y;U;\n")),
        "x\ty\tu\n".to_owned() + &commas(rows("X\tY\tU\n")),
        commas(rows("X Y U\n")),
        "\"x\",\"y\",\"u\"\n".to_owned() + &commas(rows("\"X\"~\"Y\"~\"U\"\n")).replace('~', ","),
        "Concentration [µg/l], Y (m), X (m)\n".to_owned() + &rows("U, Y, X\n"),
        "x (m) y (m) T (°C)\n".to_owned() + &rows("X Y U\n"),
        "Q,Ym,Xm\n".to_owned() + &rows("U,Y,X\n"),
        "x\ty\tu\n\t\t\n".to_owned() + &rows("X\tY\tU\n\t\t\n"),
        ",y,x,value\n".to_owned() + &rows("N,Y,X,U\n"),
        "\"x\" \"y\" \"u\"\n".to_owned() + &rows("\"N\" X Y U\n"),
        "well,northing,easting,conc,conc_err\n".to_owned() + &rows("W-N,Y,X,U,\n"),
        "Survey of 3 May, x and y in metres\n\n,,\nx,y,u\n".to_owned() + &rows("X,Y,U\n,,\n\n"),
        "# made by hand\n% and commented\nx,y,u\n".to_owned() + &rows("X,Y,U\n# remark, 1, 2\n"),
        "x,y,u\nm,m,kg\n".to_owned() + &rows("X,Y,U\n") + "Total,,1010\n",
        "x,y,u\n".to_owned() + &rows("+Xe0,YD+00,UE0\n"),
        "well,x,y,u\n".to_owned() + &rows("Sump,X,Y,U\n") + "Summe:,20,7.5,1010\n",
        "20 1\n".to_owned() + &rows("X Y U\n"),
        "\"T\",\"U:0\",\"vtkValidPointMask\",\"Points:0\",\"Points:1\",\"Points:2\"\n".to_owned()
            + &rows("U,N,1,X,Y,0\n"),
        "Time,Points_0,Points_1,Points_2,Points_Magnitude,dye\n".to_owned() + &rows(",X,3,Y,N,U\n"),
    ]
}

#[test]
fn files_from_other_programs_keep_their_positions_and_values() {
    assert_eq!(fixtures("").len(), 37);
    for file in fixtures("") {
        // So small a matrix of text could be a table too, which the extent settles.
        let is_bare = file.to_string_lossy().contains("matrix");
        let format = DataFormat { extent: is_bare.then_some([0.0, 2.0, 0.0, 0.75]), ..DataFormat::default() };
        let import = Content::read(&file).and_then(|content| content.interpret(&format, &DOMAIN));
        assert_eq!(import.map(|import| import.measurements), Ok(Measurements::new(readings(0.0))), "{file:?}");
    }
}

#[test]
fn every_way_of_saving_a_table_gives_the_same_readings() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    for text in tables() {
        let marked = format!("\u{feff}{text}");
        let encodings = [
            text.clone().into_bytes(),
            marked.clone().into_bytes(),
            text.replace('\n', "\r\n").into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(&text, u16::to_le_bytes),
            encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
        ];
        for bytes in encodings {
            assert_eq!(read(bytes), Ok(Measurements::new(readings(0.5))), "{text}");
        }
    }
}

#[test]
fn missing_values_are_left_out_and_counted() {
    let table = read("x,y,u\n0.5,0.5,1\n1,0.5,\n1.5,0.5,NaN\n0.5,0.25,NA\n1,0.25,#N/A\n,0.25,7\n1.5,0.25,2\n").unwrap();
    assert_eq!((table.values(), table.missing()), (&[2.0, 1.0][..], 5));
    let header = "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 0.5\nNODATA_value -9999\n";
    let grid = read(format!("{header}1 -9999\n3 4\n")).unwrap();
    assert_eq!((grid.points(), grid.missing()), (&[[0.25, 0.25], [0.75, 0.25], [0.25, 0.75]][..], 1));
    assert_eq!(grid.values(), [3.0, 4.0, 1.0]);
}

#[test]
fn empty_rows_of_a_matrix_are_padding_or_missing_values_and_never_a_guess() {
    // The domain has 17 × 7 nodes.
    for separator in [",", "\t"] {
        let (empty, full) = (separator.repeat(16) + "\n", ["2.5"; 17].join(separator) + "\n");
        let lowest = |text: String| read(text).map(|found| (found.points()[0], found.values().len()));
        assert_eq!(lowest(format!("Plume{empty}{empty}{}{empty}", full.repeat(7))), Ok(([0.0, 0.0], 7 * 17)));
        assert_eq!(lowest(format!("{empty}{}{empty}", full.repeat(5))), Ok(([0.0, 0.125], 5 * 17)));
        let refusal = lowest(format!("{}{empty}", full.repeat(9))).unwrap_err().to_string();
        assert!(refusal.contains("line 10: has only empty cells"), "{refusal}");
    }
}

#[test]
fn what_is_ambiguous_is_refused_with_its_cause_and_read_once_it_is_settled() {
    let (given, names) = (DataFormat::default(), |names: [&str; 3]| Some(names.map(str::to_owned)));
    let cases = [
        (
            "x;y;u\n1;1;1.234\n2;1;2.500\n".to_owned(),
            "decimal",
            DataFormat { decimal: Some(Decimal::Comma), ..given.clone() },
            1234.0,
        ),
        (
            "x,y,lead,zinc\n".to_owned() + &rows("X,Y,7,U\n"),
            "columns",
            DataFormat { columns: names(["x", "y", "zinc"]), ..given.clone() },
            1.5,
        ),
        (
            rows("U,X,Y\n").replacen("1.5", "1.25", 1),
            "columns",
            DataFormat { columns: names(["2", "3", "1"]), ..given.clone() },
            1.25,
        ),
        (rows("X,Y,U,3,4\n"), "layout", DataFormat { layout: Some(Layout::Matrix), ..given.clone() }, 0.0),
        ("x,y,u\n1,1,-9999\n2,1,3\n".to_owned(), "nodata", DataFormat { nodata: vec![-9999.0], ..given.clone() }, 3.0),
    ];
    for (text, key, settled, first) in cases {
        let message = refusal(&text);
        assert!(
            message.contains(&format!("observation.read.{key}")) && message.contains(&format!("--{key}")),
            "{message}"
        );
        assert_eq!(read_as(&text, &settled).unwrap().measurements.values()[0], first, "{text}");
    }
}

#[test]
fn a_broken_file_names_the_line_and_the_cause() {
    let cases: [(&[u8], &str); 9] = [
        (b"", "is empty"),
        (b"x,y,u\n", "no rows of numbers"),
        (b"x,y,u\n1,1,2\n2,1,3\n3,1,4 mg\n", "line 4: `4 mg` is not a finite number"),
        (b"x,y,u\n1,1,2\n2,1,3\n3,1,inf\n", "line 4"),
        (b"x,y,u\n0,5,0,5,1,5\n1,5,0,5,2,5\n", "line 2: has 6 cells"),
        (b"x;y;u\n0,5;1;2.5\n1;1;2\n", "decimal point"),
        (b"x y u\n1 1 2\n2 1 3\n3 1\n", "write NaN"),
        (b"ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2 3\n", "cut short"),
        (b"PK\x03\x04", "damaged"),
    ];
    for (bytes, expected) in cases {
        let error = read(bytes).unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(expected), "{error}");
    }
}

#[test]
fn a_written_field_is_read_back_exactly() {
    let (folder, grid) = (tempfile::tempdir().unwrap(), Grid::new(&DOMAIN));
    let field = Field::on_nodes(&grid, Random::new(3).normals(grid.len()));
    for name in ["u.csv", "u.npy", "u.asc"] {
        let file = folder.path().join(name);
        fields::write(&file, &field).unwrap();
        let back = read(std::fs::read(&file).unwrap()).unwrap();
        let inner = back.points().iter().copied().zip(back.values()).filter(|(point, _)| DOMAIN.surrounds(*point));
        assert!(inner.eq(field.sites.positions().zip(&field.values)), "{name}");
    }
}
