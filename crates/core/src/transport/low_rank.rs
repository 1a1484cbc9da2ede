//! L at late times, as a product of two thin matrices.
//!
//! Diffusion leaves few singular values of L that matter. A randomised range finder (Halko, Martinsson and Tropp, 2011)
//! gives orthonormal columns Q that span the range of L(t). Whatever L makes later lies in that range too, so with the
//! small matrix H = QᵀAQ,
//!
//! ```text
//! L(T) ≈ Q exp((T − t) H) QᵀL(t)   for T ≥ t.
//! ```
//!
//! One factorisation serves from t to 2t. The times t depend on the medium alone, so an answer does not depend on which
//! other times were solved before it.

use std::f64::consts::PI;
use std::sync::{Arc, OnceLock};

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::exponential::Exponential;
use super::operator::{Operator, Surrogate};
use super::thin::ThinMatrix;
use super::{Grid, Physics, Transport};
use crate::base::random::Random;
use crate::base::{Cancel, Point, cached, vector};
use crate::scenario::Release;

/// The error of a typical source's field, as a share of that field. Noise of 1 % on the paper's grid hides 1.4e-4, and
/// a tenth of that is allowed. The rest is a margin for sources that are weaker than the typical one.
const TOLERANCE: f64 = 3e-6;
/// The first factorisation is at the time when about this rank is left. It takes two applications of L for each, which
/// is about what an easy solve takes without it.
const FIRST_RANK: f64 = 168.0;
/// The range finder gives up beyond this rank.
const MOST_RANK: usize = 224;
/// A factor holds at most so many values, which is 48 MB.
const MOST_VALUES: usize = 6_000_000;
/// The range finder applies L to so many random fields at a time. It is fixed, so that the cores change no result.
const BLOCK: usize = 4;
/// The number of factorisations, at times in ratios of two. The last serves all later times.
const DOUBLINGS: usize = 16;

/// The factorisations of one medium on one grid. Each is made when it is first needed.
struct Factorisations {
    /// The physics at the time of the first.
    first: Physics,
    by_doubling: [OnceLock<Option<Factorisation>>; DOUBLINGS],
}

/// L at one time t, without decay, as Q·(QᵀL).
struct Factorisation {
    time: f64,
    /// This is Q.
    range: DMatrix<f64>,
    /// This is LᵀQ.
    transposed_coefficients: DMatrix<f64>,
    /// This is QᵀLLᵀQ.
    gram: DMatrix<f64>,
    /// This is H.
    generator: DMatrix<f64>,
}

/// The low-rank form of one physics, which is made when it is first needed.
pub struct LazyLowRank {
    physics: Physics,
    factorisations: Arc<Factorisations>,
    transport: OnceLock<Option<Arc<LowRank>>>,
}

/// L as `scale · left · rightᵀ`. The columns of `left` are its singular vectors.
struct LowRank {
    left: ThinMatrix,
    right: ThinMatrix,
    scale: f64,
}

impl Physics {
    /// Returns the same medium and release, read once at this `age`.
    fn at_age(&self, age: f64) -> Self {
        Self { time: age, release: Release { earliest: None, ..self.release }, ..self.clone() }
    }

    /// Returns the age at which the first factorisation is made. By Weyl's law, a domain of area S has Sλ / 4πd modes
    /// that fade more slowly than the rate λ.
    fn age_of_first_rank(&self) -> f64 {
        self.grid.area() * -TOLERANCE.ln() / (4.0 * PI * self.diffusivity_range()[0] * FIRST_RANK)
    }
}

impl LazyLowRank {
    /// Returns `None` if the operator has no such form. `earlier` lends its factorisations, if the medium is the same.
    ///
    /// A closed form needs none. Finite volumes reach beyond the grid, by a margin that depends on T.
    pub fn of(physics: &Physics, earlier: Option<&Arc<Self>>) -> Option<Arc<Self>> {
        if physics.operator() != Operator::Differences {
            return None;
        }
        if let Some(same) = earlier.filter(|earlier| earlier.is_of(physics)) {
            return Some(same.clone());
        }
        let first = physics.at_age(physics.age_of_first_rank());
        let factorisations = match earlier.filter(|earlier| earlier.factorisations.first == first) {
            Some(earlier) => earlier.factorisations.clone(),
            None => Arc::new(Factorisations { first, by_doubling: Default::default() }),
        };
        Some(Arc::new(Self { physics: physics.clone(), factorisations, transport: OnceLock::new() }))
    }

    pub fn is_of(&self, physics: &Physics) -> bool {
        self.physics == *physics
    }

