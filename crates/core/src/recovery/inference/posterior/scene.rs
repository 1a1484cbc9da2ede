//! From a fit to its posterior: the noise, the reduced model, and the prior's range of intensities.

use super::draws::{Draw, Posterior};
use super::nuisance::Nuisance;
use super::prior::Prior;
use super::sampler;
use super::settings::PosteriorSettings;
use super::space::{Space, origin, place};
use super::state::Release;
use super::target::{NoiseLevel, Target};
use crate::base::random::Random;
use crate::base::vector::{self, dot};
use crate::recovery::column::Column;
use crate::recovery::criterion::Criterion;
use crate::recovery::fit::{Clusters, Fit, Unknown, residual};
use crate::recovery::forward::{Derivative, ForwardModel};
use crate::recovery::inference::weighting;
use crate::recovery::likelihood::VarianceFunction;
use crate::recovery::model::{Purpose, Reduced};
use crate::recovery::settings::Penalties;
use crate::scenario::Source;

/// Stated errors tell the level of the noise as well as so many readings do. They are often too small, so many readings
/// must be able to overrule them.
const WORTH_OF_STATED_ERRORS: f64 = 8.0;
/// Without them the fit's own level counts as so many, which keeps a perfect fit of few readings from ruling out all else.
const WORTH_OF_FITTED_LEVEL: f64 = 2.0;
/// A level that is known counts as so many.
const WORTH_OF_KNOWN_LEVEL: f64 = 1e6;
/// The count goes up to twice that of the fit, and to this at least.
const MOST_SOURCES: usize = 8;
/// The typical intensity is at least one that would leave a trace of so many deviations where the view is good.
const FAINTEST_TRACE: f64 = 3.0;
/// The view is good where it is better than at this share of the places.
const GOOD_VIEW: f64 = 0.9;
/// That view is judged from so many places.
const PLACES: usize = 500;
/// The range of the typical intensity reaches this factor beyond that of the fit.
const SCALE_MARGIN: f64 = 30.0;
/// So many sources have their second derivatives in the reduced model, which tell one source from a close pair.
const MOST_CURVED: usize = 8;

/// The noise as the sampler takes it.
struct Noise {
    /// This is σ², times the factor for errors that are correlated or have heavy tails.
    variance: f64,
    /// The number of readings that tell it, and that number less the sources' unknowns.
    readings: f64,
    freedom: f64,
    is_correlated: bool,
}

/// Draws from the posterior of a `fit`'s data, with up to `most_sources`. `report` gets the draws so far.
pub fn posterior(
    fit: &Fit,
    grid_error: &Column,
    most_sources: usize,
    settings: &PosteriorSettings,
    report: &mut dyn FnMut(&Posterior),
) -> Posterior {
    draw(fit, &Noise::of(fit), grid_error, most_sources, settings, report)
}

/// Draws from the posterior for data that `exact` fits perfectly, as if they had noise of a known deviation.
pub fn posterior_without_noise(exact: &Fit, noise_sd: f64, settings: &PosteriorSettings) -> Posterior {
    let noise = Noise {
        variance: noise_sd * noise_sd,
        readings: WORTH_OF_KNOWN_LEVEL,
        freedom: WORTH_OF_KNOWN_LEVEL,
        is_correlated: false,
    };
    draw(exact, &noise, &Column::default(), usize::MAX, settings, &mut |_| ())
}

impl Noise {
    fn of(fit: &Fit) -> Self {
        let (informative, freedom) = (residual::informative_readings(fit), residual::degrees_of_freedom(fit));
        // Unlike the ellipses, this respects the floor under the noise, or the model's own error would buy sources.
        let scatter = (fit.variance() * informative).max(fit.misfit);
        let stated = fit.likelihood.observed.sds.as_ref().filter(|_| fit.noise().variance == VarianceFunction::Stated);
        let (worth, level) = match stated {
            Some(sds) => (WORTH_OF_STATED_ERRORS, (sds[0] * fit.likelihood.stated_weight(0)).powi(2)),
            None => (WORTH_OF_FITTED_LEVEL, scatter / freedom),
        };
        let fields = fit.noise().fields;
        let design_effect = Clusters::of(fit).filter(|_| !fields.have_flaws()).and_then(|own| own.design_effect());
        let heavy_tails = Criterion::new(fit, Penalties::default()).heavy_tails(fields, design_effect);
        let of_sources = (fit.atoms.len() * (1 + fit.axes().count())) as f64;
        Self {
            variance: (scatter + worth * level) / (freedom + worth) * design_effect.unwrap_or(1.0) * heavy_tails,
            readings: freedom + worth + of_sources,
            freedom: freedom + worth,
            is_correlated: design_effect.is_some() || !fields.is_empty(),
        }
    }
}

