//! The rules for a river, in which nothing may differ from bank to bank.

use super::validate::require;
use super::{FlowKind, Formula, Pattern, Quantity, Scenario, Shape};
use crate::base::Result;

impl Scenario {
    pub(super) fn validate_river(&self) -> Result<()> {
        if !self.domain.river {
            return Ok(());
        }
        let rule = |holds: bool, key: &str, fault: &str, fix: &str| {
            require(holds, key, || format!("{fault}, but a river is mixed across and flows along x; {fix}"))
        };
        let (flow, medium, [low, high]) = (&self.flow, &self.medium, self.domain.corners());
        rule(medium.velocity[1] == 0.0, "medium.velocity", "has a y part", "make that 0")?;
        rule(medium.anisotropy == 1.0, "medium.anisotropy", "is not 1", "give only the diffusivity along it")?;
        rule(flow.kind != FlowKind::Potential, "flow.kind", "is \"potential\"", "use \"given\"")?;
        let is_along = |pattern: &Pattern| match pattern {
            Pattern::Formula(text) => Formula::parse(text).is_ok_and(|formula| !formula.uses(1)),
            Pattern::Matrix(rows) => rows.iter().all(|row| *row == rows[0]),
            Pattern::File(_) | Pattern::LogNormal(_) => false,
        };
        rule(
            self.patterns().all(is_along),
            "domain.river",
            "has a diffusivity that varies with y",
            "write it as a formula in x",
        )?;
        rule(flow.turn == 0.0, "flow.turn", "is not 0", "leave it out")?;
        let is_along = |[vx, vy]: [Formula; 2]| !vx.uses(1) && vy == Formula::Number(0.0);
        rule(
            flow.formulas().is_none_or(is_along),
            "flow.formula",
            "has a y in it",
            "write vx in x and t, and \"0\" for vy",
        )?;
        let is_along = flow.table().is_none_or(|own| own.is_uniform() && own.velocities.iter().all(|v| v[1] == 0.0));
        rule(is_along, "flow.file", "has a y in it", "give only the times and the speeds")?;
        for quantity in [Quantity::Anisotropy, Quantity::Axis, Quantity::FlowTurn] {
            let fault = format!("has the {}", quantity.name());
            rule(!self.solver.fit.contains(quantity), "solver.fit", &fault, "remove it")?;
        }
        for (index, region) in self.regions.iter().enumerate().filter(|(_, region)| !region.is_marker()) {
            let key = format!("regions[{index}]");
            let spans = matches!(region.shape, Shape::Rectangle { min, max } if min[1] <= low[1] && high[1] <= max[1]);
            rule(spans, &key, "does not span both banks", "make it a rectangle that does")?;
            rule(region.solid != Some(true), &key, "is solid", "remove it")?;
            rule(region.velocity.is_none_or(|own| own[1] == 0.0), &key, "flows along y", "make that part 0")?;
        }
        Ok(())
    }
}
