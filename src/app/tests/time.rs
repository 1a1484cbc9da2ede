//! Series: the time slider, a well's curve, release times, the forecast and the plan.

use eframe::egui::Role;

use super::*;
use backdrift_core::scenario::Quantity;
use backdrift_core::scenario::View;
use backdrift_figure::Chart;
use backdrift_figure::layer::Body;

impl Window {
    pub(super) fn chart(&mut self, pane: usize) -> Chart {
        self.settle();
        self.app().workspaces.explore.panes[pane].shown().unwrap()
    }

    /// The title of a map, and where its highest value is.
    fn peak(&mut self, pane: usize) -> (String, Point) {
        let Chart::Map(map) = self.chart(pane) else { panic!("not a map") };
        let Body::Raster(raster, _) = map.layer.unwrap().body else { panic!("not a picture") };
        (map.title, raster.readings().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap().0)
    }

    fn slide_time(&mut self, share: f32) {
        self.click_spot(self.0.get_by_role_and_label(Role::Slider, "Time").rect().lerp_inside([share, 0.5]));
    }
}

#[test]
fn the_slider_moves_through_data_fit_and_residual_and_on_into_the_forecast() {
    let mut window = Window::new(preset::built_in("ink-film").unwrap().with("noise.level", 0.01).unwrap());
    window.app_mut().workspaces.explore.panes[2].switch_to(View::Residual);
    // The strongest drop starts at x = 14.3 and t = −15, and drifts by 0.4 a second.
    let is_at = |(_, peak): &(String, Point), time: f64| (peak[0] - 14.3 - 0.4 * (time + 15.0)).abs() < 2.0;
    assert!(is_at(&window.peak(1), 40.0) && is_at(&window.peak(3), 40.0));
    (0..3).for_each(|_| window.key(Key::ArrowLeft));
    for pane in [1, 3] {
        assert!(is_at(&window.peak(pane), 10.0) && window.peak(pane).0.ends_with("t = 10 seconds"));
    }
    assert_eq!(window.peak(2).0, "Residual, t = 10 seconds");

    window.key(Key::Space);
    window.run_until(|window| !window.app().state.solve.moment.playing);
    let (end, forecast) = (window.app().state.solve.moment.time.unwrap(), window.peak(3));
    assert!(end > 60.0 && forecast.0.starts_with("Forecast") && is_at(&forecast, end), "{end}: {forecast:?}");
    window.slide_time(0.12);
    assert!(is_at(&window.peak(3), -9.0) && is_at(&window.peak(1), 0.0));
}

#[test]
fn a_click_on_a_well_shows_its_readings_its_non_detects_and_the_curve() {
    let mut window = Window::of("well-field");
    let run = window.result();
    let (sites, values) = (run.problem.model.sites(), &run.problem.observed.values);
    let cell = |value: f64| if value < 0.03 { "<0.03".to_owned() } else { value.to_string() };
    let row = |k: usize| {
        format!("{},{},{},{}\n", sites.position(k)[0], sites.position(k)[1], sites.time(k).unwrap(), cell(values[k]))
    };
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(
        folder.path().join("wells.csv"),
        "x,y,t,u\n".to_owned() + &(0..values.len()).map(row).collect::<String>(),
    )
    .unwrap();
    window.drop_file(&folder.path().join("wells.csv"));
    window.run_until(|window| window.shows("144 readings"));
    window.click("the open scene");
    window.import();
    window.click_spot(window.spot("Observation", [128.0, 39.0]));
    let Chart::Plot(plot) = window.chart(4) else { panic!("not a plot") };
    let points = |name: &str| plot.series.iter().find(|series| series.name == name).unwrap().points.clone();
    assert_eq!((plot.title.as_str(), points("readings").len() + points("not detected").len()), ("At (128, 39)", 12));
    for [time, value] in points("readings") {
        let [_, fitted] =
            points("fit").into_iter().min_by(|a, b| (a[0] - time).abs().total_cmp(&(b[0] - time).abs())).unwrap();
        assert!((fitted - value).abs() < 0.08, "{fitted} for {value} at {time}");
    }
    assert!(points("forecast").last().unwrap()[0] > 1000.0);
}

