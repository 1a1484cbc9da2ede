//! Readings that are weighted means: along a path, over a stretch of time, and each at its own height.
//!
//! Gauss's rule turns each into a sum over points and instants, which any operator can compute. The sums and their
//! transpose are the same for all operators.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::ages::GAUSS;
use super::campaign::{Campaign, Layer, Share};
use crate::base::{Cancel, Point, distance, vector};
use crate::scenario::{Footprint, Height, Source};
use crate::transport::sites::Epoch;
use crate::transport::{Observer, Origin, Physics, Sites};

/// Three nodes sum a Gaussian to 3e-4 on a panel of so many of its deviations.
const DEVIATIONS_IN_A_PANEL: f64 = 2.0;
/// Near a source the plume is narrower than the usual one. A path resolves it down to a deviation of so many cells.
const NARROWEST_IN_CELLS: f64 = 2.0;
/// A path, or a stretch of time, has at most so many panels. That bounds the work where a plume is a tiny part of it.
const MOST_PANELS: f64 = 40.0;

/// Returns the nodes on [0, 1] and the weights for a mean over a `length` that is cut into panels of about `panel`.
fn nodes(length: f64, panel: f64) -> Vec<[f64; 2]> {
    if length == 0.0 {
        return vec![[0.0, 1.0]];
    }
    let panels = (length / panel).ceil().clamp(1.0, MOST_PANELS);
    let on_panel = |index: usize| GAUSS.map(|[node, weight]| [(index as f64 + node) / panels, weight / panels]);
    (0..panels as usize).flat_map(on_panel).collect()
}

/// The panels of Gauss's rule in one scene.
struct Panels {
    length: f64,
    duration: f64,
}

impl Panels {
    fn of(physics: &Physics) -> Self {
        let width = physics.plume_width();
        // A change of the flow by this speed moves a plume by its width.
        let sway = width / physics.young_age();
        let swinging = physics.variation.map_or(f64::INFINITY, |variation| sway / variation.acceleration);
        // The front of a leak has soon passed, and from then on only the flow changes what is read.
        let is_settled = physics.span().is_infinite() && physics.flow_changes();
        let passing = if is_settled { f64::INFINITY } else { DEVIATIONS_IN_A_PANEL * physics.passing_time() };
        Self {
            length: DEVIATIONS_IN_A_PANEL * width.min(NARROWEST_IN_CELLS * physics.grid.spacing()),
            duration: swinging.min(passing),
        }
    }

    /// Returns the nodes along the path, and those back in time.
    fn nodes(&self, footprint: &Footprint) -> [Vec<[f64; 2]>; 2] {
        [nodes(2.0 * distance(footprint.reach, [0.0; 2]), self.length), nodes(footprint.averaging, self.duration)]
    }
}

impl Sites {
    /// Returns the number of values that an operator has to compute for these readings.
    pub(crate) fn points_to_compute(&self, physics: &Physics) -> usize {
        let panels = Panels::of(physics);
        let of_mean = |footprint: &Footprint| panels.nodes(footprint).iter().map(Vec::len).product::<usize>();
        self.footprints().iter().map(of_mean).sum::<usize>().max(self.len())
    }
}

/// One term of a mean.
struct Term {
    time: f64,
    place: Point,
    share: Share,
}

