//! One campaign of four wells on four days, in the layouts, languages and spellings that field data have.

use super::*;
use backdrift_core::base::date::{Date, DateOrder};
use backdrift_core::scenario::{Clock, Limit};

const WELLS: [(&str, Point); 4] =
    [("MW-1", [10.5, 20.0]), ("MW-2", [30.0, 25.5]), ("MW-3", [50.0, 5.0]), ("MW-4", [70.5, 45.0])];
const DAYS: [&str; 4] = ["2023-01-18", "2023-03-04", "2023-05-23", "2023-12-14"];
const HOURS: [&str; 4] = ["00:30", "09:05", "14:00", "22:45"];

fn value(well: usize, round: usize) -> f64 {
    1.5 + well as f64 + 10.0 * round as f64
}

pub fn at_times(times: [f64; 4]) -> Measurements {
    Measurements::new(
        (0..16).map(|k| Reading { time: Some(times[k % 4]), ..(WELLS[k / 4].1, value(k / 4, k % 4)).into() }),
    )
}

pub fn campaign(has_hours: bool) -> Measurements {
    let date = |round: usize| format!("{} {}", DAYS[round], if has_hours { HOURS[round] } else { "" });
    at_times([0, 1, 2, 3].map(|round| Date::parse(&date(round), DateOrder::DayFirst).unwrap().seconds()))
        .timed_by(Clock::Dates)
}

/// `pattern` for each reading, with its well `$w`, `$x`, `$y`, value `$u`, day `$d`, number `$n`, and for `$t` one of `rounds`.
fn table(header: &str, pattern: &str, rounds: [&str; 4]) -> String {
    let row = |k: usize| {
        let ((name, [x, y]), round) = (WELLS[k / 4], k % 4);
        let cells = [
            ("$t", rounds[round].to_owned()),
            ("$w", name.to_owned()),
            ("$x", x.to_string()),
            ("$y", y.to_string()),
            ("$d", DAYS[round].to_owned()),
            ("$u", value(k / 4, round).to_string()),
            ("$n", (100 + 7 * k).to_string()),
        ];
        cells.iter().fold(format!("{pattern}\n"), |row, (mark, cell)| row.replace(mark, cell))
    };
    format!("{header}\n{}", (0..16).map(row).collect::<String>())
}

fn timed(heading: &str, rounds: [&str; 4]) -> String {
    table(&format!("Well;x;y;{heading};Pb"), "$w;$x;$y;$t;$u", rounds)
}

