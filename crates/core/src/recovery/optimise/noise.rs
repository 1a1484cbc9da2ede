//! Fitting the numbers of a noise model to the residual of a fit.

use super::shared_field;
use crate::base::vector;
use crate::recovery::column::Column;
use crate::recovery::fit::{Design, Fit, Jacobian};
use crate::recovery::likelihood::fields::{self, Field, FieldPrediction, Fields};
use crate::recovery::likelihood::{NoiseModel, Sample, VarianceFunction};
use crate::scenario::Errors;

/// So many unknowns are allowed for when variances are estimated. Where there are more, there are far more readings.
const MOST_COLUMNS: usize = 24;
/// A variance function is chosen from about so many readings. It has one number, so more would tell nothing new.
const SAMPLE: usize = 1800;
/// In one call of [`tuned`] a number is doubled or halved at most so many times.
const MOST_DOUBLINGS: f64 = 8.0;
/// A smaller fall of the deviance is not worth another factorisation.
const NEGLIGIBLE: f64 = 0.1;

/// The deviance under another noise model, once the unknowns have adjusted to it.
pub struct Deviance {
    pub plain: f64,
    /// That of restricted maximum likelihood. By the plain one, errors that the sources can absorb would seem absent.
    pub restricted: f64,
}

pub fn deviance_under(fit: &Fit, noise: &NoiseModel) -> Deviance {
    let Some(likelihood) = fit.likelihood_under(noise, fit.dispersion()) else {
        return Deviance { plain: f64::INFINITY, restricted: f64::INFINITY };
    };
    let ((residual, weights), Design { unknowns, columns }) = (likelihood.residuals(&fit.fitted), fit.design());
    let count = if columns.len() <= MOST_COLUMNS { columns.len() } else { 0 };
    let weigh = |column: &Column| weights.as_ref().map_or_else(|| column.clone(), |weights| column.times(weights));
    let all: Vec<Column> = columns[..count].iter().map(weigh).chain([Column::at(0, residual)]).collect();
    fit.model.charge(0.5 * all.len() as f64 * likelihood.work_of_whitening());
    let mut whitened = likelihood.whiten(&all, &None);
    let residual = whitened.remove(count);
    let jacobian = Jacobian::new(unknowns[..count].into(), whitened);
    let misfit = residual.sum_of_squares() - jacobian.regress(&residual).explained;
    let plain = likelihood.deviance(misfit);
    Deviance {
        plain,
        restricted: plain + (jacobian.log_determinant() - count as f64 * likelihood.variance(misfit).ln()),
    }
}

/// Whether the spacing of the fields' lattice is tuned along with their sizes.
#[derive(Clone, Copy, PartialEq)]
pub enum Lattice {
    Kept,
    Tuned,
}

/// One positive number of a noise model.
#[derive(Clone, Copy)]
enum Number {
    SquaredSpacing,
    SizeOf(Field),
    MemoryOf(Field),
    ScaleOfVariance,
}

impl Number {
    fn multiplied(self, noise: &NoiseModel, factor: f64) -> NoiseModel {
        match self {
            Self::SquaredSpacing => noise.with_fields(noise.fields.with_spacing(noise.fields.spacing * factor.sqrt())),
            Self::SizeOf(field) => noise.with_fields(noise.fields.with_size_times(field, factor)),
            Self::MemoryOf(field) => {
                noise.with_fields(noise.fields.with_memory(field, noise.fields.memory(field) * factor))
            }
            Self::ScaleOfVariance => noise.with_variance(noise.variance.with_scale_times(factor)),
        }
    }
}

/// Returns the fit's noise model with each of its numbers improved in turn, by restricted maximum likelihood.
pub fn tuned(fit: &Fit, lattice: Lattice) -> NoiseModel {
    let mut noise = fit.noise().clone();
    let mut numbers =
        Vec::from_iter((lattice == Lattice::Tuned && noise.fields.use_lattice()).then_some(Number::SquaredSpacing));
    numbers.extend(noise.fields.iter().map(|(field, _)| Number::SizeOf(field)));
    numbers.extend(noise.fields.lasting().iter().map(|(field, _)| Number::MemoryOf(field)));
    numbers.extend(noise.variance.grows().then_some(Number::ScaleOfVariance));
    let mut least = if numbers.is_empty() { 0.0 } else { deviance_under(fit, &noise).restricted };
    for number in numbers {
        let doubled = |times: f64| number.multiplied(&noise, times.exp2());
        let (times, deviance) = line_search(least, |times| deviance_under(fit, &doubled(times)).restricted);
        (noise, least) = (doubled(times), deviance);
    }
    noise
}

/// Minimises `function`, whose value at 0 is given. It takes unit steps downhill until the function rises, and then
/// tries the vertex of the parabola through the last three. Returns the best argument and its value.
fn line_search(at_zero: f64, function: impl Fn(f64) -> f64) -> (f64, f64) {
    let at_one = function(1.0);
    let side = if at_one < at_zero { 1.0 } else { -1.0 };
    let (mut behind, mut ahead) = if side > 0.0 { (at_zero, at_one) } else { (at_one, function(-1.0)) };
    let (mut steps, mut here) = (0.0, at_zero);
    while ahead < here - NEGLIGIBLE && steps < MOST_DOUBLINGS {
        steps += 1.0;
        (behind, here, ahead) = (here, ahead, function(side * (steps + 1.0)));
    }
    let (slope, bend) = (0.5 * (ahead - behind), ahead + behind - 2.0 * here);
    if bend > 0.0 && slope * slope > 2.0 * NEGLIGIBLE * bend {
        let vertex = side * (steps - (slope / bend).clamp(-1.0, 1.0));
        let at_vertex = function(vertex);
        if at_vertex < here {
            return (vertex, at_vertex);
        }
    }
    (side * steps, here)
}

