//! The program as scripts see it: names, streams and exit statuses.

use std::path::Path;
use std::process::{Command, Output, Stdio};

use serde_json::{Value, json};

fn command(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_backdrift"));
    command.args(arguments.split_whitespace()).env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
    command.current_dir(env!("CARGO_MANIFEST_DIR"));
    command
}

fn succeed(command: &mut Command) -> String {
    let Output { status, stdout, stderr } = command.output().unwrap();
    assert!(status.success(), "{}", String::from_utf8_lossy(&stderr));
    String::from_utf8(stdout).unwrap()
}

fn json_of(command: &mut Command) -> Value {
    serde_json::from_str(&succeed(command)).unwrap()
}

fn assert_sources(result: &Value, expected: &[[f64; 3]], within: f64) {
    let found = result["sources"].as_array().unwrap();
    assert_eq!(found.len(), expected.len(), "{result}");
    for (source, [x, y, mass]) in found.iter().zip(expected) {
        let [at_x, at_y] = [0, 1].map(|axis| source["position"][axis].as_f64().unwrap());
        assert!(
            (at_x - x).hypot(at_y - y) < within && (source["intensity"].as_f64().unwrap() / mass - 1.0).abs() < 0.03,
            "{source}"
        );
    }
}

const PAPERS: [[f64; 3]; 4] = [[1.5, 0.5, 100.0], [0.75, 0.25, 90.0], [1.0, 0.75, 85.0], [0.5, 0.5, 60.0]];

#[test]
fn the_result_has_the_promised_fields() {
    let result = json_of(&mut command("solve still-water --json --set solver.max_iterations=9"));
    assert_eq!((&result["status"], &result["iterations"]), (&json!("iteration-limit"), &json!(9)));
    for pointer in [
        "/objective",
        "/operator_norm_squared",
        "/beta_max",
        "/support_fraction",
        "/relative_residual",
        "/sources/0/position_covariance/1/1",
        "/sources/0/intensity_sd",
        "/score/matched",
    ] {
        assert!(result.pointer(pointer).and_then(Value::as_f64).is_some_and(|value| value > 0.0), "{pointer}");
    }
    assert_eq!((&result["score"]["missed"], &result["score"]["spurious"]), (&json!(0), &json!(0)));
    assert!(result["warnings"][0]["code"] == "iteration-limit" && result["warnings"][0]["message"].is_string());
    let again = backdrift::Preset::from_toml(result["preset"].as_str().unwrap()).unwrap().solve().unwrap();
    assert_eq!(serde_json::from_str::<Value>(&again.to_json()).unwrap(), result, "library and command line differ");
}

#[test]
fn the_posterior_is_added_when_asked_for_with_the_chance_of_each_named_region() {
    assert!(json_of(&mut command("solve still-water --json")).get("posterior").is_none());
    let regions = "regions=[{name='Yard',shape='rectangle',min=[1.4,0.4],max=[1.6,0.6]}]";
    let result = json_of(command("solve still-water --json --posterior --set").arg(regions));
    let posterior = &result["posterior"];
    assert_eq!(posterior["regions"], json!([{ "name": "Yard", "probability": 1.0 }]));
    assert!(posterior["converged"] == true && posterior["effective_draws"].as_f64().unwrap() > 100.0);
    assert!(posterior["count"][4].as_f64().unwrap() > 0.9 && posterior["draws"].as_array().unwrap().len() >= 500);
    assert_sources(&posterior["draws"][0], &PAPERS, 0.01);

    let text = succeed(command("solve still-water --posterior --set").arg(regions));
    assert!(text.contains("Posterior: 4 sources") && text.contains("Chance of a source in Yard: over 99 %"), "{text}");
}

#[test]
fn presets_are_listed_and_beta_replaces_its_ratio() {
    let list = succeed(&mut command("presets"));
    assert!(["paper-case-3-noisy", "paper-heat", "paper-long-horizon-pair"].iter().all(|name| list.contains(name)));
    let result = json_of(&mut command("solve paper-case-1 --json --set solver.beta_ratio=0.5"));
    assert_eq!(2.0 * result["beta"].as_f64().unwrap(), result["beta_max"]);
}

