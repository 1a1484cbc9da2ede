//! Grids, matrices, arrays and workbooks, and the marks for missing data in them.

use super::*;
use backdrift_core::scenario::Limit;

/// The field of the fixtures, the top row first.
const TOP_DOWN: &str = "91 93 95 97 99\n61 63 65 67 69\n31 33 35 37 39\n1 3 5 7 9\n";

pub fn grids() -> Vec<String> {
    let grass = "north: 0.875\nsouth: -0.125\neast: 2.25\nwest: -0.25\nrows: 4\ncols: 5\n";
    let esri = "YLLCENTER 0\ndy 0.25\nxllcorner -0.25\nbyteorder LSBFIRST\ndx 0.5\nnrows 4\nncols 5\n";
    vec![
        format!("{esri}{TOP_DOWN}"),
        format!("Lead in May\n{esri}{}", TOP_DOWN.replace('\n', " ")),
        format!("{esri}{TOP_DOWN}").replace(' ', ","),
        format!("{esri}{TOP_DOWN}").replace('.', ","),
        format!("{grass}{TOP_DOWN}"),
        format!(
            "proj: 0\n{}null: -1\ntype: float\nmultiplier: 0.1\n{}",
            grass.replace(' ', ""),
            TOP_DOWN.replace(' ', "0 ").replace('\n', "0\n")
        ),
        "DSAA\n5 4\n0 2\n0 0.75\n1 99\n1 3 5 7 9 31 33\n35 37 39 61 63 65 67\n69 91 93 95 97 99\n".to_owned(),
    ]
}

/// 17 × 7 values, the lowest row first, as the nodes of the domain: uneven, so that none passes for a label.
fn wide(row: impl Fn(usize, Vec<String>) -> String) -> String {
    (0..7).map(|j| row(j, (0..17).map(|i| wide_value(i, j).to_string()).collect()) + "\n").collect()
}

fn wide_value(i: usize, j: usize) -> f64 {
    ((7 * i * i + 11 * j * j * j + i * j) % 23) as f64 + 0.5
}

fn wide_readings(place: impl Fn(f64, f64) -> Point) -> Measurements {
    Measurements::new((0..7 * 17).map(|k| (place((k % 17) as f64, (k / 17) as f64), wide_value(k % 17, k / 17))))
}

pub fn labelled_matrices() -> Vec<String> {
    let top =
        |corner: &str, label: &dyn Fn(usize) -> String| format!("{corner}{}\n", (0..17).map(label).collect::<String>());
    let left = |label: &dyn Fn(usize) -> String| wide(|j, cells| format!("{},{}", label(j), cells.join(",")));
    let (spaced, commas) = (wide(|_, cells| cells.join(" ")), wide(|_, cells| cells.join(",")));
    vec![
        format!("7 17\n{spaced}"),
        format!("17,7\n{commas}"),
        format!("17.0,7.0,0.125,0.125\n{commas}"),
        top(" ", &|i| format!(",X{i}")) + &left(&|j| format!("Y{j}")),
        format!("Plume{0}\n{0}\n", ",".repeat(17))
            + &top("", &|i| format!(",X{i}"))
            + &top("", &|_| ",-".to_owned())
            + &left(&|j| format!("Y{j}"))
            + &top("Total", &|i| format!(",{}", i * i)),
        top("y", &|i| format!(",x_{i}")) + &left(&|j| format!("{}", j + 1)),
        top("", &|i| format!("V{i} ")) + &wide(|j, cells| format!("row{j} {}", cells.join(" "))),
        left(&|j| char::from(b'A' + j as u8).to_string()),
        left(&|j| format!("{}", 100 + 10 * j)),
        top("17", &|i| format!(",{}", 0.125 * i as f64)) + &left(&|j| format!("{}", 0.125 * j as f64)),
    ]
}