pub fn dated_tables() -> Vec<String> {
    let days = [
        ("ActivityStartDate", DAYS),
        ("Probenahme", ["18. Januar 2023", "4. März 2023", "23. Mai 2023", "14. Dezember 2023"]),
        ("Datum", ["18-Jan-23", "04-Mrz-23", "23-Mai-23", "14-Dez-23"]),
        ("Prélevé le", ["mercredi 18 janvier 2023", "samedi 4 mars 2023", "mardi 23 mai 2023", "jeudi 14 déc. 2023"]),
        ("Muestreo", ["18 de enero de 2023", "4 de marzo de 2023", "mar, 23 may 2023", "14/dic/2023"]),
        ("Pobór", ["18 stycznia 2023", "4 marca 2023", "23 maja 2023", "14 grudnia 2023"]),
        ("Отбор", ["18 января 2023 г.", "4 марта 2023 г.", "23 мая 2023 г.", "14 декабря 2023 г."]),
        ("采样", ["2023年1月18日", "2023年3月4日", "2023年5月23日", "2023年12月14日"]),
        ("Nap", ["2023. január 18.", "2023. március 4.", "2023. 05. 23.", "2023. dec. 14."]),
        ("taken", ["Jan 18th, 2023", "March 4, 2023", "23MAY2023", "12/14/2023"]),
        ("smp_dt", ["20230118", "20230304", "20230523", "20231214"]),
        ("Date", ["44944", "44989", "45069", "45274"]),
        ("Campagna", ["44944", "44989", "45069", "45274"]),
        ("Fecha", ["44944", "2023-03-04", "45069", "45274"]),
        ("datenum", ["738904", "738949", "739029", "739234"]),
        ("Year;Month;Day", ["2023;1;18", "2023;3;4", "2023;5;23", "2023;12;14"]),
        ("Tag;Monat;Jahr", ["18;1;23", "4;3;23", "23;5;23", "14;12;23"]),
        ("mes;día;año", ["enero;18;2023", "marzo;4;2023", "mayo;23;2023", "diciembre;14;2023"]),
        ("JJJJ;MM;TT", ["2023;01;18", "2023;03;04", "2023;05;23", "2023;12;14"]),
        ("dd;mm;yyyy", ["18;1;2023", "4;3;2023", "23;5;2023", "14;12;2023"]),
        ("year;DOY", ["2023;18", "2023;63", "2023;143", "2023;348"]),
        ("Eingang;Entnahme", ["2023-01-20;$d", "2023-03-06;$d", "2023-05-23;$d", "2023-12-15;$d"]),
        ("Ｄａｔｅ", ["２０２３／１／１８", "2023/3/4", "2023/5/23", "2023/12/14"]),
        ("Gebohrt;Entnahme", ["2001-01-20;$d"; 4]),
    ];
    let mut tables = Vec::from(days.map(|(heading, rounds)| timed(heading, rounds)));
    tables.extend([
        table("Pozo,Este,Norte,Muestreo,Plomo\n,m,m,,mg/L", "$w,$x,$y,$d,$u", DAYS),
        table("Puits;UTM N;UTM E;Quand;Teneur;Opérateur;Météo;Labo", "$w;$y;$x;$d;$u;Anne;sec;Est", DAYS),
        table("# USGS\nsite\tx\ty\tsample_dt\tresult_va\n15s\t8n\t8n\t10d\t12s", "$w\t$x\t$y\t$d\t$u", DAYS),
        table(
            "WellName,Sample,x,y,Day,Result,pH,Comment",
            "$w,S-$n,$x,$y,$d,$u,7.$n,$t",
            ["", "turbid", "", "new pump"],
        ),
        table("Well,x,y,Date,Result", "$t,$d,$u", ["$w,$x,$y", ",,", ",,", ",,"]),
        table("Well,x,y,Date,Result", "$w,$t,$d,$u", ["$x,$y", "$x,$y", ",", "$x,$y"]),
    ]);
    let wide = |headings: [&str; 4]| {
        let row = |(index, (name, [x, y])): (usize, (&str, Point))| {
            format!("{name};{x};{y};{}\n", [0, 1, 2, 3].map(|round| value(index, round).to_string()).join(";"))
        };
        format!(
            "Well;Easting;Northing;{}\n{}",
            headings.join(";"),
            WELLS.into_iter().enumerate().map(row).collect::<String>()
        )
    };
    tables.extend([
        wide(DAYS),
        wide(["18.01.2023", "04.03.2023", "23.05.2023", "14.12.2023"]),
        wide(["Pb 18 janv. 2023 (mg/L)", "Pb 4 mars 2023 (mg/L)", "Pb 23 mai 2023 (mg/L)", "Pb 14 déc. 2023 (mg/L)"]),
        wide(["conc_20230118", "conc_20230304", "conc_20230523", "conc_20231214"]),
        wide(["44944", "44989", "45069", "45274"]),
    ]);
    tables
}

#[test]
fn dates_are_found_under_any_heading_in_any_language() {
    for text in dated_tables() {
        let found = read(&text);
        assert_eq!(found, Ok(campaign(false)), "{text}");
        assert_eq!(found.unwrap().metadata.name_at(WELLS[2].1).as_deref(), Some("MW-3"), "{text}");
    }
}