#[test]
fn a_simulated_file_gives_its_sources_back_in_every_format() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["u.csv", "u.npy", "u.asc"] {
        let file = folder.path().join(name);
        succeed(command("simulate still-water --out").arg(&file));
        let result = json_of(command("solve still-water --json --observation").arg(&file));
        assert_sources(&result, &PAPERS, 0.002);
        assert!(result.get("score").is_none());
    }
    let table = std::fs::read_to_string(folder.path().join("u.csv")).unwrap();
    assert!(table.starts_with("x,y,u\n0,0,0\n0.02,0,0\n") && table.lines().count() == 1 + 101 * 51);
}

#[test]
fn data_from_another_solver_give_their_sources() {
    let result = json_of(&mut command("solve tests/fixtures/finite-elements/scenario.toml --json"));
    assert_sources(&result, &PAPERS, 0.002);
    assert_eq!(result["warnings"], json!([]));
}

/// Its late start narrows the plume along the flow by about as much as its duration draws it out.
#[test]
fn a_spill_that_lasted_is_not_taken_for_one_further_upstream() {
    let result = json_of(&mut command("solve tests/fixtures/lasting-spill/scenario.toml --adapt --json"));
    assert_sources(&result, &[[36.6, 78.0, 1000.0]], 4.0);
    let [duration, sd] = ["value", "sd"].map(|part| result["duration"][part].as_f64().unwrap());
    assert!((duration - 135.0).abs() < 3.0 * sd && sd < 20.0, "{duration} ± {sd}");
}

#[test]
fn a_sweep_is_a_grid_of_results_with_their_settings() {
    let results = json_of(&mut command("sweep still-water --json --vary time.final=0.1:0.3:3 --vary solver.rho=1,3"));
    assert_eq!(results.as_array().unwrap().len(), 6);
    assert_eq!(results[2]["settings"], json!({ "time.final": 0.2, "solver.rho": 1 }));
    assert_eq!((&results[2]["status"], &results[3]["status"]), (&json!("converged"), &json!("failed")));
}

#[test]
fn the_guides_sample_becomes_a_figure_without_a_display() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("wells.svg");
    succeed(command("figure examples/wells.toml --out").arg(&file));
    assert!(std::fs::read_to_string(file).unwrap().contains("Found 3 sources"));
}

#[test]
fn bad_input_exits_with_2_and_names_the_cause_and_other_failures_with_1() {
    let cases = [
        ("solve paper-case-4", 2, "did you mean"),
        ("slove still-water", 2, "did you mean `solve`"),
        ("render still-water", 2, "`render` is no subcommand"),
        ("figur", 2, "did you mean `figure`"),
        ("solve still-water --set time.final=0", 2, "time.final"),
        ("solve still-water --set solver.tao=1", 2, "did you mean `tau`"),
        ("solve still-water --set domain.spacing=1e-5", 2, "domain.spacing"),
        ("solve four-releases --set time.final=1e9", 2, "the limit is"),
        ("solve paper-case-1 --set time.final=1e4", 2, "model.time_step"),
        ("solve paper-case-1 --set solver.s=1", 2, "solver.s"),
        ("solve still-water --observation nowhere.csv", 2, "no such file"),
        ("solve examples/wells.csv --observation examples/wells.csv", 2, "holds data, not a preset"),
        ("sweep still-water --vary time.final=1:2:1e9", 2, "the limit is 10000"),
        ("sweep still-water --vary time.finale=1,2", 2, "did you mean `final`"),
        ("figure still-water --out figure.bmp", 2, ".png, .svg, .pdf, .gif or .csv"),
        ("simulate still-water --out no/such/folder/u.csv", 1, "does not exist"),
    ];
    for (arguments, status, cause) in cases {
        let output = command(arguments).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(status), "{arguments}: {message}");
        assert!(message.contains(cause) && output.stdout.is_empty(), "{arguments}: {message}");
    }
}

