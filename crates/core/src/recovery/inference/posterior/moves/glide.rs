//! Neighbouring sources move together, along the valley in which they explain the data equally well.
//!
//! That valley is thin and bent, so a source that steps alone leaves it at once. This move first jitters all places and
//! amplitudes. It then draws new ones from the Gaussian that the linearised data give, with the jittered ones as the
//! mean of a prior. What the data determine is thus drawn afresh, and the rest takes a step. For a linear model every
//! proposal would be accepted (Titsias and Papaspiliopoulos, 2018).

use nalgebra::{DMatrix, DVector};

use super::pick;
use crate::base::random::Random;
use crate::base::vector::{self, dot};
use crate::recovery::inference::posterior::space::{Space, moved};
use crate::recovery::inference::posterior::state::{Proposal, Release, State};
use crate::recovery::inference::posterior::target::Target;

/// So many sources move together at most, as the work grows with the square of their number.
pub const GROUP: usize = 6;
/// The model is linearised so many times. The first step leads back into the valley, and the second follows it.
pub const LINEARISATIONS: usize = 2;

/// The jittered sources. The unknowns are the offsets from them, in units of the jitter: for each source that of its
/// amplitude, and then one for each axis.
struct Anchor<'a> {
    releases: Vec<Release>,
    /// The deviation of the jitter, in widths of a plume and as a share of an amplitude.
    stride: f64,
    space: &'a Space,
}

/// A normal distribution of the offsets.
struct Gaussian {
    mean: DVector<f64>,
    /// The lower Cholesky factor of its precision.
    factor: DMatrix<f64>,
}

pub fn propose(state: &State, target: &Target, temperature: f64, stride: f64, random: &mut Random) -> Option<Proposal> {
    let (space, mut all) = (&target.space, state.releases());
    let leader = pick(all.len(), random)?;
    let group = group_round(leader, &all, space);
    let before: Vec<Release> = group.iter().map(|&index| all[index]).collect();
    let anchor = Anchor::jittered(&before, stride, space, random);
    let gaussian = anchor.gaussian(&state.residual_without(&group), target, temperature)?;
    let noise = DVector::from_fn(gaussian.mean.len(), |_, _| random.normal());
    let after = anchor.releases_at(&(&gaussian.mean + gaussian.factor.tr_solve_lower_triangular(&noise)?));

    // The way back must be open: it needs the same signs and the same group.
    group.iter().zip(&after).for_each(|(&index, release)| all[index] = *release);
    let keeps_signs = before.iter().zip(&after).all(|(old, new)| new.amplitude / old.amplitude > 0.0);
    if !keeps_signs || group_round(leader, &all, space) != group {
        return None;
    }
    let way_back = gaussian.factor.tr_mul(&(anchor.offsets_of(&before) - &gaussian.mean));
    let of_draws = 0.5 * (noise.norm_squared() - way_back.norm_squared());
    let log_ratio = of_draws + anchor.log_density_from(&after) - anchor.log_density_from(&before);
    Some(Proposal { removed: group, added: after, log_ratio })
}

/// Returns the indices of the sources that are nearest to the `leader`, in ascending order.
fn group_round(leader: usize, all: &[Release], space: &Space) -> Vec<usize> {
    let mut indices: Vec<usize> = (0..all.len()).collect();
    if all.len() > GROUP {
        let distance = |index: usize| space.squared_distance(all[index].place, all[leader].place);
        indices.select_nth_unstable_by(GROUP, |&a, &b| distance(a).total_cmp(&distance(b)));
        indices.truncate(GROUP);
        indices.sort_unstable();
    }
    indices
}

impl<'a> Anchor<'a> {
    fn jittered(releases: &[Release], stride: f64, space: &'a Space, random: &mut Random) -> Self {
        let jitter = |release: &Release| Release {
            place: moved(release.place, 1.0, space.step(stride, random)),
            amplitude: release.amplitude * (stride * random.normal()).exp(),
        };
        Self { releases: releases.iter().map(jitter).collect(), stride, space }
    }

    /// Returns the logarithm of the density with which a jitter of `releases` gives this anchor, up to a constant.
    fn log_density_from(&self, releases: &[Release]) -> f64 {
        let square = |(own, other): (&Release, &Release)| {
            (own.amplitude / other.amplitude).ln().powi(2) + self.space.squared_distance(own.place, other.place)
        };
        -0.5 * self.releases.iter().zip(releases).map(square).sum::<f64>() / (self.stride * self.stride)
    }

    fn unknowns(&self) -> usize {
        self.releases.len() * (1 + self.space.axes.len())
    }

    fn releases_at(&self, offsets: &DVector<f64>) -> Vec<Release> {
        let release = |(own, offsets): (&Release, &[f64])| {
            let mut place = own.place;
            for (&axis, offset) in self.space.axes.iter().zip(&offsets[1..]) {
                place[axis] += offset * self.stride * self.space.widths[axis];
            }
            Release { place, amplitude: own.amplitude * (1.0 + offsets[0] * self.stride) }
        };
        self.releases.iter().zip(offsets.as_slice().chunks(1 + self.space.axes.len())).map(release).collect()
    }

    /// This is the inverse of [`Self::releases_at`].
    fn offsets_of(&self, releases: &[Release]) -> DVector<f64> {
        let offsets = self.releases.iter().zip(releases).flat_map(|(own, other)| {
            let along = |&axis: &usize| (other.place[axis] - own.place[axis]) / self.space.widths[axis];
            std::iter::once(other.amplitude / own.amplitude - 1.0).chain(self.space.axes.iter().map(along))
        });
        DVector::from_iterator(self.unknowns(), offsets) / self.stride
    }

    /// Returns the distribution of the offsets that explain `data`, by the method of Gauss and Newton. It depends on the
    /// anchor alone, so it serves for the way back too.
    fn gaussian(&self, data: &[f64], target: &Target, temperature: f64) -> Option<Gaussian> {
        let mut gaussian = self.linearised_at(&DVector::zeros(self.unknowns()), data, target, temperature)?;
        for _ in 1..LINEARISATIONS {
            gaussian = self.linearised_at(&gaussian.mean, data, target, temperature)?;
        }
        Some(gaussian)
    }

    fn linearised_at(
        &self,
        offsets: &DVector<f64>,
        data: &[f64],
        target: &Target,
        temperature: f64,
    ) -> Option<Gaussian> {
        // Each column of the Jacobian is kept apart from the factor that scales it to its offset.
        let (mut residual, mut columns) = (data.to_vec(), Vec::with_capacity(offsets.len()));
        for (own, Release { place, amplitude }) in self.releases.iter().zip(self.releases_at(offsets)) {
            let (first, response) = (columns.len(), target.response(place));
            vector::add_scaled(&mut residual, -amplitude, &response);
            for &axis in &self.space.axes {
                let factor = amplitude * self.stride * self.space.widths[axis];
                columns.push((factor, target.slope(place, &response, axis)));
            }
            columns.insert(first, (own.amplitude * self.stride, response));
        }
        let (mut precision, mut gradient) = (DMatrix::identity(offsets.len(), offsets.len()), -offsets);
        for (i, (factor, column)) in columns.iter().enumerate() {
            gradient[i] += factor * dot(column, &residual) / temperature;
            for (j, (other_factor, other)) in columns[..=i].iter().enumerate() {
                precision[(i, j)] += factor * dot(column, other) * other_factor / temperature;
            }
        }
        let factors = precision.cholesky()?;
        Some(Gaussian { mean: offsets + factors.solve(&gradient), factor: factors.unpack() })
    }
}