#[test]
fn the_time_of_day_and_its_zone_count() {
    for (heading, rounds) in [
        ("Date;Time", ["$d;0030", "$d;0905", "$d;1400", "$d;2245"]),
        ("Date;Uhrzeit", ["$d;30", "$d;905", "$d;1400", "$d;2245"]),
        ("Dag;Kl", ["$d;003000", "$d;090500", "$d;140000", "$d;224500"]),
        ("Jour;Heure", ["$d;0h30", "$d;9h05", "$d;14h00", "$d;22h45"]),
        ("Hour;Day", ["12:30 a.m.;$d", "9:05 AM;$d", "2:00:00 pm;$d", "10:45PM;$d"]),
        ("Date;Time", ["$d;0.020833", "$d;0.378472", "$d;0.583333", "$d;0.947917"]),
        ("Date;Time", ["$d;1899-12-30 00:30", "$d;1899-12-30 09:05", "$d;1899-12-30 14:00", "$d;1899-12-30 22:45"]),
        ("Year;Month;Day;Hour;Minute", ["2023;1;18;0;30", "2023;3;4;9;5", "2023;5;23;14;0", "2023;12;14;22;45"]),
        (
            "stamp",
            ["2023-01-17 19:30 EST", "2023-03-04 04:05 EST", "2023-05-23 10:00 EDT", "Thu Dec 14 17:45:00 EST 2023"],
        ),
        (
            "Zeitpunkt",
            ["18.01.2023 01:30 Uhr MEZ", "04.03.2023 10:05 CET", "23.05.2023 16:00 (MESZ)", "14.12.2023 23:45 UTC+1"],
        ),
        ("dt;tm;tz_cd", ["2023-01-17;16:30;PST", "$d;01:05;PST", "$d;07:00;PDT", "$d;14:45;PST"]),
        ("YY;MM;DD;hh;mm", ["2023;1;18;0;30", "2023;3;4;9;5", "2023;5;23;14;0", "2023;12;14;22;45"]),
        ("local;UTC offset", ["$d 01:30;1", "$d 10:05;1", "$d 16:00;2", "$d 23:45;1"]),
        ("When", ["202301180030", "202303040905", "20230523T140000Z", "20231214224500"]),
        ("timestamp", ["1674001800", "1677920700", "1684850400", "1702593900"]),
        ("Date", ["44944.020833", "44989.378472", "45069.583333", "45274.947917"]),
        ("when", ["18JAN2023:00:30:00", "$dT09:05:00.000Z", "14:00 23/05/2023", "$d 22:45:00+00"]),
    ] {
        let text = timed(heading, rounds);
        assert_eq!(read(&text), Ok(campaign(true)), "{text}");
    }
    for rounds in [["$d;30", "$d;905", "$d;1400", "$d;2245"], ["$d;0.30", "$d;9.05", "$d;14.00", "$d;22.45"]] {
        let told = settings(json!({ "time_column": "Date,Klokke" }));
        assert_eq!(
            read_as(timed("Date;Klokke", rounds).replace(";Pb", ";Result"), &told).unwrap().measurements,
            campaign(true)
        );
    }
}

#[test]
fn times_that_state_a_unit_keep_it() {
    let numbers = ["30", "90", "120", "1500"];
    for (heading, rounds, unit) in [
        ("Time (min)", numbers, 60.0),
        ("t_s", numbers, 1.0),
        ("Zeit [Stunden]", numbers, 3600.0),
        ("Días", numbers, 86_400.0),
        ("DaysSinceRelease", numbers, 86_400.0),
        ("Laufzeit / min", numbers, 60.0),
        ("t;unit", ["30;h", "90;h", "120;h", "1500;h"], 3600.0),
        ("lag", ["30 min", "90 min", "120 min", "1500 min"], 60.0),
        ("lag", ["1 days 06:00:00", "90:00", "P5D", "62 d 12 h"], 3600.0),
    ] {
        let found = read(timed(heading, rounds));
        assert_eq!(found, Ok(at_times([30.0, 90.0, 120.0, 1500.0])), "{heading}");
        assert_eq!(found.unwrap().metadata.time_unit, Some(unit), "{heading}");
    }
}