/// A variance function, with the predicted reduction of the deviance if it replaces a fit's own.
#[derive(Clone, Copy)]
pub struct VariancePrediction {
    pub function: VarianceFunction,
    pub gain: f64,
}

/// Returns the likeliest variance function of each of these `kinds`. No reading counts for more than `cap`.
pub fn likeliest_variances(fit: &Fit, kinds: &[Errors], cap: f64) -> Vec<VariancePrediction> {
    let (likelihood, noise, stride) = (&fit.likelihood, fit.noise(), fit.readings().div_ceil(SAMPLE));
    let independent = likelihood.independent_part(&fit.residual);
    let squared_error = |k: usize| {
        if noise.outliers.contains(k) || noise.fields.is_empty() {
            (likelihood.observed.values[k] - fit.fitted[k]).powi(2)
        } else {
            independent[k].powi(2) * likelihood.variance_factor(k, fit.fitted[k])
        }
    };
    let values = |kind: Errors| if fit.counts_from_background(kind) { fit.signal().into() } else { fit.fitted.clone() };
    let samples = |values: &[f64]| {
        let uncensored = (0..fit.readings()).step_by(stride).filter(|&k| likelihood.observed.limit(k).is_none());
        uncensored.map(|k| Sample { fitted: values[k], squared_error: squared_error(k) }).collect::<Vec<_>>()
    };
    let deviance = |function: VarianceFunction, samples: &[Sample]| {
        stride as f64 * function.robust_deviance(samples, fit.dispersion().floor, cap)
    };
    let present = deviance(noise.variance, &samples(&values(noise.variance.kind())));
    let likeliest = |&kind: &Errors| {
        // Either ladder of scales reaches errors that are some thousand times as large at the peak as in the tails.
        let (rungs, ratio) = match kind {
            Errors::Proportional => (7, 0.25f64),
            Errors::Counts => (7, 0.1),
            Errors::Equal | Errors::Auto => (1, 1.0),
        };
        let values = values(kind);
        let (samples, top) = (samples(&values), vector::largest(&values).max(fit.variance().sqrt()));
        let functions = (0..rungs).map(|rung| VarianceFunction::of_kind(kind, top * ratio.powf(f64::from(rung) + 0.5)));
        let predictions =
            functions.map(|function| VariancePrediction { function, gain: present - deviance(function, &samples) });
        predictions.max_by(|a, b| a.gain.total_cmp(&b.gain))
    };
    kinds.iter().filter_map(likeliest).collect()
}

/// Predicts what one more random field would bring, on the best of its first lattices or on the one in use.
pub fn predict_field(fit: &Fit, field: Field) -> Option<FieldPrediction> {
    if field.is_shared() {
        return shared_field::predict(fit, field);
    }
    let (physics, present) = (fit.model.physics(), fit.noise().fields);
    let residual = fit.likelihood.independent_part(&fit.residual);
    if let Some(chain) = field.term().chain() {
        let timeline = fit.model.timeline()?;
        fit.model.charge(100.0 * fit.readings() as f64);
        return fields::predict_lasting(chain, timeline, &fit.weights, &residual, |reduction| fit.gain_from(reduction));
    }
    let on_lattice = |spacing: f64| {
        fit.model.cancel().check();
        fit.model.charge(100.0 * fit.readings() as f64);
        let loadings = &fit.loadings(Fields::default().with(field, 1.0));
        fields::predict(field, spacing, loadings, &fit.weights, &residual, |reduction| fit.gain_from(reduction))
    };
    if present.use_lattice() {
        return on_lattice(present.spacing);
    }
    let width = (physics.plume_width() * physics.widest_plume()).sqrt();
    let predictions = field.term().first_spacings().iter().filter_map(|widths| on_lattice(widths * width));
    predictions.max_by(|a, b| a.gain.total_cmp(&b.gain))
}

/// Returns the fit's noise model with one more field, as it was predicted.
pub fn with_field(fit: &Fit, field: Field, prediction: FieldPrediction) -> NoiseModel {
    let (fields, range) = (fit.noise().fields.with(field, prediction.size), prediction.range);
    fit.noise().with_fields(if field.lasts() { fields.with_memory(field, range) } else { fields.with_spacing(range) })
}

#[cfg(test)]
#[test]
fn the_line_search_finds_the_minimum_of_a_parabola_on_either_side() {
    for minimum in [-5.4, -0.4, 2.3] {
        let parabola = |x: f64| 10.0 * (x - minimum) * (x - minimum);
        let (found, value) = line_search(parabola(0.0), parabola);
        assert!((found - minimum).abs() < 1e-9 && value < 1e-12, "{found} for {minimum}");
    }
}
