//! Figures as other programs read them.

use super::animation::{Animation, Motion};
use super::page::{self, Format, Page};
use super::relief::Camera;
use super::{Chart, Look, cloud, report};
use backdrift_core::base::Cancel;
use backdrift_core::base::cancel::guarded;
use backdrift_core::recovery::{Draw, Posterior};
use backdrift_core::run::Run;
use backdrift_core::run::recording::Recording;
use backdrift_core::scenario::View;
use backdrift_core::scenario::{Experiment, Scenario, Source};
use backdrift_io::preset;
use backdrift_report::posterior::{Sampled, UNCONVERGED};

fn coarse() -> Experiment {
    preset::built_in("still-water").unwrap().with("domain.spacing", 0.05).unwrap().into()
}

fn svg(page: &Page) -> String {
    String::from_utf8(page.encode(Format::Svg).unwrap()).unwrap()
}

#[test]
fn every_view_draws_finite_shapes_with_its_axes() {
    let empty = Experiment::from(Scenario::blank().with("domain.spacing", 0.05).unwrap());
    let of_a_solve = View::MAPS_AND_POSTERIOR.iter().chain(&View::ALL_PLOTS).map(|view| (view, empty.clone()));
    for (view, experiment) in View::ALL.iter().map(|view| (view, coarse())).chain(of_a_solve) {
        let page = Page::compute(&[*view], &experiment, &Cancel::default()).unwrap();
        for camera in [None, Some(Camera::OBLIQUE), Some(Camera::FRONT), Some(Camera::TOP)] {
            let document = svg(&Page { camera, ..page.clone() });
            let shapes: String = document.lines().filter(|line| !line.starts_with("<image")).collect();
            assert!(!shapes.contains("NaN") && !shapes.contains("inf"), "{view:?}");
            assert!(shapes.matches("<text").count() >= 6, "{view:?} has no axes");
        }
    }
}

#[test]
fn a_plume_at_the_upper_left_is_drawn_there_on_white() {
    let scenario = Scenario { sources: vec![Source::new([0.4, 0.75], 1.0)], ..Scenario::blank() };
    let bytes =
        Page::compute(&[View::Observation], &scenario.into(), &Cancel::default()).unwrap().encode(Format::Png).unwrap();
    let mut reader = png::Decoder::new(std::io::Cursor::new(bytes)).read_info().unwrap();
    let mut buffer = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut buffer).unwrap().width as usize;
    let pixels = buffer.as_chunks::<4>().0;
    assert_eq!(pixels[0], [255; 4]);
    // The colour of zero fills most of the map, and the plume is a hole in it.
    let zero = pixels[pixels.len() / width / 2 * width + width * 2 / 3];
    let place = |index: usize| [(index % width) as f64, (index / width) as f64];
    let map = backdrift_core::base::bounding_box(
        (0..pixels.len()).filter(|&k| pixels[k] == zero && k % width < width * 2 / 3).map(place),
    );
    let inside = |at: &[f64; 2]| (0..2).all(|axis| (map[0][axis] + 3.0..map[1][axis] - 3.0).contains(&at[axis]));
    let plume: Vec<_> = (0..pixels.len()).filter(|&k| pixels[k] != zero).map(place).filter(inside).collect();
    let middle = [0, 1].map(|axis| plume.iter().map(|at| at[axis] - map[0][axis]).sum::<f64>() / plume.len() as f64);
    let height = map[1][1] - map[0][1];
    assert!(
        (middle[0] / height - 0.4).abs() < 0.05 && (middle[1] / height - 0.25).abs() < 0.05,
        "{middle:?} of {height}"
    );
}

#[test]
fn the_users_text_stays_text() {
    let experiment = coarse().edited(|scenario| scenario.name = "<script>a & b</script>\u{1}".to_owned());
    let page = Page {
        preset: "</metadata>".to_owned(),
        ..Page::compute(&[View::Scene], &experiment, &Cancel::default()).unwrap()
    };
    assert!(svg(&page).contains(">&lt;script&gt;a &amp; b&lt;/script&gt;</text>"));
    // The PNG is drawn from the SVG, by an independent parser.
    page.encode(Format::Png).unwrap();
}

