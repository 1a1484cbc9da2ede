//! What the regions leave of volumes and faces, and the medium along each edge.

use crate::base::Cancel;
use crate::scenario::Material;
use crate::transport::Physics;
use crate::transport::coefficients::Strips;
use crate::transport::cut_cells::Nodes;

/// The medium along one edge, over the part of its strip that is not solid.
#[derive(Clone, Copy, Default)]
pub struct Along {
    pub diffusivity: f64,
    pub permeability: f64,
    /// The given velocity's part along the edge.
    pub velocity: f64,
    /// The share of the strip in which no solid cuts the edge in two.
    pub unbroken: f64,
}

/// The share of each node's span along a scan line that is not solid.
fn open_shares(runs: &[(f64, Material)], nodes: Nodes, axis: usize) -> Vec<f64> {
    let (mut shares, mut from) = (vec![1.0; nodes.cells[axis] + 1], 0.0f64);
    for &(until, material) in runs {
        for k in (from.round() as usize..=until.round() as usize).filter(|_| material.is_solid) {
            let [low, high] = nodes.span(axis, k);
            shares[k] -= (until.min(high) - from.max(low)).max(0.0) / (high - low);
        }
        from = until;
    }
    shares
}

/// The share of each node's volume that is not solid.
pub(crate) fn open_fractions(physics: &Physics, cancel: &Cancel) -> Vec<f64> {
    let (nodes, mut strips) = (Nodes { cells: physics.grid.cells }, Strips::new(physics, 0));
    let mut open_fractions = vec![0.0; nodes.len()];
    for (j, row) in open_fractions.chunks_mut(nodes.stride(1)).enumerate() {
        cancel.check();
        for (level, share) in strips.lines(nodes.span(1, j)) {
            crate::base::vector::add_scaled(row, share, &open_shares(&strips.runs(level), nodes, 0));
        }
    }
    open_fractions
}

/// The share of each face across an axis that is not solid.
pub(crate) fn apertures(physics: &Physics, axis: usize, cancel: &Cancel) -> Vec<f64> {
    let (nodes, across) = (Nodes { cells: physics.grid.cells }, 1 - axis);
    let (mut strips, mut apertures) = (Strips::new(physics, across), vec![0.0; nodes.len()]);
    for k in 0..nodes.cells[axis] {
        cancel.check();
        // A face that lies on a solid's side is shut, whichever side that is.
        let [before, after] = [-1e-6, 1e-6].map(|by| open_shares(&strips.runs(k as f64 + 0.5 + by), nodes, across));
        for (line, (before, after)) in before.into_iter().zip(after).enumerate() {
            apertures[k * nodes.stride(axis) + line * nodes.stride(across)] = before.min(after).max(0.0);
        }
    }
    apertures
}

/// What one scan line meets between two nodes.
#[derive(Clone, Copy, Default)]
struct Crossing {
    length: f64,
    resistance: f64,
    tightness: f64,
    peclet: f64,
    /// Stretches that are not solid.
    stretches: u8,
    is_in_one: bool,
}

/// Materials act in series along an edge, and side by side across it.
pub fn media(physics: &Physics, axis: usize, cancel: &Cancel) -> Vec<Along> {
    let (nodes, medium) = (Nodes { cells: physics.grid.cells }, physics.medium);
    let plain =
        Along { diffusivity: medium.diffusivity, permeability: 1.0, velocity: medium.velocity[axis], unbroken: 1.0 };
    let (mut media, mut strips) = (vec![plain; nodes.len()], Strips::new(physics, axis));
    for line in (0..=nodes.cells[1 - axis]).filter(|_| !physics.regions.is_empty() || physics.has_profile()) {
        cancel.check();
        let mut sums = vec![(0.0, Along::default()); nodes.cells[axis]];
        for (level, share) in strips.lines(nodes.span(1 - axis, line)) {
            let (mut crossings, mut from) = (vec![Crossing::default(); sums.len()], 0.0f64);
            for (until, material) in strips.runs(level) {
                for (k, crossing) in crossings.iter_mut().enumerate().take(until.ceil() as usize).skip(from as usize) {
                    let length = until.min((k + 1) as f64) - from.max(k as f64);
                    if length > 1e-9 && material.is_solid {
                        crossing.is_in_one = false;
                    } else if length > 1e-9 {
                        crossing.stretches +=
                            u8::from(!std::mem::replace(&mut crossing.is_in_one, true) && crossing.stretches < 2);
                        crossing.length += length;
                        crossing.resistance += length / material.diffusivity;
                        crossing.tightness += length / material.permeability;
                        crossing.peclet += length * material.velocity[axis] / material.diffusivity;
                    }
                }
                from = until;
            }
            for ((total, sum), crossing) in
                sums.iter_mut().zip(crossings).filter(|(_, crossing)| crossing.stretches > 0)
            {
                let weight = share * crossing.length;
                *total += weight;
                sum.diffusivity += weight * crossing.length / crossing.resistance;
                sum.permeability += weight * crossing.length / crossing.tightness;
                sum.velocity += weight * crossing.peclet / crossing.resistance;
                sum.unbroken += if crossing.stretches == 1 { weight } else { 0.0 };
            }
        }
        for (k, (total, sum)) in sums.into_iter().enumerate().filter(|(_, (total, _))| *total > 0.0) {
            media[k * nodes.stride(axis) + line * nodes.stride(1 - axis)] = Along {
                diffusivity: sum.diffusivity / total,
                permeability: sum.permeability / total,
                velocity: sum.velocity / total,
                unbroken: sum.unbroken / total,
            };
        }
    }
    media
}