fn draw(
    fit: &Fit,
    noise: &Noise,
    grid_error: &Column,
    most_sources: usize,
    settings: &PosteriorSettings,
    report: &mut dyn FnMut(&Posterior),
) -> Posterior {
    let (space, cancel) = (Space::of(fit), fit.model.cancel());
    let nuisance = Nuisance::of(fit, weighting::weights(fit), noise.variance, grid_error, &space);
    let (reduced, mut data) = reduce(fit, &nuisance);
    let misfit = vector::sum_of_squares(&data);

    // The data are the fit's residual plus the reduced model's own signal, so its errors cannot shift the answer.
    let atoms = fit.atoms.iter().filter(|atom| atom.amplitude != 0.0);
    let start: Vec<Release> =
        atoms.map(|atom| Release { place: space.confine(place(atom.origin())), amplitude: atom.amplitude }).collect();
    for release in &start {
        let response = reduced.response(origin(release.place), Derivative::None, cancel);
        vector::add_scaled(&mut data, release.amplitude, &response);
    }
    let prior = Prior {
        most_sources: MOST_SOURCES.max(2 * start.len()).min(most_sources).max(start.len()),
        // Correlated errors are measured beside the first source and come from its plume, so they cannot explain it away.
        allows_none: start.is_empty() || !noise.is_correlated,
        allows_sinks: !fit.free.sources_only,
        log_scale: log_scale(&reduced, &start, &space, fit),
        log_volume: (space.volume() * space.open_share).ln(),
    };
    // The scatter holds the misfit and more, so that no sources can take it to zero.
    let level = NoiseLevel { readings: noise.readings, scatter: noise.freedom.max(misfit + 0.5), misfit };
    let target = Target { model: &reduced, data, noise: level, space, prior, cancel: cancel.clone() };
    let to_draw = |releases: &[Release], random: &mut Random| {
        let shifted = nuisance.shifted(releases, &target.space, random);
        let mut sources: Vec<Source> = shifted.iter().map(|release| source(release, fit)).collect();
        sources.sort_by(|a, b| b.intensity.abs().total_cmp(&a.intensity.abs()));
        Draw { sources }
    };
    sampler::sample(&target, &start, settings, &to_draw, report)
}

/// Returns the reduced model, and the fit's residual in it. The residual and all that small changes of the sources can
/// do to it are kept exact.
fn reduce(fit: &Fit, nuisance: &Nuisance) -> (Reduced, Vec<f64>) {
    let (residual, signal) = (weighting::residual(fit, &nuisance.weights), fit.signal());
    let design = fit.design();
    let of_sources = (design.unknowns.iter().zip(&design.columns))
        .filter(|(unknown, _)| matches!(unknown, Unknown::Amplitude(_) | Unknown::Shift { .. }))
        .map(|(_, column)| column.clone());
    let curved = fit.atoms.iter().take(MOST_CURVED).flat_map(|atom| fit.second_derivatives(atom));
    let dense = |column: Column| (0..fit.readings()).map(|reading| column.get(reading)).collect();
    let exact = of_sources.chain(curved).map(dense).chain([residual.clone()]);
    let purpose = Purpose {
        precision: &|values| nuisance.precision(values),
        weights: &nuisance.weights,
        amplitude: fit.clearest().map_or(0.0, |atom| atom.amplitude.abs()),
        signal_to_noise: dot(&signal, &nuisance.precision(&signal)).max(1.0).sqrt(),
        delays: fit.free.has_own_times().then(|| fit.atoms.iter().map(|atom| atom.delay).collect()),
    };
    let (reduced, projection) = Reduced::of(&fit.model, &purpose, exact);
    (reduced, projection.apply(&residual))
}

/// Returns the range of the mean logarithm of the amplitudes. It runs from what could just be seen to well beyond
/// what was found, so it follows the units of the data.
fn log_scale(reduced: &Reduced, found: &[Release], space: &Space, fit: &Fit) -> [f64; 2] {
    let mut random = Random::new(0);
    let mut trace = || reduced.response(origin(space.anywhere(&mut random)), Derivative::None, fit.model.cancel());
    let good = vector::quantile((0..PLACES).map(|_| vector::norm(&trace())).collect(), GOOD_VIEW);
    // Where nothing at all can be seen, no intensity is special.
    let faintest = good.filter(|trace| *trace > 1e-150).map_or(0.0, |trace| (FAINTEST_TRACE / trace).ln());
    let logs: Vec<f64> = found.iter().map(|release| release.amplitude.abs().ln()).collect();
    let margin = SCALE_MARGIN.ln();
    let typical = if logs.is_empty() { faintest + margin } else { vector::mean(&logs) };
    [faintest.min(typical - 1.0), typical.max(faintest) + margin]
}

fn source(release: &Release, fit: &Fit) -> Source {
    let (origin, physics) = (origin(release.place), fit.model.physics());
    Source {
        position: physics.grid.position(origin.at),
        intensity: release.amplitude * physics.grid.cell_area(),
        time: fit.free.has_own_times().then_some(physics.release.time + origin.delay),
    }
}
