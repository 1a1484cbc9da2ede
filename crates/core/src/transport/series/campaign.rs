//! The sites as they lie on one grid, visit by visit.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use nalgebra::DMatrix;

use super::emission_cache::EmissionCache;
use crate::base::{Cancel, Point, vector};
use crate::transport::sites::Epoch;
use crate::transport::{CutCells, Grid, Physics, Sampler, Sites};

/// It does not depend on the medium, so all the models of a fit share one.
pub struct Campaign {
    pub(super) visits: Vec<Visit>,
    /// Every place once.
    pub(super) all: Arc<Places>,
    /// Which of those each reading has; empty if there is one visit.
    place_of: Vec<u32>,
    pub(super) emissions: EmissionCache,
    /// If the readings are means, these have the points that they are means of.
    pub(super) layers: Vec<Layer>,
    /// Whether each reading must have its own row of L, however long that takes. See `pooled.rs`.
    pub(super) is_unabridged: bool,
}

/// The points of one height that readings are means of.
pub(super) struct Layer {
    pub height: Option<f64>,
    pub campaign: Arc<Campaign>,
    /// One for each point.
    pub shares: Vec<Share>,
}

/// The reading that a point belongs to, and its weight there.
pub(super) struct Share {
    pub reading: usize,
    pub weight: f64,
}

/// The readings of one time.
pub(super) struct Visit {
    /// How long before the last reading it is.
    pub lead: f64,
    readings: Range<usize>,
    pub places: Arc<Places>,
}

pub(super) struct Places {
    sites: Arc<Sites>,
    grid: Grid,
    obstacles: Option<Arc<CutCells>>,
    sampler: OnceLock<Sampler>,
    lines: OnceLock<[(Vec<f64>, Vec<u32>); 2]>,
    runs: OnceLock<Vec<(Range<usize>, usize)>>,
    coordinates: OnceLock<[Vec<f64>; 2]>,
}

impl Places {
    pub fn len(&self) -> usize {
        self.sites.len()
    }

    pub(crate) fn sampler(&self) -> &Sampler {
        self.sampler.get_or_init(|| Sampler::new(&self.sites, &self.grid, self.obstacles.as_deref()))
    }

    /// For each axis the coordinates that occur, in cells, and which of them each place has.
    pub fn lines(&self) -> &[(Vec<f64>, Vec<u32>); 2] {
        let along = |axis: usize| {
            let (coordinates, lines) = self.sites.lines(axis);
            (coordinates.into_iter().map(|x| self.grid.in_cells([x; 2])[axis]).collect(), lines)
        };
        self.lines.get_or_init(|| [0, 1].map(along))
    }

    /// The line along x and the line along y of each place.
    pub fn crossings(&self) -> impl Iterator<Item = [usize; 2]> {
        let [(_, xs), (_, ys)] = self.lines();
        xs.iter().zip(ys).map(|(&i, &j)| [i as usize, j as usize])
    }

    /// The places in their order as pieces of rows: some lines along x, and the line along y.
    pub fn runs(&self) -> &[(Range<usize>, usize)] {
        self.runs.get_or_init(|| {
            let mut runs: Vec<(Range<usize>, usize)> = Vec::new();
            for [i, j] in self.crossings() {
                match runs.last_mut().filter(|(across, up)| (across.end, *up) == (i, j)) {
                    Some((across, _)) => across.end += 1,
                    None => runs.push((i..i + 1, j)),
                }
            }
            runs
        })
    }

    /// Whether hardly any share a line.
    pub(crate) fn are_scattered(&self) -> bool {
        self.lines().iter().all(|(lines, _)| 4 * lines.len() > self.len())
    }

    /// Whether they fill enough of their lines' crossings for one dense product to pay.
    fn are_dense(&self) -> bool {
        self.len() > 100 && 6 * self.len() > self.lines().iter().map(|(lines, _)| lines.len()).product()
    }

    /// Adds to each place's value the inner product of its column of `along_x` with its column of `along_y`.
    pub(crate) fn add_products(&self, along_x: &DMatrix<f64>, along_y: &DMatrix<f64>, values: &mut [f64]) {
        let all = self.are_dense().then(|| along_x.transpose() * along_y);
        for ([i, j], value) in self.crossings().zip(values) {
            *value += all.as_ref().map_or_else(
                || vector::dot(along_x.column(i).as_slice(), along_y.column(j).as_slice()),
                |all| all[(i, j)],
            );
        }
    }

    /// The transpose of [`Self::add_products`] as a map of `along_y`.
    pub fn spread(&self, along_x: &DMatrix<f64>, values: &[f64]) -> DMatrix<f64> {
        let (pairs, lines) = (self.crossings().zip(values), self.lines()[1].0.len());
        if self.are_dense() {
            let mut all = DMatrix::zeros(along_x.ncols(), lines);
            pairs.for_each(|([i, j], value)| all[(i, j)] += value);
            return along_x * all;
        }
        let mut along_y = DMatrix::zeros(along_x.nrows(), lines);
        pairs.for_each(|([i, j], &value)| {
            vector::add_scaled(along_y.column_mut(j).as_mut_slice(), value, along_x.column(i).as_slice())
        });
        along_y
    }

    /// All x and all y, in cells.
    pub(crate) fn coordinates(&self) -> &[Vec<f64>; 2] {
        self.coordinates.get_or_init(|| [0, 1].map(|axis| self.in_cells().map(|place| place[axis]).collect()))
    }

    pub(crate) fn in_cells(&self) -> impl Iterator<Item = Point> {
        let [(xs, _), (ys, _)] = self.lines();
        self.crossings().map(|[i, j]| [xs[i], ys[j]])
    }
}