#[test]
fn what_could_change_the_meaning_is_refused_with_the_flag_that_settles_it() {
    let twice = |heading: &str, [first, second]: [&str; 2]| {
        table(
            &format!("Well,x,y,Date,{heading},Result"),
            &format!("$w,$x,$y,$d,{first},$u\n$w,$x,$y,$d,{second},$n"),
            DAYS,
        )
    };
    for (heading, cells) in [
        ("Tiefe", ["4.5", "12"]),
        ("Filter (m)", ["4.5", "12"]),
        ("Horizont", ["1", "2"]),
        ("Screen", ["3-6", "12-15"]),
        ("Einheit", ["mg/l", "µg/l"]),
        ("Grootheid", ["lood", "zink"]),
        ("Kind", ["field", "trip blank"]),
        ("QC", ["A", "S"]),
        ("Sample type", ["dissolved", "total"]),
        ("gültig", ["ja", "nein"]),
    ] {
        let (text, condition) = (twice(heading, cells), format!("{heading}={}", cells[0]));
        let message = refusal(&text);
        assert!(message.contains(&format!("`{heading}`")) && message.contains(&condition), "{message}");
        assert_eq!(read_as(&text, &settings(json!({ "where": condition }))).unwrap().measurements, campaign(false));
        assert_eq!(read_as(&text, &settings(json!({ "ignore": heading }))).unwrap().measurements.values().len(), 32);
    }
    for (heading, rounds, flag) in [
        ("Date;Unità", ["$d;ppm", "$d;ppb", "$d;ppm", "$d;ppm"], "--where Unità=ppm"),
        ("Date;Profondeur", ["$d;4", "$d;4", "$d;9", "$d;4"], "--ignore Profondeur"),
        ("Date;flag", ["$d;0", "$d;0", "$d;3", "$d;0"], "--where flag=0"),
        ("Date;Time", ["$d;0.30", "$d;9.05", "$d;14.00", "$d;22.45"], "--time-column Date,Time"),
        ("Date;Klokke", ["$d;30", "$d;905", "$d;1400", "$d;2245"], "--time-column Date,Klokke"),
        ("Date;Ед", ["$d;мг/л", "$d;мкг/л", "$d;мг/л", "$d;мг/л"], "--ignore Ед"),
        ("Date;Test", ["$d;Bromide", "$d;Nitrate", "$d;Bromide", "$d;Bromide"], "--where Test=Bromide"),
        ("t;in", ["1;h", "2;h", "1;d", "2;d"], "--where in=h"),
        ("Year", ["2020", "2021", "2022", "2023"], "--time-column Year"),
        ("Analysis date", DAYS, "--time-column \"Analysis date\""),
        ("Uhrzeit", HOURS, "--time-column Uhrzeit"),
        ("Round", ["spring", "summer", "autumn", "winter"], "--where Round=spring"),
        ("When", ["1 listopad 2023", "2 listopad 2023", "3 listopad 2023", "4 listopad 2023"], "as a number"),
        ("When", ["$d 00:30 IST", "$d 09:05 IST", "$d 14:00 IDT", "$d 22:45 IST"], "as offsets"),
    ] {
        let message = refusal(timed(heading, rounds).replace(";Pb", ";Result"));
        assert!(message.contains(flag), "{message}");
    }
    let blocks = table("Well,x,y,Date,Result", "$w,$x,$y,$d,$u", DAYS) + &table("Zinc", "$w,$x,$y,$d,$n", DAYS);
    assert!(refusal(blocks).contains("line 18: begins another table"));
    for dirt in ["MW-9,1?4.5,48,$d,<0.02", "MW-9,?,lost,$d,3", "MW-9,1,2,soon,3"] {
        for header in ["Well,Easting,Northing,Date,Result", "Putki,Itä,Pohjoinen,Pvm,Tulos"] {
            let message = refusal(table(&format!("{header}\n{}", dirt.replace("$d", DAYS[0])), "$w,$x,$y,$d,$u", DAYS));
            assert!(message.contains("line 2"), "{header}, {dirt}: {message}");
        }
    }
}