    /// Returns `None` if the rank is too high to pay, or the factors too large for the memory.
    pub fn surrogate(&self, cancel: &Cancel) -> Option<Surrogate> {
        let transport = self.transport(cancel)?;
        // A multiplication takes a tenth of the time of a node update.
        let work_of_point = 0.1 * (transport.rank() * self.physics.grid.len()) as f64;
        Some(Surrogate { transport, relative_error: TOLERANCE, work_of_point })
    }

    fn transport(&self, cancel: &Cancel) -> Option<Arc<LowRank>> {
        let make = || self.factorisations.before(self.physics.time, cancel)?.carried_to(&self.physics).map(Arc::new);
        cached(&self.transport, make).clone()
    }
}

impl Factorisations {
    /// Returns the last factorisation that is not later than `time`.
    fn before(&self, time: f64, cancel: &Cancel) -> Option<&Factorisation> {
        let doublings = Some((time / self.first.time).log2()).filter(|doublings| *doublings >= 0.0)?;
        let doublings = (doublings as usize).min(DOUBLINGS - 1);
        let (nodes, factor) = (self.first.grid.len(), (1 << doublings) as f64);
        // Two thin matrices are smaller than a square one only if the rank is under half of its size.
        let most_rank = MOST_RANK.min(MOST_VALUES / nodes).min(nodes / 2);
        if FIRST_RANK / factor + (2 * BLOCK) as f64 > most_rank as f64 {
            return None;
        }
        let make = || Factorisation::new(&self.first.at_age(factor * self.first.time), most_rank, cancel);
        cached(&self.by_doubling[doublings], make).as_ref()
    }
}

impl Factorisation {
    fn new(physics: &Physics, most_rank: usize, cancel: &Cancel) -> Option<Self> {
        let operator = Exponential::for_random_fields(physics, cancel);
        let basis = range_of(&operator, physics.grid.len(), most_rank, cancel)?;
        let images = |of: &(dyn Fn(&[f64]) -> Vec<f64> + Sync)| {
            side_by_side(&basis.par_iter().map(|member| of(member)).collect::<Vec<_>>())
        };
        let transposed_coefficients = images(&|member| operator.adjoint(member, cancel));
        let range = side_by_side(&basis);
        let (gram, generator) = rayon::join(
            || transposed_coefficients.transpose() * &transposed_coefficients,
            || range.transpose() * images(&|member| operator.rate_of_change(member, cancel)),
        );
        Some(Self { time: physics.time, range, transposed_coefficients, gram, generator })
    }

    /// Returns L at the time of `physics`, with only the singular values that matter then.
    fn carried_to(&self, physics: &Physics) -> Option<LowRank> {
        let mut propagator = (&self.generator * (physics.time - self.time)).exp();
        // Nearly all may have left, so the sizes are kept apart from the matrices.
        let size = Some(propagator.amax()).filter(|size| size.is_normal())?;
        propagator /= size;
        let gram = &propagator * &self.gram * propagator.transpose();
        let total = Some(gram.trace()).filter(|total| total.is_normal())?;
        let squares = (gram / total).try_symmetric_eigen(f64::EPSILON, 10_000)?;
        let matters = |index: &usize| squares.eigenvalues[*index] > (0.3 * TOLERANCE).powi(2);
        let kept: Vec<usize> = (0..squares.eigenvalues.len()).filter(matters).collect();
        let directions = squares.eigenvectors.select_columns(&kept);
        let (left, right) = rayon::join(
            || ThinMatrix::new(&(&self.range * &directions)),
            || {
                ThinMatrix::new(
                    &(&self.transposed_coefficients * (propagator.transpose() * &directions / total.sqrt())),
                )
            },
        );
        Some(LowRank { left, right, scale: size * total.sqrt() * physics.survival() })
    }
}

fn side_by_side(columns: &[Vec<f64>]) -> DMatrix<f64> {
    DMatrix::from_vec(columns[0].len(), columns.len(), columns.concat())
}