/// Returns the points that the readings are means of, in a layer for each height. It is empty if they are no means.
fn layers(sites: &Sites, physics: &Physics, cancel: &Cancel) -> Vec<Layer> {
    let (panels, last) = (Panels::of(physics), sites.epochs().last().map_or(physics.last_time(), |epoch| epoch.time));
    let mut by_height = BTreeMap::<Option<u64>, Vec<Term>>::new();
    for (reading, footprint) in sites.footprints().iter().enumerate() {
        let ([start, end], [along, back]) = (footprint.ends(sites.position(reading)), panels.nodes(footprint));
        let (read, terms) = (sites.time(reading).unwrap_or(last), by_height.entry(footprint.height.map(f64::to_bits)));
        let terms = terms.or_default();
        for [earlier, of_time] in back {
            terms.extend(along.iter().map(|[part, of_path]| Term {
                time: read - earlier * footprint.averaging,
                place: [0, 1].map(|axis| start[axis] + part * (end[axis] - start[axis])),
                share: Share { reading, weight: of_time * of_path },
            }));
        }
    }
    let layer = |(height, mut terms): (Option<u64>, Vec<Term>)| {
        terms.sort_by(|a, b| a.time.total_cmp(&b.time));
        let mut epochs = Epoch::all(&terms.iter().map(|term| term.time).collect::<Vec<_>>());
        // A campaign counts its times back from its last one, which must be that of the readings.
        if epochs.last().is_some_and(|epoch| epoch.time < last) {
            epochs.push(Epoch { time: last, readings: terms.len()..terms.len() });
        }
        let points = Sites::Series(terms.iter().map(|term| term.place).collect(), epochs);
        Layer {
            height: height.map(f64::from_bits),
            campaign: Arc::new(Campaign::of_points(&Arc::new(points), physics, cancel)),
            shares: terms.into_iter().map(|term| term.share).collect(),
        }
    };
    by_height.into_iter().map(layer).collect()
}

impl Campaign {
    pub fn new(sites: &Arc<Sites>, physics: &Physics, cancel: &Cancel) -> Self {
        let mut campaign = Self::of_points(sites, physics, cancel);
        if !sites.footprints().is_empty() {
            campaign.layers = layers(sites, physics, cancel);
        }
        campaign
    }
}

/// The operator of a campaign that has layers.
pub struct Means {
    campaign: Arc<Campaign>,
    /// The operator at the points of each layer.
    observers: Vec<Arc<dyn Observer>>,
}

impl Means {
    /// `at_points` makes the operator for readings that are no means.
    pub fn new(
        physics: &Physics,
        campaign: Arc<Campaign>,
        at_points: impl Fn(&Physics, Arc<Campaign>) -> Arc<dyn Observer>,
    ) -> Self {
        let observer = |layer: &Layer| {
            let mut physics = physics.clone();
            physics.height = physics.height.map(|all| Height { sensors: layer.height.unwrap_or(all.sensors), ..all });
            at_points(&physics, layer.campaign.clone())
        };
        Self { observers: campaign.layers.iter().map(observer).collect(), campaign }
    }

    fn means_of(&self, at_points: impl Fn(&dyn Observer) -> Vec<f64>) -> Vec<f64> {
        let mut means = vec![0.0; self.campaign.len()];
        for (layer, observer) in self.campaign.layers.iter().zip(&self.observers) {
            for (share, value) in layer.shares.iter().zip(at_points(&**observer)) {
                means[share.reading] += share.weight * value;
            }
        }
        means
    }
}

impl Observer for Means {
    fn read(&self, start: &[f64], cancel: &Cancel) -> Vec<f64> {
        self.means_of(|observer| observer.read(start, cancel))
    }

    fn scatter_back(&self, values: Vec<f64>, cancel: &Cancel) -> Vec<f64> {
        let of_layer = |(layer, observer): (&Layer, &Arc<dyn Observer>)| {
            observer
                .scatter_back(layer.shares.iter().map(|share| share.weight * values[share.reading]).collect(), cancel)
        };
        let add = |mut sum: Vec<f64>, field: Vec<f64>| {
            vector::add_scaled(&mut sum, 1.0, &field);
            sum
        };
        self.campaign.layers.iter().zip(&self.observers).map(of_layer).reduce(add).unwrap_or_default()
    }

    fn trace(&self, origin: Origin, orders: [usize; 2], cancel: &Cancel) -> Vec<f64> {
        self.means_of(|observer| observer.trace(origin, orders, cancel))
    }

    fn observe(&self, sources: &[Source], cancel: &Cancel) -> Vec<f64> {
        self.means_of(|observer| observer.observe(sources, cancel))
    }
}