#[test]
fn units_are_kept_and_converted_only_when_all_are_named() {
    for (heading, cells) in [("Pb (µg/L)", ""), ("conc_ug_l", ""), ("Result,UOM", ",ug/L"), ("Pb,Jednostka", ",µg l-1")]
    {
        let found = read(table(&format!("x,y,Date,{heading}"), &format!("$x,$y,$d,$u{cells}"), DAYS)).unwrap();
        assert!(backdrift_core::base::unit::are_alike(&found.metadata.reading_unit, "ug/l"), "{heading}");
    }
    let mixed = table("x,y,Date,Result,Unit", "$x,$y,$d,$t", ["$u,mg/L", "$ue3,ug/l", "$ue3,µg/L", "$u,MG/L"]);
    let both = settings(json!({ "where": { "Unit": ["mg/L", "µg/L"] } }));
    assert_eq!(read_as(mixed, &both).unwrap().measurements, campaign(false));
}

#[test]
fn a_non_detect_is_known_by_its_sign_in_any_column() {
    for (heading, [below, plain]) in [
        ("Vorzeichen", ["<", ""]),
        ("op", ["<", "="]),
        ("Kürzel", ["<BG", ""]),
        ("ResultDetectionConditionText", ["Not Detected", ""]),
        ("code", ["U", "J"]),
        ("censored", ["TRUE", "FALSE"]),
        ("Non-detect", ["1", "0"]),
    ] {
        let found = read(table(&format!("x,y,Date,{heading},Pb"), "$x,$y,$d,$t,$u", [below, plain, plain, plain]));
        let limits = found.map(|found| {
            found.readings().filter(|reading| reading.limit == Some(Limit::Below)).map(|reading| reading.value).sum()
        });
        assert_eq!(limits, Ok(12.0), "{heading}");
    }
}

fn with_places(readings: &str, places: &str, domain: &Domain) -> Result<Measurements> {
    let folder = tempfile::tempdir().unwrap();
    let format = DataFormat { places: Some(folder.path().join("places.csv")), ..DataFormat::default() };
    std::fs::write(folder.path().join("places.csv"), places).unwrap();
    Content::from_bytes(readings.as_bytes())?.interpret(&format, domain).map(|import| import.measurements)
}

#[test]
fn places_are_joined_by_name_and_a_name_with_none_is_listed() {
    let places = "Zone;Name;Northing;Easting;Height\nA;mw 4;45;70,5;2\nA;MW-01;20;10,5;3\nB;MW2;25,5;30;2\nB;MW-3;5;50;1\nB;MW-9;1;1;1\n";
    let logger = |header: &str, more: &str| {
        let row = |round: usize| {
            format!("{},{}{more}\n", DAYS[round], [0, 1, 2, 3].map(|well| value(well, round).to_string()).join(","))
        };
        format!("{header}\n{}", (0..4).map(row).collect::<String>())
    };
    for readings in [
        table("Well,Date,Result", "$w,$d,$u", DAYS),
        table("Datum\tZone\tMessstelle\tBlei", "$d\tA\t$w\t$u", DAYS),
        logger("Time,MW-1,MW-2,MW-3,MW-4", ""),
        logger(
            "\"TOA5\",\"CR1000\"\nTIMESTAMP,Pb_MW1 (ppm),Pb_MW2 (ppm),Pb_MW3 (ppm),Pb_MW4 (ppm),Battery (V)",
            ",12.5",
        ),
    ] {
        assert_eq!(with_places(&readings, places, &DOMAIN), Ok(campaign(false)), "{readings}");
        assert!(refusal(&readings).contains("--places"), "{readings}");
        let message = with_places(&readings, &places.replace("MW2", "B2").replace("MW-3", "B3"), &DOMAIN)
            .unwrap_err()
            .to_string();
        assert!(message.contains("no place for") && message.contains("2") && message.contains("3"), "{message}");
    }
    let errors = with_places("t,MW-1 sd (%),MW2 sd (%)\n1,2,3\n2,3,4\n", places, &DOMAIN).unwrap_err();
    assert!(errors.to_string().contains("the values of the sensors are missing"), "{errors}");
    let snapshot = with_places("Well,Lead\nMW-1,<0.5\nMW-2,3\nMW-3,7.5\n", places, &DOMAIN).unwrap();
    assert_eq!(snapshot.values(), [7.5, 0.5, 3.0]);
    let twice = with_places("Well,Lead\nMW-3,1\nMW-1,2\n", &format!("{places}B;MW-3;6;50;1\n"), &DOMAIN);
    assert!(twice.unwrap_err().to_string().contains("more than one place for MW-3"));
    assert!(
        refusal(
            logger("Time,A,B,C,D", "")
                .replace(",D", "")
                .replace(",4.5", "")
                .replace(",14.5", "")
                .replace(",24.5", "")
                .replace(",34.5", "")
        )
        .contains("--places")
    );
}

