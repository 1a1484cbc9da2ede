//! The sampler against answers that are known exactly. Whole scenes are in `tests/solves/posterior.rs`.

use std::f64::consts::TAU;

use super::draws::{Draw, Posterior};
use super::prior::{Prior, SPREADS};
use super::sampler::sample;
use super::settings::PosteriorSettings;
use super::space::Space;
use super::state::Release;
use super::target::{NoiseLevel, Target};
use crate::base::random::Random;
use crate::base::{Cancel, vector};
use crate::recovery::forward::{Derivative, ForwardModel};
use crate::scenario::Source;
use crate::transport::Origin;

/// Sensors on a line, which see a Gaussian of unit width and of this `height` round each source.
struct Line {
    height: f64,
}

const SENSORS: [f64; 4] = [0.5, 1.5, 2.5, 3.5];
const LENGTH: f64 = 4.0;
const LOG_SCALE: [f64; 2] = [-1.0, 2.0];

impl Line {
    fn at(&self, x: f64) -> [f64; 4] {
        SENSORS.map(|sensor| self.height * (-0.5 * (sensor - x).powi(2)).exp())
    }
}

/// The nodes of its grid are the places of the sensors.
impl ForwardModel for Line {
    fn response(&self, Origin { at: [x, _], .. }: Origin, derivative: Derivative, _: &Cancel) -> Vec<f64> {
        let factor = |sensor: f64| match derivative {
            Derivative::None => 1.0,
            Derivative::X => sensor - x,
            Derivative::XX => (sensor - x).powi(2) - 1.0,
            Derivative::Y | Derivative::XY | Derivative::YY => 0.0,
        };
        SENSORS.iter().zip(self.at(x)).map(|(&sensor, value)| factor(sensor) * value).collect()
    }

    fn observe(&self, sources: &[Source], _: &Cancel) -> Vec<f64> {
        (0..SENSORS.len())
            .map(|k| sources.iter().map(|own| own.intensity * self.at(own.position[0])[k]).sum())
            .collect()
    }

    fn apply(&self, field: &[f64], _: &Cancel) -> Vec<f64> {
        SENSORS.iter().map(|&sensor| vector::dot(&self.at(sensor), field)).collect()
    }

    fn apply_transpose(&self, values: Vec<f64>, cancel: &Cancel) -> Vec<f64> {
        self.apply(&values, cancel)
    }

    fn work_of_response(&self) -> f64 {
        SENSORS.len() as f64
    }

    fn work_of_observing(&self, sources: usize) -> f64 {
        self.work_of_response() * sources as f64
    }
}

/// Samples `data` with noise of unit variance, on a strip of this `breadth`.
fn sampled(line: &Line, data: [f64; 4], breadth: f64, most_sources: usize, allows_sinks: bool) -> Posterior {
    let axes = if breadth > 0.0 { vec![0, 1] } else { vec![0] };
    let space =
        Space { axes, low: [0.0; 3], high: [LENGTH, breadth, 0.0], widths: [1.0; 3], open_share: 1.0, solids: None };
    let target = Target {
        model: line,
        data: data.to_vec(),
        noise: NoiseLevel { readings: 1e6, scatter: 1e6, misfit: 0.0 },
        prior: Prior {
            most_sources,
            allows_none: true,
            allows_sinks,
            log_scale: LOG_SCALE,
            log_volume: space.volume().ln(),
        },
        space,
        cancel: Cancel::default(),
    };
    let to_draw = |releases: &[Release], _: &mut Random| Draw {
        sources: releases.iter().map(|own| Source::new([own.place[0], own.place[1]], own.amplitude)).collect(),
    };
    let settings = PosteriorSettings { draws: 100_000, ..PosteriorSettings::default() };
    sample(&target, &[Release { place: [2.0, 0.0, 0.0], amplitude: 2.0 }], &settings, &to_draw, &mut |_| ())
}

fn midpoints([from, to]: [f64; 2], count: usize) -> impl Iterator<Item = f64> + Clone {
    (0..count).map(move |k| from + (to - from) * (k as f64 + 0.5) / count as f64)
}

fn share(posterior: &Posterior, holds: impl Fn(&[Source]) -> bool) -> f64 {
    posterior.draws.iter().filter(|draw| holds(&draw.sources)).count() as f64 / posterior.draws.len() as f64
}

