//! The matrix Φ that turns the coefficients of all random fields into errors of the readings. A column of Φ is called
//! a feature. Those that last come first, in the order of time; then those of the lattice, node by node; and the shared
//! ones last. That keeps ΦᵀΦ banded.

use super::lasting::Chains;
use super::term::{FieldPrediction, Loadings, Reading};
use super::{Field, Fields};
use crate::base::Point;
use crate::recovery::column::Column;
use crate::recovery::likelihood::Weights;

/// The mean square of a field of quadratic B-splines in the plane whose coefficients have a deviation of 1.
pub const SPLINE_VARIANCE: f64 = 0.55 * 0.55;
/// The most coefficients that the readings may depend on. Their factorisation then takes about 30 ms.
pub const MOST_COEFFICIENTS: usize = 3000;
/// A lattice may have this many nodes, as few readings use few of them.
const MOST_NODES: f64 = 100.0 * MOST_COEFFICIENTS as f64;
/// A reading does not feel the flow if its slopes are under this share of the largest. That keeps Φ sparse.
const NEGLIGIBLE_SLOPE: f64 = 1e-3;

/// A sparse row of a matrix: the columns in ascending order, each with its value.
pub type SparseRow = Vec<(u32, f32)>;

pub struct Features<'a> {
    fields: Vec<(Field, f64)>,
    chains: Chains,
    spacing: f64,
    loadings: &'a Loadings,
    weights: &'a Weights,
    /// The lowest node, in spacings from the anchor.
    corner: Point,
    /// The axis along which nodes are numbered first, which is the shorter.
    fast_axis: usize,
    nodes: [usize; 2],
    /// The field of each of a node's coefficients.
    node_fields: Vec<Field>,
    least_slope: f64,
}

/// One row of Φ, with the space to compute it in.
#[derive(Default)]
pub struct Row {
    /// The features in ascending order, each with its value.
    pub entries: Vec<(usize, f64)>,
    at_node: Vec<f64>,
}

impl<'a> Features<'a> {
    /// Returns `None` if the lattice has too many nodes.
    pub fn new(fields: Fields, loadings: &'a Loadings, weights: &'a Weights) -> Option<Self> {
        let spacing = if fields.use_lattice() { fields.spacing } else { f64::INFINITY };
        let [low, high] =
            loadings.sites.bounds().map(|corner| [0, 1].map(|k| ((corner[k] - loadings.anchor[k]) / spacing).round()));
        // A spline reaches one node beyond the nearest, on either side.
        let nodes = [0, 1].map(|k| high[k] - low[k] + 3.0);
        let weight = |reading: usize| weights.as_ref().map_or(1.0, |weights| weights[reading]);
        let slopes = loadings.flow.iter().flat_map(|flow| &flow.slopes).flat_map(|slopes| slopes.iter().enumerate());
        let steepest = slopes.map(|(reading, slope)| weight(reading) * slope.abs()).fold(0.0, f64::max);
        let of_node = |(field, _): (Field, f64)| std::iter::repeat_n(field, field.term().coefficients_per_node());
        (nodes[0] * nodes[1] <= MOST_NODES).then(|| Self {
            fields: fields.iter().collect(),
            chains: loadings.timeline.as_ref().map(|timeline| Chains::new(fields, timeline)).unwrap_or_default(),
            spacing,
            loadings,
            weights,
            corner: low.map(|node| node - 1.0),
            fast_axis: usize::from(nodes[1] < nodes[0]),
            nodes: nodes.map(|count| count as usize),
            node_fields: fields.iter().flat_map(of_node).collect(),
            least_slope: NEGLIGIBLE_SLOPE * steepest,
        })
    }

    /// Returns the number of features that last in time.
    pub fn in_chains(&self) -> usize {
        self.chains.count()
    }

    fn on_lattice(&self) -> usize {
        self.node_fields.len() * self.nodes[0] * self.nodes[1]
    }

    pub fn count(&self) -> usize {
        let shared = self.fields.iter().map(|(field, _)| field.term().shared_coefficients(self.loadings));
        self.in_chains() + self.on_lattice() + shared.sum::<usize>()
    }

    /// Returns the first of the three nodes round a coordinate, and their splines there.
    #[inline(always)]
    fn splines(&self, place: Point, axis: usize) -> (usize, [f64; 3]) {
        let at = (place[axis] - self.loadings.anchor[axis]) / self.spacing - self.corner[axis];
        let nearest = (at + 0.5) as u32;
        let t = at - f64::from(nearest);
        let values = [0.5 * (0.5 - t).powi(2), 0.75 - t * t, 0.5 * (0.5 + t).powi(2)];
        ((nearest as usize).clamp(1, self.nodes[axis] - 2) - 1, values)
    }