#[test]
fn degrees_become_metres_about_the_domains_point() {
    let domain = Domain { geographic: Some([-105.14, 40.6]), ..DOMAIN };
    for text in [
        "name,lat,lon,u\nA,40.601,-105.139,1\nB,40.6,-105.14,2\n",
        "name,x,y,u\nA,-105.139,40.601,1\nB,-105.14,40.6,2\n",
        "name,Easting,Northing,Longitud,Latitud,u\nA,488240,4494475,254.861,40.601,1\nB,488150,4494360,254.86,40.6,2\n",
        "name;Latitude;Longitude;u\nA;40°36′03.6″N;105° 8.34' W;1\nB;40°36'N;105°8'24'' W;2\n",
    ] {
        let found = Content::from_bytes(text.as_bytes())
            .unwrap()
            .interpret(&DataFormat::default(), &domain)
            .unwrap()
            .measurements;
        // A thousandth of a degree, on the ellipsoid's radii of curvature there.
        let place = found.points()[1];
        assert!(
            backdrift_core::base::distance(place, [84.64, 111.05]) < 0.02 && found.doubts().is_empty(),
            "{text}: {place:?}"
        );
        assert_eq!(found.metadata.name_at(place).as_deref(), Some("A"));
    }
    let swapped = Domain { geographic: Some([40.6, -85.14]), ..DOMAIN };
    let error =
        with_places("Well,u\nA,1\nB,2\n", "Well,lon,lat\nA,-85.14,40.6\nB,-85.13,40.6\n", &swapped).unwrap_err();
    assert_eq!(error.key(), Some("domain.geographic"));
    assert_eq!(
        read("lon,lat,u\n179.99,-17,1\n-179.97,-17.2,2\n").unwrap().metadata.degrees_about,
        Some([-179.99, -17.1])
    );
}

#[test]
fn the_account_has_every_column_and_every_row_that_is_left_out() {
    let text = "# exported\nSurvey\nWell,x,y,Date,Result,Unit,Lab,pH\nA,1,1,2023-01-18,2,mg/L,K,7\nB,2,1,2023-01-18,,mg/L,K,6.5\n\
                C,,1,2023-01-18,4,mg/L,K,7.5\nD,3,1,2023-01-18,5 R,mg/L,K,8\nE,4,1,2023-01-18,6,mg/L,K,7.2\nTotal,,,,17\n";
    let account = read(text).unwrap().metadata.account;
    let lines: Vec<String> = account.0.iter().map(|item| item.cells().join(": ")).collect();
    let expected = [
        "column Well: the name of the place",
        "column x: x",
        "column y: y",
        "column Date: the date",
        "column Result: the value",
        "column Unit: the unit of the value",
        "column Lab: not used: it is the same in every row",
        "column pH: not used: it holds other numbers than the value",
        "line 2: not used: above the data",
        "line 1: not used: a comment",
        "line 9: not used: text or totals",
        "line 5: not used: the value is missing",
        "line 6: not used: the position is missing",
        "line 7: not used: the result is marked as rejected",
    ];
    assert_eq!(lines, expected);
}

#[test]
fn readings_along_a_line_are_read_and_marked() {
    let found = read("x,t,u\n38,8,0.1\n38,9,1.5\n281,9,0.2\n").unwrap();
    assert!(found.metadata.lacks_y && found.time_span() == Some([8.0, 9.0]) && found.values() == [0.1, 1.5, 0.2]);
}