#[track_caller]
fn assert_near(found: f64, exact: f64) {
    assert!((found - exact).abs() < 0.02, "{found} against {exact}");
}

#[test]
fn the_draws_agree_with_an_enumeration_of_all_sets_of_up_to_two_sources() {
    let (line, data) = (Line { height: 2.0 }, [3.0, 4.5, 4.0, 3.0]);
    // Each set has a weight, and a place and an amplitude for each source. The prior is written out afresh.
    let mut sets: Vec<(f64, Vec<[f64; 2]>)> = vec![(1.0, Vec::new())];
    let (places, means, gaps) = (midpoints([0.0, LENGTH], 24), midpoints(LOG_SCALE, 40), midpoints([-12.0, 12.0], 96));
    let of_gap = |gap: f64| -> f64 {
        let normal = |sd: f64| (-0.5 * (gap / sd).powi(2)).exp() / (TAU.sqrt() * sd);
        SPREADS.iter().map(|spread| 0.25 * spread.probability * normal(2f64.sqrt() * spread.sd)).sum()
    };
    for (x, mean) in places.clone().flat_map(|x| means.clone().map(move |mean| (x, mean))) {
        sets.push((1.0 / (24.0 * 40.0), vec![[x, mean.exp()]]));
        for (other, gap) in places.clone().flat_map(|other| gaps.clone().map(move |gap| (other, gap))) {
            let pair = vec![[x, (mean + 0.5 * gap).exp()], [other, (mean - 0.5 * gap).exp()]];
            sets.push((0.5 * of_gap(gap) / (24.0 * 24.0 * 40.0), pair));
        }
    }
    for (weight, sources) in &mut sets {
        let residual =
            |k: usize| data[k] - sources.iter().map(|[x, amplitude]| amplitude * line.at(*x)[k]).sum::<f64>();
        *weight *= (-0.5 * (0..data.len()).map(|k| residual(k).powi(2)).sum::<f64>()).exp();
    }
    let weight =
        |holds: &dyn Fn(&[[f64; 2]]) -> bool| sets.iter().filter(|set| holds(&set.1)).map(|set| set.0).sum::<f64>();
    let exact = |holds: &dyn Fn(&[[f64; 2]]) -> bool| weight(holds) / weight(&|_| true);

    let posterior = sampled(&line, data, 0.0, 2, false);
    assert!(posterior.converged && (0.1..0.9).contains(&posterior.chance_of(1)), "{:?}", posterior.count);
    for count in 0..=2 {
        assert_near(posterior.chance_of(count), exact(&|sources| sources.len() == count));
    }
    for stretch in [0.0..1.0, 1.0..2.0, 2.0..3.0, 3.0..4.0] {
        let found = posterior.chance_in(|[x, _]| stretch.contains(&x));
        assert_near(found, exact(&|sources| sources.iter().any(|[x, _]| stretch.contains(x))));
    }
    let found = share(&posterior, |sources| sources.iter().any(|source| source.intensity < 1.0));
    assert_near(found, exact(&|sources| sources.iter().any(|[_, amplitude]| *amplitude < 1.0)));
}

#[test]
fn the_prior_comes_back_when_the_data_say_nothing() {
    let posterior = sampled(&Line { height: 0.0 }, [0.5, -1.0, 0.3, 1.2], 3.0, 8, true);
    let weights: Vec<f64> = (0..=8).map(|count| 1.0 / f64::from(count.max(1))).collect();
    let prior: Vec<f64> = weights.iter().map(|weight| weight / weights.iter().sum::<f64>()).collect();
    (0..=8).for_each(|count| assert_near(posterior.chance_of(count), prior[count]));

    let in_a_sixth: f64 = (0..=8).map(|count| prior[count] * (1.0 - (5.0f64 / 6.0).powi(count as i32))).sum();
    assert_near(posterior.chance_in(|[x, y]| x < 2.0 && y > 2.0), in_a_sixth);
    let is_single_and_weak = |sources: &[Source]| matches!(sources, [only] if only.intensity.abs() < 1.0);
    assert_near(share(&posterior, is_single_and_weak) / prior[1], 1.0 / 3.0);
    let is_mixed_pair = |sources: &[Source]| matches!(sources, [a, b] if a.intensity * b.intensity < 0.0);
    assert_near(share(&posterior, is_mixed_pair) / prior[2], 1.0 / 8.0);
}
