//! The matrix Φ that turns the coefficients of all random fields into errors of the readings. A column of Φ is called
//! a feature. Those that last come first, in the order of time; then those of the lattice, node by node; and the shared
//! ones last. That keeps ΦᵀΦ banded.

use super::lasting::Chains;
use super::term::{FieldPrediction, Loadings, Reading};
use super::{Field, Fields};
use crate::base::Point;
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
        let slopes = loadings.slopes.iter().flat_map(|slopes| slopes.iter().enumerate());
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
        let slopes = [weight * self.loadings.slopes[0][index], weight * self.loadings.slopes[1][index]];
        let feels_flow = slopes[0].abs().max(slopes[1].abs()) > self.least_slope;
        Reading { index, weight, slopes: feels_flow.then_some(slopes), loadings: self.loadings }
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

/// Predicts what `field` would make of `residual`, as if its features did not overlap. That needs no factorisation.
/// `gain_of` turns a reduction of the misfit into one of the deviance.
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
    #[derive(Clone, Default)]
    struct Sums {
        /// The feature's inner product with the residual.
        gradient: f64,
        /// The sum of its row of |ΦᵀΦ|, which bounds what its neighbours share.
        energy: f64,
    }
    let features = Features::new(Fields::default().with_spacing(spacing).with(field, 1.0), loadings, weights)?;
    let (term, mut sums) = (field.term(), vec![Sums::default(); features.count()]);
    let (mut at_node, mut shared) = (vec![0.0; term.coefficients_per_node()], Vec::new());
    let (per_node, on_lattice) = (at_node.len(), features.on_lattice());
    // Every hypothesis asks for this, so the rows of Φ are added up without being stored.
    loadings.sites.positions().enumerate().for_each(|(index, place)| {
        let reading = features.reading(index);
        at_node.iter_mut().for_each(|loading| *loading = 0.0);
        term.lattice_loadings(&reading, 1.0, &mut at_node);
        shared.clear();
        if sums.len() > on_lattice {
            term.shared_loadings(&reading, 1.0, &mut |k, loading| shared.push((k, loading)));
        }
        // The splines at a place add up to 1.
        let total: f64 = at_node.iter().chain(shared.iter().map(|(_, loading)| loading)).map(|own| own.abs()).sum();
        let mut add = |feature: usize, value: f64| {
            sums[feature].gradient += value * residual[index];
            sums[feature].energy += value.abs() * total;
        };
        for (k, &loading) in at_node.iter().enumerate().filter(|(_, loading)| **loading != 0.0) {
            features.for_each_node(place, |node, spline| add(per_node * node + k, spline * loading));
        }
        shared.iter().for_each(|&(k, loading)| add(on_lattice + k, loading));
    });
    sums.retain(|sums| sums.energy > 0.0);
    let largest = sums.iter().map(|sums| sums.energy).reduce(f64::max)?;
    let at_variance = |variance: f64| {
        let explained = sums.iter().map(|sums| sums.gradient * sums.gradient / (sums.energy + 1.0 / variance)).sum();
        let log_determinant: f64 = sums.iter().map(|sums| (OWN_SHARE * variance * sums.energy).ln_1p()).sum();
        FieldPrediction { range: spacing, size: variance.sqrt(), gain: gain_of(explained) - log_determinant, explained }
    };
    // These run from a field that hardly shows to one that is 150 times the noise.
    let variances = (0..8).map(|step| 0.3 * 5f64.powi(step) / largest).filter(|variance| variance.is_normal());
    variances.map(at_variance).max_by(|a, b| a.gain.total_cmp(&b.gain))
}