impl Campaign {
    /// Takes each reading at its place and its time, whatever its footprint.
    pub(super) fn of_points(sites: &Arc<Sites>, physics: &Physics, cancel: &Cancel) -> Self {
        let (grid, obstacles) = (physics.grid, physics.has_solids().then(|| physics.cut_cells(cancel)));
        let places = |sites: Arc<Sites>| {
            Arc::new(Places {
                sites,
                grid,
                obstacles: obstacles.clone(),
                sampler: OnceLock::new(),
                lines: OnceLock::new(),
                runs: OnceLock::new(),
                coordinates: OnceLock::new(),
            })
        };
        let Some(last) = sites.epochs().last() else {
            let all = places(sites.clone());
            return Self {
                visits: vec![Visit { lead: 0.0, readings: 0..sites.len(), places: all.clone() }],
                all,
                place_of: Vec::new(),
                emissions: Default::default(),
                layers: Vec::new(),
                is_unabridged: false,
            };
        };
        let (mut known, mut distinct) = (HashMap::new(), Vec::new());
        let place = |point: Point| {
            *known.entry(point.map(f64::to_bits)).or_insert_with(|| {
                distinct.push(point);
                distinct.len() as u32 - 1
            })
        };
        let place_of: Vec<u32> = sites.positions().map(place).collect();
        let all = places(Arc::new(Sites::at(distinct, &grid)));
        let visit = |epoch: &Epoch| {
            let readings = epoch.readings.clone();
            let is_whole = place_of[readings.clone()].iter().copied().eq(0..all.len() as u32);
            let own = || places(Arc::new(Sites::Points(readings.clone().map(|index| sites.position(index)).collect())));
            Visit { lead: last.time - epoch.time, places: if is_whole { all.clone() } else { own() }, readings }
        };
        Self {
            visits: sites.epochs().iter().map(visit).collect(),
            all,
            place_of,
            emissions: Default::default(),
            layers: Vec::new(),
            is_unabridged: false,
        }
    }

    /// Returns the campaign of the readings for which `is_used` holds, each at its place and its time.
    pub(super) fn only(&self, is_used: &[bool], physics: &Physics, cancel: &Cancel) -> Self {
        let points = self.visits.iter().flat_map(|visit| visit.places.sites.positions()).collect();
        let epochs = self.visits.iter().map(|visit| Epoch { time: -visit.lead, readings: visit.readings.clone() });
        let mut sites = Sites::Series(points, epochs.collect()).only(is_used);
        if let Sites::Series(_, epochs) = &mut sites {
            // The times count back from the last visit, so that one stays even if it is empty.
            epochs.retain(|epoch| !epoch.readings.is_empty() || epoch.time == 0.0);
        }
        Self::of_points(&Arc::new(sites), physics, cancel)
    }

    /// Returns this campaign with a row of L for every reading.
    pub fn unabridged(mut self) -> Self {
        self.is_unabridged = true;
        for layer in &mut self.layers {
            Arc::get_mut(&mut layer.campaign).into_iter().for_each(|points| points.is_unabridged = true);
        }
        self
    }

    /// The number of readings.
    pub fn len(&self) -> usize {
        self.visits.last().map_or(0, |visit| visit.readings.end)
    }

    pub fn has_means(&self) -> bool {
        !self.layers.is_empty()
    }

    /// The number of values that an operator computes for the readings.
    pub fn points(&self) -> usize {
        self.layers.iter().map(|layer| layer.shares.len()).sum::<usize>().max(self.len())
    }

    pub fn places(&self) -> usize {
        self.all.len()
    }

    /// Reads every place once.
    pub(crate) fn sampler(&self) -> &Sampler {
        self.all.sampler()
    }

    /// The cut cells, if there are solids.
    pub(crate) fn obstacles(&self) -> Option<&CutCells> {
        self.all.obstacles.as_deref()
    }

    fn place(&self, reading: usize) -> usize {
        self.place_of.get(reading).map_or(reading, |place| *place as usize)
    }

    /// The places at which a visit is computed. A leak adds up, so it needs them all.
    pub(super) fn places_of(&self, visit: usize, adds_up: bool) -> &Places {
        if adds_up { &self.all } else { &self.visits[visit].places }
    }

    /// The readings, from what `add` adds at the places of each visit in turn. A leak keeps what it had.
    pub(super) fn gather(&self, adds_up: bool, mut add: impl FnMut(usize, &Places, &mut [f64])) -> Vec<f64> {
        let (mut values, mut total) = (vec![0.0; self.len()], vec![0.0; if adds_up { self.all.len() } else { 0 }]);
        for (index, Visit { readings, places, .. }) in self.visits.iter().enumerate() {
            if adds_up {
                add(index, &self.all, &mut total);
                readings.clone().for_each(|reading| values[reading] = total[self.place(reading)]);
            } else {
                add(index, places, &mut values[readings.clone()]);
            }
        }
        values
    }

    /// The transpose of [`Self::gather`], from the last visit to the first.
    pub(super) fn scatter(&self, adds_up: bool, values: &[f64], mut take: impl FnMut(usize, &Places, &[f64])) {
        let mut total = vec![0.0; if adds_up { self.all.len() } else { 0 }];
        for (index, Visit { readings, places, .. }) in self.visits.iter().enumerate().rev() {
            if adds_up {
                readings.clone().for_each(|reading| total[self.place(reading)] += values[reading]);
                take(index, &self.all, &total);
            } else {
                take(index, places, &values[readings.clone()]);
            }
        }
    }
}
