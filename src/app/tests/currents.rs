//! Winds and rivers: arrows that follow the time, the rose, the river's views, and files that are dropped together.

use super::*;
use backdrift_core::base::distance;
use backdrift_core::run::data::Problem;
use backdrift_core::scenario::bearing_of;
use backdrift_core::transport::Physics;
use backdrift_figure::Chart;
use backdrift_figure::layer::Body;
use backdrift_figure::map::Mark;

impl Window {
    fn marks_of_scene(&mut self) -> Vec<Mark> {
        let Chart::Map(map) = self.chart(0) else { panic!("not a map") };
        map.marks
    }
}

#[test]
fn arrows_and_rose_follow_the_time_and_a_steady_scene_has_no_controls_for_them() {
    let mut window = Window::of("fence-line");
    for time in [500.0, 2000.0] {
        window.app_mut().state.solve.moment.time = Some(time);
        let (marks, wind) = (window.marks_of_scene(), Physics::of(&window.scenario()).velocity_at([0.0; 2], time));
        let arrow = marks.iter().find_map(|mark| if let Mark::Flow { share, .. } = mark { Some(*share) } else { None });
        let rose = marks.iter().find_map(|mark| if let Mark::Rose(rose) = mark { Some(rose) } else { None }).unwrap();
        assert!((bearing_of(arrow.unwrap()) - bearing_of(wind)).abs() < 1e-6);
        assert!((rose.now.unwrap() - bearing_of(wind.map(|part| -part))).abs() < 1e-6);
        // It blows from the west, the south and the east, and never from the north-west.
        assert!([4, 8, 12].iter().all(|&petal| rose.petals[petal] > 0.0) && rose.petals[14] == 0.0, "{rose:?}");
    }
    window.click("Medium and regions");
    window.enter("Vertical spread", "0.2");
    assert_eq!(window.scenario().height.unwrap().spread, 0.2);

    let mut window = Window::of("river-spill");
    window.click("Medium and regions");
    assert!(!window.shows("Open air") && !window.marks_of_scene().iter().any(|mark| matches!(mark, Mark::Rose(_))));
    window.0.get_by_role_and_label(eframe::egui::Role::ComboBox, "Flow").click();
    window.0.run_steps(3);
    window.click("By speed and bearing");
    window.enter("Bearing", "180");
    window.enter("Speed", "0.5");
    assert_eq!(window.scenario().medium.velocity, [0.0, -0.5]);
}

#[test]
fn a_gas_is_named_on_import_and_its_leaks_are_then_in_kilograms_an_hour() {
    let choose = |window: &mut Window, gas: &str| {
        window.0.get_all_by_role_and_label(eframe::egui::Role::ComboBox, "Gas").last().unwrap().click();
        window.0.run_steps(3);
        window.click(gas);
    };
    let mut window = Window::of("fence-line");
    let field = Problem::new(&window.scenario().into(), None, &Default::default()).unwrap().field();
    let row = |k: usize| {
        let [x, y] = field.sites.position(k);
        format!("{x},{y},{},{}\n", field.sites.time(k).unwrap(), field.values[k])
    };
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("fence.csv");
    std::fs::write(&path, format!("x,y,t,CH4 (ppm)\n{}", (0..field.values.len()).map(row).collect::<String>()))
        .unwrap();
    window.drop_file(&path);
    window.run_until(|window| window.shows("Preview map"));
    window.click("the open scene");
    window.run_until(|window| window.shows("For leaks in kg/h"));
    choose(&mut window, "Methane");
    window.click("Import");
    window.run_until(|window| window.scenario().observation.file.is_some());
    window.settle();
    assert!(window.scenario().medium.molar_mass == Some(16.04) && window.shows("kg/h"));

    window.click("Medium and regions");
    choose(&mut window, "Not named");
    assert_eq!(window.scenario().medium.molar_mass, None);
}

#[test]
fn a_river_shows_each_station_and_the_distance_against_time() {
    let mut window = Window::of("river-stations");
    let Chart::Plot(stations) = window.chart(1) else { panic!("not a plot") };
    let named = stations.series.iter().filter(|series| !series.name.is_empty());
    let peaks: Vec<f64> =
        named.map(|series| series.points.iter().max_by(|a, b| a[1].total_cmp(&b[1])).unwrap()[0]).collect();
    // The spill starts at x = 640, and drifts by 24 a minute.
    assert!(
        peaks.len() == 3
            && peaks.iter().zip([1400.0, 2300.0, 3300.0]).all(|(t, x)| (640.0 + 24.0 * t - x).abs() < 120.0)
    );
    let Chart::Map(map) = window.chart(3) else { panic!("not a map") };
    let Body::Raster(raster, _) = map.layer.unwrap().body else { panic!("not a picture") };
    let ([x, time], _) =
        raster.readings().filter(|([_, time], _)| *time > 100.0).max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
    assert!((640.0 + 24.0 * time - x).abs() < 30.0, "{x} {time}");
}

#[test]
fn readings_places_and_wind_that_are_dropped_together_make_the_scene() {
    // The three files tell no heights.
    let truth = Scenario { height: None, ..preset::built_in("fence-line").unwrap() }.with("noise.level", 0.03).unwrap();
    let field = Problem::new(&truth.clone().into(), None, &Default::default()).unwrap().field();
    let (folder, physics) = (tempfile::tempdir().unwrap(), Physics::of(&truth));
    let names = ["E", "NE", "N", "NW", "W", "SW", "S", "SE"];
    let date = |seconds: usize| format!("2024-03-25 {}:{:02}", 10 + seconds / 3600, seconds / 60 % 60);
    let reading = |(row, values): (usize, &[f64])| {
        values.iter().fold(date(120 * (row + 1)), |line, value| format!("{line},{}", 0.002 + value))
    };
    let wind = |minute: usize| {
        let velocity = physics.velocity_at([0.0; 2], 60.0 * minute as f64);
        format!("{},{},{}", date(60 * minute), distance(velocity, [0.0; 2]), bearing_of(velocity.map(|part| -part)))
    };
    let place = |(name, [x, y]): (&&str, &Point)| format!("{name},{x},{y}");
    let files: [(String, Vec<String>); 3] = [
        ("name,x,y".to_owned(), names.iter().zip(&truth.observation.sensors).map(place).collect()),
        ("time,speed,direction".to_owned(), (0..=60).map(wind).collect()),
        (format!("time,{}", names.join(",")), field.values.chunks(8).enumerate().map(reading).collect()),
    ];
    let mut window = Window::of("still-water");
    for (index, (header, rows)) in files.into_iter().enumerate() {
        let path = folder.path().join(format!("{index}.csv"));
        std::fs::write(&path, format!("{header}\n{}", rows.join("\n"))).unwrap();
        window.0.input_mut().dropped_files.push(std::sync::Arc::new(Dropped(path)));
    }
    window.settle();
    let found = window.result().recovery.sources;
    assert!(window.scenario().has_vane() && found.len() == 2, "{found:?}");
    for source in &truth.sources {
        assert!(found.iter().any(|own| distance(own.position, source.position) < 2.0), "{found:?}");
    }
}