/// A folder with `wells.toml`, and `wells.csv` beside it.
fn site() -> tempfile::TempDir {
    let (folder, examples) = (tempfile::tempdir().unwrap(), Path::new(env!("CARGO_MANIFEST_DIR")).join("examples"));
    for name in ["wells.toml", "wells.csv"] {
        std::fs::copy(examples.join(name), folder.path().join(name)).unwrap();
    }
    folder
}

#[test]
#[cfg(unix)]
fn no_output_overwrites_an_input_under_any_name() {
    let folder = site();
    let at = |name: &str| folder.path().join(name);
    std::fs::hard_link(at("wells.csv"), at("hard.csv")).unwrap();
    for (target, link) in [("wells.csv", "soft.svg"), ("wells.csv", "soft.csv"), ("wells.toml", "preset.json")] {
        std::os::unix::fs::symlink(target, at(link)).unwrap();
    }
    let inputs = || ["wells.csv", "wells.toml"].map(|name| std::fs::read(at(name)).unwrap());
    let before = inputs();
    for arguments in [
        "solve wells.toml --out wells.csv",
        "solve wells.toml --history ./soft.csv",
        "solve wells.toml --field residual=hard.csv",
        "solve wells.toml --observation soft.csv --out wells.csv",
        "solve wells.toml --out preset.json",
        "solve wells.toml --out new.csv --history new.csv",
        "simulate wells.toml --out wells.csv",
        "sweep wells.toml --vary time.final=50,60 --out hard.csv",
        "figure wells.toml --out soft.svg",
    ] {
        let output = command(arguments).current_dir(&folder).output().unwrap();
        assert_eq!(output.status.code(), Some(2), "{arguments}");
        assert!(String::from_utf8_lossy(&output.stderr).contains("would be overwritten"), "{arguments}");
    }
    assert!(inputs() == before && !at("new.csv").exists());
}

#[test]
fn results_name_their_data_from_their_own_folder() {
    let folder = site();
    let (preset, out) = (folder.path().join("wells.toml"), folder.path().join("out"));
    std::fs::create_dir(&out).unwrap();
    for (verb, name) in [("solve", "a.json"), ("solve", "a.csv"), ("figure", "a.svg")] {
        succeed(command(verb).arg(&preset).arg("--out").arg(out.join(name)));
        let text = std::fs::read_to_string(out.join(name)).unwrap();
        assert!(text.contains("\"../wells.csv"), "{name}");
    }
    let root = folder.path().ancestors().last().unwrap();
    let printed = json_of(command("solve --json").arg(&preset).current_dir(root));
    assert!(printed["preset"].as_str().unwrap().contains("file = \"wells.csv\""), "{printed}");
}

#[test]
fn one_substance_is_chosen_by_a_flag_and_a_doubt_of_the_file_is_a_warning() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("lab.csv");
    std::fs::write(&file, "analyte,lon,lat,result\nlead,1,0.5,3\nzinc,1,0.5,4\nlead,1.2,0.4,2\nzinc,1.2,0.4,1\n")
        .unwrap();
    let refused = command("solve still-water --observation").arg(&file).output().unwrap();
    assert!(
        refused.status.code() == Some(2) && String::from_utf8_lossy(&refused.stderr).contains("--where analyte=lead")
    );
    let result = json_of(command("solve still-water --json --where analyte=zinc --observation").arg(&file));
    assert!(result["preset"].as_str().unwrap().contains("where = [\"analyte=zinc\"]"));
    assert_eq!(result["warnings"][0]["code"], "coordinates-in-degrees");
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = command("solve still-water --json").stdout(writer).stderr(Stdio::piped()).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}

#[test]
#[cfg(all(target_os = "linux", feature = "gui"))]
fn with_no_display_the_window_says_what_to_do() {
    let output = command("").env_remove("WAYLAND_SOCKET").output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(1));
    assert!(
        message.contains("libxkbcommon") && message.contains("backdrift solve") && !message.contains("panic"),
        "{message}"
    );
}

