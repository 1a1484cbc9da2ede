//! A distribution that follows the valley of the likelihood, near some jittered sources.
//!
//! One Gaussian would be flat where the valley bends. So the unknowns are drawn in two steps. The loose ones, which the
//! data leave open, come from the Gaussian of a linearisation. The tight ones are then fitted to those, and come from
//! the Gaussian round that fit. Each step has a known density, however poor the fit is.

use nalgebra::{Cholesky, DMatrix, DVector, Dyn};

use crate::base::random::Random;
use crate::base::vector;
use crate::recovery::inference::posterior::space::{Space, moved};
use crate::recovery::inference::posterior::state::Release;
use crate::recovery::inference::posterior::target::{COLUMNS, Target};

/// So many steps of Gauss and Newton lead from the jittered sources back into the valley.
pub const STEPS_TO_VALLEY: usize = 2;
/// So many fit the tight unknowns to the loose ones.
pub const STEPS_TO_FIT: usize = 2;
/// A step of δ widths leaves a straight valley by δ² times the signal. An unknown is tight if that is within the noise
/// for a step of this many of its deviations.
const TIGHT: f64 = 1.5;

/// Jittered sources. The unknowns are the offsets from them, in units of the jitter: for each source that of its
/// amplitude, and then one for each axis. Their prior is a standard normal.
pub struct Anchor<'a> {
    pub releases: Vec<Release>,
    pub stride: f64,
    pub space: &'a Space,
}

pub struct Valley<'a> {
    problem: Problem<'a>,
    /// The best offsets.
    centre: DVector<f64>,
    /// The indices of the two kinds of unknown.
    tight: Vec<usize>,
    loose: Vec<usize>,
    of_loose: Gaussian,
    /// How the tight unknowns change with the loose ones, to first order.
    slopes: DMatrix<f64>,
}

/// The least-squares problem of the offsets.
struct Problem<'a> {
    anchor: Anchor<'a>,
    data: &'a [f64],
    target: &'a Target<'a>,
    temperature: f64,
}

struct Gaussian {
    mean: DVector<f64>,
    /// The lower Cholesky factor of its precision.
    factor: DMatrix<f64>,
}

impl<'a> Valley<'a> {
    /// Finds the valley in which sources near the `anchor` explain `data`. It depends on nothing else, so it serves for
    /// the way back too.
    pub fn near(anchor: Anchor<'a>, data: &'a [f64], target: &'a Target<'a>, temperature: f64) -> Option<Self> {
        let all: Vec<usize> = (0..anchor.unknowns()).collect();
        let problem = Problem { anchor, data, target, temperature };
        let mut centre = DVector::zeros(all.len());
        let (precision, _) = problem.fit(&mut centre, &all, STEPS_TO_VALLEY)?;

        // The tightest unknown is eliminated, again and again. What is left is the precision of the loose ones.
        let least = (TIGHT * TIGHT * problem.anchor.stride * precision.diagonal().max().sqrt()).max(2.0);
        let (mut left, mut tight, mut loose) = (precision.clone(), Vec::new(), all);
        while let Some(place) = (0..loose.len())
            .filter(|&place| left[(loose[place], loose[place])] > least)
            .max_by(|&a, &b| left[(loose[a], loose[a])].total_cmp(&left[(loose[b], loose[b])]))
        {
            let index = loose.swap_remove(place);
            let column = left.column(index).into_owned();
            left.ger(-1.0 / column[index], &column, &column, 1.0);
            tight.push(index);
        }
        let block = |matrix: &DMatrix<f64>, rows: &[usize], columns: &[usize]| {
            DMatrix::from_fn(rows.len(), columns.len(), |i, j| matrix[(rows[i], columns[j])])
        };
        let of_loose =
            Gaussian { mean: part(&centre, &loose), factor: block(&left, &loose, &loose).cholesky()?.unpack() };
        let slopes = -block(&precision, &tight, &tight).cholesky()?.solve(&block(&precision, &tight, &loose));
        Some(Self { problem, centre, tight, loose, of_loose, slopes })
    }

    /// Draws sources, and gives their [`Self::log_weight`]. It fails if any has changed its sign or left the space.
    pub fn draw(&self, random: &mut Random) -> Option<(Vec<Release>, f64)> {
        let (anchor, loose) = (&self.problem.anchor, self.of_loose.draw(random)?);
        let (mut offsets, of_tight) = self.tight_given(&loose)?;
        let tight = of_tight.draw(random)?;
        self.tight.iter().zip(&tight).for_each(|(&index, value)| offsets[index] = *value);
        let releases = anchor.releases_at(&offsets);
        let is_allowed =
            |(new, old): (&Release, &Release)| new.amplitude / old.amplitude > 0.0 && anchor.space.contains(new.place);
        let log_weight =
            anchor.log_density_from(&releases) - self.of_loose.log_density(&loose) - of_tight.log_density(&tight);
        releases.iter().zip(&anchor.releases).all(is_allowed).then_some((releases, log_weight))
    }

