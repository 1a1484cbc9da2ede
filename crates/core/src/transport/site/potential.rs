//! Flows that are free of divergence to rounding, from a potential on the nodes.

use sprs::CsMatI;

use crate::base::Cancel;
use crate::transport::cut_cells::{Fluxes, Nodes};
use crate::transport::dissection::Factors;

/// The nodes with their cell's sides, in some unit of length.
#[derive(Clone, Copy)]
pub struct Mesh {
    pub nodes: Nodes,
    pub step: [f64; 2],
}

impl Mesh {
    fn face(&self, axis: usize, node: usize) -> f64 {
        self.step[1 - axis] * self.nodes.width(1 - axis, self.nodes.place(node)[1 - axis])
    }

    /// What flows out of each node's volume through its faces.
    pub(crate) fn outflows(&self, fluxes: &Fluxes) -> Vec<f64> {
        let mut outflows = vec![0.0; self.nodes.len()];
        for (axis, [from, to]) in (0..2).flat_map(|axis| self.nodes.edges(axis).map(move |edge| (axis, edge))) {
            let flow = fluxes[axis][from] * self.face(axis, from);
            outflows[from] += flow;
            outflows[to] -= flow;
        }
        outflows
    }

    /// The flow K∇φ that leaves each volume at the rate `outflows`, but where φ is `fixed`. Every
    /// piece of the domain needs one node where it is.
    pub fn flow(
        &self,
        conductances: &[Vec<f64>; 2],
        fixed: &[Option<f64>],
        outflows: &[f64],
        cancel: &Cancel,
    ) -> Fluxes {
        let (nodes, count) = (self.nodes, self.nodes.len());
        let coupling = |axis: usize, edge: usize| conductances[axis][edge] * self.face(axis, edge) / self.step[axis];
        let (mut starts, mut columns, mut values, mut right) = (vec![0], Vec::new(), Vec::new(), vec![0.0; count]);
        for node in 0..count {
            let ([i, j], up) = (nodes.place(node), nodes.stride(1));
            let neighbours = [
                (j > 0).then(|| (node - up, coupling(1, node - up))),
                (i > 0).then(|| (node - 1, coupling(0, node - 1))),
                (i < nodes.cells[0]).then(|| (node + 1, coupling(0, node))),
                (j < nodes.cells[1]).then(|| (node + up, coupling(1, node))),
            ];
            let total: f64 = neighbours.iter().flatten().map(|(_, coupling)| coupling).sum();
            let is_free = fixed[node].is_none() && total > 0.0;
            // Rows are scaled to a diagonal of 1, which keeps contrasts of K from costing digits.
            right[node] = if is_free { -outflows[node] / total } else { fixed[node].unwrap_or(0.0) };
            let entry = |&(other, coupling): &(usize, f64)| (other, if is_free { -coupling / total } else { 0.0 });
            let [before, after] = [&neighbours[..2], &neighbours[2..]].map(|side| side.iter().flatten().map(entry));
            for (column, value) in before.chain([(node, 1.0)]).chain(after) {
                columns.push(column as u32);
                values.push(value);
            }
            starts.push(columns.len() as u32);
        }
        let matrix = CsMatI::new((count, count), starts, columns, values);
        let potential = Factors::new(&matrix, nodes.cells.map(|cells| cells + 1), cancel).solve(right, false);
        [0, 1].map(|axis| {
            let mut fluxes = vec![0.0; count];
            for [from, to] in nodes.edges(axis) {
                fluxes[from] = conductances[axis][from] * (potential[to] - potential[from]) / self.step[axis];
            }
            fluxes
        })
    }
}
