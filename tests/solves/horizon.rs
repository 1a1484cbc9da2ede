//! What the Horizon workspace shows.

use std::f64::consts::PI;

use super::*;
use backdrift_core::base::vector::{difference, norm};
use backdrift_core::run::data::Problem;
use backdrift_core::run::noise;
use backdrift_core::scenario::Method;
use backdrift_core::scenario::View;
use backdrift_core::study::horizon::{Horizon, prepare};
use backdrift_core::study::insight::{Finding, Insight, NOTICEABLE};
use backdrift_core::study::spectrum::{MODES, Spectrum};
use backdrift_core::study::twins::ALIKE;

fn finding(view: View, settings: &str) -> Finding {
    Insight::of(view, &prepare(&scene("still-water", settings).into()).unwrap().0, &Cancel::default()).unwrap().finding
}

fn clean(settings: &str) -> Problem {
    Problem::new(&scene("still-water", &format!("{settings} noise.level=0")).into(), None, &Cancel::default()).unwrap()
}

#[test]
fn the_refined_method_lasts_at_least_twice_as_long_and_not_past_the_data() {
    let study = Horizon::complete(&prepare(&scene("still-water", "").into()).unwrap().0, &Cancel::default()).unwrap();
    let [paper, refined] = [Method::TwoStage, Method::Refined].map(|method| study.last_success(method).unwrap());
    assert!(refined >= 1.0 && refined >= 2.0 * paper && refined < study.data_limit().unwrap(), "{paper}, {refined}");
    assert_eq!(study.progress(), 1.0);
}

/// The figures come from a SciPy prototype.
#[test]
fn the_cramer_rao_bound_agrees_with_an_independent_one() {
    for (time, expected) in [(0.1, 0.0008), (0.5, 0.0059), (1.0, 0.063), (1.5, 0.55)] {
        let Problem { model, observed, .. } = clean(&format!("time.final={time}"));
        let bounds = backdrift_core::recovery::cramer_rao(
            &model,
            &scene("still-water", "").sources,
            &vec![noise::noise_sd(&observed.values, 0.1); observed.values.len()],
        );
        let total = |[[xx, _], [_, yy]]: [[f64; 2]; 2]| (xx + yy).sqrt();
        let worst = bounds.iter().map(|source| total(source.position_covariance.unwrap())).fold(0.0, f64::max);
        assert!((worst / expected - 1.0).abs() < 0.1, "T = {time}: {worst}");
    }
}

#[test]
fn the_singular_values_of_pure_diffusion_are_those_of_its_sine_modes() {
    let spectrum = Spectrum::of(&clean("time.final=0.2").model, 0.0);
    let decay = |m: i32, n: i32| (-0.05 * 0.2 * PI * PI * (f64::from(m * m) / 4.0 + f64::from(n * n))).exp();
    let mut expected: Vec<f64> = (1..40).flat_map(|m| (1..20).map(move |n| decay(m, n))).collect();
    expected.sort_by(|a, b| b.total_cmp(a));
    assert_eq!(spectrum.values.len(), MODES);
    for (found, expected) in spectrum.values.iter().zip(expected) {
        assert!((found / expected - 1.0).abs() < 1e-6, "{found} for {expected}");
    }
    let mode = spectrum.mode(1);
    let sines: Vec<f64> = mode.sites.positions().map(|[x, y]| (PI * x).sin() * (PI * y).sin()).collect();
    assert!(norm(&difference(&mode.values, &sines)) < 1e-6 * norm(&sines));
}

#[test]
fn under_a_flow_each_mode_is_damped_by_its_value() {
    let model = clean("medium.velocity=[1.5,-0.7]").model;
    let spectrum = Spectrum::of(&model, 0.0);
    for index in [0, 7, 30] {
        let mode = spectrum.mode(index).values;
        assert!((norm(&model.forward(&mode)) / norm(&mode) / spectrum.values[index] - 1.0).abs() < 0.01);
    }
}

#[test]
fn fewer_modes_survive_as_time_goes_on() {
    let survivors = [0.5, 1.0, 3.0].map(|time| match finding(View::Spectrum, &format!("time.final={time}")) {
        Finding::Spectrum(spectrum) => spectrum.modes_above_noise(),
        _ => 0,
    });
    assert!(survivors[0] > survivors[1] && survivors[1] > survivors[2] && survivors[2] > 0, "{survivors:?}");
}

#[test]
fn the_blind_zone_lies_downstream() {
    let Finding::BlindZone { signal_to_noise, .. } = finding(View::BlindZone, "medium.velocity=[3,0]") else {
        panic!()
    };
    let raster = signal_to_noise.raster().unwrap();
    let at = |x: f64| raster.values[raster.index_at([x, 0.5]).unwrap()];
    assert!(at(1.9) < NOTICEABLE && at(0.4) > 10.0 * NOTICEABLE, "{}, {}", at(1.9), at(0.4));
}

#[test]
fn twins_exist_late_and_not_early_and_look_alike() {
    assert!(matches!(finding(View::Twins, "time.final=0.1"), Finding::Twins { twin: None, .. }));
    let Finding::Twins { twin: Some(twin), .. } = finding(View::Twins, "time.final=2") else { panic!("no twin") };
    let (own, reference) = (clean("time.final=2"), scene("still-water", "").sources);
    let gap = norm(&difference(&own.model.finer().observe(&twin.sources), &own.observed.values));
    assert!(gap < 1.1 * ALIKE * noise::noise_sd(&own.observed.values, 0.01), "{gap}");
    let positions: Vec<_> = twin.sources.iter().map(|source| source.position).collect();
    assert!(!backdrift_core::run::score::Score::of_positions(&reference, &positions, 0.08).is_success());
}

#[test]
fn running_backwards_explodes() {
    let Finding::Backwards { naive, .. } = finding(View::Backwards, "") else { panic!() };
    assert!(naive[0].growth < 0.1 && naive[naive.len() - 1].growth > 50.0);
    assert!(naive.iter().all(|frame| frame.field.values.iter().all(|value| value.abs() <= 1.0 + 1e-12)));
}