    /// Returns the logarithm of the density of jittering `releases` into the anchor, over that of drawing them here.
    /// The constants of the two cancel, whatever the number of sources.
    pub fn log_weight(&self, releases: &[Release]) -> Option<f64> {
        let (anchor, offsets) = (&self.problem.anchor, self.problem.anchor.offsets_of(releases));
        let (loose, tight) = (part(&offsets, &self.loose), part(&offsets, &self.tight));
        let (_, of_tight) = self.tight_given(&loose)?;
        Some(anchor.log_density_from(releases) - self.of_loose.log_density(&loose) - of_tight.log_density(&tight))
    }

    /// Returns the best offsets that have these `loose` ones, and the distribution of the tight ones there.
    fn tight_given(&self, loose: &DVector<f64>) -> Option<(DVector<f64>, Gaussian)> {
        let (mut offsets, change) = (self.centre.clone(), &self.slopes * (loose - &self.of_loose.mean));
        self.loose.iter().zip(loose).for_each(|(&index, value)| offsets[index] = *value);
        self.tight.iter().zip(&change).for_each(|(&index, change)| offsets[index] += change);
        let (_, factors) = self.problem.fit(&mut offsets, &self.tight, STEPS_TO_FIT)?;
        let mean = part(&offsets, &self.tight);
        Some((offsets, Gaussian { mean, factor: factors.unpack() }))
    }
}

fn part(values: &DVector<f64>, indices: &[usize]) -> DVector<f64> {
    DVector::from_iterator(indices.len(), indices.iter().map(|&index| values[index]))
}

impl Problem<'_> {
    /// Improves the `free` ones among the `offsets` by so many steps. Returns their precision at the last, and its factors.
    fn fit(
        &self,
        offsets: &mut DVector<f64>,
        free: &[usize],
        steps: usize,
    ) -> Option<(DMatrix<f64>, Cholesky<f64, Dyn>)> {
        let (precision, gradient) = self.normal_equations(offsets, free);
        let factors = precision.clone().cholesky()?;
        free.iter().zip(&factors.solve(&gradient)).for_each(|(&index, change)| offsets[index] += change);
        if steps > 1 && !free.is_empty() { self.fit(offsets, free, steps - 1) } else { Some((precision, factors)) }
    }

    fn normal_equations(&self, offsets: &DVector<f64>, free: &[usize]) -> (DMatrix<f64>, DVector<f64>) {
        let Anchor { releases: anchors, stride, space } = &self.anchor;
        let (releases, rank) = (self.anchor.releases_at(offsets), self.data.len());
        let (mut all, mut residual) = (vec![0.0; releases.len() * COLUMNS * rank], self.data.to_vec());
        for (release, own) in releases.iter().zip(all.chunks_exact_mut(COLUMNS * rank)) {
            self.target.linearise(release.place, own);
            residual.iter_mut().zip(own).for_each(|(left, response)| *left -= release.amplitude * *response);
        }
        // An unknown's column is one of those, times a factor.
        let root_of_temperature = self.temperature.sqrt();
        let column = |&index: &usize| {
            let (source, kind) = (index / (1 + space.axes.len()), index % (1 + space.axes.len()));
            let (place, factor) = match kind.checked_sub(1).map(|k| space.axes[k]) {
                None => (0, anchors[source].amplitude),
                Some(axis) => (1 + axis, releases[source].amplitude * space.widths[axis]),
            };
            (&all[(COLUMNS * source + place) * rank..][..rank], factor * stride / root_of_temperature)
        };
        let columns: Vec<(&[f64], f64)> = free.iter().map(column).collect();
        let mut precision = DMatrix::identity(free.len(), free.len());
        vector::add_gram(precision.as_mut_slice(), &columns);
        let descent = |row: usize, _| {
            let (column, factor) = columns[row];
            factor * vector::short_dot(column, &residual) / root_of_temperature - offsets[free[row]]
        };
        let gradient = DVector::from_fn(free.len(), descent);
        (precision, gradient)
    }
}

impl Gaussian {
    fn draw(&self, random: &mut Random) -> Option<DVector<f64>> {
        let noise = DVector::from_fn(self.mean.len(), |_, _| random.normal());
        Some(&self.mean + self.factor.tr_solve_lower_triangular(&noise)?)
    }

    /// Returns the logarithm of the density, without the powers of 2π.
    fn log_density(&self, values: &DVector<f64>) -> f64 {
        let log_determinant: f64 = (0..values.len()).map(|k| self.factor[(k, k)].ln()).sum();
        log_determinant - 0.5 * self.factor.tr_mul(&(values - &self.mean)).norm_squared()
    }
}

impl<'a> Anchor<'a> {
    pub fn jittered(releases: &[Release], stride: f64, space: &'a Space, random: &mut Random) -> Self {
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
}