    fn reading(&self, index: usize) -> Reading<'_> {
        let weight = self.weights.as_ref().map_or(1.0, |weights| weights[index]);
        let flow = self.loadings.flow.as_ref().and_then(|flow| {
            let slopes = [weight * flow.slopes[0][index], weight * flow.slopes[1][index]];
            (slopes[0].abs().max(slopes[1].abs()) > self.least_slope).then(|| (slopes, flow.ages[index]))
        });
        Reading { index, weight, flow, loadings: self.loadings }
    }

    /// Calls `visit` with each of the nine nodes round a place, in ascending order, and with its spline there.
    #[inline(always)]
    fn for_each_node(&self, place: Point, mut visit: impl FnMut(usize, f64)) {
        let ((i, fast), (j, slow)) = (self.splines(place, self.fast_axis), self.splines(place, 1 - self.fast_axis));
        for (b, slow) in slow.iter().enumerate() {
            for (a, fast) in fast.iter().enumerate() {
                visit((j + b) * self.nodes[self.fast_axis] + i + a, fast * slow);
            }
        }
    }

    /// Computes the row of a reading.
    pub fn fill(&self, index: usize, row: &mut Row) {
        let (reading, Row { entries, at_node }) = (self.reading(index), row);
        entries.clear();
        entries.extend(self.chains.of_reading(index, reading.weight));
        entries.sort_unstable_by_key(|entry| entry.0);
        at_node.clear();
        for &(field, size) in &self.fields {
            let first = at_node.len();
            at_node.resize(first + field.term().coefficients_per_node(), 0.0);
            field.term().lattice_loadings(&reading, size, &mut at_node[first..]);
        }
        if at_node.iter().any(|loading| *loading != 0.0) {
            self.for_each_node(self.loadings.sites.position(index), |node, spline| {
                for (k, &loading) in at_node.iter().enumerate().filter(|(_, loading)| **loading != 0.0) {
                    entries.push((self.in_chains() + at_node.len() * node + k, spline * loading));
                }
            });
        }
        let mut first = self.in_chains() + self.on_lattice();
        for &(field, size) in &self.fields {
            field.term().shared_loadings(&reading, size, &mut |k, loading| entries.push((first + k, loading)));
            first += field.term().shared_coefficients(self.loadings);
        }
    }

    /// Returns the rows of B, where BᵀB is the precision of the coefficients. `numbers` gives the column of each feature
    /// that is in use.
    ///
    /// For independent coefficients B is the identity. For correlated ones it is I − κΔ, which makes them a Matérn
    /// field with a range of √(8κ) spacings and a variance of about 1 / (1 + 4πκ) (Lindgren, Rue and Lindström, 2011).
    pub fn root_of_precision(&self, numbers: &[Option<u32>]) -> Vec<SparseRow> {
        let (per_node, across) = (self.node_fields.len(), self.nodes[self.fast_axis]);
        let of_lattice = &numbers[self.in_chains()..];
        let row = |feature: usize, own: u32| {
            let field = (feature < self.on_lattice()).then(|| self.node_fields[feature % per_node]);
            let Some(range) = field.and_then(|field| field.term().correlation_range()) else {
                return vec![(own, 1.0)];
            };
            let kappa = (range * range / 8.0) as f32;
            let scale = (1.0 + 4.0 * std::f32::consts::PI * kappa).sqrt().recip();
            let node = feature / per_node;
            let neighbours = [
                node.checked_sub(1).filter(|_| !node.is_multiple_of(across)),
                Some(node + 1).filter(|next| next % across > 0),
                node.checked_sub(across),
                Some(node + across).filter(|next| *next < self.nodes[0] * self.nodes[1]),
            ];
            let used = neighbours.into_iter().filter_map(|other| of_lattice[per_node * other? + feature % per_node]);
            let mut row: SparseRow = used.map(|other| (other, -scale * kappa)).collect();
            row.push((own, scale * (1.0 + kappa * row.len() as f32)));
            row.sort_unstable_by_key(|entry| entry.0);
            row
        };
        // Every feature of a chain is in use, so those keep their numbers.
        let steps = (0..self.in_chains()).map(|feature| self.chains.step(feature));
        steps
            .chain(of_lattice.iter().enumerate().filter_map(|(feature, number)| Some(row(feature, (*number)?))))
            .collect()
    }
}

