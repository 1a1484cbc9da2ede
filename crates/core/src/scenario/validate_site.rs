//! The rules for walls, flow and medium together.

use super::validate::{between, finite, positive, require};
use super::{FlowKind, Formula, Scenario, Scheme, Wall, Walls, limits};
use crate::base::text::digits;
use crate::base::{Error, Result};

impl Scenario {
    pub(super) fn validate_site(&self) -> Result<()> {
        let medium = &self.medium;
        between("medium.anisotropy", medium.anisotropy, 1e-3, 1e3)?;
        medium.axis.map_or(Ok(()), |axis| between("medium.axis", axis, -360.0, 360.0))?;
        medium
            .dispersivity
            .iter()
            .try_for_each(|&length| between("medium.dispersivity", length, 0.0, limits::MAGNITUDE))?;
        between("medium.decay", medium.decay, 0.0, limits::MAGNITUDE)?;
        medium.thickness.map_or(Ok(()), |thickness| positive("medium.thickness", thickness))?;
        if let Some(porosity) = self.flow.porosity {
            positive("flow.porosity", porosity)?;
            require(porosity <= 1.0, "flow.porosity", || "is a share, at most 1; write 0.25 for 25 %".to_owned())?;
        }
        for (name, value) in &self.parameters {
            let key = format!("parameters.{name}");
            require(Formula::is_free_name(name), &key, || {
                "cannot stand in a formula; use letters, digits and _, and none of x, y, t, e, pi or a function"
                    .to_owned()
            })?;
            between(&key, *value, -limits::MAGNITUDE.powi(3), limits::MAGNITUDE.powi(3))?;
        }
        self.checked_diffusivities()?;
        self.validate_flow()?;
        self.validate_air()?;
        self.validate_river()?;
        if let Some(backdrop) = &self.backdrop {
            between("backdrop.opacity", backdrop.opacity, 0.0, 1.0)?;
            let [left, right, bottom, top] = backdrop.extent.unwrap_or([0.0, 1.0, 0.0, 1.0]);
            finite("backdrop.extent", &[left, right, bottom, top])?;
            require(left < right && bottom < top, "backdrop.extent", || {
                "must be x_min, x_max, y_min, y_max, each minimum below its maximum".to_owned()
            })?;
        }
        let beyond_the_paper = [
            (self.domain.river, "a river"),
            (!self.domain.walls.absorb(), "walls that do not absorb"),
            (self.regions.iter().any(|region| region.solid == Some(true)), "solids"),
            (self.flow.kind != FlowKind::Given, "such a flow"),
            (!medium.is_isotropic(), "anisotropy or dispersivities"),
            (medium.decay > 0.0, "decay"),
            (
                self.solver.fitted().iter().any(|quantity| quantity != super::Quantity::Diffusivity),
                "a fit of anything but the diffusivity",
            ),
            (self.observation.times.len() > 1, "readings at several times"),
            (self.release.duration > 0.0 || self.release.width > 0.0, "releases that last, or cover a patch"),
            (self.release.is_steady() || self.has_own_times(), "leaks, or releases at several times"),
        ];
        match beyond_the_paper.into_iter().find(|(is_used, _)| *is_used && self.model.scheme == Scheme::Paper) {
            Some((_, what)) => {
                Err(Error::at_key("model.scheme", format!("the paper's scheme cannot do {what}; use \"accurate\"")))
            }
            None => Ok(()),
        }
    }

    fn validate_flow(&self) -> Result<()> {
        let flow = &self.flow;
        let has_velocity = matches!(flow.kind, FlowKind::Given | FlowKind::Potential);
        require(has_velocity || !self.solver.fit.contains(super::Quantity::Velocity), "solver.fit", || {
            "has \"velocity\", but a formula or a file takes the place of medium.velocity; remove it".to_owned()
        })?;
        between("flow.turn", flow.turn, -360.0, 360.0)?;
        if self.solver.fit.contains(super::Quantity::FlowTurn) {
            require(!self.solver.fit.contains(super::Quantity::Velocity), "solver.fit", || {
                "has \"flow-turn\" and \"velocity\", which turns the flow too; remove one".to_owned()
            })?;
            let flows = self.medium.speed() > 0.0 || self.regions.iter().any(|region| region.velocity.is_some());
            require(flows || !has_velocity, "solver.fit", || {
                "has \"flow-turn\", but nothing flows; give a velocity, or remove it".to_owned()
            })?;
        }
        for (text, part) in flow.formula.iter().flatten().zip(["vx", "vy"]) {
            Formula::parse(text)
                .and_then(|formula| formula.bound(&self.parameters))
                .map_err(|error| Error::at_key("flow.formula", format!("{part} {}", error.message())))?;
        }
        match (flow.kind, &flow.table.0) {
            (FlowKind::Formula, _) => require(flow.formula.is_some(), "flow.formula", || {
                "is required for this kind of flow; write for example [\"-y\", \"x\"]".to_owned()
            }),
            (FlowKind::File, None) => require(flow.file.is_some(), "flow.file", || {
                "is required for this kind of flow: a table of x, y, vx and vy, or of t, speed and direction".to_owned()
            }),
            (FlowKind::File, Some(table)) => {
                let ([low, high], [from, to]) = (table.cover(), self.domain.corners());
                require((0..2).all(|axis| low[axis] <= from[axis] && to[axis] <= high[axis]), "flow.file", || {
                    let [x, y] = table
                        .axes
                        .each_ref()
                        .map(|lines| format!("{} to {}", digits(lines[0], 7), digits(lines[lines.len() - 1], 7)));
                    format!(
                        "covers x {x} and y {y}, which is not the whole domain; extend the file, or shrink the domain"
                    )
                })
            }
            (FlowKind::Potential, _) => {
                let is_shut = self.domain.walls == Walls::all(Wall::Closed) && self.medium.speed() > 0.0;
                require(!is_shut, "domain.walls", || {
                    "are all closed, so no potential flow gets through; open two, or give a formula for stirring"
                        .to_owned()
                })
            }
            (FlowKind::Given, _) => Ok(()),
        }
    }
}