/// A logger's columns for 25 wells in degrees, after 2000 were released at x = 3, y = −2. The well W7 has one typo.
fn write_campaign(folder: &Path) {
    // The metres in a degree at 52.4° N.
    let metres = [68_063.9, 111_274.9];
    let wells: Vec<[f64; 2]> = (0..25).map(|k| [k % 5, k / 5].map(|step| 6.0 * f64::from(step) - 12.0)).collect();
    let place = |(k, [x, y]): (usize, &[f64; 2])| format!("W{k},{},{}\n", 6.1 + x / metres[0], 52.4 + y / metres[1]);
    std::fs::write(
        folder.join("wells.csv"),
        "Name,Lon,Lat\n".to_owned() + &wells.iter().enumerate().map(place).collect::<String>(),
    )
    .unwrap();
    let row = |day: usize| {
        let value = |(k, [x, y]): (usize, &[f64; 2])| {
            let spread = 4.0 * day as f64;
            let plume =
                2000.0 / (std::f64::consts::PI * spread) * (-((x - 3.0).powi(2) + (y + 2.0).powi(2)) / spread).exp();
            format!(",{}", plume + 0.02 * (7.0 * (k * day) as f64).sin() + if (k, day) == (7, 20) { 50.0 } else { 0.0 })
        };
        format!("2024-03-{}{}\n", day + 1, wells.iter().enumerate().map(value).collect::<String>())
    };
    let header: String = (0..25).map(|k| format!(",W{k} (mg/L)")).collect();
    std::fs::write(folder.join("log.csv"), format!("Tag{header}\n{}", [10, 15, 20, 25].map(row).concat())).unwrap();
    let preset = "format = 1\ndomain = { origin = [-20, -20], size = [40, 40], spacing = 1, walls = 'open', geographic = [6.1, 52.4] }\n\
                  time = { final = 25, zero = '2024-03-01' }\nmedium = { diffusivity = 1, thickness = 8 }\nflow.porosity = 0.25\n\
                  observation = { file = '../log.csv', exclude = [[12, 12]] }";
    std::fs::create_dir(folder.join("scene")).unwrap();
    std::fs::write(folder.join("scene/site.toml"), preset).unwrap();
}

#[test]
fn names_units_degrees_and_masses_reach_every_result() {
    let folder = tempfile::tempdir().unwrap();
    write_campaign(folder.path());
    let run = |arguments: &str| command(arguments).current_dir(folder.path()).output().unwrap();
    let text = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap();
    let solved =
        run("solve scene/site.toml --places wells.csv --json --out s.geojson --readings r.csv --report r.html");
    let messages = String::from_utf8_lossy(&solved.stderr);
    assert!(messages.contains("log.csv, which lies outside") && !messages.contains("wells.csv, which"), "{messages}");
    let result: Value = serde_json::from_slice(&solved.stdout).unwrap();
    assert_sources(&result, &[[3.0, -2.0, 2000.0]], 0.1);
    let (source, number) = (&result["sources"][0], |value: &Value| value.as_f64().unwrap());
    assert_eq!(number(&source["mass"]), 2.0 * number(&source["intensity"]));
    assert!(
        (number(&source["longitude"]) - 6.100_044).abs() < 2e-6
            && (number(&source["latitude"]) - 52.399_982).abs() < 1e-6
    );
    assert_eq!(result["units"], json!({ "reading": "mg/L", "intensity": "mg/L·m²", "mass": "g" }));
    assert_eq!(result["outliers"][0]["name"], "W7");

    let map: Value = serde_json::from_str(&text("s.geojson")).unwrap();
    assert_eq!(map["features"][0]["geometry"]["coordinates"], json!([source["longitude"], source["latitude"]]));
    let ring = map["features"][1]["geometry"]["coordinates"][0].as_array().unwrap();
    assert!(ring.len() > 8 && ring.first() == ring.last());
    let readings = text("r.csv");
    let count = |name: &str, words: &str| {
        readings.lines().filter(|line| line.starts_with(name) && line.contains(words)).count()
    };
    assert_eq!([count("W7,", ",false,outlier,"), count("W24,", ",false,excluded,"), count("W", ",true,")], [1, 4, 95]);
    assert!(
        text("r.html").contains("<td>column W3 (mg/L)</td>")
            && text("r.html").split("Readings set aside").nth(1).unwrap().contains("<td>W7")
    );
    // With all else masked, only the wells are left to read.
    let strip = |k: i32| {
        [(0, 1), (1, 0)].map(|(i, j)| {
            let [from, to] = [(0.1, -21.0), (5.9, 21.0)].map(|(inset, far)| [6.0 * f64::from(k) + inset, far]);
            format!("{{shape='rectangle',min=[{},{}],max=[{},{}]}}", from[i], from[j], to[i], to[j])
        })
    };
    let rim = "{shape='polygon',vertices=[[-21,-21],[21,-21],[21,21],[-21,21],[-21,-21],[-13,-13],[-13,13],[13,13],[13,-13],[-13,-13]]}";
    let masks = format!("observation.masks=[{},{rim}]", (-3..3).flat_map(strip).collect::<Vec<_>>().join(","));
    let planned = run(&format!("plan scene/site.toml --places wells.csv --count 2 --json --set {masks}"));
    let plan: Value = serde_json::from_slice(&planned.stdout).unwrap();
    let is_labelled = |point: &Value| point["latitude"].is_number() && point["name"].is_string();
    assert!(plan["points"].as_array().unwrap().iter().all(is_labelled), "{plan}");
}