#[test]
fn a_release_is_dragged_in_time_found_there_and_undone() {
    let mut window = Window::of("ink-film");
    let before = window.scenario();
    window.click_scene([24.8, 15.2]);
    let marker = window.rect("Release time of source 2").center();
    window.pull(marker, marker + vec2(90.0, 0.0));
    window.button(marker + vec2(90.0, 0.0), false);
    let (time, run) = (window.scenario().sources[1].time.unwrap(), window.result());
    assert!(time > -10.0 && window.scenario().solver.fitted().contains(Quantity::ReleaseTimes));
    let found = run
        .recovery
        .sources
        .iter()
        .find(|source| backdrift_core::base::distance(source.position, [24.8, 15.2]) < 1.0)
        .unwrap();
    assert!((found.time.unwrap() - time).abs() < 1.0, "{found:?} for {time}");
    window.undo();
    assert_eq!(window.scenario(), before);
}

#[test]
fn a_release_is_given_a_duration_and_a_patch_and_both_are_drawn() {
    let mut window = Window::of("well-field");
    window.0.get_all_by_label("Time").min_by_key(|node| node.rect().min.x as i32).unwrap().click();
    window.0.run_steps(10);
    window.enter("Lasts for", "60");
    window.enter("Patch width", "5");
    let release = window.scenario().release;
    assert!(release.duration == 60.0 && release.width == 5.0 && window.result().score.unwrap().is_success());
    for pane in [0, 3] {
        let Chart::Map(map) = window.chart(pane) else { panic!("not a map") };
        assert!(map.legend.iter().any(|(_, name)| name == "patch"));
    }
}

#[test]
fn planned_wells_are_shown_and_one_click_adds_them_and_shrinks_the_ellipses() {
    let mut window = Window::of("sensor-net");
    let radius = |window: &mut Window| {
        window.result().recovery.sources.iter().map(|source| source.ellipse().unwrap().radii[0]).sum::<f64>()
    };
    let before = radius(&mut window);
    window.click("Measure next");
    window.enter("Readings to plan", "6");
    let Chart::Map(map) = window.chart(3) else { panic!("not a map") };
    assert!(window.shows("The position error would fall") && map.legend.iter().any(|(_, name)| name == "measure here"));
    window.click("Add them as sensors");
    assert!(window.scenario().observation.sensors.len() == 66 && radius(&mut window) < 0.9 * before);
    assert!(!window.shows("The position error would fall"));
}

#[test]
fn the_controls_of_time_come_with_a_series_and_t_stretches_it() {
    let mut window = Window::of("still-water");
    assert!(window.shows("Spread") && !window.shows("Release time"));
    window.0.get_all_by_label("Observation").min_by_key(|node| node.rect().min.x as i32).unwrap().click();
    window.0.run_steps(10);
    window.enter("Times of reading", "4");
    window.enter("Final time T", "0.2");
    assert_eq!(window.scenario().observation.times, [0.05, 0.1, 0.15, 0.2]);
    assert!(window.result().score.unwrap().is_success() && window.shows("Release time") && !window.shows("Spread"));
}

#[test]
fn doubtful_dates_are_asked_about_and_a_film_counts_its_frames_until_told_their_times() {
    let (folder, mut window) = (tempfile::tempdir().unwrap(), Window::of(builtin::FIRST));
    let file = folder.path().join("wells.csv");
    std::fs::write(&file, "x,y,date,u\n1,2,03/04/2023,1\n5,3,03/04/2023,2\n1,2,05/06/2023,4\n5,3,05/06/2023,3\n")
        .unwrap();
    window.drop_file(&file);
    window.run_until(|window| window.shows("choose one under “Dates are”"));
    window.0.get_by_role_and_label(Role::ComboBox, "Dates are").click();
    window.0.run_steps(3);
    window.click("Month first");
    window.run_until(|window| window.shows("from 2023-03-04 to 2023-05-06"));
    window.enter("Time of the release", "2023-04-01");
    assert!(window.shows("before the release") && window.0.query_by_label("Import").is_none());
    window.enter("Time of the release", "1 Feb 2023");
    window.import();
    let scenario = window.scenario();
    assert_eq!((scenario.time.zero.unwrap().to_string(), scenario.time.end), ("2023-02-01".to_owned(), 94.0));
    assert!(!scenario.fits_release_time());

    window.drop_file(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/data/special/stack.tif"));
    window.run_until(|window| window.shows("from t = 0 to "));
    window.enter("Times of the frames", "10, 15");
    window.run_until(|window| window.shows("from t = 10 to "));
    window.import();
    assert!(window.scenario().observation.read.times.starts_with(&[10.0, 15.0]));
}
