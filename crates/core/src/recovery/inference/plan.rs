//! Where to measure next: the readings that most shrink the sources' ellipses (A-optimal design).
//!
//! One more reading changes the covariance of the unknowns by a matrix of rank one, so the best is
//! found among thousands at once. They are chosen one after the other, then each is exchanged if that helps.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

use super::estimate::Estimate;
use crate::base::{Point, distance, vector};
use crate::recovery::fit::{Fit, TIME, Unknown};
use crate::recovery::likelihood::Likelihood;
use crate::recovery::model::Model;
use crate::scenario::{Background, Limit};
use crate::transport::Sites;
use crate::two_forms;

/// There are about so many candidates for each time.
const PLACES: f64 = 3000.0;

/// A reading to take.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(remote = "Self")]
pub struct Proposal {
    pub position: Point,
    /// For a series.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<f64>,
}

two_forms!(write_only Proposal { position, time });

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Plan {
    pub points: Vec<Proposal>,
    /// The sources, with the ellipses to expect once those are read.
    pub expected: Vec<Estimate>,
    /// The root mean square error of the positions, now and then.
    pub position_error: f64,
    pub expected_position_error: f64,
}

impl Plan {
    /// Names a point: A to Z, then A2 and so on. Numbers are the sources'.
    pub fn letter(index: usize) -> String {
        let round = Some(index / 26 + 1).filter(|round| *round > 1).map(|round| round.to_string());
        format!("{}{}", char::from(b'A' + (index % 26) as u8), round.unwrap_or_default())
    }
}

/// Returns the model of `fit` at every place and time that could be read.
fn candidates(fit: &Fit, times: &[f64], wells: &[Point], is_allowed: &dyn Fn(Point) -> bool) -> Model {
    let (grid, physics) = (fit.base.grid(), fit.base.physics());
    let gap = if grid.is_river { grid.size[0] / PLACES.sqrt() / 4.0 } else { (grid.area() / PLACES).sqrt() };
    let [across, up] = grid.size.map(|side| ((side / gap).round() as usize).max(1));
    let up = if grid.is_river { 1 } else { up };
    let place = |k: usize| {
        let shares = [((k % across) as f64 + 0.5) / across as f64, ((k / across) as f64 + 0.5) / up as f64];
        [0, 1].map(|axis| {
            if axis >= grid.axes() {
                return grid.origin[axis] + 0.5 * grid.size[axis];
            }
            // Digits that nobody could set out in the field are left off.
            let step = 10f64.powf((0.2 * gap).log10().floor());
            crate::base::text::round_to_digits(
                ((grid.origin[axis] + shares[axis] * grid.size[axis]) / step).round() * step,
                13,
            )
        })
    };
    // Nobody drills right beside a well that is there.
    let is_new = |at: &Point| wells.iter().all(|well| crate::base::distance(*well, *at) > gap);
    let places = (0..across * up).map(place).filter(is_new).chain(wells.iter().copied());
    let places = Sites::Points(places.filter(|&at| is_allowed(at)).collect());
    let sites = Arc::new(places.repeated(times, grid));
    let tuned = fit.model.physics();
    Model::new(
        if physics.is_series() { tuned.reread(times) } else { tuned.clone() },
        sites,
        Background::None,
        fit.model.cancel(),
    )
}

/// Returns a row for each candidate: how its reading changes with each of `unknowns`, over its error. Where errors are stated,
/// that is the error of the reading of the most similar size.
fn rows(fit: &Fit, there: &Model, unknowns: &[Unknown]) -> DMatrix<f64> {
    let (count, observed) = (there.sites().len(), &fit.likelihood.observed);
    let blank = Likelihood::plain(vec![0.0; count].into());
    let moved = Fit::holding(there, &fit.sources(), blank, fit.free.of_sources());
    let column = |&unknown: &Unknown| {
        let mut column = vec![0.0; count];
        match unknown {
            Unknown::Medium(parameter) => column = fit.slope_by(parameter, there),
            Unknown::Amplitude(source) => moved.atoms[source].response.add_to(&mut column, 1.0),
            Unknown::Shift { source, axis } => moved.slope(&moved.atoms[source], axis).add_to(&mut column, 1.0),
            Unknown::Background(_) => {}
        }
        DVector::from_vec(column)
    };
    let mut rows = DMatrix::from_columns(&unknowns.iter().map(column).collect::<Vec<_>>());
    let mut known: Vec<(f64, usize)> = fit.signal().into_iter().map(f64::abs).zip(0..).collect();
    known.sort_by(|a, b| a.0.total_cmp(&b.0));
    let background = fit.background();
    let non_detects = observed.limits.iter().filter(|(_, limit)| *limit == Limit::Below);
    let detectable =
        non_detects.map(|(index, _)| observed.values[*index]).reduce(f64::min).filter(|_| !fit.model.fits_background());
    for (mut row, size) in rows.row_iter_mut().zip(there.observe(&fit.sources())) {
        let (_, similar) = known[known.partition_point(|(own, _)| *own < size.abs()).min(known.len() - 1)];
        // One more non-detect says next to nothing.
        let share = if detectable.is_some_and(|least| size < least) { 1e-3 } else { 1.0 };
        row *= share * fit.likelihood.weight(similar, size + background[similar]);
    }
    rows
}

