//! Correlated errors, as Gaussian random fields on a lattice of quadratic B-splines.
//!
//! With Φ the fields' effect on the residuals, and Q the precision of their coefficients, the residuals have the covariance
//! σ²(I + ΦQ⁻¹Φᵀ). Only Q + ΦᵀΦ is factored, so the work grows with the readings in proportion.
//!
//! The flow's coefficients are independent. Clutter has power on all scales above the lattice's: its Q is (I − κΔ)²,
//! which makes it a Matérn field (Lindgren, Rue and Lindström, 2011).

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Column;
use super::skyline::Skyline;
use crate::base::{Point, vector};
use crate::recovery::constants::{CLUTTER_RANGE, FLOW_PERIODS, MOST_FEATURES};
use crate::transport::Sites;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Field {
    /// Added to the readings, and the same at all times.
    Clutter,
    /// Each place sees the plumes shifted, by its own error in the velocity times their age.
    UnevenFlow,
    /// All places see the same error in the velocity, which changes with time.
    UnsteadyFlow,
    /// All spots are a mixture of wider and narrower plumes, as with a halo. A ring of sources would imitate that.
    Shape,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Fields {
    /// The deviation of each [`Field`]'s coefficients, over the noise's; 0 for one that is not there.
    pub sizes: [f64; 4],
    /// Of the lattice: about the correlation length.
    pub spacing: f64,
}

/// How each reading responds to the fields.
#[derive(Clone)]
pub struct Loadings {
    pub sites: Arc<Sites>,
    /// A node of the lattice. It is a place in the data, so that the lattice does not depend on the domain.
    pub anchor: Point,
    /// The change of the signal if the plumes move along x and y.
    pub slopes: [Vec<f64>; 2],
    /// Of the matter that is read.
    pub ages: Vec<f64>,
    /// The first release, and the last reading.
    pub times: [f64; 2],
    /// The change of the signal under other spreadings, if they are needed.
    pub shapes: Vec<Vec<f64>>,
}

/// The rows of Φ.
struct Features {
    fields: Fields,
    loadings: Arc<Loadings>,
    weights: Option<Arc<Vec<f64>>>,
    /// The lowest node, in spacings from the anchor.
    corner: Point,
    /// The axis along which nodes are numbered first, which is the shorter.
    axis: usize,
    counts: [usize; 2],
    /// Below this, a reading does not feel the flow.
    least_slope: f64,
}

pub struct Correlation {
    /// The rows of Φ one after the other, each entry with its unknown. Single precision only defines Φ.
    entries: Vec<(u32, f32)>,
    starts: Vec<usize>,
    factor: Skyline,
    pub log_determinant: f64,
}

impl Field {
    pub const ALL: [Self; 4] = [Self::Clutter, Self::UnevenFlow, Self::UnsteadyFlow, Self::Shape];
}

impl Fields {
    pub fn has(&self, field: Field) -> bool {
        self.sizes[field as usize] > 0.0
    }

    pub fn count(&self) -> usize {
        Field::ALL.into_iter().filter(|field| self.has(*field)).count()
    }

    pub fn with(mut self, field: Field, size: f64) -> Self {
        self.sizes[field as usize] = size;
        self
    }

    /// For one field of size 1, as if its unknowns were independent: the most that it gains at any size, that size,
    /// and the misfit that it then explains. `gain_of` turns a fall in misfit into one of the deviance.
    pub fn forecast(
        self,
        loadings: &Arc<Loadings>,
        weights: Option<&Arc<Vec<f64>>>,
        residual: &[f64],
        gain_of: impl Fn(f64) -> f64,
    ) -> Option<[f64; 3]> {
        let features = Features::new(self, loadings, weights)?;
        // For each feature: its pull, and the sum of its row of ΦᵀΦ, which bounds what its neighbours share.
        let (mut sums, mut row) = (vec![[0.0; 2]; features.count()], Vec::new());
        for (reading, residual) in residual.iter().enumerate() {
            features.row(reading, &mut row);
            let total: f64 = row.iter().map(|(_, value)| value.abs()).sum();
            for &(feature, value) in &row {
                sums[feature] = [sums[feature][0] + value * residual, sums[feature][1] + value.abs() * total];
            }
        }
        sums.retain(|[_, energy]| *energy > 0.0);
        let largest = sums.iter().map(|[_, energy]| *energy).reduce(f64::max)?;
        let gain = |variance: f64| {
            let fall = sums.iter().map(|[pull, energy]| pull * pull / (energy + 1.0 / variance)).sum();
            // A B-spline's own energy is about 0.3 of its row's.
            [
                gain_of(fall) - sums.iter().map(|[_, energy]| (0.3 * variance * energy).ln_1p()).sum::<f64>(),
                variance.sqrt(),
                fall,
            ]
        };
        let variances = (0..8).map(|step| 0.3 * 5f64.powi(step) / largest).filter(|variance| variance.is_normal());
        variances.map(gain).max_by(|a, b| a[0].total_cmp(&b[0]))
    }
}

impl Features {
    fn new(fields: Fields, loadings: &Arc<Loadings>, weights: Option<&Arc<Vec<f64>>>) -> Option<Self> {
        let box_in_spacings = (loadings.sites.bounds())
            .map(|corner| [0, 1].map(|k| ((corner[k] - loadings.anchor[k]) / fields.spacing).round()));
        let counts = [0, 1].map(|k| box_in_spacings[1][k] - box_in_spacings[0][k] + 3.0);
        let axis = usize::from(counts[1] < counts[0]);
        let weight = |reading: usize| weights.map_or(1.0, |weights| weights[reading]);
        let slopes = loadings.slopes.iter().flat_map(|slopes| slopes.iter().enumerate());
        (counts[0] * counts[1] <= 100.0 * MOST_FEATURES as f64).then(|| Self {
            fields,
            corner: box_in_spacings[0].map(|node| node - 1.0),
            axis,
            counts: counts.map(|count| count as usize),
            least_slope: 1e-3 * slopes.map(|(reading, slope)| weight(reading) * slope.abs()).fold(0.0, f64::max),
            loadings: loadings.clone(),
            weights: weights.cloned(),
        })
    }

    fn count(&self) -> usize {
        3 * self.counts[0] * self.counts[1] + 2 * FLOW_PERIODS + self.loadings.shapes.len()
    }

    /// The rows of B, where Q = BᵀB. `unknowns` numbers the features that are in use.
    fn roots_of_precision(&self, unknowns: &[Option<u32>]) -> Vec<Vec<(u32, f32)>> {
        // The range of this Matérn field is √(8κ) spacings, and its variance about 1 / (1 + 4πκ).
        let coupling = (CLUTTER_RANGE * CLUTTER_RANGE / 8.0) as f32;
        let (scale, across) = ((1.0 + 4.0 * std::f32::consts::PI * coupling).sqrt().recip(), self.counts[self.axis]);
        let row = |(feature, unknown): (usize, &Option<u32>)| {
            let (own, node) = ((*unknown)?, feature / 3);
            if feature % 3 != 0 || node >= self.counts[0] * self.counts[1] {
                return Some(vec![(own, 1.0)]);
            }
            let beside =
                [node.checked_sub(1).filter(|_| node % across > 0), Some(node + 1).filter(|next| next % across > 0)];
            let nodes = beside.into_iter().chain([node.checked_sub(across), Some(node + across)]).flatten();
            let neighbours =
                nodes.filter(|other| *other < self.counts[0] * self.counts[1]).filter_map(|other| unknowns[3 * other]);
            let mut row: Vec<(u32, f32)> = neighbours.map(|other| (other, -scale * coupling)).collect();
            row.push((own, scale * (1.0 + coupling * row.len() as f32)));
            row.sort_unstable_by_key(|entry| entry.0);
            Some(row)
        };
        unknowns.iter().enumerate().filter_map(row).collect()
    }

    /// In ascending order.
    fn row(&self, reading: usize, row: &mut Vec<(usize, f64)>) {
        let (Loadings { sites, anchor, slopes, ages, times, shapes }, Fields { sizes, spacing }) =
            (&*self.loadings, self.fields);
        let weight = self.weights.as_ref().map_or(1.0, |weights| weights[reading]);
        let (slopes, age) = (slopes.each_ref().map(|slopes| weight * slopes[reading]), ages[reading]);
        let feels_flow = slopes[0].abs().max(slopes[1].abs()) > self.least_slope;
        let [clutter, uneven, unsteady, shape] = sizes;
        let shift = if feels_flow { uneven * age } else { 0.0 };
        let loadings = [clutter * weight, shift * slopes[0], shift * slopes[1]];
        row.clear();
        if loadings != [0.0; 3] {
            let place = sites.position(reading);
            let [(i, along), (j, up)] = [self.axis, 1 - self.axis].map(|k| {
                let at = (place[k] - anchor[k]) / spacing;
                let node = (at - self.corner[k] + 0.5) as usize;
                let t = at - self.corner[k] - node as f64;
                (
                    node.clamp(1, self.counts[k] - 2) - 1,
                    [0.5 * (0.5 - t).powi(2), 0.75 - t * t, 0.5 * (0.5 + t).powi(2)],
                )
            });
            for (b, up) in up.into_iter().enumerate() {
                for (a, along) in along.into_iter().enumerate() {
                    for (k, loading) in loadings.into_iter().enumerate() {
                        if loading != 0.0 {
                            row.push((3 * ((j + b) * self.counts[self.axis] + i + a) + k, along * up * loading));
                        }
                    }
                }
            }
        }
        if unsteady > 0.0 && feels_flow {
            let (period, now) = ((times[1] - times[0]) / FLOW_PERIODS as f64, sites.time(reading).unwrap_or(times[1]));
            for k in 0..FLOW_PERIODS {
                let from = times[0] + k as f64 * period;
                let felt = now.min(from + period) - (now - age).max(from);
                let feature =
                    |axis: usize| (3 * self.counts[0] * self.counts[1] + 2 * k + axis, unsteady * felt * slopes[axis]);
                row.extend((0..2).filter(|_| felt > 0.0).map(feature));
            }
        }
        if shape > 0.0 {
            row.extend(
                (self.count() - shapes.len()..).zip(shapes.iter().map(|change| shape * weight * change[reading])),
            );
        }
    }
}

impl Correlation {
    /// The mean square of a field whose coefficients have a deviation of 1.
    pub const VARIANCE: f64 = 0.55 * 0.55;

    /// `None` if the lattice is too fine to afford.
    pub fn new(fields: Fields, loadings: &Arc<Loadings>, weights: Option<&Arc<Vec<f64>>>) -> Option<Self> {
        let (features, mut row) = (Features::new(fields, loadings, weights)?, Vec::new());
        // Only the features that some reading has are unknowns.
        let (mut entries, mut starts, mut unknowns) = (Vec::new(), vec![0], vec![None; features.count()]);
        for reading in 0..loadings.ages.len() {
            features.row(reading, &mut row);
            for &(feature, value) in &row {
                entries.push((feature as u32, value as f32));
                unknowns[feature] = Some(0);
            }
            starts.push(entries.len());
        }
        let count = unknowns.iter_mut().flatten().zip(0..).map(|(unknown, number)| *unknown = number).count();
        if count > MOST_FEATURES {
            return None;
        }
        entries.iter_mut().for_each(|(feature, _)| *feature = unknowns[*feature as usize].unwrap_or(0));
        let (roots, rows) =
            (features.roots_of_precision(&unknowns), || starts.windows(2).map(|ends| &entries[ends[0]..ends[1]]));
        let mut firsts: Vec<usize> = (0..count).collect();
        for row in rows().chain(roots.iter().map(Vec::as_slice)) {
            row.iter()
                .for_each(|&(unknown, _)| firsts[unknown as usize] = firsts[unknown as usize].min(row[0].0 as usize));
        }
        let mut factor = Skyline::zeros(firsts);
        roots.iter().for_each(|row| factor.add_square(row));
        let of_prior = if fields.has(Field::Clutter) { factor.clone().factor() } else { 0.0 };
        rows().for_each(|row| factor.add_square(row));
        let log_determinant = factor.factor() - of_prior;
        log_determinant.is_finite().then_some(Self { entries, starts, factor, log_determinant })
    }

    /// The multiplications that [`Self::explain`] takes for each column.
    pub fn work(&self) -> f64 {
        (self.factor.stored() + 3 * self.entries.len()) as f64
    }

    fn row(&self, reading: usize) -> impl Iterator<Item = (usize, f64)> {
        let entries = &self.entries[self.starts[reading]..self.starts[reading + 1]];
        entries.iter().map(|&(unknown, value)| (unknown as usize, f64::from(value)))
    }

    /// Notes in a weighted column what the fields could explain of it.
    pub fn explain(&self, column: &mut Column) {
        let mut pull = vec![0.0; self.factor.size()];
        for (reading, value) in column.entries().filter(|(_, value)| *value != 0.0) {
            self.row(reading).for_each(|(unknown, entry)| pull[unknown] += entry * value);
        }
        self.factor.solve(&mut pull);
        column.explained = pull;
    }

    /// Takes the likeliest fields out of `values`, which are those of `column`.
    pub fn remove(&self, column: &Column, values: &mut [f64]) {
        let mut coefficients = column.explained.clone();
        self.factor.solve_transposed(&mut coefficients);
        for (reading, value) in values.iter_mut().enumerate() {
            *value -= self.row(reading).map(|(unknown, entry)| entry * coefficients[unknown]).sum::<f64>();
        }
    }
}

impl Loadings {
    /// The mean square of the age, over the readings that tell where the plumes are.
    pub fn mean_square_age(&self) -> f64 {
        let energy = |reading: usize| self.slopes[0][reading].powi(2) + self.slopes[1][reading].powi(2);
        let sum = |power: i32| self.ages.iter().enumerate().map(|(i, age)| energy(i) * age.powi(power)).sum();
        vector::ratio(sum(2), sum(0))
    }
}

#[cfg(test)]
#[test]
fn products_and_the_determinant_are_those_of_the_dense_covariance() {
    use nalgebra::{DMatrix, DVector};
    let (mut random, count) = (crate::base::random::Random::new(3), 40);
    let places = (0..count).map(|_| [random.between(0.0, 9.0), random.between(2.0, 6.0)]).collect();
    let loadings = Arc::new(Loadings {
        sites: Arc::new(Sites::Points(places)),
        anchor: [1.0, 3.0],
        slopes: [random.normals(count), random.normals(count)],
        ages: (0..count).map(|_| random.between(0.1, 1.0)).collect(),
        times: [0.0, 1.0],
        shapes: vec![random.normals(count)],
    });
    let fields = Fields { sizes: [2.0, 0.7, 3.0, 1.1], spacing: 1.3 };
    let (correlation, lattice) =
        (Correlation::new(fields, &loadings, None).unwrap(), Features::new(fields, &loadings, None).unwrap());
    let (size, mut unknowns, mut row) = (correlation.factor.size(), vec![None; lattice.count()], Vec::new());
    let (mut features, mut root) = (DMatrix::zeros(count, size), DMatrix::zeros(size, size));
    for reading in 0..count {
        lattice.row(reading, &mut row);
        for (&(feature, _), (unknown, value)) in row.iter().zip(correlation.row(reading)) {
            (features[(reading, unknown)], unknowns[feature]) = (value, Some(unknown as u32));
        }
    }
    for (index, row) in lattice.roots_of_precision(&unknowns).into_iter().enumerate() {
        row.into_iter().for_each(|(unknown, value)| root[(index, unknown as usize)] = f64::from(value));
    }
    let whitened = features * root.try_inverse().unwrap();
    let covariance = DMatrix::identity(count, count) + &whitened * whitened.transpose();
    let (a, mut b) = (random.normals(count), random.normals(count));
    let expected = covariance.clone().cholesky().unwrap().solve(&DVector::from_vec(b.clone()));
    let mut columns = [a.clone(), b.clone()].map(Column::from);
    columns.iter_mut().for_each(|column| correlation.explain(column));
    correlation.remove(&columns[1], &mut b);
    assert!((correlation.log_determinant - covariance.determinant().ln()).abs() < 1e-9);
    assert!((columns[0].dot(&columns[1]) - vector::dot(&a, expected.as_slice())).abs() < 1e-9);
    assert!(vector::norm(&vector::difference(&b, expected.as_slice())) < 1e-9);
}