#[test]
fn an_animation_moves_reports_its_progress_and_can_be_cancelled() {
    for motion in [Motion::Iterations, Motion::Time] {
        let animation = Animation {
            experiment: coarse(),
            motion,
            views: vec![View::Iterate],
            camera: None,
            show_truth: true,
            sheet: Default::default(),
        };
        let done = std::sync::Mutex::new(0.0);
        let bytes = animation.encode(&Cancel::default(), &|share| *done.lock().unwrap() += share).unwrap();
        let frames: Vec<_> = gif::Decoder::new(&bytes[..]).unwrap().into_iter().map(Result::unwrap).collect();
        assert!(frames.len() > 20 && frames[1].buffer != frames[10].buffer);
        assert!((done.into_inner().unwrap() - 1.0).abs() < 1e-9);
        let cancel = Cancel::default();
        assert!(guarded(|| animation.encode(&cancel, &|_| cancel.cancel())).is_none());
    }
}

fn still_water_at(time: f64) -> Experiment {
    coarse().edited(|scenario| scenario.set_final_time(time))
}

#[test]
fn where_ellipses_suffice_the_recovered_sources_are_drawn_as_without_a_posterior() {
    let run = Run::solve(&still_water_at(0.3), &Cancel::default()).unwrap();
    let page = Page::of_run(&[View::Recovered], &run, &Look::EXPORT, &Cancel::default()).unwrap();
    let recording = Recording::of_run(run);
    assert_eq!(
        svg(&page),
        svg(&Page::of_frame(&[View::Recovered], &recording, recording.frames.last(), &Look::EXPORT))
    );
}

#[test]
fn past_the_horizon_figure_and_report_show_the_cloud_and_claim_no_detection_limit() {
    let run = Run::solve(&still_water_at(3.0), &Cancel::default()).unwrap();
    let figure = svg(&Page::of_run(&[View::Recovered], &run, &Look::EXPORT, &Cancel::default()).unwrap());
    let report = report::html(&run, std::path::Path::new("."), &Cancel::default()).unwrap();
    for document in [&figure, &report] {
        assert!(document.matches("<circle").count() > 1000 && !document.contains("would have shown"));
    }
    assert!(figure.contains("Many answers fit: ") && report.contains("The readings allow many answers: "));
    assert!(report.contains("Chance of a source within 0.1") && report.contains("Number of sources"));
}

#[test]
fn the_map_of_chances_counts_each_draw_once_near_each_of_its_sources() {
    let run = Run::solve(&still_water_at(0.3), &Cancel::default()).unwrap();
    let draw = |places: &[[f64; 2]]| Draw { sources: places.iter().map(|at| Source::new(*at, 1.0)).collect() };
    let draws =
        vec![draw(&[[0.5, 0.5], [0.52, 0.5]]), draw(&[[0.5, 0.52], [2.0, 1.0]]), draw(&[[0.0, 0.0]]), draw(&[])];
    let sampled = Sampled::new(&run, Posterior { draws, count: vec![0.25, 0.25, 0.5], ..Posterior::default() });
    let Some(Chart::Map(map)) = cloud::chart(View::Posterior, &sampled, &Look::EXPORT) else { panic!("no map") };
    let chance = |at: [f64; 2]| map.layer.as_ref().unwrap().value_at(at, 0.0).unwrap();
    assert_eq!([[0.5, 0.5], [1.95, 0.95], [0.05, 0.05], [1.0, 0.5]].map(chance), [50.0, 25.0, 25.0, 0.0]);
    // The sampler has not converged, and the figure says so.
    assert!(page::footnotes(&run, Some(&sampled), &Look::EXPORT).contains(&format!("⚠ {UNCONVERGED}")));
}