/// Returns the weighted features of a field whose coefficients are shared by all readings, for a size of 1.
pub fn shared_columns(field: Field, loadings: &Loadings, weights: &Weights) -> Option<Vec<Column>> {
    let (features, term) = (Features::new(Fields::default().with(field, 1.0), loadings, weights)?, field.term());
    let mut columns = vec![vec![0.0; loadings.sites.len()]; term.shared_coefficients(loadings)];
    for reading in (0..loadings.sites.len()).map(|index| features.reading(index)) {
        term.shared_loadings(&reading, 1.0, &mut |k, loading| columns[k][reading.index] = loading);
    }
    Some(columns.into_iter().map(Column::from).collect())
}

/// What [`predict`] adds up for one feature.
#[derive(Clone, Copy, Default)]
struct Sums {
    /// The feature's inner product with the residual.
    gradient: f64,
    /// The sum of its row of |ΦᵀΦ|, which bounds what its neighbours share.
    energy: f64,
}

impl Sums {
    fn add(&mut self, factor: f64, other: Self) {
        self.gradient += factor * other.gradient;
        self.energy += factor * other.energy;
    }
}

impl Features<'_> {
    /// Returns the sums of each feature of one `field` on the lattice, without storing Φ.
    ///
    /// Readings that follow each other often lie between the same nodes and at the same y. Those are added up along x
    /// first, so each touches three nodes and not nine.
    fn sums(&self, field: Field, residual: &[f64]) -> Vec<Sums> {
        let (term, per_node) = (field.term(), self.node_fields.len());
        let (mut sums, mut at_node) = (vec![Sums::default(); self.on_lattice()], vec![0.0; per_node]);
        let strides = if self.fast_axis == 0 { [1, self.nodes[0]] } else { [self.nodes[1], 1] };
        let mut spread = |(i, place): (usize, Point), along_x: &mut [[Sums; 3]]| {
            let (j, splines) = self.splines(place, 1);
            for (k, along_x) in along_x.iter_mut().map(std::mem::take).enumerate() {
                for (b, a) in (0..3).flat_map(|b| (0..3).map(move |a| (b, a))) {
                    sums[per_node * ((i + a) * strides[0] + (j + b) * strides[1]) + k].add(splines[b], along_x[a]);
                }
            }
        };
        let (mut along_x, mut last) = (vec![[Sums::default(); 3]; per_node], None::<(usize, Point)>);
        self.loadings.sites.positions().enumerate().for_each(|(index, place)| {
            let (i, splines) = self.splines(place, 0);
            if let Some(other) = last.replace((i, place)).filter(|last| (last.0, last.1[1]) != (i, place[1])) {
                spread(other, &mut along_x);
            }
            at_node.fill(0.0);
            term.lattice_loadings(&self.reading(index), 1.0, &mut at_node);
            // The splines at a place add up to 1.
            let total: f64 = at_node.iter().map(|own| own.abs()).sum();
            for (&loading, along_x) in at_node.iter().zip(&mut along_x) {
                let own = Sums { gradient: loading * residual[index], energy: loading.abs() * total };
                (0..3).for_each(|a| along_x[a].add(splines[a], own));
            }
        });
        last.into_iter().for_each(|last| spread(last, &mut along_x));
        sums
    }
}

/// Predicts what a `field` on the lattice would make of `residual`, as if its features did not overlap. That needs no
/// factorisation. `gain_of` turns a reduction of the misfit into one of the deviance.
pub fn predict(
    field: Field,
    spacing: f64,
    loadings: &Loadings,
    weights: &Weights,
    residual: &[f64],
    gain_of: impl Fn(f64) -> f64,
) -> Option<FieldPrediction> {
    /// A B-spline's own energy is about this share of its row's in ΦᵀΦ.
    const OWN_SHARE: f64 = 0.3;
    let features = Features::new(Fields::default().with_spacing(spacing).with(field, 1.0), loadings, weights)?;
    let mut sums = features.sums(field, residual);
    sums.retain(|sums| sums.energy > 0.0);
    let largest = sums.iter().map(|sums| sums.energy).reduce(f64::max)?;
    let at_variance = |variance: f64| {
        let explained = sums.iter().map(|sums| sums.gradient * sums.gradient / (sums.energy + 1.0 / variance)).sum();
        // One logarithm serves many features, for speed. No factor is above 10⁴, so their product cannot overflow.
        let product = |some: &[Sums]| some.iter().map(|sums| 1.0 + OWN_SHARE * variance * sums.energy).product::<f64>();
        let log_determinant: f64 = sums.chunks(32).map(|some| product(some).ln()).sum();
        FieldPrediction { range: spacing, size: variance.sqrt(), gain: gain_of(explained) - log_determinant, explained }
    };
    // These run from a field that hardly shows to one that is 150 times the noise.
    let variances = (0..8).map(|step| 0.3 * 5f64.powi(step) / largest).filter(|variance| variance.is_normal());
    variances.map(at_variance).max_by(|a, b| a.gain.total_cmp(&b.gain))
}
