//! Noise for synthetic data. Saved presets rely on these very draws.

use crate::base::random::Random;
use crate::base::vector::{self, ratio};
use crate::recovery::Model;
use crate::scenario::{Noise, NoiseKind};

/// The share of clutter's norm that is independent noise, as no instrument is without any.
const WHITE_SHARE: f64 = 0.3;

/// Adds noise whose norm is the given share of the values' norm: exactly, or for counts on average.
pub fn with_noise(clean: Vec<f64>, noise: Noise, model: &Model) -> Vec<f64> {
    let (mut random, mut values) = (Random::new(noise.seed), clean.clone());
    let mut add = |draws: Vec<f64>| {
        let factor = ratio(noise.level * vector::norm(&clean), vector::norm(&draws));
        vector::add_scaled(&mut values, factor, &draws);
    };
    match noise.kind {
        _ if noise.level == 0.0 => {}
        NoiseKind::Equal => add(random.normals(clean.len())),
        NoiseKind::Proportional => add(random.normals(clean.len()).iter().zip(&clean).map(|(z, u)| z * u).collect()),
        NoiseKind::Clutter => add(clutter(model, &mut random)),
        NoiseKind::Counts => {
            let one = one_count(&clean, noise.level);
            let count = |value: &mut f64| *value = (one * random.count(value.abs() / one)).copysign(*value);
            values.iter_mut().filter(|value| (**value / one).is_finite()).for_each(count);
        }
    }
    // A stream of its own, so that the gross errors stay where they are when the noise changes.
    let (mut random, peak) = (Random::new(!noise.seed), vector::largest(&clean));
    let mut order: Vec<usize> = (0..clean.len()).filter(|_| noise.outliers > 0.0).collect();
    for k in 0..((noise.outliers * order.len() as f64).round() as usize).max(1).min(order.len()) {
        order.swap(k, k + random.below(clean.len() - k));
        values[order[k]] += peak * random.between(1.0, 10.0);
    }
    values
}

/// The value that one count stands for.
fn one_count(clean: &[f64], level: f64) -> f64 {
    ratio(level * level * vector::sum_of_squares(clean), vector::sum_by(clean, f64::abs))
}

/// Blobs as wide as a plume and of random heights, on a lattice that reaches past the walls.
fn clutter(model: &Model, random: &mut Random) -> Vec<f64> {
    const REACH: usize = 4;
    let (grid, sites) = (model.grid(), model.sites());
    let width = model.physics().plume_width().max(grid.spacing());
    let [across, up] = grid.size.map(|side| (side / width) as usize + 2 * REACH + 2);
    let heights = random.normals(across * up);
    let at = |site: [f64; 2]| {
        let [(i, along_x), (j, along_y)] = [0, 1].map(|axis| {
            let place = ((site[axis] - grid.origin[axis]) / width).max(0.0);
            let weight = |k: usize| libm::exp(-0.5 * (k as f64 - REACH as f64 - place.fract()).powi(2));
            (place as usize, std::array::from_fn::<f64, { 2 * REACH + 2 }, _>(weight))
        });
        let row = |(k, weight): (usize, &f64)| {
            weight * heights[(j + k) * across + i..].iter().zip(along_x).map(|(height, w)| height * w).sum::<f64>()
        };
        along_y.iter().enumerate().map(row).sum()
    };
    let (mut blobs, white): (Vec<f64>, _) = (sites.positions().map(at).collect(), random.normals(sites.len()));
    let factor = ratio(WHITE_SHARE * vector::norm(&blobs), vector::norm(&white));
    vector::add_scaled(&mut blobs, factor, &white);
    blobs
}

/// The standard deviation of one reading when `clean` gets noise of one size and the relative `level`.
pub fn noise_sd(clean: &[f64], level: f64) -> f64 {
    level * vector::norm(clean) / (clean.len() as f64).sqrt()
}

/// The standard deviation of each reading. Clutter counts as if it were independent.
pub fn noise_sds(clean: &[f64], noise: Noise) -> Vec<f64> {
    let (usual, one) = (noise_sd(clean, noise.level), one_count(clean, noise.level));
    // The floors are those below which the refined method trusts no reading.
    let of = |value: &f64| match noise.kind {
        NoiseKind::Equal | NoiseKind::Clutter => usual,
        NoiseKind::Proportional => (noise.level * value).hypot(0.01 * usual),
        NoiseKind::Counts => (one * (value.abs() + 0.5 * one)).sqrt(),
    };
    clean.iter().map(of).collect()
}