#[test]
fn inspect_gives_the_account_also_of_a_file_that_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    write_campaign(folder.path());
    let refused = command("inspect log.csv --json").current_dir(folder.path()).output().unwrap();
    let account: Value = serde_json::from_slice(&refused.stdout).unwrap();
    assert_eq!((refused.status.code(), &account["refusal"]["key"]), (Some(2), &json!("observation.read.places")));
    assert_eq!(account["account"].as_array().unwrap().len(), 26);
    let text = succeed(command("inspect log.csv --places wells.csv").current_dir(folder.path()));
    assert!(text.contains("100 readings at 25 places") && text.contains("the values of one sensor"), "{text}");
}

#[test]
fn data_alone_are_solved_and_the_results_preset_repeats_it() {
    let alone = json_of(&mut command("solve examples/monitoring.csv --json"));
    let known = json_of(&mut command("solve examples/monitoring.toml --json"));
    let count = |result: &serde_json::Value| result["sources"].as_array().unwrap().len();
    assert_eq!(count(&alone), count(&known));
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("scene.toml"), alone["preset"].as_str().unwrap()).unwrap();
    let again =
        json_of(command("solve --json --observation examples/monitoring.csv").arg(folder.path().join("scene.toml")));
    assert_eq!(again["sources"], alone["sources"]);
}

#[cfg(unix)]
#[test]
fn report_hands_the_manuals_tables_to_the_xtask_or_says_how_to_get_it() {
    // The program gets a folder of its own, as the real xtask may have been built beside it.
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let program = folder.path().join("backdrift");
    std::fs::hard_link(env!("CARGO_BIN_EXE_backdrift"), &program).unwrap();
    let alone = Command::new(&program).args(["report", "scenes"]).output().unwrap();
    assert_eq!(alone.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&alone.stderr).contains("`cargo xtask table scenes`"));

    // This stand-in prints the arguments that it is given.
    std::os::unix::fs::symlink("/bin/echo", folder.path().join("backdrift-xtask")).unwrap();
    assert_eq!(succeed(Command::new(&program).args(["report", "scenes"])), "table scenes\n");
}