/// `sources` are the answer for `fit`, and `is_allowed` says where a reading can be taken. A series
/// can be read at `times`, and a snapshot needs none.
pub fn plan(
    fit: &Fit,
    sources: &[Estimate],
    count: usize,
    times: &[f64],
    wells: &[Point],
    is_allowed: &dyn Fn(Point) -> bool,
) -> Option<Plan> {
    let (jacobian, there, grid) = (fit.jacobian(), candidates(fit, times, wells, is_allowed), fit.model.grid());
    let (unknowns, sites) = (&jacobian.unknowns, there.sites());
    if sites.len() == 0 || fit.atoms.is_empty() {
        return None;
    }
    let rows = rows(fit, &there, unknowns);
    let after = |chosen: &[usize]| jacobian.covariance_with(&rows.select_rows(chosen));
    let now = after(&[]);
    // What turns an unknown into a length, if it is a move.
    let length = |unknown: &Unknown| match *unknown {
        Unknown::Shift { source, axis: axis @ (0 | 1) } => {
            vector::ratio(grid.step()[axis], fit.atoms[source].amplitude.abs())
        }
        _ => 0.0,
    };
    let lengths = DVector::from_iterator(unknowns.len(), unknowns.iter().map(length));
    // Two readings side by side share their flaws.
    let apart = 0.5 * fit.model.physics().plume_width();
    let best = |others: &[usize]| {
        let pulls = &rows * after(others);
        let gain = |index: usize| {
            let pull = pulls.row(index).transpose();
            (pull.component_mul(&lengths).norm_squared() / (1.0 + rows.row(index).transpose().dot(&pull).abs()))
                .max(0.0)
        };
        let is_free = |index: &usize, apart: f64| {
            others.iter().all(|&other| {
                sites.time(other) != sites.time(*index)
                    || distance(sites.position(other), sites.position(*index)) > apart
            })
        };
        let among = |apart: f64| {
            (0..sites.len())
                .filter(|index| is_free(index, apart))
                .map(|index| (gain(index), index))
                .max_by(|a, b| a.0.total_cmp(&b.0))
        };
        among(apart).or_else(|| among(0.0)).map(|(_, index)| index)
    };
    let mut chosen: Vec<usize> = Vec::new();
    for _ in 0..count {
        fit.model.cancel().check();
        chosen.extend(best(&chosen));
    }
    for place in 0..chosen.len() {
        let was = chosen.remove(place);
        chosen.insert(place, best(&chosen).unwrap_or(was));
    }
    let then = after(&chosen);
    // Each ellipse shrinks by what the readings take from its part of the noise.
    let expected = |source: &Estimate| {
        let nearest = |index: &usize| distance(grid.position(fit.atoms[*index].at), source.position);
        let index = (0..fit.atoms.len()).min_by(|a, b| nearest(a).total_cmp(&nearest(b)))?;
        let at = |axis: usize| jacobian.index(Unknown::Shift { source: index, axis });
        let (moves, own) = ([at(0), at(1)], jacobian.index(Unknown::Amplitude(index))?);
        let entry = |of: &DMatrix<f64>, i: usize, j: usize| {
            moves[i].zip(moves[j]).map_or(0.0, |(i, j)| of[(i, j)] * lengths[i] * lengths[j])
        };
        let stated = source.position_covariance?;
        let scale = vector::ratio(stated[0][0] + stated[1][1], entry(&now, 0, 0) + entry(&now, 1, 1));
        let shrunk =
            |sd: Option<f64>, k: usize| sd.map(|sd| sd * vector::ratio(then[(k, k)], now[(k, k)]).max(0.0).sqrt());
        Some(Estimate {
            position_covariance: Some([0, 1].map(|i| [0, 1].map(|j| scale * entry(&then, i, j)))),
            intensity_sd: shrunk(source.intensity_sd, own),
            time_sd: at(TIME).and_then(|k| shrunk(source.time_sd, k)),
            resolution: None,
            ..*source
        })
    };
    let expected: Vec<Estimate> = sources.iter().map(expected).collect::<Option<_>>()?;
    let error = |sources: &[Estimate]| {
        vector::mean(
            &sources
                .iter()
                .filter_map(|source| source.position_covariance)
                .map(|c| c[0][0] + c[1][1])
                .collect::<Vec<_>>(),
        )
        .max(0.0)
        .sqrt()
    };
    let points =
        chosen.into_iter().map(|index| Proposal { position: sites.position(index), time: sites.time(index) }).collect();
    Some(Plan { points, position_error: error(sources), expected_position_error: error(&expected), expected })
}