#[test]
fn grids_of_esri_grass_and_surfer_lie_where_their_headers_say() {
    for text in grids() {
        assert_eq!(read(&text), Ok(Measurements::new(readings(0.0))), "{text}");
    }
}

#[test]
fn labels_and_a_size_line_are_not_values() {
    for text in labelled_matrices() {
        assert_eq!(read(&text), Ok(wide_readings(|i, j| [0.125 * i, 0.125 * j])), "{text}");
    }
    let falling = wide(|j, cells| format!("Y{},{}", 6 - j, cells.join(",")));
    assert_eq!(read(falling), Ok(wide_readings(|i, j| [0.125 * i, 0.75 - 0.125 * j])));
    assert!(refusal(format!("9,17\n{}", wide(|_, cells| cells.join(",")))).contains("gives the size 9 × 17"));
}

#[test]
fn a_thermal_cameras_frames_are_pictures() {
    let frame = |number: u8| {
        wide(|j, cells| {
            format!("{},{}", if j == 0 { format!("Frame {number}") } else { String::new() }, cells.join(","))
        })
    };
    let format = |part: Option<u8>| settings(json!({ "extent": [0, 16, 0, 6], "part": part }));
    let expected = wide_readings(|i, j| [i, 6.0 - j]);
    let one = format!("File:,hot.seq\n\n{}", frame(1));
    assert_eq!(read_as(&one, &format(None)).unwrap().measurements, expected);
    for text in [one.replace(',', " "), one.replace("Frame 1", "Frame 1\n")] {
        assert_eq!(read_as(&text, &format(None)).unwrap().measurements, expected, "{text}");
    }
    assert!(refusal(one.replace("Frame", "Shot").replace(',', " ")).contains("line 3: has text before"));
    assert_eq!(read(&one).unwrap().points()[0], [1.0 / 17.0, 0.375 / 7.0]);
    let two = format!("{}\n{}", one.replace(".5", ".25"), frame(2));
    assert!(refusal(&two).contains("--frame 1"));
    assert_eq!(read_as(&two, &format(Some(2))).unwrap().measurements, expected);
}

#[test]
fn marks_for_missing_data_are_never_readings() {
    let all_but_the_first =
        Measurements::new(readings(0.0).into_iter().map(|(at, u)| (at, if u == 1.0 { f64::NAN } else { u })));
    let with_first = |text: &str, mark: &str| text.replace("\n1 3", &format!("\n{mark} 3")).into_bytes();
    let grids = grids();
    let mut files = vec![
        special("nodata.tif"),
        special("nodata.asc"),
        with_first(&grids[4], "*"),
        with_first(&grids[6], "1.70141e38"),
    ];
    for mark in [
        "1e30",
        "-1E+30",
        "1.70141e+38",
        "-3.4028235e38",
        "-3.40282e38",
        "9.96921e36",
        "1e20",
        "-9.99e33",
        "-1.79769e308",
    ] {
        files.push(with_first(&grids[0], mark));
        let table: String = readings(0.0).iter().map(|([x, y], u)| format!("{x} {y} {u}\n")).collect();
        files.push(table.replacen(" 1\n", &format!(" {mark}\n"), 1).into_bytes());
    }
    for file in files {
        assert_eq!(read(&file).as_ref(), Ok(&all_but_the_first), "{}", String::from_utf8_lossy(&file));
    }
    for mark in ["-9999.900390625", "-999.99", "99999", "-2147483648", "2.5e33"] {
        let text = with_first(&grids[0], mark);
        assert!(refusal(&text).contains("looks like a mark"), "{mark}");
        let given =
            settings(json!({ "nodata": backdrift_core::base::text::round_to_digits(mark.parse().unwrap(), 7) }));
        assert_eq!(read_as(&text, &given).unwrap().measurements, all_but_the_first);
    }
    // Atoms per area can be as large as any mark.
    assert_eq!(read("x,y,u\n1,0,1e30\n2,0,3e29\n3,0,0\n").unwrap().values(), [1e30, 3e29, 0.0]);
}