#[test]
fn explain_prints_rows_that_add_up_to_their_score_on_standard_error_alone() {
    let solve = "solve still-water --json --set time.final=1";
    let Output { stdout, stderr, .. } = command(&format!("{solve} --explain")).output().unwrap();
    assert_eq!(String::from_utf8(stdout).unwrap(), succeed(&mut command(solve)));
    let text = String::from_utf8(stderr).unwrap();
    assert!(text.contains("to 4 sources. This is the best so far."), "{text}");
    let rows: Vec<&str> = text.lines().filter_map(|line| line.strip_prefix("  after")).collect();
    assert!(!rows.is_empty());
    for row in rows {
        let numbers: Vec<f64> = row.split_whitespace().map(|number| number.parse().unwrap()).collect();
        let (score, terms) = numbers.split_last().unwrap();
        assert!((terms.iter().sum::<f64>() - score).abs() < 0.5, "{row}");
    }
}

#[test]
fn a_handout_hides_the_truth_and_its_solution_gets_full_marks() {
    let folder = tempfile::tempdir().unwrap();
    let [handout, answer, guess] = ["homework.toml", "answer.csv", "guess.csv"].map(|name| folder.path().join(name));
    succeed(command("handout still-water --out").arg(&handout));
    let text = std::fs::read_to_string(&handout).unwrap();
    assert!(["sources]", "intensity", "seed = 7", "Still"].iter().all(|trace| !text.contains(trace)), "{text}");
    succeed(command("solve").arg(&handout).arg("--out").arg(&answer));
    let mark = json_of(command("score still-water --json").arg(&answer));
    assert_eq!([&mark["matched"], &mark["missed"], &mark["spurious"]], [4, 0, 0]);

    std::fs::write(&guess, "x,y,intensity\n1.5,0.5,50\n0.2,0.9,10\n").unwrap();
    let marks = json_of(command("score still-water --json").args([&answer, &guess]));
    assert_eq!([&marks[1]["matched"], &marks[1]["missed"], &marks[1]["spurious"]], [1, 3, 1]);
    assert_eq!(marks[1]["worst_intensity_error"], 0.5);
}

#[test]
fn a_lesson_with_mathematics_that_cannot_be_set_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let lesson = folder.path().join("lesson.toml");
    for (formula, status) in [(r"\frac{a}{b}", 0), (r"\frac{a", 2), (r"\nosuchcommand", 2)] {
        let text = format!("format = 1\ntitle = 'A'\nsummary = 'B'\n[[steps]]\ntitle = 'C'\ntext = '${formula}$'\n");
        std::fs::write(&lesson, text).unwrap();
        assert_eq!(command("check-lesson").arg(&lesson).output().unwrap().status.code(), Some(status), "{formula}");
    }
}

#[test]
fn the_repeats_of_a_sweep_are_its_seeds_one_by_one() {
    let scene = "sweep still-water --json --set noise.level=0.1 --set time.final=0.6";
    let repeated = json_of(&mut command(&format!("{scene} --vary solver.tau=0.01 --repeats 3")));
    let single = json_of(&mut command(&format!("{scene} --vary noise.seed=7,8,9")));
    let scores: Vec<&Value> = single.as_array().unwrap().iter().map(|point| &point["score"]).collect();
    let mut errors: Vec<f64> = scores.iter().map(|score| score["worst_position_error"].as_f64().unwrap()).collect();
    errors.sort_by(f64::total_cmp);
    let successes = scores.iter().filter(|score| score["missed"] == 0 && score["spurious"] == 0).count();
    let repeats = &repeated[0]["repeats"];
    assert!(repeats["count"] == 3 && repeats["success_rate"] == successes as f64 / 3.0, "{repeats}");
    assert_eq!(repeats["worst_position_error"][1], errors[1]);
}

#[test]
fn a_pdf_has_the_asked_width_and_its_own_fonts() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("figure.pdf");
    succeed(command("figure still-water --view observation --width 3in --font-size 8 --no-title --out").arg(&file));
    let text = String::from_utf8_lossy(&std::fs::read(&file).unwrap()).into_owned();
    let width = text.split("/MediaBox [0 0 ").nth(1).and_then(|rest| rest.split(' ').next()?.parse::<f64>().ok());
    assert!((width.unwrap() - 216.0).abs() < 0.01 && text.starts_with("%PDF") && text.contains("/FontFile"));
}