/// Returns an orthonormal basis of the range of `operator`, unless that takes more than `most_rank` fields or nothing
/// is left.
///
/// The image of random signs is on average as long as all columns of L together, and its part outside the basis as
/// their errors together. So each new image also tests the basis so far.
fn range_of(operator: &Exponential, nodes: usize, most_rank: usize, cancel: &Cancel) -> Option<Vec<Vec<f64>>> {
    let (mut basis, mut lengths) = (Vec::<Vec<f64>>::new(), Vec::new());
    for first in (0..most_rank).step_by(BLOCK) {
        let probe = |number: usize| {
            let mut image = operator.forward(&Random::new(0x10a4_0000 + number as u64).signs(nodes), cancel);
            let length = vector::norm(&image);
            vector::orthogonalise(&mut image, &basis);
            (image, length)
        };
        let (images, own_lengths): (Vec<_>, Vec<_>) = (first..first + BLOCK).into_par_iter().map(probe).unzip();
        lengths.extend(own_lengths);
        let (typical, known) = (vector::norm(&lengths) / (lengths.len() as f64).sqrt(), basis.len());
        if !typical.is_normal() {
            return None;
        }
        let mut errors = Vec::new();
        for mut image in images {
            vector::orthogonalise(&mut image, &basis[known..]);
            let left = vector::norm(&image);
            errors.push(left / typical);
            if left > 0.1 * TOLERANCE * typical {
                vector::scale(&mut image, 1.0 / left);
                basis.push(image);
            }
        }
        // One image may lie near the basis by chance, so two must agree.
        if errors[BLOCK - 2..].iter().all(|error| *error < TOLERANCE) {
            return Some(basis);
        }
    }
    None
}

impl LowRank {
    fn rank(&self) -> usize {
        self.left.columns()
    }
}

impl Transport for LowRank {
    fn forward(&self, start: &[f64], cancel: &Cancel) -> Vec<f64> {
        cancel.check();
        self.left.times(&self.right.transposed_times(start), self.scale)
    }

    fn adjoint(&self, end: &[f64], cancel: &Cancel) -> Vec<f64> {
        cancel.check();
        self.right.times(&self.left.transposed_times(end), self.scale)
    }

    fn forward_point(&self, grid: &Grid, in_cells: Point, orders: [usize; 2], _: &Cancel) -> Vec<f64> {
        self.left.times(&self.right.sum_of_rows(&self.footprint(grid, in_cells, orders)), self.scale)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::vector::{difference, dot, norm};
    use crate::scenario::built_in;

    fn paper_case(number: usize, time: f64) -> Physics {
        Physics::of(&built_in(&format!("paper-case-{number}")).with_defaults(time, 0.0))
    }

    fn low_rank(physics: &Physics, earlier: Option<&Arc<LazyLowRank>>) -> Option<Arc<LowRank>> {
        LazyLowRank::of(physics, earlier)?.transport(&Cancel::default())
    }

    #[test]
    fn the_factors_give_the_fields_of_the_full_operator_between_their_own_times() {
        let (cancel, mut random) = (Cancel::default(), Random::new(3));
        // By T = 3 nearly all of Case II's mass has left, so the same error is a larger share of the rest.
        let cases = [(2, 0.5, 70, 3e-5), (2, 3.0, 10, 5e-4), (3, 0.8, 50, 3e-5), (3, 1.0, 35, 3e-5)];
        for (case, time, most_rank, most_error) in cases {
            let mut physics = paper_case(case, time);
            physics.medium.decay = 0.3;
            let (full, reduced) = (physics.transport(&cancel), low_rank(&physics, None).unwrap());
            assert!(reduced.rank() <= most_rank, "case {case} at {time} has rank {}", reduced.rank());
            let point =
                |transport: &dyn Transport| transport.forward_point(&physics.grid, [20.3, 17.8], [0, 0], &cancel);
            let error = norm(&difference(&point(&*full), &point(&*reduced))) / norm(&point(&*full));
            assert!(error < most_error, "case {case} at {time} is off by {error}");

            let [start, end] = [0; 2].map(|_| random.normals(physics.grid.len()));
            let [there, back] =
                [dot(&reduced.forward(&start, &cancel), &end), dot(&start, &reduced.adjoint(&end, &cancel))];
            assert!((there / back - 1.0).abs() < 1e-5, "the adjoint is not the transpose");
        }
    }

    #[test]
    fn borrowed_factors_give_the_same_digits_as_new_ones() {
        let (cancel, earlier) = (Cancel::default(), LazyLowRank::of(&paper_case(3, 1.6), None).unwrap());
        earlier.transport(&cancel).unwrap();
        let physics = paper_case(3, 1.1);
        assert!(Arc::ptr_eq(
            &LazyLowRank::of(&physics, Some(&earlier)).unwrap().factorisations,
            &earlier.factorisations
        ));
        let start = Random::new(1).normals(physics.grid.len());
        let [borrowed, new] =
            [Some(&earlier), None].map(|own| low_rank(&physics, own).unwrap().forward(&start, &cancel));
        assert_eq!(borrowed, new);
    }

    #[test]
    fn an_early_time_and_a_closed_form_have_no_factors() {
        assert!(low_rank(&paper_case(3, 0.1), None).is_none());
        assert!(low_rank(&paper_case(1, 1.0), None).is_none());
    }
}