#[test]
fn fortran_may_leave_the_e_out_of_an_exponent() {
    assert_eq!(
        read("X Y C\n1 0 3.1-104\n2 0 -.25+101\n3 0 0.5D+101\n").unwrap().values(),
        [3.1e-104, -0.25e101, 0.5e101]
    );
    for range in ["0.5-10", "10.5-200", "3-104"] {
        assert!(refusal(format!("x,y,u\n1,0,2\n2,0,{range}\n")).contains("not a finite number"));
    }
}

#[test]
fn paraview_marks_points_outside_its_mesh_and_may_hold_layers() {
    let header = "c,vtkValidPointMask,Points:0,Points:1,Points:2\n";
    assert_eq!(read(format!("{header}5,1,1,1,0\n0,0,2,2,0\n")).unwrap().values(), [5.0]);
    let layers = format!("{header}{}{}", rows("7,1,X,Y,0\n"), rows("U,1,X,Y,0.5\n"));
    assert!(refusal(&layers).contains("`Points:2` holds 0 and 0.5"));
    let upper = read_as(&layers, &settings(json!({ "where": "Points:2=0.50" })));
    assert_eq!(upper.unwrap().measurements, Measurements::new(readings(0.5)));
}

#[test]
fn a_file_of_several_fields_is_refused_until_one_is_chosen() {
    let cases = [
        ("two-fields.npz", "--array lead", json!({ "part": "zinc" })),
        ("stack.tif", "--frame 1", json!({ "part": 2, "extent": [0, 2, 0, 0.75] })),
        ("bands.tif", "--channel", json!({ "channel": 2 })),
        ("four-columns.npy", "--columns", json!({ "columns": ["1", "2", "3"] })),
    ];
    for (name, advice, keys) in cases {
        assert!(refusal(special(name)).contains(advice), "{}", refusal(special(name)));
        assert_eq!(
            read_as(special(name), &settings(keys)).unwrap().measurements,
            Measurements::new(readings(0.0)),
            "{name}"
        );
    }
}

#[test]
fn a_workbooks_sheet_keeps_its_numbers_text_and_percentages_apart() {
    assert!(refusal(special("two-sheets.xlsx")).contains("any of the sheets Sheet and June"));
    let june = read_as(special("two-sheets.xlsx"), &settings(json!({ "part": "june" }))).unwrap().measurements;
    let reading = |(place, value): (Point, f64)| Reading {
        footprint: Default::default(),
        place,
        value,
        // `date -u -d 2024-06-03 +%s`
        time: Some(1_717_372_800.0),
        sd: Some(value / 8.0),
        limit: (value == 1.0).then_some(Limit::Below),
    };
    assert_eq!(
        june,
        Measurements::new(readings(0.0).into_iter().map(reading)).timed_by(backdrift_core::scenario::Clock::Dates)
    );
}

#[test]
fn a_format_that_is_not_read_is_named_with_a_way_to_convert_it() {
    let cases: [(&[u8], &str, &str); 6] = [
        (b"SIMPLE  =                    T", "FITS", "astropy"),
        (b"\0\0\x27\x0a\0\0\0\0", "shapefile", "QGIS"),
        (b"MATLAB 7.3 MAT-file", "HDF5", "-v7"),
        (b"\0\0\0\0\x04\0\0\0\x05\0\0\0\0\0\0\0\x02\0\0\0u\0", "MATLAB 4", "-v7"),
        (b"%%MatrixMarket matrix coordinate real general\n5 5 2\n1 1 1.5\n2 2 2.5\n", "Matrix Market", "mmread"),
        (b"\x01\x02\x03 1 2 3\n\x04\x05 4 5 6\n", "binary file", "CSV"),
    ];
    for (bytes, name, way) in cases {
        let message = refusal(bytes);
        assert!(message.contains(name) && message.contains(way), "{message}");
    }
}
