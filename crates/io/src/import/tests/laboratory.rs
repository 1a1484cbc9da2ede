//! Tables as laboratories write them.

use super::*;
use backdrift_core::scenario::Limit;

/// The readings of a table whose rows lie at x = 1, 2, 3, … and go on with `cells`.
fn wells(header: &str, cells: &[&str]) -> Vec<Reading> {
    let rows: String = (1..).zip(cells).map(|(x, cells)| format!("W{x};{x};0;{cells}\n")).collect();
    read(format!("well;x;y;{header}\n{rows}")).unwrap().readings().collect()
}

#[test]
fn a_laboratorys_marks_become_limits_and_its_qualifiers_are_understood() {
    let (below, above) = (Some(Limit::Below), Some(Limit::Above));
    let found = |header: &str, cells: &[&str]| -> Vec<_> {
        wells(header, cells).iter().map(|reading| (reading.value, reading.limit)).collect()
    };
    // A non-detect with no limit gets the least value that was detected.
    for cell in ["ND", "n.d.", "BDL", "<LOD", "< LOQ", "not detected", "U"] {
        assert_eq!(found("result", &[cell, "0.5"]), [(0.5, below), (0.5, None)], "{cell}");
    }
    for cell in ["<2.0", "< 2", "≤2", "<2,0", "2 U", "2.0U", "2 UJ", "ND (2.0)", "ND<2", "<2.0 J"] {
        assert_eq!(found("result", &[cell, "7"]), [(2.0, below), (7.0, None)], "{cell}");
    }
    for cell in ["0.21 J", "0,21J", "0.21 J+", "0.21 (J)", "0.21*", "0.21 JB", "~0.21"] {
        assert_eq!(found("lead", &[cell, "7"]), [(0.21, None), (7.0, None)], "{cell}");
    }
    assert_eq!(found("result", &[">100", "3 R", "7"]), [(100.0, above), (7.0, None)]);
    assert_eq!(
        found(
            "Result;Result unit;Lab qualifier;MDL;matrix;lab;method",
            &[
                "ND;mg/L;;0.2;a;b;c",
                ";mg/L;U;0.3;a;b;c",
                "1;mg/L;U;0.3;a;b;c",
                "4;mg/L;J;0.3;a;b;c",
                "5;mg/L;R;0.3;a;b;c"
            ]
        ),
        [(0.2, below), (0.3, below), (1.0, below), (4.0, None)]
    );
    assert_eq!(found("result;detect_flag", &["1;N", "2;Y"]), [(1.0, below), (2.0, None)]);
}

#[test]
fn stated_errors_are_read_only_where_they_belong_to_the_value() {
    let cases = [
        ("u;sd", "50;2", Some(2.0)),
        ("u;Sigma", "50;0,5", Some(0.5)),
        ("conc;x_err;conc_err", "50;9;2", Some(2.0)),
        ("lead (mg/L);Std. dev. (mg/L)", "50;2", Some(2.0)),
        ("lead;zinc_error;lead_error", "50;9;2", Some(2.0)),
        ("u;error (%)", "50;10", Some(5.0)),
        ("u;uncertainty", "50;10 %", Some(5.0)),
        ("u;err_pct", "50;10", Some(5.0)),
        ("u;RSD", "50;10", Some(5.0)),
        ("u;relative error", "50;0.1", Some(5.0)),
        ("u;2σ", "50;4", Some(2.0)),
        ("u;uncertainty (95%)", "50;3.92", Some(2.0)),
        ("u", "50 ± 2", Some(2.0)),
        ("u;x_err", "50;2", None),
        ("u;GPS error", "50;2", None),
        ("u;error", "50;-2", None),
        ("u;error", "50;timeout", None),
        ("u (mg/L);sd (µg/L)", "50;2", Some(0.002)),
        ("u (mg/L);sd (ppm)", "50;2", None),
    ];
    for (header, cells, sd) in cases {
        let reading = wells(header, &[cells])[0];
        assert_eq!((reading.value, reading.sd), (50.0, sd), "{header}");
    }
}

#[test]
fn a_column_of_times_is_told_from_one_of_temperatures() {
    let cases = [
        ("t;u", "30;5", Some(30.0)),
        ("Time (s);lead", "30;5", Some(30.0)),
        ("T (°C);conc", "30;5", None),
        ("time;u", "12:30;5", None),
        ("t", "5", None),
    ];
    for (header, cells, time) in cases {
        let reading = wells(header, &[cells])[0];
        assert_eq!((reading.value, reading.time), (5.0, time), "{header}");
    }
}

fn two_substances(header: &str, names: [&str; 2]) -> String {
    let of = |name: &str, value: &str| rows(&format!("W-N,@,X,Y,{value}\n")).replace('@', name);
    format!("well,{header},x,y,conc\n{}{}", of(names[0], "7"), of(names[1], "U"))
}

#[test]
fn a_table_of_two_substances_is_refused_until_one_is_chosen() {
    let kinds = [
        ("analyte", ["lead", "zinc"]),
        ("CharacteristicName", ["1-butanol", "2-butanol"]),
        ("what", ["A", "B"]),
        ("unit", ["mg/L", "ug/L"]),
        ("parameter code", ["301", "302"]),
    ];
    for (column, [first, second]) in kinds {
        let text = two_substances(column, [first, second]);
        let message = refusal(&text);
        assert!(
            message.contains(&format!("`{column}` holds {first} and {second}")) && message.contains("--where"),
            "{message}"
        );
        let kept =
            |conditions| read_as(&text, &settings(json!({ "where": conditions }))).map(|import| import.measurements);
        for conditions in [json!([format!("{column} = {}", second.to_uppercase())]), json!({ column: second })] {
            assert_eq!(kept(conditions), Ok(Measurements::new(readings(0.5))));
        }
        assert_eq!(kept(json!({ column: [first, second] })).unwrap().values().len(), 40);
        assert_eq!(kept(json!({ column: second, "well": "W-3" })).unwrap().values(), [7.5]);
        assert!(kept(json!({ column: "tin" })).unwrap_err().to_string().contains("no row has `tin`"));
        let offered = Content::from_bytes(text.as_bytes()).unwrap().choices(&DataFormat::default()).groups;
        assert_eq!(offered[0], Group { column: column.to_owned(), values: vec![first.to_owned(), second.to_owned()] });
    }
}

#[test]
fn repeated_readings_of_one_substance_are_not_a_mixture() {
    for (column, names) in
        [("replicate", ["a", "b"]), ("taken", ["2024-05-03", "2024-06-03"]), ("analyte", ["Lead.", "ｌｅａｄ"])]
    {
        assert_eq!(read(two_substances(column, names)).unwrap().values().len(), 40, "{column}");
    }
}

#[test]
fn coordinates_that_look_like_degrees_are_doubted() {
    let cases = [
        ("lon,lat,u\n8,47,1\n12,49,2\n", true),
        ("x,y,u\n-122.41,37.77,1\n-122.42,37.78,2\n", true),
        ("x (mm),y (mm),u\n122.41,37.77,1\n122.42,37.78,2\n", false),
        ("x,y,u\n8,47,1\n12,49,2\n", false),
        ("lon,lat,u\n465000,5247000,1\n465100,5247100,2\n", false),
    ];
    for (text, is_doubted) in cases {
        let import = read_as(text, &DataFormat::default()).unwrap();
        assert_eq!(codes(&import) == ["coordinates-in-degrees"], is_doubted, "{text}");
    }
    assert_eq!(codes(&read_as(special("degrees.tif"), &DataFormat::default()).unwrap()), ["coordinates-in-degrees"]);
}
